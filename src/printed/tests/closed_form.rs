//! Printed closed forms against the paper, and against a forward run.

use super::formula::{PRECISION, Values, agree, evaluate, number, roots, small_roots};
use super::programs::{case, case_names, forward_run, model, random, read, seeds};
use crate::algebra::flint::Ball;
use crate::printed::closed_form::{ClosedForm, Error, closed_form};
use std::collections::BTreeMap;

const ZEROCONF: &str = "const lambda = 9/10; const C = 10; d := C - 1; q := 1;
    while (d >= 0) {
      if (q = 1) { lambda: d := d - 1 [] 1 - lambda: d := C - 1; q := 2 }
      else       { 1/2: q := 1 [] 1/2: d := -1 }
    }";

fn solve(source: &str, open: &[&str]) -> Result<ClosedForm, Error> {
    closed_form(
        source,
        &BTreeMap::new(),
        &open.iter().map(|name| name.to_string()).collect::<Vec<_>>(),
    )
}

fn values(set: &[(&str, String)]) -> Values {
    set.iter().map(|(name, value)| (name.to_string(), number(value))).collect()
}

fn holds(form: &ClosedForm, set: &[(&str, String)]) -> bool {
    let mut sides = form.conditions.iter().map(|condition| condition.split_once(" >= ").unwrap());
    sides.all(|(level, least)| !evaluate(level, &values(set)).is_below(&number(least)))
}

/// Q at z, with the branches taken from the legend.
fn q_at(form: &ClosedForm, set: &[(&str, String)], z: Ball) -> Ball {
    let mut values = values(set);
    values.insert("z".into(), z);
    for (names, polynomial) in &form.branches {
        let roots = small_roots(polynomial, &values);
        assert_eq!(roots.len(), names.len());
        values.extend(names.iter().cloned().zip(roots));
    }
    evaluate(&form.formula, &values)
}

/// At z < 1/16, the terms from the 25th on add less than 2⁻¹⁰⁰.
fn assert_matches_forward_run(form: &ClosedForm, source: &str, set: &[(&str, String)]) {
    let z = number("5/83");
    let terms = forward_run(&model(source, set), 25);
    let expected = terms
        .iter()
        .rev()
        .fold(number("0"), |sum, term| sum * &z + Ball::from_rational(term, PRECISION));
    let found = q_at(form, set, z);
    assert!(
        agree(&found, &expected, 100),
        "{source}\n{set:?}\n{form}{found:?} is not {expected:?}"
    );
}

/// The mean against a difference quotient of Q just below 1, which grows past all bounds if it is infinite.
fn assert_mean_matches_q(form: &ClosedForm, source: &str, set: &[(&str, String)]) {
    let Some(mean) = &form.mean else { return };
    let step = number("1").scaled(-200);
    let near = q_at(form, set, number("1") - &step);
    let far = q_at(form, set, number("1") - step.scaled(1));
    assert!(near.is_finite(), "{source}\n{set:?}\n{form}");
    if near.contains_zero() {
        return;
    }
    let slope = (&near - far) / (step * near);
    let mut values = values(set);
    for (name, rest) in form
        .mean_remarks
        .iter()
        .filter_map(|remark| remark.split_once(" = "))
        .filter(|(name, _)| name.starts_with('u'))
    {
        let (digits, minimal) = rest.split_once(" is a root u of ").unwrap();
        let digits = evaluate(digits, &values);
        let root = roots(minimal, &values).into_iter().find(|root| agree(root, &digits, 30));
        values.insert(name.into(), root.unwrap());
    }
    if mean == "oo" {
        let exception = form
            .mean_remarks
            .iter()
            .find_map(|remark| remark.strip_prefix("holds unless ")?.strip_suffix(" = 0"));
        let excepted = exception.is_some_and(|text| evaluate(text, &values).contains_zero());
        assert_eq!(number("1e9").is_below(&slope), !excepted, "{source}\n{set:?}\n{form}");
    } else {
        assert!(agree(&evaluate(mean, &values), &slope, 20), "{source}\n{set:?}\n{form}{slope:?}");
    }
}

fn assert_holds_for_each_start(form: &ClosedForm, source: &str) {
    let starts = (0..).map(|d: u32| [("d", d.to_string())]).filter(|set| holds(form, set));
    for set in starts.take(3) {
        assert_matches_forward_run(form, source, &set);
        assert_mean_matches_q(form, source, &set);
    }
}

/// Two formulas agree where their variables are unrelated numbers.
fn assert_identical(found: &str, expected: &str) {
    let point = [("z", "3/7"), ("u1", "5/11"), ("d", "6"), ("lambda", "2/13"), ("C", "4")]
        .map(|(name, value)| (name, value.into()));
    assert!(
        agree(&evaluate(found, &values(&point)), &evaluate(expected, &values(&point)), 900),
        "{found}"
    );
}

#[test]
fn the_symmetric_walk_is_a_power_of_its_branch() {
    assert_eq!(solve(&case("symmetric"), &[]).unwrap().formula, "u1");
    let open = solve(&case("symmetric"), &["d"]).unwrap();
    assert_eq!((open.formula.as_str(), open.mean.as_deref()), ("u1**(d + 1)", Some("oo")));
}

#[test]
fn switched_has_the_formula_of_the_paper() {
    let form = solve(&case("switched"), &["d"]).unwrap();
    assert_identical(
        &form.formula,
        "((2*z**2 - 14*z + 12)*u1**(d + 1) + z**2)/(3*z**2 - 14*z + 12)",
    );
    assert_eq!(form.conditions, ["d >= 0"]);
}

#[test]
fn zeroconf_has_the_formula_of_the_paper() {
    let form = solve(ZEROCONF, &["lambda", "C"]).unwrap();
    let above = "((1 - lambda)*z**2 + 2*lambda*z - 2)*(lambda*z)**C + z**2*(lambda - 1)";
    let below = "z**2*(lambda - 1)*(lambda*z)**C + (1 - lambda)*z**2 + 2*lambda*z - 2";
    assert_identical(&form.formula, &format!("({above})/({below})"));
    assert_identical(
        &form.mean.unwrap(),
        "2*(2 - lambda)*(lambda**C - 1)/((lambda - 1)*(lambda**C + 1))",
    );
}

#[test]
fn a_far_start_gives_powers() {
    let formula = solve(&case("far_start"), &[]).unwrap().formula;
    assert!(formula.contains("u1**8000000002") && formula.len() < 100, "{formula}");
}

#[test]
fn every_case_matches_its_forward_run() {
    for source in case_names().iter().map(|name| case(name)) {
        assert_matches_forward_run(&solve(&source, &[]).unwrap(), &source, &[]);
        assert_holds_for_each_start(&solve(&source, &["d"]).unwrap(), &source);
    }
}

#[test]
fn random_programs_match_their_forward_runs() {
    let mut determinants = 0;
    let mut means = 0;
    let mut left_out = 0;
    for source in seeds(60).map(random) {
        let fixed = solve(&source, &[]).expect(&source);
        let open = solve(&source, &["d"]).expect(&source);
        assert_matches_forward_run(&fixed, &source, &[]);
        assert_holds_for_each_start(&open, &source);
        determinants += usize::from(open.formula.starts_with("Determinant"));
        means += usize::from(open.mean.is_some());
        left_out += usize::from(open.mean.is_none() && open.formula != "0");
    }
    println!("with d open: {determinants} determinants, {means} means, {left_out} left out");
    assert!(determinants > 0 && means > 30);
}

#[test]
fn an_open_probability_and_an_open_reset_match_a_forward_run() {
    let source = "const p = 1/2; const M = 3; d := 2;
        while (d >= 0) { p/(1 + p): d := d - 2 [] 1/(2 + 2*p): d := d + 1 [] 1/(2 + 2*p): d := 2*M + 1 }";
    let form = solve(source, &["p", "M"]).unwrap();
    for (p, target) in [("1/3", "0"), ("7/2", "5")] {
        assert_matches_forward_run(&form, source, &[("p", p.into()), ("M", target.into())]);
    }
}

#[test]
fn a_guard_that_is_false_at_once_gives_1() {
    assert_eq!(solve("d := -1; while (d >= 0) { d := d - 1 }", &[]).unwrap().formula, "1");
}

#[test]
fn bad_usage_is_told_from_a_limit() {
    let clash = "const z = 1/2; while (d >= 0) { z: d := d - 1 [] 1 - z: d := d + 1 }";
    for (source, open) in [(clash, "z"), (ZEROCONF, "nobody"), ("while (", "d")] {
        assert!(matches!(solve(source, &[open]), Err(Error::Usage(_))), "{open}");
    }
    assert!(matches!(solve(&read("benches/programs/states_30.gcp"), &[]), Err(Error::TooLarge(_))));
}
