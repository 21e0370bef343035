//! The rules that bound the least solution μ: `upper`, `enclose`, `conserve`, `advance` and `diverge`.

use super::class::Classification;
use crate::error::{At, Error, Result, premise};
use crate::format::{Advance, Conservation, Divergence, Enclosing, Hex, Point};
use crate::limits::meter;
use crate::number::Semiring;
use crate::number::bound::{Above, Below, Bound, Interval, Lower, Side, Upper};
use crate::number::dyadic::Dyadic;
use crate::system::problem::Problem;
use crate::system::{Block, Exit, Node, System, Trimmed, Unknown};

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

/// Evaluates one more layer at the witness. `holds` gets each block and F on it.
fn extend<S: Side>(
    (rule, failure): (&str, &str),
    (system, trimmed, z): (&System, &Trimmed, &Dyadic),
    layers: &mut Layers<S>,
    witness: &[Hex],
    holds: impl Fn(&Block, &[Bound<S>]) -> bool,
) -> Result<()> {
    premise!(rule, z.is_positive(), "z is not positive");
    let x = vector::<S>(rule, witness, trimmed.unknowns)?;
    let mut layer = next_layer(system, z, layers.len());
    for block in &trimmed.blocks {
        let image = system.apply(block, layers, &mut layer, block.pick(&x).cloned());
        premise!(rule, holds(block, &image), "{failure} in block {}", block.slots[0]);
    }
    layers.push(layer);
    Ok(())
}

/// F(U) < U gives μ ≤ U.
fn upper(
    at: (&System, &Trimmed, &Dyadic),
    layers: &mut Layers<Above>,
    witness: &[Hex],
) -> Result<()> {
    extend(("upper", "F(U) < U fails"), at, layers, witness, |block, image| {
        is_below(image, block.pick(witness))
    })
}

/// With such a U, L ≤ U and L ≤ F(L) give L ≤ μ.
fn lower(
    at: (&System, &Trimmed, &Dyadic),
    layers: &mut Layers<Below>,
    witness: &[Hex],
    upper: &[Hex],
) -> Result<()> {
    premise!("enclose", witness.iter().zip(upper).all(|(l, u)| l.0 <= u.0), "L ≤ U fails");
    let rises = |block: &Block, image: &[Lower]| {
        block.pick(witness).zip(image).all(|(l, f)| &l.0 <= f.value())
    };
    extend(("enclose", "L ≤ F(L) fails"), at, layers, witness, rises)
}

fn both_sides(
    at: (&System, &Trimmed, &Dyadic),
    witnesses: &[Enclosing],
) -> Result<(Layers<Below>, Layers<Above>)> {
    let (mut lowers, mut uppers) = (Vec::new(), Vec::new());
    for (order, witness) in witnesses.iter().enumerate() {
        upper(at, &mut uppers, &witness.upper)
            .and_then(|()| lower(at, &mut lowers, &witness.lower, &witness.upper))
            .at(format_args!("order {order}"))?;
    }
    Ok((lowers, uppers))
}

/// The first Taylor coefficients of Δ(z·eˢ) in s.
pub fn enclose(
    problem: &Problem,
    trimmed: &Trimmed,
    z: &Dyadic,
    witnesses: &[Enclosing],
) -> Result<Vec<Interval>> {
    let system = &problem.system;
    let (lowers, uppers) = both_sides((system, trimmed, z), witnesses)?;
    let delta = |(lo, hi): (&Vec<Lower>, &Vec<Upper>)| Interval {
        lo: system.delta_in(lo),
        hi: system.delta_in(hi),
    };
    Ok(lowers.iter().zip(&uppers).map(delta).collect())
}

/// Δ(z), which is finite.
pub fn at_point(problem: &Problem, point: &Point) -> Result<Interval> {
    let (system, mut lowers, mut uppers) = (&problem.system, Vec::new(), Vec::new());
    let at = (system, &problem.trimmed, &point.z.0);
    upper(at, &mut uppers, &point.upper)?;
    if let Some(witness) = &point.lower {
        lower(at, &mut lowers, witness, &point.upper)?;
    }
    let lo = lowers.first().map(|layer| system.delta_in(layer)).unwrap_or_default();
    Ok(Interval { lo, hi: system.delta_in(&uppers[0]) })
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

/// 1 less the lower bounds on the other exits of the same state, since a run takes one exit at most.
pub fn mass_left(system: &System, lowers: &[Lower], node: Node) -> Option<Upper> {
    let Some(Unknown::Run(state, _)) = system.unknown(node) else {
        return None;
    };
    let others = real_exits(system, state).filter(|&other| other != node);
    Some(others.fold(Upper::integer(1), |left, other| left.minus(&lowers[other])))
}

/// Δ(1), where a critical block has no U with F(U) < U.
pub fn conserve(
    problem: &Problem,
    classification: &Classification,
    witness: &Conservation,
) -> Result<Interval> {
    let (system, trimmed, one) =
        (&problem.system, with_all_exits(problem, classification), Dyadic::one());
    meter::spend(&[3, trimmed.size, meter::product_cost()])?;
    premise!("conserve", witness.z.0 < one, "z is not below 1");
    let lowers =
        both_sides((system, &trimmed, &witness.z.0), std::slice::from_ref(&witness.below))?
            .0
            .remove(0);
    let holds = |block: &Block, image: &[Upper]| {
        let covers = |(&node, u): (&Node, &Hex)| {
            mass_left(system, &lowers, node).is_some_and(|left| left.value() <= &u.0)
        };
        is_below(image, block.pick(&witness.upper))
            || block.unknowns.iter().zip(block.pick(&witness.upper)).all(covers)
    };
    let (names, mut uppers) =
        (("conserve", "U is neither above F(U) nor above the mass left"), Vec::new());
    extend(names, (system, &trimmed, &one), &mut uppers, &witness.upper, holds)?;
    Ok(Interval { lo: system.delta_in(&lowers), hi: system.delta_in(&uppers[0]) })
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
    let (from, by): (Vec<Upper>, Vec<Upper>) =
        (vector("advance", &step.from, length)?, vector("advance", &step.by, length)?);
    let target: Vec<_> = from.iter().zip(&by).map(|(l, w)| l.plus(w)).collect();
    system.fill(block, &[], uppers, from);
    let slope = system.tangent(block, uppers, &mut system.derivative_inputs(Upper::default()), by);
    premise!("advance", is_below(&slope, &step.by), "J(L)·w < w fails");

    let (from, by): (Vec<Lower>, Vec<Lower>) =
        (vector("advance", &step.from, length)?, vector("advance", &step.by, length)?);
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
    let at = (system, &problem.upstream_of(block), &witness.z.0);
    let (mut lowers, mut uppers) = both_sides(at, std::slice::from_ref(&witness.upstream))?;
    let floor = match &witness.advance {
        Some(step) => advance(system, block, &mut lowers[0], &mut uppers[0], step)?,
        None => vec![Lower::default(); block.unknowns.len()],
    };
    system.fill(block, &[], &mut lowers[0], floor);
    let direction = vector("diverge", &witness.direction, block.unknowns.len())?;
    let image = system.tangent(
        block,
        &lowers[0],
        &mut system.derivative_inputs(Lower::default()),
        direction,
    );
    premise!(
        "diverge",
        witness.direction.iter().zip(&image).all(|(v, jv)| &v.0 < jv.value()),
        "J(L)·v > v fails"
    );
    Ok(())
}
