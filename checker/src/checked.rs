//! Checking a certificate, and what is known afterwards.

use crate::error::{At, Error, Result, premise};
use crate::format::{Certificate, Claims, Source};
use crate::requirement::{Requirement, Verdict};
use crate::rules::claims::{self, Done};
use gcp_lang::{Program, Query};

/// The program and the claims of a valid certificate. It displays as a summary of the claims.
#[derive(Clone, Debug)]
pub struct Checked {
    source: Source,
    program: Program,
    claims: Claims,
    /// The counters of each query.
    choices: Vec<String>,
}

/// Checks the text of a certificate, which need not be trusted.
pub fn check(certificate: &str) -> Result<Checked> {
    check_after(certificate, compile, Done::default())
}

/// The same, for an analyzer that has begun the translation, and has `done` some of the rest.
#[doc(hidden)]
pub fn check_after(
    certificate: &str,
    compile: impl FnOnce(&Source, Option<&str>) -> Result<Program>,
    done: Done,
) -> Result<Checked> {
    let Certificate { program: source, claims, proof, .. } = Certificate::read(certificate)?;
    let program = compile(&source, claims.measure.as_deref()).at("program")?;
    claims::check(&program, &claims, &proof, done)?;
    let choices = proof.queries.into_iter().map(|query| query.choice).collect();
    Ok(Checked { source, program, claims, choices })
}

#[doc(hidden)]
pub fn compile(Source { source, set, choice }: &Source, measure: Option<&str>) -> Result<Program> {
    let program = match choice {
        Some(choice) => gcp_lang::confirm(source, &set.0, measure, choice),
        None => gcp_lang::compile(source, &set.0),
    };
    let program = program.map_err(Error::of_program)?;
    let is_same = program.measure() == measure;
    premise!(
        "claim",
        is_same,
        "claims.measure lacks program.choice, or is not in its one spelling"
    );
    Ok(program)
}

impl Checked {
    /// The claims as a JSON object, on one line.
    pub fn claims_json(&self) -> String {
        serde_json::to_string(&self.claims).expect("the claims are strings and lists")
    }

    /// The expression whose last value T is, or `None` if T is the number of iterations.
    pub fn measure(&self) -> Option<&str> {
        self.claims.measure.as_deref()
    }

    /// Whether the claims are about this program: the two have the same measure and the same model,
    /// and each query that is answered has the same models in both.
    pub fn is_about(&self, program: &Program) -> bool {
        // The certificate's own counters need not be those that a search finds today, or in other names.
        let is_same = |other: &Program| other.model() == self.program.model();
        let has_model = || {
            is_same(program)
                || program
                    .confirmed(self.source.choice.as_deref())
                    .is_ok_and(|other| is_same(&other))
                || program.measuring(self.measure()).is_ok_and(|other| is_same(&other))
        };
        let mut queries = self.claims.queries.iter().zip(&self.choices);
        program.measure() == self.measure()
            && has_model()
            && queries.all(|(answer, choice)| self.asks_alike(program, &answer.query, choice))
    }

    fn asks_alike(&self, program: &Program, text: &str, choice: &str) -> bool {
        let Ok(own) = self.program.confirm_query(text, choice) else {
            return false;
        };
        let is_same = |other: Query| {
            other.parts == own.parts
                && other.failure == own.failure
                && other.stopping == own.stopping
        };
        program.confirm_query(text, choice).is_ok_and(is_same)
            || program.query(text).is_ok_and(is_same)
    }

    /// Whether the claims imply the requirement, imply that it is false, or imply neither.
    /// Claims about one measure imply nothing about a requirement on another.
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
