//! Forward runs of a table: an exact one, and a long one in floats with a wide exponent.

use crate::random::{Effect, Table};
use num_rational::BigRational;
use num_traits::Zero;

pub trait Mass: Clone + Default {
    fn one() -> Self;
    fn is_nothing(&self) -> bool;
    /// Adds the share `weight`/`total` of `mass`.
    fn gain(&mut self, mass: &Self, weight: u32, total: u32);
}

impl Mass for BigRational {
    fn one() -> Self {
        BigRational::from_integer(1.into())
    }

    fn is_nothing(&self) -> bool {
        self.is_zero()
    }

    fn gain(&mut self, mass: &Self, weight: u32, total: u32) {
        *self += mass * BigRational::new(weight.into(), total.into());
    }
}

/// `mantissa`·10^(−100·`depth`).
#[derive(Clone, Copy, Default)]
pub struct Wide {
    mantissa: f64,
    depth: i32,
}

impl Wide {
    pub fn ln(self) -> f64 {
        self.mantissa.ln() - 100.0 * f64::from(self.depth) * std::f64::consts::LN_10
    }

    pub fn add(&mut self, other: &Self) -> Self {
        self.gain(other, 1, 1);
        *self
    }

    pub fn value(self) -> f64 {
        self.mantissa * 1e-100f64.powi(self.depth)
    }
}

impl Mass for Wide {
    fn one() -> Self {
        Wide { mantissa: 1.0, depth: 0 }
    }

    fn is_nothing(&self) -> bool {
        self.mantissa == 0.0
    }

    fn gain(&mut self, mass: &Self, weight: u32, total: u32) {
        let mut share =
            Wide { mantissa: mass.mantissa * f64::from(weight) / f64::from(total), ..*mass };
        if share.is_nothing() {
            return;
        }
        if share.mantissa < 1e-100 {
            share = Wide { mantissa: share.mantissa * 1e100, depth: share.depth + 1 };
        }
        if self.is_nothing() || share.depth < self.depth {
            std::mem::swap(self, &mut share);
        }
        match share.depth - self.depth {
            0 => self.mantissa += share.mantissa,
            1 => self.mantissa += share.mantissa * 1e-100,
            _ => {}
        }
    }
}

/// P(T = n) for n ≤ `steps`, and P(T > `steps`).
pub fn forward<M: Mass>(table: &Table, steps: usize) -> (Vec<M>, M) {
    let states = table.rows.len();
    let mut mass = vec![M::default(); table.start as usize * states];
    let mut ended = vec![M::default()];
    mass.push(M::one());
    for _ in 0..steps {
        let mut next = Vec::<M>::with_capacity(mass.len() + 4 * states);
        let mut now = M::default();
        for (place, from) in mass.iter().enumerate().filter(|(_, from)| !from.is_nothing()) {
            let row = table.row(place % states, place / states);
            let total = row.iter().map(|(weight, _)| weight).sum();
            for &(weight, effect) in row {
                let (level, state) = match effect {
                    Effect::Add(step, state) => ((place / states) as i64 + step, state),
                    Effect::Reset(level, state) => (level, state),
                    Effect::Halt => (-1, 0),
                };
                let Ok(level) = usize::try_from(level) else {
                    now.gain(from, weight, total);
                    continue;
                };
                next.resize(next.len().max((level + 1) * states), M::default());
                next[level * states + state].gain(from, weight, total);
            }
        }
        mass = next;
        ended.push(now);
    }
    let mut alive = M::default();
    mass.iter().for_each(|part| alive.gain(part, 1, 1));
    (ended, alive)
}
