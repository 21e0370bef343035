//! What the reference computes from a model, without any of the checker's code.

use gcp_lang::{Effect, Model};
use num_rational::BigRational;
use num_traits::{Num, ToPrimitive};
use std::collections::BTreeMap;

/// For n < `count`: the weight of the runs with T = n, and of those with T > n.
pub fn forward<T: Num + Clone>(
    model: &Model,
    count: usize,
    weight: impl Fn(&BigRational) -> T,
) -> Vec<(T, T)> {
    let (mut mass, mut rows) = (BTreeMap::from([(model.start(), T::one())]), BTreeMap::new());
    let step = |_| {
        let ended = mass.remove(&None).unwrap_or_else(T::zero);
        let alive = mass.values().cloned().fold(T::zero(), T::add);
        for (from, share) in std::mem::take(&mut mass) {
            let from = from.unwrap();
            let row: &Vec<_> =
                rows.entry((from.state, from.level.min(model.low_levels()))).or_insert_with(|| {
                    model.moves(from).iter().map(|m| (m.effect, weight(&m.probability))).collect()
                });
            for (effect, weight) in row {
                let sum = mass.entry(effect.apply(from.level)).or_insert_with(T::zero);
                *sum = sum.clone() + share.clone() * weight.clone();
            }
        }
        (ended, alive)
    };
    (0..count).map(step).collect()
}

/// det(I − z·A(u)), for so small a z that no rows need to be exchanged.
pub fn determinant(model: &Model, z: f64, u: f64) -> f64 {
    let n = model.states();
    let mut rows: Vec<Vec<_>> =
        (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
    for (from, row) in rows.iter_mut().enumerate() {
        for choice in model.high_moves(from) {
            if let Effect::Add { step, state } = choice.effect {
                row[state] -= z * choice.probability.to_f64().unwrap() * u.powi(step as i32);
            }
        }
    }
    let pivot = |k: usize| {
        let above = rows[k].clone();
        for row in &mut rows[k + 1..] {
            let factor = row[k] / above[k];
            row.iter_mut().zip(&above).for_each(|(entry, above)| *entry -= factor * above);
        }
        above[k]
    };
    (0..n).map(pivot).product()
}

/// The value of a polynomial as the claims write it.
pub fn evaluate(text: &str, z: f64, u: f64) -> f64 {
    let power = |(base, exponent): (f64, &str)| {
        base.powi(exponent.trim_matches(['^', '*']).parse().unwrap_or(1))
    };
    let atom = |atom: &str| match atom.split_at(1) {
        ("z", exponent) => power((z, exponent)),
        ("u", exponent) => power((u, exponent)),
        _ => atom.parse().unwrap(),
    };
    let factor = |factor: &str| {
        let (sum, exponent) = factor.split_once(')').unwrap_or((factor, ""));
        let terms = sum.replace(" - ", " + -").replace('-', "-1*");
        power((
            terms.split(" + ").map(|term| term.split('*').map(atom).product::<f64>()).sum(),
            exponent,
        ))
    };
    text.replace("**", "^").split('(').filter(|text| !text.is_empty()).map(factor).product()
}
