//! The model of a program with some names left open, for closed forms. Nothing here is certified.
//!
//! A name may be left open if it enters only the initial counter, the targets of resets and
//! probabilities. The model then holds for all values at which every [`Level`] is a natural
//! number, the names in it are integers, and every probability of the source lies in [0, 1].
//! Declared ranges are not checked.

mod formula;

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

pub use formula::{Polynomial, Probability};

use crate::error::{Error, Fallible, Fault};
use crate::limits::{self, Budget};
use crate::prepare::Loop;
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::Values;
use crate::search::counter::{Counter, proposals};
use crate::search::smallest_model;
use crate::translate::iteration::{Iteration, Row};

/// The counterpart of [`crate::Model`], with states in the same order where they are the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    /// The open names, in the order in which they were given.
    pub names: Vec<String>,
    /// `None` if the guard is false from the outset, whatever the open names are.
    pub start: Option<Configuration>,
    /// The levels below this one have rows of their own.
    pub low_levels: u64,
    /// `rows[state][level]`. Every state has `low_levels + 1` rows; the last serves all higher levels.
    pub rows: Vec<Vec<Vec<Move>>>,
}

/// A value of the counter: `constant + Σ coefficients[i] · names[i]`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level {
    /// Not negative if all coefficients are zero.
    pub constant: BigInt,
    /// One for each open name.
    pub coefficients: Vec<BigInt>,
}

/// A value of the counter and a state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Configuration {
    /// The value of the counter.
    pub level: Level,
    /// The state, counted from 0.
    pub state: usize,
}

/// One outcome of an iteration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    /// The probabilities of a row sum to 1 identically.
    pub probability: Probability,
    /// No two moves of a row have the same effect.
    pub effect: Effect,
}

/// What a move does to the counter and the state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// Adds `step` to the counter and goes to `state`. Below 0, the run ends.
    Add {
        /// The change of the counter.
        step: i64,
        /// The next state.
        state: usize,
    },
    /// Sets the counter and the state.
    Reset(Configuration),
    /// Ends the run.
    Halt,
}

/// Like [`crate::compile`], with the names in `open` left open, whether or not they have a value.
/// It takes the same counter if that can carry the open names, and otherwise another.
pub fn compile(
    source: &str,
    set: &BTreeMap<String, String>,
    open: &[String],
) -> Result<Model, Error> {
    find(source, set, open).map_err(|fault| fault.locate(source))
}

fn find(source: &str, set: &BTreeMap<String, String>, open: &[String]) -> Fallible<Model> {
    let mut names: Vec<String> = Vec::new();
    for name in open {
        if !names.contains(name) {
            names.push(name.clone());
        }
    }
    let budget = &Budget::default();
    let program = &Loop::new(source, set, &names, budget)?;
    let mut counters = proposals(program, budget)?;
    if let Ok(usual) = usual_counter(source, set) {
        counters.sort_by_key(|counter| {
            (counter.named != usual.named, !counter.form.variables().eq(usual.form.variables()))
        });
    }
    let mut first_fault = None;
    for counter in &counters {
        let iteration = Iteration { program, counter, budget };
        match (Explorer { iteration, names: &names, states: Vec::new(), numbers: BTreeMap::new() })
            .model()
        {
            Ok(model) => return Ok(model),
            Err(fault) => _ = first_fault.get_or_insert(fault),
        }
        budget.spend(program.syntax.tokens, program.syntax.place)?;
    }
    Err(first_fault.expect("there is always a proposal"))
}

fn usual_counter(source: &str, set: &BTreeMap<String, String>) -> Fallible<Counter> {
    let budget = &Budget::default();
    let program = Loop::new(source, set, &[], budget)?;
    let counters = proposals(&program, budget)?;
    Ok(smallest_model(&program, &counters, budget)?.1.iteration.counter.clone())
}

struct Explorer<'a> {
    iteration: Iteration<'a>,
    names: &'a [String],
    states: Vec<Values>,
    numbers: BTreeMap<Values, usize>,
}

impl Explorer<'_> {
    fn model(mut self) -> Fallible<Model> {
        let start = self
            .iteration
            .start()?
            .map(|(level, state)| self.configuration(&level, state))
            .transpose()?;
        let mut explored = Vec::new();
        while let Some(state) = self.states.get(explored.len()) {
            let rows = self.iteration.rows(state)?;
            let high = self.moves(rows.high, None)?;
            let low = (0..)
                .zip(rows.low)
                .map(|(level, row)| row.map(|row| self.moves(row, Some(level))).transpose());
            explored.push((low.collect::<Fallible<Vec<_>>>()?, high));
        }
        let low_levels = explored.iter().map(|(low, _)| low.len()).max().unwrap_or(0);
        let mut rows = Vec::new();
        for (low, high) in &explored {
            let mut own = Vec::new();
            for level in 0..=low_levels {
                let row = low.get(level).and_then(Option::as_ref).unwrap_or(high);
                let terms = |m: &Move| {
                    m.probability.numerator.terms.len() + m.probability.denominator.terms.len()
                };
                let work = 200 * row.iter().map(terms).sum::<usize>();
                self.iteration.budget.spend(work, self.iteration.program.syntax.place)?;
                own.push(row.clone());
            }
            rows.push(own);
        }
        Ok(Model { names: self.names.to_vec(), start, low_levels: low_levels as u64, rows })
    }

    /// The moves of the high row, or of the row of the level `from`.
    fn moves(&mut self, row: Row<Probability>, from: Option<u64>) -> Fallible<Vec<Move>> {
        let from = from.or(self.iteration.counter.pivot().is_none().then_some(0));
        let small = |step: BigInt| step.to_i64().filter(|step| step.unsigned_abs() <= limits::STEP);
        let mut moves = Vec::new();
        for (target, probability) in row {
            let effect = match target {
                None => Effect::Halt,
                Some((mut next, state)) => {
                    let is_shift = next.terms.remove(&Unknown::Level).is_some();
                    let origin = if is_shift { Some(0) } else { from };
                    let step = next
                        .as_number()
                        .zip(origin)
                        .and_then(|(to, from)| small(to.numer() - from));
                    let target = self.configuration(&next, state)?;
                    match step {
                        Some(step) => Effect::Add { step, state: target.state },
                        None if is_shift => return Err(self.bad_step(&next)),
                        None => Effect::Reset(target),
                    }
                }
            };
            moves.push(Move { probability, effect });
        }
        moves.sort_by(|a, b| a.effect.cmp(&b.effect));
        Ok(moves)
    }

    fn bad_step(&self, step: &Affine) -> Box<Fault> {
        self.iteration.counter_fault(&match step.open_name() {
            Some(name) => format!(
                "changes by `{}`, which therefore cannot be left open",
                self.iteration.program.name(name)
            ),
            None => format!("changes by more than the limit of {}", limits::STEP),
        })
    }

    fn configuration(&mut self, level: &Affine, state: Values) -> Fallible<Configuration> {
        let mut coefficients = vec![BigInt::ZERO; self.names.len()];
        for (unknown, coefficient) in &level.terms {
            if let Unknown::Open { position, .. } = *unknown {
                coefficients[position] = coefficient.to_integer();
            }
        }
        let level = Level { constant: level.constant.to_integer(), coefficients };
        let number = *self.numbers.entry(state.clone()).or_insert(self.states.len());
        if number == limits::STATES {
            let cause = format!("the model is past the limit of {} states", limits::STATES);
            return Err(Fault::limit(self.iteration.program.syntax.place, cause));
        }
        if number == self.states.len() {
            self.states.push(state);
        }
        Ok(Configuration { level, state: number })
    }
}
