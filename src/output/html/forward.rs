//! Runs the distribution forward in doubles. That reaches much further than the checker's exact run,
//! because it drops what is too small to see, and it proves nothing.

use gcp_lang::{Configuration, Effect, Model};
use num_traits::ToPrimitive;
use std::collections::BTreeMap;

const MAX_STEPS: usize = 100_000;
/// On the number of times that a move is applied to a block. It takes about half a second.
const MAX_WORK: usize = 4_000_000;
const BLOCK: usize = 64;

/// The probabilities of the runs that go on, by state and by block of levels.
type Mass = BTreeMap<(usize, u64), [f64; BLOCK]>;

/// Yields P(T = n) and P(T > n) for n = 0, 1, …, for as long as that is affordable.
pub struct Forward<'a> {
    model: &'a Model,
    /// The moves of each state above the low levels.
    moves: Vec<Vec<(f64, Effect)>>,
    /// From this level on, a state's moves are alike and none goes below 0.
    plain_from: u64,
    negligible: f64,
    mass: Mass,
    steps: usize,
    work: usize,
}

impl<'a> Forward<'a> {
    pub fn new(model: &'a Model, negligible: f64) -> Self {
        let high = |state| doubles(model, Configuration { level: model.low_levels(), state });
        let moves: Vec<Vec<_>> = (0..model.states()).map(|state| high(state).collect()).collect();
        let drops = moves.iter().flatten().map(|(_, effect)| match effect {
            Effect::Add { step, .. } => step.min(&0).unsigned_abs(),
            _ => 0,
        });
        let plain_from = drops.fold(model.low_levels(), u64::max);
        let mut mass = Mass::new();
        model.start().into_iter().for_each(|start| add(&mut mass, start, &[1.0], 1.0));
        Forward { model, moves, plain_from, negligible, mass, steps: 0, work: 0 }
    }

    /// The probability of the runs that end in this iteration.
    fn step(&mut self) -> f64 {
        let (mut next, mut ended) = (Mass::new(), 0.0);
        let mut apply = |level, masses: &[f64], (probability, effect): (f64, Effect)| {
            let total = || masses.iter().sum::<f64>();
            match (effect, effect.apply(level)) {
                (Effect::Add { .. }, Some(to)) => add(&mut next, to, masses, probability),
                (_, Some(to)) => add(&mut next, to, &[total()], probability),
                (_, None) => ended += probability * total(),
            }
            self.work += 1;
        };
        for (&(state, block), masses) in &self.mass {
            let base = block * BLOCK as u64;
            let special = self.plain_from.saturating_sub(base).min(BLOCK as u64);
            let (low, plain) = masses.split_at(special as usize);
            for (level, &mass) in (base..).zip(low).filter(|(_, mass)| **mass > 0.0) {
                if level < self.model.low_levels() {
                    let from = Configuration { level, state };
                    doubles(self.model, from).for_each(|choice| apply(level, &[mass], choice));
                } else {
                    self.moves[state].iter().for_each(|&choice| apply(level, &[mass], choice));
                }
            }
            if !plain.is_empty() {
                self.moves[state].iter().for_each(|&choice| apply(base + special, plain, choice));
            }
        }
        let negligible = self.negligible;
        next.values_mut().flatten().filter(|mass| **mass < negligible).for_each(|mass| *mass = 0.0);
        next.retain(|_, masses| masses.iter().any(|&mass| mass > 0.0));
        self.mass = next;
        ended
    }
}

impl Iterator for Forward<'_> {
    type Item = (f64, f64);

    fn next(&mut self) -> Option<(f64, f64)> {
        let ended = match self.steps {
            0 => f64::from(self.model.start().is_none()),
            _ if self.steps > MAX_STEPS || self.work > MAX_WORK => return None,
            _ => self.step(),
        };
        self.steps += 1;
        Some((ended, self.mass.values().flatten().sum()))
    }
}

fn doubles(model: &Model, from: Configuration) -> impl Iterator<Item = (f64, Effect)> {
    let moves = model.moves(from).iter();
    moves.map(|choice| (choice.probability.to_f64().unwrap_or(0.0), choice.effect))
}

/// Adds `factor`·`masses` at the levels from `to` up.
fn add(mass: &mut Mass, to: Configuration, masses: &[f64], factor: f64) {
    let (block, offset) = (to.level / BLOCK as u64, (to.level % BLOCK as u64) as usize);
    let (first, second) = masses.split_at(masses.len().min(BLOCK - offset));
    for (block, offset, part) in [(block, offset, first), (block + 1, 0, second)] {
        if !part.is_empty() {
            let target = mass.entry((to.state, block)).or_insert([0.0; BLOCK]);
            target[offset..].iter_mut().zip(part).for_each(|(sum, mass)| *sum += factor * mass);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gcp_check::rules::bounds::coefficients::coefficients;

    #[test]
    fn agrees_with_the_exact_run() {
        for source in [
            "d := -1; while (d >= 0) { d := d - 1 }",
            "d := 130; while (d >= 0) { 1/2: d := d - 70 [] 1/4: d := d + 65 [] 1/4: d := d - 1 }",
            "d := 63; q := 1; while (d >= 0) {
                if (q = 1 & d = 0) { 1/3: d := 64; q := 2 [] 2/3: d := d - 1 }
                else if (q = 1) { 3/4: d := d - 7 [] 1/4: d := d + 1; q := 2 }
                else { 1/2: d := d - 2; q := 1 [] 1/3: d := 7; q := 1 [] 1/6: d := -1 }
            }",
        ] {
            let program = gcp_lang::compile(source, &BTreeMap::new()).unwrap();
            let run: Vec<_> = Forward::new(program.model(), 0.0).take(40).collect();
            let mut left = 1.0;
            for (n, exact) in coefficients(program.model(), 40).unwrap().iter().enumerate() {
                let exact = exact.to_f64().unwrap();
                left -= exact;
                assert!((run[n].0 - exact).abs() <= 1e-12 * exact, "P(T = {n}) of {source}");
                assert!((run[n].1 - left).abs() <= 1e-12, "P(T > {n}) of {source}");
            }
        }
    }
}
