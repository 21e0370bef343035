//! The kernel, the closed forms and the explanations, against independent truth.

mod closed_form;
mod explain;
mod formula;
mod kernel;
mod programs;
