//! The claims in words, with their formulas typeset.

use super::plot::Status;
use crate::output::rows::{Notation, Row};
use gcp_check::output::terminal::printable;
use maud::{Markup, html};

pub fn section(rows: &[Row], undecided: &[&String]) -> Markup {
    html! {
        p { (Status::Certified.badge()) " A rounded number shows only the digits that are certain." }
        table.claims {
            @for row in rows {
                tr {
                    th { (typeset(&row.label)) }
                    td { @match row.notation {
                        Notation::Formulas => (typeset(&row.statement)),
                        Notation::Verbatim => (printable(&row.statement)),
                    } }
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
