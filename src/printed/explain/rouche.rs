//! Rouché's theorem for a root y(x) of f(x, y) = 0 that has to stay alone in its disc as x moves.

use crate::algebra::flint::{Ball, BallPoly};

const NEWTON_STEPS: usize = 40;

/// A polynomial f(x, y), as its coefficients in x for each power of y.
pub struct Curve(pub Vec<BallPoly>);

/// Upper bounds on the Taylor coefficients of a curve at a point (x₀, y₀).
pub struct Majorant {
    /// For each power of y − y₀, a polynomial in |x − x₀|, without the term f_y·(y − y₀).
    rest: Curve,
    /// A lower bound on |f_y|.
    slope: Ball,
    center: Ball,
    /// The disc has to be wider than this, to hold the enclosure that the root came with.
    least_radius: Ball,
}

/// A disc that holds exactly one root for each x near x₀.
pub struct Tube {
    center: Ball,
    radius: Ball,
}

impl Curve {
    fn at(&self, x: &Ball) -> BallPoly {
        BallPoly::new(&self.0.iter().map(|coefficient| coefficient.evaluate(x)).collect::<Vec<_>>())
    }

    /// The curve with x₀ as the origin of x.
    pub fn recentered(&self, x: &Ball) -> Curve {
        Curve(self.0.iter().map(|coefficient| coefficient.shifted(x)).collect())
    }

    /// The bounds at x₀ = 0 and the midpoint of `root`.
    pub fn majorant(&self, root: &Ball) -> Majorant {
        let center = root.center();
        let zero = Ball::zero(root.precision());
        let by_y: Vec<Vec<Ball>> = self.0.iter().map(BallPoly::coefficients).collect();
        let mut slope = zero.clone();
        let mut rest = vec![Vec::new(); by_y.len()];
        for i in 0..by_y.iter().map(Vec::len).max().unwrap_or(0) {
            let in_y: Vec<Ball> =
                by_y.iter().map(|row| row.get(i).unwrap_or(&zero).clone()).collect();
            let mut shifted = BallPoly::new(&in_y).shifted(&center).coefficients();
            shifted.resize(by_y.len(), zero.clone());
            if i == 0 {
                slope = std::mem::replace(&mut shifted[1], zero.clone()).abs_lower();
            }
            for (row, coefficient) in rest.iter_mut().zip(shifted) {
                row.push(coefficient.abs_upper());
            }
        }
        let least_radius = (root - &center).abs_upper().scaled(2)
            + center.abs_upper().scaled(-i64::from(root.precision()) / 2);
        Majorant {
            rest: Curve(rest.iter().map(|row| BallPoly::new(row)).collect()),
            slope,
            center,
            least_radius,
        }
    }

    /// A narrow enclosure of the tube's root at x, which has to lie within the tube's reach.
    pub fn root_in(&self, tube: &Tube, x: &Ball) -> Option<Ball> {
        let polynomial = self.at(x);
        let derivative = polynomial.derivative();
        let newton = |y: &Ball| polynomial.evaluate(y) / derivative.evaluate(y);
        let mut y = tube.center.clone();
        let mut correction = newton(&y);
        for _ in 0..NEWTON_STEPS {
            if correction.contains_zero() {
                break;
            }
            y = (y - correction).center();
            correction = newton(&y);
        }
        // A polynomial of degree n has a root within n·|f/f′| of any point.
        let root = y.widened(&(correction * Ball::from_i64(self.0.len() as i64, 2)));
        (&root - &tube.center).abs_upper().is_below(&tube.radius).then_some(root)
    }
}

impl Majorant {
    /// A disc around the root on whose boundary f_y·(y − y₀) outweighs the other terms, for all
    /// |x − x₀| ≤ `reach`.
    pub fn tube(&self, reach: &Ball) -> Option<Tube> {
        let rest = self.rest.at(reach);
        let drift = rest.evaluate(&Ball::zero(2));
        let radius = ((drift / &self.slope).scaled(1) + &self.least_radius).abs_upper();
        let holds = radius.is_finite() && rest.evaluate(&radius).is_below(&(&self.slope * &radius));
        holds.then(|| Tube { center: self.center.clone(), radius })
    }
}
