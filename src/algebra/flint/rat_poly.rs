//! Polynomials in one variable over the rationals: enough for a number field ℚ[x]/f.

use super::integer::{Integer, read};
use super::{Ball, IntPoly, initialised};
use flint_sys::{fmpq_poly::*, fmpq_types::fmpq_poly_struct};
use num_bigint::BigInt;
use num_integer::Integer as _;
use num_rational::BigRational;
use num_traits::One;
use std::fmt;

/// An `fmpq_poly`.
pub struct RatPoly {
    raw: fmpq_poly_struct,
}

exact_ring!(RatPoly: fmpq_poly_add, fmpq_poly_sub, fmpq_poly_mul, fmpq_poly_neg, fmpq_poly_set, fmpq_poly_equal, fmpq_poly_clear);

impl RatPoly {
    /// The polynomial 0.
    pub fn zero() -> Self {
        RatPoly { raw: unsafe { initialised(|raw| fmpq_poly_init(raw)) } }
    }

    /// The polynomial with these coefficients, the constant first.
    pub fn new(coefficients: &[BigRational]) -> Self {
        let denominator = coefficients.iter().fold(BigInt::one(), |lcm, c| lcm.lcm(c.denom()));
        let scaled: Vec<_> =
            coefficients.iter().map(|c| c.numer() * (&denominator / c.denom())).collect();
        let numerator = Self::from(&IntPoly::new(&scaled));
        let mut out = Self::zero();
        unsafe {
            fmpq_poly_scalar_div_fmpz(&mut out.raw, &numerator.raw, &Integer::from(&denominator).0)
        };
        out
    }

    /// The coefficients up to the last that is not 0.
    pub fn coefficients(&self) -> Vec<BigRational> {
        let denominator = self.denominator();
        self.numerator()
            .coefficients()
            .into_iter()
            .map(|c| BigRational::new(c, denominator.clone()))
            .collect()
    }

    /// The polynomial times [`RatPoly::denominator`].
    pub fn numerator(&self) -> IntPoly {
        IntPoly::build(|out| unsafe { fmpq_poly_get_numerator(out, &self.raw) })
    }

    /// The least common denominator of the coefficients.
    pub fn denominator(&self) -> BigInt {
        unsafe { read(self.raw.den.as_ptr()) }
    }

    /// The degree, or `None` for 0.
    pub fn degree(&self) -> Option<usize> {
        (self.raw.length as usize).checked_sub(1)
    }

    /// The bits of the largest coefficient of the numerator, and of the denominator, together.
    pub fn bits(&self) -> u64 {
        let numerator =
            unsafe { flint_sys::fmpz_vec::_fmpz_vec_max_bits(self.raw.coeffs, self.raw.length) };
        numerator.unsigned_abs() + unsafe { flint_sys::fmpz::fmpz_bits(self.raw.den.as_ptr()) }
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.raw.length == 0
    }

    /// The remainder of the division, or `None` if `divisor` is 0.
    pub fn remainder(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        let mut quotient = Self::zero();
        let mut remainder = Self::zero();
        unsafe { fmpq_poly_divrem(&mut quotient.raw, &mut remainder.raw, &self.raw, &divisor.raw) };
        Some(remainder)
    }

    /// The inverse modulo a polynomial that has no factor in common with this one.
    pub fn inverse_modulo(&self, modulus: &Self) -> Self {
        // gcd = s·self + t·modulus.
        let mut gcd = Self::zero();
        let mut s = Self::zero();
        let mut t = Self::zero();
        unsafe { fmpq_poly_xgcd(&mut gcd.raw, &mut s.raw, &mut t.raw, &self.raw, &modulus.raw) };
        s
    }

    /// The value at a point, at the point's precision.
    pub fn evaluate(&self, point: &Ball) -> Ball {
        self.numerator().evaluate(point)
            / Ball::from_integer(&self.denominator(), point.precision())
    }
}

impl From<&IntPoly> for RatPoly {
    fn from(polynomial: &IntPoly) -> Self {
        let mut out = Self::zero();
        unsafe { fmpq_poly_set_fmpz_poly(&mut out.raw, &polynomial.raw) };
        out
    }
}

impl fmt::Debug for RatPoly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} / {}", self.numerator(), self.denominator())
    }
}
