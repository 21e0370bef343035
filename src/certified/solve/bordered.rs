//! Solves (I − J)·a + c·x = r for a block's Jacobian J and a positive x.
//!
//! The extra unknown c keeps the problem well conditioned where I − J is nearly singular, as it is near R.

use super::jacobian::Factors;
use super::real::{Real, moved, relative_size, scaled_f64};
use super::{Guess, gmres};
use gcp_check::limits::meter;
use gcp_check::number::bound::{Bound, Side};
use gcp_check::system::{Block, System};

/// Products of two doubles of this size neither overflow nor vanish.
const DOUBLE_RANGE: std::ops::Range<f64> = 1e-140..1e140;

pub enum Bordered {
    /// At the working precision, with L⁻¹·x.
    Direct(Factors, Vec<Real>),
    /// In doubles, with x up to a factor. Each solution gains about 40 bits.
    Iterative(Vec<f64>),
}

/// For each node, its value and a tangent, in doubles.
pub struct Doubles(pub Vec<[f64; 2]>);

impl Bordered {
    pub fn direct(factors: Factors, x: &[Real]) -> Self {
        let border = factors.forward(x);
        Bordered::Direct(factors, border)
    }

    /// From direct factors: the p and the margin with (I − J)·p = margin·x whose last entry is x's.
    pub fn direction(&self, x: &[Real]) -> Option<(Vec<Real>, Real)> {
        let Bordered::Direct(lu, border) = self else { return None };
        let last = x.len() - 1;
        let margin = lu.last_pivot() * &x[last] / border.last()?;
        Some((lu.backward(border.iter().map(|b| b * &margin).collect(), x[last].clone()), margin))
    }

    /// `None` if the values do not fit into doubles.
    pub fn iterative<S: Side>(
        block: &Block,
        base: &[Bound<S>],
        doubles: &mut Doubles,
        x: &[Real],
    ) -> Option<Self> {
        let own = block.unknowns.iter().chain(&block.inner).filter(|_| block.nonlinear);
        for &node in own.chain(&block.factors) {
            doubles.0[node][0] =
                Some(scaled_f64(base[node].value(), 0)).filter(|v| DOUBLE_RANGE.contains(v))?;
        }
        let scale = |entry: &Real| {
            Some(scaled_f64(&entry.0, -x[0].size())).filter(|v| DOUBLE_RANGE.contains(v))
        };
        x.iter().map(scale).collect::<Option<_>>().map(Bordered::Iterative)
    }

    /// `bits` is the accuracy that is wanted.
    pub fn solve(
        &self,
        system: &System,
        block: &Block,
        doubles: &mut Doubles,
        x: &[Real],
        r: &[Real],
        bits: i128,
    ) -> Option<(Vec<Real>, Real)> {
        match self {
            _ if r.iter().all(Real::is_zero) => Some((r.to_vec(), Real::default())),
            Bordered::Direct(lu, border) => {
                let y = lu.forward(r);
                let c = &y[y.len() - 1] / &border[y.len() - 1];
                Some((lu.backward(moved(&y, &c.negated(), border), Real::default()), c))
            }
            Bordered::Iterative(scale) => {
                let shift = relative_size(r, x);
                let mean = |y: &[f64]| y.iter().sum::<f64>() / y.len() as f64;
                let relative =
                    |(r, scale): (&Real, &f64)| scaled_f64(&r.0, -shift - x[0].size()) / scale;
                let mut products = 0;
                let matrix = |y: &[f64]| {
                    products += 1;
                    let image =
                        doubles.tangent(system, block, y.iter().zip(scale).map(|(y, s)| y * s));
                    let c = mean(y);
                    image
                        .iter()
                        .zip(scale)
                        .zip(y)
                        .map(|((image, scale), y)| y - image / scale + c)
                        .collect()
                };
                let tolerance = 2f64.powi(-bits.clamp(8, 44) as i32);
                let y = gmres::solve(
                    matrix,
                    &r.iter().zip(scale).map(relative).collect::<Vec<_>>(),
                    tolerance,
                );
                meter::spend(&[products, 2 * block.size + products * x.len()]).ok()?;
                let y = y?;
                let a = y
                    .iter()
                    .zip(scale)
                    .map(|(y, scale)| Real::from_f64(y * scale, shift + x[0].size()));
                Some((a.collect(), Real::from_f64(mean(&y), shift)))
            }
        }
    }
}

impl Doubles {
    /// margin·x − (I − J)·p, where `scale` is x as [`Bordered::iterative`] has it.
    pub fn shortfall(
        &mut self,
        system: &System,
        block: &Block,
        scale: &[f64],
        guess: &Guess,
    ) -> Vec<Real> {
        let shift = guess.x[0].size();
        let margin = guess.margin.to_f64();
        let p: Vec<_> = guess.p.iter().map(|p| scaled_f64(&p.0, -shift)).collect();
        let image = self.tangent(system, block, p.iter().copied());
        image
            .iter()
            .zip(&p)
            .zip(scale)
            .map(|((jp, p), x)| Real::from_f64(jp - p + margin * x, shift))
            .collect()
    }

    fn tangent(
        &mut self,
        system: &System,
        block: &Block,
        v: impl Iterator<Item = f64>,
    ) -> Vec<f64> {
        let derivative = |values: &[[f64; 2]], node| {
            let mut left = 0.0;
            let mut right = 0.0;
            for [a, b] in system.terms(node) {
                let a = values[a];
                let b = values[b];
                left += a[0] * b[1];
                right += a[1] * b[0];
            }
            left + right
        };
        block.unknowns.iter().zip(v).for_each(|(&node, v)| self.0[node][1] = v);
        for &node in &block.inner {
            self.0[node][1] = derivative(&self.0, node);
        }
        let image = block.unknowns.iter().map(|&node| derivative(&self.0, node)).collect();
        block.unknowns.iter().chain(&block.inner).for_each(|&node| self.0[node][1] = 0.0);
        image
    }
}
