//! FLINT's integers, which serve only to carry a [`BigInt`] across the boundary.

use flint_sys::{flint::fmpz, fmpz::*};
use num_bigint::{BigInt, BigUint, Sign};

/// An `fmpz`. The word 0 is the initialised value 0.
#[derive(Default)]
#[repr(transparent)]
pub(super) struct Integer(pub(super) fmpz);

impl From<&BigInt> for Integer {
    fn from(value: &BigInt) -> Self {
        let mut out = Integer::default();
        let (sign, limbs) = value.to_u64_digits();
        if sign != Sign::NoSign {
            unsafe { fmpz_set_ui_array(&mut out.0, limbs.as_ptr(), limbs.len() as i64) };
        }
        if sign == Sign::Minus {
            let raw = &raw mut out.0;
            unsafe { fmpz_neg(raw, raw) };
        }
        out
    }
}

impl Integer {
    pub(super) fn to_big(&self) -> BigInt {
        unsafe { read(&self.0) }
    }
}

impl Drop for Integer {
    fn drop(&mut self) {
        unsafe { fmpz_clear(&mut self.0) }
    }
}

/// # Safety
/// `value` points to an initialised `fmpz`.
pub(super) unsafe fn read(value: *const fmpz) -> BigInt {
    unsafe {
        if fmpz_fits_si(value) != 0 {
            return fmpz_get_si(value).into();
        }
        let mut magnitude = Integer::default();
        fmpz_abs(&mut magnitude.0, value);
        let mut limbs = vec![0u64; fmpz_size(value) as usize];
        fmpz_get_ui_array(limbs.as_mut_ptr(), limbs.len() as i64, &magnitude.0);
        let halves = limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
        let sign = if fmpz_sgn(value) < 0 { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, BigUint::new(halves.collect()))
    }
}
