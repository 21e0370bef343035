//! Polynomials and fractions in SymPy's syntax.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::field::Fraction;
use crate::algebra::flint::MultiPoly;

/// Only polynomials up to this size are factored for print.
const MAX_FACTORED_TERMS: usize = 200;
const MAX_FACTORED_DEGREE: u64 = 100;
const MAX_FACTORED_BITS: u64 = 2000;

/// How a variable is written.
#[derive(Clone)]
pub struct Symbol {
    /// Safe to raise to a power.
    pub(super) base: String,
    /// For a variable that stands for a power of `base`: a polynomial in the open names.
    pub(super) exponent: Option<MultiPoly>,
}

impl Symbol {
    /// A name, or any expression.
    pub fn named(text: &str) -> Self {
        Symbol { base: atom(text), exponent: None }
    }

    /// base^exponent, for an exponent with the denominator 1.
    pub(super) fn power(base: &str, exponent: &Fraction) -> Self {
        Symbol { base: atom(base), exponent: Some(exponent.numerator.clone()) }
    }
}

/// The text, in brackets unless it is a name, a natural number or a call.
pub fn atom(text: &str) -> String {
    let is_word = |text: &str| text.chars().all(|c| c.is_alphanumeric() || c == '_');
    let is_call = text
        .strip_suffix(')')
        .and_then(|text| text.split_once('('))
        .is_some_and(|(name, inside)| is_word(name) && !inside.contains(['(', ')']));
    if is_word(text) || is_call { text.into() } else { format!("({text})") }
}

fn raised(base: &str, exponent: &str) -> String {
    if exponent == "1" { base.into() } else { format!("{base}**{}", atom(exponent)) }
}

/// The sum of terms that may each start with a minus sign.
pub fn sum(terms: impl IntoIterator<Item = String>) -> String {
    let join = |sum: String, term: String| match term.strip_prefix('-') {
        Some(magnitude) => sum + " - " + magnitude,
        None => sum + " + " + &term,
    };
    let mut terms: Vec<String> = terms.into_iter().collect();
    if matches!(terms.as_slice(), [first, second] if first.starts_with('-') && !second.starts_with('-'))
    {
        terms.reverse();
    }
    terms.into_iter().reduce(join).unwrap_or_else(|| "0".into())
}

/// The expanded polynomial.
pub fn polynomial(polynomial: &MultiPoly, symbols: &[Symbol]) -> String {
    sum(polynomial.terms().map(|(exponents, coefficient)| {
        Product { coefficient, factors: powers(&exponents, symbols) }.text()
    }))
}

/// A fraction, with its numerator and denominator factored where that is shorter.
pub fn fraction(fraction: &Fraction, symbols: &[Symbol]) -> String {
    term(fraction, &fraction.numerator.constant(1), symbols)
}

/// A fraction times a monomial with the coefficient 1.
pub fn term(fraction: &Fraction, monomial: &MultiPoly, symbols: &[Symbol]) -> String {
    if fraction.denominator.is_one() && monomial.is_one() {
        let expanded = polynomial(&fraction.numerator, symbols);
        let factored = Product::new(&fraction.numerator, symbols).text();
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
        0 => above.text(),
        1 => format!("{}/{}", above.text(), below.text()),
        _ => format!("{}/({})", above.text(), below.text()),
    }
}

/// The factors of a monomial, with the powers of one base merged.
fn powers(exponents: &[u64], symbols: &[Symbol]) -> Vec<String> {
    let mut merged: Vec<(&str, u64, Option<MultiPoly>)> = Vec::new();
    for (&count, symbol) in exponents.iter().zip(symbols).filter(|(count, _)| **count > 0) {
        let position =
            merged.iter().position(|(base, ..)| *base == symbol.base).unwrap_or_else(|| {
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
        open.map_or(plain.to_string(), |open| polynomial(&(open.constant(plain) + open), symbols))
    };
    merged.into_iter().map(|(base, plain, open)| raised(base, &exponent(plain, open))).collect()
}

struct Product {
    coefficient: BigInt,
    factors: Vec<String>,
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
            raised(&atom(&polynomial(factor, symbols)), &multiplicity.to_string())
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
        let factored: Option<Vec<String>> = small
            .then(|| rest.factors())
            .flatten()
            .map(|factors| factors.iter().map(written).collect());
        let expanded = vec![written(&(rest, 1))];
        let shorter = factored
            .filter(|factors| factors.concat().len() <= expanded[0].len())
            .unwrap_or(expanded);
        Product { coefficient, factors: [powers(&exponents, symbols), shorter].concat() }
    }

    fn text(&self) -> String {
        let factors = self.factors.join("*");
        match self.coefficient.to_string().as_str() {
            number if factors.is_empty() => number.into(),
            "1" => factors,
            "-1" => format!("-{factors}"),
            number => format!("{number}*{factors}"),
        }
    }
}
