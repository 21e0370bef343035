//! Names the counters and the states of a model in the program's own terms.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Signed, Zero};

use super::pointer::line_of;
use crate::error::brief;
use crate::prepare::Prepared;
use crate::read::syntax::Variable;
use crate::run::affine::{Affine, Unknown};
use crate::translate::explore::Exploration;
use crate::translate::rows::State;
use crate::translate::view::{Position, View};

impl Variable {
    /// Its name in a message. A draw has none in the source.
    pub fn shown(&self) -> &str {
        match self.name.as_bytes() {
            [b'$', b'g', ..] => "geometric(…)",
            [b'$', ..] => "draw",
            _ => &self.name,
        }
    }
}

/// Such as `N - sent - 1`.
fn form_text<'a>(form: &Affine, name: impl Fn(usize) -> &'a str) -> String {
    let mut terms: Vec<_> = form.terms.values().zip(form.variables().map(name)).collect();
    terms.push((&form.constant, ""));
    terms.retain(|(coefficient, _)| !coefficient.is_zero());
    terms.sort_by_key(|(coefficient, _)| coefficient.is_negative());
    let mut text = String::new();
    for (coefficient, name) in terms {
        text += match (coefficient.is_negative(), text.is_empty()) {
            (true, true) => "-",
            (true, false) => " - ",
            (false, true) => "",
            (false, false) => " + ",
        };
        text += &match coefficient.abs() {
            size if name.is_empty() => size.to_string(),
            size if size.is_one() => name.to_owned(),
            size => format!("{size}*{name}"),
        };
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

pub fn counter_text(view: &View, program: &Prepared) -> String {
    form_text(&view.frame.counter, |variable| program.name(variable))
}

/// As the operand of `/` or `%`.
fn operand(text: String) -> String {
    if text.contains(' ') { format!("({text})") } else { text }
}

/// What `Choice::read` reads, without the caps that no state has come to.
pub fn choice_text<W>(exploration: &Exploration<W>) -> String {
    let program = exploration.translator.task.program;
    let mut choice = exploration.translator.choice();
    choice.caps.retain(|cap| {
        let mut values =
            positions(&exploration.states).filter_map(|at| at.values.get(cap.variable));
        values.any(|value| value.as_number().is_none())
    });
    let name = |variable: usize| program.syntax.variables[variable].name.as_str();
    let mut entries = Vec::new();
    for frame in &choice.frames {
        let counter = form_text(&frame.counter, name);
        let paid = form_text(&frame.paid, name);
        entries.push(format!("head({counter}, {}, {paid})", frame.modulus));
    }
    for cap in &choice.caps {
        entries.push(format!("cap({}, {}, {})", name(cap.variable), cap.bound, cap.modulus));
    }
    entries.join(" ")
}

/// The different counters of the heads, in the order of the source.
pub fn counters<W>(exploration: &Exploration<W>) -> Option<String> {
    let translator = &exploration.translator;
    let mut texts = Vec::new();
    for view in translator.views.iter().filter(|view| view.pivot.is_some()) {
        let text = match (counter_text(view, translator.task.program), view.frame.modulus) {
            (text, 1) => text,
            (text, modulus) => format!("floor({}/{modulus})", operand(text)),
        };
        if !texts.contains(&text) {
            texts.push(text);
        }
    }
    (!texts.is_empty()).then(|| texts.join(", then "))
}

pub fn positions(states: &[State]) -> impl DoubleEndedIterator<Item = &Position> {
    states.iter().filter_map(|state| match state {
        State::At(position) => Some(position),
        _ => None,
    })
}

/// The state variables that have more than one value so far, with the number of their values.
pub fn state_variables<W>(exploration: &Exploration<W>) -> BTreeMap<usize, usize> {
    let mut seen: BTreeMap<usize, BTreeSet<&Affine>> = BTreeMap::new();
    for (variable, value) in positions(&exploration.states).flat_map(|at| at.values.iter()) {
        seen.entry(variable).or_default().insert(value);
    }
    seen.retain(|_, values| values.len() > 1);
    seen.into_iter().map(|(variable, values)| (variable, values.len())).collect()
}

/// The first of the state variables with the most values.
pub fn widest_variable<W>(exploration: &Exploration<W>) -> Option<(usize, usize)> {
    state_variables(exploration).into_iter().rev().max_by_key(|&(_, count)| count)
}

/// Such as `phase = 1, flag = 0`, after the line of the head if the program has several.
pub fn state_names<W>(
    exploration: &Exploration<W>,
    variables: &BTreeMap<usize, usize>,
) -> Vec<String> {
    let views = &exploration.translator.views;
    let program = exploration.translator.task.program;
    let lines: Vec<_> =
        views.iter().map(|view| line_of(program.input.source, view.head.statement.place)).collect();
    let counters: Vec<_> = views.iter().map(|view| brief(counter_text(view, program))).collect();
    let position_name = |position: &Position| {
        let view = &views[position.head];
        let mut parts = Vec::new();
        if views.len() > 1 {
            let kind = if view.head.statement.is_loop() { "loop" } else { "draw" };
            parts.push(format!("{kind} on line {}", lines[position.head]));
        }
        if position.is_negative {
            parts.push(format!("{} < 0", counters[position.head]));
        }
        if view.frame.modulus > 1 {
            parts.push(format!("remainder {}", position.remainder));
        }
        for (variable, value) in position.values.iter() {
            if variables.contains_key(&variable) {
                parts.push(equation(program.name(variable), value));
            }
        }
        parts.join(", ")
    };
    let name = |state: &State| match state {
        State::At(position) => position_name(position),
        State::Start => "the start".to_owned(),
        State::Drain(_) => "the last value is paid".to_owned(),
        State::Never => "never ends".to_owned(),
    };
    exploration.states.iter().map(name).collect()
}

fn equation(name: &str, value: &Affine) -> String {
    let first = &value.constant;
    match value.terms.iter().next() {
        Some((Unknown::Excess { .. }, step)) if step.abs().is_one() => {
            format!("{name} {} {first}", if step.is_positive() { ">=" } else { "<=" })
        }
        Some((_, step)) => format!("{name} = {first}, {}, …", first + step),
        None => format!("{name} = {first}"),
    }
}
