//! Queries and measures against values that are worked out on paper.

use crate::command::run;
use crate::{claims, number, read};
use gcp_analyze::{Options, analyze};
use gcp_check::{Requirement, Verdict};
use gcp_lang::parse_number;
use serde_json::{Value, json};

/// Asserts that the enclosure holds the exact value, and has `digits` digits.
#[track_caller]
fn assert_holds(enclosure: &Value, value: &str, digits: usize) {
    let [lo, hi] = ["lo", "hi"].map(|end| parse_number(enclosure[end].as_str().unwrap()).unwrap());
    let value = parse_number(value).unwrap();
    let width = (&hi - &lo) / &value * parse_number(&format!("1e{digits}")).unwrap();
    assert!(
        lo <= value && value <= hi && &width * &width <= parse_number("1").unwrap(),
        "{enclosure}"
    );
}

fn of_ticks(source: &str) -> Value {
    claims(source, |options| options.measure = Some("tick".into()))
}

fn answers(source: &str, queries: &[&str]) -> Value {
    let ask = |options: &mut Options| {
        options.queries = queries.iter().map(|&query| query.into()).collect();
        options.bounds_only = true;
    };
    claims(source, ask)["queries"].clone()
}

/// A walk without drift that costs nothing. If it ends at −1, it then pays for retries.
const FREE_WALK: &str = "int x := 1; bool done := false;
    while (x > 0) { { x := x + 1 } [2/3] { x := x - 2 } };
    while (x < 0 & not done) { tick(1); done := bernoulli(1/4) }";

#[test]
fn a_critical_walk_that_is_free_leaves_the_mean_finite() {
    // The passages are the coefficients of (u − 1)·(u + 1/2), so each end has the probability 1/2.
    let found = claims(FREE_WALK, |options| {
        options.measure = Some("tick".into());
        options.digits = 150;
    });
    assert_eq!((&found["class"], &found["radius"]["exact"]), (&json!("positive"), &json!("4/3")));
    assert_holds(&found["mean"], "2", 150);
    assert_holds(&found["variance"], "10", 150);
    assert_holds(&found["asymptotics"]["constants"][0], "1/6", 150);
    assert_eq!(found["coefficients"], json!([]));
    assert_eq!(claims(FREE_WALK, |options| options.bounds_only = true)["class"], "null");
}

#[test]
fn a_free_loop_before_a_cost_leaves_a_polynomial() {
    let found = of_ticks(
        "bool go := true; while (go) { go := bernoulli(2/3) }; { tick(2) } [1/4] { tick(5) }",
    );
    assert_eq!((&found["radius"]["lo"], &found["longest"]), (&json!("inf"), &json!("5")));
    assert_eq!(found["coefficients"].as_array().unwrap()[..6], ["0", "0", "1/4", "0", "0", "3/4"]);
}

#[test]
fn small_branches_need_not_tend_to_zero() {
    // Only arrivals cost, so Δ = 2/3 + z·Δ²/3, and P(T = n) is a Catalan number times (2/3)·(2/9)ⁿ.
    let found =
        of_ticks("nat x := 1; while (x > 0) { { x := x + 1; tick(1) } [1/3] { x := x - 1 } }");
    assert_eq!(found["coefficients"].as_array().unwrap()[..3], ["2/3", "4/27", "16/243"]);
    assert_eq!(
        (&found["radius"]["exact"], &found["kernel"]["small_branches"]),
        (&json!("9/8"), &json!(1))
    );
    let constant = number(&found["asymptotics"]["constants"][0]["lo"]);
    assert!((constant * 1.5 * std::f64::consts::PI.sqrt() - 1.0).abs() < 1e-14);
}

#[test]
fn where_a_cost_is_too_large_for_the_kernel_the_bounds_stand() {
    let source =
        "nat x := 3; while (x > 0) { { x := x + 1; tick(1) } [1/4] { x := x - 1; tick(1e6) } }";
    let mut options = Options::default();
    options.measure = Some("tick".into());
    options.at = vec![3_999_999];
    let analysis = analyze(source, &options).unwrap();
    assert!(
        analysis.undecided()[0].starts_with("kernel: past the limit"),
        "{:?}",
        analysis.undecided()
    );
    let found: Value = serde_json::from_str(&analysis.checked().claims_json()).unwrap();
    assert_holds(&found["mean"], "4500001.5", 20);
    assert_holds(&found["at"][0], "37/64", 6);
    // R^(10⁶ + 1) = 4/3.
    assert!(
        (number(&found["radius"]["lo"]).ln() * 1_000_001.0 / (4f64 / 3.0).ln() - 1.0).abs() < 1e-8
    );
}

#[test]
fn a_query_may_be_negative_zero_or_infinite() {
    let fair =
        "nat x := 1; int w := 0; while (x > 0) { { x := x + 1 } [1/2] { x := x - 1; w := w - 1 } }";
    let found = answers(fair, &["Ex[w]", "Ex[-w]", "Ex[x - 5/2]", "Pr[x = 0]", "Pr[x = 1]"]);
    assert_eq!(
        [&found[0]["hi"], &found[1]["lo"], &found[3]["lo"], &found[4]["hi"]],
        ["-inf", "inf", "1", "0"]
    );
    assert_holds(&found[2], "-5/2", 20);

    let noise = "nat x := 3; int w := 0; while (x > 0) { { w := w + 1 } [1/2] { w := w - 1 }; x := x - bernoulli(1/3) }";
    let found = answers(noise, &["Ex[w]", "Ex[w + 1e-15]"]);
    assert!(-1e-45 < number(&found[0]["lo"]) && number(&found[0]["hi"]) < 1e-45);
    assert_holds(&found[1], "1e-15", 20);
}

#[test]
fn an_observation_that_hardly_ever_holds_takes_more_digits() {
    let source = "nat x := 0; bool ok; while (x < 100) { ok := bernoulli(1/10); observe(ok); x := x + 1 }; ok := bernoulli(1/3)";
    assert_holds(&answers(source, &["Pr[ok]"])[0], "1/3", 20);
}

#[test]
fn only_a_query_that_is_asked_for_changes_the_exit_code() {
    let source = "nat x := 1; int w := 0;
        while (x > 0) { { x := x + 1; w := w + 1 } [1/2] { x := x - 1; w := w - 2 } }
        ?Ex[w]
        ?Ex[w * w]
        ?Pr[x = 0]";
    let outcome = |more: &[&str]| run(&[&["-", "--bounds-only"], more].concat(), source.as_bytes());
    let (code, output, _) = outcome(&[
        "--json",
        "--query",
        "Ex[x]",
        "--require",
        "Pr[x=0] >= 1",
        "--require",
        "Pr[x>0] < 1",
    ]);
    let printed: Value = serde_json::from_str(&output).unwrap();
    let asked: Vec<_> =
        printed["queries"].as_array().unwrap().iter().map(|answer| &answer["query"]).collect();
    assert_eq!((code, json!(asked)), (0, json!(["Pr[x = 0]", "Ex[x]", "Pr[x > 0]"])));
    assert_eq!(printed["notes"]["passed_over"].as_array().unwrap().len(), 2);
    let (code, output, _) = outcome(&["--query", "Ex[w]"]);
    assert!(code == 3 && output.contains("both have an infinite mean"), "{output}");
    assert_eq!(outcome(&["--query", "Ex[w * w]"]).0, 2);
    assert_eq!(outcome(&["--measure", "w"]).0, 2);
    assert_eq!(outcome(&["--require", "Pr[y = 0] < 1"]).0, 2);
}

#[test]
fn the_library_keeps_measures_apart() {
    let source = read("examples/latency.pgcl");
    let plain: Requirement = "mean <= 34".parse().unwrap();
    let mut options = Options::default();
    options.measure = Some(" tick".into());
    options.require = vec![plain.clone()];
    let analysis = analyze(&source, &options).unwrap();
    let checked = analysis.checked();
    assert_eq!((analysis.undecided(), checked.measure()), (&[][..], Some("tick")));
    assert_eq!(checked.verdict(&plain), Verdict::NotProved);
    assert_eq!(checked.verdict(&plain.measuring("tick").unwrap()), Verdict::Proved);
    let program = gcp_lang::compile(&source, &Default::default()).unwrap();
    assert!(
        !checked.is_about(&program) && checked.is_about(&program.measuring(Some("tick")).unwrap())
    );
}

#[test]
fn a_certificate_is_about_its_program_whichever_counters_were_searched_for() {
    let ruin = "nat x := 50; while (0 < x & x < 100) { { x := x + 1 } [1/3] { x := x - 1 } }";
    let mut options = Options::default();
    options.bounds_only = true;
    let analysis = analyze(ruin, &options).unwrap();
    let is_about = |source: &str| {
        analysis.checked().is_about(&gcp_lang::compile(source, &Default::default()).unwrap())
    };
    assert!(
        is_about(ruin)
            && is_about(&ruin.replace('x', "cash"))
            && !is_about(&ruin.replace("100", "101"))
    );
}

#[test]
fn an_open_probability_gets_its_mean() {
    let mean = |source: &str| run(&["-", "--symbolic", "p"], source.as_bytes()).1;
    assert!(
        mean("rparam p; bool done; while (not done) { done := bernoulli(p) }")
            .contains("mean = 1/p\n")
    );
    let queue = mean("rparam p; nat x := 2; while (x > 0) { { x := x + 1 } [p] { x := x - 1 } }");
    assert!(queue.contains("if the counter drifts down, the mean is -2/(2*p - 1)"), "{queue}");
}

#[test]
fn the_page_on_questions_shows_a_real_run() {
    let page = read("docs/questions.md");
    let (command, rest) = page.split_once("$ gcp-analyze ").unwrap().1.split_once('\n').unwrap();
    let (code, output, _) = run(&command.split(' ').collect::<Vec<_>>(), b"");
    assert_eq!((code, output.as_str()), (0, rest.split_once("```").unwrap().0));
}

#[test]
fn the_report_says_what_is_measured() {
    let arguments = ["-", "--measure", "tick", "--query", "Pr[x < 0]", "--explain", "--html", "-"];
    let (code, page, _) = run(&arguments, FREE_WALK.as_bytes());
    assert_eq!(code, 0);
    for words in
        ["T is the last value of <code>tick</code>", "Pr[x &lt; 0] ≈ 0.5", "value n", "cost 0"]
    {
        assert!(page.contains(words), "{words}");
    }
}
