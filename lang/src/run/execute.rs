//! Runs a block on a distribution of values, merging the runs that can no longer be told apart.
//! A run stops at the head of a loop that it enters, and at a geometric draw.

use std::collections::BTreeMap;

use num_rational::BigRational;

use super::evaluate::Machine;
use super::values::Values;
use super::weight::{Weight, accumulate, binomial, complete, support};
use crate::error::{Fallible, Fault, Place};
use crate::number::integer;
use crate::read::syntax::{Action, Block, Distribution, Expression, Statement};

/// So many outcomes of a draw go through the statements that use them before the next are made.
const BATCH: usize = 2000;
/// The size of about six short values.
const FEW_VALUES: usize = 220;
/// The most statements that a batch goes through.
const PART: usize = 16;
/// Each batch within a batch takes room on the stack and in memory.
const NESTED_BATCHES: usize = 3;

/// The runs so far: the values that they lead to, with their probabilities, none of them zero.
pub type Runs<W> = Vec<(Values, W)>;
type Merged<W> = BTreeMap<Values, W>;

/// Why a run has not reached the end of its block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// At the statement with this place.
    Head(Place),
    Aborted,
    Rejected,
}

pub struct Runner<'a, W> {
    machine: &'a Machine<'a>,
    /// Whether values pass the guard of a loop.
    enters: &'a dyn Fn(&Statement, &Values) -> Fallible<bool>,
    pub stopped: Vec<(Stop, Values, W)>,
    batches: usize,
}

impl<'a, W: Weight> Runner<'a, W> {
    pub fn new(
        machine: &'a Machine<'a>,
        enters: &'a dyn Fn(&Statement, &Values) -> Fallible<bool>,
    ) -> Self {
        Runner { machine, enters, stopped: Vec::new(), batches: 0 }
    }

    /// The runs that reach the end of a sliced block.
    pub fn block(&mut self, mut block: &[Statement], mut runs: Runs<W>) -> Fallible<Runs<W>> {
        while !block.is_empty() && !runs.is_empty() {
            // A part ends before the draws of the next assignment, so that its batches merge first.
            let ahead = &block[..block.len().min(PART)];
            let mut parts = ahead.chunk_by(|this, next| is_draw(this) || !is_draw(next));
            let (part, rest) = block.split_at(parts.next().map_or(1, <[_]>::len));
            runs = self.part(part, runs)?;
            block = rest;
        }
        Ok(runs)
    }

    fn part(&mut self, block: &[Statement], mut runs: Runs<W>) -> Fallible<Runs<W>> {
        let mut finished = Merged::new();
        for (index, statement) in block.iter().enumerate() {
            let is_last = index + 1 == block.len();
            let mut merged = if is_last { std::mem::take(&mut finished) } else { Merged::new() };
            if let Action::If(branches, last) = &statement.action {
                self.conditional(statement, branches, last, runs, &mut merged)?;
            } else {
                for (values, weight) in runs {
                    if !is_last && self.is_batch(statement, &merged) {
                        let batch = std::mem::take(&mut merged);
                        self.finish_batch(&block[index..], batch, &mut finished)?;
                    }
                    self.statement(statement, values, weight, &mut merged)?;
                }
            }
            runs = merged.into_iter().collect();
        }
        Ok(runs)
    }

    /// Several draws may have far more outcomes together than are left once they have been used.
    fn is_batch(&self, statement: &Statement, merged: &Merged<W>) -> bool {
        merged.len() >= BATCH
            && is_draw(statement)
            && self.batches < NESTED_BATCHES
            && !self.machine.class.is_narrow
    }

    /// Takes outcomes of the first statement of `block` through the others.
    fn finish_batch(
        &mut self,
        block: &[Statement],
        batch: Merged<W>,
        finished: &mut Merged<W>,
    ) -> Fallible<()> {
        self.batches += 1;
        let runs = self.part(&block[1..], batch.into_iter().collect())?;
        self.batches -= 1;
        let last = &block[block.len() - 1];
        runs.into_iter().try_for_each(|(values, weight)| self.add(last, values, weight, finished))
    }

    fn statement(
        &mut self,
        statement: &Statement,
        mut values: Values,
        weight: W,
        merged: &mut Merged<W>,
    ) -> Fallible<()> {
        let machine = self.machine;
        let place = statement.place;
        match &statement.action {
            Action::Assign(variable, value) => {
                let value = machine.value(value, &values)?.into_owned();
                values.insert(*variable, machine.stored(*variable, value, place)?);
                self.add(statement, values, weight, merged)
            }
            Action::Sample(variable, Distribution::Geometric, _) => {
                values.insert(*variable, 0.into());
                self.stop_at(statement, values, weight)
            }
            Action::Sample(variable, distribution, arguments) => {
                let (least, shares) = self.shares(*distribution, arguments, &values, place)?;
                for (offset, share) in shares.iter().enumerate().filter(|(_, p)| !p.vanishes()) {
                    let mut values = values.clone();
                    let value = machine.at(place).add(&least, &integer(offset))?;
                    values.insert(*variable, value.into());
                    self.add(statement, values, weight.times(share, machine.at(place))?, merged)?;
                }
                Ok(())
            }
            Action::Choice(branches, last) => {
                let shares = branches.iter().map(|(share, _)| W::evaluate(share, &values, machine));
                let shares = shares.collect::<Fallible<_>>()?;
                let shares = complete(shares, last.is_some(), machine.at(place))?;
                let sides = shares.iter().zip(statement.action.blocks());
                for (share, block) in sides.filter(|(share, _)| !share.vanishes()) {
                    let run = (values.clone(), weight.times(share, machine.at(place))?);
                    self.follow(statement, block, vec![run], merged)?;
                }
                Ok(())
            }
            Action::While(..) if (self.enters)(statement, &values)? => {
                self.stop_at(statement, values, weight)
            }
            Action::While(..) => self.add(statement, values, weight, merged),
            Action::Abort => self.stop(Stop::Aborted, weight, place),
            Action::Reject => self.stop(Stop::Rejected, weight, place),
            Action::If(..) => unreachable!("a conditional takes all its runs at once"),
        }
    }

    fn conditional(
        &mut self,
        statement: &Statement,
        branches: &[(Expression, Block)],
        last: &Block,
        runs: Runs<W>,
        merged: &mut Merged<W>,
    ) -> Fallible<()> {
        let mut groups: BTreeMap<usize, Runs<W>> = BTreeMap::new();
        for (values, weight) in runs {
            let mut taken = 0;
            while let Some((condition, _)) = branches.get(taken)
                && !self.machine.holds(condition, &values)?
            {
                taken += 1;
            }
            groups.entry(taken).or_default().push((values, weight));
        }
        for (taken, runs) in groups {
            let block = branches.get(taken).map_or(last, |(_, block)| block);
            self.follow(statement, block, runs, merged)?;
        }
        Ok(())
    }

    /// The least value of a finite distribution, and the probabilities from there up.
    fn shares(
        &self,
        distribution: Distribution,
        arguments: &[Expression],
        values: &Values,
        place: Place,
    ) -> Fallible<(BigRational, Vec<W>)> {
        let machine = self.machine;
        let end = |argument| machine.number(argument, values, "the range of a distribution");
        let first = end(&arguments[0])?;
        if distribution == Distribution::Binomial {
            let trials = support(&integer(0), &first, place)? - 1;
            let success = W::evaluate(&arguments[1], values, machine)?;
            return Ok((integer(0), binomial(trials, success, machine.at(place))?));
        }
        let count = support(&first, &end(&arguments[1])?, place)?;
        Ok((first, vec![W::from(integer(count).recip()); count]))
    }

    /// One trial of a geometric draw: returns the run that has had its success.
    pub fn trial(&mut self, draw: &Statement, values: Values) -> Fallible<Runs<W>> {
        let Action::Sample(variable, _, arguments) = &draw.action else {
            unreachable!("a head is a loop or a draw");
        };
        let arithmetic = self.machine.at(draw.place);
        let success = W::evaluate(&arguments[0], &values, self.machine)?;
        if success.vanishes() {
            return Err(Fault::new(draw.place, "`geometric` needs a probability above 0"));
        }
        let failure = complete(vec![success.clone()], true, arithmetic)?.swap_remove(1);
        if !failure.vanishes() {
            let mut values = values.clone();
            let count = values.get(*variable).expect("a draw that is kept is live").clone();
            values.insert(*variable, count.plus(&1.into(), arithmetic)?);
            self.stop_at(draw, values, failure)?;
        }
        Ok(vec![(values, success)])
    }

    fn follow(
        &mut self,
        statement: &Statement,
        block: &Block,
        runs: Runs<W>,
        merged: &mut Merged<W>,
    ) -> Fallible<()> {
        let runs = self.block(block, runs)?;
        runs.into_iter()
            .try_for_each(|(values, weight)| self.add(statement, values, weight, merged))
    }

    /// Adds an outcome of a statement.
    fn add(
        &self,
        statement: &Statement,
        mut values: Values,
        weight: W,
        merged: &mut Merged<W>,
    ) -> Fallible<()> {
        self.charge(&values, statement.place)?;
        values.keep(&statement.live);
        accumulate(merged, values, weight, self.machine.at(statement.place))?;
        self.within_limit(merged.len(), statement.place)
    }

    fn stop_at(&mut self, head: &Statement, mut values: Values, weight: W) -> Fallible<()> {
        // The runs of a narrow model stop only where they have just been paid for.
        if !self.machine.class.is_narrow {
            self.charge(&values, head.place)?;
        }
        values.keep(&head.held);
        self.stopped.push((Stop::Head(head.place), values, weight));
        self.within_limit(self.stopped.len(), head.place)
    }

    /// The values of a run that stops for good do not matter, so such runs are summed.
    fn stop(&mut self, stop: Stop, weight: W, place: Place) -> Fallible<()> {
        match self.stopped.last_mut() {
            Some((last, _, sum)) if *last == stop => {
                *sum = sum.plus(&weight, self.machine.at(place))?;
            }
            _ => self.stopped.push((stop, Values::default(), weight)),
        }
        self.within_limit(self.stopped.len(), place)
    }

    /// Many values are paid for in full, so that the limit on work bounds their memory too.
    fn charge(&self, values: &Values, place: Place) -> Fallible<()> {
        match values.size() {
            size @ ..FEW_VALUES => self.machine.budget.spend_light(size, place),
            size => self.machine.budget.spend(size, place),
        }
    }

    fn within_limit(&self, outcomes: usize, place: Place) -> Fallible<()> {
        let limit = self.machine.class.outcomes;
        if outcomes > limit {
            let cause = format!("an iteration is past the limit of {limit} outcomes here");
            return Err(Fault::limit(place, cause));
        }
        Ok(())
    }
}

fn is_draw(statement: &Statement) -> bool {
    matches!(statement.action, Action::Sample(..))
}
