//! `drift`, `class` and `unit radius`.

use crate::common::{bare, between, frozen, frozen_names};
use serde_json::json;

#[test]
fn no_certificate_proves_another_class() {
    for real in frozen_names().iter().map(|name| frozen(name)) {
        for class in ["positive", "null", "partial", "never"] {
            if real.get("/claims/class") != class {
                real.with("/claims/class", class).breaks("class", "claims.class");
            }
        }
    }
}

#[test]
fn the_scale_cannot_turn_or_hide_a_drift() {
    let upward = frozen("upward");
    upward
        .with("/claims/class", "positive")
        .negated("/proof/drifts/0/scale")
        .breaks("drift", "scale");
    upward
        .with("/claims/class", "null")
        .with("/proof/drifts/0/scale", "0")
        .breaks("drift", "scale");
}

#[test]
fn the_phase_that_escapes_cannot_be_left_out() {
    let forged = frozen("null_or_escape").with("/claims/class", "null");
    forged.without("/proof/drifts/1").breaks("drift", "2 witnesses are needed");
    frozen("geometric")
        .with("/proof/drifts", forged.get("/proof/drifts"))
        .breaks("drift", "0 witnesses");
}

#[test]
fn a_potential_gives_one_sign_in_every_state() {
    let real = frozen("race");
    real.without("/proof/drifts/0/potential/1").breaks("drift", "one potential for each state");
    for potential in [["0", "0"], ["0", "1000000"], ["1000000", "0"]] {
        real.with("/proof/drifts/0/potential", json!(potential)).breaks("drift", "differ in sign");
    }
}

#[test]
fn a_run_that_is_caught_however_rarely_makes_the_class_partial() {
    for source in [
        "d := 8e9; while (d >= 0) { if (d = 0) { 1: d := d } else { 1/2: d := d - 1 [] 1/2: d := -1 } }",
        "while (d >= 0) { if (q = 1) { 1/2: d := -1 [] 1/2: q := 2 } else { 1: q := 2 } }",
    ] {
        bare(source).breaks("class", "Partial");
        bare(source).with("/claims/class", "partial").with("/claims/probability/lo", "0").passes();
    }
}

#[test]
fn moments_are_infinite_just_where_the_radius_is_one() {
    for place in ["/claims/mean", "/claims/variance", "/claims/moments/2"] {
        frozen("symmetric").with(place, between("0", "1e99")).breaks("claim", "is infinite");
        frozen("symmetric").with(place, between("0", "inf")).breaks("claim", "is infinite");
        frozen("downward").with(place, between("inf", "inf")).breaks("format", "`inf`");
    }
    frozen("symmetric")
        .with("/claims/radius", between("1.000001", "2"))
        .breaks("claim", "lower end");
}
