//! What people read. No verdict rests on it.

mod decimal;
pub mod digits;
pub mod models;
pub mod questions;
pub mod summary;
pub mod terminal;

use crate::Checked;
use std::fmt;

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = questions::lines(self, summary::DIGITS);
        lines.extend(summary::lines(self.claims(), summary::DIGITS));
        f.write_str(&summary::table(&lines, false))
    }
}
