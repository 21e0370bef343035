//! Splits the source into tokens, and gives each symbol one spelling.

use crate::error::{Fallible, Fault, Place};
use crate::limits::NAME_LENGTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Name(&'a str),
    Number(&'a str),
    /// Punctuation or a keyword.
    Symbol(&'static str),
    /// A query such as `?Ex[x]`.
    Query,
    End,
}

/// Each symbol and its other spellings. A symbol stands before those that are a prefix of it.
const SYMBOLS: &[(&str, &[&str])] = &[
    (":=", &["≔"]),
    ("<=", &["≤", "⩽"]),
    (">=", &["≥", "⩾"]),
    ("!=", &["≠"]),
    ("=", &["=="]),
    ("&", &["&&", "∧"]),
    ("||", &["∨"]),
    ("not", &["!", "¬"]),
    ("-", &["−", "–", "‐", "‑"]),
    ("^", &["**"]),
    ("*", &["×", "·", "⋅", "∗"]),
    ("/", &["⁄", "∕"]),
];
const PUNCTUATION: &[&str] = &["+", "%", "<", ">", "(", ")", "{", "}", "[", "]", ":", ";", ","];
const KEYWORDS: &[&str] = &[
    "while", "if", "then", "else", "skip", "not", "true", "false", "nat", "int", "real", "bool",
    "const", "nparam", "rparam",
];

/// The tokens with their places. The last is [`Token::End`].
pub fn tokens(source: &str) -> Fallible<Vec<(Token<'_>, Place)>> {
    let mut tokens = Vec::new();
    let (mut place, mut end) = (0, 0);
    while let Some(first) = source[place..].chars().next() {
        let rest = &source[place..];
        if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}' | '\u{1a}') {
            place += first.len_utf8();
        } else if first == '#' || rest.starts_with("//") {
            place += rest.find(['\n', '\r']).unwrap_or(rest.len());
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let length = comment.find("*/");
            place += 4 + length.ok_or_else(|| Fault::new(place, "this comment is never closed"))?;
        } else {
            let (token, length) = token(rest, first).map_err(|cause| Fault::new(place, cause))?;
            tokens.push((token, place));
            place += length;
            end = place;
        }
    }
    tokens.push((Token::End, end));
    Ok(tokens)
}

fn token(rest: &str, first: char) -> Result<(Token<'_>, usize), String> {
    if first.is_ascii_digit() || first == '.' {
        let length = number_length(rest);
        return Ok((Token::Number(&rest[..length]), length));
    }
    if first.is_alphabetic() || first == '_' {
        let word = word(rest);
        if word.chars().count() > NAME_LENGTH {
            return Err(format!("this name is past the limit of {NAME_LENGTH} characters"));
        }
        let token = match word {
            "and" => Token::Symbol("&"),
            "or" => Token::Symbol("||"),
            _ => KEYWORDS
                .iter()
                .find(|&&k| k == word)
                .map_or(Token::Name(word), |k| Token::Symbol(k)),
        };
        return Ok((token, word.len()));
    }
    if first == '?' || first == '!' && matches!(word(&rest[1..]), "Print" | "Plot") {
        return Ok((Token::Query, query_length(rest)?));
    }
    if let Some(symbol) = PUNCTUATION.iter().find(|&symbol| rest.starts_with(symbol))
        && ![":=", "<=", ">="].iter().any(|longer| rest.starts_with(longer))
    {
        return Ok((Token::Symbol(symbol), 1));
    }
    for (symbol, others) in SYMBOLS {
        if let Some(found) = others.iter().chain([symbol]).find(|&text| rest.starts_with(text)) {
            return Ok((Token::Symbol(symbol), found.len()));
        }
    }
    Err(match first {
        char::REPLACEMENT_CHARACTER => {
            "this character is in a legacy code page: save the file as UTF-8".to_owned()
        }
        _ => format!("unexpected character `{first}` (U+{:04X})", u32::from(first)),
    })
}

fn word(rest: &str) -> &str {
    rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
}

/// Letters belong to the token, so that `2x` is refused and not read as two tokens.
fn number_length(rest: &str) -> usize {
    let mut previous = ' ';
    let ends = |c: char| {
        let signs_exponent = matches!(previous, 'e' | 'E') && matches!(c, '+' | '-' | '−');
        previous = c;
        !(c.is_alphanumeric() || c == '.' || c == '_' || signs_exponent)
    };
    rest.find(ends).unwrap_or(rest.len())
}

/// A query is a sign, a word and perhaps an argument in brackets on the same line.
fn query_length(rest: &str) -> Result<usize, String> {
    let head = 1 + word(&rest[1..]).len();
    if head == 1 {
        return Err("expected a query such as `?Ex[x]`".to_owned());
    }
    if !rest[head..].trim_start_matches(' ').starts_with('[') {
        return Ok(head);
    }
    let mut depth = 0_usize;
    for (offset, c) in rest.char_indices() {
        match c {
            '[' => depth += 1,
            ']' if depth == 1 => return Ok(offset + 1),
            ']' => depth -= 1,
            '\n' | '\r' => break,
            _ => {}
        }
    }
    Err("the `[` of this query is not closed on its line".to_owned())
}
