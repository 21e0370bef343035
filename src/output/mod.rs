//! What the command prints: a summary, JSON, the steps of the analysis, or a page with plots.

pub mod html;
mod singularities;

use crate::Analysis;
use crate::certified::analysis::UNMET;
use crate::cli::Results;
use crate::printed::explain::{self, Radius};
use clap::builder::styling::Style;
use gcp_check::Requirement;
use gcp_check::format::Claims;
use gcp_check::output::{summary, terminal};
use gcp_check::rules::claims::INFINITY;
use serde_json::json;

/// A label and a statement for the model and for each claim.
pub fn lines(analysis: &Analysis) -> Vec<(String, String)> {
    let (_, program, claims) = analysis.checked().parts();
    let (states, variables) = (program.model().states(), program.state_variables());
    let counter = program
        .counter()
        .map_or_else(|| "no counter".into(), |counter| format!("counter {counter}"));
    let of =
        if variables.is_empty() { String::new() } else { format!(" of {}", variables.join(", ")) };
    let model = match states {
        0 => "the guard is false from the start".into(),
        _ => format!("{counter}; {states} state{}{of}", if states == 1 { "" } else { "s" }),
    };
    let mut lines = vec![("model".to_owned(), model)];
    lines.extend(program.notes().iter().map(|note| ("note".into(), note.clone())));
    lines.extend(summary::lines(claims));
    if let Some(radicals) = singularities::radicals(analysis)
        && let Some((_, statement)) = lines.iter_mut().find(|(label, _)| label == "radius R")
    {
        *statement += &format!(" = {radicals}");
    }
    lines.extend(singularities::kind(analysis).map(|kind| (String::new(), kind)));
    lines
}

/// [`lines`], and the verdict on each requirement.
fn statements(analysis: &Analysis, requirements: &[Requirement]) -> Vec<(String, String)> {
    let verdict = |r| ("required".into(), format!("{r}: {}", analysis.checked().verdict(r)));
    lines(analysis).into_iter().chain(requirements.iter().map(verdict)).collect()
}

pub fn text(results: &Results, requirements: &[Requirement]) -> String {
    let mut all: Vec<_> =
        results.analysis.iter().flat_map(|analysis| statements(analysis, requirements)).collect();
    // Requirements have lines of their own.
    let reasons = results.undecided.iter().filter(|reason| !reason.starts_with(UNMET));
    all.extend(reasons.map(|reason| ("undecided".into(), reason.clone())));
    let table = summary::table(&all, terminal::styled(Style::new().bold()));
    let parts = [
        results.explanation.clone(),
        Some(table),
        results.closed_form.as_ref().map(ToString::to_string),
    ];
    let parts: Vec<_> = parts
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .map(|part| part.trim_end().to_owned() + "\n")
        .collect();
    parts.join("\n")
}

/// The claims, and beside them under `notes` all that is not certified.
pub fn json(results: &Results) -> String {
    let mut notes = json!({ "undecided": results.undecided });
    let mut claims = String::new();
    if let Some(analysis) = &results.analysis {
        let program = analysis.checked().parts().1;
        notes["model"] = json!({ "counter": program.counter(), "state_variables": program.state_variables(), "states": program.model().states(), "remarks": program.notes() });
        let object = analysis.checked().claims_json();
        claims = format!("{},", &object[1..object.len() - 1]);
    }
    if let Some(formula) = &results.closed_form {
        notes["closed_form"] = json!(formula.formula);
        let branches = formula
            .branches
            .iter()
            .map(|(names, kernel)| json!({ "names": names, "kernel": kernel }));
        notes["closed_form_details"] = json!({
            "branches": branches.collect::<Vec<_>>(),
            "conditions": formula.conditions,
            "mean": formula.mean,
            "mean_remarks": formula.mean_remarks,
        });
    }
    results.explanation.iter().for_each(|text| notes["explanation"] = json!(text));
    format!("{{{claims}\"notes\":{notes}}}\n")
}

/// The text of `--explain`.
pub fn steps(analysis: &Analysis) -> String {
    let (_, program, claims) = analysis.checked().parts();
    format!(
        "{}\n{}",
        explain::explain(program.model(), &radius(claims)),
        singularities::expansions(analysis)
    )
}

fn radius(claims: &Claims) -> Radius {
    let number = |text: &str| gcp_lang::parse_number(text).ok();
    match &claims.radius {
        Some(radius) if radius.lo == INFINITY => Radius::Infinite,
        Some(radius) => number(&radius.lo)
            .zip(number(&radius.hi))
            .map_or(Radius::Unknown, |(lo, hi)| Radius::Between(lo, hi)),
        None => Radius::Unknown,
    }
}
