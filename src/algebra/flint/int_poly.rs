//! Polynomials in one variable over the integers.

use super::integer::{Integer, read};
use super::{Ball, initialised};
use flint_sys::{acb::acb_init, acb_types::acb_struct, arb_fmpz_poly::*};
use flint_sys::{fmpz::fmpz_add, fmpz_mat::*, fmpz_poly::*, fmpz_poly_factor::*, fmpz_types::*};
use num_bigint::BigInt;
use std::fmt;

/// An `fmpz_poly`.
pub struct IntPoly {
    pub(super) raw: fmpz_poly_struct,
}

exact_ring!(IntPoly: fmpz_poly_add, fmpz_poly_sub, fmpz_poly_mul, fmpz_poly_neg, fmpz_poly_set, fmpz_poly_equal, fmpz_poly_clear);

impl IntPoly {
    /// The polynomial 0.
    pub fn zero() -> Self {
        IntPoly { raw: unsafe { initialised(|raw| fmpz_poly_init(raw)) } }
    }

    /// The polynomial with these coefficients, the constant first.
    pub fn new(coefficients: &[BigInt]) -> Self {
        Self::build(|out| {
            for (power, coefficient) in coefficients.iter().enumerate().rev() {
                unsafe {
                    fmpz_poly_set_coeff_fmpz(out, power as i64, &Integer::from(coefficient).0)
                };
            }
        })
    }

    /// The polynomial x.
    pub fn variable() -> Self {
        Self::new(&[0.into(), 1.into()])
    }

    /// A polynomial of degree 0, or else 0.
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::new(&[value.into()])
    }

    /// det(x·I − M), where M has this size, and is the sum of these entries, each with its row and column.
    pub fn characteristic(size: usize, entries: &[(usize, usize, BigInt)]) -> Self {
        assert!(entries.iter().all(|&(row, column, _)| row.max(column) < size));
        Self::build(|out| unsafe {
            let mut matrix = initialised(|raw| fmpz_mat_init(raw, size as i64, size as i64));
            for (row, column, value) in entries {
                let entry = fmpz_mat_entry(&matrix, *row as i64, *column as i64);
                fmpz_add(entry, entry, &Integer::from(value).0);
            }
            fmpz_mat_charpoly(out, &matrix);
            fmpz_mat_clear(&mut matrix);
        })
    }

    pub(super) fn build(write: impl FnOnce(&mut fmpz_poly_struct)) -> Self {
        let mut out = Self::zero();
        write(&mut out.raw);
        out
    }

    /// The coefficients up to the last that is not 0.
    pub fn coefficients(&self) -> Vec<BigInt> {
        (0..self.raw.length as usize)
            .map(|power| unsafe { read(self.raw.coeffs.add(power)) })
            .collect()
    }

    /// The degree, or `None` for 0.
    pub fn degree(&self) -> Option<usize> {
        (self.raw.length as usize).checked_sub(1)
    }

    /// The bits of the largest coefficient.
    pub fn bits(&self) -> u64 {
        unsafe { fmpz_poly_max_bits(&self.raw) }.unsigned_abs()
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.raw.length == 0
    }

    /// The derivative.
    pub fn derivative(&self) -> Self {
        Self::build(|out| unsafe { fmpz_poly_derivative(out, &self.raw) })
    }

    /// The greatest common divisor, with a leading coefficient that is not negative.
    pub fn gcd(&self, other: &Self) -> Self {
        Self::build(|out| unsafe { fmpz_poly_gcd(out, &self.raw, &other.raw) })
    }

    /// The quotient, if `divisor` is not 0 and divides this polynomial.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        let mut out = Self::zero();
        let divides = unsafe { fmpz_poly_divides(&mut out.raw, &self.raw, &divisor.raw) } != 0;
        divides.then_some(out)
    }

    /// The irreducible factors of positive degree with their multiplicities, in the order of their
    /// degrees and coefficients. Each is primitive, with a positive leading coefficient.
    pub fn factors(&self) -> Vec<(Self, usize)> {
        let mut factors: Vec<(Self, usize)> = unsafe {
            let mut list = initialised(|raw| fmpz_poly_factor_init(raw));
            fmpz_poly_factor(&mut list, &self.raw);
            let factor = |i| Self::build(|out| fmpz_poly_primitive_part(out, list.p.add(i)));
            let multiplicity = |i| *list.exp.add(i) as usize;
            let factors = (0..list.num as usize).map(|i| (factor(i), multiplicity(i))).collect();
            fmpz_poly_factor_clear(&mut list);
            factors
        };
        factors.sort_by_cached_key(|(factor, _)| (factor.degree(), factor.coefficients()));
        factors
    }

    /// The value at a point, at the point's precision.
    pub fn evaluate(&self, point: &Ball) -> Ball {
        point.build(|out| unsafe {
            arb_fmpz_poly_evaluate_acb(out, &self.raw, &point.raw, point.precision)
        })
    }

    /// Disjoint balls around the distinct roots, accurate to `precision` bits. The real roots come
    /// first, in increasing order and with an imaginary part of exactly 0. Empty for a constant.
    pub fn roots(&self, precision: u32) -> Vec<Ball> {
        // FLINT never returns from a repeated root.
        let Some(simple) = self.divided_by(&self.gcd(&self.derivative())) else {
            return Vec::new();
        };
        let precision = i64::from(precision.max(2));
        let degree = simple.degree().unwrap_or(0);
        let mut found: Vec<acb_struct> =
            (0..degree).map(|_| unsafe { initialised(|raw| acb_init(raw)) }).collect();
        if degree > 0 {
            unsafe { arb_fmpz_poly_complex_roots(found.as_mut_ptr(), &simple.raw, 0, precision) };
        }
        found.into_iter().map(|raw| Ball { raw, precision }).collect()
    }
}

impl fmt::Debug for IntPoly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.coefficients().fmt(f)
    }
}
