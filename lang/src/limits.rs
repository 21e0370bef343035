//! The limits on a program and its model, and the budget that bounds the work of finding it.

use std::cell::Cell;

use crate::error::{Fallible, Fault, Place};

pub const SOURCE_BYTES: usize = 1 << 20;
pub const NESTING: usize = 100;
pub const NAMES: usize = 1000;
pub const NAME_LENGTH: usize = 200;
/// The digits of a written number, and the size of its exponent.
pub const DIGITS: usize = 10_000;
/// The numerator or denominator of any number in a program or its model.
pub const BITS: u64 = 4096;
/// The values of one `unif` or `binomial`.
pub const SUPPORT: u64 = 10_000;
/// The different outcomes at any point of an iteration.
pub const OUTCOMES: usize = 20_000;
pub const LEVEL: u64 = 1_000_000_000_000_000_000;
pub const STEP: u64 = 1000;
pub const STATES: usize = 2000;
pub const LOW_LEVELS: u64 = 1000;
/// The moves of all `states * (low_levels + 1)` rows together.
pub const MOVES: usize = 200_000;
pub const WORK: u64 = 150_000_000;

/// Counts work, not time, so that every machine accepts the same programs.
/// The unit is the visit of one node of an expression.
#[derive(Default)]
pub struct Budget {
    spent: Cell<u64>,
}

impl Budget {
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub fn spend(&self, work: usize, place: Place) -> Fallible<()> {
        self.spent.set(self.spent.get().saturating_add(work as u64));
        if self.spent.get() > WORK {
            let cause = "finding the model of this program takes more work than the limit allows";
            return Err(Fault::limit(place, cause));
        }
        Ok(())
    }
}
