//! Parts of a program that are critical together, and forgeries of the proofs that they are.

use crate::cases::encloses;
use crate::{claims, number};
use gcp_analyze::{Options, analyze};
use serde_json::{Value, json};

/// K has a double root inside the circle at z = 1: 20 − Σ weights·(uᵏ + u⁻ᵏ) = −(u − 1)²·(u² + 4u + 1)²/u³.
const COLLISION: &str = "d := 2; while (d >= 0) {
    3/20: d := d + 1 [] 3/20: d := d - 1 [] 3/10: d := d + 2 [] 3/10: d := d - 2 [] 1/20: d := d + 3 [] 1/20: d := d - 3 }";

/// A walk with restarts, and then another whose restart has the probability `last`.
fn two_walks(last: &str) -> String {
    format!(
        "d := 2; q := 1; while (d >= 0) {{
        if (q = 1 & d < 2) {{ 3/5: d := 2; q := 2 [] 1/5: d := d + 3 [] 1/5: d := 1 }}
        else if (q = 1) {{ 3/5: d := d - 2 [] 1/5: d := d + 3 [] 1/5: d := 1 }}
        else {{ 3/5: d := d - 2 [] 2/5 - {last}: d := d + 3 [] {last}: d := 1 }} }}"
    )
}

fn certificate(source: &str) -> Value {
    let analysis = analyze(source, &Options::default()).unwrap();
    assert_eq!(analysis.undecided(), [""; 0]);
    serde_json::from_str(analysis.certificate()).unwrap()
}

fn with(certificate: &Value, place: &str, value: Value) -> Value {
    let mut copy = certificate.clone();
    *copy.pointer_mut(place).unwrap_or_else(|| panic!("there is no {place}")) = value;
    copy
}

fn without_exact_proof(certificate: &Value) -> Value {
    with(&with(certificate, "/proof/exact", Value::Null), "/claims/radius", Value::Null)
}

#[track_caller]
fn breaks(forgery: &Value, rule: &str, words: &str) {
    let refusal =
        gcp_check::check(&forgery.to_string()).expect_err("the forgery passes").to_string();
    assert!(refusal.contains(&format!("rule `{rule}`: ")) && refusal.contains(words), "{refusal}");
}

#[test]
fn blocks_that_are_alike_need_no_exact_proof() {
    let real = without_exact_proof(&certificate(&two_walks("1/5")));
    assert_eq!(real["claims"]["asymptotics"]["exponent"], "1");
    gcp_check::check(&real.to_string()).unwrap();
}

#[test]
fn blocks_that_differ_in_one_probability_are_not_alike() {
    // The two poles are closer than the bracket is wide, so every other witness still holds.
    let real = without_exact_proof(&certificate(&two_walks("1/5")));
    let source = two_walks("(1/5 + 1e-200)");
    let forged = with(&real, "/program/source", json!(source));
    let forged =
        with(&with(&forged, "/claims/coefficients", json!([])), "/claims/kernel", Value::Null);
    let kernels = analyze(&source, &Options::default()).unwrap();
    let kernels: Value = serde_json::from_str(kernels.certificate()).unwrap();
    breaks(
        &with(&forged, "/proof/kernel", kernels["proof"]["kernel"].clone()),
        "coincide",
        "no exact proof",
    );
}

#[test]
fn folds_share_an_event_just_if_their_kernels_are_equal() {
    let source = |up: &str| {
        format!(
            "d := 1; q := 1; while (d >= 0) {{
            if (q = 1 & d = 0) {{ 2/3: d := 1; q := 2 [] 1/3: d := d + 1 }}
            else if (q = 1) {{ 2/3: d := d - 1 [] 1/3: d := d + 1 }}
            else {{ 1 - {up}: d := d - 1 [] {up}: d := d + 1 }} }}"
        )
    };
    gcp_check::check(&without_exact_proof(&certificate(&source("1/3"))).to_string()).unwrap();
    // The mirror image has the same fold in z, but only exact arithmetic shows that.
    breaks(&without_exact_proof(&certificate(&source("2/3"))), "coincide", "no exact proof");
}

#[test]
fn a_pole_on_a_fold_with_wide_steps() {
    let source = "d := 0; q := 1; while (d >= 0) {
        if (q = 1) { 1/3: d := d + 4; q := 2 [] 1/3: d := d - 4; q := 2 [] 1/3: d := -1 }
        else { 1/6: d := d + 4; q := 1 [] 1/6: d := d - 4; q := 1 [] 1/3: q := 1 [] 1/3: d := -1 } }";
    let found = claims(source, |_| {});
    assert_eq!(found["radius"]["exact"], "3/2");
    assert_eq!(found["asymptotics"]["exponent"], "-1/2");
}

#[test]
fn colliding_branches_give_the_constant_of_nearby_programs() {
    let nearby = COLLISION.replace("3/20", "(3/20 + 1e-12)").replace("1/20", "(1/20 - 1e-12)");
    let nearby = number(&claims(&nearby, |_| {})["asymptotics"]["constants"][0]["lo"]);
    for further_terms in [0, 5] {
        let found = claims(COLLISION, |options| options.further_terms = further_terms);
        assert!(encloses(&found["asymptotics"]["constants"][0], &nearby.to_string(), "1e-10", 19));
    }
}

#[test]
fn a_cluster_holds_its_roots_and_lies_in_the_box() {
    let real = certificate(COLLISION);
    let boxes = "/proof/small_branches/0/0";
    let [turn, cluster] =
        [0, 1].map(|place| real.pointer(&format!("{boxes}/{place}")).unwrap().clone());
    assert_eq!(cluster["cluster"]["count"], 2);
    let edited = |key: &str, value| with(&real, &format!("{boxes}/1/cluster/{key}"), value);
    breaks(&edited("center", json!(["0x1p-2", "0x0p0"])), "cluster", "may not hold 2 roots");
    breaks(&edited("radius", json!("0x0p0")), "cluster", "may not hold 2 roots");
    breaks(&with(&real, "/format", json!("gcp-certificate/1")), "format", "needs the format");
    breaks(&edited("count", json!(1)), "isolate", "3 boxes");
    // The large roots collide too, at −2 − √3.
    breaks(
        &with(
            &edited("center", json!(["-0x3bbp-8", "0x0p0"])),
            &format!("{boxes}/1/cluster/radius"),
            json!("0x1p-4"),
        ),
        "isolate",
        "not inside",
    );

    let resized = |count: usize| with(&cluster, "/cluster/count", json!(count));
    let three_truncations = real["proof"]["truncations"][0][0]
        .as_array()
        .unwrap()
        .iter()
        .cloned()
        .chain([json!([])])
        .collect();
    let longer = with(&real, "/proof/truncations/0/0", three_truncations);
    breaks(
        &with(&longer, boxes, json!([turn, resized(1), resized(1)])),
        "cluster",
        "may not hold 1 roots",
    );
    breaks(
        &with(&longer, boxes, json!([turn, resized(0), cluster])),
        "cluster",
        "not within one factor",
    );
}

#[test]
fn only_a_symmetric_block_is_rotated() {
    // The walk has a period of 1, and the pole at R has 2.
    let source = "d := 0; q := 1; while (d >= 0) {
        if (q = 1) { 99/100: q := 2 [] 1/100: q := 3 } else if (q = 2) { q := 1 }
        else { 1/2: d := d - 1 [] 1/4: d := d [] 1/4: d := d + 1 } }";
    let real = certificate(source);
    assert_eq!(real["claims"]["asymptotics"]["period"], 2);
    breaks(&with(&real, "/proof/small_branches/1", json!([])), "rotate", "lacks the symmetry");
}

#[test]
fn the_long_search_finds_a_polynomial_that_costs_too_much_by_default() {
    let source = "d := 0; while (d >= 0) { 2/7: d := d + 3 [] 4/7: d := d - 4 [] 1/7: d := 1 }";
    assert!(claims(source, |_| {})["radius"]["polynomial"].is_null());
    assert!(
        claims(source, |options| options.long_search = true)["radius"]["polynomial"].is_string()
    );
}
