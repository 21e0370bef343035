//! Quotients of integer polynomials in one variable, in lowest terms.

use super::{IntPoly, initialised};
use flint_sys::{fmpz_poly::fmpz_poly_set, fmpz_poly_q::*, fmpz_types::fmpz_poly_q_struct};
use std::fmt;

/// An `fmpz_poly_q`.
pub struct RationalFunction {
    raw: fmpz_poly_q_struct,
}

exact_ring!(RationalFunction: fmpz_poly_q_add, fmpz_poly_q_sub, fmpz_poly_q_mul, fmpz_poly_q_neg, fmpz_poly_q_set, fmpz_poly_q_equal, fmpz_poly_q_clear);

impl RationalFunction {
    /// The function 0.
    pub fn zero() -> Self {
        RationalFunction { raw: unsafe { initialised(|raw| fmpz_poly_q_init(raw)) } }
    }

    /// The quotient, or `None` if `denominator` is 0.
    pub fn new(numerator: &IntPoly, denominator: &IntPoly) -> Option<Self> {
        denominator.degree()?;
        let mut out = Self::zero();
        unsafe {
            fmpz_poly_set(out.raw.num, &numerator.raw);
            fmpz_poly_set(out.raw.den, &denominator.raw);
            fmpz_poly_q_canonicalise(&mut out.raw);
        }
        Some(out)
    }

    /// The numerator.
    pub fn numerator(&self) -> IntPoly {
        IntPoly::build(|out| unsafe { fmpz_poly_set(out, self.raw.num) })
    }

    /// The denominator, whose leading coefficient is positive.
    pub fn denominator(&self) -> IntPoly {
        IntPoly::build(|out| unsafe { fmpz_poly_set(out, self.raw.den) })
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        unsafe { fmpz_poly_q_is_zero(&self.raw) != 0 }
    }

    /// The reciprocal, or `None` for 0.
    pub fn inverse(&self) -> Option<Self> {
        Self::new(&self.denominator(), &self.numerator())
    }
}

impl From<&IntPoly> for RationalFunction {
    fn from(polynomial: &IntPoly) -> Self {
        let out = Self::zero();
        unsafe { fmpz_poly_set(out.raw.num, &polynomial.raw) };
        out
    }
}

impl fmt::Debug for RationalFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} / {:?}", self.numerator(), self.denominator())
    }
}
