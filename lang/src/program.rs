//! A compiled program: its model, and how that was found.

use num_rational::BigRational;

use crate::describe::warnings::warnings;
use crate::describe::{self, notes};
use crate::error::{Error, Fallible};
use crate::limits::Budget;
use crate::lint::ranges::check_ranges;
use crate::model::Model;
use crate::prepare::{Input, Prepared, Question, Set};
use crate::read::lexer::spelling;
use crate::read::syntax::Action;
use crate::search::{self, Finish};
use crate::translate::explore::Exploration;
use crate::translate::{Task, choice::Choice};

/// A program's model, with what a reader needs to recognise the program in it.
#[derive(Clone, Debug)]
pub struct Program {
    source: String,
    set: Set,
    measure: Option<String>,
    choice: Option<String>,
    model: Model,
    queries: Vec<String>,
    observes: bool,
    work: u64,
    notes: Vec<String>,
    warnings: Vec<String>,
    counter: Option<String>,
    state_variables: Vec<String>,
    state_names: Vec<String>,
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
        Program::describe(Input { source, set, open: &[] }, measure, route)
            .map_err(|fault| fault.locate(source, measure.unwrap_or_default()))
    }

    fn describe(input: Input, measure: Option<&str>, route: Route) -> Fallible<Program> {
        let budget = Budget::default();
        let question = measure.map_or(Question::Iterations, Question::Measure);
        let program = Prepared::new(input, question, &budget)?;
        let task = Task::new(&program, &budget)?;
        let (exploration, model) =
            translate(&task, route, &|exploration| exploration.model(&|cost| Ok(cost.clone())))?;

        let translator = &exploration.translator;
        let choice = describe::choice_text(&exploration);
        let queries = notes::commands(input.source).filter(|command| notes::is_query(command));
        let spelled = |query: &str| canonical(query).unwrap_or_else(|_| query[1..].to_owned());
        let mut statements = program.syntax.statements.iter();
        let variables = describe::state_variables(&exploration);
        Ok(Program {
            source: input.source.to_owned(),
            set: input.set.clone(),
            measure: measure.map(str::to_owned),
            choice: (!translator.machine.class.is_narrow).then_some(choice),
            model,
            queries: queries.map(spelled).collect(),
            observes: statements
                .any(|s| s.contains(|inner| matches!(inner.action, Action::Reject))),
            work: budget.spent(),
            notes: notes::notes(&program),
            warnings: warnings(&program, &translator.machine.stopped_at_zero.borrow()),
            counter: describe::counters(&exploration),
            state_variables: variables.keys().map(|&v| program.name(v).to_owned()).collect(),
            state_names: describe::state_names(&exploration, &variables, input.source),
        })
    }

    pub(crate) fn input(&self) -> Input<'_> {
        Input { source: &self.source, set: &self.set, open: &[] }
    }

    /// The same program, where T is the last value of an expression such as `tick`, or else the number of iterations.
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

    /// Sentences on what may surprise the author, such as variables that start at 0 by default.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Likely mistakes. Each starts with `warning: `, and points at its place as an [`Error`] does.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The counter in the program's own names, such as `N - sent - 1`, if the model has one.
    /// The counters of several loops are joined by `, then `.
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

    /// What [`confirm`] needs to give this model again, or `None` if [`compile`] gives it.
    #[doc(hidden)]
    pub fn choice(&self) -> Option<&str> {
        self.choice.as_deref()
    }

    /// In its [`canonical`] spelling. `None` stands for T.
    #[doc(hidden)]
    pub fn measure(&self) -> Option<&str> {
        self.measure.as_deref()
    }

    /// The `?Pr[…]` and `?Ex[…]` of the source, in their [`canonical`] spelling.
    #[doc(hidden)]
    pub fn queries(&self) -> &[String] {
        &self.queries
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
