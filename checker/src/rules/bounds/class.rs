//! The exact rules: `drift`, `class` and `unit radius`.

use crate::error::{Result, premise};
use crate::format::{Class, Drift};
use crate::limits::meter;
use crate::system::phases::Phase;
use crate::system::problem::Problem;
use crate::system::{Exit, Unknown};
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Signed};

pub struct Classification {
    pub class: Class,
    /// Whether R = 1 and the mean is infinite.
    pub unit_radius: bool,
    /// The indices of the closed phases in which runs climb without drift.
    pub driftless: Vec<usize>,
}

impl Classification {
    pub fn prove(problem: &Problem, drifts: &[Drift]) -> Result<Self> {
        let visited = visited_states(problem);
        let phases = phases_to_witness(problem);
        premise!("drift", drifts.len() == phases.len(), "{} witnesses are needed", phases.len());
        let (mut escapes, mut driftless) = (false, Vec::new());
        for (&index, witness) in phases.iter().zip(drifts) {
            match drift(&problem.phases.all[index], witness)? {
                Sign::Plus => escapes = true,
                Sign::NoSign => driftless.push(index),
                Sign::Minus => {}
            }
        }
        let runs = problem.system.runs.iter().zip(visited);
        let trapped =
            runs.into_iter().any(|(exits, visited)| visited && exits.keys().eq([&Exit::Running]));
        let class = match problem.system.delta {
            None => Class::Never,
            _ if escapes || trapped || problem.system.has_dead_end => Class::Partial,
            _ if driftless.is_empty() => Class::Positive,
            _ => Class::Null,
        };
        let unit_radius = class == Class::Null
            || problem.nonlinear_phases().iter().any(|phase| driftless.contains(phase));
        Ok(Classification { class, unit_radius, driftless })
    }
}

/// Whether some run is in each state at a high level.
fn visited_states(problem: &Problem) -> Vec<bool> {
    let (system, mut visited) = (&problem.system, vec![false; problem.model.states()]);
    for block in system.trimmed(system.running.iter().copied()).blocks {
        for &node in block.unknowns.iter().chain(&block.inner) {
            if let Some(Unknown::Run(state, Exit::Running)) = system.unknown(node) {
                visited[state] = true;
            }
        }
    }
    visited
}

/// The indices of the closed phases in which some run climbs without bound.
pub fn phases_to_witness(problem: &Problem) -> Vec<usize> {
    let visited = visited_states(problem);
    let matters = |phase: &Phase| phase.closed && phase.climbs_from(|state| visited[state]);
    (0..problem.phases.all.len()).filter(|&index| matters(&problem.phases.all[index])).collect()
}

/// The sign of a closed phase's drift.
fn drift(phase: &Phase, Drift { scale, potential }: &Drift) -> Result<Sign> {
    premise!("drift", scale.0.is_positive(), "the scale is not positive");
    premise!(
        "drift",
        potential.len() == phase.states.len(),
        "one potential for each state is needed"
    );
    let mut signs = Vec::new();
    for row in phase.steps.chunk_by(|a, b| a.from == b.from) {
        let common = row.iter().fold(BigInt::one(), |all, step| all.lcm(step.probability.denom()));
        meter::spend(&[row.len(), common.bits() as usize / 64 + 1, 2_000])?;
        let gains = row.iter().map(|step| {
            let gain = &scale.0 * step.by + &potential[step.to].0 - &potential[step.from].0;
            gain * (&common / step.probability.denom() * step.probability.numer())
        });
        signs.push(gains.sum::<BigInt>().sign());
    }
    premise!("drift", signs.iter().all(|&sign| sign == signs[0]), "the mean gains differ in sign");
    Ok(signs[0])
}
