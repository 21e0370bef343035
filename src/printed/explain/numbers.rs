//! Algebraic numbers in SymPy's syntax: radicals where they are simple, and certain digits otherwise.

use crate::algebra::flint::{Ball, IntPoly};
use crate::printed::formula::Formula;
use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{One, Signed, Zero};

const DIGITS: u32 = 12;
/// Powers of the numbers below this one are taken out of a radical.
const TRIAL_DIVISORS: u32 = 1000;

/// The digits of a ball. A real or imaginary part that may be 0 is left out beside one that is not.
pub fn decimal(value: &Ball) -> Formula {
    let digits = |part: &Ball| {
        let is_negative = part.is_below(&Ball::zero(2));
        let magnitude = if is_negative { -part } else { part.clone() };
        Formula::factor(magnitude.certain_digits(DIGITS)).negated_if(is_negative)
    };
    let real = value.real();
    let imaginary = value.imaginary();
    let times_i = || Formula::product([digits(&imaginary), Formula::atom("I")]);
    if imaginary.contains_zero() {
        digits(&real)
    } else if real.contains_zero() {
        times_i()
    } else {
        Formula::sum([digits(&real), times_i()])
    }
}

fn rational(value: &BigRational) -> Formula {
    Formula::integer(value.numer()).over(&Formula::integer(value.denom()))
}

/// multiplier·base^exponent·exp(πi·half_turns), for a positive base and an exponent in [0, 1).
pub fn radical(
    multiplier: &BigRational,
    base: &BigRational,
    exponent: Ratio<usize>,
    half_turns: Ratio<usize>,
) -> Formula {
    let mut multiplier =
        if half_turns.to_integer().is_multiple_of(2) { multiplier.clone() } else { -multiplier };
    let mut factors = Vec::new();
    if exponent == Ratio::new(1, 2) {
        let (outside, inside) = square_part(base.numer() * base.denom());
        multiplier *= BigRational::new(outside, base.denom().clone());
        if !inside.is_one() {
            factors.push(Formula::atom(format!("sqrt({inside})")));
        }
    } else if !exponent.is_zero() && !base.is_one() {
        let power = *exponent.numer() as i32;
        let order = *exponent.denom() as i32;
        let radicand = rational(&(multiplier.abs().pow(order) * base.pow(power)));
        factors.push(
            radicand.bracketed().raised(&rational(&BigRational::new(1.into(), order.into()))),
        );
        multiplier = multiplier.signum();
    }
    match half_turns.fract() {
        angle if angle.is_zero() => {}
        angle if angle == Ratio::new(1, 2) => factors.push(Formula::atom("I")),
        angle => factors.push(Formula::atom("(-1)").raised(&Formula::factor(angle.to_string()))),
    }
    factors.insert(0, Formula::integer(multiplier.numer()));
    Formula::product(factors).over(&Formula::integer(multiplier.denom()))
}

/// a + b·ξ, for the root ξ of an irreducible quadratic that `root` holds. `None` if it may be either.
pub fn quadratic(
    polynomial: &IntPoly,
    root: &Ball,
    a: &BigRational,
    b: &BigRational,
) -> Option<Formula> {
    let [c0, c1, c2] = <[BigInt; 3]>::try_from(polynomial.coefficients()).ok()?;
    let middle = BigRational::new(-&c1, 2 * &c2);
    let square = &middle * &middle - BigRational::new(c0, c2);
    let offset = root - Ball::from_rational(&middle, root.precision());
    let offset = if square.is_negative() { offset.imaginary() } else { offset.real() };
    if offset.contains_zero() {
        return None;
    }
    let quarter_turns =
        usize::from(square.is_negative()) + 2 * usize::from(offset.is_below(&Ball::zero(2)));
    let surd = radical(b, &square.abs(), Ratio::new(1, 2), Ratio::new(quarter_turns, 2));
    Some(match a + b * middle {
        whole if b.is_zero() => rational(&whole),
        whole if whole.is_zero() => surd,
        whole => Formula::sum([rational(&whole), surd]),
    })
}

/// A root of an irreducible polynomial of degree 1 or 2, exactly.
pub fn exact_root(polynomial: &IntPoly, root: &Ball) -> Option<Formula> {
    match polynomial.coefficients().as_slice() {
        [constant, leading] => Some(rational(&BigRational::new(-constant, leading.clone()))),
        _ => quadratic(polynomial, root, &BigRational::zero(), &BigRational::one()),
    }
}

/// (s, r) with value = s²·r, where r has no small square factor and is no square above 1.
pub fn square_part(mut value: BigInt) -> (BigInt, BigInt) {
    let mut outside = BigInt::one();
    for divisor in 2..TRIAL_DIVISORS {
        while (&value % (divisor * divisor)).is_zero() {
            value /= divisor * divisor;
            outside *= divisor;
        }
    }
    let root = value.abs().sqrt();
    if &root * &root == value.abs() { (outside * root, value.signum()) } else { (outside, value) }
}
