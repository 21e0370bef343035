//! A program around its loops: `--set` acts before them, and constants are defined before them.

use super::{Input, given, naturals};
use crate::error::{Fallible, Fault};
use crate::limits::Budget;
use crate::lint::mistakes;
use crate::read::syntax::{Action, Block, Kind, Statement, Variable, VariableSet};
use crate::run::values::Values;

/// The statements before the first loop, those up to the last loop, and those after it.
pub struct Parts {
    before: Block,
    loops: Block,
    after: Block,
    /// See [`Prepared::looping`](super::Prepared::looping).
    pub looping: VariableSet,
}

impl Parts {
    pub fn new(mut statements: Block, written_counter: Option<usize>) -> Parts {
        let has_loop = |statement: &Statement| statement.contains(Statement::is_loop);
        let end = statements.iter().rposition(has_loop).map_or(statements.len(), |last| last + 1);
        let after = statements.split_off(end);
        // Without a loop, the values are set in the assignments with which the program starts.
        let branches = |statement: &Statement| statement.action.blocks().next().is_some();
        let start = statements.iter().position(has_loop);
        let start = start.or_else(|| statements.iter().position(branches));
        let loops = statements.split_off(start.unwrap_or(end));
        let mut looping = VariableSet::assigned_in(&loops);
        if let Some(counter) = written_counter {
            looping.insert(counter);
        }
        Parts { before: statements, loops, after, looping }
    }

    /// Puts the given values in the place of their assignments, and marks the subtractions that
    /// stop at zero. Returns those values, and the variables that the source assigns.
    pub fn settle_values(
        &mut self,
        input: Input,
        variables: &[Variable],
        budget: &Budget,
    ) -> Fallible<(Values, VariableSet)> {
        mistakes::check_constants(&self.before, variables, &self.looping)?;
        let mut assigned = VariableSet::assigned_in(&self.before);
        assigned.extend(&self.looping);
        let mut set = given::given_values(variables, input.set, budget)?;
        self.drop_assignments(&set, variables);

        let mut typing = naturals::Typing::new(variables, &set);
        typing.assign(&assigned);
        typing.block(&mut self.before);
        typing.block(&mut self.loops);
        // What follows the last loop has no effect on the meaning of the loops.
        assigned.extend(&VariableSet::assigned_in(&self.after));
        typing.assign(&assigned);
        typing.block(&mut self.after);

        given::leave_open(variables, input.open, &mut set)?;
        self.drop_assignments(&set, variables);
        mistakes::check_literal_choices(&self.before, variables, budget)?;
        mistakes::check_literal_choices(&self.loops, variables, budget)?;
        Ok((set, assigned))
    }

    fn drop_assignments(&mut self, set: &Values, variables: &[Variable]) {
        given::drop_assignments(&mut self.before, set);
        // A declaration gives its value at the place of the name.
        let is_replaced = |statement: &Statement| match statement.action {
            Action::Assign(name, _) if set.get(name).is_some() => {
                variables[name].place == statement.place && variables[name].kind != Kind::Undeclared
            }
            _ => false,
        };
        self.loops.retain(|statement| !is_replaced(statement));
        self.after.retain(|statement| !is_replaced(statement));
    }

    /// Returns the opening and the rest. Every constant is defined in the opening.
    pub fn split_off_opening(self, variables: &[Variable]) -> Fallible<(Block, Block)> {
        let may_stop = |statement: &Statement| {
            statement.is_head() || matches!(statement.action, Action::Abort | Action::Reject)
        };
        let mut opening = self.before;
        let first = opening.iter().position(|statement| statement.contains(may_stop));
        let mut rest = opening.split_off(first.unwrap_or(opening.len()));
        rest.extend(self.loops);
        rest.extend(self.after);
        let (definitions, rest): (Block, Block) =
            rest.into_iter().partition(|statement| defined(statement, variables).is_some());
        let changing = VariableSet::assigned_in(&rest);
        for definition in &definitions {
            check_definition(definition, &changing)?;
        }
        opening.extend(definitions);
        Ok((opening, rest))
    }
}

/// A definition may be run ahead of the statements that assign `changing` only if it reads none.
pub fn check_definition(definition: &Statement, changing: &VariableSet) -> Fallible<()> {
    match &definition.action {
        Action::Assign(_, value) if value.reads(changing) => {
            Err(Fault::new(value.place, "a constant cannot depend on a variable of the loop"))
        }
        _ => Ok(()),
    }
}

/// The constant or parameter that a statement defines.
pub fn defined(statement: &Statement, variables: &[Variable]) -> Option<usize> {
    let Action::Assign(name, _) = statement.action else {
        return None;
    };
    variables[name].kind.is_constant().then_some(name)
}
