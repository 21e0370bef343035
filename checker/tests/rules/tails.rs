//! `forward` and `tail`.

use crate::common::frozen;
use serde_json::{Value, json};

#[test]
fn a_coefficient_is_exact_and_in_lowest_terms() {
    for wrong in ["1/7", "2/12", "0.1666", ""] {
        frozen("running")
            .with("/claims/coefficients/2", wrong)
            .breaks("forward", "P(T = 2) is 1/6");
    }
    frozen("running").without("/claims/coefficients/0").breaks("forward", "P(T = 0) is 0");
}

#[test]
fn a_lower_bound_on_a_tail_needs_the_forward_run() {
    frozen("downward").with("/proof/forward_steps", 19).breaks("claim", "claims.at[0]");
    frozen("downward").with("/claims/at/1/lo", "1e-99999999999").breaks("claim", "lower end");
}

#[test]
fn a_bound_holds_at_its_own_n() {
    for name in ["downward", "symmetric", "upward"] {
        let real = frozen(name);
        let n: u64 = real.get("/claims/at/0/n").as_str().unwrap().parse().unwrap();
        real.with("/claims/at/0/n", (n + 2).to_string()).breaks("claim", "lower end");
        real.with("/claims/at/0/n", (n - 2).to_string()).breaks("claim", "upper end");
    }
    frozen("downward").with("/claims/quantiles/0/n", "104").breaks("claim", "claims.quantiles[0]");
    frozen("brp").with("/claims/at/2/n", "11").breaks("claim", "upper end");
    frozen("brp").with("/claims/at/0/n", "3").breaks("claim", "lower end");
}

#[test]
fn a_point_below_one_needs_its_lower_witness() {
    let real = frozen("symmetric");
    real.with("/proof/points/0/lower", Value::Null)
        .with("/proof/points/1/lower", Value::Null)
        .breaks("claim", "claims.at[1]");
}

#[test]
fn the_geometric_bound_comes_from_one_point_above_one() {
    let real = frozen("geometric");
    real.with("/claims/tail/constant", "0.9").breaks("tail", "no point gives");
    real.with("/claims/tail/rate", "0.666").breaks("tail", "no point gives");
    real.with("/claims/tail/rate", "0").breaks("tail", "no point gives");
    real.with("/proof/points", json!([])).breaks("tail", "no point gives");
    let false_where_r_is_one = json!({"constant": "1e30", "rate": "0.999"});
    frozen("symmetric").with("/claims/tail", false_where_r_is_one).breaks("tail", "no point gives");
}

#[test]
fn the_rate_is_proved_to_be_sharp() {
    frozen("geometric").with("/claims/tail/rate", "0.67").breaks("tail", "99%");
    frozen("geometric").without("/proof/divergence").breaks("tail", "99%");
    frozen("brp").with("/claims/tail/rate", "1").breaks("tail", "99%");
}
