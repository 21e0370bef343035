//! Refuses what is more likely a mistake than meant, whether or not a run comes there.

use num_rational::BigRational;
use num_traits::Zero;

use crate::describe::wording::NO_SUCCESS;
use crate::error::{Fallible, Fault, Place};
use crate::limits::{Budget, WIDE};
use crate::prepare::Prepared;
use crate::prepare::parts::{check_definition, defined};
use crate::read::syntax::{
    Action, Distribution, Kind, Node, Statement, Variable, VariableSet, each_statement,
};
use crate::run::evaluate::Machine;
use crate::run::values::Values;
use crate::run::weight::complete;

/// Other tools expand a constant where it is used, which would give another value.
pub fn check_constants(
    block: &[Statement],
    variables: &[Variable],
    looping: &VariableSet,
) -> Fallible<()> {
    for statement in block {
        let name = defined(statement, variables);
        if name.is_some_and(|name| variables[name].kind == Kind::Constant) {
            check_definition(statement, looping)?;
        }
    }
    Ok(())
}

/// Probabilities that are written as numbers are checked even where no run needs them, since a
/// mistake there is often the reason that no run does.
pub fn check_literal_choices(
    block: &[Statement],
    variables: &[Variable],
    budget: &Budget,
) -> Fallible<()> {
    let nothing = Values::default();
    let machine = Machine::new(variables, &nothing, &WIDE, budget);
    let number = |share| machine.number(share, &nothing, "a probability");
    let mut result = Ok(());
    each_statement(block, &mut |statement| {
        if let Action::Sample(_, Distribution::Geometric, arguments) = &statement.action
            && number(&arguments[0]).is_ok_and(|success| success.is_zero())
        {
            result = Err(Fault::new(statement.place, NO_SUCCESS));
        }
        if result.is_ok()
            && let Action::Choice(branches, last) = &statement.action
            && let Ok(shares) = branches.iter().map(|(share, _)| number(share)).collect()
        {
            let arithmetic = machine.at(statement.place);
            result = complete::<BigRational>(shares, last.is_some(), arithmetic).map(drop);
        }
    });
    result
}

/// A `uniform` that reaches a `real`, perhaps through undeclared names, is meant to be continuous.
pub fn check_uniform(program: &Prepared, budget: &Budget) -> Fallible<()> {
    let variables = &program.syntax.variables;
    let mut statements = Vec::new();
    for block in [&program.opening, &program.syntax.statements] {
        each_statement(block, &mut |statement| statements.push(statement));
    }
    // For each variable, a `uniform` that it may hold.
    let mut draws: Vec<Option<Place>> = vec![None; variables.len()];
    let mut has_spread = true;
    while std::mem::take(&mut has_spread) {
        for statement in &statements {
            if let Action::Sample(variable, ..) = statement.action {
                let is_ambiguous = program.input.source[statement.place..].starts_with("uniform");
                draws[variable] = is_ambiguous.then_some(statement.place);
            }
            let Action::Assign(variable, value) = &statement.action else {
                continue;
            };
            let mut draw = None;
            let mut nodes = 0;
            value.each(&mut |part| {
                nodes += 1;
                if let Node::Variable(read) = part.node {
                    draw = draw.or(draws[read]);
                }
            });
            budget.spend(nodes, statement.place)?;
            let Variable { name, kind, .. } = &variables[*variable];
            if draw.is_some() && *kind == Kind::Real {
                let cause = format!(
                    "`uniform` flows into the `real` `{name}`, but a continuous draw is outside \
                     the class: write `unif` for a draw of whole numbers"
                );
                return Err(Fault::new(draw, cause));
            }
            if draw.is_some() && *kind == Kind::Undeclared && draws[*variable].is_none() {
                draws[*variable] = draw;
                has_spread = true;
            }
        }
    }
    Ok(())
}
