//! Brings a program to the head of its loop: gives every name its value, and slices the rest.

mod naturals;
mod slice;

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::Signed;

use crate::error::{Fallible, Fault, brief};
use crate::limits::Budget;
use crate::number::{Arithmetic, fraction};
use crate::prepare::naturals::mark_truncation;
use crate::prepare::slice::{read, slice_block, slice_loop};
use crate::read::parser::parse;
use crate::read::syntax::{
    Action, Block, Kind, Node, Relation, Syntax, Variable, VariableSet, each_statement,
};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::{Machine, Values};
use crate::run::execute::{complete, keep, run};

/// A sliced loop, and the values with which it starts.
pub struct Loop {
    pub syntax: Syntax,
    /// The counter of a program in the paper's notation.
    pub written_counter: Option<usize>,
    /// The variables that the loop may change.
    pub changing: VariableSet,
    /// The variables that matter and start at 0 for want of a value, apart from the paper's `d`.
    pub defaulted: Vec<usize>,
    /// The values at the head of the loop, of the names that it never changes.
    pub fixed: Values,
    /// The values at the head of the loop, of the changing variables that matter there.
    pub start: Values,
}

impl Loop {
    pub fn new(
        source: &str,
        set: &BTreeMap<String, String>,
        open: &[String],
        budget: &Budget,
    ) -> Fallible<Loop> {
        let mut syntax = parse(source, budget)?;
        let written_counter = written_counter(&syntax);
        let mut changing = VariableSet::assigned_in(&syntax.body);
        written_counter.into_iter().for_each(|counter| changing.insert(counter));
        let mut assigned = VariableSet::assigned_in(&syntax.prelude);
        assigned.extend(&changing);
        check_constants(&syntax, &changing)?;

        let mut set = given_values(&syntax.variables, set, budget)?;
        drop_assignments(&mut syntax.prelude, &set);
        mark_truncation(&mut syntax, &set, &assigned);
        leave_open(&mut syntax, open, &mut set)?;
        check_literal_choices(&syntax, budget)?;

        let at_head = slice_loop(&mut syntax, budget)?;
        let mut needed = at_head.clone();
        for bound in syntax.variables.iter().flat_map(|variable| variable.range.iter().flatten()) {
            read(bound, &mut needed, budget)?;
        }
        slice_block(&mut syntax.prelude, &mut needed, budget)?;

        let (mut inputs, mut defaulted) = (Values::new(), Vec::new());
        for (index, variable) in syntax.variables.iter().enumerate() {
            if let Some(value) = set.get(&index) {
                inputs.insert(index, value.clone());
                continue;
            }
            // The paper's state starts at 1.
            let is_state = variable.name == "q"
                && variable.kind == Kind::Undeclared
                && (written_counter.is_some() || changing.contains(index));
            let has_default = match variable.kind {
                Kind::NatParameter | Kind::RealParameter => assigned.contains(index),
                Kind::Undeclared => assigned.contains(index) || is_state || !needed.contains(index),
                _ => true,
            };
            if !has_default {
                return Err(no_value(variable));
            }
            if needed.contains(index) {
                inputs.insert(index, Affine::from(u64::from(is_state)));
                if !is_state && (written_counter != Some(index) || variable.name != "d") {
                    defaulted.push(index);
                }
            }
        }
        keep(&mut inputs, &needed);
        let (mut start, fixed) = enter(&syntax, inputs, &changing, budget)?;
        keep(&mut start, &at_head);
        Ok(Loop { syntax, written_counter, changing, defaulted, fixed, start })
    }

    pub fn machine<'a>(&'a self, budget: &'a Budget) -> Machine<'a> {
        Machine::new(&self.syntax.variables, &self.fixed, budget)
    }

    pub fn name(&self, variable: usize) -> &str {
        &self.syntax.variables[variable].name
    }
}

/// Runs the prelude, and returns the values of the changing variables and those of the others.
fn enter(
    syntax: &Syntax,
    inputs: Values,
    changing: &VariableSet,
    budget: &Budget,
) -> Fallible<(Values, Values)> {
    let nothing = Values::new();
    let machine = Machine::new(&syntax.variables, &nothing, budget);
    let Ok([(values, _)]) =
        <[_; 1]>::try_from(run::<BigRational>(&syntax.prelude, inputs, &machine)?)
    else {
        let mut place = None;
        each_statement(&syntax.prelude, &mut |statement| {
            if let Action::Sample(..) | Action::Choice(..) = statement.action {
                place.get_or_insert(statement.place);
            }
        });
        let cause = "the loop must start from fixed values, but this makes them random: \
                     move the choice into its first iteration";
        return Err(Fault::new(place, cause));
    };
    Ok(values.into_iter().partition(|(variable, _)| changing.contains(*variable)))
}

/// The paper's notation is known by its guard `d >= 0`, on a variable that is not declared.
fn written_counter(syntax: &Syntax) -> Option<usize> {
    let [guard] = &syntax.guard[..] else {
        return None;
    };
    let (Node::Compare(counter, Relation::AtLeast, zero)
    | Node::Compare(zero, Relation::AtMost, counter)) = &guard.node
    else {
        return None;
    };
    let Node::Variable(counter) = counter.node else {
        return None;
    };
    (zero.is_zero() && syntax.variables[counter].kind == Kind::Undeclared).then_some(counter)
}

/// Other tools expand a constant where it is used, which would give another value.
fn check_constants(syntax: &Syntax, changing: &VariableSet) -> Fallible<()> {
    for statement in &syntax.prelude {
        if let Action::Assign(variable, value) = &statement.action
            && syntax.variables[*variable].kind == Kind::Constant
            && value.reads(changing)
        {
            return Err(Fault::new(
                value.place,
                "a constant cannot depend on a variable of the loop",
            ));
        }
    }
    Ok(())
}

fn given_values(
    variables: &[Variable],
    set: &BTreeMap<String, String>,
    budget: &Budget,
) -> Fallible<Values> {
    let mut values = Values::new();
    for (name, text) in set {
        let refuse = |cause: &str| format!("--set {}={}: {cause}", brief(name), brief(text));
        let Some(index) = index_of(variables, name) else {
            return Err(Fault::new(None, refuse(&no_such_name(variables))));
        };
        let arithmetic = Arithmetic { budget, place: 0 };
        let value = match text.trim() {
            "false" => fraction("0"),
            "true" => fraction("1"),
            text => budget.spend(100_000, 0).and_then(|()| arithmetic.admit(fraction(text)?)),
        };
        let value =
            value.map_err(|fault| Fault { place: None, cause: refuse(&fault.cause), ..*fault })?;
        let is_natural = value.is_integer() && !value.is_negative();
        let wanted = match variables[index].kind {
            Kind::Nat | Kind::NatParameter if !is_natural => "a natural number",
            Kind::Int if !value.is_integer() => "an integer",
            Kind::Bool if !is_natural || value.numer().bits() > 1 => "true or false",
            _ => {
                values.insert(index, value.into());
                continue;
            }
        };
        return Err(Fault::new(
            variables[index].place,
            refuse(&format!("`{name}` must be {wanted}")),
        ));
    }
    Ok(values)
}

fn leave_open(syntax: &mut Syntax, open: &[String], set: &mut Values) -> Fallible<()> {
    for (position, name) in open.iter().enumerate() {
        let Some(name) = index_of(&syntax.variables, name) else {
            let cause = format!(
                "`{}` cannot be left open: {}",
                brief(name),
                no_such_name(&syntax.variables)
            );
            return Err(Fault::new(None, cause));
        };
        set.insert(name, Unknown::Open { position, name }.into());
    }
    drop_assignments(&mut syntax.prelude, set);
    Ok(())
}

fn index_of(variables: &[Variable], name: &str) -> Option<usize> {
    variables.iter().position(|variable| variable.name == name && variable.kind != Kind::Sample)
}

fn no_such_name(variables: &[Variable]) -> String {
    let named = variables.iter().filter(|variable| variable.kind != Kind::Sample);
    let names: Vec<&str> = named.map(|variable| variable.name.as_str()).collect();
    format!("the program has no such name (it has: {})", brief(names.join(", ")))
}

fn no_value(Variable { name, kind, place, .. }: &Variable) -> Box<Fault> {
    let problem = match kind {
        Kind::Undeclared => format!("`{name}` is neither declared nor assigned"),
        _ => format!("the parameter `{name}` has no value"),
    };
    Fault::new(*place, format!("{problem}: give it a value with --set {name}=VALUE"))
}

/// A value from outside takes the place of every assignment before the loop.
fn drop_assignments(block: &mut Block, set: &Values) {
    block.retain_mut(|statement| {
        let (branches, last) = match &mut statement.action {
            Action::Assign(variable, _) | Action::Sample(variable, ..) => {
                return !set.contains_key(variable);
            }
            Action::If(branches, last) => (branches, Some(last)),
            Action::Choice(branches, last) => (branches, last.as_mut()),
        };
        let blocks = branches.iter_mut().map(|(_, block)| block).chain(last);
        blocks.for_each(|block| drop_assignments(block, set));
        true
    });
}

/// Probabilities that are written as numbers are checked even where no run needs them, since a
/// mistake there is often the reason that no run does.
fn check_literal_choices(syntax: &Syntax, budget: &Budget) -> Fallible<()> {
    let nothing = Values::new();
    let machine = Machine::new(&syntax.variables, &nothing, budget);
    let mut result = Ok(());
    for block in [&syntax.prelude, &syntax.body] {
        each_statement(block, &mut |statement| {
            if result.is_ok()
                && let Action::Choice(branches, last) = &statement.action
                && let Ok(shares) =
                    branches.iter().map(|(p, _)| machine.number(p, &nothing)).collect()
            {
                result =
                    complete::<BigRational>(shares, last.is_some(), machine.at(statement.place))
                        .map(drop);
            }
        });
    }
    result
}
