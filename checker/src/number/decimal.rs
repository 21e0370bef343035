//! The decimal strings of the claims.

use super::{Dyadic, Interval, Semiring};
use crate::limits::{MAX_DECIMAL_LENGTH, MAX_N, meter};
use num_bigint::BigInt;

/// `digits`·10^`exponent`, which is not negative.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    pub digits: BigInt,
    pub exponent: i128,
}

impl Decimal {
    /// Reads such forms as `12`, `0.5` and `2.5e-7`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}");
        let exponent: i128 = exponent.parse().ok()?;
        let plain = !whole.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        if !plain || text.len() > MAX_DECIMAL_LENGTH || exponent.unsigned_abs() > MAX_N {
            return None;
        }
        Some(Decimal { digits: digits.parse().ok()?, exponent: exponent - fraction.len() as i128 })
    }

    pub fn enclosure(&self) -> Interval {
        // A power of ten loses as many bits as its exponent has.
        meter::with_precision(64 * (meter::limbs() + 2), || {
            let digits = Interval::point(&Dyadic::new(&self.digits, 0));
            let scale = Interval::integer(10).power(self.exponent.unsigned_abs());
            match self.exponent < 0 {
                true => digits.over(&scale).expect("a power of ten is not 0"),
                false => digits.times(&scale),
            }
        })
    }
}
