//! Seeded tests of the checker's arithmetic against exact rationals.

mod algebraic;
mod ball;
mod bound;
mod determinant;
mod dyadic;
mod exact;
mod series;
mod short;
mod special;
mod text;
