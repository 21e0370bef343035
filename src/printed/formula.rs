//! A formula in SymPy's syntax, with what it takes to put it into a larger one.

use num_bigint::BigInt;
use num_traits::{One, Signed};
use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    has_minus: bool,
    /// All that follows the minus sign.
    rest: String,
    shape: Shape,
    pub has_power: bool,
    /// The numbers of the small branches that it names.
    pub branches: BTreeSet<usize>,
}

/// That of a formula without its minus sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    One,
    Atom,
    Product,
    Sum,
}

impl Formula {
    /// A name, a natural number or a call.
    pub fn atom(text: impl Into<String>) -> Self {
        Formula::of(text.into(), Shape::Atom, [])
    }

    /// Any other text that needs no brackets as a factor, such as a decimal.
    pub fn factor(text: String) -> Self {
        Formula::of(text, Shape::Product, [])
    }

    pub fn branch(number: usize) -> Self {
        Formula { branches: [number].into(), ..Formula::atom(format!("u{number}")) }
    }

    pub fn integer(value: &BigInt) -> Self {
        let shape = if value.magnitude().is_one() { Shape::One } else { Shape::Atom };
        Formula::of(value.magnitude().to_string(), shape, []).negated_if(value.is_negative())
    }

    /// This text, which is made of these parts.
    fn of<'a>(rest: String, shape: Shape, parts: impl IntoIterator<Item = &'a Formula>) -> Self {
        let mut whole =
            Formula { has_minus: false, rest, shape, has_power: false, branches: BTreeSet::new() };
        for part in parts {
            whole.has_power |= part.has_power;
            whole.branches.extend(&part.branches);
        }
        whole
    }

    /// With an operator and the other formula, less its minus sign, at the end.
    fn followed_by(mut self, operator: &str, other: &Formula, shape: Shape) -> Self {
        self.rest.extend([operator, &other.rest]);
        self.branches.extend(&other.branches);
        Formula { shape, has_power: self.has_power || other.has_power, ..self }
    }

    pub fn len(&self) -> usize {
        usize::from(self.has_minus) + self.rest.len()
    }

    pub fn has_minus(&self) -> bool {
        self.has_minus
    }

    pub fn negated_if(self, negate: bool) -> Self {
        let whole = if negate { self.as_factor() } else { self };
        Formula { has_minus: whole.has_minus != negate, ..whole }
    }

    pub fn bracketed(&self) -> Self {
        Formula::of(format!("({self})"), Shape::Atom, [self])
    }

    /// In brackets, unless it can be raised to a power as it is.
    pub fn as_atom(&self) -> Self {
        if self.has_minus || self.shape > Shape::Atom { self.bracketed() } else { self.clone() }
    }

    fn as_factor(&self) -> Self {
        if self.shape == Shape::Sum { self.bracketed() } else { self.clone() }
    }

    pub fn sum(terms: impl IntoIterator<Item = Formula>) -> Self {
        let add = |sum: Formula, term: Formula| {
            let sign = if term.has_minus { " - " } else { " + " };
            sum.followed_by(sign, &term, Shape::Sum)
        };
        terms.into_iter().reduce(add).unwrap_or_else(|| Formula::atom("0"))
    }

    /// Factors that are 1 are left out, and the signs go to the front.
    pub fn product(factors: impl IntoIterator<Item = Formula>) -> Self {
        let mut has_minus = false;
        let mut kept = Vec::new();
        for factor in factors.into_iter().map(|factor| factor.as_factor()) {
            has_minus ^= factor.has_minus;
            if factor.shape != Shape::One {
                kept.push(Formula { has_minus: false, ..factor });
            }
        }
        let multiply = |a: Formula, b: Formula| a.followed_by("*", &b, Shape::Product);
        let whole = kept.into_iter().reduce(multiply);
        whole.unwrap_or_else(|| Formula::integer(&BigInt::one())).negated_if(has_minus)
    }

    /// For a divisor that needs no brackets behind a slash.
    pub fn over(&self, divisor: &Formula) -> Self {
        if divisor.shape == Shape::One && !divisor.has_minus {
            return self.clone();
        }
        let above = self.as_factor();
        let quotient =
            Formula::of(format!("{}/{divisor}", above.rest), Shape::Product, [self, divisor]);
        quotient.negated_if(above.has_minus)
    }

    pub fn raised(&self, exponent: &Formula) -> Self {
        if exponent.shape == Shape::One && !exponent.has_minus {
            return self.as_atom();
        }
        let rest = format!("{}**{}", self.as_atom(), exponent.as_atom());
        Formula { has_power: true, ..Formula::of(rest, Shape::Product, [self, exponent]) }
    }

    /// The entries between `open` and `close`, as in a list or a call.
    pub fn enclosed(open: &str, entries: &[Formula], close: &str) -> Self {
        let texts: Vec<_> = entries.iter().map(ToString::to_string).collect();
        Formula::of(format!("{open}{}{close}", texts.join(", ")), Shape::Atom, entries)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.has_minus { "-" } else { "" }, self.rest)
    }
}
