//! The checker's own translation of the program. A long one runs beside the analysis, and only once.

use gcp_check::format::Source;
use gcp_check::{Error, compile};
use gcp_lang::Program;
use std::cell::LazyCell;
use std::panic::resume_unwind;

/// A program that took less of the language's work is not worth a thread.
const LONG: u64 = 1_000_000;

type Translated = Result<Program, Error>;

pub struct Translation {
    pub source: Source,
    measure: Option<String>,
    result: LazyCell<Translated, Box<dyn FnOnce() -> Translated>>,
}

impl Translation {
    /// `source` records the choice of `found`.
    pub fn begin(source: Source, found: &Program) -> Self {
        let measure = found.measure().map(str::to_owned);
        let translate = {
            let (source, measure) = (source.clone(), measure.clone());
            move || compile(&source, measure.as_deref())
        };
        let spawn = || std::thread::Builder::new().spawn(translate.clone()).ok();
        let beside = (found.work() >= LONG).then(spawn).flatten();
        let finish = move || match beside {
            Some(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
            None => translate(),
        };
        Translation { source, measure, result: LazyCell::new(Box::new(finish)) }
    }

    /// The same as [`compile`], for what the checker has read in a certificate.
    pub fn of(&self, source: &Source, measure: Option<&str>) -> Translated {
        let Source { source: text, set, choice } = &self.source;
        let is_same = (text, &set.0, choice) == (&source.source, &source.set.0, &source.choice);
        match is_same && measure == self.measure.as_deref() {
            true => self.result.clone(),
            false => compile(source, measure),
        }
    }
}
