//! The values of the small branches as z rises to 1.

use super::branches::Branches;
use super::field::{Field, Fraction};
use super::print::{self, Symbol};
use super::relations::Relations;
use super::resolvent::Factor;
use super::simplify::{Power, Setting};
use super::walk::{FIRST_NAME, U, Z};
use super::{Error, Result};
use crate::algebra::flint::{Ball, IntPoly, MultiPoly};
use crate::printed::explain::numbers;
use crate::printed::formula::Formula;
use num_bigint::BigInt;
use std::collections::BTreeMap;

const MAX_PRECISION: u64 = 8192;

/// The point z = 1, with the branches' values there.
pub struct Point {
    /// Applied in order. A replacement involves only its own variable and earlier ones.
    substitutions: Vec<(usize, Fraction)>,
    /// The irrational numbers that variables stand for after the substitutions.
    balls: BTreeMap<usize, Ball>,
    precision: u32,
    /// The branches that meet a large one at z = 1, by factor.
    pub critical: Vec<(usize, Vec<usize>)>,
    pub setting: Setting,
    /// What the names of branches stand for, by variable.
    pub legend: Vec<(usize, String)>,
    /// Whether some branch is only taken to be 1.
    pub has_ones: bool,
}

/// The limit of a small branch.
pub struct Limit {
    minimal: IntPoly,
    pub value: Ball,
    /// Whether it meets a large branch there.
    pub critical: bool,
}

pub fn degenerate(reason: &str) -> Error {
    Error::TooLarge(format!("{reason} at z = 1"))
}

impl Point {
    /// Only the branches and powers that `used` accepts get a value. One that depends on an open name keeps
    /// its own name, unless the walk `descends` and it can be 1.
    pub fn new(
        field: &Field,
        factors: &[Factor],
        branches: &Branches,
        near_zero: &Setting,
        used: impl Fn(usize) -> bool,
        descends: bool,
    ) -> Result<Self> {
        let bits =
            factors.iter().map(|factor| factor.polynomial.coefficient_bits()).max().unwrap_or(0);
        let mut point = Point {
            substitutions: vec![(Z, field.integer(1))],
            balls: BTreeMap::new(),
            precision: (256 + 4 * bits).min(MAX_PRECISION) as u32,
            critical: Vec::new(),
            setting: Setting {
                symbols: near_zero.symbols.clone(),
                powers: Vec::new(),
                relations: Relations::default(),
                plain: near_zero.plain,
            },
            legend: Vec::new(),
            has_ones: false,
        };
        let mut distinct: Vec<(usize, Limit)> = Vec::new();
        for (index, factor) in factors.iter().enumerate() {
            let variables = branches.of_factor(index);
            if !variables.iter().any(|&variable| used(variable)) {
                continue;
            }
            if (FIRST_NAME..near_zero.plain).any(|name| factor.polynomial.degree(name) > 0) {
                if let [variable] = variables[..]
                    && descends
                    && vanishes_at_one(field, factor)?
                {
                    point.substitutions.push((variable, field.integer(1)));
                    point.has_ones = true;
                    continue;
                }
                for variable in variables {
                    let name = print::fraction(&field.variable(variable), &near_zero.symbols);
                    point
                        .legend
                        .push((variable, format!("{name} is the limit of that branch at z = 1")));
                }
                continue;
            }
            let limits = limits(field, factor, point.precision)?;
            let mut critical = Vec::new();
            for (variable, limit) in variables.into_iter().zip(limits) {
                if limit.critical && used(variable) {
                    critical.push(variable);
                }
                point.assign(field, variable, limit, &mut distinct)?;
            }
            if !critical.is_empty() {
                point.critical.push((index, critical));
            }
        }
        point.relate_conjugates(field, &distinct)?;
        for (variable, root, exponent) in branches.powers() {
            if used(variable) {
                point.assign_power(field, variable, root, exponent)?;
            }
        }
        Ok(point)
    }

    /// Records that the variables with one minimal polynomial are distinct roots of it.
    fn relate_conjugates(&mut self, field: &Field, distinct: &[(usize, Limit)]) -> Result<()> {
        for (position, (_, limit)) in distinct.iter().enumerate() {
            let is_conjugate = |other: &Limit| other.minimal == limit.minimal;
            if distinct[..position].iter().any(|(_, other)| is_conjugate(other)) {
                continue;
            }
            let conjugates = distinct.iter().filter(|(_, other)| is_conjugate(other));
            let variables: Vec<usize> = conjugates.map(|(variable, _)| *variable).collect();
            self.setting.relations.add_roots(field, &in_u(field, &limit.minimal), &variables)?;
        }
        Ok(())
    }

    /// A quadratic irrational is written in a square root, for which its variable then stands.
    fn assign(
        &mut self,
        field: &Field,
        variable: usize,
        limit: Limit,
        distinct: &mut Vec<(usize, Limit)>,
    ) -> Result<()> {
        let value = match limit.minimal.coefficients().as_slice() {
            [constant, leading] => field.ratio(-constant, leading.clone())?,
            [c, b, a] => {
                let (outside, inside) = numbers::square_part(b * b - 4 * a * c);
                let root = Ball::from_integer(&inside, self.precision).root(2);
                let multiple = (&limit.value * Ball::from_integer(&(2 * a), 2)
                    + Ball::from_integer(b, 2))
                    / &root;
                if multiple.real().contains_zero() {
                    return Err(degenerate("two small branches meet"));
                }
                let outside = if multiple.is_below(&Ball::zero(2)) { -outside } else { outside };
                self.setting.symbols[variable] =
                    Symbol::of(Formula::atom(format!("sqrt({inside})")));
                let minimal = IntPoly::new(&[-inside, 0.into(), 1.into()]);
                let root = Limit { minimal, value: root, ..limit };
                let root = self.irrational(field, variable, root, distinct);
                field.mul_add(&field.ratio(outside, 2 * a)?, &root, &field.ratio(-b, 2 * a)?)?
            }
            _ => {
                let name =
                    print::polynomial(&field.variable(variable).numerator, &self.setting.symbols);
                let minimal =
                    print::polynomial(&in_u(field, &limit.minimal), &self.setting.symbols);
                let digits = numbers::decimal(&limit.value);
                self.legend.push((variable, format!("{name} = {digits} is a root u of {minimal}")));
                self.irrational(field, variable, limit, distinct)
            }
        };
        self.substitutions.push((variable, value));
        Ok(())
    }

    /// The first variable with this value.
    fn irrational(
        &mut self,
        field: &Field,
        variable: usize,
        limit: Limit,
        distinct: &mut Vec<(usize, Limit)>,
    ) -> Fraction {
        if let Some((same, _)) = distinct
            .iter()
            .find(|(_, other)| other.minimal == limit.minimal && other.value.overlaps(&limit.value))
        {
            return field.variable(*same);
        }
        self.balls.insert(variable, limit.value.clone());
        distinct.push((variable, limit));
        field.variable(variable)
    }

    fn assign_power(
        &mut self,
        field: &Field,
        variable: usize,
        root: &Fraction,
        exponent: &Fraction,
    ) -> Result<()> {
        let above = self.value(field, &root.numerator)?;
        let below = self.value(field, &root.denominator)?;
        if above.is_zero() || below.is_zero() {
            return Err(degenerate("a branch is 0"));
        }
        let root = field.div(&above, &below)?;
        if root == field.integer(1) {
            self.substitutions.push((variable, root));
        } else if let Some(same) = self
            .setting
            .powers
            .iter()
            .find(|power| power.root == root && power.exponent == *exponent)
        {
            self.substitutions.push((variable, field.variable(same.variable)));
        } else {
            let symbols = &mut self.setting.symbols;
            symbols[variable] = Symbol::power(print::fraction(&root, symbols), exponent);
            self.setting.powers.push(Power { variable, root, exponent: exponent.clone() });
        }
        Ok(())
    }

    /// The value of a polynomial, in normal form.
    pub fn value(&self, field: &Field, polynomial: &MultiPoly) -> Result<Fraction> {
        let mut value = Fraction::from(polynomial.clone());
        for (variable, replacement) in &self.substitutions {
            let above = field.substitute(&value.numerator, *variable, replacement)?;
            value = field.div(&above, &value.denominator.into())?;
        }
        self.setting.relations.reduce(field, &value)
    }

    /// Whether a value is proved not to be 0, as a polynomial in the open names and the powers.
    pub fn is_nonzero(&self, value: &Fraction) -> bool {
        let mut coefficients: BTreeMap<Vec<u64>, Ball> = BTreeMap::new();
        for (mut exponents, coefficient) in value.numerator.terms() {
            let mut term = Ball::from_integer(&coefficient, self.precision);
            for (&variable, ball) in &self.balls {
                term = term * ball.pow(std::mem::take(&mut exponents[variable]) as i64);
            }
            let sum = coefficients.entry(exponents).or_insert_with(|| Ball::zero(2));
            *sum = &*sum + term;
        }
        coefficients.values().any(|coefficient| !coefficient.contains_zero())
    }
}

fn vanishes_at_one(field: &Field, factor: &Factor) -> Result<bool> {
    let one = field.integer(1);
    let in_u = field.substitute(&factor.polynomial, Z, &one)?;
    Ok(field.substitute(&in_u.numerator, U, &one)?.is_zero())
}

fn in_u(field: &Field, polynomial: &IntPoly) -> MultiPoly {
    let zero = field.integer(0).numerator;
    (0..)
        .zip(polynomial.coefficients())
        .fold(zero.clone(), |sum, (power, c)| sum + zero.monomial(U, power) * zero.constant(c))
}

/// For z < 1 the small branches are the roots in the unit disc. At z = 1 some may reach the circle,
/// at a root of unity: a simple one is small if it comes from inside, and of a double one, one is.
pub fn limits(field: &Field, factor: &Factor, precision: u32) -> Result<Vec<Limit>> {
    let at_one = |polynomial: &MultiPoly| -> Result<IntPoly> {
        let value = field.substitute(polynomial, Z, &field.integer(1))?;
        Ok(value.numerator.to_univariate(U).expect("the factor has no open name"))
    };
    let whole = at_one(&factor.polynomial)?;
    let by_z = at_one(&factor.polynomial.derivative(Z))?;
    let zero = Ball::zero(2);
    let one = Ball::from_i64(1, 2);
    let mut limits = Vec::new();
    for (minimal, multiplicity) in whole.factors() {
        let on_circle = divides_a_binomial(&minimal, whole.degree().unwrap_or(0));
        for value in minimal.roots(precision) {
            let inward_speed =
                by_z.evaluate(&value) / (whole.derivative().evaluate(&value) * &value);
            let small = match (on_circle, multiplicity) {
                (false, _) if one.is_below(&value.abs()) => false,
                (false, 1) if value.abs().is_below(&one) => true,
                (true, 1) if !inward_speed.real().contains_zero() => inward_speed.is_below(&zero),
                (true, 2) => true,
                _ => return Err(degenerate("two small branches meet")),
            };
            if small {
                limits.push(Limit { minimal: minimal.clone(), value, critical: multiplicity == 2 });
            }
        }
    }
    if limits.len() == factor.branches.len() {
        Ok(limits)
    } else {
        Err(degenerate("two small branches meet"))
    }
}

/// Whether the polynomial divides uᵏ − 1 for some k ≤ 2·`degree`.
fn divides_a_binomial(polynomial: &IntPoly, degree: usize) -> bool {
    (1..=2 * degree).any(|k| {
        let mut binomial = vec![BigInt::ZERO; k + 1];
        binomial[0] = (-1).into();
        binomial[k] = 1.into();
        IntPoly::new(&binomial).divided_by(polynomial).is_some()
    })
}
