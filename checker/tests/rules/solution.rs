//! `upper`, `enclose`, `conserve`, `advance` and `diverge`.
//!
//! In `downward` F(z, x) = z·(3 + x²)/4, which at z = 1 fixes 1 and 3, and R = 1.1547….
//! In `geometric` F(z, x) = z·(1 + 2x)/3, and R = 3/2.

use crate::common::{Draft, frozen, hex};
use serde_json::json;

fn point(name: &str, z: f64, lower: Option<f64>, upper: f64) -> Draft {
    let point = json!({"z": hex(z), "lower": lower.map(|x| [hex(x)]), "upper": [hex(upper)]});
    let real = frozen(name);
    let mut points = real.get("/proof/points");
    points.as_array_mut().unwrap().push(point);
    real.with("/proof/points", points)
}

#[test]
fn a_point_within_the_radius_passes_and_one_beyond_does_not() {
    point("downward", 1.15, Some(1.0), 1.73).passes();
    point("downward", 1.16, None, 1.73).breaks("upper", "proof.points[3]");
}

#[test]
fn an_upper_witness_is_above_its_image_in_every_block() {
    point("downward", 1.0, None, 0.5).breaks("upper", "F(U) < U fails");
    for slot in 0..8 {
        let place = format!("/proof/moments/1/upper/{slot}");
        frozen("running").with(&place, hex(1e-6)).breaks("upper", "proof.moments: order 1");
    }
}

#[test]
fn a_negative_witness_would_solve_the_equation_beyond_the_pole() {
    point("geometric", 2.0, None, -3.0).breaks("upper", "not positive");
    point("geometric", 1.0, None, 0.0).breaks("upper", "not positive");
    point("geometric", 1.0, Some(-1.0), 2.0).breaks("enclose", "not positive");
}

#[test]
fn a_point_is_positive() {
    point("downward", 0.0, None, 1.0).breaks("upper", "z is not positive");
    point("downward", -2.0, None, 1.0).breaks("upper", "z is not positive");
}

#[test]
fn a_witness_has_one_entry_for_each_unknown() {
    let real = frozen("running");
    real.with("/proof/points/0/upper", json!([])).breaks("upper", "0 entries, not 8");
    real.with("/proof/points/0/upper", vec![hex(1.0); 9]).breaks("upper", "9 entries, not 8");
    real.without("/proof/moments/0/lower/7").breaks("enclose", "7 entries, not 8");
}

#[test]
fn the_second_solution_cannot_be_enclosed() {
    point("downward", 1.0, Some(3.0), 3.0).breaks("upper", "F(U) < U fails");
    point("downward", 1.0, Some(4.0), 2.0).breaks("enclose", "L ≤ U fails");
    point("downward", 1.0, Some(1.5), 2.0).breaks("enclose", "L ≤ F(L) fails");
}

#[test]
fn a_layer_of_moments_does_not_serve_for_another_order() {
    let real = frozen("downward");
    real.without("/proof/moments/1").breaks("enclose", "order 1");
    real.with("/proof/moments/2", real.get("/proof/moments/1")).breaks("upper", "order 2");
}

#[test]
fn conservation_leaves_all_the_mass_that_no_other_exit_takes() {
    let real = frozen("null_or_escape");
    for (slot, too_small) in [(0, 0.999), (1, 0.333)] {
        let place = format!("/proof/conservation/upper/{slot}");
        real.with(&place, hex(too_small)).breaks("conserve", "nor above the mass left");
    }
    real.with("/proof/conservation/upper", json!([])).breaks("conserve", "0 entries");
    for z in [0.0, 1.001] {
        real.with("/proof/conservation/z", hex(z)).breaks("conserve", "not above 0 and at most 1");
    }
    real.with("/proof/conservation/z", hex(1.0)).breaks("upper", "proof.conservation");
    real.with("/proof/conservation/z", hex(0.5)).breaks("enclose", "proof.conservation");
    frozen("upward")
        .with("/proof/conservation", real.get("/proof/conservation"))
        .breaks("conserve", "already encloses");
}

#[test]
fn an_advance_does_not_pass_the_least_solution() {
    let advance = |from, by| {
        let step = json!({"from": [hex(from)], "by": [hex(by)]});
        frozen("downward")
            .with("/proof/divergence/z", hex(1.0))
            .with("/proof/divergence/advance", step)
    };
    // The first two would end where J > 1, and prove R ≤ 1.
    advance(4.0, 1.0).breaks("advance", "J(L)·w < w fails");
    advance(0.5, 2.0).breaks("advance", "L + w < F(L) + J(L)·w fails");
    advance(4.0, -0.5).breaks("advance", "not positive");
    advance(0.5, 0.25).breaks("diverge", "J(L)·v > v fails");
    frozen("race").without("/proof/divergence/advance/by/0").breaks("advance", "entries");
}

#[test]
fn a_block_that_converges_is_not_shown_to_diverge() {
    let below = frozen("geometric").with("/proof/divergence/z", hex(1.25));
    below.breaks("diverge", "J(L)·v > v fails");
    below.with("/proof/divergence/direction/0", hex(-1.0)).breaks("diverge", "not positive");
    below.with("/proof/divergence/direction/0", hex(0.0)).breaks("diverge", "not positive");
    below.with("/proof/divergence/direction", json!([])).breaks("diverge", "0 entries");
    frozen("downward").without("/proof/divergence/advance").breaks("diverge", "J(L)·v > v fails");
}

#[test]
fn a_divergence_names_a_block_and_encloses_what_that_depends_on() {
    let real = frozen("empty_queue");
    for block in [2, 3, u64::MAX] {
        real.with("/proof/divergence/block", block).breaks("diverge", "no such block");
    }
    frozen("brp")
        .with("/proof/divergence", real.get("/proof/divergence"))
        .breaks("diverge", "no such");
    let inflated = json!({"lower": [hex(1.5)], "upper": [hex(2.0)]});
    real.with("/proof/divergence/z", hex(1.0))
        .with("/proof/divergence/upstream", inflated)
        .breaks("enclose", "proof.divergence");
}
