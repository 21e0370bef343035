//! Polynomials and fractions in SymPy's syntax.

use super::field::Fraction;
use crate::algebra::flint::MultiPoly;
use crate::printed::formula::Formula;
use num_bigint::BigInt;
use num_traits::{One, Signed};

/// Only polynomials up to this size are factored for print.
const MAX_FACTORED_TERMS: usize = 200;
const MAX_FACTORED_DEGREE: u64 = 100;
const MAX_FACTORED_BITS: u64 = 2000;

/// How a variable is written.
#[derive(Clone)]
pub struct Symbol {
    pub(super) base: Formula,
    /// For a variable that stands for a power of `base`: a polynomial in the open names.
    pub(super) exponent: Option<MultiPoly>,
}

impl Symbol {
    pub fn of(base: Formula) -> Self {
        Symbol { base, exponent: None }
    }

    /// base^exponent, for an exponent with the denominator 1.
    pub(super) fn power(base: Formula, exponent: &Fraction) -> Self {
        Symbol { base, exponent: Some(exponent.numerator.clone()) }
    }
}

/// A difference of two terms starts with the positive one.
pub fn sum(terms: impl IntoIterator<Item = Formula>) -> Formula {
    let mut terms: Vec<_> = terms.into_iter().collect();
    if matches!(terms.as_slice(), [first, second] if first.has_minus() && !second.has_minus()) {
        terms.reverse();
    }
    Formula::sum(terms)
}

/// The expanded polynomial.
pub fn polynomial(polynomial: &MultiPoly, symbols: &[Symbol]) -> Formula {
    sum(polynomial.terms().map(|(exponents, coefficient)| {
        Product { coefficient, factors: powers(&exponents, symbols) }.formula()
    }))
}

/// A fraction, with its numerator and denominator factored where that is shorter.
pub fn fraction(fraction: &Fraction, symbols: &[Symbol]) -> Formula {
    term(fraction, &fraction.numerator.constant(1), symbols)
}

/// A fraction times a monomial with the coefficient 1.
pub fn term(fraction: &Fraction, monomial: &MultiPoly, symbols: &[Symbol]) -> Formula {
    if fraction.denominator.is_one() && monomial.is_one() {
        let expanded = polynomial(&fraction.numerator, symbols);
        let factored = Product::new(&fraction.numerator, symbols).formula();
        return if factored.len() < expanded.len() { factored } else { expanded };
    }
    let mut above = Product::new(&fraction.numerator, symbols);
    let mut below = Product::new(&fraction.denominator, symbols);
    above.factors.extend(monomial.terms().flat_map(|(exponents, _)| powers(&exponents, symbols)));
    if below.coefficient.is_negative() {
        above.coefficient = -above.coefficient;
        below.coefficient = -below.coefficient;
    }
    match below.factors.len() + usize::from(!below.coefficient.is_one()) {
        0 | 1 => above.formula().over(&below.formula()),
        _ => above.formula().over(&below.formula().bracketed()),
    }
}

/// base^(plain + open).
struct MergedPower<'a> {
    base: &'a Formula,
    plain: u64,
    open: Option<MultiPoly>,
}

/// The factors of a monomial, with the powers of one base merged.
fn powers(exponents: &[u64], symbols: &[Symbol]) -> Vec<Formula> {
    let mut merged: Vec<MergedPower> = Vec::new();
    for (&count, symbol) in exponents.iter().zip(symbols).filter(|(count, _)| **count > 0) {
        let known = merged.iter().position(|power| *power.base == symbol.base);
        let position = known.unwrap_or(merged.len());
        if known.is_none() {
            merged.push(MergedPower { base: &symbol.base, plain: 0, open: None });
        }
        let power = &mut merged[position];
        match &symbol.exponent {
            None => power.plain += count,
            Some(exponent) => {
                let earlier = power.open.take().unwrap_or_else(|| exponent.constant(0));
                power.open = Some(earlier + exponent * exponent.constant(count));
            }
        }
    }
    let written = |MergedPower { base, plain, open }: MergedPower| {
        let exponent = match open {
            Some(open) => polynomial(&(open.constant(plain) + open), symbols),
            None => Formula::integer(&plain.into()),
        };
        base.raised(&exponent)
    };
    merged.into_iter().map(written).collect()
}

struct Product {
    coefficient: BigInt,
    factors: Vec<Formula>,
}

impl Product {
    /// The shorter of two forms: factored in full, and with only a monomial taken out.
    fn new(whole: &MultiPoly, symbols: &[Symbol]) -> Self {
        let Some((_, first)) = whole.terms().next() else {
            return Product { coefficient: 0.into(), factors: Vec::new() };
        };
        let lone_terms = whole.terms().map(|term| whole.with_terms([term]));
        let content = lone_terms.fold(whole.constant(0), |common, term| {
            common.gcd(&term).expect("metered exponents are small")
        });
        let content = if first.is_negative() { -content } else { content };
        let rest = whole.divided_by(&content).expect("the content divides");
        let (exponents, coefficient) = content.terms().next().expect("the content is not 0");

        let written = |(factor, multiplicity): &(MultiPoly, usize)| {
            polynomial(factor, symbols).raised(&Formula::integer(&(*multiplicity).into()))
        };
        // A difference is written as b − a, and not as −(a − b).
        if first.is_negative()
            && whole.term_count() == 2
            && whole.terms().any(|(_, c)| c.is_positive())
        {
            let factors = [powers(&exponents, symbols), vec![written(&(-rest, 1))]].concat();
            return Product { coefficient: -coefficient, factors };
        }
        // The first term of `rest` is positive, like those of FLINT's factors, so no sign is lost.
        let factors = if is_worth_factoring(&rest) { rest.factors() } else { None };
        let mut shorter = vec![written(&(rest, 1))];
        if let Some(factors) = factors {
            let factored: Vec<Formula> = factors.iter().map(written).collect();
            if factored.iter().map(Formula::len).sum::<usize>() <= shorter[0].len() {
                shorter = factored;
            }
        }
        Product { coefficient, factors: [powers(&exponents, symbols), shorter].concat() }
    }

    fn formula(&self) -> Formula {
        let coefficient = Formula::integer(&self.coefficient);
        Formula::product([coefficient].into_iter().chain(self.factors.iter().cloned()))
    }
}

fn is_worth_factoring(polynomial: &MultiPoly) -> bool {
    let mut degrees = (0..polynomial.variables()).map(|variable| polynomial.degree(variable));
    polynomial.term_count() <= MAX_FACTORED_TERMS
        && polynomial.coefficient_bits() <= MAX_FACTORED_BITS
        && degrees.all(|degree| degree <= MAX_FACTORED_DEGREE)
}
