//! The explanations against the paper, and against roots that are found afresh.

use super::formula::{Values, agree, evaluate, number, roots, small_roots};
use super::programs::{case, case_names, model, random, read, seeds};
use crate::algebra::flint::Ball;
use crate::printed::explain::{
    Branch, Explanation, Origin, Radius, Verdict, complex_candidates, explain,
};
use gcp_lang::parse_number;

fn around(radius: &str) -> Radius {
    let radius = parse_number(radius).unwrap();
    let width = parse_number("1e-20").unwrap();
    Radius::Between(&radius - &width, radius + width)
}

/// With the radius that the case is known to have.
fn explain_case(name: &str) -> Explanation {
    let known: serde_json::Value =
        serde_json::from_str(&read(&format!("tests/cases/{name}.json"))).unwrap();
    let radius = match known["radius"].as_str().unwrap() {
        "inf" => Radius::Infinite,
        radius => around(radius),
    };
    explain(&model(&case(name), &[]), &radius)
}

fn at(z: &Ball) -> Values {
    [("z".into(), z.clone())].into()
}

fn small_roots_of_kernel(explanation: &Explanation, z: &Ball) -> Vec<Ball> {
    let factors =
        explanation.kernel.as_ref().unwrap().iter().filter(|factor| factor.small_branches > 0);
    factors.flat_map(|factor| small_roots(&factor.polynomial, &at(z))).collect()
}

fn series_at(branch: &Branch, z: &Ball) -> Ball {
    branch.terms.iter().fold(number("0"), |sum, term| {
        sum + evaluate(&format!("({})*z**({})", term.coefficient, term.exponent), &at(z))
    })
}

/// Each series is nearer to a root of its own than half its last term, or than its digits allow.
fn assert_series_are_the_small_roots(explanation: &Explanation, source: &str) {
    let z = number("1").scaled(-36);
    let mut roots = small_roots_of_kernel(explanation, &z);
    for branch in explanation.branches.as_ref().unwrap() {
        let last = branch.terms.last().unwrap();
        let mut tolerance =
            evaluate(&format!("({})*z**({})/2", last.coefficient, last.exponent), &at(&z)).abs();
        let value = series_at(branch, &z);
        if branch.terms.iter().any(|term| term.coefficient.to_string().contains('.')) {
            tolerance = tolerance + value.abs() * number("1e-10");
        }
        let distance = |index: &usize| (&roots[*index] - &value).abs().to_f64().0;
        let nearest = (0..roots.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let root = roots.swap_remove(nearest.unwrap());
        assert!((root - value).abs().is_below(&tolerance), "{source}\n{branch:?}");
    }
    assert!(roots.is_empty(), "{source}");
}

/// Follows the nearest root in many small steps through the centres of the discs, without any proof.
fn assert_tracking_matches_small_steps(explanation: &Explanation, source: &str) {
    let Ok(tracking) = &explanation.tracking else {
        return;
    };
    let from = number(&tracking.from);
    let to = number(&tracking.to);
    let lead_in = (0..24).rev().map(|halvings| from.scaled(-halvings));
    let centers = tracking
        .discs
        .iter()
        .map(|disc| Ball::from_f64(disc.center.0, disc.center.1, from.precision()));
    let path: Vec<Ball> = lead_in.chain(centers).chain([to]).collect();
    let factors: Vec<_> = explanation
        .kernel
        .as_ref()
        .unwrap()
        .iter()
        .filter(|factor| factor.small_branches > 0)
        .collect();
    let branches = explanation.branches.as_ref().unwrap();
    let owners: Vec<usize> = factors
        .iter()
        .enumerate()
        .flat_map(|(index, factor)| std::iter::repeat_n(index, factor.small_branches))
        .collect();
    let mut values: Vec<Ball> = branches.iter().map(|branch| series_at(branch, &path[0])).collect();
    for (index, z) in path.iter().enumerate() {
        let candidates: Vec<Vec<Ball>> =
            factors.iter().map(|factor| roots(&factor.polynomial, &at(z))).collect();
        for ((value, &owner), branch) in values.iter_mut().zip(&owners).zip(branches) {
            // Near 0 the series predicts the move.
            let guess = if (1..24).contains(&index) {
                &*value * series_at(branch, z) / series_at(branch, &path[index - 1])
            } else {
                value.clone()
            };
            let distance = |root: &Ball| (root - &guess).abs().to_f64().0;
            *value = candidates[owner]
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .unwrap()
                .clone();
        }
    }
    for (arrival, value) in tracking.arrivals.iter().zip(values) {
        assert!(
            agree(&(evaluate(&arrival.digits, &Values::new()) / value), &number("1"), 12),
            "{source}\n{explanation}"
        );
    }
}

#[test]
fn the_running_example_reads_as_in_the_paper() {
    let text = explain_case("running").to_string();
    for line in [
        "K(z, u) = -4*u**5*z**2 + 12*u**3 - 6*u**2*z - 2*u*z + z**2",
        "u1 = 1/2*z - 1/16*z**6 ",
        "u2 = sqrt(6)/6*z**(1/2) + sqrt(6)/216*z**(7/2) ",
        "u3 = -sqrt(6)/6*z**(1/2) - sqrt(6)/216*z**(7/2) ",
        "z = -4/3 + 2*sqrt(13)/3, about 1.07036751698\n    singular: a zero of det(I - z*A(1))",
    ] {
        assert!(text.contains(line), "{line} is not in\n{text}");
    }
    assert_eq!(text.matches("(not certified)").count(), 4);
}

#[test]
fn candidates_have_their_origins_and_verdicts() {
    let listed = |name| {
        explain_case(name)
            .candidates
            .unwrap()
            .into_iter()
            .map(|c| (c.exact, c.origins, c.verdict))
            .collect::<Vec<_>>()
    };
    let expected = |exact: &str, origin, verdict| {
        (Some(exact.to_string()).filter(|text| !text.is_empty()), vec![origin], verdict)
    };
    assert_eq!(
        listed("removable_pole"),
        [
            expected("10/9", Origin::FreeWalk, Verdict::Removable),
            expected("5*sqrt(14)/14", Origin::Discriminant, Verdict::Singular)
        ]
    );
    assert_eq!(
        listed("zeroconf"),
        [
            expected("10/9", Origin::FreeWalk, Verdict::Removable),
            expected("", Origin::Boundary, Verdict::Singular)
        ]
    );
    assert_eq!(
        listed("triple_pole")[1],
        expected("3/2", Origin::LeadingCoefficient, Verdict::Singular)
    );
    assert_eq!(
        listed("climb_then_drain")[1],
        expected("-1/2 + sqrt(13)/2", Origin::Resultant, Verdict::Singular)
    );
    assert_eq!(listed("trap")[0], expected("1", Origin::Content, Verdict::Removable));
}

#[test]
fn a_wide_enclosure_decides_nothing() {
    let wide = Radius::Between(parse_number("1.1").unwrap(), parse_number("1.4").unwrap());
    let candidates = explain(&model(&case("removable_pole"), &[]), &wide).candidates.unwrap();
    assert_eq!(
        candidates.iter().map(|candidate| candidate.verdict).collect::<Vec<_>>(),
        [Verdict::Undecided; 2]
    );
}

#[test]
fn the_path_passes_above_a_branch_point() {
    let tracking = explain_case("hidden_pole").tracking.unwrap();
    assert_eq!(tracking.detours, 1);
    assert!(tracking.discs.iter().any(|disc| disc.center.1 > 0.0));
    for pair in tracking.discs.windows(2) {
        assert!(
            (pair[0].center.0 - pair[1].center.0).hypot(pair[0].center.1 - pair[1].center.1)
                < pair[0].radius
        );
    }
}

#[test]
fn the_complex_candidates_of_a_periodic_walk_lie_on_a_triangle() {
    let points = complex_candidates(&model(&case("period_three"), &[]), 1.1).unwrap();
    let on_circle =
        points.iter().filter(|(re, im)| (re.hypot(*im).powi(3) - 256.0 / 243.0).abs() < 1e-12);
    assert_eq!((on_circle.count(), points.len()), (3, 4));
}

#[test]
fn the_branches_of_every_case_are_roots_all_along() {
    for name in case_names() {
        let explanation = explain_case(&name);
        assert_series_are_the_small_roots(&explanation, &name);
        assert_tracking_matches_small_steps(&explanation, &name);
        if let Err(reason) = &explanation.tracking {
            assert!(
                ["R is infinite", "there is no small branch"].contains(&reason.as_str()),
                "{name}: {reason}"
            );
        }
    }
}

#[test]
fn the_branches_of_random_programs_are_roots_all_along() {
    let mut tracked = 0;
    for source in seeds(30).map(random) {
        // Any radius will do for a path, and a large one has detours.
        let explanation = explain(&model(&source, &[]), &around("1.7"));
        assert_series_are_the_small_roots(&explanation, &source);
        assert_tracking_matches_small_steps(&explanation, &source);
        assert!(explanation.candidates.is_ok(), "{source}");
        tracked += usize::from(explanation.tracking.is_ok());
    }
    assert!(tracked > 15);
}

#[test]
fn branches_that_share_an_irrational_first_term_are_not_told_apart() {
    let source = "d := 1; q := 1; while (d >= 0) {
        if (q = 1) { 1/4: d := d - 1 [] 1/2: d := d - 1; q := 2 [] 1/4: d := d + 1; q := 3 }
        else if (q = 2) { 1/2: d := d - 1; q := 1 [] 1/2: d := -1 }
        else if (q = 3) { 1/4: d := d - 1 [] 1/2: d := d - 1; q := 4 [] 1/4: d := d + 2; q := 1 }
        else { 1/2: d := d - 1; q := 3 [] 1/2: d := -1 } }";
    let explanation = explain(&model(source, &[]), &around("1.05"));
    assert_series_are_the_small_roots(&explanation, source);
    assert_eq!(explanation.to_string().matches("(1/8 + sqrt(17)/8)*z + o(z)").count(), 2);
    assert_eq!(explanation.tracking.unwrap_err(), "the series do not tell the branches apart");
}

#[test]
fn a_step_past_its_limit_is_left_out() {
    let explained = |name| {
        explain(&model(&read(&format!("benches/programs/{name}.gcp")), &[]), &around("1.01"))
    };
    let medium = explained("states_30");
    assert!(medium.branches.is_ok() && medium.candidates.is_err() && medium.tracking.is_err());
    assert_eq!(
        explained("states_100")
            .to_string()
            .matches("left out: the program has more than 40 states")
            .count(),
        4
    );
}
