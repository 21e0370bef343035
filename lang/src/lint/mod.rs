//! Checks that can only refuse a program. No model depends on them.

pub mod mistakes;
pub mod ranges;
