//! Witnesses for the probability of termination and the moments.

use super::sweep::{SLACK, Sweeper, level_bits};
use super::{Effort, Reason, Setback, bits_for};
use crate::certified::solve::Real;
use gcp_check::format::{Class, Conservation, Enclosing};
use gcp_check::limits::meter;
use gcp_check::number::bound::Interval;
use gcp_check::rules::bounds::class::Classification;
use gcp_check::rules::bounds::solution::{masses_left, with_all_exits};
use gcp_check::rules::bounds::{Bounds, Moments};
use gcp_check::system::Block;
use gcp_check::system::problem::Problem;

/// Δ's Taylor coefficients at z = eˢ, with their witnesses.
#[derive(Clone, Default)]
pub struct AtOne {
    pub coefficients: Vec<Interval>,
    pub moments: Vec<Enclosing>,
    pub conservation: Option<Conservation>,
    pub precision: usize,
}

/// Encloses the probability and the moments up to `order` to a relative width of 10^−digits.
pub fn search(
    problem: &Problem,
    classification: &Classification,
    sweeper: &mut Sweeper,
    order: usize,
    digits: usize,
) -> Result<AtOne, Reason> {
    if matches!(classification.class, Class::Never | Class::Null) {
        return Ok(AtOne::default());
    }
    // A variance loses as many bits again to cancellation, and a square root at R = 1 halves them.
    let wanted = bits_for(digits) + 2;
    let bits = (wanted + level_bits(problem) + 4) * (1 + usize::from(classification.unit_radius));
    Effort::escalate(bits + level_bits(problem) + SLACK + 20, usize::MAX, |effort| {
        let found = match classification.unit_radius {
            true => conserve(problem, classification, sweeper, effort)?,
            false => enclose(problem, sweeper, order, effort)?,
        };
        let bounds = Bounds::combine(problem, classification, &found.coefficients, vec![], None);
        let moments =
            if let Moments::Finite(moments) = &bounds.moments { moments.as_slice() } else { &[] };
        let variance = bounds.variance();
        let all = moments.iter().chain(&variance).chain([&bounds.tails.probability]);
        match all.map(|interval| missing_bits(interval, wanted, effort)).max() {
            Some(missing @ 1..) => {
                Err(Setback::Needs(missing * (1 + usize::from(classification.unit_radius))))
            }
            _ => Ok(found),
        }
    })
}

/// How many more bits would bring the relative width to 2^−wanted.
fn missing_bits(interval: &Interval, wanted: usize, effort: Effort) -> usize {
    let lo = Real::of(&interval.lo);
    let hi = Real::of(&interval.hi);
    match (&hi - &lo).size() + 1 - lo.size() + wanted as i128 {
        _ if lo == hi => 0,
        ..=0 => 0,
        missing => (missing as usize + 4).min(effort.bits),
    }
}

fn enclose(
    problem: &Problem,
    sweeper: &mut Sweeper,
    order: usize,
    effort: Effort,
) -> Result<AtOne, Setback> {
    meter::reserve(&[2, order + 3, problem.system.nodes(), meter::number_bytes()])?;
    meter::spend(&[order + 1, order + 2, problem.trimmed.size, meter::product_cost()])?;
    let mut found = AtOne { precision: effort.precision(), ..AtOne::default() };
    let mut lowers = vec![];
    let mut uppers = vec![];
    for k in 0..=order {
        found.moments.push(sweeper.enclose(
            &problem.trimmed,
            &Real::one(),
            effort,
            &mut lowers,
            &mut uppers,
        )?);
        found.coefficients.push(Interval {
            lo: problem.system.delta_in(&lowers[k]),
            hi: problem.system.delta_in(&uppers[k]),
        });
    }
    Ok(found)
}

fn conserve(
    problem: &Problem,
    classification: &Classification,
    sweeper: &mut Sweeper,
    effort: Effort,
) -> Result<AtOne, Setback> {
    let system = &problem.system;
    let trimmed = with_all_exits(problem, classification);
    let z = Real::one() - Real::two_to(SLACK as i128 + 12 - effort.bits as i128);
    let mut lowers = vec![];
    let mut uppers = vec![];
    let below = sweeper.enclose(&trimmed, &z, effort, &mut lowers, &mut vec![])?;
    let masses = masses_left(system, &lowers[0]);
    let by_mass = |block: &Block| {
        let critical =
            block.nonlinear && classification.driftless.contains(&problem.phase_of(block)?);
        let margin = Real::two_to(2 - effort.bits as i128);
        let left =
            |&node: &usize| Some((Real::of(masses.get(&node)?) + &margin).shortened(effort.bits));
        critical.then(|| block.unknowns.iter().map(left).collect())?
    };
    let upper = sweeper.bound(&trimmed, &Real::one(), effort, &mut uppers, by_mass)?;
    Ok(AtOne {
        coefficients: vec![Interval {
            lo: system.delta_in(&lowers[0]),
            hi: system.delta_in(&uppers[0]),
        }],
        moments: vec![],
        conservation: Some(Conservation { z: z.hex(effort.bits), below, upper }),
        precision: effort.precision(),
    })
}
