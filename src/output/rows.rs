//! The rows of the summary, which the terminal and the page both show.

use super::{Results, singularities};
use crate::Analysis;
use gcp_check::output::{questions, summary};
use gcp_lang::Program;

pub struct Row {
    pub label: String,
    pub statement: String,
    pub notation: Notation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// Words and formulas, with `*` for a product and `^` or `**` for a power.
    Formulas,
    /// It quotes the user's own text, so it is shown as it stands.
    Verbatim,
}

impl Row {
    pub fn verbatim(label: &str, statement: String) -> Self {
        Row { label: label.into(), statement, notation: Notation::Verbatim }
    }

    fn formulas(label: String, statement: String) -> Self {
        Row { label, statement, notation: Notation::Formulas }
    }
}

/// The model, each claim, and the verdict on each requirement.
pub fn of(analysis: &Analysis, results: &Results) -> Vec<Row> {
    let checked = analysis.checked();
    let program = checked.program();
    let claims = checked.claims();
    let mut rows = vec![Row::verbatim("model", model(program))];
    for note in program.notes() {
        rows.push(Row::verbatim("note", note.clone()));
    }
    for note in analysis.passed_over() {
        rows.push(Row::verbatim("note", note.clone()));
    }
    let digits = results.digits.unwrap_or(summary::DIGITS);
    for (label, statement) in questions::lines(checked, digits) {
        rows.push(Row::verbatim(&label, statement));
    }
    for (label, statement) in summary::lines(claims, digits) {
        rows.push(Row::formulas(label, statement));
    }
    if let Some(kind) = singularities::kind(analysis) {
        rows.push(Row::formulas(String::new(), kind));
    }
    for reason in &analysis.loose {
        rows.push(Row::verbatim("loose", reason.clone()));
    }
    for requirement in &results.requirements {
        let verdict = checked.verdict(requirement);
        rows.push(Row::verbatim("required", format!("{requirement}: {verdict}")));
    }
    rows
}

fn model(program: &Program) -> String {
    let states = match program.model().states() {
        0 => return "the guard is false from the start".into(),
        1 => "1 state".into(),
        count => format!("{count} states"),
    };
    let counter = match program.counter() {
        Some(name) => format!("counter {name}"),
        None => "no counter".into(),
    };
    match program.state_variables() {
        [] => format!("{counter}; {states}"),
        variables => format!("{counter}; {states} of {}", variables.join(", ")),
    }
}
