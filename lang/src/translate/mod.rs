//! From a prepared program and a choice of counters to the model.

pub mod explore;
pub mod iteration;
pub mod ranges;
