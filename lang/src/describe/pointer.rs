//! Shows a fault with its line of the source and a caret.

use crate::error::{Fault, Place};

pub fn message(fault: &Fault, source: &str, question: &str) -> String {
    let point = |place: Place, cause: &str| {
        let cause = printable(cause.chars());
        match place.checked_sub(source.len() + 1) {
            Some(place) => format!("in the question, {}", point_at(question, place, &cause)),
            None => point_at(source, place, &cause),
        }
    };
    let mut text = match fault.place {
        Some(place) => point(place, &fault.cause),
        None => printable(fault.cause.chars()),
    };
    if let Some((place, remark)) = &fault.also {
        text = format!("{text}\n{}", point(*place, remark));
    }
    text
}

/// The line of a place, counted from 1.
pub fn line_of(source: &str, place: Place) -> usize {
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
