//! Builds the model for one choice, by exploring the states in the order of their discovery.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::Task;
use super::choice::Choice;
use super::rows::{Band, Row, Rows, State, Translator};
use crate::describe::blame;
use crate::error::{Fallible, Fault, brief};
use crate::limits::{LEVEL, NARROW, WIDE, within};
use crate::model::{self, Branch, Configuration, Effect, Model};
use crate::prepare::Question;
use crate::run::affine::Affine;
use crate::run::weight::{Weight, accumulate};

/// A move whose cost may still be negative or a fraction.
pub struct Draft<W> {
    pub effect: Effect,
    pub cost: BigRational,
    pub probability: W,
}

/// What the cost of a draft becomes in the model.
type Price<'a, T> = &'a dyn Fn(&BigRational) -> Fallible<T>;

/// An exploration that can be taken up again.
pub struct Exploration<'a, W> {
    pub translator: Translator<'a>,
    /// All that were discovered.
    pub states: Vec<State>,
    numbers: HashMap<State, usize>,
    pub start: Option<Configuration>,
    pub explored: Vec<Rows<Vec<Draft<W>>>>,
    /// The levels at which the row of some state may change.
    pub bands: BTreeSet<u64>,
    /// The levels that hold open names. The first stands for `LEVEL + 1`, and so on.
    pub open_levels: Vec<Affine>,
    moves: usize,
}

impl<'a, W: Weight> Exploration<'a, W> {
    pub fn new(translator: Translator<'a>) -> Self {
        Exploration {
            translator,
            states: Vec::new(),
            numbers: HashMap::new(),
            start: None,
            explored: Vec::new(),
            bands: BTreeSet::from([0]),
            open_levels: Vec::new(),
            moves: 0,
        }
    }

    /// The finished exploration of a choice.
    pub fn complete(task: &'a Task, choice: Choice) -> Fallible<Self> {
        let mut exploration = Exploration::new(Translator::new(task, choice, &WIDE)?);
        while exploration.advance()? {}
        Ok(exploration)
    }

    /// Finds the start, or explores one more state. Returns whether there was any such work left.
    pub fn advance(&mut self) -> Fallible<bool> {
        if self.states.is_empty() {
            self.start = self.find_start()?;
            return Ok(self.start.is_some());
        }
        let Some(state) = self.states.get(self.explored.len()) else {
            return Ok(false);
        };
        let stays_at_zero = self.translator.pivot(state).is_none();
        let rows = self.translator.rows(state)?;
        let high = self.drafts(rows.high, stays_at_zero.then_some((0, 0)))?;
        let mut low = Vec::new();
        for Band { bottom, top, row } in rows.low {
            let row = self.drafts(row, (bottom == top).then_some((top, NARROW.step)))?;
            low.push(Band { bottom, top, row });
            // In a narrow model, each low level is a band.
            if self.translator.machine.class.is_narrow {
                self.bands.extend(self.bands.len() as u64..top);
            }
            self.bands.extend([bottom, top + 1]);
        }
        self.explored.push(Rows { high, low });
        let limit = self.translator.machine.class.bands;
        self.within(self.bands.len() - 1, limit, "bands of levels with rows of their own")?;
        Ok(true)
    }

    /// A first move that is certain and free needs no state.
    fn find_start(&mut self) -> Fallible<Option<Configuration>> {
        let mut row: Row<W> = self.translator.rows(&State::Start)?.high;
        let (level, state) = match row.pop_first() {
            Some((only, _)) if row.is_empty() && only.cost == 0.into() => match only.target {
                Some(target) => target,
                None => return Ok(None),
            },
            _ => (0.into(), State::Start),
        };
        Ok(Some(Configuration { level: self.level(level, &state)?, state: self.number_of(state)? }))
    }

    /// For a row of one level, `from` has that level, and how far from it a move is still a step.
    fn drafts(&mut self, row: Row<W>, from: Option<(u64, u64)>) -> Fallible<Vec<Draft<W>>> {
        self.moves += row.len();
        self.within(self.moves, self.translator.machine.class.moves, "moves")?;
        let mut drafts = Vec::with_capacity(row.len());
        for (outcome, probability) in row {
            let effect = match outcome.target {
                None => Effect::Halt,
                Some((next, state)) if next.slope().is_some() => {
                    Effect::Add { step: self.step(&next, &state)?, state: self.number_of(state)? }
                }
                Some((next, state)) => {
                    let level = self.level(next, &state)?;
                    let state = self.number_of(state)?;
                    match from {
                        Some((from, reach)) if level <= LEVEL && from.abs_diff(level) <= reach => {
                            Effect::Add { step: level as i64 - from as i64, state }
                        }
                        _ => Effect::Reset(Configuration { level, state }),
                    }
                }
            };
            let cost = outcome.cost.constant;
            let program = self.translator.task.program;
            if let Question::Measure(_) = program.question
                && (cost.is_negative() || !cost.is_integer())
            {
                return Err(blame::measure(program, &cost));
            }
            drafts.push(Draft { effect, cost, probability });
        }
        Ok(drafts)
    }

    /// Those of all moves so far.
    pub fn costs(&self) -> impl Iterator<Item = &BigRational> {
        let rows = self.explored.iter();
        let drafts =
            rows.flat_map(|rows| rows.low.iter().flat_map(|band| &band.row).chain(&rows.high));
        drafts.map(|draft| &draft.cost)
    }

    /// The model of a finished exploration. `price` turns each cost into a natural number.
    pub fn model(&self, price: Price<BigRational>) -> Fallible<Model<W>> {
        let task = self.translator.task;
        assert_eq!(self.explored.len(), self.states.len(), "the exploration is finished");
        let mut rows = Vec::with_capacity(self.states.len());
        let mut moves = 0;
        for (state, Rows { high, low }) in self.states.iter().zip(&self.explored) {
            let price = |cost: &BigRational| match state {
                State::Never => Ok(1),
                _ => self.cost(&price(cost)?),
            };
            let high = self.row(high, &price)?;
            let mut own: Vec<Arc<model::Row<W>>> = Vec::with_capacity(self.bands.len());
            for &level in &self.bands {
                let row = match low.get(low.partition_point(|band| band.top < level)) {
                    Some(band) if band.bottom == level => self.row(&band.row, &price)?,
                    Some(band) if band.bottom < level => own[own.len() - 1].clone(),
                    _ => high.clone(),
                };
                moves += row.moves.len();
                self.within(moves, self.translator.machine.class.moves, "moves")?;
                task.budget.spend(20 * row.moves.len(), task.place)?;
                own.push(row);
            }
            rows.push(own);
        }
        Ok(Model { start: self.start, bands: self.bands.iter().copied().collect(), rows })
    }

    fn row(&self, drafts: &[Draft<W>], price: Price<u64>) -> Fallible<Arc<model::Row<W>>> {
        let arithmetic = self.translator.machine.at(self.translator.task.place);
        let mut merged = BTreeMap::new();
        for Draft { effect, cost, probability } in drafts {
            accumulate(&mut merged, (*effect, price(cost)?), probability.clone(), arithmetic)?;
        }
        let entry = |((effect, cost), probability)| (Branch { probability, effect }, cost);
        let (moves, costs) = merged.into_iter().map(entry).unzip();
        Ok(Arc::new(model::Row { moves, costs }))
    }

    fn number_of(&mut self, state: State) -> Fallible<usize> {
        if let Some(&number) = self.numbers.get(&state) {
            return Ok(number);
        }
        self.within(self.states.len() + 1, self.translator.machine.class.states, "states")?;
        // A state is kept to the end, so its memory is charged too.
        let task = self.translator.task;
        task.budget.spend(4 * state.size(), task.place)?;
        self.numbers.insert(state.clone(), self.states.len());
        self.states.push(state);
        Ok(self.states.len() - 1)
    }

    fn level(&mut self, level: Affine, state: &State) -> Fallible<u64> {
        if level.open_name().is_some() {
            if !self.open_levels.contains(&level) {
                self.open_levels.push(level.clone());
            }
            let index = self.open_levels.iter().take_while(|known| **known != level).count();
            return Ok(LEVEL + 1 + index as u64);
        }
        let number = level.constant.numer().to_u64().filter(|&level| level <= LEVEL);
        number.ok_or_else(|| blame::level(&self.translator, state, &level))
    }

    fn step(&self, next: &Affine, state: &State) -> Fallible<i64> {
        let limit = self.translator.machine.class.step;
        let step = next.constant.numer().to_i64().filter(|step| step.unsigned_abs() <= limit);
        let step = step.filter(|_| next.open_name().is_none());
        step.ok_or_else(|| blame::step(&self.translator, state, next))
    }

    fn cost(&self, cost: &BigRational) -> Fallible<u64> {
        let natural = cost.numer().to_u64().filter(|&whole| whole <= LEVEL && cost.is_integer());
        natural.ok_or_else(|| {
            let cause = format!("one move costs {} units, past the limit of 10^18", brief(cost));
            Fault::limit(self.translator.task.program.measured.as_ref().map(|e| e.place), cause)
        })
    }

    fn within(&self, count: usize, limit: usize, what: &str) -> Fallible<()> {
        within(count, limit, self.translator.task.place, "the model is", what)
    }
}
