//! Finds the radius of convergence where 1 < R < ∞, and witnesses on both sides of it.

use super::sweep::{SLACK, Sample, Sweeper, level_bits, no_convergence};
use super::tails::rate_gap;
use super::{Effort, Reason, Setback};
use crate::certified::solve::perron::Perron;
use crate::certified::solve::root::falling_root;
use crate::certified::solve::{Guess, Real};
use gcp_check::format::{Advance, Divergence, Hex};
use gcp_check::limits::meter;
use gcp_check::number::bound::{Above, Below};
use gcp_check::rules::bounds::solution;
use gcp_check::system::Block;
use gcp_check::system::problem::Problem;

/// R − 1 is at least 2^GAP times the width of the bracket, so that a rate can be chosen between 1 and R.
const GAP: i128 = 12;

#[derive(Clone)]
pub struct Bracket {
    pub below: Sample,
    pub divergence: Divergence,
}

impl Bracket {
    /// The distance from 1 to the lower end, which may be too small for the working precision to see.
    pub fn gap(&self) -> Real {
        meter::with_precision(self.below.precision, || self.lo() - Real::one())
    }

    pub fn lo(&self) -> Real {
        Real::of(&self.below.witness.z)
    }
}

/// Encloses R to a relative width of 2^−`width_bits`.
pub fn search(
    problem: &Problem,
    sweeper: &mut Sweeper,
    width_bits: usize,
) -> Result<Bracket, Reason> {
    let first = width_bits + SLACK + 24 + level_bits(problem);
    Effort::escalate(first, usize::MAX, |effort| {
        // Half of any further bits narrow the bracket, and half make the witnesses more accurate.
        let width = Real::two_to(-((width_bits + effort.bits.saturating_sub(first) / 2) as i128));
        let (radius, block) = locate(problem, sweeper, &width, effort)?;
        let short = |z: Real| z.shortened((8 - width.size()) as usize);
        let lo = short(&radius * lower_factor(&width));
        let hi = short(&radius + &radius * &width * Real::from_f64(0.6, 0));
        let below = sweeper.point(problem, &lo, effort)?;
        Ok(Bracket { below, divergence: diverge(problem, sweeper, block, &lo, &hi, effort)? })
    })
}

fn lower_factor(width: &Real) -> Real {
    Real::one() - width * Real::two_to(-3)
}

/// R and a block that is critical there. A nonlinear block is critical at the fold of its phase.
fn locate<'p>(
    problem: &'p Problem,
    sweeper: &mut Sweeper,
    width: &Real,
    effort: Effort,
) -> Result<(Real, &'p Block), Setback> {
    let mut best: Option<(Real, &Block)> = None;
    for block in problem.trimmed.cyclic().filter(|block| block.nonlinear) {
        let phase = &problem.phases.all[problem.phase_of(block).ok_or_else(no_convergence)?];
        let z = Perron::new(phase, effort.bits).fold().ok_or_else(no_convergence)?.z;
        best = best.filter(|(best, _)| *best <= z).or(Some((z, block)));
    }
    let mut floor = Real::one();
    let mut rounds = 0;
    loop {
        rounds += 1;
        let near_one = |missing: i128| Setback::Needs(2 * (missing as usize).min(effort.bits));
        let (ceiling, block) = match best.clone() {
            None => (None, problem.trimmed.cyclic().next().ok_or_else(no_convergence)?),
            Some((radius, limit)) => {
                if let missing @ 1.. = width.size() + GAP - (&radius - Real::one()).size() {
                    return Err(near_one(missing));
                }
                let lo = (&radius * lower_factor(width)).shortened((8 - width.size()) as usize);
                // A long chain of ever lower poles is halved, not walked.
                let middle = (rounds > 3).then(|| (&floor + &lo) * Real::two_to(-1));
                let mut probe = |z: Real| match sweeper.solve(&problem.trimmed, &z, effort) {
                    Ok(_) => {
                        floor = z;
                        None
                    }
                    Err(block) => Some((Some(z), block)),
                };
                // The tail needs this point anyway, and from there the way to a fold is shorter.
                let on_the_way =
                    limit.nonlinear.then(|| rate_gap(&(&lo - Real::one())) + Real::one());
                match middle.into_iter().chain(on_the_way).chain([lo]).find_map(&mut probe) {
                    None => return Ok((radius, limit)),
                    Some((_, block)) if block.nonlinear => return Err(no_convergence()),
                    Some(failure) => failure,
                }
            }
        };
        let pole =
            pole(problem, sweeper, block, ceiling.as_ref(), (8 - width.size()) as usize, effort);
        meter::spend(&[0])?;
        let pole =
            pole.ok_or_else(|| Setback::Failed("R is too close to 1 to be told from it".into()))?;
        // A block that failed although it has no pole below the ceiling would be found again and again.
        if best
            .is_some_and(|(radius, _)| &radius - &pole < &radius * width * Real::from_f64(0.14, 0))
        {
            return Err(no_convergence());
        }
        best = Some((pole, block));
    }
}

/// The z > 1 at which a linear block becomes critical, to `bits` bits.
fn pole(
    problem: &Problem,
    sweeper: &mut Sweeper,
    block: &Block,
    ceiling: Option<&Real>,
    bits: usize,
    effort: Effort,
) -> Option<Real> {
    let upstream = problem.upstream_of(block);
    let mut solver = sweeper.solver::<Above>(effort);
    let one = Real::one();
    let margin = |gap: &Real| {
        let mut layer = sweeper.solve(&upstream, &(gap + &one), effort).ok()?;
        solver.margin(block, &mut layer)
    };
    let ceiling = ceiling.map(|z| z - &one);
    let start = ceiling.as_ref().map_or_else(|| Real::two_to(-2), |gap| gap * Real::two_to(-1));
    Some(falling_root(margin, start, ceiling, &one, bits)? + &one)
}

/// The witness that a block has no solution at `hi`, given its solution at `lo`.
fn diverge(
    problem: &Problem,
    sweeper: &mut Sweeper,
    block: &Block,
    lo: &Real,
    hi: &Real,
    effort: Effort,
) -> Result<Divergence, Setback> {
    let mut lowers = Vec::new();
    let upstream =
        sweeper.enclose(&problem.upstream_of(block), hi, effort, &mut lowers, &mut Vec::new())?;
    let mut solver = sweeper.solver::<Below>(effort);
    let layer = &mut lowers[0];
    let short = |x: &[Real]| x.iter().map(|x| x.shortened(effort.bits)).collect::<Vec<_>>();
    let hex = |x: &[Real]| x.iter().map(|x| Hex(x.0.clone())).collect::<Vec<_>>();
    let mut witness = || {
        let mut guess = sweeper.start(block, 0, lo)?;
        let mut advance = None;
        if block.nonlinear {
            // From just below the fold, a Newton step at `hi` lands beyond it.
            guess.x = short(&guess.x);
            let r = solver.residual(block, &[], layer, &guess.x)?;
            let step = solver.newton_step(block, layer, &mut guess, &r)?;
            let by = short(&step.iter().map(|w| w * Real::from_f64(0.9, 0)).collect::<Vec<_>>());
            advance = Some(Advance { from: hex(&guess.x), by: hex(&by) });
            guess.x = guess.x.iter().zip(&by).map(|(x, w)| x + w).collect();
            solver.residual(block, &[], layer, &guess.x)?;
        } else {
            guess = Guess::at(guess.p);
        }
        solver.settle(block, layer, &mut guess, 8)?;
        Some((advance, hex(&short(&guess.p))))
    };
    let (advance, direction) = witness()
        .ok_or_else(|| Setback::Failed("no block is seen to diverge just past R".into()))?;
    let witness =
        Divergence { z: Hex(hi.0.clone()), block: block.slots[0], upstream, advance, direction };
    // Doubles can mislead where a block nearly falls apart, and then a more careful attempt has to follow.
    solution::diverge(problem, &witness)?;
    Ok(witness)
}
