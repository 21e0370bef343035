//! Words faults, and points at the place that is most likely their cause.

use std::cmp::Reverse;

use num_rational::BigRational;
use num_traits::Signed;

use super::names::{counter_text, positions, widest_variable};
use crate::error::{Fault, Place, brief};
use crate::prepare::Prepared;
use crate::read::syntax::{Action, Expression, Node, each_statement};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::Machine;
use crate::translate::Task;
use crate::translate::explore::Exploration;
use crate::translate::rows::{State, Translator};
use crate::translate::view::View;

pub fn variable(task: &Task, variable: usize, problem: &str) -> Box<Fault> {
    let name = task.program.name(variable);
    Fault::new(assignment(task, variable), format!("`{name}` {problem}"))
}

pub fn counter(view: &View, problem: &str) -> Box<Fault> {
    let task = view.task;
    let place = view.pivot.map(|(pivot, _)| assignment(task, pivot));
    let counter = brief(counter_text(view, task.program));
    Fault::new(place, format!("the counter `{counter}` {problem}"))
}

/// A value that is not a number cannot be part of a state.
pub fn state(task: &Task, machine: &Machine, name: usize, value: &Affine) -> Box<Fault> {
    match value.open_name() {
        Some(_) => dependence(machine, value, "a state", assignment(task, name)),
        None => variable(task, name, "takes its value from a counter, so it is not a finite state"),
    }
}

/// A run comes to `state` at a level that is too high.
pub fn level(translator: &Translator, state: &State, level: &Affine) -> Box<Fault> {
    let level = brief(&level.constant);
    limit(translator, state, &format!("takes the value {level}, past the limit of 10^18"))
}

/// A run comes to `state` at the level `next`, by a step that is too large or not a number.
pub fn step(translator: &Translator, state: &State, next: &Affine) -> Box<Fault> {
    let problem = match next.open_name() {
        Some(open) => {
            let name = translator.task.program.name(open);
            format!("changes by `{name}`, which therefore cannot be left open")
        }
        None => {
            let step = brief(&next.constant);
            let limit = translator.machine.class.step;
            format!("changes by {step} in one iteration, past the limit of {limit}")
        }
    };
    limit(translator, state, &problem)
}

fn limit(translator: &Translator, state: &State, problem: &str) -> Box<Fault> {
    let head = match state {
        State::At(position) => position.head,
        _ => translator.machine.trace.arrival.get(),
    };
    let mut fault = counter(&translator.views[head], problem);
    fault.past_limit = true;
    fault
}

/// The fault of a value that holds an unknown where it may not.
pub fn dependence(machine: &Machine, value: &Affine, usage: &str, place: Place) -> Box<Fault> {
    let name = |variable: usize| machine.variables[variable].shown();
    let cause = match value.terms.keys().next_back() {
        Some(&Unknown::Open { name: open, .. }) => {
            format!("`{}` cannot be left open, since {usage} depends on it here", name(open))
        }
        Some(&(Unknown::Variable(variable) | Unknown::Excess { variable, .. })) => format!(
            "{usage} depends on `{}` itself here, and not only on the counter and the state",
            name(variable)
        ),
        _ => format!(
            "{usage} depends on the counter `{}` here, but a counter may only be shifted, \
             set, compared or taken modulo a constant",
            machine.trace.pivot.get().map_or("", name)
        ),
    };
    Fault::new(place, cause)
}

/// A move of a measure has a cost that is not natural.
pub fn measure(program: &Prepared, cost: &BigRational) -> Box<Fault> {
    let problem =
        if cost.is_negative() { "can be negative, or falls" } else { "can be fractional" };
    let cause = format!(
        "a measure must be a natural number, but this one {problem}: one step adds {} to it. \
         `Ex[…]` gives the mean of any such value",
        brief(cost)
    );
    Fault::new(program.measured.as_ref().map(|measured| measured.place), cause)
}

/// Adds the likely cause to a fault about size, if some variable has many values.
pub fn growth<W>(exploration: &Exploration<W>, fault: Box<Fault>) -> Box<Fault> {
    let Translator { task, views, .. } = &exploration.translator;
    let Some((variable, count @ 10..)) = widest_variable(exploration) else {
        return fault;
    };
    let name = brief(task.program.name(variable));
    let place = assignment(task, variable);
    let latest = positions(&exploration.states).rfind(|at| at.values.get(variable).is_some());
    let view = latest.map(|position| &views[position.head]);
    let Some((view, (pivot, _))) = view.and_then(|view| Some((view, view.pivot?))) else {
        let cause = format!("{}: `{name}` takes at least {count} values", fault.cause);
        return Fault::limit(place, cause);
    };
    let counter = brief(counter_text(view, task.program));
    let cause = format!(
        "{}: beside the counter `{counter}`, `{name}` takes at least {count} values, and only one \
         unbounded counter may be live at a time. Bound one of them, as in \
         `{name} := min({name}, 100)`, or set one to a constant before the other grows",
        fault.cause
    );
    let remark = format!("the counter `{counter}` changes here");
    Box::new(Fault { also: Some((assignment(task, pivot), remark)), ..*Fault::limit(place, cause) })
}

/// Adds the likely cause to the fault that the work has run out.
pub fn exhaustion<W>(exploration: &Exploration<W>, fault: Box<Fault>) -> Box<Fault> {
    let Some((draw, _)) = exploration.translator.machine.trace.deferred.get() else {
        return growth(exploration, fault);
    };
    let remark = "this draw follows another large one, and both are made anew for each state and \
                  each low level. Use them only in sums and comparisons, declare a counter that \
                  they may take below zero as `int`, or draw from fewer values";
    Box::new(Fault { also: Some((draw, remark.to_owned())), ..*fault })
}

/// The assignment to a variable that looks most likely to be at fault.
pub fn assignment(task: &Task, variable: usize) -> Place {
    // Where the budget runs out, the next step says so.
    _ = task.budget.spend(task.program.syntax.tokens, task.place);
    let mut worst = None;
    each_statement(&task.program.syntax.statements, &mut |statement| {
        let suspicion = match &statement.action {
            Action::Assign(assigned, value) if *assigned == variable => suspicion(value, task),
            Action::Sample(assigned, ..) if *assigned == variable => Default::default(),
            _ => return,
        };
        worst = worst.max(Some((suspicion, Reverse(statement.place))));
    });
    worst.map_or(task.place, |(_, Reverse(place))| place)
}

/// Whether a value scales a variable, how many it reads, and the bits of its largest number.
fn suspicion(value: &Expression, task: &Task) -> (bool, usize, u64) {
    let mut reads = 0;
    let mut scales = false;
    let mut largest = 0;
    value.each(&mut |part| match &part.node {
        Node::Variable(read) if task.program.fixed.get(*read).is_none() => reads += 1,
        Node::Number(number) => largest = largest.max(number.constant.numer().bits()),
        Node::Negate(_) => scales = true,
        Node::Chain(..) => scales |= !part.is_sum(),
        _ => {}
    });
    (scales && reads > 0, reads, largest)
}
