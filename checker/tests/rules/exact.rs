//! `exact`, `meet` and `pole`.

use crate::common::{Draft, frozen, hex, number};
use serde_json::{Value, json};

fn edited(name: &str, place: &str, value: impl Into<Value>) -> Draft {
    frozen(name).with(&format!("/proof/exact/{place}"), value)
}

#[test]
fn the_polynomial_has_one_root_in_its_interval() {
    for polynomial in [json!([]), json!(["0"]), json!(["-4", "0", "3", "0"])] {
        edited("downward", "polynomial", polynomial).breaks("exact", "the last coefficient is 0");
    }
    // Every number would be 0 modulo this one.
    edited("downward", "polynomial", json!(["1"])).breaks("exact", "does not change sign");
    for (lo, hi) in [(1.2, 1.3), (1.2, 1.1), (-2.0, 2.0)] {
        edited("downward", "root", vec![hex(lo), hex(hi)]).breaks("exact", "does not change sign");
    }
    edited("downward", "root", vec![hex(-1.0), hex(2.0)]).breaks("exact", "denominator may be 0");
    // Over a denominator of 0, every equation would hold.
    let own = frozen("downward").get("/proof/exact/polynomial").clone();
    edited("downward", "denominator", own).breaks("exact", "denominator may be 0");
    edited("downward", "denominator", [""; 0]).breaks("exact", "denominator may be 0");
}

#[test]
fn a_scale_is_positive() {
    for scale in ["0", "-1"] {
        edited("downward", "radius/scale", scale).breaks("exact", "a scale is not positive");
    }
}

#[test]
fn the_annihilator_is_a_true_polynomial_that_vanishes_at_the_radius() {
    for wrong in
        [json!([]), json!(["0", "0"]), json!(["-5", "0", "3"]), json!(["0", "-4", "0", "3"])]
    {
        edited("downward", "annihilator", wrong).breaks("exact", "the annihilator");
    }
}

#[test]
fn a_meeting_is_at_a_root_of_both_kernels() {
    edited("downward", "meetings/0/u", number(1, 1)).breaks("meet", "no root of the kernel");
    edited("downward", "meetings/0/climbing", 1).breaks("meet", "no such phase");
    edited("running", "meetings/0/descending", 1).breaks("meet", "no such phase");
    edited("climb_then_drain", "meetings/0/descending", Value::Null).breaks("meet", "u is not 1");
}

#[test]
fn a_meeting_is_of_the_large_positive_root_with_the_small_one() {
    let real = frozen("even_steps");
    let numerator = "/proof/exact/meetings/0/u/numerator";
    let terms = 0..real.get(numerator).as_array().unwrap().len();
    let mirrored = terms.fold(real, |draft, k| draft.negated(&format!("{numerator}/{k}")));
    mirrored.breaks("meet", "no Perron root");
    edited("climb_then_drain", "meetings/0/climbing", 1).breaks("meet", "the other positive root");
    edited("climb_then_drain", "meetings/0/descending", 0)
        .breaks("meet", "the other positive root");
}

#[test]
fn a_pole_belongs_to_a_linear_block() {
    for block in [0, 2, u64::MAX] {
        edited("empty_queue", "poles/0/block", block).breaks("pole", "no such linear block");
    }
}

#[test]
fn the_vectors_of_a_pole_are_positive_and_complete() {
    for vector in ["direction", "values", "contracted"] {
        edited("empty_queue", &format!("poles/0/{vector}"), json!([])).breaks("pole", "0 entries");
        for entry in [0, -1] {
            let place = format!("poles/0/{vector}/0");
            edited("empty_queue", &place, number(entry, 1)).breaks("pole", "may not be positive");
        }
    }
}

#[test]
fn the_values_upstream_are_the_least_solution() {
    for name in ["empty_queue", "retry_restart"] {
        edited(name, "poles/0/values/0", number(1, 1)).breaks("pole", "no solution");
    }
    // The two solutions are 540/f′(θ) and 1404/f′(θ).
    edited("empty_queue", "poles/0/values/0/numerator/0", "1404")
        .breaks("pole", "the least solution");
}

#[test]
fn the_jacobian_fixes_the_direction() {
    edited("empty_queue", "poles/0/direction/1", number(2, 1)).breaks("pole", "J·v = v fails");
    let poles = frozen("geometric").get("/proof/exact/poles");
    for (top, bottom) in [(149, 100), (151, 100)] {
        let elsewhere = frozen("geometric").with_exact_radius(top, bottom);
        elsewhere.with("/proof/exact/poles", poles.clone()).breaks("pole", "J·v = v fails");
    }
}
