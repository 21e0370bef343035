//! Builds the model for one counter, by exploring the states in the order of their discovery.

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::error::{Fallible, Fault, brief};
use crate::limits;
use crate::model::{Configuration, Effect, Model, Move};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::Values;
use crate::run::execute::size;
use crate::translate::iteration::{Iteration, Row};

/// An exploration that can be taken up again.
pub struct Exploration<'a> {
    pub iteration: Iteration<'a>,
    /// The values of the state variables in each state that was discovered.
    pub states: Vec<Values>,
    numbers: BTreeMap<Values, usize>,
    start: Option<Configuration>,
    /// For each explored state, its low rows as far as they differ from its high row.
    low: Vec<Vec<Option<Vec<Move>>>>,
    high: Vec<Vec<Move>>,
    low_levels: u64,
    moves: usize,
    /// The ways to leave a level downward or by a reset: a state, and a depth or a level.
    exits: BTreeSet<Effect>,
}

impl<'a> Exploration<'a> {
    pub fn new(iteration: Iteration<'a>) -> Self {
        Exploration {
            iteration,
            states: Vec::new(),
            numbers: BTreeMap::new(),
            start: None,
            low: Vec::new(),
            high: Vec::new(),
            low_levels: 0,
            moves: 0,
            exits: BTreeSet::new(),
        }
    }

    /// The size of the model so far, in the terms in which its analysis grows. It never falls.
    pub fn size(&self) -> u64 {
        let states = self.states.len() as u64;
        states * (states + self.exits.len() as u64 + self.low_levels)
    }

    /// Explores one more state, or returns the model if there is none.
    pub fn advance(&mut self) -> Fallible<Option<Model>> {
        if self.states.is_empty()
            && let Some((level, state)) = self.iteration.start()?
        {
            self.start =
                Some(Configuration { level: self.level(&level)?, state: self.number(state)? });
            return Ok(None);
        }
        let Some(state) = self.states.get(self.high.len()) else {
            return self.model().map(Some);
        };
        let rows = self.iteration.rows(state)?;
        let high = self.moves(rows.high, None)?;
        for Move { effect, .. } in &high {
            match *effect {
                Effect::Add { step, state } => {
                    // A drop that is known has all the smaller ones with it.
                    _ = (step..0).all(|step| self.exits.insert(Effect::Add { step, state }));
                }
                Effect::Reset(_) => _ = self.exits.insert(*effect),
                Effect::Halt => {}
            }
        }
        self.low_levels = self.low_levels.max(rows.low.len() as u64);
        if self.low_levels > limits::LOW_LEVELS {
            let problem =
                format!("is tested past the limit of its lowest {} values", limits::LOW_LEVELS);
            return Err(self.counter_limit(&problem));
        }
        let low = (0..)
            .zip(rows.low)
            .map(|(level, row)| row.map(|row| self.moves(row, Some(level))).transpose());
        let low = low.collect::<Fallible<_>>()?;
        self.low.push(low);
        self.high.push(high);
        Ok(None)
    }

    /// The moves of the high row, or of the row of the level `from`.
    fn moves(&mut self, row: Row<BigRational>, from: Option<u64>) -> Fallible<Vec<Move>> {
        self.moves += row.len();
        self.check_moves(self.moves)?;
        let mut moves = Vec::new();
        for (target, probability) in row {
            let effect = match target {
                None => Effect::Halt,
                Some((next, state)) if next.terms.contains_key(&Unknown::Level) => {
                    Effect::Add { step: self.step(&next.constant)?, state: self.number(state)? }
                }
                Some((next, state)) => {
                    let (level, state) = (self.level(&next)?, self.number(state)?);
                    // Without a counter, every run stays at level 0.
                    let from = from.or(self.iteration.counter.form.terms.is_empty().then_some(0));
                    match from.filter(|from| from.abs_diff(level) <= limits::STEP) {
                        Some(from) => Effect::Add { step: level as i64 - from as i64, state },
                        None => Effect::Reset(Configuration { level, state }),
                    }
                }
            };
            moves.push(Move { probability, effect });
        }
        moves.sort_by_key(|m| m.effect);
        Ok(moves)
    }

    fn model(&self) -> Fallible<Model> {
        let mut rows = Vec::new();
        let mut moves = 0;
        for (low, high) in self.low.iter().zip(&self.high) {
            let mut own = Vec::new();
            for level in 0..=self.low_levels as usize {
                let row = low.get(level).and_then(Option::as_ref).unwrap_or(high);
                moves += row.len();
                self.check_moves(moves)?;
                self.iteration.budget.spend(20 * row.len(), self.iteration.program.syntax.place)?;
                own.push(row.iter().map(|m| (m.clone(), 1)).collect());
            }
            rows.push(own);
        }
        Ok(Model::from_table(self.start, (0..=self.low_levels).collect(), rows))
    }

    fn number(&mut self, state: Values) -> Fallible<usize> {
        if let Some(&number) = self.numbers.get(&state) {
            return Ok(number);
        }
        if self.states.len() == limits::STATES {
            let cause = format!("the model is past the limit of {} states", limits::STATES);
            return Err(
                self.with_widest_variable(Fault::limit(self.iteration.program.syntax.place, cause))
            );
        }
        // A state is kept to the end, so its memory is charged too.
        self.iteration.budget.spend(4 * size(&state), self.iteration.program.syntax.place)?;
        self.numbers.insert(state.clone(), self.states.len());
        self.states.push(state);
        Ok(self.states.len() - 1)
    }

    fn level(&self, level: &Affine) -> Fallible<u64> {
        level.constant.numer().to_u64().filter(|&level| level <= limits::LEVEL).ok_or_else(|| {
            self.counter_limit(&format!(
                "takes the value {}, past the limit of 10^18",
                brief(&level.constant)
            ))
        })
    }

    fn step(&self, step: &BigRational) -> Fallible<i64> {
        step.numer().to_i64().filter(|step| step.unsigned_abs() <= limits::STEP).ok_or_else(|| {
            let (step, limit) = (brief(step), limits::STEP);
            self.counter_limit(&format!(
                "changes by {step} in one iteration, past the limit of {limit}"
            ))
        })
    }

    fn check_moves(&self, moves: usize) -> Fallible<()> {
        if moves > limits::MOVES {
            let cause = format!("the model is past the limit of {} moves", limits::MOVES);
            return Err(Fault::limit(self.iteration.program.syntax.place, cause));
        }
        Ok(())
    }

    fn counter_limit(&self, problem: &str) -> Box<Fault> {
        Box::new(Fault { past_limit: true, ..*self.iteration.counter_fault(problem) })
    }

    /// The state variables that have more than one value so far, with the number of their values.
    pub fn state_variables(&self) -> Vec<(usize, usize)> {
        let count = |variable| {
            self.states.iter().map(|state| &state[variable]).collect::<BTreeSet<_>>().len()
        };
        let variables = self.states.first().into_iter().flat_map(Values::keys);
        variables
            .map(|variable| (*variable, count(variable)))
            .filter(|&(_, count)| count > 1)
            .collect()
    }

    /// The first of the state variables with the most values.
    pub fn widest_variable(&self) -> Option<(usize, usize)> {
        self.state_variables().into_iter().rev().max_by_key(|&(_, count)| count)
    }

    /// Adds the likely cause to a fault about size, if some variable has many values.
    pub fn with_widest_variable(&self, fault: Box<Fault>) -> Box<Fault> {
        let Iteration { program, counter, .. } = self.iteration;
        let Some((variable, count @ 10..)) = self.widest_variable() else {
            return fault;
        };
        let beside = match counter.pivot() {
            Some(_) => format!("beside the counter `{}`, ", brief(counter.text(program))),
            None => String::new(),
        };
        let cause = format!(
            "{}: {beside}`{}` takes at least {count} values, and a program may have only one \
             unbounded counter",
            fault.cause,
            brief(program.name(variable))
        );
        Fault::limit(self.iteration.assignment_to(variable), cause)
    }
}
