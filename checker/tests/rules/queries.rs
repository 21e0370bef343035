//! `query`, and what its answers imply.

use crate::common::{Draft, frozen, hex};
use gcp_check::Verdict::{self, False, NotProved, Proved};
use gcp_check::{ErrorKind, Requirement};
use serde_json::json;

fn answer(real: &Draft, index: usize, lo: &str, hi: &str) -> Draft {
    real.with(&format!("/claims/queries/{index}/lo"), lo)
        .with(&format!("/claims/queries/{index}/hi"), hi)
}

#[test]
fn an_answer_may_be_wider_than_the_proof_but_not_beside_it() {
    let real = frozen("arrivals");
    for (index, below, above) in [(0, "0.99", "1.01"), (1, "-0.51", "-0.49"), (2, "0.66", "0.67")] {
        answer(&real, index, below, above).passes();
        answer(&real, index, "-9", below).breaks("query", "the upper end");
        answer(&real, index, above, "9").breaks("query", "the lower end");
    }
    answer(&real, 1, "0.49", "0.51").breaks("query", "claims.queries[1]");
    for end in ["inf", "--1", "", "1/2"] {
        answer(&real, 0, "0", end).breaks("format", "no decimal number");
    }
}

#[test]
fn an_infinite_answer_has_its_sign() {
    let real = frozen("fair");
    for (lo, hi) in [("-inf", "-inf"), ("0", "inf"), ("0", "1e99")] {
        answer(&real, 0, lo, hi).breaks("query", "the value is inf");
    }
    answer(&real, 1, "inf", "inf").breaks("query", "the value is -inf");
}

#[test]
fn a_difference_of_two_infinite_means_is_not_answered() {
    let real = frozen("fair");
    let model = real.get("/proof/queries/0/models/0");
    let choice =
        real.get("/proof/queries/0/choice").as_str().unwrap().replace("wins", "wins - losses");
    real.with("/claims/queries/0/query", "Ex[wins - losses]")
        .with("/proof/queries/0/choice", choice)
        .with("/proof/queries/0/models", vec![model; 2])
        .breaks("query", "both have an infinite mean");
}

#[test]
fn an_answer_belongs_to_its_own_query() {
    let real = frozen("observed");
    real.with("/claims/queries/1/query", "Pr[tick = 0]").refusal();
    real.with("/claims/queries/0/query", "Ex[2 * tick]").refusal();
    real.with("/claims/queries/0/query", "Ex[ tick ]").breaks("query", "it is spelled `Ex[tick]`");
    real.without("/proof/queries/1").breaks("query", "needs one of proof.queries");
    real.without("/claims/queries/1").breaks("query", "needs one of proof.queries");
}

#[test]
fn each_model_has_the_witnesses_that_its_part_needs() {
    let real = frozen("observed");
    let part = "/proof/queries/0/models/0/moments";
    real.without("/proof/queries/0/models/1").breaks("query", "witnesses for 3 models");
    real.without(&format!("{part}/1")).breaks("query", "a mean has no witness");
    real.with(part, vec![real.get(&format!("{part}/0")); 3]).breaks("query", "beyond the mean");
    real.with(&format!("{part}/1/upper/0"), hex(0.7)).breaks("upper", "models[0]");
    real.with("/proof/queries/0/models/1/moments", json!([]))
        .breaks("query", "with the probability 0");
    assert_eq!(real.with("/proof/queries/0/precision", 99_999).refusal().kind(), ErrorKind::Limit);
}

#[test]
fn nothing_is_conditional_on_observations_that_almost_surely_fail() {
    let real = frozen("observed");
    let source = real.get("/program/source").as_str().unwrap().replace("x != 2", "x = 1");
    let none = json!({"drifts": [], "moments": []});
    real.with("/program/source", source)
        .with("/proof/queries/0/models", vec![none; 3])
        .breaks("query", "almost every run fails");
}

#[test]
fn a_livelock_cannot_be_kept_quiet() {
    let real = frozen("livelock");
    real.without("/claims/queries/0/endless").breaks("query", "`endless`");
    real.with("/claims/queries/1/endless", "higher").breaks("query", "`endless`");
    frozen("observed").with("/claims/queries/0/endless", "higher").breaks("query", "`endless`");
}

#[test]
fn a_choice_of_what_is_paid_cannot_hide_a_livelock() {
    // The endless loop pays +tick here, so that no part of the mean is negative.
    let forged = frozen("turned_round");
    forged.with("/claims/queries/0/endless", "higher").breaks("query", "`endless`");
    assert_verdicts("turned_round", None, &[("Ex[-tick] >= 0", Verdict::NotProved)]);
}

#[track_caller]
fn assert_verdicts(name: &str, measure: Option<&str>, expected: &[(&str, Verdict)]) {
    let checked = frozen(name).passes();
    for (text, verdict) in expected {
        let plain: Requirement = text.parse().unwrap();
        let requirement = measure.map_or(Ok(plain.clone()), |measure| plain.measuring(measure));
        assert_eq!(checked.verdict(&requirement.unwrap()), *verdict, "{text}");
    }
}

#[test]
fn a_requirement_is_decided_by_the_answer_with_the_same_tokens() {
    let expected = [
        ("Pr[tick=0] <= 0.67", Proved),
        ("? Pr [tick = 0] > 0.67", False),
        ("Pr[tick = 0] <= 2/3", NotProved),
        ("Pr[tick = 1] <= 1", NotProved),
        ("Ex[1/2 - tick] < -0.49", Proved),
        ("Ex[1/2 - tick] >= -0.51", Proved),
        ("Ex[1/2 - tick] >= 0", False),
    ];
    assert_verdicts("arrivals", Some("tick"), &expected);
    let expected = [("Ex[wins] <= 1e999", False), ("Ex[-losses] < -1e999", Proved)];
    assert_verdicts("fair", None, &expected);
    for text in [
        "Pr[x = 0]",
        "Pr[x = 0] = 1",
        "Pr[x] mean <= 1",
        "Pr[x]terminates",
        "Pr[x <= 1",
        "Px[x] <= 1",
    ] {
        assert_eq!(
            text.parse::<Requirement>().unwrap_err().kind(),
            ErrorKind::Unreadable,
            "{text}"
        );
    }
}

#[test]
fn ticks_have_no_upper_bound_where_some_runs_never_end() {
    let expected = [
        ("Ex[tick] <= 100", NotProved),
        ("Ex[tick] >= 0.4", Proved),
        ("Ex[tick] <= 0.4", False),
        ("Ex[1 - tick] >= -100", NotProved),
        ("Ex[x] <= 1", Proved),
    ];
    assert_verdicts("livelock", None, &expected);
    assert_verdicts("observed", None, &[("Ex[tick] <= 1.6", Proved), ("terminates", False)]);
}

#[test]
fn claims_about_one_measure_say_nothing_about_another() {
    assert_verdicts("arrivals", Some("tick"), &[("mean <= 2", Proved)]);
    for measure in [None, Some("x")] {
        assert_verdicts(
            "arrivals",
            measure,
            &[("mean <= 2", NotProved), ("P(T > 2) < 1", NotProved)],
        );
    }
    assert_verdicts("observed", Some("tick"), &[("conditional mean <= 2", NotProved)]);
}
