//! Exact values of the positive system at R, for a linear block that is critical there.

use super::Context;
use super::field::{Element, Exactly, Function, NumberField, Scalar};
use crate::algebra::elimination;
use crate::algebra::flint::IntPoly;
use crate::certified::solve::Real;
use gcp_check::format::Pole;
use gcp_check::number::Semiring;
use gcp_check::system::{Block, Problem, System, Trimmed};
use num_rational::BigRational;

/// Exact elimination is not tried on more unknowns or terms than these.
const MAX_UNKNOWNS: usize = 150;
const MAX_TERMS: usize = 20_000;

/// What a linear block's Jacobian depends on, unless that is too much for exact arithmetic.
pub fn jacobian_inputs(problem: &Problem, block: &Block) -> Option<Trimmed> {
    let upstream = problem.system.trimmed(block.factors.iter().copied());
    let has_few_terms = upstream.size + block.size <= MAX_TERMS;
    let has_small_blocks =
        upstream.cyclic().chain([block]).all(|b| b.unknowns.len() <= MAX_UNKNOWNS);
    (has_few_terms && has_small_blocks).then_some(upstream)
}

/// I − J with one right-hand side, in upper triangular form.
struct Triangle<T>(Vec<Vec<T>>);

impl<T: Scalar> Triangle<T> {
    fn new(system: &System, block: &Block, layer: &Vec<T>, right_side: Vec<T>) -> Option<Self> {
        let columns: Vec<_> =
            system.jacobian(block, layer, &mut system.derivative_inputs(T::default())).collect();
        let entry = |i: usize, j: usize| T::integer(u8::from(i == j)).minus(&columns[j][i]);
        let row =
            |(i, side): (usize, T)| (0..columns.len()).map(|j| entry(i, j)).chain([side]).collect();
        let mut rows: Vec<Vec<T>> = right_side.into_iter().enumerate().map(row).collect();
        elimination::triangulate(&Exactly::new(), &mut rows, &all_but_last(columns.len())).ok()?;
        Some(Triangle(rows))
    }

    fn last_pivot(&self) -> &T {
        let last = self.0.len() - 1;
        &self.0[last][last]
    }

    /// The solution, or a null vector if the matrix is singular.
    fn solve(mut self) -> Option<Vec<T>> {
        let n = self.0.len();
        let is_singular = self.last_pivot().is_zero();
        let last = if is_singular {
            T::integer(1)
        } else {
            self.0[n - 1][n].times(&self.last_pivot().inverse()?)
        };
        for row in &mut self.0 {
            let side = if is_singular { T::default() } else { row[n].clone() };
            row[n] = side.minus(&std::mem::take(&mut row[n - 1]).times(&last));
        }
        self.0[n - 1][n] = last;
        elimination::substitute_back(&Exactly::new(), &mut self.0, &all_but_last(n)).ok()?;
        self.0.iter_mut().map(Vec::pop).collect()
    }
}

fn all_but_last(count: usize) -> Vec<usize> {
    (0..count - 1).collect()
}

/// The exact solution of `upstream` at z. `nonlinear` supplies that of each nonlinear block.
fn solution<T: Scalar>(
    system: &System,
    upstream: &Trimmed,
    z: T,
    nonlinear: impl Fn(&Block) -> Option<Vec<T>>,
) -> Option<Vec<T>> {
    let mut layer = system.rational_inputs(z);
    for block in &upstream.blocks {
        let values = if !block.is_cyclic() {
            vec![]
        } else if block.nonlinear {
            nonlinear(block)?
        } else {
            let sources = system.apply(block, &[], &mut layer, []);
            let triangle = Triangle::new(system, block, &layer, sources)?;
            if triangle.last_pivot().is_zero() {
                return None;
            }
            triangle.solve()?
        };
        system.fill(block, &[], &mut layer, values);
    }
    Some(layer)
}

/// A polynomial that is 0 where a block is critical whose Jacobian is rational in z.
pub fn rational_condition(problem: &Problem, block: &Block) -> Option<IntPoly> {
    let upstream = jacobian_inputs(problem, block)?;
    let layer = solution(&problem.system, &upstream, Function::z(), |_| None)?;
    let zeros = vec![Function::default(); block.unknowns.len()];
    let triangle = Triangle::new(&problem.system, block, &layer, zeros)?;
    let Function(pivot) = triangle.last_pivot();
    Some(pivot.as_ref()?.numerator())
}

/// The witness that a block is critical at z, or `None` if it is not.
pub fn witness(
    context: &Context,
    block: &Block,
    field: &NumberField,
    z: &Element,
    nonlinear: impl Fn(&Block) -> Option<Vec<Element>>,
) -> Option<Pole> {
    let system = &context.problem.system;
    let upstream = jacobian_inputs(context.problem, block)?;
    let layer = solution(system, &upstream, z.clone(), nonlinear)?;
    let ones = |block: &Block| {
        Triangle::new(system, block, &layer, vec![Element::integer(1); block.unknowns.len()])
    };
    let direction = ones(block).filter(|triangle| triangle.last_pivot().is_zero())?.solve()?;
    let mut values = vec![Element::default(); upstream.unknowns];
    let mut contracted = vec![Element::default(); upstream.unknowns];
    for inner in upstream.cyclic() {
        let own: Vec<_> = inner.unknowns.iter().map(|&node| layer[node].clone()).collect();
        let vector = if inner.nonlinear {
            rounded_direction(context, inner).or_else(|| ones(inner)?.solve())?
        } else {
            // The solution x of a linear block has J·x ≤ x by itself.
            own.clone()
        };
        for ((&slot, value), entry) in inner.slots.iter().zip(own).zip(vector) {
            values[slot] = value;
            contracted[slot] = entry;
        }
    }
    let numbers = |elements: Vec<Element>| elements.iter().map(|x| field.number(x)).collect();
    Some(Pole {
        block: block.slots[0],
        direction: numbers(direction),
        values: numbers(values),
        contracted: numbers(contracted),
    })
}

/// A short rational vector that a nonlinear block's Jacobian shrinks, unless the block is at its fold.
fn rounded_direction(context: &Context, block: &Block) -> Option<Vec<Element>> {
    let phase = context.problem.phase_of(block)?;
    context.circles.iter().find(|(own, circle)| *own == phase && !circle.is_fold)?;
    let (_, highest) = context.radius.real_range();
    let guess = context.sweeper.start(block, 0, &Real(highest))?;
    let entry = |p: &Real| {
        let (mantissa, shift) = p.shortened((24 - guess.margin.size()) as usize).0.parts();
        let unit = BigRational::from_integer(2.into()).pow(shift.try_into().ok()?);
        Some(Element::constant(&(unit * mantissa)))
    };
    guess.p.iter().map(entry).collect()
}
