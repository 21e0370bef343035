//! The rule `forward`: the distribution of a run, pushed forward one iteration at a time.

use crate::error::Result;
use crate::format::Class;
use crate::limits::meter;
use crate::number::mass::Mass;
use gcp_lang::{Configuration, Effect, Model, Move};
use num_rational::BigRational;
use std::collections::BTreeSet;

fn rows(model: &Model) -> impl Iterator<Item = &[Move]> {
    let levels = move |state| {
        model.bands().iter().map(move |&level| model.moves(Configuration { level, state }))
    };
    (0..model.states()).flat_map(levels)
}

/// The largest drop, the largest rise, and the levels that resets lead to.
fn reach(model: &Model) -> (u64, u64, BTreeSet<u64>) {
    let (mut down, mut up, mut targets) = (0, 0, BTreeSet::new());
    for choice in rows(model).flatten() {
        match choice.effect {
            Effect::Add { step, .. } => (down, up) = (down.max(-step), up.max(step)),
            Effect::Reset(target) => _ = targets.insert(target.level),
            Effect::Halt => {}
        }
    }
    (down as u64, up as u64, targets)
}

/// An upper bound on the number of products in one of the first `steps` iterations.
pub fn products_per_step(model: &Model, steps: usize) -> usize {
    let (down, up, mut origins) = reach(model);
    origins.extend(model.start().map(|start| start.level));
    let (mut levels, mut covered) = (0, 0);
    for origin in origins.into_iter().map(u128::from) {
        let end = origin + u128::from(up) * steps as u128 + 1;
        levels += end - origin.saturating_sub(u128::from(down) * steps as u128).max(covered);
        covered = end;
    }
    let lengths: Vec<_> = rows(model).map(<[Move]>::len).collect();
    let widest = lengths.chunks(model.bands().len()).filter_map(|state| state.iter().max());
    usize::try_from(levels).unwrap_or(usize::MAX).saturating_mul(widest.sum())
}

/// Yields, for n = 0, 1, …, the weight of the runs with T = n and of those with T > n.
pub struct Run<'a, T> {
    model: &'a Model,
    reach: (u64, u64, BTreeSet<u64>),
    /// In the order of [`rows`].
    weights: Vec<Vec<T>>,
    one: T,
    /// Disjoint stretches of levels in order, each with its first level and the mass by level and state.
    stretches: Option<Vec<(u64, Vec<T>)>>,
}

impl<'a, T: Mass> Run<'a, T> {
    pub fn new(model: &'a Model, one: T, weight: impl Fn(&BigRational) -> T) -> Self {
        let weights =
            rows(model).map(|row| row.iter().map(|m| weight(&m.probability)).collect()).collect();
        Run { model, reach: reach(model), weights, one, stretches: None }
    }

    /// Empty stretches that cover these ranges of levels.
    fn covering(&self, mut ranges: Vec<(u64, u64)>) -> Vec<(u64, Vec<T>)> {
        ranges.sort_unstable();
        ranges.dedup_by(|next, last| {
            let overlaps = next.0 <= last.1;
            last.1 = if overlaps { last.1.max(next.1) } else { last.1 };
            overlaps
        });
        let empty = |(first, end)| {
            (first, vec![T::default(); (end - first) as usize * self.model.states()])
        };
        ranges.into_iter().map(empty).collect()
    }

    /// Takes one step, or makes the start, and returns the mass that ends.
    fn step(&mut self) -> T {
        let (model, (down, up, targets), mut ended) = (self.model, &self.reach, T::default());
        let (states, low) = (model.states(), model.low_levels());
        let mut arrive =
            |stretches: &mut [(u64, Vec<T>)], at: Option<Configuration>, a: &T, b: &T| match at {
                None => ended.add_product(a, b),
                Some(Configuration { level, state }) => {
                    let (first, mass) =
                        &mut stretches[stretches.partition_point(|(first, _)| *first <= level) - 1];
                    mass[(level - *first) as usize * states + state].add_product(a, b);
                }
            };
        let Some(old) = self.stretches.take() else {
            let mut start = self
                .covering(model.start().map(|at| (at.level, at.level + 1)).into_iter().collect());
            arrive(&mut start, model.start(), &self.one, &self.one);
            self.stretches = Some(start);
            return ended;
        };
        let occupied = old.iter().filter_map(|(first, mass)| {
            let level = |place: usize| first + (place / states) as u64;
            let (lowest, highest) =
                (mass.iter().position(|m| !m.is_zero())?, mass.iter().rposition(|m| !m.is_zero())?);
            Some((level(lowest).saturating_sub(*down), level(highest) + up + 1))
        });
        let mut new = self
            .covering(occupied.chain(targets.iter().map(|&level| (level, level + 1))).collect());
        for (level, masses) in
            old.iter().flat_map(|(first, mass)| (*first..).zip(mass.chunks(states)))
        {
            for (state, mass) in masses.iter().enumerate().filter(|(_, mass)| !mass.is_zero()) {
                let weights = &self.weights[state * (low as usize + 1) + level.min(low) as usize];
                for (choice, weight) in
                    model.moves(Configuration { level, state }).iter().zip(weights)
                {
                    arrive(&mut new, choice.effect.apply(level), weight, mass);
                }
            }
        }
        self.stretches = Some(new);
        ended
    }
}

impl<T: Mass> Iterator for Run<'_, T> {
    type Item = (T, T);

    fn next(&mut self) -> Option<(T, T)> {
        let (ended, mut alive) = (self.step(), T::default());
        let masses = self.stretches.iter().flatten().flat_map(|(_, mass)| mass);
        masses.filter(|mass| !mass.is_zero()).for_each(|mass| alive.add_product(mass, &self.one));
        Some((ended, alive))
    }
}

/// The work of one product in a run in intervals. Only a partial program needs them at the working precision.
pub fn product_cost(class: Class) -> usize {
    if class == Class::Partial { 4 * meter::product_cost() + 200 } else { 20 }
}

/// Pays for a run of this length in intervals.
pub fn pay_for_steps(model: &Model, class: Class, steps: usize) -> Result<()> {
    let products = products_per_step(model, steps).saturating_add(100);
    meter::spend(&[steps, products, product_cost(class)])?;
    meter::reserve(&[products.saturating_add(steps), 4, meter::number_bytes()])
}
