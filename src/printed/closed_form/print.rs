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

/// The factors of a monomial, with the powers of one base merged.
fn powers(exponents: &[u64], symbols: &[Symbol]) -> Vec<Formula> {
    let mut merged: Vec<(&Formula, u64, Option<MultiPoly>)> = Vec::new();
    for (&count, symbol) in exponents.iter().zip(symbols).filter(|(count, _)| **count > 0) {
        let position =
            merged.iter().position(|(base, ..)| **base == symbol.base).unwrap_or_else(|| {
                merged.push((&symbol.base, 0, None));
                merged.len() - 1
            });
        let (_, plain, open) = &mut merged[position];
        match &symbol.exponent {
            None => *plain += count,
            Some(exponent) => {
                *open = Some(
                    open.iter().fold(exponent * exponent.constant(count), |sum, known| sum + known),
                )
            }
        }
    }
    let exponent = |plain: u64, open: Option<MultiPoly>| {
        let plain_only = || Formula::integer(&plain.into());
        open.map_or_else(plain_only, |open| polynomial(&(open.constant(plain) + open), symbols))
    };
    merged.into_iter().map(|(base, plain, open)| base.raised(&exponent(plain, open))).collect()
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
        let small = rest.term_count() <= MAX_FACTORED_TERMS
            && rest.coefficient_bits() <= MAX_FACTORED_BITS
            && (0..rest.variables()).all(|variable| rest.degree(variable) <= MAX_FACTORED_DEGREE);
        if first.is_negative()
            && whole.term_count() == 2
            && whole.terms().any(|(_, c)| c.is_positive())
        {
            let factors = [powers(&exponents, symbols), vec![written(&(-rest, 1))]].concat();
            return Product { coefficient: -coefficient, factors };
        }
        // The first term of `rest` is positive, like those of FLINT's factors, so no sign is lost.
        let factored: Option<Vec<Formula>> = small
            .then(|| rest.factors())
            .flatten()
            .map(|factors| factors.iter().map(written).collect());
        let expanded = vec![written(&(rest, 1))];
        let shorter = factored
            .filter(|factors| factors.iter().map(Formula::len).sum::<usize>() <= expanded[0].len())
            .unwrap_or(expanded);
        Product { coefficient, factors: [powers(&exponents, symbols), shorter].concat() }
    }

    fn formula(&self) -> Formula {
        let coefficient = Formula::integer(&self.coefficient);
        Formula::product([coefficient].into_iter().chain(self.factors.iter().cloned()))
    }
}
