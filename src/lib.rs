//! Analyses the run time of a probabilistic loop with one counter, and proves every answer.
//!
//! ```
//! use gcp_analyze::{Options, analyze};
//! use gcp_check::Verdict;
//!
//! let mut options = Options::default();
//! options.at = vec![100];
//! let analysis = analyze("while (d >= 0) { 3/4: d := d - 1 [] 1/4: d := d + 1 }", &options)?;
//! assert!(analysis.undecided().is_empty());
//!
//! // The certificate convinces someone who does not trust this crate.
//! let checked = gcp_check::check(analysis.certificate())?;
//! assert_eq!(checked.verdict(&"P(T > 100) < 1e-8".parse()?), Verdict::Proved);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Only the documented items are stable.

#![deny(unsafe_code)]

#[cfg(test)]
mod algebra_tests;
mod analysis;
#[doc(hidden)]
pub mod cli;
mod closed_form;
mod error;
mod explain;
#[allow(unsafe_code)]
mod flint;
mod kernel;
mod layout;
mod options;
mod outward;
mod report;
mod search;
mod solve;

pub use analysis::{Analysis, analyze};
pub use error::Error;
pub use options::Options;
