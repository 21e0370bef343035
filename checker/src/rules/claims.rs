//! The rule `claim`: each claim follows from what the witnesses prove.

use crate::error::{At, OrBroken, Result, premise};
use crate::format::{Asymptotics, Claims, Enclosure, INFINITY, Integer, Proof};
use crate::limits::{MAX_MOMENTS, MAX_PRECISION, MAX_QUERIES, meter, prices, within};
use crate::number::{Bivariate, Decimal, Interval, Semiring};
use crate::rules::bounds::{Bounds, Moments, Radius, coefficients};
use crate::rules::kernel::Kernels;
use crate::rules::queries;
use crate::rules::singularity::{self, Transfer};
use crate::rules::tails::{self, doubles::Run, intervals};
use crate::system::Problem;
use gcp_lang::{Model, Program};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

/// What an analyzer has computed with this crate already. It is used only if it is of the same model.
#[derive(Clone, Copy, Default)]
pub struct Done<'a> {
    pub problem: Option<&'a Problem<'a>>,
    pub run: Option<&'a Run<'a>>,
}

pub fn check(program: &Program, claims: &Claims, proof: &Proof, done: Done) -> Result<()> {
    let model = program.model();
    admit(claims, proof)?;
    meter::metered(|| {
        meter::with_precision(proof.precision, || {
            queries::check(program, &claims.queries, &proof.queries)?;
            let problem = match done.problem {
                Some(problem) if problem.model == model && !proof.is_of_first_format => problem,
                _ => &Problem::of_proof(model, proof)?,
            };
            pay(problem, claims, proof)?;
            first_probabilities(model, &claims.coefficients).at("claims.coefficients")?;
            let mut bounds = Bounds::prove(problem, proof)?;
            distribution(claims, &bounds)?;
            bounds.tails.prove(bounds.class, problem, &bounds.constants, proof, done.run)?;
            tails::claims::check(model, claims, &bounds)?;
            algebra(problem, claims, proof, &bounds)
        })
    })?
}

fn admit(claims: &Claims, proof: &Proof) -> Result<()> {
    let at_most = |limit: usize, what: &str, size: usize| {
        within(size <= limit, format_args!("the limit of {limit} {what}"))
    };
    let tails = claims.at.len() + claims.quantiles.len();
    at_most(MAX_PRECISION, "bits of proof.precision", proof.precision)?;
    at_most(MAX_MOMENTS, "moments", claims.moments.len())?;
    at_most(MAX_MOMENTS, "moments", proof.moments.len().saturating_sub(1))?;
    at_most(MAX_QUERIES, "entries in claims.at and claims.quantiles", tails)?;
    at_most(MAX_QUERIES, "entries in proof.queries", proof.queries.len())?;
    for query in &proof.queries {
        at_most(MAX_PRECISION, "bits of precision of a query", query.precision)?;
    }
    let precisions = proof.paths.iter().map(|path| path.precision);
    for precision in precisions.chain(proof.samples.iter().map(|samples| samples.precision)) {
        at_most(MAX_PRECISION, "bits of precision of a path or of samples", precision)?;
    }
    at_most(MAX_QUERIES, "entries in proof.samples", proof.samples.len())?;
    at_most(MAX_QUERIES, "entries in proof.paths", proof.paths.len())?;
    at_most(MAX_QUERIES, "entries in proof.points", proof.points.len())
}

/// A short certificate that asks for a huge computation is refused before any of it.
fn pay(problem: &Problem, claims: &Claims, proof: &Proof) -> Result<()> {
    prices::claims(claims, proof)?;
    meter::afford(|| {
        coefficients::pay_for(problem.model, claims.coefficients.len())?;
        intervals::pay_for(problem.model, claims.class, proof.forward_steps)?;
        proof.paths.iter().try_for_each(|path| prices::whole_path(problem, path))?;
        prices::bounds(problem, proof)?;
        Kernels::pay_for(problem, &proof.kernel)
    })
}

fn first_probabilities(model: &Model, claimed: &[String]) -> Result<()> {
    let exact = coefficients::coefficients(model, claimed.len())?;
    premise!("coefficients", exact.len() == claimed.len(), "P(T = n) is not known to be rational");
    for (n, (claimed, exact)) in claimed.iter().zip(exact).enumerate() {
        premise!("coefficients", *claimed == exact.to_string(), "P(T = {n}) is {exact}");
    }
    Ok(())
}

fn distribution(claims: &Claims, bounds: &Bounds) -> Result<()> {
    let class = bounds.class;
    premise!("class", claims.class == class, "claims.class is wrong: the class is {class:?}");
    encloses(&claims.probability, Some(&bounds.tails.probability)).at("claims.probability")?;
    let moment = |claim: &Enclosure, value: Option<&Interval>| match bounds.moments {
        Moments::Infinite => infinite(claim),
        Moments::Finite(_) => encloses(claim, value),
    };
    let finite = bounds.moments.finite();
    if let Some(claim) = &claims.mean {
        moment(claim, finite.first()).at("claims.mean")?;
    }
    if let Some(claim) = &claims.variance {
        moment(claim, bounds.variance().as_ref()).at("claims.variance")?;
    }
    for (index, claim) in claims.moments.iter().enumerate() {
        moment(claim, finite.get(index)).at(format_args!("claims.moments[{index}]"))?;
    }
    Ok(())
}

/// The claims that rest on the kernel, and the radius, which may.
fn algebra(problem: &Problem, claims: &Claims, proof: &Proof, bounds: &Bounds) -> Result<()> {
    let radius = &bounds.radius;
    let kernels = Kernels::prove(problem, &proof.kernel)?;
    if let Some(claim) = &claims.kernel {
        let kernel = kernels.claim(problem).at("claims.kernel")?;
        let same =
            claim.polynomial == kernel.polynomial && claim.small_branches == kernel.small_branches;
        premise!("kernel", same, "claims.kernel is not what proof.kernel gives");
    }
    let witnesses = proof.connections.len() + proof.small_branches.len() + proof.truncations.len();
    let is_used = claims.asymptotics.is_some() || witnesses == 0 && proof.exact.is_none();
    premise!(
        "claim",
        is_used,
        "the proof has witnesses for asymptotics, and there is no such claim"
    );
    let annihilator = proof.exact.as_ref().map(|exact| Integer::all(&exact.annihilator));
    let rest = claims.radius.as_ref().map(|claim| beside_annihilator(claim, radius, annihilator));
    let rest = rest.transpose().at("claims.radius")?;
    // These prove that the annihilator is 0 at R.
    if let Some(claim) = &claims.asymptotics {
        let transfer = singularity::prove(problem, proof, &kernels, bounds)?;
        asymptotics(claim, &transfer).at("claims.asymptotics")?;
    }
    match (rest, radius) {
        (None, _) => Ok(()),
        (Some(claim), Radius::Infinite) => infinite(&claim),
        (Some(claim), Radius::Between(lo, hi)) => {
            encloses(&claim, hi.as_ref().map(|hi| Interval::between(lo, hi)).as_ref())
        }
    }
    .at("claims.radius")
}

/// The claim about R, without the polynomial and the exact value where the annihilator gives them.
fn beside_annihilator(
    claim: &Enclosure,
    radius: &Radius,
    annihilator: Option<Vec<BigInt>>,
) -> Result<Enclosure> {
    let mut rest = claim.clone();
    let (Some(annihilator), Radius::Between(lo, Some(hi))) = (annihilator, radius) else {
        return Ok(rest);
    };
    if let [constant, slope] = annihilator.as_slice()
        && !slope.is_zero()
    {
        let root = BigRational::new(-constant, slope.clone());
        if rest.exact.take_if(|text| *text == root.to_string()).is_some() {
            let root = Interval::constant(&root);
            let is_inside = lo <= root.hi.value() && root.lo.value() <= hi;
            premise!("claim", is_inside, "the exact value is outside the proved bracket");
        }
    }
    rest.polynomial.take_if(|text| *text == Bivariate(vec![annihilator]).to_string());
    Ok(rest)
}

fn asymptotics(claim: &Asymptotics, transfer: &Transfer) -> Result<()> {
    let period = transfer.constants.len();
    let has_period = claim.period == period && claim.constants.len() == period;
    premise!("transfer", has_period, "the period is {period}");
    let exponent = transfer.exponent.to_string();
    premise!("transfer", claim.exponent == exponent, "the exponent is {exponent}");
    for (index, (claim, constant)) in claim.constants.iter().zip(&transfer.constants).enumerate() {
        encloses(claim, Some(&constant.interval())).at(format_args!("constants[{index}]"))?;
    }
    Ok(())
}

fn infinite(claim: &Enclosure) -> Result<()> {
    let plain = claim.exact.is_none() && claim.polynomial.is_none();
    let is_infinite = plain && claim.lo == INFINITY && claim.hi == INFINITY;
    premise!("claim", is_infinite, "the value is infinite");
    Ok(())
}

fn encloses(claim: &Enclosure, proved: Option<&Interval>) -> Result<()> {
    let proved = proved.or_broken("claim", "the proof has no witness for it")?;
    premise!("claim", claim.polynomial.is_none(), "the polynomial is not proved");
    let is_exact = claim.exact.is_none() || claim.exact == exact_value(proved);
    premise!("claim", is_exact, "the exact value is not proved");
    contains(&claim.lo, &claim.hi, proved)
}

/// The value in lowest terms, if the interval is a single number of modest size.
pub fn exact_value(interval: &Interval) -> Option<String> {
    let (mantissa, shift) = interval.lo.value().parts();
    let is_plain = shift.abs() <= 256 && interval.lo.value() == interval.hi.value();
    is_plain.then(|| (BigRational::from_integer(2.into()).pow(shift as i32) * mantissa).to_string())
}

pub(super) fn contains(lo: &str, hi: &str, proved: &Interval) -> Result<()> {
    let is_below = decimal(lo)?.hi.value() <= proved.lo.value();
    premise!("claim", is_below, "the lower end {lo:.40} is not proved");
    let is_above = decimal(hi)?.lo.value() >= proved.hi.value();
    premise!("claim", is_above, "the upper end {hi:.40} is not proved");
    Ok(())
}

pub(super) fn decimal(text: &str) -> Result<Interval> {
    let enclosure = Decimal::parse(text).map(|decimal| decimal.enclosure());
    enclosure
        .or_broken("format", format_args!("`{text:.40}` is no decimal number within the limits"))
}
