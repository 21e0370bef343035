//! The dominant singularities in words and formulas.

use crate::Analysis;
use crate::certified::outward::decimal;
use gcp_check::format::{Integer, Isolation};
use gcp_check::limits::meter::with_precision;
use gcp_check::number::ball::Ball;
use gcp_check::number::dyadic::{Dyadic, Round};
use gcp_check::number::series::Series;
use gcp_check::output::summary;
use num_bigint::BigInt;
use num_integer::Integer as _;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// The digits of a coefficient in an expansion.
const DIGITS: usize = 12;
/// With longer coefficients, radicals say less than the polynomial does.
const READABLE_BITS: u64 = 100;

/// R as (a + b·√c)/d, where its degree is 2.
pub fn radicals(analysis: &Analysis) -> Option<String> {
    let [c, b, a] =
        <[BigInt; 3]>::try_from(Integer::all(&analysis.proof.exact.as_ref()?.annihilator)).ok()?;
    (a.bits().max(b.bits()).max(c.bits()) <= READABLE_BITS).then_some(())?;
    let (mut radicand, mut factor): (BigInt, _) = (&b * &b - 4 * &a * &c, BigInt::one());
    for k in 2..10_000u32 {
        while (&radicand % (k * k)).is_zero() && !radicand.is_zero() {
            (radicand, factor) = (radicand / (k * k), factor * k);
        }
    }
    // R is the larger root if it is above their mean, which the claim has to settle.
    let (radius, mean) =
        (analysis.checked().parts().2.radius.as_ref()?, BigRational::new(-&b, 2 * &a));
    let [lo, hi] =
        [&radius.lo, &radius.hi].map(|end| gcp_lang::parse_number(end).map(|end| end > mean).ok());
    let sign = if lo.filter(|_| lo == hi)? { "+" } else { "−" };
    let common = b.gcd(&factor).gcd(&(2 * &a));
    let (whole, factor, denominator) =
        (-b * a.signum() / &common, factor / &common, 2 * a.abs() / common);
    let root =
        if factor.is_one() { format!("√{radicand}") } else { format!("{factor}√{radicand}") };
    let sum = format!("{} {sign} {root}", whole.to_string().replace('-', "−"));
    Some(match (whole.is_zero(), denominator == BigInt::one()) {
        (true, true) => root,
        (true, false) => format!("{root}/{denominator}"),
        (false, true) => sum,
        (false, false) => format!("({sum})/{denominator}"),
    })
}

/// The powers of t that are known, with their coefficients.
fn known_terms(series: &Series) -> impl Iterator<Item = (i128, Ball)> {
    (series.order()..).map_while(|k| Some((k, series.coefficient(k)?))).take(16)
}

/// The first power of t at which a series is certainly singular.
pub fn singular_order(series: &Series) -> Option<i128> {
    known_terms(series).find(|(k, c)| (*k < 0 || k % 2 != 0) && c.excludes_zero()).map(|(k, _)| k)
}

/// The kind of the k-th point on the circle of convergence.
fn describe(analysis: &Analysis, k: usize) -> String {
    let mut branches = analysis.proof.small_branches.get(k).into_iter().flatten().flatten();
    let has_fold = branches.any(|branch| matches!(branch, Isolation::Turn(_)));
    let exponent = |order: i128| BigRational::new(order.into(), 2.into());
    match singular_order(&analysis.expansions[k]) {
        Some(order) if order % 2 == 0 && !has_fold => {
            format!("a pole of order {}", -order / 2)
        }
        Some(order) if order % 2 == 0 => {
            format!("a pole of order {} on a branch point of the kernel", -order / 2)
        }
        Some(order) => format!("a branch point with the exponent {}", exponent(order)),
        None => "not seen to be singular in the terms computed".into(),
    }
}

/// The dominant singularities in one line.
pub fn kind(analysis: &Analysis) -> Option<String> {
    let period = analysis.checked().parts().2.asymptotics.as_ref()?.period;
    let at_radius = describe(analysis, 0);
    Some(match period {
        1 => format!("R is {at_radius}, and the only dominant singularity"),
        2 => format!("R is {at_radius}, and only −R can be dominant besides"),
        _ => format!("R is {at_radius}, and only R·ω with ω^{period} = 1 can be dominant besides"),
    })
}

/// Δ's series at each point of the circle of convergence that may be singular.
pub fn expansions(analysis: &Analysis) -> String {
    let Some(asymptotics) = &analysis.checked().parts().2.asymptotics else {
        return String::new();
    };
    let mut text = "Expansions of Δ at the dominant singularities ζ, in t = √(1 − z/ζ)\n  \
        The certificate proves the first singular term at R and the same term elsewhere. The others are not certified.\n".to_owned();
    for (k, series) in analysis.expansions.iter().enumerate() {
        let place = match k {
            0 => "R".into(),
            _ if 2 * k == asymptotics.period => "−R".into(),
            _ => format!("R·exp(2πi·{k}/{}), and conjugate at its conjugate", asymptotics.period),
        };
        text += &format!("  ζ = {place}: {}\n", describe(analysis, k));
        for (power, coefficient) in known_terms(series).filter(|(_, c)| !c.is_zero()) {
            text += &format!(
                "    t^{power:<4} {}\n",
                with_precision(analysis.proof.precision, || complex(&coefficient))
            );
        }
    }
    text
}

fn complex(ball: &Ball) -> String {
    match [&ball.re, &ball.im].map(|part| real(part, ball.radius())) {
        [None, None] => format!("at most {} in modulus", decimal(&ball.magnitude(), 2, Round::Up)),
        [Some(re), None] => re,
        [None, Some(im)] => format!("{im}i"),
        [Some(re), Some(im)] => format!("{re} + {im}i").replace("+ -", "- "),
    }
}

/// The certain digits of a part, or `None` if it may be 0.
fn real(center: &Dyadic, radius: &Dyadic) -> Option<String> {
    let lo = Some(center.abs().sub(radius, Round::Down)).filter(Dyadic::is_positive)?;
    let ends = [
        decimal(&lo, DIGITS + 1, Round::Down),
        decimal(&center.abs().add(radius, Round::Up), DIGITS + 1, Round::Up),
    ];
    let digits = summary::digits(&ends[0].to_string(), &ends[1].to_string());
    Some(match (center.is_negative(), digits.contains(' ')) {
        (false, false) => digits,
        (true, false) => format!("-{digits}"),
        (negative, true) => format!("{}({digits})", if negative { "-" } else { "" }),
    })
}
