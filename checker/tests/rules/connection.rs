//! `circle` and `fold`.
//!
//! The kernel of `empty_queue` has the roots 1.074… and 2.79… at R = 1.034…, and its fold at z = 1.1547….

use crate::common::{frozen, hex};
use serde_json::{Value, json};

#[test]
fn the_circle_runs_between_the_small_and_the_large_roots() {
    let circle = |z, u| {
        frozen("empty_queue").with("/proof/connections/0", json!({"z": hex(z), "u": hex(u)}))
    };
    circle(1.05, 2.0).passes();
    for (z, u) in [(1.05, 3.0), (1.05, 1.0), (1.2, 1.73), (1.05, 0.0), (1.05, -2.0), (-2.0, 2.0)] {
        circle(z, u).breaks("circle", "spectral radius");
    }
    circle(1.03, 2.0).breaks("circle", "does not reach R");
}

#[test]
fn each_nonlinear_phase_has_its_own_box() {
    let real = frozen("null_or_escape");
    real.without("/proof/connections/1").breaks("circle", "needs 2 boxes");
    real.with("/proof/connections/0", real.get("/proof/connections/1"))
        .breaks("circle", "connections[0]");
    frozen("geometric")
        .with("/proof/connections", real.get("/proof/connections"))
        .breaks("circle", "needs 0");
}

#[test]
fn a_fold_is_the_only_one_in_a_box_that_is_not_empty() {
    let real = frozen("downward");
    for distance in [0.0, -0.001, 4.0] {
        real.with("/proof/connections/0/fold", hex(distance)).breaks("fold", "Newton step");
    }
    real.with("/proof/connections/0/z", hex(1.15)).breaks("fold", "Newton step");
    real.with("/proof/connections/0/u", hex(1.7)).breaks("fold", "Newton step");
}

#[test]
fn a_fold_is_positive() {
    let real = frozen("even_steps").negated("/proof/connections/0/u");
    real.breaks("fold", "Newton step");
    real.negated("/proof/connections/0/z")
        .negated("/proof/connections/0/fold")
        .breaks("fold", "Newton step");
    let mirrored =
        frozen("downward").negated("/proof/connections/0/z").negated("/proof/connections/0/u");
    mirrored.negated("/proof/connections/0/fold").breaks("circle", "spectral radius");
}

#[test]
fn a_fold_cannot_pass_for_a_regular_box() {
    frozen("symmetric")
        .with("/proof/connections/0/fold", Value::Null)
        .breaks("circle", "spectral radius");
}

#[test]
fn the_expansion_is_at_a_positive_point() {
    frozen("geometric").with_exact_radius(-3, 2).breaks("circle", "R may not be positive");
}
