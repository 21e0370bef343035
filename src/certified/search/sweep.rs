//! Passes over the blocks, upstream first, that solve the system at one z or bound its solution.

use super::{Effort, Setback};
use crate::certified::solve::{Guess, Plans, Real, Solver};
use gcp_check::format::{Enclosing, Hex, Point};
use gcp_check::number::bound::{Above, Below, Bound, Interval, Side, Upper};
use gcp_check::number::dyadic::Round;
use gcp_check::rules::bounds::solution::{Layers, next_layer};
use gcp_check::system::problem::Problem;
use gcp_check::system::{Block, Node, System, Trimmed, Unknown};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// A witness misses the solution by enough for F to move it by 2^(SLACK − bits), which outweighs its rounding.
pub const SLACK: usize = 12;

/// How many solutions of one block are kept as starting points.
const MEMORY: usize = 6;

pub struct Sweeper<'a> {
    pub system: &'a System,
    /// Solutions found so far, by the block's first unknown and the layer, each with its z.
    known: BTreeMap<(Node, usize), Vec<(Real, Guess)>>,
    pub plans: Arc<Mutex<Plans>>,
}

pub fn no_convergence() -> Setback {
    Setback::Failed("Newton's method does not converge".into())
}

impl<'a> Sweeper<'a> {
    pub fn new(system: &'a System) -> Self {
        Sweeper { system, known: BTreeMap::new(), plans: Arc::default() }
    }

    /// Learns what another has found, after what it knows itself.
    pub fn absorb(&mut self, other: Self) {
        other
            .known
            .into_iter()
            .for_each(|(key, found)| self.known.entry(key).or_default().extend(found));
    }

    pub fn solver<S: Side>(&self, effort: Effort) -> Solver<'a, S> {
        Solver::new(self.system, self.plans.clone(), effort.bits - SLACK / 2, effort.careful)
    }

    /// The known solution at the largest point up to z.
    pub fn start(&self, block: &Block, layer: usize, z: &Real) -> Option<Guess> {
        let known = self.known.get(&(block.unknowns[0], layer))?.iter().filter(|(at, _)| at <= z);
        known.max_by_key(|(at, _)| at).map(|(_, guess)| guess.clone())
    }

    fn solve_block<S: Side>(
        &mut self,
        solver: &mut Solver<S>,
        block: &Block,
        z: &Real,
        below: &[Vec<Bound<S>>],
        layer: &mut Vec<Bound<S>>,
    ) -> Option<Guess> {
        let key = (block.unknowns[0], below.len());
        let start = self.start(block, below.len(), z);
        let was_started = start.is_some();
        let guess = solver
            .solve(block, below, layer, start)
            .or_else(|| was_started.then(|| solver.solve(block, below, layer, None))?)?;
        let known = self.known.entry(key).or_default();
        known.retain(|(at, _)| at != z);
        known.push((z.clone(), guess.clone()));
        // The oldest one stays, since it tends to lie lowest.
        known.drain(1..known.len().saturating_sub(MEMORY).max(1));
        Some(guess)
    }

    /// The approximate solution at z, or the first block that seems to have none.
    pub fn solve<'t>(
        &mut self,
        trimmed: &'t Trimmed,
        z: &Real,
        effort: Effort,
    ) -> Result<Vec<Upper>, &'t Block> {
        let mut solver = self.solver::<Above>(effort);
        let mut layer = self.system.inputs(z.bound());
        for block in &trimmed.blocks {
            match block.is_cyclic() {
                true => {
                    _ = self.solve_block(&mut solver, block, z, &[], &mut layer).ok_or(block)?
                }
                false => self.system.fill(block, &[], &mut layer, []),
            }
        }
        Ok(layer)
    }

    /// Adds a layer of bounds on one side, and returns their witness. `preset` may give a block's part of it.
    pub fn bound<S: Side>(
        &mut self,
        trimmed: &Trimmed,
        z: &Real,
        effort: Effort,
        layers: &mut Layers<S>,
        preset: impl Fn(&Block) -> Option<Vec<Real>>,
    ) -> Result<Vec<Hex>, Setback> {
        let mut solver = self.solver::<S>(effort);
        let mut layer = next_layer(self.system, &z.0, layers.len());
        let outward = S::ROUND == Round::Up;
        let slack = Real::two_to(SLACK as i128 - effort.bits as i128);
        let mut witness = vec![Hex(Default::default()); trimmed.unknowns];
        for block in &trimmed.blocks {
            let values = if let Some(values) =
                if block.is_cyclic() { preset(block) } else { Some(vec![]) }
            {
                self.system.fill(block, layers, &mut layer, values.iter().map(Real::bound));
                values
            } else {
                let guess = self
                    .solve_block(&mut solver, block, z, layers, &mut layer)
                    .ok_or_else(no_convergence)?;
                let values = guess.loosened(&if outward { slack.clone() } else { slack.negated() });
                let values: Vec<_> = values.iter().map(|x| x.shortened(effort.bits)).collect();
                let moves = solver
                    .residual(block, layers, &mut layer, &values)
                    .ok_or_else(no_convergence)?;
                let holds = |(x, step): (&Real, &Real)| {
                    x.is_positive() && !step.is_zero() && step.is_positive() != outward
                };
                if !values.iter().zip(&moves).all(holds) {
                    return Err(no_convergence());
                }
                values
            };
            block.slots.iter().zip(values).for_each(|(&slot, value)| witness[slot] = Hex(value.0));
        }
        layers.push(layer);
        Ok(witness)
    }

    /// Adds a layer of bounds on both sides.
    pub fn enclose(
        &mut self,
        trimmed: &Trimmed,
        z: &Real,
        effort: Effort,
        lowers: &mut Layers<Below>,
        uppers: &mut Layers<Above>,
    ) -> Result<Enclosing, Setback> {
        Ok(Enclosing {
            upper: self.bound(trimmed, z, effort, uppers, |_| None)?,
            lower: self.bound(trimmed, z, effort, lowers, |_| None)?,
        })
    }

    /// A point of the proof with Δ's enclosure there. Below 1 it is the lower bound that serves.
    pub fn point(
        &mut self,
        problem: &Problem,
        z: &Real,
        effort: Effort,
    ) -> Result<Sample, Setback> {
        let trimmed = &problem.trimmed;
        let mut lowers = Vec::new();
        let mut uppers = Vec::new();
        let upper = self.bound(trimmed, z, effort, &mut uppers, |_| None)?;
        let lower = (*z < Real::one())
            .then(|| self.bound(trimmed, z, effort, &mut lowers, |_| None))
            .transpose()?;
        let lo = lowers.first().map(|layer| self.system.delta_in(layer)).unwrap_or_default();
        let delta = Interval { lo, hi: self.system.delta_in(&uppers[0]) };
        Ok(Sample {
            witness: Point { z: Hex(z.0.clone()), lower, upper },
            delta,
            precision: effort.precision(),
        })
    }
}

/// Δ at one point, with its witness.
#[derive(Clone)]
pub struct Sample {
    pub witness: Point,
    pub delta: Interval,
    pub precision: usize,
}

/// The bits that far levels cost. Errors in g·Sᵈ grow with d.
pub fn level_bits(problem: &Problem) -> usize {
    let bits = |unknown| match unknown {
        Unknown::Delta(from) => from.level.checked_ilog2(),
        _ => None,
    };
    hop_bits(problem).max(unknowns(&problem.system).filter_map(bits).max().unwrap_or(0) as usize)
}

/// The bits that the longest hop costs. Its errors grow with the square of its length.
pub fn hop_bits(problem: &Problem) -> usize {
    let bits = |unknown| match unknown {
        Unknown::Hop(hop) => 2 * hop.scale,
        _ => 0,
    };
    unknowns(&problem.system).map(bits).max().unwrap_or(0) as usize
}

fn unknowns(system: &System) -> impl Iterator<Item = Unknown> {
    (0..system.nodes()).filter_map(|node| system.unknown(node))
}
