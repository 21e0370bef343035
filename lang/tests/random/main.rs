//! Holds the models of seeded random programs against a direct interpreter.
//! `GCP_LANG_PROGRAMS=20000` makes it a long run.

#[path = "../common/mod.rs"]
mod common;
mod generate;
mod interpret;
mod tree;

use std::collections::BTreeMap;

use gcp_lang::Effect;

#[test]
fn models_agree_with_the_interpreter() {
    let count = std::env::var("GCP_LANG_PROGRAMS").map_or(300, |count| count.parse().unwrap());
    let mut tally = BTreeMap::<&str, u64>::new();
    for seed in 0..count {
        let tree = generate::program(seed);
        let source = tree.to_string();
        let Ok(program) = gcp_lang::compile(&source, &BTreeMap::new()) else {
            continue;
        };
        let model = program.model();
        let run = interpret::interpret(&tree, 9);
        let context = format!("seed {seed}\n{source}\n{model}");
        assert_eq!(
            common::coefficients(model, run.coefficients.len()),
            run.coefficients,
            "{context}"
        );
        common::assert_canonical(model);

        let counter = program.counter().unwrap_or_default();
        let tracks_x = counter.contains('x') || program.state_variables().contains(&"x".to_owned());
        assert!(!(tracks_x && run.leaves_range), "{context}");

        let mut high_moves = (0..model.states()).flat_map(|state| model.high_moves(state));
        for (feature, present) in [
            ("accepted", true),
            ("a counter", !counter.is_empty()),
            ("a counter of two names", counter.contains('x') && counter.contains('y')),
            ("a counter and states", !counter.is_empty() && model.states() > 1),
            ("low rows", model.low_levels() > 0),
            ("resets", high_moves.any(|m| matches!(m.effect, Effect::Reset(_)))),
            ("a range", tracks_x && tree.range.is_some()),
        ] {
            *tally.entry(feature).or_default() += u64::from(present);
        }
    }
    println!("{tally:?}");
    // Refusing a program is always sound, so make sure that the test has looked at enough.
    assert!(tally["accepted"] * 3 > count * 2, "{tally:?}");
    assert!(tally.values().all(|&seen| seen * 100 > count), "{tally:?}");
}
