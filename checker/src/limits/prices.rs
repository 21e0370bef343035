//! What each large computation pays before it starts, in work and in memory.
//!
//! No rule rests on a price for its soundness. A price may fall in a later release, and must not rise for a
//! certificate that an earlier one accepted.

use super::meter::{self, afford, number_bytes, product_cost, reserve, spend};
use crate::error::Result;
use crate::format::{Claims, Class, Path, Proof, Samples};
use crate::number::{Bivariate, Series};
use crate::rules::kernel::Factor;
use crate::rules::kernel::branches::Site;
use crate::system::{Block, Phase, Problem, Trimmed};
use gcp_lang::{Effect, Model};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::BTreeSet;

fn words(number: &BigInt) -> usize {
    number.bits() as usize / 64 + 1
}

/// With the overhead of each coefficient.
fn total_words(polynomial: &[BigInt]) -> usize {
    polynomial.iter().map(|coefficient| words(coefficient) + 4).sum()
}

// Arithmetic.

pub fn common_denominator(common: &BigInt, denominator: &BigInt) -> Result<()> {
    spend(&[4, common.bits() as usize, words(denominator)])
}

pub fn polynomial_product(a: &[BigInt], b: &[BigInt]) -> Result<()> {
    let mean_words = |p: &[BigInt]| total_words(p) / p.len().max(1);
    spend(&[2, total_words(a), total_words(b)])?;
    reserve(&[8, a.len() + b.len(), mean_words(a) + mean_words(b)])
}

/// One step of a long division.
pub fn polynomial_division(leading: &BigInt, divisor: &[BigInt]) -> Result<()> {
    spend(&[4, words(leading) + 4, total_words(divisor)])
}

/// The loops around the products of the rows.
pub fn bivariate_product(a: &Bivariate, b: &Bivariate) -> Result<()> {
    spend(&[32, a.0.len(), b.0.len()])
}

pub fn number_field(polynomial: &[BigInt], denominator: &[BigInt]) -> Result<()> {
    spend(&[200, polynomial.len().max(denominator.len()), product_cost()])
}

pub fn algebraic_enclosure(numerator: &[BigInt]) -> Result<()> {
    spend(&[40, numerator.len() + 64, product_cost()])
}

pub fn algebraic_scale(a: &BigInt, b: &BigInt) -> Result<()> {
    let length = (a.bits() + b.bits()) as usize / 64 + 1;
    spend(&[100, length, length])
}

pub fn algebraic_power() -> Result<()> {
    spend(&[1_000])
}

/// A matrix of series with n rows, and so many entries other than 0.
pub fn matrix(n: usize, filled: usize) -> Result<()> {
    reserve(&[n * n * size_of::<Series>() + filled * 9 * number_bytes()])
}

/// So many entries of such a matrix are updated.
pub fn updates(count: usize) -> Result<()> {
    spend(&[count, 2_400 + 60 * product_cost()])
}

/// One entry of a sparse matrix of balls, as a sum of so many products.
pub fn sparse_entry(products: usize) -> Result<()> {
    balls(products, 1)
}

pub fn sparse_matrix(entries: usize) -> Result<()> {
    reserve(&[entries, 4, number_bytes()])
}

/// So many products of balls, in so many sums.
fn balls(products: usize, sums: usize) -> Result<()> {
    spend(&[products.saturating_add(sums.saturating_mul(3)), 8, product_cost()])
}

// The rules for bounds.

/// Reading the decimals of the claims, and bounding each tail by each point.
pub fn claims(claims: &Claims, proof: &Proof) -> Result<()> {
    let tails = claims.at.len() + claims.quantiles.len();
    let numbers = 2 * (claims.moments.len() + 8) + tails * (proof.points.len() + 2);
    spend(&[numbers, 1_000, product_cost()])
}

/// A query that took so much of the language's work to compile, and the two ends of its answer.
pub fn query(work: u64) -> Result<()> {
    spend(&[work as usize, 30])?;
    spend(&[2_000, product_cost()])
}

/// Every evaluation of the system on the real axis.
pub fn bounds(problem: &Problem, proof: &Proof) -> Result<()> {
    let layers = proof.moments.len();
    let nodes = problem.system.nodes();
    let evaluations = layers * (layers + 1) + 2 * proof.points.len() + 12;
    reserve(&[2, layers + 2, nodes, number_bytes()])?;
    spend(&[evaluations, problem.trimmed.size + 4 * nodes, product_cost()])?;
    spend(&[2, problem.constant.size, product_cost()])
}

/// Building the system of a query's model, with the terms that Δ does not depend on, and the passes over it.
pub fn query_system(problem: &Problem) -> Result<()> {
    let system = &problem.system;
    let terms: usize = (0..system.nodes()).map(|node| system.terms(node).count()).sum();
    spend(&[terms + 4 * system.nodes(), 400])
}

/// One round of the search for a cycle that climbs. It is free at the sizes that the first release took.
pub fn climbing_round(phase: &Phase) -> Result<()> {
    spend(&[usize::from(phase.states.len() > 2_000), phase.steps.len(), 10])
}

pub fn conserve(trimmed: &Trimmed) -> Result<()> {
    spend(&[3, trimmed.size, product_cost()])
}

/// A mean gain over so many steps is paid for as its common denominator grows from `before`.
pub fn drift(steps: usize, before: Option<&BigInt>, denominator: &BigInt) -> Result<()> {
    spend(&[steps, words(denominator) - before.map_or(0, words), 2_000])
}

/// P(T = n) for n < `count`, where `common` is a denominator of every probability.
pub fn coefficients(model: &Model, count: usize, common: &BigInt) -> Result<()> {
    let products = moves_within(model, count);
    let longest = (common.bits() as usize).saturating_mul(count) / 64 + 1;
    let moves = crate::system::rows(model).map(|row| model.moves(row).len()).sum();
    reserve(&[products.saturating_add(count), longest + 16, 8])?;
    reserve(&[moves, words(common) + 8, 8])?;
    spend(&[count, products, longest.saturating_mul(words(common)) / 2 + 100])?;
    spend(&[count, longest, longest, 40])
}

/// A product and a sum in lowest terms. At this price, all that they make fits into memory.
pub fn fractions(operands: [&BigRational; 3]) -> Result<()> {
    let length = operands.iter().map(|fraction| words(fraction.denom())).sum::<usize>();
    spend(&[length, length + 16, 200])
}

/// A look at so many moves or rows.
pub fn visits(count: usize) -> Result<()> {
    spend(&[count, 50])
}

/// An upper bound on the moves from all configurations that a run reaches within so many.
pub fn moves_within(model: &Model, count: usize) -> usize {
    let mut origins: BTreeSet<_> = model.start().iter().map(|start| start.level).collect();
    let bands = model.bands();
    let mut moves = vec![0; bands.len()];
    let mut drop = 0;
    let mut rise = 0;
    for (row, band) in crate::system::rows(model).zip((0..bands.len()).cycle()) {
        moves[band] += model.moves(row).len() as u128;
        for choice in model.moves(row) {
            match choice.effect {
                Effect::Add { step: step @ ..0, .. } => drop = drop.max(-step),
                Effect::Add { step, .. } => rise = rise.max(step),
                Effect::Reset(target) => _ = origins.insert(target.level),
                Effect::Halt => {}
            }
        }
    }
    let mut total = 0u128;
    let mut covered = 0;
    for origin in origins.into_iter().map(u128::from) {
        let end = origin + rise as u128 * count as u128 + 1;
        let mut level = origin.saturating_sub(drop as u128 * count as u128).max(covered);
        while level < end {
            let band = bands.partition_point(|&first| u128::from(first) <= level) - 1;
            let next = bands.get(band + 1).map_or(end, |&first| end.min(first.into()));
            total = total.saturating_add((next - level).saturating_mul(moves[band]));
            level = next;
        }
        covered = end;
    }
    usize::try_from(total).unwrap_or(usize::MAX)
}

// The rules for tails.

/// The share of one quantile at which the tail may equal ε.
pub const TIE: usize = 1_000_000_000;

pub fn exact_sum(a: &BigRational, b: &BigRational) -> Result<()> {
    let length = words(a.denom()) + words(b.denom());
    spend(&[100, length, length])
}

/// The work of one product in a run in intervals. Only a partial program needs them at the working precision.
pub fn interval_product(class: Class) -> usize {
    if class == Class::Partial { 4 * product_cost() + 200 } else { 20 }
}

pub fn intervals(class: Class, steps: usize, products_per_step: usize) -> Result<()> {
    let products = products_per_step.saturating_add(100);
    spend(&[steps, products, interval_product(class)])?;
    reserve(&[products.saturating_add(steps), 4, number_bytes()])
}

/// The doubles for so many probabilities.
pub fn weights(count: usize) -> Result<()> {
    spend(&[count + 1, 30, product_cost()])
}

/// Looking at so many cells of a run in doubles, which holds so many tiles and other entries.
pub fn tile(cells: usize, tiles: usize, entries: usize) -> Result<()> {
    spend(&[100 + cells])?;
    reserve(&[tiles * 2_200 + entries * 400])
}

/// So many moves, each from so many cells.
pub fn doubles(moves: usize, cells: usize) -> Result<()> {
    spend(&[moves + 1, 80 + cells / 2])
}

/// Sums over a run that has so many entries.
pub fn distribution(entries: usize) -> Result<()> {
    spend(&[entries, 10])
}

/// One evaluation of the system in discs, without its eliminations.
pub fn discs(problem: &Problem) -> Result<()> {
    reserve(&[problem.system.nodes(), 4, number_bytes()])?;
    balls(problem.trimmed.size, problem.trimmed.nodes() + 4 * problem.trimmed.unknowns + 8)
}

/// One evaluation of a block in discs.
pub fn block_of_discs(block: &Block) -> Result<()> {
    balls(block.size, block.inner.len() + 3 * block.unknowns.len())
}

/// The geometry of a path, and the errors of its rules.
pub fn path(problem: &Problem, path: &Path) -> Result<()> {
    balls(0, problem.system.nodes())?;
    path.boxes.iter().try_for_each(|witness| {
        let nodes = witness.quadrature.as_ref().map_or(0, |rule| rule.nodes.len());
        balls(0, 60 + (nodes + 4).saturating_mul(6 * nodes + 4))
    })
}

/// All of a path but its eliminations.
pub fn whole_path(problem: &Problem, witness: &Path) -> Result<()> {
    meter::with_precision(witness.precision, || {
        path(problem, witness)?;
        let rules = witness.boxes.iter().filter_map(|witness| witness.quadrature.as_ref());
        let nodes: usize = rules.map(|rule| rule.nodes.len()).sum();
        (0..witness.boxes.len() + nodes).try_for_each(|_| discs(problem))
    })
}

/// All of a circle of samples but its evaluations in discs.
pub fn samples(problem: &Problem, witness: &Samples) -> Result<()> {
    reserve(&[12, problem.system.nodes(), number_bytes()])?;
    balls(0, 3_000 * meter::limbs())?;
    (0..witness.nodes.len() + 3).try_for_each(|_| arc(problem))
}

/// A point of a circle, and the bound up to the next.
pub fn arc(problem: &Problem) -> Result<()> {
    balls(problem.trimmed.size / 2, 8 * problem.system.nodes() + 150)
}

/// The powers of so many nodes and bounds at one n.
pub fn integral(nodes: usize, bounds: usize, n: u128) -> Result<()> {
    let products = 2 * (n + 2).ilog2() as usize;
    balls(0, products * (nodes + bounds / 4) + 300 * meter::limbs())
}

// The rules for the kernel and the asymptotics.

/// The determinant and the adjugate, where the rows are scaled by `scales` and the steps span so many levels.
/// Each power of u comes with up to `stride` powers of z at a time.
pub fn determinant(phase: &Phase, scales: &[BigInt], span: usize, stride: usize) -> Result<()> {
    let n = phase.states.len();
    let length = scales.iter().map(BigInt::bits).sum::<u64>() as usize / 64 + 1;
    let terms = n * span / 2 + 1;
    spend(&[n, n, phase.steps.len() + n, terms, stride, 20 + length * (length / n + 1)])?;
    reserve(&[4, n, n, terms, stride, 56 + 8 * length])?;
    // The table of the kernel, its derivatives, and their values at a fold.
    let excess = excess_degree(phase);
    spend(&[2 * terms + 50 * product_cost(), excess, 20])?;
    reserve(&[2 * terms, excess, 200])
}

/// How far costs may take a kernel's degree in z beyond the number of states.
fn excess_degree(phase: &Phase) -> usize {
    phase.states.len().saturating_mul(phase.largest_cost().saturating_sub(1) as usize)
}

/// The further powers of z in series of so many terms, for each factor of a kernel.
pub fn powers(phase: &Phase, factors: &[Factor], terms: usize) -> Result<()> {
    let rows = factors.iter().map(|factor| factor.polynomial.0.len()).sum::<usize>();
    spend(&[
        excess_degree(phase),
        20 * rows + factors.len() * 8 * (terms + 1).pow(2) * product_cost(),
    ])
}

/// Adds a matrix of polynomials with these coefficients to the bytes that are `held`.
pub fn adjugate<'a>(
    held: &mut usize,
    entries: usize,
    coefficients: impl Iterator<Item = &'a BigInt>,
) -> Result<()> {
    *held += 24 * entries + coefficients.map(|c| 56 + c.bits() as usize / 8).sum::<usize>();
    reserve(&[*held])
}

/// The matrix I − A(z, u) in balls.
pub fn pivots(phase: &Phase) -> Result<()> {
    let squarings = phase.largest_cost().max(1).ilog2() as usize;
    spend(&[phase.steps.len(), 200 + 16 * squarings, product_cost()])
}

pub fn fold(factor: &Bivariate) -> Result<()> {
    let rows = factor.0.len();
    spend(&[rows, factor.monomials().count() / rows + 20, 100, product_cost()])
}

/// Isolating so many branches of a factor, and lifting them to so many terms.
pub fn branches(factor: &Bivariate, count: usize, terms: usize) -> Result<()> {
    let size = factor.monomials().count() + (factor.0.len() * terms + count) * count;
    spend(&[size, 20, terms, product_cost()])
}

/// A Taylor shift of a factor, and Newton's method on so many of its roots.
pub fn cluster(factor: &Bivariate, count: usize, terms: usize) -> Result<()> {
    let length = factor.0.len();
    matrix(count, count * count)?;
    spend(&[length, length + count * terms.pow(3), 100, product_cost()])
}

/// The sizes in the rule `passages`.
pub struct Passages {
    pub states: usize,
    pub exits: usize,
    pub branches: usize,
    /// How many symmetric polynomials of the branches are needed.
    pub sums: usize,
    pub adjugate_terms: usize,
}

pub fn passages(size: Passages, terms: usize) -> Result<()> {
    let Passages { states, exits, branches, sums, adjugate_terms } = size;
    let products = 4 * adjugate_terms
        + 2 * states * exits * sums
        + 8 * sums * branches
        + exits.pow(2) * (states + 8)
        + states.pow(3);
    reserve(&[exits, exits + states, 3 * terms, number_bytes()])?;
    spend(&[products, terms, product_cost()])
}

/// One evaluation of the system in series of so many terms.
pub fn expansion(problem: &Problem, terms: usize) -> Result<()> {
    let nodes = problem.system.nodes();
    reserve(&[nodes, 3 * terms + 1, number_bytes()])?;
    spend(&[problem.trimmed.size + nodes, 4 * terms.pow(2), product_cost()])
}

/// An expansion in which only equations with so many terms in all are evaluated.
pub fn rotation(problem: &Problem, size: usize, site: &Site) -> Result<()> {
    spend(&[problem.system.nodes(), 500])?;
    spend(&[3 * size + site.whole, 4 * site.terms.pow(2), product_cost()])
}

/// Refuses at once if so many more expansions would not fit. Each pays for itself later.
pub fn further_expansions(count: usize, work_each: usize) -> Result<()> {
    afford(|| spend(&[count, work_each]))
}

pub fn jacobian(block: &Block) -> Result<()> {
    let n = block.unknowns.len();
    matrix(n, 0)?;
    spend(&[n, block.size + 8 * n, product_cost()])
}

/// One round over a block, in arithmetic progressions.
pub fn progressions(block: &Block) -> Result<()> {
    spend(&[100, block.size])
}

/// One round over a block, in colours.
pub fn colouring(block: &Block) -> Result<()> {
    spend(&[500, block.size])
}

/// Finding what a pole depends on. Its exact arithmetic pays as it goes.
pub fn pole(problem: &Problem) -> Result<()> {
    spend(&[problem.trimmed.size + problem.constant.size + problem.system.nodes(), 500])
}

pub fn transfer(period: usize) -> Result<()> {
    spend(&[4 * period * (period + 100) + 8_000 * meter::limbs(), product_cost()])
}
