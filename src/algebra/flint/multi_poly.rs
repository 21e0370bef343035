//! Sparse polynomials in several variables over the integers.

use super::integer::{Integer, read};
use super::{IntPoly, initialised};
use flint_sys::{fmpz_mpoly::*, fmpz_mpoly_factor::*, fmpz_types::*, mpoly_types::*};
use num_bigint::BigInt;
use num_traits::One;
use std::fmt;
use std::rc::Rc;

/// An `fmpz_mpoly` in numbered variables. Its terms are in decreasing lexicographic order, with
/// variable 0 the most significant. An operation panics if its operands differ in their number of
/// variables, or if it names a variable that is not there.
pub struct MultiPoly {
    raw: fmpz_mpoly_struct,
    ring: Rc<Ring>,
}

struct Ring {
    raw: fmpz_mpoly_ctx_struct,
    variables: usize,
}

type Context = *const fmpz_mpoly_ctx_struct;

impl MultiPoly {
    /// The sum of these terms, each given by its exponents and its coefficient.
    pub fn new(variables: usize, terms: impl IntoIterator<Item = (Vec<u64>, BigInt)>) -> Self {
        let raw = unsafe {
            initialised(|raw| fmpz_mpoly_ctx_init(raw, variables as i64, ordering_t_ORD_LEX))
        };
        Self::zero_in(Rc::new(Ring { raw, variables })).with_terms(terms)
    }

    /// A polynomial in z (variable 0) and u (variable 1), from `table[power of u][power of z]`.
    pub fn from_table(table: &[Vec<BigInt>]) -> Self {
        let terms = (0..)
            .zip(table)
            .flat_map(|(u, row)| (0..).zip(row).map(move |(z, c)| (vec![z, u], c.clone())));
        Self::new(2, terms)
    }

    /// The inverse of [`MultiPoly::from_table`], without trailing zeros.
    pub fn to_table(&self) -> Vec<Vec<BigInt>> {
        let row = |c: &Self| c.to_univariate(0).expect("a table has two variables").coefficients();
        self.coefficients_in(1).iter().map(row).collect()
    }

    fn zero_in(ring: Rc<Ring>) -> Self {
        MultiPoly { raw: unsafe { initialised(|raw| fmpz_mpoly_init(raw, &ring.raw)) }, ring }
    }

    fn build(&self, write: impl FnOnce(&mut fmpz_mpoly_struct, Context)) -> Self {
        let mut out = Self::zero_in(self.ring.clone());
        write(&mut out.raw, &self.ring.raw);
        out
    }

    /// As `build`, for a function that returns 0 when it fails.
    fn try_build(
        &self,
        write: impl FnOnce(&mut fmpz_mpoly_struct, Context) -> i32,
    ) -> Option<Self> {
        let mut out = Self::zero_in(self.ring.clone());
        (write(&mut out.raw, &self.ring.raw) != 0).then_some(out)
    }

    fn operand<'a>(&self, other: &'a Self) -> &'a fmpz_mpoly_struct {
        assert_eq!(self.variables(), other.variables(), "polynomials of different rings");
        &other.raw
    }

    fn index(&self, variable: usize) -> i64 {
        assert!(variable < self.variables(), "no such variable");
        variable as i64
    }

    /// The sum of these terms, in the same variables as this polynomial.
    pub fn with_terms(&self, terms: impl IntoIterator<Item = (Vec<u64>, BigInt)>) -> Self {
        self.build(|out, ring| unsafe {
            for (exponents, coefficient) in terms {
                assert_eq!(exponents.len(), self.variables(), "one exponent for each variable");
                fmpz_mpoly_push_term_fmpz_ui(
                    out,
                    &Integer::from(&coefficient).0,
                    exponents.as_ptr(),
                    ring,
                );
            }
            fmpz_mpoly_sort_terms(out, ring);
            fmpz_mpoly_combine_like_terms(out, ring);
        })
    }

    /// A constant, in the same variables as this polynomial.
    pub fn constant(&self, value: impl Into<BigInt>) -> Self {
        self.build(|out, ring| unsafe {
            fmpz_mpoly_set_fmpz(out, &Integer::from(&value.into()).0, ring)
        })
    }

    /// A power of one variable, in the same variables as this polynomial.
    pub fn monomial(&self, variable: usize, exponent: u64) -> Self {
        let mut exponents = vec![0; self.variables()];
        exponents[variable] = exponent;
        self.with_terms([(exponents, BigInt::one())])
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.ring.variables
    }

    /// The number of terms.
    pub fn term_count(&self) -> usize {
        self.raw.length as usize
    }

    /// The length of the largest coefficient.
    pub fn coefficient_bits(&self) -> u64 {
        unsafe { fmpz_mpoly_max_bits(&self.raw) }.unsigned_abs()
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.raw.length == 0
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        unsafe { fmpz_mpoly_is_one(&self.raw, &self.ring.raw) != 0 }
    }

    /// The terms in order, each as its exponents and its coefficient. Panics at an exponent that
    /// does not fit a word.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (Vec<u64>, BigInt)> + '_ {
        (0..self.raw.length).map(|term| unsafe {
            assert!(
                fmpz_mpoly_term_exp_fits_ui(&self.raw, term, &self.ring.raw) != 0,
                "an exponent overflows"
            );
            let mut exponents = vec![0; self.variables()];
            fmpz_mpoly_get_term_exp_ui(exponents.as_mut_ptr(), &self.raw, term, &self.ring.raw);
            (exponents, read(self.raw.coeffs.add(term as usize)))
        })
    }

    /// The degree in one variable; 0 for the polynomial 0.
    pub fn degree(&self, variable: usize) -> u64 {
        unsafe { fmpz_mpoly_degree_si(&self.raw, self.index(variable), &self.ring.raw) }.max(0)
            as u64
    }

    /// The coefficient of variable^power, a polynomial in the other variables.
    pub fn coefficient(&self, variable: usize, power: u64) -> Self {
        self.build(|out, ring| unsafe {
            fmpz_mpoly_get_coeff_vars_ui(out, &self.raw, &self.index(variable), &power, 1, ring)
        })
    }

    /// The coefficients of the powers of one variable, from 0 to the degree.
    pub fn coefficients_in(&self, variable: usize) -> Vec<Self> {
        (0..=self.degree(variable)).map(|power| self.coefficient(variable, power)).collect()
    }

    /// The same polynomial, if no other variable occurs in it.
    pub fn to_univariate(&self, variable: usize) -> Option<IntPoly> {
        let mut out = IntPoly::zero();
        let variable = self.index(variable);
        let converted = unsafe {
            fmpz_mpoly_is_fmpz_poly(&self.raw, variable, &self.ring.raw) != 0
                && fmpz_mpoly_get_fmpz_poly(&mut out.raw, &self.raw, variable, &self.ring.raw) != 0
        };
        converted.then_some(out)
    }

    /// The partial derivative.
    pub fn derivative(&self, variable: usize) -> Self {
        self.build(|out, ring| unsafe {
            fmpz_mpoly_derivative(out, &self.raw, self.index(variable), ring)
        })
    }

    /// The quotient, if `divisor` is not 0 and divides this polynomial.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        self.try_build(|out, ring| unsafe {
            fmpz_mpoly_divides(out, &self.raw, self.operand(divisor), ring)
        })
    }

    /// The greatest common divisor, with a positive first term. Like the operations below, it gives
    /// `None` where the exponents are too large for FLINT.
    pub fn gcd(&self, other: &Self) -> Option<Self> {
        self.try_build(|out, ring| unsafe {
            fmpz_mpoly_gcd(out, &self.raw, self.operand(other), ring)
        })
    }

    /// The resultant with respect to one variable.
    pub fn resultant(&self, other: &Self, variable: usize) -> Option<Self> {
        self.try_build(|out, ring| unsafe {
            fmpz_mpoly_resultant(out, &self.raw, self.operand(other), self.index(variable), ring)
        })
    }

    /// The discriminant with respect to one variable.
    pub fn discriminant(&self, variable: usize) -> Option<Self> {
        self.try_build(|out, ring| unsafe {
            fmpz_mpoly_discriminant(out, &self.raw, self.index(variable), ring)
        })
    }

    /// The irreducible factors that are not constant, with their multiplicities. Each is primitive.
    pub fn factors(&self) -> Option<Vec<(Self, usize)>> {
        let ring = &self.ring.raw;
        unsafe {
            let mut list = initialised(|raw| fmpz_mpoly_factor_init(raw, ring));
            let factors = (fmpz_mpoly_factor(&mut list, &self.raw, ring) != 0).then(|| {
                let factor =
                    |i| self.build(|out, ring| fmpz_mpoly_set(out, list.poly.add(i), ring));
                let multiplicity = |i| flint_sys::fmpz::fmpz_get_ui(list.exp.add(i)) as usize;
                (0..list.num as usize).map(|i| (factor(i), multiplicity(i))).collect()
            });
            fmpz_mpoly_factor_clear(&mut list, ring);
            factors
        }
    }
}

operator!(MultiPoly, Add, add, |a, b| a
    .build(|out, ring| unsafe { fmpz_mpoly_add(out, &a.raw, a.operand(b), ring) }));
operator!(MultiPoly, Sub, sub, |a, b| a
    .build(|out, ring| unsafe { fmpz_mpoly_sub(out, &a.raw, a.operand(b), ring) }));
operator!(MultiPoly, Mul, mul, |a, b| a
    .build(|out, ring| unsafe { fmpz_mpoly_mul(out, &a.raw, a.operand(b), ring) }));
negation!(MultiPoly, |a| a.build(|out, ring| unsafe { fmpz_mpoly_neg(out, &a.raw, ring) }));

impl Clone for MultiPoly {
    fn clone(&self) -> Self {
        self.build(|out, ring| unsafe { fmpz_mpoly_set(out, &self.raw, ring) })
    }
}

impl PartialEq for MultiPoly {
    fn eq(&self, other: &Self) -> bool {
        unsafe { fmpz_mpoly_equal(&self.raw, self.operand(other), &self.ring.raw) != 0 }
    }
}

impl Eq for MultiPoly {}

impl Drop for MultiPoly {
    fn drop(&mut self) {
        unsafe { fmpz_mpoly_clear(&mut self.raw, &self.ring.raw) }
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        unsafe { fmpz_mpoly_ctx_clear(&mut self.raw) }
    }
}

impl fmt::Debug for MultiPoly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.terms()).finish()
    }
}
