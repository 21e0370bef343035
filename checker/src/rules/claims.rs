//! The rule `claim`: each claim follows from what the witnesses prove.

use crate::error::{At, Error, Result, premise};
use crate::format::{Asymptotics, Claims, Enclosure, Integer, Proof, Tail};
use crate::limits::meter::{self, MAX_MOMENTS, MAX_PRECISION, MAX_QUERIES, within};
use crate::number::Semiring;
use crate::number::bound::{Interval, Lower, Upper};
use crate::number::decimal::Decimal;
use crate::number::dyadic::Dyadic;
use crate::number::polynomial::Bivariate;
use crate::rules::bounds::{Bounds, Moments, Radius, forward, pay_in_advance};
use crate::rules::kernel::Kernels;
use crate::rules::singularity::{self, Transfer};
use crate::system::problem::Problem;
use gcp_lang::Model;
use num_bigint::BigInt;
use num_rational::BigRational;

pub const INFINITY: &str = "inf";
pub const MAX_N: u128 = 10u128.pow(30);

pub fn check(model: &Model, claims: &Claims, proof: &Proof) -> Result<()> {
    let queries = claims.at.len() + claims.quantiles.len();
    for (size, limit, what) in [
        (proof.precision, MAX_PRECISION, "bits of proof.precision"),
        (claims.moments.len().max(proof.moments.len().saturating_sub(1)), MAX_MOMENTS, "moments"),
        (queries, MAX_QUERIES, "entries in claims.at and claims.quantiles"),
        (proof.points.len(), MAX_QUERIES, "entries in proof.points"),
    ] {
        within(size <= limit, format_args!("the limit of {limit} {what}"))?;
    }
    meter::metered(|| {
        meter::with_precision(proof.precision, || {
            let problem = Problem::new(model)?;
            let numbers = 2 * (claims.moments.len() + 8) + queries * (proof.points.len() + 2);
            meter::spend(&[numbers, 1_000, meter::product_cost()])?;
            meter::afford(|| {
                forward::pay_for_coefficients(model, claims.coefficients.len())?;
                forward::pay_for_steps(model, claims.class, proof.forward_steps)?;
                pay_in_advance(&problem, proof)?;
                Kernels::pay_for(&problem, &proof.kernel)
            })?;
            coefficients(model, &claims.coefficients).at("claims.coefficients")?;
            let bounds = Bounds::prove(&problem, proof)?;
            distribution(claims, &bounds)?;
            tails(claims, &bounds)?;
            algebra(&problem, claims, proof, &bounds.radius)
        })
    })?
}

fn coefficients(model: &Model, claimed: &[String]) -> Result<()> {
    for (n, (claimed, exact)) in
        claimed.iter().zip(forward::coefficients(model, claimed.len())?).enumerate()
    {
        premise!("forward", *claimed == exact.to_string(), "P(T = {n}) is {exact}");
    }
    Ok(())
}

fn distribution(claims: &Claims, bounds: &Bounds) -> Result<()> {
    premise!(
        "class",
        claims.class == bounds.class,
        "claims.class is wrong: the class is {:?}",
        bounds.class
    );
    encloses(&claims.probability, Some(&bounds.tails.probability)).at("claims.probability")?;
    let moment = |claim: &Enclosure, value: Option<&Interval>| match bounds.moments {
        Moments::Infinite => infinite(claim),
        Moments::Finite(_) => encloses(claim, value),
    };
    let finite =
        if let Moments::Finite(moments) = &bounds.moments { moments.as_slice() } else { &[] };
    claims.mean.iter().try_for_each(|claim| moment(claim, finite.first())).at("claims.mean")?;
    claims
        .variance
        .iter()
        .try_for_each(|claim| moment(claim, bounds.variance().as_ref()))
        .at("claims.variance")?;
    for (index, claim) in claims.moments.iter().enumerate() {
        moment(claim, finite.get(index)).at(format_args!("claims.moments[{index}]"))?;
    }
    Ok(())
}

fn tails(claims: &Claims, bounds: &Bounds) -> Result<()> {
    let tails = &bounds.tails;
    if let Some(claim) = &claims.longest {
        premise!(
            "claim",
            tails.longest().is_some_and(|longest| longest.to_string() == *claim),
            "claims.longest is not the longest run"
        );
    }
    claims.tail.iter().try_for_each(|claim| tail(claim, bounds)).at("claims.tail")?;
    for (index, claim) in claims.at.iter().enumerate() {
        count(&claim.n)
            .and_then(|n| contains(&claim.lo, &claim.hi, &tails.at(n)))
            .at(format_args!("claims.at[{index}]"))?;
    }
    for (index, claim) in claims.quantiles.iter().enumerate() {
        count(&claim.n)
            .and_then(|n| contains("0", &claim.eps, &tails.at(n)))
            .at(format_args!("claims.quantiles[{index}]"))?;
    }
    Ok(())
}

/// Σ P(n < T < ∞)·zⁿ is the bound at n = 0, so each of its terms is less than that.
fn tail(claim: &Tail, bounds: &Bounds) -> Result<()> {
    let (constant, rate, one) =
        (decimal(&claim.constant)?, decimal(&claim.rate)?, Interval::integer(1));
    let proves = |(z, delta): &(Dyadic, Interval)| {
        let fast_enough =
            z > one.hi.value() && rate.lo.times(&Lower::new(z.clone())).value() >= one.hi.value();
        fast_enough
            && bounds
                .tails
                .markov(z, delta, 0)
                .is_some_and(|bound| bound.value() <= constant.lo.value())
    };
    premise!(
        "tail",
        bounds.tails.points.iter().any(proves),
        "no point gives this constant and rate"
    );
    let gain = one.over(&rate).unwrap_or_default().minus(&one).lo.times(&Lower::integer(100));
    let sharp = match &bounds.radius {
        Radius::Between(_, Some(hi)) => {
            gain.value() >= Upper::new(hi.clone()).minus(&one.lo).times(&Upper::integer(99)).value()
        }
        radius => matches!(radius, Radius::Infinite) && gain.value().is_positive(),
    };
    premise!("tail", sharp, "1/rate − 1 may be less than 99% of R − 1");
    Ok(())
}

/// The claims that rest on the kernel, and the radius, which may.
fn algebra(problem: &Problem, claims: &Claims, proof: &Proof, radius: &Radius) -> Result<()> {
    let kernels = Kernels::prove(problem, &proof.kernel)?;
    if let Some(claim) = &claims.kernel {
        let kernel = kernels.claim(problem).at("claims.kernel")?;
        let same =
            claim.polynomial == kernel.polynomial && claim.small_branches == kernel.small_branches;
        premise!("kernel", same, "claims.kernel is not what proof.kernel gives");
    }
    if let Some(claim) = &claims.asymptotics {
        asymptotics(claim, &singularity::prove(problem, proof, &kernels, radius)?)
            .at("claims.asymptotics")?;
    } else {
        let unused = proof.connections.len()
            + proof.small_branches.len()
            + proof.truncations.len()
            + proof.exact.iter().len();
        premise!(
            "claim",
            unused == 0,
            "the proof has witnesses for asymptotics, and there is no such claim"
        );
    }
    let annihilator = proof.exact.as_ref().map(|exact| Integer::all(&exact.annihilator));
    claims
        .radius
        .iter()
        .try_for_each(|claim| radius_claim(claim, radius, annihilator.as_deref()))
        .at("claims.radius")
}

fn radius_claim(claim: &Enclosure, radius: &Radius, annihilator: Option<&[BigInt]>) -> Result<()> {
    let Radius::Between(lo, hi) = radius else {
        return infinite(claim);
    };
    let mut rest = claim.clone();
    if let Some(annihilator) = annihilator {
        rest.polynomial.take_if(|text| *text == Bivariate(vec![annihilator.to_vec()]).to_string());
        if let [constant, slope] = annihilator {
            rest.exact
                .take_if(|text| *text == BigRational::new(-constant, slope.clone()).to_string());
        }
    }
    encloses(&rest, hi.as_ref().map(|hi| Interval::between(lo, hi)).as_ref())
}

fn asymptotics(claim: &Asymptotics, transfer: &Transfer) -> Result<()> {
    let period = transfer.constants.len();
    premise!(
        "transfer",
        claim.period == period && claim.constants.len() == period,
        "the period is {period}"
    );
    premise!(
        "transfer",
        claim.exponent == transfer.exponent.to_string(),
        "the exponent is {}",
        transfer.exponent
    );
    for (index, (claim, constant)) in claim.constants.iter().zip(&transfer.constants).enumerate() {
        encloses(claim, Some(&constant.interval())).at(format_args!("constants[{index}]"))?;
    }
    Ok(())
}

fn infinite(claim: &Enclosure) -> Result<()> {
    let plain = claim.exact.is_none() && claim.polynomial.is_none();
    premise!(
        "claim",
        plain && claim.lo == INFINITY && claim.hi == INFINITY,
        "the value is infinite"
    );
    Ok(())
}

fn encloses(claim: &Enclosure, proved: Option<&Interval>) -> Result<()> {
    let proved = proved.ok_or_else(|| Error::broken("claim", "the proof has no witness for it"))?;
    premise!("claim", claim.polynomial.is_none(), "the polynomial is not proved");
    premise!(
        "claim",
        claim.exact.is_none() || claim.exact == exact_value(proved),
        "the exact value is not proved"
    );
    contains(&claim.lo, &claim.hi, proved)
}

/// The value in lowest terms, if the interval is a single number of modest size.
pub fn exact_value(interval: &Interval) -> Option<String> {
    let (mantissa, shift) = interval.lo.value().parts();
    let shift = i32::try_from(shift).ok().filter(|shift| {
        shift.unsigned_abs() <= 256 && interval.lo.value() == interval.hi.value()
    })?;
    Some((BigRational::from_integer(2.into()).pow(shift) * mantissa).to_string())
}

fn contains(lo: &str, hi: &str, proved: &Interval) -> Result<()> {
    premise!(
        "claim",
        decimal(lo)?.hi.value() <= proved.lo.value(),
        "the lower end {lo:.40} is not proved"
    );
    premise!(
        "claim",
        decimal(hi)?.lo.value() >= proved.hi.value(),
        "the upper end {hi:.40} is not proved"
    );
    Ok(())
}

fn decimal(text: &str) -> Result<Interval> {
    let failure = || {
        Error::broken("format", format_args!("`{text:.40}` is no decimal number within the limits"))
    };
    Ok(Decimal::parse(text).ok_or_else(failure)?.enclosure())
}

fn count(text: &str) -> Result<u128> {
    let n = text.parse().ok().filter(|n: &u128| *n <= MAX_N && n.to_string() == text);
    n.ok_or_else(|| {
        Error::broken("format", format_args!("`{text:.40}` is no whole number up to 1e30"))
    })
}
