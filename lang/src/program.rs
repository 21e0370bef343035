//! A compiled program: its model, and how that was found.

use std::collections::BTreeMap;

use crate::error::{Error, Fallible};
use crate::limits::Budget;
use crate::model::Model;
use crate::notes::notes;
use crate::prepare::Loop;
use crate::run::evaluate::Values;
use crate::search::counter::proposals;
use crate::search::smallest_model;

/// A program's model, with what a reader needs to recognise the program in it.
#[derive(Clone, Debug)]
pub struct Program {
    model: Model,
    notes: Vec<String>,
    counter: Option<String>,
    state_variables: Vec<String>,
    state_names: Vec<String>,
}

/// Finds the model of a program.
///
/// `set` overrides constants, parameters and the values with which variables enter the loop.
/// Its values are read by [`parse_number`](crate::parse_number), or are `true` or `false`.
pub fn compile(source: &str, set: &BTreeMap<String, String>) -> Result<Program, Error> {
    let budget = Budget::default();
    let program =
        Loop::new(source, set, &[], &budget).and_then(|program| describe(&program, &budget));
    program.map_err(|fault| fault.locate(source))
}

impl Program {
    /// What the program means.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Sentences on what may surprise the author, such as variables that start at 0 by default.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The counter in the program's own names, such as `N - sent - 1`, if the model has one.
    pub fn counter(&self) -> Option<&str> {
        self.counter.as_deref()
    }

    /// The variables that tell the states apart.
    pub fn state_variables(&self) -> &[String] {
        &self.state_variables
    }

    /// The values of the state variables, such as `phase = 1, flag = 0`. Empty if there are none.
    ///
    /// # Panics
    /// If the model has no such state.
    pub fn state_name(&self, state: usize) -> &str {
        &self.state_names[state]
    }
}

fn describe(program: &Loop, budget: &Budget) -> Fallible<Program> {
    let counters = proposals(program, budget)?;
    let (model, exploration) = smallest_model(program, &counters, budget)?;
    let counter = exploration.iteration.counter;
    let variables: Vec<usize> =
        exploration.state_variables().iter().map(|&(variable, _)| variable).collect();
    let state_name = |state: &Values| {
        let equation = |variable: &usize| {
            let name = program.name(*variable);
            format!("{name} = {}", state[variable].constant)
        };
        variables.iter().map(equation).collect::<Vec<_>>().join(", ")
    };
    Ok(Program {
        model,
        notes: notes(program),
        counter: counter.pivot().map(|_| counter.text(program)),
        state_variables: variables
            .iter()
            .map(|&variable| program.name(variable).to_owned())
            .collect(),
        state_names: exploration.states.iter().map(state_name).collect(),
    })
}
