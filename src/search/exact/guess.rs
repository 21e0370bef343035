//! Guesses the number field of a pole whose Jacobian holds algebraic functions, by lattice reduction.

use super::Context;
use super::field::{Element, NumberField, Scalar};
use crate::flint::{Ball, IntPoly, guess_polynomial, integer_relation};
use crate::search::branches::to_arb;
use crate::search::{Effort, radius};
use crate::solve::Real;
use gcp_check::meter;
use gcp_check::number::Semiring;
use gcp_check::system::{Block, Node, Trimmed};
use std::collections::BTreeMap;

/// The degrees that are tried in turn, each with the bits that it gets.
const STAGES: [(usize, usize); 5] = [(6, 320), (12, 900), (20, 2_200), (32, 5_000), (52, 12_000)];

/// A field that holds R and the solution of some nonlinear blocks there.
pub struct Guessed {
    pub field: NumberField,
    pub z: Element,
    pub of_z: IntPoly,
    pub values: BTreeMap<Node, Element>,
}

/// For `block`, which is critical at R, and the nonlinear blocks of `upstream`.
pub fn guess(context: &mut Context, block: &Block, upstream: &Trimmed) -> Option<Guessed> {
    let nodes: Vec<Node> =
        upstream.cyclic().filter(|b| b.nonlinear).flat_map(|b| b.unknowns.clone()).collect();
    let least = least_degree(context, block, upstream);
    let hopeful = STAGES.into_iter().filter(|&(degree, _)| degree >= least);
    hopeful.take_while(|&(degree, _)| degree <= 8 * least.max(2) + 4).find_map(|(degree, bits)| {
        let (z, values) = numbers(context, block, upstream, &nodes, bits)?;
        let of_z = guess_polynomial(&z, degree)?;
        let all = || std::iter::once(&z).chain(&values);
        // R alone generates the field, unless a symmetry maps R to itself and the values to others.
        let mixed = all().zip(1..).fold(Ball::zero(z.precision()), |sum, (x, k)| {
            &sum + &(x * &Ball::from_i64(k * k, 64))
        });
        let fields = [Some(of_z.clone()), None].into_iter().zip([&z, &mixed]).filter_map(
            |(polynomial, root)| {
                NumberField::of_root(
                    &polynomial.or_else(|| guess_polynomial(root, degree))?,
                    root,
                    degree,
                )
            },
        );
        let express_all = |field: NumberField| {
            Some((all().map(|x| express(&field, x)).collect::<Option<Vec<_>>>()?, field))
        };
        let (mut elements, field) = fields.filter_map(express_all).next()?;
        Some(Guessed {
            field,
            z: elements.remove(0),
            of_z,
            values: nodes.iter().copied().zip(elements).collect(),
        })
    })
}

/// The degree of the passages over ℚ(z), which is the number of ways to choose the small branches, and which R's is seldom below.
fn least_degree(context: &Context, block: &Block, upstream: &Trimmed) -> usize {
    let phases: std::collections::BTreeSet<_> = upstream
        .cyclic()
        .filter(|b| b.nonlinear)
        .filter_map(|b| context.problem.phase_of(b))
        .collect();
    let choices = |kernel: &gcp_check::number::polynomial::Bivariate| {
        let base = kernel.small_branches();
        let stride = kernel
            .monomials()
            .fold(0, |all, (_, j, _)| num_integer::gcd(all, j.abs_diff(base)))
            .max(1);
        let (roots, small) = ((kernel.0.len() - 1) / stride, base / stride);
        (0..small.min(roots - small))
            .fold(1usize, |ways, k| ways.saturating_mul(roots - k) / (k + 1))
    };
    let kernels = phases.iter().filter_map(|&phase| context.kernels.of(phase).ok());
    kernels.fold(usize::from(block.is_cyclic()), |all, kernel| {
        all.saturating_mul(choices(&kernel.polynomial))
    })
}

/// R and the values of `nodes` there, to `bits` bits.
fn numbers(
    context: &mut Context,
    block: &Block,
    upstream: &Trimmed,
    nodes: &[Node],
    bits: usize,
) -> Option<(Ball, Vec<Ball>)> {
    // At a fold the values have half the bits of z, and z has to stay below it.
    let at_fold = context.fold.clone();
    let effort =
        Effort { bits: if at_fold.is_some() { 2 * bits } else { bits } + 128, careful: false };
    meter::with_precision(effort.precision(), || {
        let z = match at_fold {
            Some((f, fold)) => crate::search::branches::polished(f, fold).z,
            None => radius::pole(
                context.problem,
                context.sweeper,
                block,
                Some(&Real(context.radius.real_range().1)),
                bits + 64,
                effort,
            )?,
        };
        let below = &z - &z * Real::two_to(64 - effort.bits as i128);
        let layer = context.sweeper.solve(upstream, &below, effort).ok()?;
        let ball = |x: &Real| {
            to_arb(
                &gcp_check::number::ball::Ball::real(x.0.clone())
                    .widened(&(x * Real::two_to(-(bits as i128))).0),
            )
        };
        Some((
            ball(&z)?,
            nodes.iter().map(|&node| ball(&Real::of(&layer[node]))).collect::<Option<_>>()?,
        ))
    })
}

/// Over f′(θ) a number of the field has short coefficients.
fn express(field: &NumberField, x: &Ball) -> Option<Element> {
    let (root, slope) = (field.root_to(x.precision()), field.polynomial.derivative());
    let powers = (0..field.degree()).map(|k| root.pow(k as i64));
    let mut relation =
        integer_relation(&powers.chain([x * &slope.evaluate(&root)]).collect::<Vec<_>>())?;
    let scale = Element::integer(-relation.pop()?).inverse()?;
    Some(field.ratio(&IntPoly::new(&relation), &slope)?.times(&scale))
}
