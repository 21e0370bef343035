//! The mean of T given that it is finite, Q′(1)/Q(1), as a formula in the open names.
//!
//! Q is differentiated along the curve of its branches, and l'Hôpital's rule settles 0/0.

use super::at_one::{Point, degenerate};
use super::branches::Branches;
use super::field::{Field, Fraction, VARIABLES};
use super::print;
use super::resolvent::Factor;
use super::simplify::Setting;
use super::walk::{U, Z};
use super::{Error, Mean, Result};
use crate::algebra::flint::MultiPoly;
use num_traits::Signed;

/// How often l'Hôpital's rule is applied at most.
const MAX_ORDER: u64 = 8;

/// A derivation with polynomial coefficients: `scale` times the derivative by the curve's parameter.
struct Derivation {
    rates: Vec<(usize, MultiPoly)>,
    scale: MultiPoly,
}

/// See [`Point::new`] for `descends`.
pub fn mean(
    field: &Field,
    factors: &[Factor],
    branches: &Branches,
    setting: &Setting,
    summands: &[Fraction],
    descends: bool,
) -> Result<Mean> {
    let q = summands.iter().try_fold(field.integer(0), |sum, summand| field.add(&sum, summand))?;
    if q.is_zero() {
        return Err(Error::TooLarge("no run terminates".into()));
    }
    let used = |variable| setting.depends_on(&q, variable);
    let point = Point::new(field, factors, branches, setting, used, descends)?;
    if descends && !point.has_ones {
        return Err(degenerate("no branch can be 1"));
    }
    let derivation = Derivation::new(field, factors, branches, &point, used)?;
    let scale = point.value(field, &derivation.scale)?;
    let (order, above) = derivation.logarithmic(field, &point, &q.numerator)?;
    let (order_below, below) = derivation.logarithmic(field, &point, &q.denominator)?;
    if order != order_below || !point.is_nonzero(&scale) {
        return Err(degenerate("the limit of Q is not found"));
    }
    let slope =
        field.div(&field.sub(&above, &below)?, &field.mul(&scale, &field.integer(order + 1))?)?;
    let simplified = point.setting.simplify(field, std::slice::from_ref(&slope))?;

    let mentioned = |variable| {
        simplified.summands.iter().any(|summand| point.setting.depends_on(summand, variable))
    };
    let mut remarks: Vec<String> = point
        .legend
        .iter()
        .filter(|(variable, _)| mentioned(*variable))
        .map(|(_, text)| text.clone())
        .collect();
    if point.critical.is_empty() {
        return Ok(Mean { formula: simplified.text.to_string(), remarks });
    }
    // The parameter moves like √(1 − z), so any slope in it is an infinite slope in z.
    if !point.is_nonzero(&point.value(field, &slope.numerator)?) {
        return Err(degenerate("a branch point may cancel"));
    }
    match simplified.summands.as_slice() {
        [only] if never_vanishes(&only.numerator, setting.plain) => {
            remarks = positive_names(field, &only.numerator, setting)
        }
        _ => remarks.insert(0, format!("holds unless {} = 0", simplified.text)),
    }
    Ok(Mean { formula: "oo".into(), remarks })
}

/// Whether a polynomial in the open names has a constant term and terms of one sign.
fn never_vanishes(polynomial: &MultiPoly, plain: usize) -> bool {
    let Some((last, sign)) = polynomial.terms().next_back() else {
        return false;
    };
    last.iter().all(|&power| power == 0)
        && (plain..VARIABLES).all(|variable| polynomial.degree(variable) == 0)
        && polynomial
            .terms()
            .all(|(_, coefficient)| coefficient.is_negative() == sign.is_negative())
}

fn positive_names(field: &Field, polynomial: &MultiPoly, setting: &Setting) -> Vec<String> {
    let names = (0..setting.plain).filter(|&name| polynomial.degree(name) > 0);
    names
        .map(|name| {
            format!("holds for {} >= 0", print::fraction(&field.variable(name), &setting.symbols))
        })
        .collect()
}

impl Derivation {
    /// The parameter is z, or else a branch that meets a large one at z = 1.
    fn new(
        field: &Field,
        factors: &[Factor],
        branches: &Branches,
        point: &Point,
        used: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        // du/dz = −f_z/f_u on the curve f = 0.
        let slope = |factor: usize, variable| {
            let f = &factors[factor].polynomial;
            let branch = field.variable(variable);
            let by_z = field.substitute(&f.derivative(Z), U, &branch)?;
            let by_u = field.substitute(&f.derivative(U), U, &branch)?;
            field.div(&by_z.negated(), &by_u)
        };
        let (z_rate, critical) = match point.critical.as_slice() {
            [] => (field.integer(1), &[][..]),
            [(factor, variables)] => {
                (field.div(&field.integer(1), &slope(*factor, variables[0])?)?, &variables[..])
            }
            _ => return Err(degenerate("two factors of the kernel have a branch point")),
        };
        let mut rates = vec![(Z, z_rate.clone())];
        for factor in 0..factors.len() {
            for variable in
                branches.of_factor(factor).into_iter().filter(|&variable| used(variable))
            {
                // The critical branches of a factor differ by roots of unity.
                let rate = if critical.contains(&variable) {
                    field.div(&field.variable(variable), &field.variable(critical[0]))?
                } else {
                    field.mul(&slope(factor, variable)?, &z_rate)?
                };
                rates.push((variable, rate));
            }
        }
        for (variable, root, exponent) in branches.powers().filter(|(variable, ..)| used(*variable))
        {
            let root_rate = rates.iter().try_fold(field.integer(0), |sum, (by, rate)| {
                field.mul_add(&field.derivative(root, *by)?, rate, &sum)
            })?;
            // (rⁿ)′ = n·rⁿ·r′/r.
            let multiple = field.mul(exponent, &field.variable(variable))?;
            let relative_rate = field.div(&root_rate, root)?;
            rates.push((variable, field.mul(&multiple, &relative_rate)?));
        }
        let mut scale = field.integer(1);
        for (_, rate) in &rates {
            scale = field.mul(&scale, &field.mul(&scale, rate)?.denominator.into())?;
        }
        let scaled = |(variable, rate): &(usize, Fraction)| {
            Ok((*variable, field.mul(rate, &scale)?.numerator))
        };
        Ok(Derivation {
            rates: rates.iter().map(scaled).collect::<Result<_>>()?,
            scale: scale.numerator,
        })
    }

    fn apply(&self, field: &Field, polynomial: &MultiPoly) -> Result<MultiPoly> {
        self.rates.iter().try_fold(polynomial.constant(0), |sum, (variable, rate)| {
            Ok(sum + field.product(&polynomial.derivative(*variable), rate)?)
        })
    }

    /// The order v of the first derivative that is not 0 at the point, and the next one divided by it.
    fn logarithmic(
        &self,
        field: &Field,
        point: &Point,
        polynomial: &MultiPoly,
    ) -> Result<(u64, Fraction)> {
        let mut derivative = polynomial.clone();
        for order in 0..=MAX_ORDER {
            let value = point.value(field, &derivative)?;
            derivative = self.apply(field, &derivative)?;
            if point.is_nonzero(&value) {
                return Ok((order, field.div(&point.value(field, &derivative)?, &value)?));
            }
            if !value.is_zero() {
                break;
            }
        }
        Err(degenerate("the limit of Q is not found"))
    }
}
