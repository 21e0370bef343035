//! The values at one head, seen as a level and a state, and the way back.

use std::rc::Rc;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Task;
use super::choice::{Cap, Frame};
use super::heads::Head;
use crate::describe::blame;
use crate::error::{Fallible, Fault};
use crate::number::{Arithmetic, integer};
use crate::read::syntax::{Expression, Inequality};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::Machine;
use crate::run::values::Values;

/// With a level, it stands for a set of values at a head.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub head: usize,
    /// The counter is n, or −n − 1 if this is set, where n is modulus·level + remainder.
    pub is_negative: bool,
    pub remainder: u64,
    /// Those of the variables that are not in the counter and not paid for.
    pub values: Values,
}

pub struct View<'a> {
    pub task: &'a Task<'a>,
    machine: Rc<Machine<'a>>,
    /// On behalf of the head.
    arithmetic: Arithmetic<'a>,
    pub head: &'a Head<'a>,
    pub frame: Frame,
    /// The forms of the frame, with the values of the constants.
    pub counter: Affine,
    pub paid: Affine,
    /// The variable that follows from the counter and the others, and whether it rises with it.
    pub pivot: Option<(usize, bool)>,
    /// A conjunct of the guard that holds exactly if the counter is not negative, in a loop whose
    /// end needs no move of its own. It is left to the model, whose runs end below level 0.
    closing: Option<usize>,
}

/// See [`View::pivot`].
pub fn pivot(counter: &Affine) -> Option<(usize, bool)> {
    let with = |unit: i8| {
        let mut terms = counter.variables().zip(counter.terms.values());
        terms.find(|(_, c)| *c.numer() == unit.into()).map(|(variable, _)| (variable, unit > 0))
    };
    with(1).or_else(|| with(-1))
}

impl<'a> View<'a> {
    pub fn new(
        task: &'a Task,
        head: &'a Head,
        frame: Frame,
        machine: Rc<Machine<'a>>,
    ) -> Fallible<Self> {
        let arithmetic = machine.at(head.statement.place);
        let constant = |name| task.program.fixed.get(name);
        let counter = frame.counter.substitute(constant, arithmetic)?;
        let paid = frame.paid.substitute(constant, arithmetic)?;
        let pivot = pivot(&counter);
        let is_counter = counter.is_integer() && (pivot.is_some() || counter == 0.into());
        let is_held = |variable| head.statement.held.contains(variable);
        if !is_counter || !counter.variables().chain(paid.variables()).all(is_held) {
            return Err(Fault::new(
                arithmetic.place,
                "the choice of counters does not fit this loop",
            ));
        }
        let mut view =
            View { task, machine, arithmetic, head, frame, counter, paid, pivot, closing: None };
        view.closing = view.find_closing();
        Ok(view)
    }

    /// Adds the variables of the counter, and those that are paid for, as unknowns.
    fn with_unknowns(&self, mut values: Values) -> Values {
        for variable in self.counter.variables().chain(self.paid.variables()) {
            values.insert(variable, Unknown::Variable(variable).into());
        }
        values
    }

    fn find_closing(&self) -> Option<usize> {
        let values = self.with_unknowns(Values::default());
        let is_paid = self.task.program.measured.as_ref().map_or(self.paid == 0.into(), |all| {
            self.machine.value(all, &values).is_ok_and(|value| *value == self.paid)
        });
        if !self.head.is_last() || !is_paid {
            return None;
        }
        self.head.guard().iter().position(|part| self.closes(part, &values) == Some(true))
    }

    /// Whether a conjunct compares a·counter + b with 0, so that it holds from 0 up only.
    fn closes(&self, conjunct: &Expression, values: &Values) -> Option<bool> {
        let Inequality { larger, smaller, is_strict } = conjunct.inequality()?;
        let View { ref machine, arithmetic, .. } = *self;
        let smaller = machine.value(smaller, values).ok()?;
        let gap =
            machine.value(larger, values).ok()?.into_owned().minus(&smaller, arithmetic).ok()?;
        let (pivot, rises) = self.pivot?;
        let slope = gap.terms.get(&Unknown::Variable(pivot))?;
        let slope = if rises { slope.clone() } else { -slope };
        let at_zero = gap.minus(&self.counter.times(&slope, arithmetic).ok()?, arithmetic).ok()?;
        let at_zero = at_zero.as_number()?;
        let below_zero = arithmetic.add(at_zero, &-slope).ok()?;
        let holds = |gap: &BigRational| gap.is_positive() || gap.is_zero() && !is_strict;
        Some(holds(at_zero) && !holds(&below_zero))
    }

    /// All the values that have this position and level. The variables of the counter stay
    /// unknown, except for the pivot, which follows from them.
    pub fn values(&self, position: &Position, level: &Affine) -> Fallible<Values> {
        let arithmetic = self.arithmetic;
        arithmetic.budget.spend(position.values.size() + self.counter.size(), arithmetic.place)?;
        let mut values = self.with_unknowns(position.values.clone());
        let Some((pivot, rises)) = self.pivot else {
            return Ok(values);
        };
        let mut count = level.clone();
        if self.frame.modulus > 1 {
            count = count.times(&integer(self.frame.modulus), arithmetic)?;
            count = count.plus(&position.remainder.into(), arithmetic)?;
        }
        if position.is_negative {
            count = count.plus(&1.into(), arithmetic)?.negated();
        }
        let mut others = self.counter.clone();
        others.terms.remove(&Unknown::Variable(pivot));
        let value = count.minus(&others, arithmetic)?;
        values.insert(pivot, if rises { value } else { value.negated() });
        Ok(values)
    }

    /// Whether the guard holds. The closing conjunct counts as true for a counter that rises with
    /// the level: where it is false, the move goes below level 0.
    pub fn enters(&self, values: &Values) -> Fallible<bool> {
        let machine = &self.machine;
        let count = self.counter_value(values)?;
        let is_tested = count.as_number().is_some()
            || count.slope().is_some_and(Signed::is_negative) && !machine.class.is_narrow;
        if self.closing.is_some()
            && is_tested
            && machine.sign(&count, self.arithmetic.place)?.is_lt()
        {
            return Ok(false);
        }
        for (index, conjunct) in self.head.guard().iter().enumerate() {
            if Some(index) != self.closing && !machine.holds(conjunct, values)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn counter_value(&self, values: &Values) -> Fallible<Affine> {
        let is_fraction = |&variable: &usize| values.get(variable).is_some_and(|v| !v.is_integer());
        if let Some(variable) = self.counter.variables().find(is_fraction) {
            return Err(blame::variable(self.task, variable, "counts, so it must be an integer"));
        }
        self.counter.substitute(|variable| values.get(variable), self.arithmetic)
    }

    /// The value of what is paid here.
    pub fn due(&self, values: &Values) -> Fallible<Affine> {
        self.paid.substitute(|variable| values.get(variable), self.arithmetic)
    }

    /// The level and the position of values that have come to this head.
    pub fn split(&self, mut values: Values, caps: &[Cap]) -> Fallible<(Affine, Position)> {
        let View { ref machine, arithmetic, .. } = *self;
        let place = arithmetic.place;
        machine.budget.spend((40 + caps.len()) * values.iter().count() + caps.len(), place)?;
        let mut level = self.counter_value(&values)?;
        let unsteady = || blame::counter(self, "may only change by a constant or be set to one");
        let is_level = |unknown| matches!(unknown, &Unknown::Level | Unknown::Open { .. });
        if !level.terms.keys().all(is_level) {
            return Err(unsteady());
        }
        let is_negative = self.closing.is_none() && machine.sign(&level, place)?.is_lt();
        if is_negative && machine.class.is_narrow {
            return Err(blame::counter(self, "has no lower bound while the loop runs"));
        }
        if is_negative {
            level = level.plus(&1.into(), arithmetic)?.negated();
        }
        let mut remainder = 0;
        if self.frame.modulus > 1 {
            let modulus = integer(self.frame.modulus);
            let rest = arithmetic.remainder(&level.constant, &modulus)?;
            remainder = rest.numer().to_u64().expect("it is below the modulus");
            level = level.minus(&rest.into(), arithmetic)?.times(&modulus.recip(), arithmetic)?;
        }
        if !level.is_integer() || level.slope().is_some_and(|slope| !slope.is_one()) {
            return Err(unsteady());
        }

        let is_in = |form: &Affine, variable| form.terms.contains_key(&Unknown::Variable(variable));
        values.retain(|variable| !is_in(&self.counter, variable) && !is_in(&self.paid, variable));
        let mut state = Values::default();
        for (variable, value) in values.iter() {
            state.insert(variable, self.state_value(variable, value, caps)?);
        }
        let head = self.task.head_at(place);
        Ok((level, Position { head, is_negative, remainder, values: state }))
    }

    /// The value of a state variable: a number, or all numbers beyond a cap with one remainder.
    fn state_value(&self, variable: usize, value: &Affine, caps: &[Cap]) -> Fallible<Affine> {
        let View { ref machine, arithmetic, .. } = *self;
        for cap in caps.iter().filter(|cap| cap.variable == variable) {
            let outward = |value: Affine| if cap.bound < 0 { value.negated() } else { value };
            let bound = Affine::from(cap.bound.unsigned_abs());
            let beyond = outward(value.clone()).minus(&bound, arithmetic)?;
            if !machine.is_never_negative(&beyond, arithmetic.place)? {
                continue;
            }
            let modulus = integer(cap.modulus);
            let excess = Unknown::Excess { variable, is_integer: beyond.is_integer() };
            let mut class = Affine::from(excess).times(&modulus, arithmetic)?;
            if cap.modulus > 1 {
                class.constant = machine.remainder(&beyond, &modulus, arithmetic.place)?;
            }
            return Ok(outward(class.plus(&bound, arithmetic)?));
        }
        if value.as_number().is_none() {
            return Err(blame::state(self.task, machine, variable, value));
        }
        Ok(value.clone())
    }
}
