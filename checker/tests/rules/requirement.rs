//! What the claims imply.

use crate::common::{Draft, between, frozen};
use gcp_check::Verdict::{self, False, NotProved, Proved};
use gcp_check::{ErrorKind, Requirement};
use serde_json::json;

#[track_caller]
fn assert_verdicts(certificate: Draft, expected: &[(&str, Verdict)]) {
    let checked = certificate.passes();
    for (text, verdict) in expected {
        assert_eq!(checked.verdict(&text.parse().unwrap()), *verdict, "{text}");
    }
}

#[test]
fn false_is_told_from_not_proved() {
    let expected = [
        ("terminates", Proved),
        ("probability < 1", False),
        ("mean <= 5.4", Proved),
        ("mean ≤ 5.3", False),
        ("variance > 81", Proved),
        ("radius > 1.07", Proved),
        ("radius >= 1.08", False),
        ("P(T > 500) <= 1e-9", Proved),
        ("P(T > 300) <= 1e-9", NotProved),
        ("P(T > 2) <= 1/3", Proved),
        ("P(T > 2) < 1/3", False),
        ("P(T >= 2) >= 1/2", Proved),
        ("P(T < 2) > 1/2", False),
        ("P(T <= 2) >= 2/3", Proved),
    ];
    assert_verdicts(frozen("running"), &expected);
    // The mean is exactly 2, which no enclosure shows.
    assert_verdicts(frozen("downward"), &[("mean <= 2", NotProved), ("mean > 2", NotProved)]);
    assert_verdicts(frozen("geometric"), &[("radius >= 3/2", Proved), ("radius > 3/2", False)]);
}

#[test]
fn only_the_claims_count_and_not_the_proof() {
    assert_verdicts(frozen("running").without("/claims/mean"), &[("mean <= 5.4", NotProved)]);
    let wide = frozen("running").with("/claims/mean", between("5", "6"));
    assert_verdicts(
        wide,
        &[("mean <= 5.4", NotProved), ("mean <= 6", Proved), ("mean < 6", NotProved)],
    );
}

#[test]
fn runs_that_never_end_count_as_long() {
    let expected = [
        ("terminates", False),
        ("P(1000 < T < inf) <= 1e-9", Proved),
        ("P(T > 1000) <= 1e-9", False),
        ("P(T > 1000) <= 0.876", Proved),
        ("P(T > 1e30) >= 0.874", Proved),
        ("P(T <= 1e30) >= 0.126", False),
    ];
    assert_verdicts(frozen("upward"), &expected);
    let expected = [("terminates", False), ("P(T > 99) >= 1", Proved), ("mean <= 5", NotProved)];
    assert_verdicts(frozen("never"), &expected);
}

#[test]
fn the_class_decides_what_no_enclosure_does() {
    let vague = frozen("upward").with("/claims/probability", between("0", "1"));
    let expected = [("terminates", False), ("probability > 0", Proved), ("P(T > 1e9) > 0", Proved)];
    assert_verdicts(vague, &expected);
}

#[test]
fn a_bound_at_one_n_carries_over_in_one_direction() {
    let only_at = frozen("downward")
        .without("/claims/tail")
        .without("/claims/quantiles")
        .with("/claims/coefficients", json!([]));
    let expected = [
        ("P(T > 21) <= 0.0021", Proved),
        ("P(T > 19) <= 0.0021", NotProved),
        ("P(T > 19) >= 0.002", Proved),
        ("P(T > 21) >= 0.002", NotProved),
    ];
    assert_verdicts(only_at, &expected);
    assert_verdicts(frozen("brp"), &[("P(T > 12) <= 0", Proved), ("P(T > 11) <= 0", False)]);
}

#[test]
fn infinite_values_and_huge_exponents_compare_without_being_written_out() {
    assert_verdicts(frozen("symmetric"), &[("mean <= 1e1000", False), ("terminates", Proved)]);
    assert_verdicts(frozen("brp"), &[("radius > 1e1000", Proved)]);
    let expected = [("P(T > 1e9) < 1e-1000", Proved), ("P(T > 1e30) <= 0", NotProved)];
    assert_verdicts(frozen("downward"), &expected);
    let huge = "9".repeat(29);
    let wide = frozen("downward")
        .with("/claims/mean", between(&format!("1e-{huge}"), &format!("1e{huge}")));
    assert_verdicts(wide, &[("mean <= 1e1000", NotProved), ("mean >= 1e-1000", NotProved)]);
}

#[test]
fn every_threshold_that_can_be_written_is_compared_exactly() {
    let at = |lo, hi| json!([{"n": "30000", "lo": lo, "hi": hi}]);
    // The tail is (2/3)ⁿ, about 1.83e-5283.
    let run = frozen("geometric").with("/proof/forward_steps", 30_000);
    let expected = [
        ("P(T > 30000) <= 1e-5282", Proved),
        ("P(T > 30000) <= 1e-5284", False),
        ("P(T > 1e6) <= 1e-10000/1e10000", Proved),
    ];
    assert_verdicts(run.with("/claims/at", at("1e-5283", "2e-5283")), &expected);
    let wide = frozen("downward").with("/claims/mean", between("1e-9000", "1e9000"));
    assert_verdicts(wide, &[("mean <= 1e9000", Proved), ("mean > 1e-9001", Proved)]);
}

#[test]
fn what_is_no_requirement_is_refused() {
    for text in [
        "",
        "mean",
        "mean = 5",
        "median <= 5",
        "mean <= 1e999999999999",
        "mean <= 1/0",
        "P(T > 1.5) <= 1",
        "P(T > 1e31) <= 1",
        "P(T < 0) <= 1",
        "∞)",
    ] {
        let error = text.parse::<Requirement>().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Unreadable && error.to_string().contains(text),
            "{error}"
        );
    }
}
