//! Errors that name a cause and point at its place in the source.

use std::fmt;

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
        let point = |place: Place, cause: &str| {
            let cause = printable(cause.chars());
            match place.checked_sub(source.len() + 1) {
                Some(place) => format!("in the question, {}", point_at(question, place, &cause)),
                None => point_at(source, place, &cause),
            }
        };
        let mut text = match self.place {
            Some(place) => point(place, &self.cause),
            None => printable(self.cause.chars()),
        };
        if let Some((place, remark)) = &self.also {
            text = format!("{text}\n{}", point(*place, remark));
        }
        Error { text, past_limit: self.past_limit }
    }
}

/// The line of a place, counted from 1.
pub(crate) fn line_of(source: &str, place: Place) -> usize {
    let before = &source[..place];
    1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
}

/// How many characters of a long line are shown on either side of the caret.
const CONTEXT: usize = 60;

fn point_at(source: &str, place: Place, cause: &str) -> String {
    let (before, after) = source.split_at(place);
    let line = line_of(source, place);
    let before = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    let before = before.trim_start_matches('\u{feff}');
    let after = after.split(['\n', '\r']).next().unwrap_or_default();
    let column = before.chars().count();
    let left = printable(before.chars().skip(column.saturating_sub(CONTEXT)));
    let right = printable(after.chars().take(CONTEXT));
    let indent = " ".repeat(left.chars().count());
    format!("{line}:{}: {cause}\n    {left}{right}\n    {indent}^", column + 1)
}

/// A hostile source must not send control characters to the terminal.
fn printable(text: impl Iterator<Item = char>) -> String {
    text.map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// A value as it is quoted in a message: cut short if it is long.
pub(crate) fn brief(value: impl fmt::Display) -> String {
    let text = value.to_string();
    match text.char_indices().nth(CONTEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
