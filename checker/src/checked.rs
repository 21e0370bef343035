//! Checking a certificate, and what is known afterwards.

use crate::error::{Error, ErrorKind, Result};
use crate::format::{Certificate, Claims, Source};
use crate::output::summary;
use crate::requirement::{Requirement, Verdict};
use crate::rules::claims;
use crate::rules::tails::doubles::Run;
use gcp_lang::Program;
use std::fmt;

/// The program and the claims of a valid certificate. It displays as a summary of the claims.
#[derive(Clone, Debug)]
pub struct Checked {
    source: Source,
    program: Program,
    claims: Claims,
}

/// Checks the text of a certificate, which need not be trusted.
pub fn check(certificate: &str) -> Result<Checked> {
    check_after(certificate, None)
}

/// The same, for an analyzer that has done the certificate's forward run with this crate already.
#[doc(hidden)]
pub fn check_after(certificate: &str, done: Option<&Run>) -> Result<Checked> {
    let Certificate { program: source, claims, proof, .. } = Certificate::read(certificate)?;
    let program = gcp_lang::compile(&source.source, &source.set.0).map_err(|error| {
        let kind = if error.is_past_limit() { ErrorKind::Limit } else { ErrorKind::Invalid };
        Error::new(kind, format!("program: {error}"))
    })?;
    claims::check(program.model(), &claims, &proof, done)?;
    Ok(Checked { source, program, claims })
}

impl Checked {
    /// The claims as a JSON object, on one line.
    pub fn claims_json(&self) -> String {
        serde_json::to_string(&self.claims).expect("the claims are strings and lists")
    }

    /// Whether the claims are about this program, that is, whether the two have the same model.
    pub fn is_about(&self, program: &Program) -> bool {
        self.program.model() == program.model()
    }

    /// Whether the claims imply the requirement, imply that it is false, or imply neither.
    pub fn verdict(&self, requirement: &Requirement) -> Verdict {
        requirement.verdict(&self.claims)
    }

    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        &self.source
    }

    #[doc(hidden)]
    pub fn program(&self) -> &Program {
        &self.program
    }

    #[doc(hidden)]
    pub fn claims(&self) -> &Claims {
        &self.claims
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&summary::table(&summary::lines(&self.claims, summary::DIGITS), false))
    }
}
