//! Every claim about the ticks of random programs, against a forward run.
//!
//! `GCP_PROGRAMS=1000` or `GCP_PROGRAMS=500..600` chooses the seeds.

use crate::number;
use crate::priced::{Run, run, sum};
use crate::properties::{OnFailure, seeds};
use crate::random::{Effect, Table};
use fastrand::Rng;
use gcp_analyze::{Options, analyze};
use gcp_lang::{Configuration, Model, Move};
use num_rational::BigRational;
use serde_json::Value;
use std::collections::BTreeMap;

const LEVELS: [u64; 2] = [60, 120];
const LAST: usize = 400;
const AT: usize = 9;

/// The table as a model. Some have whole states without a cost, and so cycles that cost nothing.
fn with_costs(table: &Table, seed: u64) -> Model {
    let rng = &mut Rng::with_seed(!seed);
    let costs = [&[0, 1][..], &[0, 0, 0, 1], &[0, 1, 2, 5], &[0, 2, 4], &[1, 3]][rng.usize(..5)];
    let mut rows = Vec::new();
    for bands in &table.rows {
        let is_free = costs[0] == 0 && rng.u8(..3) == 0;
        let row = |row: &Vec<(u32, Effect)>| {
            let total: u32 = row.iter().map(|(weight, _)| weight).sum();
            let choice = |&(weight, effect): &(u32, Effect)| {
                let effect = match effect {
                    Effect::Add(step, state) => gcp_lang::Effect::Add { step, state },
                    Effect::Reset(level, state) => {
                        gcp_lang::Effect::Reset(Configuration { level: level as u64, state })
                    }
                    Effect::Halt => gcp_lang::Effect::Halt,
                };
                let probability = BigRational::new(weight.into(), total.into());
                (
                    Move { probability, effect },
                    if is_free { 0 } else { costs[rng.usize(..costs.len())] },
                )
            };
            row.iter().map(choice).collect()
        };
        rows.push(bands.iter().map(row).collect());
    }
    let start = Configuration { level: table.start as u64, state: 0 };
    Model::from_table(Some(start), (0..table.rows[0].len() as u64).collect(), rows)
}

#[test]
fn claims_about_ticks_agree_with_a_forward_run() {
    let mut options = Options::default();
    options.measure = Some("tick".into());
    options.queries = vec!["Pr[tick <= 2]".into(), "Ex[3 - tick]".into()];
    options.at = vec![AT as u128];
    options.terms = AT + 1;
    let mut counts = BTreeMap::<String, usize>::new();
    for seed in seeds(60) {
        let model = with_costs(&Table::random(seed), seed);
        // Such a model is printed without its ticks.
        if model.has_unit_costs() {
            continue;
        }
        let source = model.to_string();
        let _context = OnFailure(format!("seed {seed}:\n{source}"));
        let analysis = analyze(&source, &options).unwrap();
        let claims: Value = serde_json::from_str(&analysis.checked().claims_json()).unwrap();
        let _context = OnFailure(format!("{:?}", analysis.undecided()));
        let runs = LEVELS.map(|levels| run(&model, levels, LAST, 1.0));
        check_first_values(&claims, &runs);
        check_moments(&claims, &runs);
        let outcome = match analysis.undecided() {
            [] if claims["radius"]["lo"] == "inf" => "polynomial",
            [] => compare_asymptotics(&model, &claims),
            _ => "undecided",
        };
        if matches!(outcome, "undecided" | "not yet converged") {
            println!("seed {seed}: {outcome} {:?}", analysis.undecided());
        }
        let has_constants = analysis.certificate().contains("\"constants\":{");
        let labels = [
            outcome,
            claims["class"].as_str().unwrap(),
            if has_constants { "free cycles" } else { "none" },
        ];
        labels.into_iter().for_each(|label| *counts.entry(label.into()).or_default() += 1);
    }
    println!("{counts:?}");
    let count = |label: &str| counts.get(label).copied().unwrap_or(0);
    assert!(100 * count("undecided") < seeds(60).count());
    assert!(5 * count("not yet converged") <= count("confirmed"));
    assert!(count("free cycles") > 0 && 5 * count("confirmed") > seeds(60).count());
}

#[track_caller]
fn assert_near(claimed: f64, (value, error): (f64, f64)) {
    assert!((claimed - value).abs() <= error, "{claimed} is not {value} ± {error}");
}

fn check_first_values(claims: &Value, runs: &[Run; 2]) {
    let up_to = |last: usize| sum(runs, |n| f64::from(n <= last));
    for (k, coefficient) in claims["coefficients"].as_array().unwrap().iter().enumerate() {
        let exact: BigRational = coefficient.as_str().unwrap().parse().unwrap();
        assert_near(
            num_traits::ToPrimitive::to_f64(&exact).unwrap(),
            sum(runs, |n| f64::from(n == k)),
        );
    }
    assert_near(number(&claims["queries"][0]["lo"]), up_to(2));

    let probability = number(&claims["probability"]["lo"]);
    let (ended, error) = up_to(LAST);
    assert!(ended - error <= probability && probability <= ended + error + runs[1].open);
    assert_eq!(claims["class"] == "never", ended == 0.0);
    let (early, error) = up_to(AT);
    assert!(probability - number(&claims["at"][0]["hi"]) <= early + error + 1e-15);
    assert!(probability - number(&claims["at"][0]["lo"]) >= early - error - 1e-15);
    if let Some(longest) = claims.get("longest") {
        assert_eq!(runs[1].ended.iter().rposition(|&p| p > 0.0), Some(number(longest) as usize));
    }
}

fn check_moments(claims: &Value, runs: &[Run; 2]) {
    if claims["class"] == "never" {
        return assert_eq!(claims["queries"][1]["hi"], "0");
    }
    if claims["mean"]["lo"] == "inf" {
        // A tail like n^(−1/2) falls by about a half from n to 4n.
        let between = |from: usize| runs[1].ended[from..2 * from].iter().sum::<f64>();
        assert!(between(LAST / 2) > between(LAST / 8) / 8.0, "the tail is light");
        return assert_eq!(claims["queries"][1]["hi"], "-inf");
    }
    let probability = number(&claims["probability"]["lo"]);
    let mean = number(&claims["mean"]["lo"]);
    let square = number(&claims["variance"]["lo"]) + mean * mean;
    assert_near(
        number(&claims["queries"][1]["lo"]),
        ((3.0 - mean) * probability, 1e-12 * (3.0 + mean)),
    );
    let rest =
        number(&claims["tail"]["constant"]) * number(&claims["tail"]["rate"]).powi(LAST as i32);
    for (order, moment) in [(0, 1.0), (1, mean), (2, square)] {
        let (value, error) = sum(runs, |n| (n as f64).powi(order));
        assert!(value - error <= moment * probability, "the moment of order {order}");
        if rest < 1e-20 * probability {
            assert_near(moment * probability, (value, error));
        }
    }
}

/// P(T = n)·Rⁿ/n^exponent must come within 2% of the constants, or else still be on its way.
fn compare_asymptotics(model: &Model, claims: &Value) -> &'static str {
    let asymptotics = &claims["asymptotics"];
    let constants: Vec<_> =
        asymptotics["constants"].as_array().unwrap().iter().map(|c| number(&c["lo"])).collect();
    let period = constants.len();
    let largest = constants.iter().copied().fold(0.0, f64::max);
    let eighth = 200usize.next_multiple_of(period);
    let residues = period + 12;
    let radius = number(&claims["radius"]["lo"]);
    let [lower, ended] =
        [125, 250].map(|levels| run(model, levels, 8 * eighth + residues, radius).ended);
    let scaled = |n: usize| ended[n] / (n as f64).powf(number(&asymptotics["exponent"]));
    // The error is a series in 1/√n, so extrapolate a polynomial in that to 0.
    let limit = |residue: usize| {
        let points = [3, 4, 6, 8].map(|part| part * eighth + residue);
        let x = points.map(|n| (n as f64).sqrt().recip());
        let weight =
            |i: usize| (0..4).filter(|&j| j != i).map(|j| x[j] / (x[j] - x[i])).product::<f64>();
        (0..4).map(|i| weight(i) * scaled(points[i])).sum::<f64>()
    };
    let is_near = |value: &dyn Fn(usize) -> f64, other: &dyn Fn(usize) -> f64, share: f64| {
        (0..residues).all(|residue| (value(residue) - other(residue)).abs() < share * largest)
    };
    let claimed = |residue: usize| constants[residue % period];
    let last = |residue: usize| scaled(8 * eighth + residue);
    if is_near(&last, &claimed, 0.02) || is_near(&limit, &claimed, 0.02) {
        return "confirmed";
    }
    let late = |ended: &[f64]| ended[8 * eighth..].iter().sum::<f64>();
    if late(&lower) <= 0.99 * late(&ended) {
        return "the long runs go too high for the reference";
    }
    assert!(
        !is_near(&last, &|residue| scaled(4 * eighth + residue), 1e-6),
        "the run settles on other constants"
    );
    "not yet converged"
}
