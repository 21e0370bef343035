//! Polynomials with complex balls as coefficients, and the isolation of their roots.

use super::{Ball, initialised};
use flint_sys::{acb::*, acb_poly::*, acb_types::*};

const MAX_RESTARTS: usize = 64;
const MAX_STALLS: usize = 4;

/// An `acb_poly` with its working precision in bits.
pub struct BallPoly {
    raw: acb_poly_struct,
    precision: u32,
}

/// Where FLINT's iteration has got to. The balls are known to hold the roots only if all are isolated.
#[derive(Clone)]
struct Roots {
    balls: Vec<Ball>,
    /// How many of the balls meet no other.
    isolated: usize,
}

impl BallPoly {
    fn zero(precision: u32) -> Self {
        BallPoly {
            raw: unsafe { initialised(|raw| acb_poly_init(raw)) },
            precision: precision.max(2),
        }
    }

    /// The polynomial with these coefficients, the constant first, at their largest precision.
    pub fn new(coefficients: &[Ball]) -> Self {
        let mut out = Self::zero(coefficients.iter().map(Ball::precision).max().unwrap_or(0));
        for (power, coefficient) in coefficients.iter().enumerate().rev() {
            unsafe { acb_poly_set_coeff_acb(&mut out.raw, power as i64, &coefficient.raw) };
        }
        out
    }

    /// The coefficients up to the last that is not exactly 0.
    pub fn coefficients(&self) -> Vec<Ball> {
        let zero = Ball::zero(self.precision);
        (0..self.raw.length)
            .map(|power| zero.build(|out| unsafe { acb_poly_get_coeff_acb(out, &self.raw, power) }))
            .collect()
    }

    /// The value at a point.
    pub fn evaluate(&self, point: &Ball) -> Ball {
        let mut out = Ball::zero(self.precision.max(point.precision()));
        unsafe { acb_poly_evaluate(&mut out.raw, &self.raw, &point.raw, out.precision) };
        out
    }

    /// The derivative.
    pub fn derivative(&self) -> Self {
        let mut out = Self::zero(self.precision);
        unsafe { acb_poly_derivative(&mut out.raw, &self.raw, self.precision.into()) };
        out
    }

    /// The polynomial x ↦ self(center + x).
    pub fn shifted(&self, center: &Ball) -> Self {
        let mut out = Self::zero(self.precision.max(center.precision()));
        unsafe {
            acb_poly_taylor_shift(&mut out.raw, &self.raw, &center.raw, out.precision.into())
        };
        out
    }

    /// Disjoint balls, each with one root of every polynomial in the balls. `None` if the roots cannot all
    /// be told apart.
    #[cfg(test)]
    pub fn roots(&self) -> Option<Vec<Ball>> {
        self.iterate().filter(|roots| roots.isolated == roots.balls.len()).map(|roots| roots.balls)
    }

    /// A point for each root, with no promise of how near it is. `None` if the leading coefficient may be 0, or a coefficient is not finite.
    pub fn approximate_roots(&self) -> Option<Vec<Ball>> {
        Some(self.iterate()?.balls.iter().map(Ball::center).collect())
    }

    fn iterate(&self) -> Option<Roots> {
        let coefficients = self.coefficients();
        if coefficients.last()?.contains_zero() || !coefficients.iter().all(Ball::is_finite) {
            return None;
        }
        let degree = coefficients.len() - 1;
        if degree == 0 {
            return Some(Roots { balls: Vec::new(), isolated: 0 });
        }
        let mut best = self.improve(degree, None);
        // FLINT stops once the largest roots are accurate, so restart it while the others still gain.
        let bits = |ball: &Ball| ball.accurate_bits().clamp(-64, self.precision.into());
        let score = |roots: &Roots| (roots.isolated, roots.balls.iter().map(bits).sum::<i64>());
        let mut latest = best.clone();
        let mut stalled = 0;
        for _ in 0..MAX_RESTARTS {
            let accurate = best.balls.iter().all(|ball| 2 * bits(ball) >= self.precision.into());
            if (best.isolated == degree && (accurate || stalled > 0)) || stalled == MAX_STALLS {
                break;
            }
            latest = self.improve(degree, Some(&latest.balls));
            if score(&latest) > score(&best) {
                best = latest.clone();
                stalled = 0;
            } else {
                stalled += 1;
            }
        }
        Some(best)
    }

    /// One run of FLINT's iteration. `start` has `degree` points.
    fn improve(&self, degree: usize, start: Option<&[Ball]>) -> Roots {
        let centers: Option<Vec<Ball>> =
            start.map(|points| points.iter().map(Ball::center).collect());
        // Bitwise copies that FLINT only reads, and that are never cleared.
        let start: Option<Vec<acb_struct>> =
            centers.as_ref().filter(|points| points.iter().all(Ball::is_finite)).map(|points| {
                points.iter().map(|point| unsafe { std::ptr::read(&point.raw) }).collect()
            });
        let start = start.as_ref().map_or(std::ptr::null(), Vec::as_ptr);
        let mut found: Vec<acb_struct> =
            (0..degree).map(|_| unsafe { initialised(|raw| acb_init(raw)) }).collect();
        let precision = i64::from(self.precision);
        let iterations = degree as i64 + 32;
        let isolated = unsafe {
            acb_poly_find_roots(found.as_mut_ptr(), &self.raw, start, iterations, precision)
        };
        let balls = found.into_iter().map(|raw| Ball { raw, precision }).collect();
        Roots { balls, isolated: isolated as usize }
    }
}

impl Drop for BallPoly {
    fn drop(&mut self) {
        unsafe { acb_poly_clear(&mut self.raw) }
    }
}
