//! Guesses integer relations by lattice reduction. A guess proves nothing.

use super::integer::{Integer, read};
use super::{Ball, Dyadic, IntPoly, initialised};
use flint_sys::{fmpz::fmpz_set, fmpz_lll::*, fmpz_mat::*};
use num_bigint::BigInt;
use num_traits::{One, Zero};

/// Small integers c, not all 0, for which the ball Σ cᵢ·valuesᵢ holds 0.
///
/// Half a word of the values' accuracy is kept out of the lattice, so that a chance relation fails
/// the final test. A relation with n coefficients of b bits needs somewhat more than n·b + 32 bits.
pub fn integer_relation(values: &[Ball]) -> Option<Vec<BigInt>> {
    const SPARE_BITS: i64 = 32;
    let magnitude = |(mantissa, exponent): &Dyadic| {
        (!mantissa.is_zero()).then(|| exponent.saturating_add(mantissa.bits() as i64))
    };
    let midpoints: Vec<_> = values.iter().map(Ball::midpoint).collect::<Option<_>>()?;
    let radii: Vec<_> = values.iter().map(Ball::radius).collect::<Option<_>>()?;
    let largest = midpoints.iter().flat_map(|(re, im)| [re, im]).filter_map(magnitude).max()?;
    let precision = values.iter().map(|value| value.precision).max()?;
    let noise = radii.iter().filter_map(magnitude).fold(largest.checked_sub(precision)?, i64::max);
    let unit = noise.checked_add(SPARE_BITS)?;
    let in_units = |(mantissa, exponent): &Dyadic| match exponent.saturating_sub(unit) {
        shift if shift >= 0 => mantissa << shift,
        shift => mantissa >> shift.unsigned_abs(),
    };

    let count = values.len() as i64;
    let relation: Vec<BigInt> = unsafe {
        let mut lattice = initialised(|raw| fmpz_mat_init(raw, count, count + 2));
        for (row, (re, im)) in (0..).zip(&midpoints) {
            for (column, entry) in
                [(row, BigInt::one()), (count, in_units(re)), (count + 1, in_units(im))]
            {
                fmpz_set(fmpz_mat_entry(&lattice, row, column), &Integer::from(&entry).0);
            }
        }
        let settings = initialised(|raw| fmpz_lll_context_init_default(raw));
        fmpz_lll(&mut lattice, std::ptr::null_mut(), &settings);
        let shortest = (0..count).map(|column| read(fmpz_mat_entry(&lattice, 0, column))).collect();
        fmpz_mat_clear(&mut lattice);
        shortest
    };
    let terms = relation
        .iter()
        .zip(values)
        .map(|(c, value)| Ball::from_integer(c, 2 * precision as u32) * value);
    terms.reduce(|sum, term| sum + term)?.contains_zero().then_some(relation)
}

/// An irreducible polynomial of at most this degree that seems to vanish at `value`.
pub fn guess_polynomial(value: &Ball, degree: usize) -> Option<IntPoly> {
    let powers: Vec<_> = (0..=degree).map(|power| value.pow(power as i64)).collect();
    let factors = IntPoly::new(&integer_relation(&powers)?).factors();
    factors
        .into_iter()
        .map(|(factor, _)| factor)
        .find(|factor| factor.evaluate(value).contains_zero())
}
