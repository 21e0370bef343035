//! The semantics of expressions and statements, on values that may hold unknowns.

pub mod affine;
mod deferred;
pub mod evaluate;
pub mod execute;
mod signs;
pub mod values;
pub mod weight;
