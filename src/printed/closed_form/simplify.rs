//! Finds a short form of a sum: one coefficient for each product of powers, reduced by the relations.

use super::Result;
use super::field::{Field, Fraction, VARIABLES};
use super::print::{self, Symbol};
use super::relations::Relations;
use crate::algebra::flint::MultiPoly;
use crate::printed::formula::Formula;
use std::collections::BTreeMap;

/// For each attempt to shorten a coefficient, which is given up beyond it.
const ALLOWANCE: u64 = 3_000_000;
/// How far an exponent is moved in search of a shorter coefficient.
const MAX_SHIFT: i64 = 6;
const MAX_MEASURED_TERMS: usize = 40;

/// A variable that stands for root^exponent.
pub struct Power {
    pub variable: usize,
    pub root: Fraction,
    pub exponent: Fraction,
}

/// What is known about the variables.
pub struct Setting {
    pub symbols: Vec<Symbol>,
    pub powers: Vec<Power>,
    pub relations: Relations,
    /// The variables below this one are z, u and the open names.
    pub plain: usize,
}

/// A sum in its short form.
pub struct Simplified {
    pub text: Formula,
    pub summands: Vec<Fraction>,
}

impl Setting {
    /// Whether a fraction involves a variable, be it only in the root of a power.
    pub fn depends_on(&self, fraction: &Fraction, variable: usize) -> bool {
        let is_in_root =
            |power: &Power| fraction.involves(power.variable) && power.root.involves(variable);
        fraction.involves(variable) || self.powers.iter().any(is_in_root)
    }

    pub fn simplify(&self, field: &Field, summands: &[Fraction]) -> Result<Simplified> {
        let mut texts = Vec::new();
        let mut simplified = Vec::new();
        for (monomial, coefficient) in self.collect(field, summands)? {
            let forms = self.forms(coefficient);
            let mut best = forms
                .iter()
                .min_by_key(|form| self.length(form))
                .expect("a coefficient is a form of itself")
                .clone();
            if best.is_zero() {
                continue;
            }
            simplified.push(field.mul(&best, &monomial.clone().into())?);
            let mut symbols = self.symbols.clone();
            if let Some(power) =
                self.powers.iter().find(|power| monomial == monomial.monomial(power.variable, 1))
            {
                let mut shift = 0;
                let mut shortest = self.length(&best);
                for (candidate, by) in forms.iter().flat_map(|form| self.shifts(form, &power.root))
                {
                    let length = self.length(&candidate);
                    if length < shortest {
                        best = candidate;
                        shift = by;
                        shortest = length;
                    }
                }
                symbols[power.variable].exponent =
                    Some(field.add(&power.exponent, &field.integer(shift))?.numerator);
            }
            texts.push(print::term(&best, &monomial, &symbols));
        }
        Ok(Simplified { text: print::sum(texts), summands: simplified })
    }

    /// The sum as Σ monomial·coefficient, where the monomials have the powers that no denominator has.
    fn collect(&self, field: &Field, summands: &[Fraction]) -> Result<Vec<(MultiPoly, Fraction)>> {
        let one = field.integer(1).numerator;
        let above_only = |power: &&Power| {
            summands.iter().all(|summand| summand.denominator.degree(power.variable) == 0)
        };
        let powers: Vec<&Power> = self.powers.iter().filter(above_only).collect();
        let mut collected: BTreeMap<Vec<u64>, Fraction> = BTreeMap::new();
        for summand in summands {
            let mut groups: BTreeMap<Vec<u64>, Vec<_>> = BTreeMap::new();
            for (mut exponents, coefficient) in summand.numerator.terms() {
                let mut key = vec![0; VARIABLES];
                for power in &powers {
                    key[power.variable] = std::mem::take(&mut exponents[power.variable]);
                }
                groups.entry(key).or_default().push((exponents, coefficient));
            }
            for (key, terms) in groups {
                let sum = collected.entry(key).or_insert_with(|| field.integer(0));
                *sum = field
                    .add(sum, &field.quotient(&one.with_terms(terms), &summand.denominator)?)?;
            }
        }
        Ok(collected
            .into_iter()
            .rev()
            .map(|(key, sum)| (one.with_terms([(key, 1.into())]), sum))
            .collect())
    }

    /// The length in print, which is only estimated for a long fraction.
    fn length(&self, fraction: &Fraction) -> u64 {
        if fraction.term_count() <= MAX_MEASURED_TERMS {
            print::fraction(fraction, &self.symbols).len() as u64
        } else {
            size(fraction).length
        }
    }

    /// Fractions with the same value at the branches.
    fn forms(&self, fraction: Fraction) -> Vec<Fraction> {
        let reduced = self.relations.reduce_both(&Field::new(ALLOWANCE), &fraction);
        let rational = self.relations.rationalise(&Field::new(ALLOWANCE), &fraction, self.plain);
        let mut forms = vec![fraction];
        if let Ok(Some(form)) = reduced {
            forms.push(form);
        }
        if let Ok(Some(form)) = rational {
            forms.push(form);
        }
        forms
    }

    /// Forms of fraction/rootᵏ, each with its k.
    fn shifts(&self, fraction: &Fraction, root: &Fraction) -> Vec<(Fraction, i64)> {
        let field = Field::new(ALLOWANCE);
        let mut found = Vec::new();
        for sign in [1, -1] {
            let mut shifted = fraction.clone();
            for shift in 1.. {
                let next =
                    if sign > 0 { field.div(&shifted, root) } else { field.mul(&shifted, root) };
                match next {
                    Ok(next) if shift <= MAX_SHIFT || size(&next) < size(&shifted) => {
                        shifted = next
                    }
                    _ => break,
                }
                found.push((shifted.clone(), sign * shift));
                if let Ok(Some(rational)) = self.relations.rationalise(&field, &shifted, self.plain)
                {
                    found.push((rational, sign * shift));
                }
            }
        }
        found
    }
}

/// Ordered by the length first.
#[derive(PartialEq, PartialOrd)]
struct Size {
    /// About the length in print.
    length: u64,
    /// The sum of the degrees of the terms.
    degree: u64,
}

fn size(fraction: &Fraction) -> Size {
    let mut size = Size { length: 0, degree: 0 };
    for (exponents, coefficient) in fraction.numerator.terms().chain(fraction.denominator.terms()) {
        let variables: u64 = exponents.iter().map(|exponent| 3 * exponent.min(&2)).sum();
        size.length += 3 + coefficient.bits() / 3 + variables;
        size.degree += exponents.iter().sum::<u64>();
    }
    size
}
