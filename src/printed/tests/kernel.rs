//! The kernel against a determinant taken at a point.

use crate::algebra::flint::{Ball, IntPoly, MultiPoly};
use crate::algebra::kernel::{Table, component_kernel, degree_bound, factors, small_branches};
use gcp_lang::{Effect, Model};

use super::formula::{PRECISION, agree, determinant, number};
use super::programs::{case, model, random, read, seeds};

fn whole_kernel(model: &Model) -> Table {
    component_kernel(model, &(0..model.states()).collect::<Vec<_>>())
}

fn table(rows: &[&[i64]]) -> Table {
    rows.iter().map(|row| row.iter().map(|&c| c.into()).collect()).collect()
}

#[test]
fn the_running_example_has_the_kernel_of_the_paper() {
    let kernel = whole_kernel(&model(&case("running"), &[]));
    assert_eq!(kernel, table(&[&[0, 0, 1], &[0, -2], &[0, -6], &[12], &[], &[0, 0, -4]]));
    assert_eq!(small_branches(&kernel), 3);
}

#[test]
fn repeated_factors_and_the_content_in_z_are_separated() {
    let walk = table(&[&[0, -2], &[4], &[0, -1]]);
    let factors_of = |name| factors(&whole_kernel(&model(&case(name), &[])));
    assert_eq!(factors_of("twin_phases"), [(walk.clone(), 2)]);
    assert_eq!(factors_of("trap"), [(table(&[&[1, -1]]), 1), (table(&[&[1, 1]]), 1), (walk, 1)]);
}

#[test]
fn the_kernel_is_the_determinant_and_the_product_of_its_factors() {
    let large = ["states_30", "jumps_40"].map(|name| read(&format!("benches/programs/{name}.gcp")));
    let (z, u) = (number("3/7"), number("11/13"));
    for source in seeds(200).map(random).chain(large) {
        let model = model(&source, &[]);
        // Backwards, and with a state left out, so that positions differ from states.
        let states: Vec<usize> = (usize::from(model.states() == 4)..model.states()).rev().collect();
        let entry = |from: usize, to: usize| {
            model.high_moves(from).iter().fold(
                Ball::from_i64((from == to).into(), PRECISION),
                |sum, outcome| match outcome.effect {
                    Effect::Add { step, state } if state == to => {
                        sum - &z
                            * u.pow(step)
                            * Ball::from_rational(&outcome.probability, PRECISION)
                    }
                    _ => sum,
                },
            )
        };
        let expected = determinant(
            states.iter().map(|&from| states.iter().map(|&to| entry(from, to)).collect()).collect(),
        );
        let kernel = component_kernel(&model, &states);
        let at = |z: &Ball| {
            kernel
                .iter()
                .rev()
                .fold(number("0"), |sum, row| sum * &u + IntPoly::new(row).evaluate(z))
        };
        assert!(agree(&(at(&z) / at(&number("0"))), &expected, 800), "{source}");
        assert!(kernel.len() as u64 <= degree_bound(&model, &states) + 1);

        let repeated = factors(&kernel)
            .into_iter()
            .flat_map(|(factor, count)| std::iter::repeat_n(factor, count));
        let product = repeated.fold(MultiPoly::from_table(&table(&[&[1]])), |product, factor| {
            product * MultiPoly::from_table(&factor)
        });
        assert_eq!(product.to_table(), kernel, "{source}");
    }
}
