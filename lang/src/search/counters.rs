//! Proposes counters for each head.

use std::collections::{BTreeMap, BTreeSet};

use num_integer::Integer;
use num_traits::ToPrimitive;

use super::forms::{Counter, Reader};
use crate::number::integer;
use crate::read::syntax::{
    Action, Expression, Function, Node, Operator, Statement, VariableSet, each_statement,
};
use crate::run::affine::{Affine, Unknown};
use crate::translate::Task;
use crate::translate::heads::Head;

/// The largest modulus that is proposed.
const MODULUS: u64 = 10_000;
/// How many statements after a geometric draw are searched for its way into a counter.
const LOOK_AHEAD: usize = 8;

/// The counters to try at a head, with the modulus of each.
pub struct Proposals {
    pub all: Vec<(Affine, u64)>,
    /// The index of the most likely one.
    pub likely: usize,
}

/// For the one loop of a narrow model: none, then those that the guard bounds, then guesses.
/// A program in the paper's notation gets its own counter alone.
///
/// A certificate of format 1 rests on this list and its order.
pub fn for_only_loop(reader: &Reader, head: &Head) -> Vec<Counter> {
    let mut counters = bounded_by_guard(reader, head);
    if reader.program.written_counter.is_none() {
        counters.insert(0, Counter::default());
        let bounded: BTreeSet<Affine> = counters.iter().map(Counter::direction).collect();
        let others = guesses(reader, head);
        counters.extend(others.into_iter().filter(|c| !bounded.contains(&c.direction())));
    }
    keep_distinct(&mut counters, head, |counter| counter.form.clone());
    counters
}

pub fn for_all_heads(reader: &Reader, task: &Task) -> Vec<Proposals> {
    let mut pool = Vec::new();
    for head in &task.heads {
        pool.extend(bounded_by_guard(reader, head));
    }
    let bounded = pool.len();
    for variable in 0..task.program.syntax.variables.len() {
        if task.heads.iter().any(|head| head.statement.held.contains(variable)) {
            pool.extend(reader.counter(&Unknown::Variable(variable).into(), false));
        }
    }
    for head in &task.heads {
        pool.extend(guesses(reader, head));
    }

    let moduli = Moduli::new(reader);
    let proposals = |head: &Head| {
        let mut counters = bounded_by_guard(reader, head);
        let mut has_likely = true;
        if !head.statement.is_loop() {
            counters = for_draw(reader, head, &pool);
        } else if task.program.written_counter.is_none() {
            has_likely = counters.iter().chain(&pool[..bounded]).any(|c| fits(c, head));
            counters.extend(pool.iter().cloned());
        }
        // Any offset gives a model, and the first is the most likely to give a small one.
        match task.heads.len() {
            1 => keep_distinct(&mut counters, head, |counter| counter.form.clone()),
            _ => keep_distinct(&mut counters, head, Counter::direction),
        }
        let mut all = Vec::new();
        if !head.statement.is_loop() || task.program.written_counter.is_none() {
            all.push((Affine::default(), 1));
        }
        let likely = if has_likely && !counters.is_empty() { all.len() } else { 0 };
        for counter in counters {
            all.extend(moduli.of(&counter.form).into_iter().map(|m| (counter.named.clone(), m)));
        }
        Proposals { all, likely }
    };
    task.heads.iter().map(proposals).collect()
}

fn fits(counter: &Counter, head: &Head) -> bool {
    counter.form.variables().all(|variable| head.statement.held.contains(variable))
}

/// Keeps the first of the counters with each key that fit a head.
fn keep_distinct(counters: &mut Vec<Counter>, head: &Head, key: impl Fn(&Counter) -> Affine) {
    let mut seen = BTreeSet::new();
    counters.retain(|counter| fits(counter, head) && seen.insert(key(counter)));
}

fn guard<'a>(head: &Head<'a>) -> &'a [Expression] {
    match &head.statement.action {
        Action::While(guard, _) => guard,
        _ => &[],
    }
}

fn bounded_by_guard(reader: &Reader, head: &Head) -> Vec<Counter> {
    guard(head).iter().filter_map(|conjunct| reader.exact(conjunct)).collect()
}

/// Counters that are 0 at or next to a test of the guard, the lowest test of the body, the
/// zero of a variable, or its value at the start.
fn guesses(reader: &Reader, head: &Head) -> Vec<Counter> {
    let mut bounds: Vec<Counter> =
        guard(head).iter().flat_map(|part| reader.bounds(part)).collect();
    let mut lowest: BTreeMap<Affine, Counter> = BTreeMap::new();
    each_statement(std::slice::from_ref(head.statement), &mut |statement| {
        let Action::If(branches, _) = &statement.action else {
            return;
        };
        for bound in branches.iter().flat_map(|(condition, _)| reader.bounds(condition)) {
            let lowest = lowest.entry(bound.direction()).or_insert_with(|| bound.clone());
            if bound.form > lowest.form {
                *lowest = bound;
            }
        }
    });
    bounds.extend(lowest.into_values());

    let arithmetic = reader.machine.at(reader.place);
    let mut forms = Vec::new();
    let (start, _) = &reader.program.entry[0];
    for (variable, value) in start.iter() {
        let variable = Affine::from(Unknown::Variable(variable));
        forms.push(variable.clone());
        forms.extend(variable.minus(value, arithmetic));
    }
    for bound in bounds {
        for shift in [-1, 0, 1] {
            forms.extend(bound.named.clone().plus(&integer(shift).into(), arithmetic));
        }
    }
    forms.iter().filter_map(|form| reader.counter(form, false)).collect()
}

/// The draw itself, and the counters of the loops as they are before the assignments that follow
/// it. Those that hold the draw come first.
fn for_draw(reader: &Reader, head: &Head, pool: &[Counter]) -> Vec<Counter> {
    let Action::Sample(draw, ..) = head.statement.action else {
        return Vec::new();
    };
    let mut pool = pool.to_vec();
    let mut seen = BTreeSet::new();
    pool.retain(|counter| seen.insert(counter.direction()));
    let mut counters = Vec::from_iter(reader.counter(&Unknown::Variable(draw).into(), false));
    let following = head.rest[0];
    for length in 1..=following.len().min(LOOK_AHEAD) {
        for counter in &pool {
            let mut form = counter.named.clone();
            for statement in following[..length].iter().rev() {
                form = reader.before(statement, &form).unwrap_or(form);
            }
            // Draws that are yet to come add nothing so far.
            form.terms.retain(|unknown, _| match *unknown {
                Unknown::Variable(variable) => head.statement.held.contains(variable),
                _ => true,
            });
            counters.extend(reader.counter(&form, false));
        }
    }
    counters.extend(pool);
    keep_distinct(&mut counters, head, Counter::direction);
    counters.sort_by_key(|counter| match counter.form.variables().any(|v| v == draw) {
        true if counter.form.terms.len() > 1 => 0,
        true => 1,
        false => 2,
    });
    counters
}

/// The constants by which a program divides its variables or multiplies a draw.
struct Moduli {
    /// Each divisor, with the variables of its dividend.
    divisors: Vec<(u64, VariableSet)>,
    factors: BTreeSet<u64>,
}

impl Moduli {
    fn new(reader: &Reader) -> Moduli {
        let mut moduli = Moduli { divisors: Vec::new(), factors: BTreeSet::new() };
        let mut expressions = Vec::from_iter(&reader.program.measured);
        let mut draws = VariableSet::default();
        each_statement(&reader.program.syntax.statements, &mut |statement: &Statement| {
            expressions.extend(statement.action.expressions());
            match &statement.action {
                Action::Sample(draw, ..) if statement.is_head() => draws.insert(*draw),
                Action::Assign(_, value) if value.reads(&draws) => {
                    let terms = reader.linear(value, false).unwrap_or_default().terms;
                    let factors = terms.values().filter_map(|c| c.numer().magnitude().to_u64());
                    moduli.factors.extend(factors);
                }
                _ => {}
            }
        });
        for expression in expressions {
            expression.each(&mut |part| match &part.node {
                Node::Call(Function::Floor | Function::Ceil, inner) => {
                    inner[0].each(&mut |part| moduli.add(reader, part, Operator::Divide));
                }
                _ => moduli.add(reader, part, Operator::Remainder),
            });
        }
        moduli
    }

    fn add(&mut self, reader: &Reader, expression: &Expression, division: Operator) {
        let Node::Chain(_, rest) = &expression.node else {
            return;
        };
        for (_, divisor) in rest.iter().filter(|(operator, _)| *operator == division) {
            if let Some(divisor) = reader.constant(divisor).and_then(|d| d.numer().to_u64()) {
                self.divisors.push((divisor, expression.variables()));
            }
        }
    }

    /// The moduli to try for a counter: that of its own variables first.
    fn of(&self, counter: &Affine) -> Vec<u64> {
        let common = |multiple: u64, &(divisor, _): &(u64, VariableSet)| {
            let wider = multiple.lcm(&divisor.clamp(1, MODULUS + 1));
            if wider <= MODULUS { wider } else { multiple }
        };
        let is_own =
            |(_, read): &&(u64, VariableSet)| counter.variables().any(|v| read.contains(v));
        let mut moduli = vec![self.divisors.iter().filter(is_own).fold(1, common)];
        let all = self.divisors.iter().fold(1, common);
        for modulus in [1, all].into_iter().chain(self.factors.iter().copied()) {
            if (1..=MODULUS).contains(&modulus) && !moduli.contains(&modulus) {
                moduli.push(modulus);
            }
        }
        moduli
    }
}
