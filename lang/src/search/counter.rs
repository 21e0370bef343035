//! Proposes counters. A proposal needs no trust, since the exploration refuses one that does not
//! describe the loop. The exception is [`Counter::conjunct`], which has to be exact.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::error::{Fallible, Place};
use crate::limits::Budget;
use crate::number::integer;
use crate::prepare::Loop;
use crate::read::syntax::{Action, Expression, Node, Operator, Relation, each_statement};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::{Machine, Values};

#[derive(Clone)]
pub struct Counter {
    /// A form in the changing variables with integer coefficients, one of them ±1.
    /// It is 0 in a model without a counter.
    pub form: Affine,
    /// The same form with the names of the constants, as far as they enter it linearly.
    pub named: Affine,
    /// A conjunct of the guard that holds exactly if `form >= 0`, on integer variables.
    pub conjunct: Option<usize>,
}

impl Counter {
    fn none() -> Counter {
        Counter { form: 0.into(), named: 0.into(), conjunct: None }
    }

    /// The variable that follows from the level and the others, and whether it rises with the level.
    pub fn pivot(&self) -> Option<(usize, bool)> {
        let with = |unit: i8| {
            let mut terms = self.form.variables().zip(self.form.terms.values());
            terms.find(|(_, c)| *c.numer() == unit.into()).map(|(variable, _)| (variable, unit > 0))
        };
        with(1).or_else(|| with(-1))
    }

    /// Such as `N - sent - 1`.
    pub fn text(&self, program: &Loop) -> String {
        let names = self.named.variables().map(|variable| program.name(variable));
        let mut terms: Vec<_> = self.named.terms.values().zip(names).collect();
        terms.push((&self.named.constant, ""));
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
        text
    }

    fn direction(&self) -> Affine {
        Affine { constant: integer(0), terms: self.form.terms.clone() }
    }
}

/// The counters to try: none, then those that the guard bounds, then guesses.
/// A program in the paper's notation gets its own counter alone.
pub fn proposals(program: &Loop, budget: &Budget) -> Fallible<Vec<Counter>> {
    let reader = Reader { program, machine: program.machine(budget), place: program.syntax.place };
    let mut counters = Vec::new();
    if program.written_counter.is_none() {
        counters.push(Counter::none());
    }
    for (index, conjunct) in program.syntax.guard.iter().enumerate() {
        counters.extend(reader.exact(conjunct).map(|c| Counter { conjunct: Some(index), ..c }));
    }
    if program.written_counter.is_none() {
        let bounded: BTreeSet<Affine> = counters.iter().map(Counter::direction).collect();
        let others = reader.guesses()?;
        counters.extend(others.into_iter().filter(|c| !bounded.contains(&c.direction())));
    }
    budget.spend(0, reader.place)?;
    let mut seen = BTreeSet::new();
    counters.retain(|counter| seen.insert(counter.form.clone()));
    Ok(counters)
}

/// Reads linear forms from the tests of a program.
struct Reader<'a> {
    program: &'a Loop,
    machine: Machine<'a>,
    place: Place,
}

impl Reader<'_> {
    /// The counter that is at least 0 exactly if a linear inequality holds.
    fn exact(&self, conjunct: &Expression) -> Option<Counter> {
        let Node::Compare(left, relation, right) = &conjunct.node else {
            return None;
        };
        let (larger, smaller) = match relation {
            Relation::Less | Relation::AtMost => (right, left),
            Relation::Greater | Relation::AtLeast => (left, right),
            Relation::Equal | Relation::Unequal => return None,
        };
        let strict = matches!(relation, Relation::Less | Relation::Greater);
        self.counter(&self.difference(larger, smaller, true)?, strict)
    }

    /// Counters that are 0 at or next to a test of the guard, the lowest test of the body, the
    /// zero of a variable, or its value at the start.
    fn guesses(&self) -> Fallible<Vec<Counter>> {
        let (syntax, arithmetic) = (&self.program.syntax, self.machine.at(self.place));
        let mut bounds: Vec<Counter> =
            syntax.guard.iter().flat_map(|part| self.bounds(part)).collect();
        let mut lowest: BTreeMap<Affine, Counter> = BTreeMap::new();
        each_statement(&syntax.body, &mut |statement| {
            let Action::If(branches, _) = &statement.action else {
                return;
            };
            for bound in branches.iter().flat_map(|(condition, _)| self.bounds(condition)) {
                let lowest = lowest.entry(bound.direction()).or_insert_with(|| bound.clone());
                if bound.form > lowest.form {
                    *lowest = bound;
                }
            }
        });
        bounds.extend(lowest.into_values());
        let mut forms = Vec::new();
        for (&variable, start) in &self.program.start {
            let variable = Affine::from(Unknown::Variable(variable));
            forms.extend([variable.clone(), variable.minus(start, arithmetic)?]);
        }
        for bound in bounds {
            for shift in [-1, 0, 1] {
                forms.push(bound.named.clone().plus(&integer(shift).into(), arithmetic)?);
            }
        }
        Ok(forms.iter().filter_map(|form| self.counter(form, false)).collect())
    }

    /// Both sides of every linear comparison in a condition.
    fn bounds(&self, condition: &Expression) -> Vec<Counter> {
        let mut bounds = Vec::new();
        condition.each(&mut |part| {
            if let Node::Compare(left, _, right) = &part.node
                && let Some(difference) = self.difference(left, right, false)
            {
                bounds.extend(self.counter(&difference, false));
                bounds.extend(self.counter(&difference.negated(), false));
            }
        });
        bounds
    }

    /// Turns `named >= 0`, or `named > 0` if `strict`, into an equivalent `form >= 0` with coprime
    /// integer coefficients.
    fn counter(&self, named: &Affine, strict: bool) -> Option<Counter> {
        let arithmetic = self.machine.at(self.place);
        arithmetic.budget.spend(5000, self.place).ok()?;
        let form = self.with_constants(named)?;
        if form.variables().any(|variable| !self.program.start.contains_key(&variable)) {
            return None;
        }
        let (mut gcd, mut lcm) = (BigInt::zero(), BigInt::one());
        for coefficient in form.terms.values() {
            (gcd, lcm) = (gcd.gcd(coefficient.numer()), lcm.lcm(coefficient.denom()));
            arithmetic.admit(BigRational::new_raw(lcm.clone(), gcd.clone() * 2)).ok()?;
        }
        let scale = arithmetic.reciprocal(&BigRational::new(gcd, lcm)).ok()?;
        let mut form = form.times(&scale, arithmetic).ok()?;
        let constant =
            if strict { form.constant.ceil() - integer(1) } else { form.constant.floor() };
        let shift = Affine::from(&constant - &form.constant);
        form.constant = constant;
        let named = named.times(&scale, arithmetic).ok()?.plus(&shift, arithmetic).ok()?;
        let named = if named.is_integer() { named } else { form.clone() };
        Some(Counter { form, named, conjunct: None }).filter(|counter| counter.pivot().is_some())
    }

    fn with_constants(&self, named: &Affine) -> Option<Affine> {
        named.substitute(|name| self.program.fixed.get(&name), self.machine.at(self.place)).ok()
    }

    fn difference(&self, left: &Expression, right: &Expression, exact: bool) -> Option<Affine> {
        self.linear(left, exact)?
            .minus(&self.linear(right, exact)?, self.machine.at(self.place))
            .ok()
    }

    /// An expression as a linear form in its names. Unless `exact`, subtraction never stops at zero.
    fn linear(&self, expression: &Expression, exact: bool) -> Option<Affine> {
        let (first, rest) = match &expression.node {
            Node::Variable(variable) => {
                self.machine.budget.spend(50, self.place).ok()?;
                return Some(Unknown::Variable(*variable).into());
            }
            Node::Negate(inner) => return Some(self.linear(inner, exact)?.negated()),
            Node::Chain(first, rest) => (first, rest),
            _ => {
                return Some(self.machine.value(expression, &Values::new()).ok()?.into_owned());
            }
        };
        let mut left = self.linear(first, exact)?;
        for (operator, operand) in rest {
            let right = self.linear(operand, exact)?;
            let apply = |left, operator, right: &Affine| {
                self.machine.apply(left, operator, right, self.place).ok()
            };
            left = match operator {
                Operator::Plus | Operator::Minus => apply(left, *operator, &right)?,
                Operator::Monus if !exact => apply(left, Operator::Minus, &right)?,
                _ => {
                    let (left, right) = (self.with_constants(&left)?, self.with_constants(&right)?);
                    if *operator == Operator::Monus {
                        left.as_number().and(right.as_number())?;
                    }
                    apply(left, *operator, &right)?
                }
            };
        }
        Some(left)
    }
}
