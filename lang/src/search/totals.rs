//! Proposes what part of a measured value is paid as it grows, and not at the end.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::forms::Reader;
use crate::number::integer;
use crate::read::syntax::{
    Action, Expression, Kind, Node, Operator, Statement, VariableSet, each_statement,
};
use crate::run::affine::{Affine, Unknown};
use crate::translate::Task;

/// How the assignments that read their own variable change it.
#[derive(Clone, Copy, Default)]
pub struct Changes {
    pub adds: bool,
    pub subtracts: bool,
    /// By anything but a sum with the variable as one term.
    pub scales: bool,
}

/// The changes of each variable that has any.
pub fn changes(reader: &Reader) -> BTreeMap<usize, Changes> {
    let mut all: BTreeMap<usize, Changes> = BTreeMap::new();
    each_statement(&reader.program.syntax.statements, &mut |statement| {
        if let Action::Assign(variable, value) = &statement.action
            && value.variables().contains(*variable)
        {
            note_terms(value, *variable, false, all.entry(*variable).or_default());
        }
    });
    all
}

fn note_terms(sum: &Expression, variable: usize, is_negated: bool, changes: &mut Changes) {
    let is_sum = |rest: &[(Operator, Expression)]| {
        matches!(rest[0], (Operator::Plus | Operator::Minus | Operator::Monus, _))
    };
    match &sum.node {
        Node::Chain(first, rest) if is_sum(rest) => {
            note_terms(first, variable, is_negated, changes);
            for (operator, term) in rest {
                note_terms(term, variable, is_negated != (*operator != Operator::Plus), changes);
            }
        }
        Node::Negate(inner) => note_terms(inner, variable, !is_negated, changes),
        Node::Variable(read) if *read == variable => changes.scales |= is_negated,
        _ if sum.variables().contains(variable) => changes.scales = true,
        _ if sum.is_zero() => {}
        _ if is_negated => changes.subtracts = true,
        _ => changes.adds = true,
    }
}

/// The lists to try, each with one form for each head. The last pays nothing before the end.
pub fn proposals(reader: &Reader, task: &Task) -> Vec<Vec<Affine>> {
    let mut proposals = Vec::new();
    let measured = task.program.measured.as_ref();
    if let Some(form) = measured.and_then(|measured| reader.linear(measured, false)) {
        let tested = tested(reader);
        let changes = changes(reader);
        // A sum that is tested is paid for as it grows only if it is the counter. One that goes
        // both ways is not, since the means of its ups and its downs may both be infinite.
        for takes_tested in [true, false] {
            let is_total = |variable: usize| match changes.get(&variable) {
                Some(changes) if changes.scales => false,
                Some(changes) if tested.contains(variable) => {
                    takes_tested && !(changes.adds && changes.subtracts)
                }
                Some(_) => true,
                None => task.program.syntax.variables[variable].kind == Kind::Hidden,
            };
            let mut paid = vec![Affine::default(); task.heads.len()];
            carry_back(&task.program.syntax.statements, form.clone(), reader, task, &mut paid);
            for (form, head) in paid.iter_mut().zip(&task.heads) {
                *form =
                    restricted(form, |v| head.statement.held.contains(v) && is_total(v), reader);
            }
            proposals.push(paid);
        }
    }
    proposals.push(vec![Affine::default(); task.heads.len()]);
    proposals.dedup();
    proposals
}

/// Notes at each head what becomes `form` at the end of a block.
fn carry_back(
    block: &[Statement],
    mut form: Affine,
    reader: &Reader,
    task: &Task,
    at_heads: &mut [Affine],
) {
    for statement in block.iter().rev() {
        if let Some(before) = reader.before(statement, &form) {
            form.terms = before.terms;
        }
        if statement.is_head() {
            at_heads[task.head_at(statement.place)] = form.clone();
        }
        for inner in statement.action.blocks() {
            carry_back(inner, form.clone(), reader, task, at_heads);
        }
    }
}

/// The terms of some variables, with the constant where the costs could be negative without it.
fn restricted(form: &Affine, stays: impl Fn(usize) -> bool, reader: &Reader) -> Affine {
    let mut form = reader.with_constants(form).unwrap_or_default();
    form.terms.retain(|unknown, _| matches!(*unknown, Unknown::Variable(v) if stays(v)));
    let subtracts = form.terms.values().chain([&form.constant]).any(Signed::is_negative);
    if form.terms.is_empty() || !subtracts {
        form.constant = integer(0);
    }
    form
}

/// The variables that flow into a test, a probability or a distribution.
fn tested(reader: &Reader) -> VariableSet {
    let mut tested = VariableSet::default();
    loop {
        let before = tested.clone();
        each_statement(&reader.program.syntax.statements, &mut |statement| {
            if !matches!(statement.action, Action::Assign(v, _) if !tested.contains(v)) {
                for expression in statement.action.expressions() {
                    tested.extend(&expression.variables());
                }
            }
        });
        let work = reader.program.syntax.tokens;
        if tested == before || reader.machine.budget.spend(work, reader.place).is_err() {
            return tested;
        }
    }
}
