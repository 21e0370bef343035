//! Discs in the complex plane.

use super::Semiring;
use super::bound::Interval;
use super::dyadic::{Dyadic, Round, product, sum};
use crate::limits::meter;
use num_rational::BigRational;

/// The closed disc of this radius around `re` + i·`im`. The default is exactly 0.
#[derive(Clone, Debug, Default)]
pub struct Ball {
    pub re: Dyadic,
    pub im: Dyadic,
    radius: Dyadic,
}

impl Ball {
    pub fn point(re: Dyadic, im: Dyadic) -> Self {
        Ball { re, im, radius: Dyadic::default() }
    }

    pub fn real(re: Dyadic) -> Self {
        Ball::point(re, Dyadic::default())
    }

    /// A disc that holds every real from `lo` to `hi`.
    pub fn spanning(lo: &Dyadic, hi: &Dyadic) -> Self {
        let middle = lo.add(hi, Round::Down).mul(&Dyadic::two_to(-1), Round::Down);
        let reach = hi.sub(&middle, Round::Up).max(middle.sub(lo, Round::Up));
        Ball::real(middle).widened(&reach)
    }

    pub fn radius(&self) -> &Dyadic {
        &self.radius
    }

    pub fn center(&self) -> Self {
        Ball::point(self.re.clone(), self.im.clone())
    }

    pub fn widened(mut self, by: &Dyadic) -> Self {
        self.radius = self.radius.add(&by.abs(), Round::Up);
        self
    }

    pub fn negated(&self) -> Self {
        Ball { re: self.re.negated(), im: self.im.negated(), radius: self.radius.clone() }
    }

    pub fn conjugate(&self) -> Self {
        Ball { im: self.im.negated(), ..self.clone() }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    /// `None` if the disc comes near 0.
    pub fn inverse(&self) -> Option<Self> {
        let norm = self.center().times(&self.center().conjugate()).re;
        let part = |x: &Dyadic| x.div(&norm, Round::Down);
        let guess = Ball::point(part(&self.re)?, part(&self.im.negated())?);
        // 1/x = guess/(1 − e) for e = 1 − guess·x, and |1/(1 − e) − 1| ≤ 2|e| if |e| ≤ 1/2.
        let defect = Ball::integer(1).minus(&guess.times(self)).magnitude();
        let correction = Ball::integer(1).widened(&defect.add(&defect, Round::Up));
        (defect <= Dyadic::two_to(-1)).then(|| guess.times(&correction))
    }

    pub fn over(&self, divisor: &Self) -> Option<Self> {
        Some(self.times(&divisor.inverse()?))
    }

    /// An upper bound on the modulus.
    pub fn magnitude(&self) -> Dyadic {
        let parts = self.re.abs().add(&self.im.abs(), Round::Up);
        parts.add(&self.radius, Round::Up)
    }

    /// Lower and upper bounds on the real part.
    pub fn real_range(&self) -> (Dyadic, Dyadic) {
        (self.re.sub(&self.radius, Round::Down), self.re.add(&self.radius, Round::Up))
    }

    /// The real part, if that is known to be nonnegative.
    pub fn interval(&self) -> Interval {
        let (lo, hi) = self.real_range();
        Interval::between(&lo, &hi)
    }

    /// Whether the real part is certainly positive.
    pub fn is_positive(&self) -> bool {
        self.re > self.radius
    }

    pub fn excludes_zero(&self) -> bool {
        self.re.abs() > self.radius || self.im.abs() > self.radius
    }

    /// Whether this is the number 0 and nothing else.
    pub fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero() && self.radius.is_zero()
    }
}

impl Semiring for Ball {
    fn constant(value: &BigRational) -> Self {
        let top = Dyadic::new(value.numer(), 0);
        if value.is_integer() {
            return Ball::real(top);
        }
        let divide = |round| top.div(&Dyadic::new(value.denom(), 0), round).unwrap_or_default();
        Ball::spanning(&divide(Round::Down), &divide(Round::Up))
    }

    fn dot<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone) -> Self {
        let real = pairs.clone().flat_map(|(a, b)| {
            let (x, y, subtract) = product(&a.im, &b.im);
            [product(&a.re, &b.re), (x, y, !subtract)]
        });
        let imaginary =
            pairs.clone().flat_map(|(a, b)| [product(&a.re, &b.im), product(&a.im, &b.re)]);
        let (re, re_error) = sum(real, meter::limbs(), Round::Down);
        let (im, im_error) = sum(imaginary, meter::limbs(), Round::Down);
        // |(a + α)(b + β) − ab| ≤ |a||β| + |α||b| + |α||β|
        let spread = pairs.flat_map(|(a, b)| {
            let r = &a.radius;
            let s = &b.radius;
            [(&a.re, s), (&a.im, s), (r, &b.re), (r, &b.im), (r, s)].map(|(x, y)| (x, y, false))
        });
        let mut radius = sum(spread, 1, Round::Up).0;
        for error in [re_error.bound(), im_error.bound()] {
            if !error.is_zero() {
                radius = radius.add(&error, Round::Up);
            }
        }
        Ball { re, im, radius }
    }
}
