//! The rules that a verdict rests on. `claims` is the way in, and the docs prove each of the others.

pub mod bounds;
pub mod claims;
pub mod kernel;
pub mod queries;
pub mod singularity;
pub mod tails;
