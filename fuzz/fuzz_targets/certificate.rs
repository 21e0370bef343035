//! Any text is either refused, or gives claims that can be printed and do not contradict each other.

#![no_main]

use gcp_check::Verdict;

const OPPOSITES: [[&str; 2]; 5] = [
    ["terminates", "probability < 1"],
    ["mean <= 5", "mean > 5"],
    ["radius >= 1.1", "radius < 1.1"],
    ["P(T > 6) <= 0.1", "P(T <= 6) < 0.9"],
    ["P(1e20 < T < inf) <= 1e-99", "P(1e20 < T < inf) > 1e-99"],
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(checked) = gcp_check::check(text) else {
        return;
    };
    assert!(checked.to_string().contains("class") && checked.claims_json().starts_with('{'));
    for pair in OPPOSITES {
        let [one, other] = pair.map(|text| checked.verdict(&text.parse().unwrap()));
        assert_eq!(one == Verdict::Proved, other == Verdict::False, "{pair:?}");
    }
});
