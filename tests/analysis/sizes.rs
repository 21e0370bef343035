//! Far barriers, long steps, many resets and stiff chains, against values that are known in closed form.

use crate::cases::encloses;
use crate::{claims, number};
use serde_json::Value;
use std::f64::consts::PI;

fn ruin(goal: &str, cash: &str, win: &str) -> String {
    format!(
        "nat cash := {cash};
        while (cash > 0 & cash < {goal}) {{ {{ cash := cash + 1 }} [{win}] {{ cash := cash - 1 }} }}"
    )
}

fn bounds(source: &str) -> Value {
    claims(source, |options| options.bounds_only = true)
}

#[test]
fn a_fair_ruin_with_a_far_goal() {
    // The mean is k·(N − k), the variance that times ((N − k)² + k² − 2)/3, and R = 1/cos(π/N).
    let found = claims(&ruin("1e18", "3e17", "1/2"), |_| {});
    assert!(encloses(&found["mean"], "2.1e35", "1e-30", 20));
    assert!(encloses(&found["variance"], "4.06e70", "1e-30", 20));
    assert!(encloses(
        &found["radius"],
        "1.0000000000000000000000000000000000049348022",
        "1e-40",
        20
    ));
    let constant = number(&found["asymptotics"]["constants"][0]["lo"]);
    assert!((constant / (4.0 * PI * 1e-36 * (0.3 * PI).sin()) - 1.0).abs() < 1e-12, "{constant}");
}

#[test]
fn an_unfair_ruin_with_a_far_goal() {
    // R = 1/(2·√(p·q)·cos(π/N)).
    let found = claims(&ruin("1e9", "1000", "1/5"), |_| {});
    assert!(encloses(&found["mean"], "1666.66666666666666666666666", "1e-25", 20));
    assert!(encloses(&found["radius"], "1.25000000000000000616850275", "1e-25", 20));
}

#[test]
fn a_trap_inside_a_long_band_makes_a_program_partial() {
    let source = "nat x := 1; bool stuck := false; while (x > 0 & x < 1e6) {
        if (not stuck) { { { x := x + 1 } [1/2] { x := x - 1 } } [4/5] { stuck := true } } }";
    let found = bounds(source);
    assert_eq!(found["class"], "partial");
    assert!(encloses(&found["probability"], "0.5", "1e-30", 20));
}

#[test]
fn thousands_of_targets_of_a_reset() {
    let once = "nat left := 2; nat wait := 0;
        while (left > 0) { if (wait > 0) { wait := wait - 1 } else { left := left - 1; wait := unif(0, 3000) } }";
    assert!(encloses(&bounds(once)["mean"], "1502", "1e-30", 20));
    // From x the mean is (1 − 0.999ˣ)·(1000 + m), where m is the mean after a restart.
    let again = "nat x := 500; while (x > 0) { { x := x - 1 } [0.999] { x := unif(1, 1000) } }";
    let survives = (1..=1000).map(|x| 0.999f64.powi(x)).sum::<f64>() / 1000.0;
    let mean = (1.0 - 0.999f64.powi(500)) * 1000.0 / survives;
    assert!(encloses(&bounds(again)["mean"], &mean.to_string(), "1e-11", 20));
}

#[test]
fn a_walk_on_a_square() {
    let step = |x| format!("{{ {{ {x} := {x} + 1 }} [1/2] {{ {x} := {x} - 1 }} }}");
    let source = format!(
        "int a := 10; int b := 20; while (0 < a & a < 40 & 0 < b & b < 40) {{ {} [1/2] {} }}",
        step("a"),
        step("b")
    );
    // Products of sines are the eigenvectors, and only those of odd orders have a share in 1.
    let angles = || (1..40).step_by(2).map(|order| f64::from(order) * PI / 40.0);
    let share = |angle: f64, start: f64| (angle * start).sin() / (angle / 2.0).tan() / 20.0;
    let term = |s: f64, t: f64| share(s, 10.0) * share(t, 20.0) / (1.0 - (s.cos() + t.cos()) / 2.0);
    let mean: f64 = angles().flat_map(|s| angles().map(move |t| term(s, t))).sum();
    let found = bounds(&source);
    assert!(encloses(&found["mean"], &mean.to_string(), "1e-11", 20));
    assert!(encloses(&found["radius"], &(1.0 / (PI / 40.0).cos()).to_string(), "1e-14", 20));
}

#[test]
fn the_kernel_of_a_ring() {
    // det(I − z·A) = (1 − z/3)²⁰ − (z/2)²⁰, and every state stops with 1/6.
    let found = claims(
        "nat s; bool done := false;
        while (not done) { 1/3: skip [] 1/2: s := (s + 1) % 20 [] 1/6: if (s < 20) { done := true } }",
        |_| {},
    );
    let kernel = found["kernel"]["polynomial"].as_str().unwrap();
    assert!(kernel.starts_with(&format!("-{}*z**20 - ", 3u64.pow(20) - 2u64.pow(20))), "{kernel}");
    assert!(kernel.ends_with(&format!(" + {}", 6u64.pow(20))), "{kernel}");
    assert_eq!(found["radius"]["exact"], "6/5");
}

#[test]
fn a_stiff_chain() {
    // The mean wait for n heads in a row is 2ⁿ⁺¹ − 2.
    let source = "nat run := 0; while (run < 600) { { run := run + 1 } [1/2] { run := 0 } }";
    assert!(encloses(&bounds(source)["mean"], &format!("{:e}", 2f64.powi(601)), "1e-15", 20));
}

#[test]
fn a_far_bound_that_runs_hardly_reach() {
    // Without the bound, P(T = n) = (3/4)ⁿ⁻¹/4.
    let source = "nat x := 0; bool done := false; while (x < 1e9 & not done) {
        { x := x + 1 } [1/2] { { x := 0 } [1/2] { done := true } } }";
    let found = claims(source, |_| {});
    assert!(encloses(&found["radius"], "1.333333333333333333333333333", "1e-25", 20));
    assert!(encloses(
        &found["asymptotics"]["constants"][0],
        "0.333333333333333333333333333",
        "1e-25",
        19
    ));
}

#[test]
fn steps_of_several_lengths_between_far_barriers() {
    // With no drift, x is a martingale, and so is x² − 2·T. The run ends at 0, N or N + 1.
    let source = "nat x := 1000; while (x > 0 & x < 1e9) { { x := x + 2 } [1/3] { x := x - 1 } }";
    assert!(encloses(&bounds(source)["mean"], "4.999995e11", "1e-8", 20));
}

#[test]
fn a_mode_that_hardly_ever_comes_back() {
    // At x = 1 the walk picks whether it drifts away. R is that of the fair walk, but for the rare returns.
    let source = "nat x := 1; bool fast := false; while (x > 0 & x < 1e5) {
        if (x = 1) { { fast := true } [1/2] { fast := false } }
        if (fast) { { x := x + 1 } [9/10] { x := x - 1 } } else { { x := x + 1 } [1/2] { x := x - 1 } } }";
    let gap = number(&bounds(source)["radius"]["lo"]) - 1.0;
    assert!((gap / (PI * PI / 2e10) - 1.0).abs() < 1e-3, "{gap}");
}

#[test]
fn a_long_step_down() {
    // A walk that rises by 1 at most is ruined from its lowest level with the probability of its mean loss over its mean gain.
    let source = "int b := 1; while (b > 0) { { b := b + 1 } [0.9995] { b := b - 1000 } }";
    assert!(encloses(&bounds(source)["probability"], &(0.5 / 0.9995).to_string(), "1e-14", 20));
}
