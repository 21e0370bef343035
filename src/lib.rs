//! Analyses the run time of probabilistic loops.

#[doc(hidden)]
pub mod flint;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod closed_form;
#[doc(hidden)]
pub mod explain;
