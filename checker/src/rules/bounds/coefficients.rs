//! The rule `coefficients`: P(T = n) exactly, by pushing the distribution of a run forward.

use crate::error::Result;
use crate::limits::prices;
use crate::number::fraction::clear_denominator;
use crate::system::rows;
use gcp_lang::{Configuration, Model};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;
use std::collections::{BTreeMap, BTreeSet};

/// P(T = n) for n < `count`.
pub fn coefficients(model: &Model, count: usize) -> Result<Vec<BigRational>> {
    let common = pay_for(model, count)?;
    let mut found = Vec::new();
    // After n moves each mass is a whole number over commonⁿ. `None` holds the runs that have just ended.
    let mut masses = BTreeMap::from([(model.start(), BigInt::one())]);
    let mut scale = BigInt::one();
    let mut weights = BTreeMap::new();
    for n in 0..count {
        if n > 0 {
            let mut next = BTreeMap::<Option<Configuration>, BigInt>::new();
            for (from, mass) in masses.iter().filter_map(|(from, mass)| Some(((*from)?, mass))) {
                for choice in model.moves(from) {
                    let p = &choice.probability;
                    let weight = weights
                        .entry([p.numer(), p.denom()])
                        .or_insert_with(|| &common / p.denom() * p.numer());
                    *next.entry(choice.effect.apply(from.level)).or_default() += &*weight * mass;
                }
            }
            masses = next;
            scale *= &common;
        }
        found.push(BigRational::new(masses.remove(&None).unwrap_or_default(), scale.clone()));
    }
    Ok(found)
}

/// Returns a common denominator of all probabilities, if any is needed.
pub fn pay_for(model: &Model, count: usize) -> Result<BigInt> {
    let mut common = BigInt::one();
    if count > 1 {
        let moves = rows(model).flat_map(|row| model.moves(row));
        for denominator in moves.map(|choice| choice.probability.denom()).collect::<BTreeSet<_>>() {
            clear_denominator(&mut common, denominator)?;
        }
        prices::coefficients(model, count, &common)?;
    }
    Ok(common)
}
