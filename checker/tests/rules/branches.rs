//! `isolate`, `turn` and `lift`.

use crate::common::{Draft, frozen, hex};
use serde_json::{Value, json};

const BOXES: &str = "/proof/small_branches/0/0";
const TRUNCATIONS: &str = "/proof/truncations/0/0";

/// With another disc for the first branch, and its center as the truncation.
fn disc(name: &str, center: f64, radius: f64) -> Draft {
    let center = json!([hex(center), hex(0.0)]);
    frozen(name)
        .with(&format!("{BOXES}/0"), json!({"disc": {"center": center, "radius": hex(radius)}}))
        .with(&format!("{TRUNCATIONS}/0"), json!([center]))
}

#[test]
fn no_branch_is_left_out_or_counted_twice() {
    let real = frozen("running");
    let (second_box, second) = (format!("{BOXES}/1"), format!("{TRUNCATIONS}/1"));
    real.without(&second_box).without(&second).breaks("isolate", "3 boxes");
    real.without(&second).breaks("isolate", "3 boxes");
    for name in ["running", "even_steps"] {
        let real = frozen(name);
        real.with(&second_box, real.get(&format!("{BOXES}/0")))
            .with(&second, real.get(&format!("{TRUNCATIONS}/0")))
            .breaks("isolate", "an earlier one again");
    }
}

#[test]
fn every_point_and_every_connection_has_its_branches() {
    let real = frozen("null_or_escape");
    real.without("/proof/small_branches/0/1").breaks("isolate", "2 connections");
    real.without("/proof/small_branches/1")
        .without("/proof/truncations/1")
        .breaks("isolate", "2 points");
    frozen("geometric").with("/proof/truncations", json!([[]])).breaks("isolate", "0 points");
}

#[test]
fn a_large_root_is_no_small_branch() {
    disc("empty_queue", 2.7928, 0.001).breaks("isolate", "not inside the connection box");
    disc("downward", 1.732, 0.001).breaks("isolate", "not inside the connection box");
}

#[test]
fn a_disc_holds_exactly_one_root() {
    disc("running", 0.6, 0.25).breaks("isolate", "∂K/∂u may be 0");
    disc("empty_queue", 0.5, 0.01).breaks("isolate", "leaves the disc");
    for radius in [0.0, -0.01] {
        disc("empty_queue", 1.0742, radius).breaks("isolate", "leaves the disc");
    }
}

#[test]
fn a_simple_branch_is_truncated_inside_its_disc() {
    let (real, first) = (frozen("running"), format!("{TRUNCATIONS}/0"));
    real.with(&first, real.get(&format!("{TRUNCATIONS}/1"))).breaks("lift", "not in its disc");
    real.with(&first, json!([])).breaks("lift", "after 1 term");
    real.with(&first, vec![real.get(&format!("{first}/0")); 2]).breaks("lift", "after 1 term");
}

#[test]
fn a_turn_is_a_symmetry_of_the_kernel() {
    for turn in [[1, 2], [1, 3], [1, 1], [0, 0], [0, u64::MAX], [u64::MAX - 1, u64::MAX]] {
        frozen("downward")
            .with(&format!("{BOXES}/0/turn"), json!(turn))
            .breaks("turn", "no symmetry");
    }
    let real = frozen("period_three");
    real.with("/proof/small_branches/1", real.get("/proof/small_branches/0"))
        .breaks("turn", "no symmetry");
}

#[test]
fn only_the_first_factor_of_a_folded_box_has_a_turn() {
    let turn = json!({"turn": [0, 1]});
    frozen("empty_queue").with(&format!("{BOXES}/0"), turn.clone()).breaks("turn", "has no fold");
    frozen("three_servers").with(&format!("{BOXES}/1"), turn).breaks("turn", "has no fold");
}

#[test]
fn a_double_branch_is_truncated_after_the_term_that_tells_it_from_the_large_one() {
    let (real, first) = (frozen("downward"), format!("{TRUNCATIONS}/0"));
    let with = |term: usize, value: Value| real.with(&format!("{first}/{term}/0"), value);
    real.without(&format!("{first}/1")).breaks("lift", "after 2 terms");
    with(0, hex(1.73)).breaks("lift", "does not start at the branch point");
    with(1, hex(-2.4)).breaks("lift", "second term");
    with(1, hex(0.0)).breaks("lift", "second term");
    real.negated(&format!("{first}/1/0")).breaks("lift", "the large branch");
}
