//! Decimals as they are printed.

use crate::number::Decimal;
use num_bigint::BigInt;
use std::fmt;

impl Decimal {
    /// The nearest number with at most `significant` digits.
    pub fn rounded(&self, significant: usize) -> Self {
        let excess = self.digits.to_string().len().saturating_sub(significant);
        let unit = BigInt::from(10).pow(excess as u32);
        let digits: BigInt = (&self.digits + &unit / 2) / unit;
        let rounded = Decimal { digits, exponent: self.exponent + excess as i128 };
        // Rounding 99…9 up gives one digit too many.
        if excess > 0 { rounded.rounded(significant) } else { rounded }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits.to_string();
        let whole = digits.len() as i128 + self.exponent;
        match whole {
            _ if digits == "0" => f.write_str("0"),
            -3..=0 => write!(f, "0.{}{digits}", "0".repeat(-whole as usize)),
            1..=15 if self.exponent == 0 => f.write_str(&digits),
            1..=15 if self.exponent < 0 => {
                write!(f, "{}.{}", &digits[..whole as usize], &digits[whole as usize..])
            }
            _ if digits.len() == 1 => write!(f, "{digits}e{}", whole - 1),
            _ => write!(f, "{}.{}e{}", &digits[..1], &digits[1..], whole - 1),
        }
    }
}
