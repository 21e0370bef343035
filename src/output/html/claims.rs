//! The claims in words, with their formulas typeset.

use super::plot::Status;
use gcp_check::output::terminal::printable;
use maud::{Markup, html};

/// Statements with these labels quote the user's own text.
const QUOTING: [&str; 3] = ["model", "note", "required"];

pub fn section(statements: &[(String, String)], undecided: &[String]) -> Markup {
    html! {
        p { (Status::Certified.badge()) " A rounded number shows only the digits that are certain." }
        table.claims {
            @for (label, statement) in statements {
                @let is_quoting = QUOTING.contains(&label.as_str());
                tr {
                    th { (typeset(label)) }
                    td { @if is_quoting { (printable(statement)) } @else { (typeset(statement)) } }
                }
            }
        }
        @if !undecided.is_empty() {
            div.undecided {
                b { "Undecided" }
                ul { @for reason in undecided { li { (printable(reason)) } } }
            }
        }
    }
}

/// Raises what follows `^` or `**`, and writes products and minus signs as in print.
fn typeset(text: &str) -> Markup {
    let text = text.replace("**", "^").replace('*', "·").replace(" - ", " − ");
    let text = text.strip_prefix('-').map_or(text.clone(), |rest| format!("−{rest}"));
    let mut parts = text.split('^');
    html! {
        (parts.next().unwrap_or_default())
        @for (exponent, rest) in parts.map(split_exponent) {
            sup { (exponent.replace('-', "−")) } (rest)
        }
    }
}

fn split_exponent(text: &str) -> (&str, &str) {
    let bracketed = text.strip_prefix('(').and_then(|inner| inner.split_once(')'));
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    bracketed.unwrap_or(text.split_at(end.unwrap_or(text.len())))
}
