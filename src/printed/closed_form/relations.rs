//! Reduction by the equations that the branches satisfy.

use super::Result;
use super::field::{Field, Fraction};
use super::walk::U;
use crate::algebra::flint::MultiPoly;

/// A denominator is cleared of roots only in an extension of at most this degree.
const MAX_EXTENSION: u64 = 24;

/// A triangular set: each polynomial vanishes, and involves its own variable and earlier ones. Its
/// leading coefficient involves none of them.
#[derive(Default)]
pub struct Relations(Vec<(usize, MultiPoly)>);

impl Relations {
    /// Records that the variables are distinct roots of a polynomial in u: its divided differences vanish.
    pub fn add_roots(
        &mut self,
        field: &Field,
        polynomial: &MultiPoly,
        variables: &[usize],
    ) -> Result<()> {
        let mut rest = polynomial.clone();
        for &variable in variables {
            let value = field.substitute(&rest, U, &field.variable(variable))?.numerator;
            let distance = rest.monomial(U, 1) - rest.monomial(variable, 1);
            rest = (rest - &value).divided_by(&distance).expect("u − r divides f(u) − f(r)");
            self.0.push((variable, value));
        }
        Ok(())
    }

    /// The normal form of a fraction whose denominator involves no root.
    pub fn reduce(&self, field: &Field, fraction: &Fraction) -> Result<Fraction> {
        self.0.iter().rev().try_fold(fraction.clone(), |rest, (variable, relation)| {
            field.remainder(&rest, relation, *variable)
        })
    }

    /// The same value with numerator and denominator each in normal form.
    pub fn reduce_both(&self, field: &Field, fraction: &Fraction) -> Result<Option<Fraction>> {
        let below = self.reduce(field, &fraction.denominator.clone().into())?;
        let above = self.reduce(field, &fraction.numerator.clone().into())?;
        (!below.is_zero()).then(|| field.div(&above, &below)).transpose()
    }

    /// The same value with no root in its denominator, if that can be had.
    ///
    /// Both sides are multiplied by cofactors, which could vanish at the roots. They do not if the
    /// denominator ends up a nonzero function of the `plain` variables, so nothing is cancelled before.
    pub fn rationalise(
        &self,
        field: &Field,
        fraction: &Fraction,
        plain: usize,
    ) -> Result<Option<Fraction>> {
        let involved =
            self.0.iter().filter(|(variable, _)| fraction.denominator.degree(*variable) > 0);
        let degrees = involved.map(|(variable, relation)| relation.degree(*variable));
        if degrees.fold(1, u64::saturating_mul) > MAX_EXTENSION {
            return Ok(None);
        }
        let mut above = self.reduce(field, &fraction.numerator.clone().into())?;
        let mut below = self.reduce(field, &fraction.denominator.clone().into())?;
        for (variable, relation) in self.0.iter().rev() {
            let cofactor = cofactor(field, &below.numerator, relation, *variable)?.into();
            above = self.reduce(field, &field.mul(&above, &cofactor)?)?;
            below = self.reduce(field, &field.mul(&below, &cofactor)?)?;
        }
        let cleared = !below.is_zero()
            && (plain..below.numerator.variables()).all(|variable| !below.involves(variable));
        cleared.then(|| field.div(&above, &below)).transpose()
    }
}

/// A remainder of Euclid's algorithm, which is `multiplier` times the polynomial modulo the relation.
struct Remainder {
    value: MultiPoly,
    multiplier: MultiPoly,
}

/// t such that t·`polynomial` is free of the variable modulo `relation`, by Euclid's algorithm.
fn cofactor(
    field: &Field,
    polynomial: &MultiPoly,
    relation: &MultiPoly,
    variable: usize,
) -> Result<MultiPoly> {
    let mut previous = Remainder { value: relation.clone(), multiplier: relation.constant(0) };
    let mut current = Remainder { value: polynomial.clone(), multiplier: relation.constant(1) };
    while current.value.degree(variable) > 0 {
        while let Some((l, m)) =
            field.elimination_step(&previous.value, &current.value, variable)?
        {
            let combine = |a, b| Ok(field.product(&l, a)? - field.product(&m, b)?);
            let value = combine(&previous.value, &current.value)?;
            let multiplier = combine(&previous.multiplier, &current.multiplier)?;
            previous = Remainder { value, multiplier };
        }
        let (value, multiplier, _) = field.cancel(&previous.value, &previous.multiplier)?;
        previous = std::mem::replace(&mut current, Remainder { value, multiplier });
    }
    Ok(current.multiplier)
}
