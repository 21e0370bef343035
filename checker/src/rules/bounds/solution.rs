//! The rules that bound the least solution μ: `upper`, `enclose`, `conserve`, `advance` and `diverge`.

use super::class::Classification;
use crate::error::{At, Error, Result, premise};
use crate::format::{Advance, Conservation, Divergence, Enclosing, Hex, Point};
use crate::limits::prices;
use crate::number::Semiring;
use crate::number::bound::{Above, Below, Bound, Interval, Lower, Side, Upper};
use crate::number::dyadic::Dyadic;
use crate::system::problem::Problem;
use crate::system::{Block, Exit, Node, System, Trimmed};
use std::collections::BTreeMap;

pub type Layers<S> = Vec<Vec<Bound<S>>>;

/// The next layer of the series at z·eˢ, with only the inputs filled in.
pub fn next_layer<S: Side>(system: &System, z: &Dyadic, below: usize) -> Vec<Bound<S>> {
    let factorial = (1..=below).fold(Bound::integer(1), |all, k| all.times(&Bound::integer(k)));
    match below {
        0 => system.inputs(Bound::new(z.clone())),
        _ => system.derivative_inputs(Bound::new(z.clone()).over(&factorial).expect("k! is not 0")),
    }
}

fn vector<S: Side>(rule: &str, witness: &[Hex], length: usize) -> Result<Vec<Bound<S>>> {
    premise!(rule, witness.len() == length, "a vector has {} entries, not {length}", witness.len());
    premise!(
        rule,
        witness.iter().all(|x| x.0.is_positive()),
        "a vector has an entry that is not positive"
    );
    Ok(witness.iter().map(|x| Bound::new(x.0.clone())).collect())
}

/// Whether a < b in every coordinate.
pub fn is_below(a: &[Upper], b: impl IntoIterator<Item = impl AsRef<Dyadic>>) -> bool {
    a.iter().zip(b).all(|(a, b)| a.value() < b.as_ref())
}

/// Bounds on the Taylor coefficients of the least solution of a trimmed system at z·eˢ, one layer for each order.
struct Solution<'a> {
    system: &'a System,
    trimmed: &'a Trimmed,
    z: &'a Dyadic,
    lowers: Layers<Below>,
    uppers: Layers<Above>,
}

impl<'a> Solution<'a> {
    fn at(system: &'a System, trimmed: &'a Trimmed, z: &'a Dyadic) -> Result<Self> {
        premise!("upper", z.is_positive(), "z is not positive");
        Ok(Solution { system, trimmed, z, lowers: vec![], uppers: vec![] })
    }

    /// F(U) < U gives μ ≤ U.
    fn upper(&mut self, witness: &[Hex]) -> Result<()> {
        let layer = self.evaluate("upper", &self.uppers, witness, |block, image| {
            premise!(
                "upper",
                is_below(image, block.pick(witness)),
                "F(U) < U fails in block {}",
                block.slots[0]
            );
            Ok(())
        })?;
        self.uppers.push(layer);
        Ok(())
    }

    /// With such a U, L ≤ U and L ≤ F(L) give L ≤ μ.
    fn enclose(&mut self, lower: &[Hex], upper: &[Hex]) -> Result<()> {
        self.upper(upper)?;
        premise!("enclose", lower.iter().zip(upper).all(|(l, u)| l.0 <= u.0), "L ≤ U fails");
        let layer = self.evaluate("enclose", &self.lowers, lower, |block, image| {
            let rises = block.pick(lower).zip(image).all(|(l, f)| &l.0 <= f.value());
            premise!("enclose", rises, "L ≤ F(L) fails in block {}", block.slots[0]);
            Ok(())
        })?;
        self.lowers.push(layer);
        Ok(())
    }

    /// The layer above `below`, at the witness. `test` gets each block and F on it.
    fn evaluate<S: Side>(
        &self,
        rule: &str,
        below: &Layers<S>,
        witness: &[Hex],
        test: impl Fn(&Block, &[Bound<S>]) -> Result<()>,
    ) -> Result<Vec<Bound<S>>> {
        let x = vector::<S>(rule, witness, self.trimmed.unknowns)?;
        let mut layer = next_layer(self.system, self.z, below.len());
        for block in &self.trimmed.blocks {
            let image = self.system.apply(block, below, &mut layer, block.pick(&x).cloned());
            test(block, &image)?;
        }
        Ok(layer)
    }

    /// Δ's coefficient of this order. Without a lower witness it is at least 0.
    fn delta(&self, order: usize) -> Interval {
        let lo = self.lowers.get(order).map(|layer| self.system.delta_in(layer));
        Interval { lo: lo.unwrap_or_default(), hi: self.system.delta_in(&self.uppers[order]) }
    }
}

/// The first Taylor coefficients of Δ(eˢ) in s.
pub fn moments(problem: &Problem, witnesses: &[Enclosing]) -> Result<Vec<Interval>> {
    let one = Dyadic::one();
    let mut solution = Solution::at(&problem.system, &problem.trimmed, &one)?;
    for (order, witness) in witnesses.iter().enumerate() {
        solution.enclose(&witness.lower, &witness.upper).at(format_args!("order {order}"))?;
    }
    Ok((0..witnesses.len()).map(|order| solution.delta(order)).collect())
}

/// Δ(z), which is finite.
pub fn at_point(problem: &Problem, point: &Point) -> Result<Interval> {
    let mut solution = Solution::at(&problem.system, &problem.trimmed, &point.z.0)?;
    match &point.lower {
        Some(lower) => solution.enclose(lower, &point.upper)?,
        None => solution.upper(&point.upper)?,
    }
    Ok(solution.delta(0))
}

/// What Δ depends on, together with every exit of the states in driftless phases.
pub fn with_all_exits(problem: &Problem, classification: &Classification) -> Trimmed {
    let states =
        classification.driftless.iter().flat_map(|&phase| &problem.phases.all[phase].states);
    let exits = states.flat_map(|&state| real_exits(&problem.system, state));
    problem.system.trimmed(exits.chain(problem.system.delta))
}

fn real_exits(system: &System, state: usize) -> impl Iterator<Item = Node> {
    system.runs[state].iter().filter(|(exit, _)| **exit != Exit::Running).map(|(_, &node)| node)
}

/// For each g\[q\]\[c\], 1 less the lower bounds on the other exits of q, since a run takes one exit at most.
pub fn masses_left(system: &System, lowers: &[Lower]) -> BTreeMap<Node, Upper> {
    let mut masses = BTreeMap::new();
    for state in 0..system.runs.len() {
        let exits: Vec<_> = real_exits(system, state).collect();
        // Entry k is the sum over the last k exits.
        let mut later = vec![Lower::default()];
        for (k, &node) in exits.iter().rev().enumerate() {
            later.push(later[k].plus(&lowers[node]));
        }
        let mut left = Upper::integer(1);
        for (&node, later) in exits.iter().zip(later.iter().rev().skip(1)) {
            masses.insert(node, left.minus(later));
            left = left.minus(&lowers[node]);
        }
    }
    masses
}

/// Δ(1), where a critical block has no U with F(U) < U.
pub fn conserve(
    problem: &Problem,
    classification: &Classification,
    witness: &Conservation,
) -> Result<Interval> {
    let system = &problem.system;
    let trimmed = with_all_exits(problem, classification);
    let one = Dyadic::one();
    prices::conserve(&trimmed)?;
    premise!("conserve", witness.z.0 < one, "z is not below 1");
    let mut below = Solution::at(system, &trimmed, &witness.z.0)?;
    below.enclose(&witness.below.lower, &witness.below.upper)?;
    let masses = masses_left(system, &below.lowers[0]);
    let covers =
        |(node, u): (&Node, &Hex)| masses.get(node).is_some_and(|left| left.value() <= &u.0);
    let at_one = Solution::at(system, &trimmed, &one)?;
    let uppers = at_one.evaluate("conserve", &vec![], &witness.upper, |block, image| {
        let holds = is_below(image, block.pick(&witness.upper))
            || block.unknowns.iter().zip(block.pick(&witness.upper)).all(covers);
        premise!(
            "conserve",
            holds,
            "U is neither above F(U) nor above the mass left in block {}",
            block.slots[0]
        );
        Ok(())
    })?;
    Ok(Interval { lo: below.delta(0).lo, hi: system.delta_in(&uppers) })
}

/// J(L)·w < w and L + w < F(L) + J(L)·w give L + w ≤ μ, which is returned.
fn advance(
    system: &System,
    block: &Block,
    lowers: &mut Vec<Lower>,
    uppers: &mut Vec<Upper>,
    step: &Advance,
) -> Result<Vec<Lower>> {
    let length = block.unknowns.len();
    let from: Vec<Upper> = vector("advance", &step.from, length)?;
    let by: Vec<Upper> = vector("advance", &step.by, length)?;
    let target: Vec<_> = from.iter().zip(&by).map(|(l, w)| l.plus(w)).collect();
    system.fill(block, &[], uppers, from);
    let slope = system.tangent(block, uppers, &mut system.derivative_inputs(Upper::default()), by);
    premise!("advance", is_below(&slope, &step.by), "J(L)·w < w fails");

    let from: Vec<Lower> = vector("advance", &step.from, length)?;
    let by: Vec<Lower> = vector("advance", &step.by, length)?;
    let image = system.apply(block, &[], lowers, from.clone());
    let slope =
        system.tangent(block, lowers, &mut system.derivative_inputs(Lower::default()), by.clone());
    let tangent = image.iter().zip(&slope).map(|(f, jw)| f.plus(jw));
    premise!("advance", is_below(&target, tangent), "L + w < F(L) + J(L)·w fails");
    Ok(from.iter().zip(&by).map(|(l, w)| l.plus(w)).collect())
}

/// L ≤ μ and J(L)·v > v give R ≤ z.
pub fn diverge(problem: &Problem, witness: &Divergence) -> Result<()> {
    let system = &problem.system;
    let block = problem
        .trimmed
        .block_at(witness.block)
        .ok_or_else(|| Error::broken("diverge", "Δ depends on no such block"))?;
    let upstream = problem.upstream_of(block);
    let mut solution = Solution::at(system, &upstream, &witness.z.0)?;
    solution.enclose(&witness.upstream.lower, &witness.upstream.upper)?;
    let lowers = &mut solution.lowers[0];
    let floor = match &witness.advance {
        Some(step) => advance(system, block, lowers, &mut solution.uppers[0], step)?,
        None => vec![Lower::default(); block.unknowns.len()],
    };
    system.fill(block, &[], lowers, floor);
    let direction = vector("diverge", &witness.direction, block.unknowns.len())?;
    let mut scratch = system.derivative_inputs(Lower::default());
    let image = system.tangent(block, lowers, &mut scratch, direction);
    let grows = witness.direction.iter().zip(&image).all(|(v, jv)| &v.0 < jv.value());
    premise!("diverge", grows, "J(L)·v > v fails");
    Ok(())
}
