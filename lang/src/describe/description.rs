//! What a reader needs to recognise a program in its model.

use super::names::{choice_text, counters, state_names, state_variables};
use super::notes::{commands, is_query, notes};
use super::warnings::warnings;
use crate::program::{Program, canonical};
use crate::translate::explore::Exploration;

#[derive(Clone, Debug)]
pub struct Description {
    choice: Option<String>,
    queries: Vec<String>,
    notes: Vec<String>,
    warnings: Vec<String>,
    counter: Option<String>,
    state_variables: Vec<String>,
    state_names: Vec<String>,
}

impl Description {
    pub fn new<W>(exploration: &Exploration<W>) -> Description {
        let machine = &exploration.translator.machine;
        let program = exploration.translator.task.program;
        let queries = commands(program.input.source).filter(|command| is_query(command));
        let spelled = |query: &str| canonical(query).unwrap_or_else(|_| query[1..].to_owned());
        let variables = state_variables(exploration);
        Description {
            choice: (!machine.class.is_narrow).then(|| choice_text(exploration)),
            queries: queries.map(spelled).collect(),
            notes: notes(program),
            warnings: warnings(program, &machine.trace.stopped_at_zero.borrow()),
            counter: counters(exploration),
            state_variables: variables.keys().map(|&v| program.name(v).to_owned()).collect(),
            state_names: state_names(exploration, &variables),
        }
    }
}

impl Program {
    /// Sentences on what may surprise the author, such as variables that start at 0 by default.
    pub fn notes(&self) -> &[String] {
        &self.description.notes
    }

    /// Likely mistakes. Each starts with `warning: `, and points at its place as an
    /// [`Error`](crate::Error) does.
    pub fn warnings(&self) -> &[String] {
        &self.description.warnings
    }

    /// The counter in the program's own names, such as `N - sent - 1`, if the model has one.
    /// The counters of several loops are joined by `, then `.
    pub fn counter(&self) -> Option<&str> {
        self.description.counter.as_deref()
    }

    /// The variables that tell the states apart.
    pub fn state_variables(&self) -> &[String] {
        &self.description.state_variables
    }

    /// The values of the state variables, such as `phase = 1, flag = 0`. Empty if there are none.
    ///
    /// # Panics
    /// If the model has no such state.
    pub fn state_name(&self, state: usize) -> &str {
        &self.description.state_names[state]
    }

    /// What [`confirm`](crate::confirm) needs to give this model again, or `None` if
    /// [`compile`](crate::compile) gives it.
    #[doc(hidden)]
    pub fn choice(&self) -> Option<&str> {
        self.description.choice.as_deref()
    }

    /// The `?Pr[…]` and `?Ex[…]` of the source, in their [`canonical`] spelling.
    #[doc(hidden)]
    pub fn queries(&self) -> &[String] {
        &self.description.queries
    }
}
