//! A likely mistake gets a warning at its place, which `§` marks, and a correct program gets none.

use std::collections::BTreeMap;

fn warnings(source: &str) -> Vec<String> {
    let program = gcp_lang::compile(source, &BTreeMap::new());
    program.unwrap_or_else(|error| panic!("{error}")).warnings().to_vec()
}

#[test]
fn likely_mistakes() {
    for (marked, cause) in [
        ("int x := 9; nat k := 3; while (x > 0) { x := x - k §// 2\n }", "`floor(a / b)`"),
        ("nat x := 9; nat k := 3; while (x > 0) { x := (x - k) §// (k + 1); skip\n }", "`floor"),
        ("nat x; nat y; while (y < 1) { if (x = 0) { x := 1 }; §{ y := 1 } }", "`else` part"),
        (
            "nat b; int x := 3; while (x > 0) { b := bernoulli(1/3); x := x + (§2*b - 1) }",
            "stops at zero",
        ),
        ("nat x := 3; while (x > 0) { x := x + (§unif(0, 2) - 1) }", "stops at zero"),
        (
            "nat a := 1; nat b := 2; int x; x := §a - b; while (x < 0) { x := x + 1 }",
            "stops at zero",
        ),
        ("nat x; while (§x - 5 < 0) { x := x + 1 }", "stops at zero"),
        ("nat x; while (abs(§x - 5) > 0) { x := x + 1 }", "stops at zero"),
    ] {
        let column = marked.chars().position(|c| c == '§').unwrap() + 1;
        let warnings = warnings(&marked.replace('§', ""));
        let [warning] = &warnings[..] else {
            panic!("{marked}\n{warnings:?}");
        };
        assert!(warning.starts_with(&format!("warning: 1:{column}: ")), "{marked}\n{warning}");
        assert!(warning.contains(cause), "{marked}\n{warning}");
    }
}

#[test]
fn ordinary_programs() {
    for source in [
        "nat x := 9; while (x > 0) { x := x - 2 // 2 at a time\n }",
        "nat x := 9; while (x > 0) { x := x - 1 // x falls\n }",
        "const p := 0.25 // 1/4\nconst N := 3600 // 60 * 60\nnat x; while (x < N) { x := x + bernoulli(p) }",
        "nat x := 9; // x\nwhile (x > 0) { x := x - 1 }",
        "nat x; while (x < 2) { if (x = 0) { x := 1 }; { x := 2 } [1/2] { skip } }",
        "nat x; while (x < 2) { if (x = 0) { x := 1 } else { skip }; { x := 2 } }",
        "nat x := 5; while (x > 0) { x := x - 3 + bernoulli(1/2) }",
        "nat x; nat n := 10; while (n - x > 0) { x := x + 3 }",
        "nat b; int x := 3; while (x > 0) { b := bernoulli(1/3); x := x - 2 + max(2*b - 1, 0) }",
        "nat b; int x := 3; while (x > 0) { b := bernoulli(1/3); x := x - (1 - b) }",
        "nat b; int x := 3; while (x > 0) { b := bernoulli(1/3); x := x + 2*b - 1 }",
    ] {
        assert_eq!(warnings(source), [""; 0], "{source}");
    }
}

#[test]
fn what_is_not_used_needs_no_value_and_may_be_continuous() {
    let source =
        "rparam p; real r; nat x; while (x = 0) { x := uniform(0, 1); r := uniform(0, 1) }";
    assert_eq!(warnings(source), [""; 0]);
}
