//! Solves (I − J)·a + c·x = r for a block's Jacobian J and a positive x.
//!
//! The extra unknown c keeps the problem well conditioned where I − J is nearly singular, as it is near R.

use super::doubles::{DOUBLE_RANGE, Doubles};
use super::jacobian::Factors;
use super::real::{Real, moved, relative_size, scaled_f64};
use super::{Guess, gmres};
use gcp_check::limits::meter;
use gcp_check::system::Block;

/// At the working precision.
pub struct Direct {
    factors: Factors,
    /// L⁻¹·x.
    border: Vec<Real>,
}

/// In doubles. Each solution gains about 40 bits.
pub struct Iterative {
    jacobian: Doubles,
    /// x, times 2^−`shift`.
    scale: Vec<f64>,
    shift: i128,
}

impl Direct {
    pub fn new(factors: Factors, x: &[Real]) -> Self {
        Direct { border: factors.forward(x), factors }
    }

    pub fn margin(&self, x: &[Real]) -> Option<Real> {
        Some(self.factors.last_pivot() * &x[self.factors.anchor()] / self.border.last()?)
    }

    /// The p and the margin with (I − J)·p = margin·x whose entry at the last pivot is x's.
    pub fn direction(&self, x: &[Real]) -> Option<(Vec<Real>, Real)> {
        let last = &x[self.factors.anchor()];
        let margin = self.margin(x)?;
        let scaled = self.border.iter().map(|b| b * &margin).collect();
        Some((self.factors.backward(scaled, last.clone()), margin))
    }

    pub fn solve(&self, r: &[Real]) -> Option<(Vec<Real>, Real)> {
        let y = self.factors.forward(r);
        let c = y.last()? / self.border.last()?;
        Some((self.factors.backward(moved(&y, &c.negated(), &self.border), Real::default()), c))
    }
}

impl Iterative {
    /// `None` if x does not fit into doubles.
    pub fn new(jacobian: Doubles, x: &[Real]) -> Option<Self> {
        let shift = x[0].size();
        let scale =
            |entry: &Real| Some(scaled_f64(&entry.0, -shift)).filter(|v| DOUBLE_RANGE.contains(v));
        Some(Iterative { jacobian, scale: x.iter().map(scale).collect::<Option<_>>()?, shift })
    }

    /// `bits` is the accuracy that is wanted.
    pub fn solve(
        &mut self,
        block: &Block,
        x: &[Real],
        r: &[Real],
        bits: i128,
    ) -> Option<(Vec<Real>, Real)> {
        if r.iter().all(Real::is_zero) {
            return Some((r.to_vec(), Real::default()));
        }
        let Iterative { jacobian, scale, shift } = self;
        let size = relative_size(r, x);
        let relative = |(r, scale): (&Real, &f64)| scaled_f64(&r.0, -size - *shift) / scale;
        let target: Vec<_> = r.iter().zip(&*scale).map(relative).collect();
        let mean = |y: &[f64]| y.iter().sum::<f64>() / y.len() as f64;
        let mut products = 0;
        let matrix = |y: &[f64]| {
            products += 1;
            let mut image = jacobian.tangent(y.iter().zip(&*scale).map(|(y, s)| y * s));
            let c = mean(y);
            for ((entry, scale), y) in image.iter_mut().zip(&*scale).zip(y) {
                *entry = y - *entry / scale + c;
            }
            image
        };
        let y = gmres::solve(matrix, &target, 2f64.powi(-bits.clamp(8, 44) as i32));
        meter::spend(&[products, 2 * block.size + products * x.len()]).ok()?;
        let y = y?;
        let a = y.iter().zip(&*scale).map(|(y, scale)| Real::from_f64(y * scale, size + *shift));
        Some((a.collect(), Real::from_f64(mean(&y), size)))
    }

    /// margin·x − (I − J)·p.
    pub fn shortfall(&mut self, guess: &Guess) -> Vec<Real> {
        let margin = guess.margin.to_f64();
        let p: Vec<_> = guess.p.iter().map(|p| scaled_f64(&p.0, -self.shift)).collect();
        let image = self.jacobian.tangent(p.iter().copied());
        let entry = |k: usize| Real::from_f64(image[k] - p[k] + margin * self.scale[k], self.shift);
        (0..p.len()).map(entry).collect()
    }
}
