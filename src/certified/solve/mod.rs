//! Approximate numerics for the positive system. Nothing here is trusted: the checker tests what comes out.

mod bordered;
mod circuit;
mod doubles;
mod gmres;
mod jacobian;
mod lu;
mod newton;
mod ordering;
pub mod perron;
mod real;
pub mod root;

pub use jacobian::Plans;
pub use newton::{Guess, Solver};
pub use real::Real;
