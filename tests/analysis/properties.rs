//! Every claim about random programs, against forward runs.
//!
//! `GCP_PROGRAMS=1000` or `GCP_PROGRAMS=500..600` chooses the seeds.

use crate::number;
use crate::random::Table;
use crate::reference::{Wide, forward};
use gcp_analyze::{Options, analyze};
use gcp_lang::parse_number;
use num_rational::BigRational;
use serde_json::Value;
use std::collections::BTreeMap;

const EXACT_STEPS: usize = 16;
const AT: usize = 40;
const EPS: f64 = 1e-3;
/// The rounding errors of the long run stay below this.
const NOISE: f64 = 1e-9;

pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let chosen = std::env::var("GCP_PROGRAMS").unwrap_or(count.to_string());
    let (first, end) = chosen.split_once("..").unwrap_or(("0", &chosen));
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn claims_agree_with_forward_runs() {
    hold_against_forward_runs(Table::random, seeds(150));
}

#[test]
fn claims_agree_on_a_loop_that_is_repeated() {
    hold_against_forward_runs(Table::repeated, seeds(30));
}

#[test]
fn claims_agree_where_a_pole_meets_a_fold() {
    hold_against_forward_runs(Table::alternating, seeds(15));
}

#[test]
fn claims_agree_where_branches_collide() {
    hold_against_forward_runs(Table::colliding, seeds(5));
}

fn hold_against_forward_runs(family: fn(u64) -> Table, seeds: std::ops::Range<u64>) {
    let mut options = Options::default();
    options.terms = EXACT_STEPS + 1;
    options.moments = 3;
    options.at = vec![EXACT_STEPS as u128, AT as u128];
    options.quantiles = vec![EPS.to_string()];
    let mut counts = BTreeMap::<String, usize>::new();
    for seed in seeds.clone() {
        let table = family(seed);
        let source = table.source();
        let _context = OnFailure(format!("seed {seed}:\n{source}"));
        let analysis = analyze(&source, &options).unwrap();
        let claims: Value = serde_json::from_str(&analysis.checked().claims_json()).unwrap();
        check_exactly(&table, &claims);
        check_distribution(&table, &claims);
        let outcome = match analysis.undecided() {
            [] if claims["radius"]["lo"] == "inf" => "polynomial",
            [] => compare_asymptotics(&table, &claims),
            _ => "undecided",
        };
        if matches!(outcome, "undecided" | "not yet converged") {
            println!("seed {seed}: {outcome} {:?}\n{source}", analysis.undecided());
        }
        for label in [outcome, claims["class"].as_str().unwrap()] {
            *counts.entry(label.into()).or_default() += 1;
        }
    }
    println!("{counts:?}");
    let count = |label: &str| counts.get(label).copied().unwrap_or(0);
    assert!(100 * count("undecided") < seeds.count());
    // A wrong exponent or radius never converges, so slow convergence has to be rare.
    assert!(20 * count("not yet converged") <= count("confirmed"));
}

pub struct OnFailure(pub String);

impl Drop for OnFailure {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.0);
        }
    }
}

fn ends(enclosure: &Value) -> [BigRational; 2] {
    ["lo", "hi"].map(|end| parse_number(enclosure[end].as_str().unwrap()).unwrap())
}

fn check_exactly(table: &Table, claims: &Value) {
    let (ended, alive) = forward::<BigRational>(table, EXACT_STEPS);
    assert_eq!(claims["coefficients"], Value::from_iter(ended.iter().map(ToString::to_string)));
    let [least, most] = ends(&claims["probability"]);
    let [lo, hi] = ends(&claims["at"][0]);
    let so_far: BigRational = ended.iter().sum();
    assert!(least <= &so_far + &hi && so_far + &lo <= most && lo <= alive);
    assert!(claims["class"] == "partial" || claims["class"] == "never" || alive <= hi);
}

fn check_distribution(table: &Table, claims: &Value) {
    const STEPS: usize = 600;
    let (ended, alive) = forward::<Wide>(table, STEPS);
    let ended: Vec<f64> = ended.into_iter().map(Wide::value).collect();
    let later = |n: usize| ended[n.min(STEPS) + 1..].iter().sum::<f64>();
    let probability = number(&claims["probability"]["lo"]);
    assert!(later(0) <= probability + NOISE && probability <= later(0) + alive.value() + NOISE);
    assert_eq!(claims["class"] == "never", later(0) == 0.0);
    assert_eq!(
        claims["class"] == "partial",
        0.0 < probability && claims["probability"]["exact"] != "1"
    );
    assert_eq!(
        claims["class"] == "null",
        claims["probability"]["exact"] == "1" && claims["mean"]["lo"] == "inf"
    );

    let [lo, hi] = ["lo", "hi"].map(|end| number(&claims["at"][1][end]));
    assert!(
        hi <= 1.01 * lo
            && later(AT) <= hi * (1.0 + NOISE)
            && (probability - later(0) + later(AT) - lo).abs() < NOISE
    );
    let quantile = number(&claims["quantiles"][0]["n"]) as usize;
    assert!(later(quantile) <= EPS + NOISE);
    assert!(
        quantile == 0
            || quantile > STEPS
            || probability - later(0) + later(quantile - 1) > EPS - NOISE,
        "the quantile is not the least"
    );
    if claims["tail"].is_null() {
        return assert_eq!(claims["radius"]["exact"], "1");
    }

    let bound = |n: usize| {
        number(&claims["tail"]["constant"]) * number(&claims["tail"]["rate"]).powi(n as i32)
    };
    assert!((0..STEPS).all(|n| later(n) <= bound(n) * (1.0 + NOISE) + 1e-280));
    assert!(probability - later(0) <= bound(STEPS) + NOISE);
    let moment = |k: i32| {
        ended.iter().zip(0..).map(|(p, n)| p * f64::from(n).powi(k)).sum::<f64>() / probability
    };
    let is_complete = bound(STEPS) < 1e-22 * probability;
    for (claim, k) in claims["moments"].as_array().into_iter().flatten().zip(1..) {
        let ratio = moment(k) / number(&claim["lo"]);
        assert!(ratio <= 1.0 + NOISE && (!is_complete || ratio >= 1.0 - NOISE), "moment {k}");
    }
    assert!(
        !is_complete
            || (moment(2) - moment(1).powi(2) - number(&claims["variance"]["lo"])).abs()
                <= NOISE * moment(2)
    );
}

/// Runs longer and longer until P(T = n)·Rⁿ/n^exponent, extrapolated, comes within 1% of the constants.
/// It must not settle anywhere else.
fn compare_asymptotics(table: &Table, claims: &Value) -> &'static str {
    let asymptotics = &claims["asymptotics"];
    let constants: Vec<f64> =
        asymptotics["constants"].as_array().unwrap().iter().map(|c| number(&c["lo"])).collect();
    let radius = number(&claims["radius"]["lo"]);
    let exponent = number(&asymptotics["exponent"]);
    let period = constants.len();
    let largest = constants.iter().copied().fold(0.0, f64::max);
    for length in [1_000, 4_000, 12_000] {
        // Twelve more residues than the period has would show a period that is claimed too short.
        let (ended, _) = forward::<Wide>(table, length + period + 12);
        let scaled =
            |n: usize| (ended[n].ln() + n as f64 * radius.ln() - exponent * (n as f64).ln()).exp();
        let at = |part: usize, residue: usize| (length * part / 8 / period * period) + residue;
        // The error is a series in 1/√n, so extrapolate a polynomial in that to 0.
        let limit = |parts: [usize; 4], residue: usize| {
            let x = parts.map(|part| (at(part, residue) as f64).sqrt().recip());
            let weight = |i: usize| {
                (0..4).filter(|&j| j != i).map(|j| x[j] / (x[j] - x[i])).product::<f64>()
            };
            (0..4).map(|i| weight(i) * scaled(at(parts[i], residue))).sum::<f64>()
        };
        let worst = |error: &dyn Fn(usize) -> f64| {
            (0..period + 12).map(|residue| error(residue).abs()).fold(0.0, f64::max) / largest
        };
        let plain = worst(&|residue| scaled(at(8, residue)) - constants[residue % period]);
        if plain.min(worst(&|residue| limit([3, 4, 6, 8], residue) - constants[residue % period]))
            < 0.01
        {
            return "confirmed";
        }
        assert!(
            worst(&|residue| scaled(at(8, residue)) - scaled(at(4, residue))) > 1e-4 * plain,
            "the run settles on other constants"
        );
    }
    "not yet converged"
}
