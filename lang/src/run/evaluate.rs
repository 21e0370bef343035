//! Evaluates expressions over affine values. A test that involves the counter is answered for
//! all high levels at once, and the level from which that answer holds is recorded.

use std::borrow::Cow;
use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::error::{Fallible, Fault, Place, brief};
use crate::limits::{self, Budget};
use crate::number::Arithmetic;
use crate::read::syntax::{Expression, Kind, Node, Operator, Variable};
use crate::run::affine::{Affine, Unknown};

/// The values of some variables, by index.
pub type Values = BTreeMap<usize, Affine>;

pub struct Machine<'a> {
    pub variables: &'a [Variable],
    pub budget: &'a Budget,
    /// The values that the loop never changes.
    fixed: &'a Values,
    threshold: Cell<u64>,
}

impl<'a> Machine<'a> {
    pub fn new(variables: &'a [Variable], fixed: &'a Values, budget: &'a Budget) -> Self {
        Machine { variables, budget, fixed, threshold: Cell::new(0) }
    }

    /// Every test so far has its answer at all levels from this one on.
    pub fn threshold(&self) -> u64 {
        self.threshold.get()
    }

    pub fn at(&self, place: Place) -> Arithmetic<'a> {
        Arithmetic { budget: self.budget, place }
    }

    pub fn lookup<'b>(&'b self, variable: usize, values: &'b Values) -> Option<&'b Affine> {
        values.get(&variable).or_else(|| self.fixed.get(&variable))
    }

    pub fn value<'b>(
        &'b self,
        expression: &'b Expression,
        values: &'b Values,
    ) -> Fallible<Cow<'b, Affine>> {
        let place = expression.place;
        self.budget.spend(1, place)?;
        let value = match &expression.node {
            Node::Number(value) => return Ok(Cow::Borrowed(value)),
            Node::Variable(variable) => {
                let value = self.lookup(*variable, values).map(Cow::Borrowed);
                return value.ok_or_else(|| Fault::new(place, "this must be a constant"));
            }
            Node::Negate(inner) => self.value(inner, values)?.into_owned().negated(),
            Node::Chain(first, rest) => {
                let mut value = self.value(first, values)?.into_owned();
                for (operator, operand) in rest {
                    value = self.apply(value, *operator, &*self.value(operand, values)?, place)?;
                }
                value
            }
            _ => Affine::from(u64::from(self.holds(expression, values)?)),
        };
        self.budget.spend(value.size(), place)?;
        Ok(Cow::Owned(value))
    }

    /// The value of an expression that has to be the same at all high levels.
    pub fn number(&self, expression: &Expression, values: &Values) -> Fallible<BigRational> {
        Ok(self.known(&*self.value(expression, values)?, expression.place)?.clone())
    }

    pub fn holds(&self, condition: &Expression, values: &Values) -> Fallible<bool> {
        let place = condition.place;
        self.budget.spend(1, place)?;
        match &condition.node {
            Node::Not(inner) => Ok(!self.holds(inner, values)?),
            Node::All(parts) => Ok(!self.any_is(false, parts, values)?),
            Node::Any(parts) => self.any_is(true, parts, values),
            Node::Compare(left, relation, right) => {
                let (left, right) = (self.value(left, values)?, self.value(right, values)?);
                Ok(relation.holds(self.compare(&left, &right, place)?))
            }
            _ => self.truth(&*self.value(condition, values)?, place),
        }
    }

    fn any_is(&self, wanted: bool, parts: &[Expression], values: &Values) -> Fallible<bool> {
        for part in parts {
            if self.holds(part, values)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn truth(&self, value: &Affine, place: Place) -> Fallible<bool> {
        match value.as_number() {
            Some(number) if number.is_zero() || number.is_one() => Ok(number.is_one()),
            _ => Err(Fault::new(place, "this must be true or false, but can be another number")),
        }
    }

    /// Admits a value that has the type of its variable.
    pub fn stored(&self, variable: usize, value: Affine, place: Place) -> Fallible<Affine> {
        let Variable { name, kind, .. } = &self.variables[variable];
        match kind {
            Kind::Nat | Kind::Int | Kind::NatParameter if !value.is_integer() => {
                let value = value.as_number().map_or("a fraction".to_owned(), brief);
                let cause =
                    format!("`{name}` is an integer, but is given {value}: `/` divides exactly");
                Err(Fault::new(place, cause))
            }

            Kind::Bool => self.truth(&value, place).map(|_| value),
            _ => Ok(value),
        }
    }

    pub fn apply(
        &self,
        left: Affine,
        operator: Operator,
        right: &Affine,
        place: Place,
    ) -> Fallible<Affine> {
        let arithmetic = self.at(place);
        let known = |value| self.known(value, place);
        match operator {
            Operator::Plus => left.plus(right, arithmetic),
            Operator::Minus => left.minus(right, arithmetic),
            Operator::Monus => self.stop_at_zero(left.minus(right, arithmetic)?, place),
            Operator::Times => match left.as_number() {
                Some(factor) => right.times(factor, arithmetic),
                None => left.times(known(right)?, arithmetic),
            },
            Operator::Divide => left.times(&arithmetic.reciprocal(known(right)?)?, arithmetic),
            Operator::Remainder => Ok(arithmetic.remainder(known(&left)?, known(right)?)?.into()),
            Operator::Power => Ok(arithmetic.power(known(&left)?, known(right)?)?.into()),
        }
    }

    fn stop_at_zero(&self, value: Affine, place: Place) -> Fallible<Affine> {
        // Positive multiples of `nat` variables can only raise the value, so without them it is
        // a lower bound: `t - 1` is not negative where `t` is `h + 1 + level`.
        let mut bound = value.clone();
        bound.terms.retain(|unknown, coefficient| match unknown {
            Unknown::Variable(variable) => {
                coefficient.is_negative() || self.variables[*variable].kind != Kind::Nat
            }
            _ => true,
        });
        let negative = self.sign(&bound, place)?.is_lt() && self.sign(&value, place)?.is_lt();
        Ok(if negative { Affine::from(0) } else { value })
    }

    fn compare(&self, left: &Affine, right: &Affine, place: Place) -> Fallible<Ordering> {
        match (left.as_number(), right.as_number()) {
            (Some(a), Some(b)) if a.is_integer() && b.is_integer() => Ok(a.numer().cmp(b.numer())),
            _ => self.sign(&left.clone().minus(right, self.at(place))?, place),
        }
    }

    /// The sign of a value at all high levels.
    pub fn sign(&self, value: &Affine, place: Place) -> Fallible<Ordering> {
        let sign = |number: &BigRational| number.numer().sign().cmp(&num_bigint::Sign::NoSign);
        self.refuse_open(value, place)?;
        if let Some(variable) = value.variables().next() {
            let name = &self.variables[variable].name;
            let cause =
                format!("this depends on `{name}` itself, not only on the counter and the state");
            return Err(Fault::new(place, cause));
        }
        let Some(slope) = value.terms.get(&Unknown::Level) else {
            return Ok(sign(&value.constant));
        };
        if sign(slope) != sign(&value.constant) {
            let root = self.at(place).multiply(&value.constant, &slope.recip())?.abs().to_integer();
            // A test after a drop looks at a level that much higher, and may still need no row.
            let Some(root) =
                root.to_u64().filter(|&root| root <= limits::LOW_LEVELS + limits::STEP)
            else {
                let (root, limit) = (brief(root), limits::LOW_LEVELS);
                let cause = format!(
                    "this tests the counter at {root}, but only its lowest {limit} values may \
                     behave differently from the rest"
                );
                return Err(Fault::limit(place, cause));
            };
            self.threshold.set(self.threshold().max(root + 1));
        }
        Ok(sign(slope))
    }

    pub fn refuse_open(&self, value: &Affine, place: Place) -> Fallible<()> {
        let Some(open) = value.open_name() else {
            return Ok(());
        };
        let name = &self.variables[open].name;
        let cause = format!(
            "`{name}` cannot be left open, since a test, a state or a step depends on it here"
        );
        Err(Fault::new(place, cause))
    }

    fn known<'b>(&self, value: &'b Affine, place: Place) -> Fallible<&'b BigRational> {
        self.refuse_open(value, place)?;
        value.as_number().ok_or_else(|| {
            let unknown = match value.variables().next() {
                Some(variable) => format!("`{}`", self.variables[variable].name),
                None => "the counter".to_owned(),
            };
            let cause =
                format!("this depends on {unknown}, which may only be shifted, set and compared");
            Fault::new(place, cause)
        })
    }
}
