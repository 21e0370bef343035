//! The first terms of the small branches' Puiseux series.

use super::newton_polygon::{Embedding, NumberField, Place, constant, rational};
use super::numbers;
use crate::algebra::flint::{Ball, RatPoly};
use crate::printed::formula::Formula;
use num_rational::{BigRational, Ratio};
use num_traits::{Signed, Zero};
use std::collections::BTreeMap;

const TERMS: usize = 3;
/// How many powers of the local parameter are searched for those terms.
const MAX_ORDER: usize = 40;
/// A longer coefficient is given by its digits.
const MAX_EXACT_LENGTH: usize = 100;
const MAX_RADICAL_LENGTH: usize = 30;
const MAX_RADICAL_ORDER: usize = 6;
/// On the squared degree of the number field times the bits of the equation, past which only the
/// first term is given.
const MAX_FIELD_SIZE: u64 = 100_000;
const MAX_PRECISION: u32 = 1 << 14;

/// A small branch near z = 0.
#[derive(Clone, Debug)]
pub struct Branch {
    /// Its numbers among u1, u2, …: several for a root of a repeated factor.
    pub names: Vec<usize>,
    /// The first terms that are not 0.
    pub terms: Vec<Term>,
    /// What follows them, such as `O(z**7)`. `None` if nothing does.
    pub remainder: Option<String>,
}

/// The term coefficient·z^exponent.
#[derive(Clone, Debug)]
pub struct Term {
    /// The power of z.
    pub exponent: Ratio<usize>,
    /// In SymPy's syntax: exact if it has no decimal point.
    pub coefficient: Formula,
}

/// A truncated series in T, by powers and without zeros.
type Series = BTreeMap<usize, RatPoly>;

/// The branches of a place, in the order of their names.
pub fn branches(place: &Place) -> Vec<Branch> {
    let bits = place
        .equation
        .values()
        .flat_map(|c| c.numerator().coefficients())
        .map(|c| c.bits())
        .max()
        .unwrap_or(0);
    let first_term_only =
        place.sharing > 1 || (place.field.degree().pow(2) as u64) * bits > MAX_FIELD_SIZE;
    let mut solution = Series::from([(0, place.start.clone())]);
    let known_below = if first_term_only { None } else { extend(place, &mut solution) };
    let mut series = place.prefix.clone();
    series
        .extend(solution.iter().map(|(n, c)| (place.order + n, place.field.mul(&place.factor, c))));
    let power = |n| super::text::power_of_z(Ratio::new(place.order + n, place.ramification));
    let remainder = if first_term_only {
        Some(format!("o({})", power(0)))
    } else {
        known_below.map(|n| format!("O({})", power(n)))
    };

    let values = |embedding: &Embedding| -> Vec<Ball> {
        series
            .iter()
            .map(|(&n, c)| c.evaluate(&embedding.generator) * embedding.direction.pow(n as i64))
            .collect()
    };
    let mut precision = 128;
    let mut embeddings = place.embeddings(precision);
    while precision < MAX_PRECISION
        && embeddings.iter().flat_map(values).any(|value| value.accurate_bits() < 64)
    {
        precision *= 2;
        embeddings = place.embeddings(precision);
    }
    let simple = |text: &Formula| {
        text.len() <= if text.has_power { MAX_RADICAL_LENGTH } else { MAX_EXACT_LENGTH }
    };
    let terms = |embedding: &Embedding| -> Vec<Term> {
        let term = |((&n, coefficient), value): ((&usize, &RatPoly), Ball)| Term {
            exponent: Ratio::new(n, place.ramification),
            coefficient: exact(place, embedding, n, coefficient)
                .filter(simple)
                .unwrap_or_else(|| numbers::decimal(&value)),
        };
        series.iter().zip(values(embedding)).map(term).collect()
    };
    let each = embeddings
        .iter()
        .flat_map(|embedding| std::iter::repeat_n(terms(embedding), place.sharing));
    each.zip(&place.names)
        .map(|(terms, names)| Branch { names: names.clone(), terms, remainder: remainder.clone() })
        .collect()
}

/// Adds terms to Y(0), and returns the power below which they are all of Y(T). `None` if Y is constant.
fn extend(place: &Place, solution: &mut Series) -> Option<usize> {
    let field = &place.field;
    if place.equation.keys().all(|&(i, _)| i == 0) {
        return None;
    }
    let derivative = place.equation.iter().filter(|&(&(i, j), _)| i == 0 && j > 0);
    let derivative = derivative.map(|(&(_, j), c)| ((0, j - 1), c * constant(j.into()))).collect();
    let correction = -field.inverse(&coefficient(field, &derivative, solution, 0));
    for order in 1..MAX_ORDER {
        let residual = coefficient(field, &place.equation, solution, order);
        if !residual.is_zero() {
            if place.prefix.len() + solution.len() >= TERMS {
                return Some(order);
            }
            solution.insert(order, field.mul(&residual, &correction));
        }
    }
    Some(MAX_ORDER)
}

/// The coefficient of T^order in equation(T, y(T)), by Horner's rule.
fn coefficient(
    field: &NumberField,
    equation: &BTreeMap<(usize, usize), RatPoly>,
    y: &Series,
    order: usize,
) -> RatPoly {
    let relevant = equation.keys().filter(|&&(i, _)| i <= order);
    let degree = relevant.map(|&(_, j)| j).max().unwrap_or(0);
    let mut value = Series::new();
    for j in (0..=degree).rev() {
        let mut next: Series =
            (0..=order).filter_map(|i| Some((i, equation.get(&(i, j))?.clone()))).collect();
        for (m, a) in &value {
            for (n, b) in y.range(..=order - m) {
                let sum = next.entry(m + n).or_insert_with(RatPoly::zero);
                *sum = &*sum + field.mul(a, b);
            }
        }
        value = next;
    }
    value.remove(&order).unwrap_or_else(RatPoly::zero)
}

/// The coefficient of z^(n/ramification) in radicals, where those are simple.
fn exact(place: &Place, embedding: &Embedding, n: usize, coefficient: &RatPoly) -> Option<Formula> {
    match (place.field.degree(), place.ramification) {
        (1, ramification) if ramification <= MAX_RADICAL_ORDER => {
            let coefficient = rational(coefficient);
            let power = rational(&place.scale).recip();
            let exponent = Ratio::new(n, ramification);
            let half_turns = exponent * (2 * embedding.turn + usize::from(power.is_negative()));
            let whole: BigRational = coefficient * power.abs().pow(exponent.to_integer() as i32);
            Some(numbers::radical(&whole, &power.abs(), exponent.fract(), half_turns))
        }
        (2, 1) => {
            let field = &place.field;
            let direction = field.inverse(&place.scale);
            let element =
                (0..n).fold(coefficient.clone(), |element, _| field.mul(&element, &direction));
            let mut parts = element.coefficients();
            parts.resize(2, BigRational::zero());
            numbers::quadratic(&field.0.numerator(), &embedding.generator, &parts[0], &parts[1])
        }
        _ => None,
    }
}
