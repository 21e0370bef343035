//! What is only printed and never certified: closed forms, and the steps of `--explain`.

pub mod closed_form;
pub mod explain;
pub mod formula;
#[cfg(test)]
mod tests;
