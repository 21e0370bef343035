//! A compiled program: its model, and how that was found.

use num_rational::BigRational;

use crate::describe::description::Description;
use crate::error::{Error, Fallible};
use crate::limits::Budget;
use crate::lint::ranges::check_ranges;
use crate::model::Model;
use crate::prepare::{Input, Prepared, Question, Set};
use crate::read::lexer::spelling;
use crate::read::syntax::{Action, Statement};
use crate::search::{self, Finish};
use crate::translate::explore::Exploration;
use crate::translate::{Task, choice::Choice};

/// A program's model, with what a reader needs to recognise the program in it.
#[derive(Clone, Debug)]
pub struct Program {
    source: String,
    set: Set,
    measure: Option<String>,
    model: Model,
    observes: bool,
    work: u64,
    pub(crate) description: Description,
}

/// Where the counters come from.
#[derive(Clone, Copy)]
pub(crate) enum Route<'a> {
    /// See [`search::first`].
    First,
    /// See [`search::best`].
    Best,
    Recorded(&'a str),
}

/// Finds the model of a program, whose T is the number of iterations of all its loops.
///
/// `set` overrides constants, parameters and the values with which variables enter the first loop.
/// Its values are read by [`parse_number`](crate::parse_number), or are `true` or `false`.
pub fn compile(source: &str, set: &Set) -> Result<Program, Error> {
    Program::new(source, set, None, Route::First)
}

/// Like [`compile`], for the last value of `measure` in the place of T, and with the model that
/// is easiest to analyze. A certificate has to record [`Program::choice`].
#[doc(hidden)]
pub fn search(source: &str, set: &Set, measure: Option<&str>) -> Result<Program, Error> {
    Program::new(source, set, measure, Route::Best)
}

/// The program that [`search`] gave with this choice. Any other choice is refused, or gives a
/// model with the same distribution.
#[doc(hidden)]
pub fn confirm(
    source: &str,
    set: &Set,
    measure: Option<&str>,
    choice: &str,
) -> Result<Program, Error> {
    Program::new(source, set, measure, Route::Recorded(choice))
}

/// A query or a measure in one spelling, without a leading `?`. That text is what is compiled.
#[doc(hidden)]
pub fn canonical(text: &str) -> Result<String, Error> {
    let text = text.trim();
    let text = text.strip_prefix('?').unwrap_or(text);
    spelling(text, 1).map_err(|fault| fault.locate("", text))
}

/// Explores a program to the end, checks its ranges, and gives the exploration to `finish`.
pub(crate) fn translate<'a, T>(
    task: &'a Task,
    route: Route,
    finish: Finish<BigRational, T>,
) -> Fallible<(Exploration<'a, BigRational>, T)> {
    let finish = &|exploration: &Exploration<BigRational>| {
        check_ranges(exploration)?;
        finish(exploration)
    };
    match route {
        Route::First => search::first(task, finish),
        Route::Best => search::best(task, finish),
        Route::Recorded(text) => {
            let choice = Choice::read(text, task.program, task.budget)?;
            let exploration = Exploration::complete(task, choice)?;
            let result = finish(&exploration)?;
            Ok((exploration, result))
        }
    }
}

impl Program {
    fn new(source: &str, set: &Set, measure: Option<&str>, route: Route) -> Result<Program, Error> {
        let measure = measure.map(canonical).transpose()?;
        let measure = measure.as_deref();
        Program::translated(Input { source, set, open: &[] }, measure, route)
            .map_err(|fault| fault.locate(source, measure.unwrap_or_default()))
    }

    fn translated(input: Input, measure: Option<&str>, route: Route) -> Fallible<Program> {
        let budget = Budget::default();
        let question = measure.map_or(Question::Iterations, Question::Measure);
        let program = Prepared::new(input, question, &budget)?;
        let task = Task::new(&program, &budget)?;
        let (exploration, model) =
            translate(&task, route, &|exploration| exploration.model(&|cost| Ok(cost.clone())))?;

        let mut statements = program.syntax.statements.iter();
        let is_rejection = |statement: &Statement| matches!(statement.action, Action::Reject);
        Ok(Program {
            source: input.source.to_owned(),
            set: input.set.clone(),
            measure: measure.map(str::to_owned),
            model,
            observes: statements.any(|statement| statement.contains(is_rejection)),
            work: budget.spent(),
            description: Description::new(&exploration),
        })
    }

    pub(crate) fn input(&self) -> Input<'_> {
        Input { source: &self.source, set: &self.set, open: &[] }
    }

    /// The same program, where T is the last value of an expression such as `tick`, or else the
    /// number of iterations.
    pub fn measuring(&self, measure: Option<&str>) -> Result<Program, Error> {
        search(&self.source, &self.set, measure)
    }

    /// The same program and measure, with the counters that a certificate records.
    #[doc(hidden)]
    pub fn confirmed(&self, choice: Option<&str>) -> Result<Program, Error> {
        let route = choice.map_or(Route::First, Route::Recorded);
        Program::new(&self.source, &self.set, self.measure(), route)
    }

    /// What the program means.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// In its [`canonical`] spelling. `None` stands for T.
    #[doc(hidden)]
    pub fn measure(&self) -> Option<&str> {
        self.measure.as_deref()
    }

    /// Whether it has an `observe`. In the model, a run that fails one never ends.
    #[doc(hidden)]
    pub fn observes(&self) -> bool {
        self.observes
    }

    /// The work that went into it, which is at most [`MAX_WORK`](crate::MAX_WORK).
    #[doc(hidden)]
    pub fn work(&self) -> u64 {
        self.work
    }
}
