//! The program's text, and its model as a table of moves.

use gcp_check::format::Source;
use gcp_check::output::terminal::printable;
use gcp_lang::{Configuration, Effect, Move, Program};
use maud::{Markup, html};

const MAX_ROWS: usize = 200;

pub fn text(source: &Source, warnings: &[String]) -> Markup {
    html! {
        pre { code { (printable(source.source.trim_end())) } }
        @for warning in warnings { pre { (printable(warning)) } }
        @if !source.set.0.is_empty() {
            p { "with" @for (name, value) in &source.set.0 {
                " " code { (printable(&format!("--set {name}={value}"))) }
            } }
        }
    }
}

pub fn model(program: &Program) -> Markup {
    let model = program.model();
    let Some(start) = model.start() else {
        return html! { p { "The guard is false from the start, so T = 0." } };
    };
    let has_states = model.states() > 1;
    let mut rows = (0..model.states()).flat_map(|state| {
        let high = model.high_moves(state);
        let low = model.bands().iter().map(move |&level| Configuration { level, state });
        let low = low.filter(move |&from| model.moves(from) != high);
        let others = if low.clone().next().is_some() { "other" } else { "any" };
        low.map(move |from| (state, from.level.to_string(), model.moves(from))).chain([(
            state,
            others.to_owned(),
            high,
        )])
    });
    html! {
        p {
            "A run starts at " code { "d = " (start.level) @if has_states { ", q = " (start.state + 1) } }
            ", takes one move in each iteration, and ends when it halts or " code { "d < 0" } "."
            @if let Some(counter) = program.counter().filter(|&counter| counter != "d") {
                " The counter " code { "d" } " is " code { (counter) } "."
            }
        }
        div.scroll { table.moves {
            tr { @if has_states { th { "state q" } } th { "d" } th { "moves" } }
            @for (state, level, moves) in rows.by_ref().take(MAX_ROWS) {
                @let name = program.state_name(state);
                tr {
                    @if has_states { td {
                        (state + 1)
                        @if name != format!("q = {}", state + 1) { " " span.aside { "(" (name) ")" } }
                    } }
                    td { (level) }
                    td { @for choice in moves { (entry(choice, has_states)) " " } }
                }
            }
        } }
        @if rows.next().is_some() {
            p { "These are the first " (MAX_ROWS) " rows. " code { "--print-model" } " gives them all." }
        }
    }
}

fn entry(choice: &Move, has_states: bool) -> Markup {
    let (level, state) = match choice.effect {
        Effect::Halt => ("halt".into(), None),
        Effect::Reset(to) => (format!("d := {}", to.level), Some(to.state)),
        Effect::Add { step: 0, state } => ("d".into(), Some(state)),
        Effect::Add { step: step @ 1.., state } => (format!("d + {step}"), Some(state)),
        Effect::Add { step, state } => (format!("d − {}", step.unsigned_abs()), Some(state)),
    };
    html! {
        span.choice {
            b { (choice.probability) } " " (level)
            @if let Some(state) = state.filter(|_| has_states) { ", q := " (state + 1) }
        }
    }
}
