//! What the tests share: a forward run of a model, and the promises that every model keeps.

use std::collections::{BTreeMap, BTreeSet};

use gcp_lang::{Configuration, Effect, Model};
use num_rational::BigRational;
use num_traits::{One, Signed};

/// P(T = n) for n below `terms`.
pub fn coefficients(model: &Model, terms: usize) -> Vec<BigRational> {
    let mut mass = BTreeMap::from([(model.start(), BigRational::one())]);
    let mut coefficients = Vec::new();
    for _ in 0..terms {
        coefficients.push(mass.remove(&None).unwrap_or_default());
        for (from, weight) in std::mem::take(&mut mass) {
            let from = from.unwrap();
            for m in model.moves(from) {
                *mass.entry(m.effect.apply(from.level)).or_default() += &weight * &m.probability;
            }
        }
    }
    coefficients
}

pub fn assert_canonical(model: &Model) {
    let does = |moves: &[gcp_lang::Move], level| {
        let mut targets = BTreeMap::<_, BigRational>::new();
        for m in moves {
            *targets.entry(m.effect.apply(level)).or_default() += &m.probability;
        }
        targets
    };
    let mut reached: BTreeSet<usize> = model.start().iter().map(|start| start.state).collect();
    let mut needs_low_levels = model.low_levels() == 0;
    for state in 0..model.states() {
        assert!(reached.contains(&state), "states are numbered in the order of discovery");
        for level in 0..=model.low_levels() {
            let moves = model.moves(Configuration { level, state });
            assert!(moves.iter().map(|m| &m.probability).sum::<BigRational>().is_one());
            assert!(moves.iter().all(|m| m.probability.is_positive()));
            assert!(moves.is_sorted_by(|a, b| a.effect < b.effect));
            reached.extend(moves.iter().filter_map(|m| match m.effect {
                Effect::Add { state, .. } | Effect::Reset(Configuration { state, .. }) => {
                    Some(state)
                }
                Effect::Halt => None,
            }));
            needs_low_levels |= level + 1 == model.low_levels()
                && does(moves, level) != does(model.high_moves(state), level);
        }
    }
    assert_eq!(reached.len(), model.states());
    assert!(needs_low_levels);
    let printed = model.to_string();
    assert_eq!(gcp_lang::compile(&printed, &BTreeMap::new()).unwrap().model(), model, "{printed}");
}
