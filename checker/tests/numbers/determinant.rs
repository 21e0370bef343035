//! The kernel and the adjugate of random phases, against an expansion by minors at a random point.

use crate::exact::{determinant, for_seeds, ratio};
use fastrand::Rng;
use gcp_check::rules::kernel::determinant::expand;
use gcp_check::system::phases::{Phase, Step};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

fn phase(rng: &mut Rng) -> Phase {
    let (n, mut steps) = (rng.usize(1..=4), Vec::new());
    for from in 0..n {
        for _ in 0..rng.usize(1..=4) {
            let probability = ratio(rng.u8(1..4), rng.u8(12..20));
            steps.push(Step { from, to: rng.usize(..n), by: rng.i64(-3..=2), probability });
        }
    }
    Phase { states: (0..n).collect(), steps, closed: false }
}

/// I − z·A(u).
fn matrix(phase: &Phase, z: &BigRational, u: &BigRational) -> Vec<Vec<BigRational>> {
    let n = phase.states.len();
    let mut matrix: Vec<Vec<_>> =
        (0..n).map(|i| (0..n).map(|j| ratio(u8::from(i == j), 1)).collect()).collect();
    for step in &phase.steps {
        matrix[step.from][step.to] -= z * &step.probability * u.pow(step.by as i32);
    }
    matrix
}

fn point(rng: &mut Rng) -> (BigRational, BigRational) {
    (ratio(rng.u32(1..), 1_000_003), ratio(rng.u32(1..), 1_000_033))
}

#[test]
fn the_kernel_is_the_determinant_made_primitive() {
    for_seeds(200, |rng| {
        let (phase, (z, u)) = (phase(rng), point(rng));
        let kernel = expand(&phase, None).unwrap().0;
        let at = |z: &BigRational| -> BigRational {
            kernel.monomials().map(|(i, j, c)| z.pow(i as i32) * u.pow(j as i32) * c).sum()
        };
        // The determinant is 1 at z = 0, which fixes the constant and the power of u.
        let unit = at(&BigRational::zero());
        assert!(unit.is_positive());
        assert_eq!(at(&z) / unit, determinant(&matrix(&phase, &z, &u)));
        assert!(kernel.monomials().fold(BigInt::ZERO, |all, (_, _, c)| all.gcd(c)).is_one());
        assert!(kernel.monomials().any(|(_, j, _)| j == 0));
    });
}

/// The coefficients of z⁰, z¹, … in (I − z·A(u))·adj are those of the kernel on the diagonal, and 0 beside it.
/// Only the powers of u from the largest rise less the largest drop on get all their terms.
#[test]
fn the_adjugate_inverts_the_matrix_up_to_the_scale_of_each_column() {
    for_seeds(100, |rng| {
        let phase = phase(rng);
        let (n, (kernel, adjugate)) = (phase.states.len(), expand(&phase, Some(&mut 0)).unwrap());
        let steps = phase.steps.iter().map(|step| step.by).chain([0]);
        let complete = steps.clone().max().unwrap() + steps.min().unwrap();
        let (_, origin, unit) = kernel.monomials().find(|&(i, _, _)| i == 0).unwrap();
        for (row, column) in (0..n * n).map(|place| (place / n, place % n)) {
            let mut excess = BTreeMap::<(usize, i64), BigRational>::new();
            for (k, matrix) in adjugate.iter().enumerate() {
                for (power, c) in &matrix[row * n + column] {
                    *excess.entry((k, *power)).or_default() += c;
                }
                for step in phase.steps.iter().filter(|step| step.from == row) {
                    for (power, c) in &matrix[step.to * n + column] {
                        *excess.entry((k + 1, power + step.by)).or_default() -=
                            &step.probability * c;
                    }
                }
            }
            let scale = &adjugate[0][column * n + column][0].1;
            assert!(scale.is_positive());
            for (i, j, c) in kernel.monomials().filter(|_| row == column) {
                *excess.entry((i, j as i64 - origin as i64)).or_default() -=
                    ratio(c * scale, unit.clone());
            }
            assert!(excess.iter().all(|((_, power), c)| *power < complete || c.is_zero()));
        }
    });
}
