//! Errors that name a cause and point at its place in the source.

use std::fmt;

use crate::describe::pointer::message;

/// How many characters of a value a message quotes.
const QUOTED: usize = 60;

/// A byte offset into the source. The places in a question follow those in the source.
pub(crate) type Place = usize;

/// Why a text is not a number, or not a program of the class.
///
/// It is displayed as `line:column: cause`, followed by the source line and a caret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    text: String,
    past_limit: bool,
}

impl Error {
    /// Whether the input was refused for its size and not for what it says.
    pub fn is_past_limit(&self) -> bool {
        self.past_limit
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

/// An error before it is set against the source text.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub place: Option<Place>,
    /// A second place, and what is there.
    pub also: Option<(Place, String)>,
    pub cause: String,
    pub past_limit: bool,
    /// A test has different answers for the values of a deferred draw: where to cut their range.
    pub cut: Option<usize>,
}

pub(crate) type Fallible<T> = Result<T, Box<Fault>>;

impl Fault {
    pub fn new(place: impl Into<Option<Place>>, cause: impl Into<String>) -> Box<Fault> {
        Box::new(Fault {
            place: place.into(),
            also: None,
            cause: cause.into(),
            past_limit: false,
            cut: None,
        })
    }

    pub fn limit(place: impl Into<Option<Place>>, cause: impl Into<String>) -> Box<Fault> {
        let mut fault = Fault::new(place, cause);
        fault.past_limit = true;
        fault
    }

    pub fn locate(&self, source: &str, question: &str) -> Error {
        Error { text: message(self, source, question), past_limit: self.past_limit }
    }
}

/// A value as it is quoted in a message: cut short if it is long.
pub(crate) fn brief(value: impl fmt::Display) -> String {
    let text = value.to_string();
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
