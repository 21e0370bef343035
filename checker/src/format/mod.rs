//! The certificate as JSON. `docs/spec/certificate.md` specifies it.

mod claims;
mod path;
mod proof;
mod queries;
mod scalars;
#[cfg(test)]
mod tests;

pub use claims::*;
pub use path::*;
pub use proof::*;
pub use queries::*;
pub use scalars::{Hex, Integer, Settings, count};

use crate::error::{Error, ErrorKind, Result, premise};
use crate::limits::{MAX_CERTIFICATE_BYTES, MAX_VALUES, within};
use serde::Deserialize;

pub const FORMAT: &str = "gcp-certificate/2";
/// The same without the keys of [`Certificate::later_keys`].
pub const FIRST_FORMAT: &str = "gcp-certificate/1";

/// Gives each type the same derives, and refuses keys that it does not know.
macro_rules! json {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(test, derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields)]
        $item
    )*};
}
use json;

json! {
    /// A program, claims about its run time T, and their proof.
    pub struct Certificate {
        /// The name and the version of the format.
        #[cfg_attr(test, schemars(extend("enum" = [FIRST_FORMAT, FORMAT])))]
        pub format: String,
        pub program: Source,
        pub claims: Claims,
        pub proof: Proof,
    }

    /// The checker compiles this itself.
    pub struct Source {
        pub source: String,
        pub set: Settings,
        /// The counters that were found. Without it, the checker searches as the first release did.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub choice: Option<String>,
    }
}

impl Certificate {
    pub fn read(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
        }
        within(text.len() <= MAX_CERTIFICATE_BYTES, "the limit of 64 MiB on a certificate")?;
        let values = text.bytes().filter(|byte| matches!(byte, b',' | b'[')).count();
        within(values <= MAX_VALUES, format_args!("the limit of {MAX_VALUES} values"))?;
        let unreadable = |cause: String| Error::new(ErrorKind::Unreadable, cause);
        let Header { format } = serde_json::from_str(text)
            .map_err(|e| unreadable(format!("not a certificate: {e}")))?;
        if format != FORMAT && format != FIRST_FORMAT {
            return Err(unreadable(format!(
                "unknown format {format:?}: this checker reads {FIRST_FORMAT:?} and {FORMAT:?}"
            )));
        }
        let mut certificate: Self =
            serde_json::from_str(text).map_err(|error| Error::broken("format", error))?;
        for (key, is_used) in certificate.later_keys() {
            premise!("format", !is_used || format == FORMAT, "`{key}` needs the format {FORMAT:?}");
        }
        certificate.proof.is_of_first_format = format == FIRST_FORMAT;
        Ok(certificate)
    }

    /// The keys that the first format lacks, and whether each is used.
    fn later_keys(&self) -> Vec<(&'static str, bool)> {
        let Certificate { program, claims, proof, .. } = self;
        let mut branches = proof.small_branches.iter().flatten().flatten();
        let mut factors = proof.kernel.iter().flat_map(|kernel| &kernel.factors);
        vec![
            ("constants", proof.constants.is_some()),
            ("small_branches", factors.any(|factor| factor.small_branches.is_some())),
            ("lo", claims.quantiles.iter().any(|quantile| quantile.lo.is_some())),
            ("choice", program.choice.is_some()),
            ("measure", claims.measure.is_some()),
            ("queries", !claims.queries.is_empty() || !proof.queries.is_empty()),
            ("doubles", proof.doubles.is_some()),
            ("paths", !proof.paths.is_empty()),
            ("last_pivots", !proof.last_pivots.is_empty()),
            ("cluster", branches.any(|branch| matches!(branch, Isolation::Cluster { .. }))),
            ("small_branches: [[]]", proof.small_branches.iter().skip(1).any(Vec::is_empty)),
            ("samples", !proof.samples.is_empty()),
        ]
    }
}
