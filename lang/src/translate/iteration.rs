//! One iteration of the loop, seen through a counter: from a state and a level to their successors.

use std::collections::BTreeMap;

use num_traits::Signed;

use crate::error::{Fallible, Fault, Place, brief};
use crate::limits::Budget;
use crate::number::integer;
use crate::prepare::Loop;
use crate::read::syntax::{Action, Node, each_statement};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::{Machine, Values};
use crate::run::execute::{Weight, accumulate, run, size};
use crate::search::counter::Counter;

/// The counter's value and the state with which the loop goes on, or `None` where it ends.
pub type Target = Option<(Affine, Values)>;
pub type Row<W> = BTreeMap<Target, W>;

/// The rows of one state.
pub struct Rows<W> {
    /// The row of every level from `low.len()` on, in terms of [`Unknown::Level`].
    /// A target below 0 ends the run.
    pub high: Row<W>,
    /// `None` for a level at which the high row holds. The last is not `None`.
    pub low: Vec<Option<Row<W>>>,
}

pub struct Iteration<'a> {
    pub program: &'a Loop,
    pub counter: &'a Counter,
    pub budget: &'a Budget,
}

impl Iteration<'_> {
    pub fn start(&self) -> Fallible<Target> {
        self.target(self.program.start.clone(), &self.program.machine(self.budget))
    }

    pub fn rows<W: Weight>(&self, state: &Values) -> Fallible<Rows<W>> {
        let machine = self.program.machine(self.budget);
        let high = self.row(state, Unknown::Level.into(), &machine)?;
        let mut low = Vec::new();
        for level in 0..machine.threshold() {
            let own: Row<W> = self.row(state, level.into(), &machine)?;
            let shared = self.at_level(&high, level, &machine)?;
            let same = own.keys().eq(shared.keys())
                && own.values().zip(shared.values()).all(|(a, b)| a.equals(b, self.budget));
            low.push((!same).then_some(own));
        }
        low.truncate(low.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        Ok(Rows { high, low })
    }

    fn row<W: Weight>(&self, state: &Values, level: Affine, machine: &Machine) -> Fallible<Row<W>> {
        let arithmetic = machine.at(self.program.syntax.place);
        let values = self.values(state, level, machine)?;
        if !self.rest_of_guard(&values, machine)? {
            // No run comes here, and the body need not make sense.
            return Ok(Row::from([(None, integer(1).into())]));
        }
        let mut row = Row::new();
        for (values, weight) in run(&self.program.syntax.body, values, machine)? {
            accumulate(&mut row, self.target(values, machine)?, weight, arithmetic)?;
        }
        Ok(row)
    }

    /// All the values that have this state and level: the counter's variables stay unknown,
    /// except for the pivot, which follows from them.
    fn values(&self, state: &Values, level: Affine, machine: &Machine) -> Fallible<Values> {
        let (form, arithmetic) = (&self.counter.form, machine.at(self.program.syntax.place));
        self.budget.spend(size(state) + form.size(), arithmetic.place)?;
        let mut values = state.clone();
        values.extend(
            form.variables().map(|variable| (variable, Unknown::Variable(variable).into())),
        );
        if let Some((pivot, rises)) = self.counter.pivot() {
            let mut others = form.clone();
            others.terms.remove(&Unknown::Variable(pivot));
            let value = level.minus(&others, arithmetic)?;
            values.insert(pivot, if rises { value } else { value.negated() });
        }
        Ok(values)
    }

    /// The guard without the conjunct that says `level >= 0`, which the model tests by itself.
    fn rest_of_guard(&self, values: &Values, machine: &Machine) -> Fallible<bool> {
        for (index, conjunct) in self.program.syntax.guard.iter().enumerate() {
            if Some(index) != self.counter.conjunct && !machine.holds(conjunct, values)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Splits the values at the head of the loop into the counter and the state.
    fn target(&self, mut values: Values, machine: &Machine) -> Fallible<Target> {
        let (form, place) = (&self.counter.form, self.program.syntax.place);
        self.budget.spend(40 * values.len(), place)?;
        let level = form.substitute(|variable| values.get(&variable), machine.at(place))?;
        if let Some(variable) =
            form.variables().find(|v| values.get(v).is_some_and(|v| !v.is_integer()))
        {
            let cause =
                format!("`{}` counts, so it must be an integer", self.program.name(variable));
            return Err(Fault::new(self.assignment_to(variable), cause));
        }
        let is_negative = level.as_number().is_some_and(Signed::is_negative);
        if self.counter.conjunct.is_some() && is_negative
            || !self.rest_of_guard(&values, machine)?
        {
            return Ok(None);
        }
        let is_shift_or_set = level.terms.iter().all(|(unknown, slope)| match unknown {
            Unknown::Level => *slope.numer() == 1.into(),
            Unknown::Variable(_) => false,
            Unknown::Open { .. } => true,
        });
        if !is_shift_or_set {
            return Err(self.counter_fault("may only change by a constant or be set to one"));
        }
        if self.counter.conjunct.is_none() && machine.sign(&level, place)?.is_lt() {
            return Err(self.counter_fault("has no lower bound while the loop runs"));
        }
        values.retain(|&variable, _| {
            self.program.start.contains_key(&variable)
                && !form.terms.contains_key(&Unknown::Variable(variable))
        });
        if let Some((&variable, value)) =
            values.iter().find(|(_, value)| value.as_number().is_none())
        {
            machine.refuse_open(value, self.assignment_to(variable))?;
            let name = self.program.name(variable);
            let cause =
                format!("`{name}` takes its value from a counter, so it is not a finite state");
            return Err(Fault::new(self.assignment_to(variable), cause));
        }
        Ok(Some((level, values)))
    }

    /// What the high row does at one level.
    fn at_level<W: Weight>(
        &self,
        high: &Row<W>,
        level: u64,
        machine: &Machine,
    ) -> Fallible<Row<W>> {
        let arithmetic = machine.at(self.program.syntax.place);
        let mut row = Row::new();
        for (target, weight) in high {
            let mut target = target.clone();
            if let Some((next, state)) = &mut target {
                self.budget.spend(size(state), arithmetic.place)?;
                if next.terms.remove(&Unknown::Level).is_some() {
                    next.constant = arithmetic.add(&next.constant, &integer(level))?;
                }
            }
            let target =
                target.filter(|(next, _)| !next.as_number().is_some_and(Signed::is_negative));
            accumulate(&mut row, target, weight.clone(), arithmetic)?;
        }
        Ok(row)
    }

    pub fn counter_fault(&self, problem: &str) -> Box<Fault> {
        let place = self.counter.pivot().map(|(pivot, _)| self.assignment_to(pivot));
        Fault::new(
            place,
            format!("the counter `{}` {problem}", brief(self.counter.text(self.program))),
        )
    }

    /// For a message: the assignment to a variable that looks most likely to be at fault.
    pub fn assignment_to(&self, variable: usize) -> Place {
        let mut worst = None;
        each_statement(&self.program.syntax.body, &mut |statement| {
            let Action::Assign(assigned, value) = &statement.action else {
                return;
            };
            if *assigned != variable {
                return;
            }
            let (mut reads, mut scales, mut largest) = (0, false, 0);
            value.each(&mut |part| match &part.node {
                Node::Variable(read) if self.program.changing.contains(*read) => reads += 1,
                Node::Number(number) => largest = largest.max(number.constant.numer().bits()),
                Node::Negate(_) => scales = true,
                Node::Chain(_, rest) => {
                    scales |= rest.iter().any(|(operator, _)| !operator.is_additive())
                }
                _ => {}
            });
            let suspicion = (scales && reads > 0, reads, largest);
            worst = worst.max(Some((suspicion, std::cmp::Reverse(statement.place))));
        });
        worst.map_or(self.program.syntax.place, |(_, place)| place.0)
    }
}
