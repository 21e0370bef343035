//! What the rules ask where moves have other costs than 1.
//!
//! `free_walk` has a walk without drift that costs nothing, and ends in each of two ways with the probability 1/2.
//! In `arrivals` only the steps up cost, so Δ = 2/3 + z·Δ²/3, and its small branch is 2/3 at z = 0.

use crate::common::{between, frozen, hex};
use gcp_check::ErrorKind;
use serde_json::{Value, json};

#[test]
fn constants_on_a_cycle_need_their_witness_and_no_others_have_one() {
    let real = frozen("free_walk");
    real.without("/proof/constants").breaks("conserve", "just if a constant lies on a cycle");
    let witness = real.get("/proof/constants");
    frozen("arrivals").with("/proof/constants", witness).breaks("conserve", "just if");
}

#[test]
fn a_critical_constant_is_held_between_the_damped_system_and_the_mass_left() {
    let real = frozen("free_walk");
    for slot in 0..2 {
        let place = format!("/proof/constants/upper/{slot}");
        real.with(&place, hex(0.499)).breaks("conserve", "nor above the mass left");
    }
    real.with("/proof/constants/below/lower/0", hex(0.501)).breaks("enclose", "proof.constants");
    real.with("/proof/constants/z", hex(1.0)).breaks("upper", "proof.constants");
    real.with("/proof/constants/z", hex(1.5)).breaks("conserve", "at most 1");
}

#[test]
fn a_wider_constant_reaches_every_claim() {
    let wider = frozen("free_walk").with("/proof/constants/upper", vec![hex(0.6); 2]);
    wider.breaks("upper", "proof.moments");
}

#[test]
fn a_driftless_phase_makes_the_mean_infinite_only_if_it_costs() {
    let real = frozen("free_walk");
    real.with("/claims/class", "null").breaks("class", "Positive");
    real.with("/claims/mean", between("inf", "inf")).breaks("format", "`inf`");
    let source = real.get("/program/source").as_str().unwrap().replace("x - 2", "x - 2; tick(1)");
    let costly = real.with("/program/source", source).without("/proof/constants");
    let costly = costly.with("/proof/points", json!([])).with("/proof/moments", json!([]));
    costly.without("/proof/divergence").breaks("class", "Null");
}

#[test]
fn a_cycle_that_costs_nothing_does_not_bound_the_radius() {
    let real = frozen("free_loop");
    assert_eq!(real.get("/claims/radius/lo"), "inf");
    real.with("/claims/radius", between("1", "1e99")).breaks("claim", "is infinite");
    real.with("/claims/longest", "2").breaks("claim", "claims.longest");
    real.with("/claims/variance", between("0", "0")).breaks("claim", "claims.variance");
    frozen("arrivals").with("/claims/radius", between("inf", "inf")).breaks("format", "`inf`");
}

#[test]
fn coefficients_are_claimed_only_where_free_moves_can_be_summed() {
    frozen("free_walk")
        .with("/claims/coefficients", json!(["1/2"]))
        .breaks("coefficients", "not known");
    frozen("arrivals")
        .with("/claims/coefficients/0", "0")
        .breaks("coefficients", "P(T = 0) is 2/3");
    frozen("free_loop").with("/claims/coefficients/2", "1/12").breaks("coefficients", "is 1/4");
}

#[test]
fn the_factors_have_as_many_small_branches_as_the_determinant_says() {
    let real = frozen("arrivals");
    let count = "/proof/kernel/0/factors/0/small_branches";
    let none = json!([[[]]]);
    let without_branches =
        real.with("/proof/small_branches", none.clone()).with("/proof/truncations", none);
    without_branches.without(count).breaks("isolate", "1 small branches in all");
    for wrong in [0, 2, u64::MAX] {
        real.with(count, wrong).breaks("isolate", "1 small branches in all");
    }
    real.with("/claims/kernel/small_branches", 0).breaks("kernel", "claims.kernel");
}

#[test]
fn a_kernel_of_a_huge_degree_is_refused_at_once() {
    let real =
        frozen("arrivals").with("/claims/queries", json!([])).with("/proof/queries", json!([]));
    let source = real.get("/program/source").as_str().unwrap().replace("tick(1)", "tick(1e18)");
    let error = real.with("/program/source", source).refusal();
    assert!(
        error.kind() == ErrorKind::Limit && error.to_string().contains("largest cost"),
        "{error}"
    );
}

#[test]
fn the_measure_is_part_of_what_is_proved() {
    let real = frozen("free_loop");
    real.without("/claims/measure").refusal();
    real.with("/claims/measure", "2 * tick").refusal();
    real.with("/claims/measure", " tick").breaks("claim", "one spelling");
    real.without("/program/choice").breaks("claim", "lacks program.choice");
    assert!(
        real.with("/program/choice", "anything").refusal().to_string().starts_with("program: ")
    );
}

#[test]
fn the_first_format_has_none_of_these_keys() {
    let old = crate::common::frozen("downward");
    let query = frozen("arrivals");
    for (place, value) in [
        ("/program/choice", json!("")),
        ("/claims/measure", json!("tick")),
        ("/claims/queries", query.get("/claims/queries")),
        ("/proof/queries", query.get("/proof/queries")),
        ("/proof/constants", frozen("free_walk").get("/proof/constants")),
        ("/proof/kernel/0/factors/0/small_branches", Value::from(1)),
    ] {
        old.with(place, value).breaks("format", place.rsplit('/').next().unwrap());
    }
}
