//! `claim`.

use crate::common::{between, frozen};
use serde_json::json;

#[test]
fn an_enclosure_may_be_wider_than_the_proof_but_not_beside_it() {
    for (place, name, below, above) in [
        ("/claims/probability", "claims.probability", "0.124", "0.126"),
        ("/claims/mean", "claims.mean", "8.99", "9.01"),
        ("/claims/variance", "claims.variance", "71.9", "72.1"),
        ("/claims/radius", "claims.radius", "1.0606", "1.0607"),
        ("/claims/asymptotics/constants/1", "constants[1]", "0.846", "0.847"),
    ] {
        let real = frozen("upward");
        real.with(place, between(below, above)).passes();
        real.with(place, between("0", below)).breaks("claim", name);
        real.with(place, between(above, "99")).breaks("claim", "the lower end");
        real.with(place, between(above, below)).breaks("claim", name);
    }
    frozen("downward").with("/claims/moments/3/hi", "1953.9").breaks("claim", "claims.moments[3]");
}

#[test]
fn a_claim_needs_its_witness() {
    let real = frozen("downward");
    real.with("/proof/moments", json!([])).breaks("claim", "no witness");
    real.without("/proof/moments/4").breaks("claim", "claims.moments[3]");
    real.without("/claims/tail").without("/proof/divergence").breaks("claim", "claims.radius");
    frozen("upward").with("/proof/moments", json!([])).breaks("claim", "claims.probability");
    frozen("null_or_escape").without("/proof/conservation").breaks("claim", "claims.probability");
    frozen("never").with("/claims/mean", between("0", "1e99")).breaks("claim", "no witness");
}

#[test]
fn an_exact_value_is_proved_even_if_it_is_true() {
    frozen("downward").with("/claims/mean/exact", "2").breaks("claim", "exact value");
    frozen("downward").with("/claims/probability/exact", "1/2").breaks("claim", "exact value");
    frozen("geometric").with("/claims/radius/exact", "4/3").breaks("claim", "exact value");
    frozen("symmetric").with("/claims/mean/exact", "2").breaks("claim", "is infinite");
}

#[test]
fn only_the_radius_has_a_polynomial_and_that_is_the_annihilator() {
    let real = frozen("downward");
    real.with("/claims/radius/polynomial", "3*z**2 - 5").breaks("claim", "polynomial");
    real.with("/claims/mean/polynomial", "3*z**2 - 4").breaks("claim", "polynomial");
    real.without("/proof/exact").breaks("claim", "polynomial");
    frozen("brp").with("/claims/radius/polynomial", "z - 2").breaks("claim", "is infinite");
}

#[test]
fn an_annihilator_is_not_believed_without_the_asymptotics() {
    let unproved = frozen("geometric").with_exact_radius(4, 3).without("/claims/asymptotics");
    unproved.with("/claims/radius/exact", "4/3").breaks("claim", "there is no such claim");
    frozen("downward")
        .without("/claims/asymptotics")
        .without("/proof/exact")
        .breaks("claim", "no such claim");
}

#[test]
fn an_exact_radius_lies_in_the_proved_bracket() {
    let real = frozen("geometric").without("/claims/radius/polynomial");
    for (top, bottom) in [(4, 3), (5, 3), (-3, 2)] {
        let forged = real.with_exact_radius(top, bottom);
        let claim = format!("{top}/{bottom}");
        forged.with("/claims/radius/exact", claim).breaks("claim", "outside the proved bracket");
    }
    real.with_exact_radius(3, 0).breaks("exact", "");
}

#[test]
fn a_finite_radius_and_an_infinite_one_are_not_confused() {
    frozen("brp").with("/claims/radius", between("1", "1e99")).breaks("claim", "is infinite");
    frozen("geometric").with("/claims/radius", between("inf", "inf")).breaks("format", "`inf`");
}

#[test]
fn the_longest_run_is_exact() {
    for (name, longest) in [("brp", "11"), ("brp", "13"), ("geometric", "1000"), ("never", "0")] {
        frozen(name).with("/claims/longest", longest).breaks("claim", "claims.longest");
    }
}

#[test]
fn an_n_is_a_plain_whole_number() {
    for n in ["-1", "+20", "020", "2e1", "20.0", "", &"9".repeat(31)] {
        frozen("downward").with("/claims/at/0/n", n).breaks("format", "no whole number");
    }
}
