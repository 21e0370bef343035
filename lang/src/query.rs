//! A query as a combination of models, of which the engine needs only the chance to end or the
//! mean cost.

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::describe::names::choice_text;
use crate::error::{Error, Fallible, Fault};
use crate::limits::Budget;
use crate::model::Model;
use crate::number::integer;
use crate::prepare::{Input, Prepared, Question};
use crate::program::{Program, Route, canonical, translate};
use crate::read::syntax::TICKS;
use crate::translate::Task;
use crate::translate::explore::Exploration;

/// Between the choices for the models of one query.
const SEPARATOR: &str = " | ";

/// Its value is Σ coefficient·part / (1 − P(`failure` ends)).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    /// In its [`canonical`] spelling.
    pub text: String,
    /// What [`Program::confirm_query`] needs to give these models again.
    pub choice: String,
    /// If so, there is one part with the coefficient 1: the probability that its model ends.
    /// Otherwise a part is the mean cost of its model, where a run that never ends counts as 0.
    pub is_probability: bool,
    /// At most one with a positive coefficient, and then at most one with a negative one.
    pub parts: Vec<Part>,
    /// For a program with `observe`: a model that ends if an observation fails.
    pub failure: Option<Model>,
    /// For a mean of the ticks: a model that ends if the program ends or an observation fails.
    pub stopping: Option<Model>,
    /// The work that went into it, which is at most [`MAX_WORK`](crate::MAX_WORK).
    pub work: u64,
}

/// A term of a [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// Not 0.
    pub coefficient: BigRational,
    /// Where only its chance to end counts, every move costs 1.
    pub model: Model,
}

impl Program {
    /// Compiles `Pr[CONDITION]` or `Ex[EXPRESSION]` about the end of this program.
    #[doc(hidden)]
    pub fn query(&self, text: &str) -> Result<Query, Error> {
        self.ask(text, None)
    }

    /// The query that [`Program::query`] gave with this choice.
    #[doc(hidden)]
    pub fn confirm_query(&self, text: &str, choice: &str) -> Result<Query, Error> {
        self.ask(text, Some(choice))
    }

    fn ask(&self, text: &str, choice: Option<&str>) -> Result<Query, Error> {
        let text = canonical(text)?;
        let input = self.input();
        let recorded = choice.map(|choice| choice.split(SEPARATOR).collect());
        let asker = Asker { input, budget: Budget::default(), recorded, choices: Vec::new() };
        asker.query(&text, self.observes()).map_err(|fault| fault.locate(input.source, &text))
    }
}

struct Asker<'a> {
    input: Input<'a>,
    budget: Budget,
    recorded: Option<Vec<&'a str>>,
    /// Those of the models so far.
    choices: Vec<String>,
}

impl Asker<'_> {
    fn query(mut self, text: &str, observes: bool) -> Fallible<Query> {
        let program = Prepared::new(self.input, Question::Query(text), &self.budget)?;
        let parts = match program.measured {
            Some(_) => self.translate(&program, mean)?,
            None => {
                vec![Part { coefficient: integer(1), model: self.translate(&program, chance)? }]
            }
        };
        let reads_ticks = program.measured.as_ref().is_some_and(|e| e.variables().contains(TICKS));
        let failure = observes.then(|| self.chance_of(Question::Failure)).transpose()?;
        let stopping = reads_ticks.then(|| self.chance_of(Question::Stopping)).transpose()?;
        if self.recorded.is_some_and(|recorded| recorded.len() != self.choices.len()) {
            return Err(misfit());
        }
        Ok(Query {
            text: text.to_owned(),
            choice: self.choices.join(SEPARATOR),
            is_probability: program.measured.is_none(),
            parts,
            failure,
            stopping,
            work: self.budget.spent(),
        })
    }

    fn chance_of(&mut self, question: Question) -> Fallible<Model> {
        let program = Prepared::new(self.input, question, &self.budget)?;
        self.translate(&program, chance)
    }

    fn translate<T>(
        &mut self,
        program: &Prepared,
        finish: fn(&Exploration<BigRational>) -> Fallible<T>,
    ) -> Fallible<T> {
        let route = match &self.recorded {
            Some(recorded) => Route::Recorded(recorded.get(self.choices.len()).ok_or_else(misfit)?),
            None => Route::Best,
        };
        let task = Task::new(program, &self.budget)?;
        let (exploration, result) = translate(&task, route, &finish)?;
        self.choices.push(choice_text(&exploration));
        Ok(result)
    }
}

fn misfit() -> Box<Fault> {
    Fault::new(None, "the choice of counters does not fit the query")
}

fn chance(exploration: &Exploration<BigRational>) -> Fallible<Model> {
    exploration.model(&|_| Ok(integer(1)))
}

/// The positive costs and the negative ones, each in the largest unit that makes them whole.
fn mean(exploration: &Exploration<BigRational>) -> Fallible<Vec<Part>> {
    let arithmetic = exploration.translator.machine.at(exploration.translator.task.place);
    let mut parts = Vec::new();
    for is_negative in [false, true] {
        let counts = |cost: &BigRational| !cost.is_zero() && cost.is_negative() == is_negative;
        let mut unit = integer(0);
        for cost in exploration.costs().filter(|cost| counts(cost)) {
            let numerator = unit.numer().gcd(cost.numer());
            let denominator = unit.denom().lcm(cost.denom());
            unit = arithmetic.admit(BigRational::new_raw(numerator, denominator))?;
        }
        if unit.is_zero() {
            continue;
        }
        let coefficient = if is_negative { -unit } else { unit };
        let model = exploration.model(&|cost| match counts(cost) {
            true => arithmetic.multiply(cost, &coefficient.recip()),
            false => Ok(integer(0)),
        })?;
        parts.push(Part { coefficient, model });
    }
    Ok(parts)
}
