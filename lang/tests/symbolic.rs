//! A model with open names, filled in, is the model of the program with those values.

use std::collections::BTreeMap;

use gcp_lang::symbolic::{self, Polynomial};
use gcp_lang::{Branch, Configuration, Effect, Move, parse_number};
use num_rational::BigRational;
use num_traits::ToPrimitive;

const ZEROCONF: &str = "
    const lambda = 9/10; const C = 10;
    d := C - 1; q := 1;
    while (d >= 0) {
      if (q = 1) { lambda: d := d - 1 [] 1 - lambda: d := C - 1; q := 2 }
      else       { 1/2: q := 1 [] 1/2: d := -1 }
    }";

fn leave_open(source: &str, names: &[&str]) -> Result<symbolic::OpenModel, gcp_lang::Error> {
    let names: Vec<String> = names.iter().map(|&name| name.to_owned()).collect();
    symbolic::compile(source, &BTreeMap::new(), &names)
}

fn assert_fills_in(source: &str, set: &[(&str, &str)]) {
    let names: Vec<&str> = set.iter().map(|&(name, _)| name).collect();
    let values: Vec<BigRational> =
        set.iter().map(|(_, text)| parse_number(text).unwrap()).collect();
    let set = set.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect();
    let open = leave_open(source, &names).unwrap();
    let program = gcp_lang::compile(source, &set).unwrap();
    let model = program.model();

    let polynomial = |polynomial: &Polynomial| -> BigRational {
        let term = |(monomial, c): (&Vec<usize>, &BigRational)| {
            c * monomial.iter().map(|&i| &values[i]).product::<BigRational>()
        };
        polynomial.terms.iter().map(term).sum()
    };
    let configuration = |target: Configuration| {
        let form = open.level(target.level);
        let terms = values.iter().zip(&form.coefficients).map(|(value, c)| value * c);
        let level = (terms.sum::<BigRational>() + &form.constant).to_u64().unwrap();
        Configuration { level, state: target.state }
    };
    assert_eq!(open.model.start().map(configuration), model.start());
    assert_eq!((open.model.states(), open.model.bands()), (model.states(), model.bands()));
    for state in 0..model.states() {
        for &level in model.bands() {
            let from = Configuration { level, state };
            let filled = open.model.moves(from).iter().map(|Branch { probability, effect }| {
                let effect = match *effect {
                    Effect::Reset(target) => Effect::Reset(configuration(target)),
                    other => other,
                };
                let numerator = polynomial(&probability.numerator);
                Move { probability: numerator / polynomial(&probability.denominator), effect }
            });
            assert_eq!(filled.collect::<Vec<_>>(), model.moves(from));
            assert_eq!(open.model.costs(from), model.costs(from));
        }
    }
}

#[test]
fn probabilities_and_reset_targets() {
    assert_fills_in(ZEROCONF, &[("lambda", "2/7"), ("C", "5")]);
    assert_fills_in(ZEROCONF, &[("d", "17"), ("C", "4")]);
    assert_fills_in(
        "rparam p; nparam N; nat x; while (x < N) { {x := x + 1} [p] { {x := 0} [p^2] {skip} } }",
        &[("N", "70"), ("p", "1/3")],
    );
}

#[test]
fn quotients_distributions_and_low_rows() {
    let source = "d := 2; while (d >= 0) { if (d = 0) { a/(a+b): d := d + 1 [] b/(a+b): d := -1 }
                                           else { d := d + 1 - binomial(3, 1/a) } }";
    assert_fills_in(source, &[("a", "3"), ("b", "5"), ("d", "9")]);
}

#[test]
fn an_open_name_decides_between_two_counters() {
    let source =
        "nat n := 2; nat m := 9; while (0 < n & 0 < m) { {n := n - 1} [1/2] {m := m - 1} }";
    assert_eq!(leave_open(source, &["m"]).unwrap().model.states(), 2);
    assert_eq!(leave_open(source, &["n"]).unwrap().model.states(), 9);
}

#[test]
fn names_that_cannot_be_left_open() {
    for (source, name, cause) in [
        (ZEROCONF, "q", "`q` cannot be left open"),
        (ZEROCONF, "mu", "no such name"),
        ("const k = 2; while (d >= 0) { d := d - k }", "k", "changes by `k`"),
        (
            "const k = 2; while (d >= 0) { if (d < k) { d := d - 1 } }",
            "k",
            "`k` cannot be left open",
        ),
        ("const p = 1/2; while (d >= 0) { p: skip [] 1/2: d := -1 }", "p", "for some values only"),
        ("const k = 2; while (d >= 0) { {skip} [2^-k] {d := -1} }", "k", "not a rational function"),
    ] {
        let message = leave_open(source, &[name]).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
