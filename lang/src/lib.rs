//! Reads a probabilistic loop and finds its [`Model`].

#![forbid(unsafe_code)]

mod model;

pub use model::{Configuration, Effect, Model, Move};
