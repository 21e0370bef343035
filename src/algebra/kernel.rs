//! The kernel K(z, u) = uᵉ·det(I − z·A(u)) of a set of states, and its factors.

use gcp_lang::{Effect, Model};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::algebra::flint::{IntPoly, MultiPoly, PrimeField};

/// An integer polynomial as `table[power of u][power of z]`, without trailing zeros.
pub type Table = Vec<Vec<BigInt>>;

/// An adding move between two of the chosen states, which are numbered by their position.
struct Edge<'a> {
    from: usize,
    to: usize,
    step: i64,
    probability: &'a BigRational,
}

/// The kernel of the high adding moves within `states`: primitive, not divisible by u, and with a
/// positive term at z = 0. Its cost grows with [`degree_bound`], which the caller has to limit.
pub fn component_kernel(model: &Model, states: &[usize]) -> Table {
    let edges = edges(model, states);
    let (drop, rise) = extent(&edges, states.len());
    // With each row scaled to integers, its coefficients sum to at most twice its scale.
    let mut scales = vec![BigInt::one(); states.len()];
    for edge in &edges {
        scales[edge.from] = scales[edge.from].lcm(edge.probability.denom());
    }
    let scale: BigInt = scales.iter().product();
    let needed = &scale << (states.len() + 1);

    let mut by_power_of_z = vec![IntPoly::zero(); states.len() + 1];
    let mut modulus = BigInt::one();
    for field in PrimeField::all().filter(|field| field.reduce(&scale) != 0) {
        let values = values(field, &edges, states.len(), &scale, drop, drop + rise + 1);
        for (known, values) in by_power_of_z.iter_mut().zip(values) {
            *known = field.lift(known, &modulus, &values);
        }
        modulus *= field.prime();
        if modulus > needed {
            break;
        }
    }
    let terms = (0..)
        .zip(&by_power_of_z)
        .flat_map(|(z, row)| (0..).zip(row.coefficients()).map(move |(u, c)| (vec![z, u], c)));
    normalised(&MultiPoly::new(2, terms))
}

/// An upper bound on the degree in u of [`component_kernel`].
pub fn degree_bound(model: &Model, states: &[usize]) -> u64 {
    let (drop, rise) = extent(&edges(model, states), states.len());
    drop.saturating_add(rise)
}

/// The irreducible factors of a kernel with their multiplicities, each normalised as a kernel is, in
/// the order of their degrees in u and their coefficients. Their product is the kernel.
pub fn factors(kernel: &[Vec<BigInt>]) -> Vec<(Table, usize)> {
    let factors =
        MultiPoly::from_table(kernel).factors().expect("the exponents of a table are small");
    let mut factors: Vec<_> =
        factors.iter().map(|(factor, multiplicity)| (normalised(factor), *multiplicity)).collect();
    factors.sort_by(|a, b| (a.0.len(), a).cmp(&(b.0.len(), b)));
    factors
}

/// The number of small branches of a kernel or of one of its factors: the power of u at z = 0.
pub fn small_branches(kernel: &[Vec<BigInt>]) -> usize {
    kernel.iter().position(|row| row.first().is_some_and(|c| !c.is_zero())).unwrap_or(0)
}

fn edges<'a>(model: &'a Model, states: &[usize]) -> Vec<Edge<'a>> {
    let mut position = vec![None; model.states()];
    for (index, &state) in states.iter().enumerate() {
        position[state] = Some(index);
    }
    let mut edges = Vec::new();
    for (from, &state) in states.iter().enumerate() {
        for outcome in model.high_moves(state) {
            if let Effect::Add { step, state } = outcome.effect
                && let Some(to) = position[state]
            {
                edges.push(Edge { from, to, step, probability: &outcome.probability });
            }
        }
    }
    edges
}

/// Bounds on the powers of 1/u and of u in the determinant, whose terms take one entry from each row
/// and each column.
fn extent(edges: &[Edge], size: usize) -> (u64, u64) {
    let total = |sign: i64, line: fn(&Edge) -> usize| {
        let mut largest = vec![0; size];
        for edge in edges.iter().filter(|edge| edge.step.signum() == sign) {
            largest[line(edge)] = edge.step.unsigned_abs().max(largest[line(edge)]);
        }
        largest.into_iter().fold(0, u64::saturating_add)
    };
    let bound = |sign| total(sign, |edge| edge.from).min(total(sign, |edge| edge.to));
    (bound(-1), bound(1))
}

/// scale·u^drop·det(I − z·A(u)) at u = 1, …, `points`, as `values[power of z][u − 1]`.
fn values(
    field: PrimeField,
    edges: &[Edge],
    size: usize,
    scale: &BigInt,
    drop: u64,
    points: u64,
) -> Vec<Vec<u64>> {
    let inverse =
        |value| field.inverse(value).expect("the prime divides no denominator and no point");
    let residue = |p: &BigRational| {
        field.mul_add(field.reduce(p.numer()), inverse(field.reduce(p.denom())), 0)
    };
    let weights: Vec<u64> = edges.iter().map(|edge| residue(edge.probability)).collect();
    let scale = field.reduce(scale);
    let mut values = vec![Vec::new(); size + 1];
    for u in 1..=points {
        let reciprocal = inverse(u);
        let mut matrix = vec![vec![0; size]; size];
        for (edge, &weight) in edges.iter().zip(&weights) {
            let power =
                field.pow(if edge.step < 0 { reciprocal } else { u }, edge.step.unsigned_abs());
            let entry = &mut matrix[edge.from][edge.to];
            *entry = field.mul_add(weight, power, *entry);
        }
        let factor = field.mul_add(scale, field.pow(u, drop), 0);
        // det(I − z·A) is the characteristic polynomial read backwards.
        for (row, coefficient) in
            values.iter_mut().zip(field.characteristic_polynomial(&matrix).into_iter().rev())
        {
            row.push(field.mul_add(coefficient, factor, 0));
        }
    }
    values
}

fn normalised(polynomial: &MultiPoly) -> Table {
    let mut table = polynomial.to_table();
    table.drain(..table.iter().take_while(|row| row.is_empty()).count());
    let mut content = BigInt::zero();
    for coefficient in table.iter().flatten() {
        if !content.is_one() {
            content = content.gcd(coefficient);
        }
    }
    if table[small_branches(&table)][0].is_negative() {
        content = -content;
    }
    for coefficient in table.iter_mut().flatten() {
        *coefficient /= &content;
    }
    table
}
