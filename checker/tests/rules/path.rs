//! `box`, `chain`, `bound` and `quadrature`.

use crate::common::{Draft, frozen, hex};
use serde_json::{Value, json};
use std::f64::consts::PI;

const PATH: &str = "/proof/paths/0";

fn place(rest: &str) -> String {
    format!("{PATH}/{rest}")
}

/// The symmetric walk, whose passage x solves x = z/2·(1 + x²).
fn fair() -> Draft {
    frozen("path_branch_point")
}

fn double(dyadic: &Value) -> f64 {
    let (mantissa, shift) = dyadic.as_str().unwrap().split_once('p').unwrap();
    let mantissa = i128::from_str_radix(&mantissa.replace("0x", ""), 16).unwrap();
    mantissa as f64 * 2f64.powi(shift.parse().unwrap())
}

fn scaled(draft: &Draft, rest: &str, factor: f64) -> Draft {
    let value = double(&draft.get(&place(rest))) * factor * 2f64.powi(100);
    draft.with(&place(rest), format!("0x{:x}p-100", value as u128))
}

fn polar(modulus: f64, half_turns: f64) -> Value {
    json!([hex(modulus * (PI * half_turns).cos()), hex(modulus * (PI * half_turns).sin())])
}

/// The retry loop, with its pole at 3/2, and a path that is a regular polygon with boxes of one radius.
fn polygon(outer: f64, inner: f64, radius: f64) -> Draft {
    let sides = 64;
    let angle = |k: f64| k / f64::from(sides);
    let corner = |k| json!({"outer": polar(outer, angle(k)), "inner": polar(inner, angle(k))});
    let disc = |k: f64| {
        let center = polar((outer + inner) / 2.0, angle(k + 0.5));
        json!({"center": center, "radius": hex(radius), "values": [], "radii": []})
    };
    let path = json!({
        "precision": 64, "serves": ["0", "1000"], "point": 0,
        "corners": Value::from_iter((0..=sides).map(f64::from).map(corner)),
        "boxes": Value::from_iter((0..sides).map(f64::from).map(disc)),
    });
    frozen("geometric").with("/format", "gcp-certificate/2").with("/proof/paths", json!([path]))
}

#[test]
fn a_path_cannot_go_round_a_pole() {
    polygon(1.3, 1.25, 0.06).passes();
    // Outside the pole the integral is 0, which would be a false tail.
    polygon(2.0, 1.9, 0.1).breaks("chain", "shadow 0 is not in the upper half");
    polygon(2.0, 1.4, 0.35).breaks("box", "may have a pole in the disc");
    polygon(2.0, 1.4, 0.1).breaks("chain", "box 0 does not hold its corners and their shadows");
}

#[test]
fn a_box_holds_neither_zero_nor_one() {
    polygon(0.2, 0.2, 0.25).breaks("chain", "box 0 may hold z = 0");
    polygon(1.0, 1.0, 0.1).breaks("box", "the disc may hold z = 1");
}

#[test]
fn a_chain_has_no_gap() {
    fair().without(&place("boxes/30")).breaks("chain", "a corner more than boxes");
    fair()
        .without(&place("boxes/30"))
        .without(&place("corners/30"))
        .breaks("chain", "box 29 does not hold its corners");
    fair().with(&place("point"), 99).breaks("chain", "no such point");
}

#[test]
fn a_path_goes_half_way_round() {
    let real = polygon(1.3, 1.25, 0.06);
    let without = |corner: &str, disc: &str| real.without(&place(corner)).without(&place(disc));
    without("corners/0", "boxes/0").breaks("chain", "does not start on the positive axis");
    without("corners/64", "boxes/63").breaks("chain", "does not end on the negative axis");
    real.with(&place("corners/0/outer/1"), hex(0.01)).breaks("chain", "does not start");
    real.negated(&place("corners/0/inner/0")).breaks("chain", "does not start");
    real.negated(&place("corners/64/inner/0")).breaks("chain", "does not end");
    real.negated(&place("corners/1/inner/1")).breaks("chain", "shadow 1 is not in the upper half");
}

#[test]
fn a_box_on_the_wrong_branch_is_refused() {
    // The other solution is 1/x.
    let other = |rest: &str| {
        let real = fair();
        let [re, im] = [0, 1].map(|part| double(&real.get(&place(rest))[part]));
        let norm = re * re + im * im;
        real.with(&place(rest), json!([hex(re / norm), hex(-im / norm)]))
    };
    other("boxes/30/values/0").breaks("box", "boxes[30]: rule `box`: it may hold another solution");
    other("boxes/0/quadrature/nodes/1/values/0").breaks("box", "nodes[1]: rule `box`: it may hold");
}

#[test]
fn the_discs_of_a_box_hold_their_image() {
    scaled(&fair(), "boxes/30/radii/0", 0.6).breaks("box", "F leaves the discs");
    scaled(&fair(), "boxes/30/radius", 2.0).breaks("box", "F leaves the discs");
    // Wide enough for both solutions.
    fair().with(&place("boxes/30/radii/0"), hex(3.0)).breaks("box", "F leaves the discs");
    scaled(&fair(), "boxes/0/quadrature/shrink", 1e-6)
        .breaks("box", "nodes[0]: rule `box`: F leaves");
    fair().without(&place("boxes/3/radii/0")).breaks("box", "1 discs are needed");
}

#[test]
fn a_wrong_quadrature_widens_the_enclosure() {
    let real = fair();
    scaled(&real, "boxes/0/quadrature/nodes/0/weight", 1.001).breaks("claim", "claims.at[0]");
    real.without(&place("boxes/1/quadrature/nodes/2")).breaks("claim", "claims.at[0]");
    real.without(&place("boxes/4/quadrature")).breaks("claim", "claims.at[0]");
    real.with(&place("boxes/0/quadrature/nodes/0/at"), hex(1.01))
        .breaks("quadrature", "not on the path");
}

#[test]
fn a_side_with_nodes_needs_room_in_its_box() {
    let rule =
        json!({"shrink": hex(1.0), "nodes": [{"at": hex(0.0), "weight": hex(2.0), "values": []}]});
    polygon(1.3, 1.25, 0.06).with(&place("boxes/5/quadrature"), rule.clone()).passes();
    polygon(1.3, 1.25, 0.045)
        .with(&place("boxes/5/quadrature"), rule)
        .breaks("quadrature", "too long for its box");
}

#[test]
fn an_enclosure_holds_at_its_own_n_and_only_where_the_path_serves() {
    for name in ["path_branch_point", "path_partial", "tie"] {
        let real = frozen(name);
        let n: u64 = real.get("/claims/at/0/n").as_str().unwrap().parse().unwrap();
        let wide = real.with(&place("serves"), json!(["0", (2 * n).to_string()]));
        wide.passes();
        wide.with("/claims/at/0/n", (n + 10).to_string()).breaks("claim", "lower end");
        wide.with("/claims/at/0/n", (n - 10).to_string()).breaks("claim", "upper end");
        real.with(&place("serves"), json!(["0", "9"])).breaks("claim", "lower end");
    }
}
