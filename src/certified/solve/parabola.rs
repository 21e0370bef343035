//! A longer step than Newton's, for the direction in which a block is nearly critical.

use super::Real;
use gcp_check::number::Semiring;

/// Along p the residual is about c − margin·s + curvature·s²/2. Its root beats Newton's step near a branch point.
#[derive(Default)]
pub struct Parabola {
    pub curvature: Option<Real>,
    /// The margin before the last step, and that step, if it was short and mostly along p.
    last: Option<(Real, Real)>,
}

impl Parabola {
    pub fn step(&mut self, margin: &Real, c: &Real, sideways: i128) -> Real {
        if let Some((before, step)) = self.last.take() {
            self.curvature =
                Some((before - margin) / step).filter(Real::is_positive).or(self.curvature.take());
        }
        let step = match &self.curvature {
            Some(curvature) => {
                let root =
                    (margin * margin - curvature * c * Real::integer(2)).max(Real::default());
                match root.is_positive() && margin.is_positive() {
                    true => (c + c) / (margin + root.sqrt()),
                    false => (margin - root.sqrt()) / curvature,
                }
            }
            None => c / margin,
        };
        self.last = (sideways + 2 < step.size() && step.size() < -3)
            .then(|| (margin.clone(), step.clone()));
        step
    }
}
