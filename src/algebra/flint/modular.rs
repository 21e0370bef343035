//! Arithmetic modulo word-sized primes, for determinants by evaluation and interpolation.

use flint_sys::ulong_extras::{n_invmod, n_nextprime};
use flint_sys::{
    fmpz_poly::fmpz_poly_CRT_ui, nmod_mat::*, nmod_poly::*, nmod_types::nmod_poly_struct,
};
use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{Signed, Zero};

use super::{IntPoly, initialised, integer::Integer};

/// The integers modulo a prime of 60 bits.
#[derive(Clone, Copy, Debug)]
pub struct PrimeField(u64);

impl PrimeField {
    /// The fields in increasing order.
    pub fn all() -> impl Iterator<Item = Self> {
        let next = |after: u64| PrimeField(unsafe { n_nextprime(after, 1) });
        std::iter::successors(Some(next(1 << 59)), move |field| Some(next(field.0)))
    }

    /// The prime.
    pub fn prime(self) -> u64 {
        self.0
    }

    /// The residue of an integer.
    pub fn reduce(self, value: &BigInt) -> u64 {
        value.mod_floor(&self.0.into()).iter_u64_digits().next().unwrap_or(0)
    }

    /// a·b + c.
    pub fn mul_add(self, a: u64, b: u64, c: u64) -> u64 {
        ((u128::from(a) * u128::from(b) + u128::from(c)) % u128::from(self.0)) as u64
    }

    /// The reciprocal, or `None` for 0.
    pub fn inverse(self, value: u64) -> Option<u64> {
        let value = value % self.0;
        (value != 0).then(|| unsafe { n_invmod(value, self.0) })
    }

    /// base^exponent.
    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul_add(power, power, 0);
            if exponent >> bit & 1 == 1 { self.mul_add(square, base, 0) } else { square }
        })
    }

    /// The coefficients of det(x·I − matrix), the constant first. Panics unless the matrix is square.
    pub fn characteristic_polynomial(self, matrix: &[Vec<u64>]) -> Vec<u64> {
        let size = matrix.len();
        assert!(matrix.iter().all(|row| row.len() == size), "the matrix is not square");
        let mut polynomial = Residues::zero(self);
        unsafe {
            let mut raw = initialised(|raw| nmod_mat_init(raw, size as i64, size as i64, self.0));
            for (i, row) in (0..).zip(matrix) {
                for (j, entry) in (0..).zip(row) {
                    nmod_mat_set_entry(&mut raw, i, j, entry % self.0);
                }
            }
            nmod_mat_charpoly(&mut polynomial.0, &raw);
            nmod_mat_clear(&mut raw);
            (0..=size as i64).map(|power| nmod_poly_get_coeff_ui(&polynomial.0, power)).collect()
        }
    }

    /// One step of Chinese remaindering: the polynomial of least absolute coefficients that is
    /// `known` modulo `modulus`, and takes `values` at 1, 2, 3, … in this field. Panics unless
    /// `modulus` is positive and prime to this field's prime.
    pub fn lift(self, known: &IntPoly, modulus: &BigInt, values: &[u64]) -> IntPoly {
        assert!(
            modulus.is_positive() && !self.reduce(modulus).is_zero(),
            "the moduli are not coprime"
        );
        let points: Vec<u64> = (1..=values.len() as u64).collect();
        let values: Vec<u64> = values.iter().map(|value| value % self.0).collect();
        let mut image = Residues::zero(self);
        IntPoly::build(|out| unsafe {
            nmod_poly_interpolate_nmod_vec(
                &mut image.0,
                points.as_ptr(),
                values.as_ptr(),
                values.len() as i64,
            );
            fmpz_poly_CRT_ui(out, &known.raw, &Integer::from(modulus).0, &image.0, 1);
        })
    }
}

struct Residues(nmod_poly_struct);

impl Residues {
    fn zero(field: PrimeField) -> Self {
        Residues(unsafe { initialised(|raw| nmod_poly_init(raw, field.0)) })
    }
}

impl Drop for Residues {
    fn drop(&mut self) {
        unsafe { nmod_poly_clear(&mut self.0) }
    }
}
