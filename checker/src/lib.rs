//! Checks certificates about the run time of probabilistic loops, which `gcp-analyze` writes.
//!
//! ```
//! use gcp_check::{Verdict, check};
//!
//! let checked = check(include_str!("../tests/frozen/running.json"))?;
//! assert_eq!(checked.verdict(&"mean <= 5.4".parse()?), Verdict::Proved);
//! assert_eq!(checked.verdict(&"radius > 1.08".parse()?), Verdict::False);
//! # Ok::<(), gcp_check::Error>(())
//! ```
//!
//! Only the documented items are stable. The hidden ones serve `gcp-analyze` of the same version.

#![forbid(unsafe_code)]

mod checked;
mod requirement;

#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod format;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod rules;
#[doc(hidden)]
pub mod system;

pub use checked::{Checked, check, check_after, compile};
pub use error::{Error, ErrorKind};
pub use requirement::{Requirement, Verdict};
