//! The rule `forward`: the distribution of a run, pushed forward one iteration at a time.

use crate::error::Result;
use crate::meter;
use crate::number::Semiring;
use gcp_lang::{Configuration, Effect, Model, Move};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::One;
use std::collections::BTreeSet;

fn rows(model: &Model) -> impl Iterator<Item = &[Move]> {
    let levels = move |state| {
        (0..=model.low_levels()).map(move |level| model.moves(Configuration { level, state }))
    };
    (0..model.states()).flat_map(levels)
}

/// An upper bound on the number of products in one of the first `steps` iterations.
pub fn products_per_step(model: &Model, steps: usize) -> usize {
    let (mut up, mut down, mut widest) = (0, 0, vec![0; model.states()]);
    let mut origins: BTreeSet<_> = model.start().map(|start| start.level).into_iter().collect();
    for (index, row) in rows(model).enumerate() {
        let state = index / (model.low_levels() as usize + 1);
        widest[state] = widest[state].max(row.len());
        for choice in row {
            match choice.effect {
                Effect::Add { step, .. } => {
                    (up, down) = (up.max(step.max(0) as u128), down.max((-step).max(0) as u128))
                }
                Effect::Reset(target) => _ = origins.insert(target.level),
                Effect::Halt => {}
            }
        }
    }
    let (mut levels, mut covered) = (0, 0);
    for origin in origins.into_iter().map(u128::from) {
        let end = origin + up * steps as u128 + 1;
        levels += end - origin.saturating_sub(down * steps as u128).max(covered);
        covered = end;
    }
    usize::try_from(levels).unwrap_or(usize::MAX).saturating_mul(widest.iter().sum())
}

/// Yields, for n = 0, 1, …, the weight of the runs with T = n and of those with T > n.
pub struct Run<'a, T> {
    model: &'a Model,
    /// In the order of [`rows`].
    weights: Vec<Vec<T>>,
    /// Sorted. `None` holds the runs that have just ended.
    mass: Vec<(Option<Configuration>, T)>,
    started: bool,
}

impl<'a, T: Semiring> Run<'a, T> {
    pub fn new(model: &'a Model, weight: impl Fn(&BigRational) -> T) -> Self {
        let weights =
            rows(model).map(|row| row.iter().map(|m| weight(&m.probability)).collect()).collect();
        Run { model, weights, mass: vec![(model.start(), T::integer(1))], started: false }
    }

    fn step(&mut self) {
        let (low, mut flows) = (self.model.low_levels(), Vec::new());
        for (from, mass) in self.mass.iter().filter_map(|(from, mass)| Some(((*from)?, mass))) {
            let weights =
                &self.weights[from.state * (low as usize + 1) + from.level.min(low) as usize];
            let moves = self.model.moves(from).iter().zip(weights);
            flows.extend(
                moves.map(|(choice, weight)| (choice.effect.apply(from.level), weight, mass)),
            );
        }
        flows.sort_by_key(|flow| flow.0);
        let arrivals = flows.chunk_by(|a, b| a.0 == b.0);
        self.mass = arrivals
            .map(|same| (same[0].0, T::dot(same.iter().map(|flow| (flow.1, flow.2)))))
            .collect();
    }
}

impl<T: Semiring> Iterator for Run<'_, T> {
    type Item = (T, T);

    fn next(&mut self) -> Option<(T, T)> {
        if std::mem::replace(&mut self.started, true) {
            self.step();
        }
        let one = T::integer(1);
        let (ended, alive) = self.mass.split_at(self.mass.partition_point(|(at, _)| at.is_none()));
        let total = |part: &[(_, T)]| T::dot(part.iter().map(|(_, mass)| (mass, &one)));
        Some((total(ended), total(alive)))
    }
}

/// P(T = n) for n < `count`, exactly.
pub fn coefficients(model: &Model, count: usize) -> Result<Vec<BigRational>> {
    if count <= 1 {
        return Ok(vec![BigRational::from_integer(model.start().is_none().into()); count]);
    }
    let common = pay_for_coefficients(model, count)?;
    let run = Run::new(model, |p| &common / p.denom() * p.numer());
    Ok(run
        .zip(common.powers(count))
        .take(count)
        .map(|((ended, _), scale)| BigRational::new(ended, scale))
        .collect())
}

/// Returns a common denominator of all probabilities, if any is needed.
pub fn pay_for_coefficients(model: &Model, count: usize) -> Result<BigInt> {
    let mut common = BigInt::one();
    if count <= 1 {
        return Ok(common);
    }
    for denominator in
        rows(model).flatten().map(|choice| choice.probability.denom()).collect::<BTreeSet<_>>()
    {
        meter::spend(&[common.bits() as usize, denominator.bits() as usize / 64 + 1, 4])?;
        common *= denominator / denominator.gcd(&(&common % denominator));
    }
    let (products, limbs) = (products_per_step(model, count), common.bits() as usize / 64 + 1);
    let longest = (common.bits() as usize).saturating_mul(count) / 64 + 1;
    meter::reserve(&[products.saturating_add(count), longest + 16, 8])?;
    meter::reserve(&[rows(model).map(<[Move]>::len).sum(), limbs + 8, 8])?;
    meter::spend(&[count, products, longest.saturating_mul(limbs) / 2 + 100])?;
    meter::spend(&[count, longest, longest, 40])?;
    Ok(common)
}

/// Pays for a run of this length in intervals.
pub fn pay_for_steps(model: &Model, steps: usize) -> Result<()> {
    let products = products_per_step(model, steps).saturating_add(8);
    meter::spend(&[steps, products, meter::product_cost() + 60])?;
    meter::reserve(&[products.saturating_add(steps), 4, meter::number_bytes()])
}
