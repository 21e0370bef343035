//! Runs a block on a distribution of values, merging the runs that can no longer be told apart.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::error::{Fallible, Fault, Place, brief};
use crate::limits::{self, Budget};
use crate::number::{Arithmetic, integer, parts};
use crate::read::syntax::{Action, Block, Distribution, Expression, Statement, VariableSet};
use crate::run::evaluate::{Machine, Values};

/// A probability: a number, or a formula in names that are left open.
pub trait Weight: Clone + From<BigRational> {
    fn evaluate(expression: &Expression, values: &Values, machine: &Machine) -> Fallible<Self>;
    fn as_number(&self) -> Option<BigRational>;
    fn equals(&self, other: &Self, budget: &Budget) -> bool;
    fn plus(&self, other: &Self, arithmetic: Arithmetic) -> Fallible<Self>;
    fn times(&self, other: &Self, arithmetic: Arithmetic) -> Fallible<Self>;
}

impl Weight for BigRational {
    fn evaluate(expression: &Expression, values: &Values, machine: &Machine) -> Fallible<Self> {
        machine.number(expression, values)
    }

    fn as_number(&self) -> Option<BigRational> {
        Some(self.clone())
    }

    fn equals(&self, other: &Self, _: &Budget) -> bool {
        parts(self) == parts(other)
    }

    fn plus(&self, other: &Self, arithmetic: Arithmetic) -> Fallible<Self> {
        arithmetic.add(self, other)
    }

    fn times(&self, other: &Self, arithmetic: Arithmetic) -> Fallible<Self> {
        if self.is_one() { Ok(other.clone()) } else { arithmetic.multiply(self, other) }
    }
}

/// The runs so far: the values that they lead to, with their probabilities, none of them zero.
type Runs<W> = Vec<(Values, W)>;

/// The outcomes of a sliced block from `values`.
pub fn run<W: Weight>(block: &Block, values: Values, machine: &Machine) -> Fallible<Runs<W>> {
    run_block(block, vec![(values, integer(1).into())], machine)
}

/// Adds to the probability of `key`.
pub fn accumulate<K: Ord, W: Weight>(
    sums: &mut BTreeMap<K, W>,
    key: K,
    weight: W,
    arithmetic: Arithmetic,
) -> Fallible<()> {
    match sums.get_mut(&key) {
        Some(sum) => *sum = sum.plus(&weight, arithmetic)?,
        None => _ = sums.insert(key, weight),
    }
    Ok(())
}

/// The work of copying some values and finding their place among others.
pub fn size(values: &Values) -> usize {
    60 + values.values().map(|value| 3 * value.size()).sum::<usize>()
}

fn run_block<W: Weight>(block: &Block, mut runs: Runs<W>, machine: &Machine) -> Fallible<Runs<W>> {
    for statement in block {
        let mut outcomes = Outcomes { statement, machine, merged: BTreeMap::new() };
        match &statement.action {
            Action::Assign(variable, value) => outcomes.assign(runs, *variable, value)?,
            Action::Sample(variable, distribution, arguments) => {
                outcomes.sample(runs, *variable, *distribution, arguments)?;
            }
            Action::If(branches, last) => outcomes.conditional(runs, branches, last)?,
            Action::Choice(branches, last) => outcomes.choice(runs, branches, last.as_ref())?,
        }
        runs = outcomes.merged.into_iter().collect();
    }
    Ok(runs)
}

/// Collects the outcomes of one statement.
struct Outcomes<'a, W> {
    statement: &'a Statement,
    machine: &'a Machine<'a>,
    merged: BTreeMap<Values, W>,
}

impl<W: Weight> Outcomes<'_, W> {
    fn add(&mut self, mut values: Values, weight: W) -> Fallible<()> {
        let Statement { place, live, .. } = self.statement;
        self.machine.budget.spend(size(&values), *place)?;
        keep(&mut values, live);
        accumulate(&mut self.merged, values, weight, self.machine.at(*place))?;
        if self.merged.len() > limits::OUTCOMES {
            let cause =
                format!("an iteration is past the limit of {} outcomes here", limits::OUTCOMES);
            return Err(Fault::limit(*place, cause));
        }
        Ok(())
    }

    fn follow(&mut self, block: &Block, runs: Runs<W>) -> Fallible<()> {
        let runs = run_block(block, runs, self.machine)?;
        runs.into_iter().try_for_each(|(values, weight)| self.add(values, weight))
    }

    fn assign(&mut self, runs: Runs<W>, variable: usize, value: &Expression) -> Fallible<()> {
        for (mut values, weight) in runs {
            let value = self.machine.value(value, &values)?.into_owned();
            values.insert(variable, self.machine.stored(variable, value, self.statement.place)?);
            self.add(values, weight)?;
        }
        Ok(())
    }

    fn conditional(
        &mut self,
        runs: Runs<W>,
        branches: &[(Expression, Block)],
        last: &Block,
    ) -> Fallible<()> {
        let mut groups: BTreeMap<usize, Runs<W>> = BTreeMap::new();
        for (values, weight) in runs {
            let mut taken = 0;
            while taken < branches.len() && !self.machine.holds(&branches[taken].0, &values)? {
                taken += 1;
            }
            groups.entry(taken).or_default().push((values, weight));
        }
        for (taken, runs) in groups {
            self.follow(branches.get(taken).map_or(last, |(_, block)| block), runs)?;
        }
        Ok(())
    }

    fn choice(
        &mut self,
        runs: Runs<W>,
        branches: &[(Expression, Block)],
        last: Option<&Block>,
    ) -> Fallible<()> {
        let (machine, place) = (self.machine, self.statement.place);
        for (values, weight) in runs {
            let shares = branches.iter().map(|(share, _)| W::evaluate(share, &values, machine));
            let shares =
                complete(shares.collect::<Fallible<_>>()?, last.is_some(), machine.at(place))?;
            for (share, block) in
                shares.iter().zip(branches.iter().map(|(_, block)| block).chain(last))
            {
                if !is_zero(share) {
                    self.follow(
                        block,
                        vec![(values.clone(), weight.times(share, machine.at(place))?)],
                    )?;
                }
            }
        }
        Ok(())
    }

    fn sample(
        &mut self,
        runs: Runs<W>,
        variable: usize,
        distribution: Distribution,
        arguments: &[Expression],
    ) -> Fallible<()> {
        let machine = self.machine;
        let arithmetic = machine.at(self.statement.place);
        for (values, weight) in runs {
            let first = machine.number(&arguments[0], &values)?;
            let (least, shares) = match distribution {
                Distribution::Uniform => {
                    let count = support(
                        &first,
                        &machine.number(&arguments[1], &values)?,
                        arithmetic.place,
                    )?;
                    (first, vec![W::from(integer(count).recip()); count])
                }
                Distribution::Binomial => {
                    let trials = support(&integer(0), &first, arithmetic.place)? - 1;
                    let success = W::evaluate(&arguments[1], &values, machine)?;
                    (integer(0), binomial(trials, success, arithmetic)?)
                }
            };
            for (offset, share) in shares.iter().enumerate().filter(|(_, share)| !is_zero(*share)) {
                let mut values = values.clone();
                values.insert(variable, arithmetic.add(&least, &integer(offset))?.into());
                self.add(values, weight.times(share, arithmetic)?)?;
            }
        }
        Ok(())
    }
}

pub fn keep(values: &mut Values, live: &VariableSet) {
    values.retain(|&variable, _| live.contains(variable));
}

fn is_zero(weight: &impl Weight) -> bool {
    weight.as_number().is_some_and(|number| number.is_zero())
}

/// Checks that the shares of a choice form a distribution, with one more share if `has_rest`.
pub fn complete<W: Weight>(
    mut shares: Vec<W>,
    has_rest: bool,
    arithmetic: Arithmetic,
) -> Fallible<Vec<W>> {
    let mut sum = W::from(integer(0));
    for share in &shares {
        if let Some(p) = share.as_number().filter(|p| p.is_negative() || p.numer() > p.denom()) {
            let cause = format!("the probability {} is not between 0 and 1", brief(p));
            return Err(Fault::new(arithmetic.place, cause));
        }
        sum = sum.plus(share, arithmetic)?;
    }
    if has_rest {
        let negated = sum.times(&integer(-1).into(), arithmetic)?;
        shares.push(negated.plus(&integer(1).into(), arithmetic)?);
        return Ok(shares);
    }
    let cause = match sum.as_number() {
        Some(sum) if sum.is_one() => return Ok(shares),
        Some(sum) if (sum.numer() - sum.denom()).abs() * 50 <= *sum.denom() => format!(
            "these probabilities sum to {}, not 1: a decimal is exact, so write a third as 1/3 \
             and not as 0.333",
            brief(sum)
        ),
        Some(sum) => format!("these probabilities sum to {}, not 1", brief(sum)),
        None => "these probabilities sum to 1 for some values only".to_owned(),
    };
    Err(Fault::new(arithmetic.place, cause))
}

/// The number of integers from `least` to `most`.
fn support(least: &BigRational, most: &BigRational, place: Place) -> Fallible<usize> {
    if !least.is_integer() || !most.is_integer() || most.numer() < least.numer() {
        let (least, most) = (brief(least), brief(most));
        let cause = format!("this distribution needs a range of integers, not {least} to {most}");
        return Err(Fault::new(place, cause));
    }
    let count = (most.numer() - least.numer() + 1_u8).to_usize();
    count.filter(|&count| count as u64 <= limits::SUPPORT).ok_or_else(|| {
        Fault::limit(
            place,
            format!("this distribution is past the limit of {} values", limits::SUPPORT),
        )
    })
}

/// The probabilities of 0 to `trials` successes.
fn binomial<W: Weight>(trials: usize, success: W, arithmetic: Arithmetic) -> Fallible<Vec<W>> {
    let powers = |base: &W| -> Fallible<Vec<W>> {
        let mut powers = vec![W::from(integer(1))];
        for k in 0..trials {
            powers.push(base.times(&powers[k], arithmetic)?);
        }
        Ok(powers)
    };
    let sides = complete(vec![success], true, arithmetic)?;
    let (successes, failures) = (powers(&sides[0])?, powers(&sides[1])?);
    let mut ways = integer(1);
    let mut shares = Vec::new();
    for k in 0..=trials {
        let share = successes[k].times(&failures[trials - k], arithmetic)?;
        shares.push(share.times(&ways.clone().into(), arithmetic)?);
        ways = arithmetic.admit(integer(ways.numer() * (trials - k) / (k + 1)))?;
    }
    Ok(shares)
}
