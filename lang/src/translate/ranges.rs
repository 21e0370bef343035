//! Checks declared ranges. A range never changes a value: it is a promise about the start of
//! every iteration, and a model that cannot be shown to keep it is refused.

use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::error::{Fallible, Fault, brief};
use crate::model::{Effect, Model};
use crate::run::evaluate::Values;
use crate::translate::explore::Exploration;
use crate::translate::iteration::Iteration;

pub fn check_ranges(exploration: &Exploration, model: &Model) -> Fallible<()> {
    let Iteration { program, counter, budget } = exploration.iteration;
    let machine = program.machine(budget);
    for (&index, start) in program.start.iter().chain(&program.fixed) {
        let variable = &program.syntax.variables[index];
        let Some([low, high]) = &variable.range else {
            continue;
        };
        let (low, high) =
            (machine.number(low, &Values::new())?, machine.number(high, &Values::new())?);
        if !low.is_integer() || !high.is_integer() {
            return Err(Fault::new(variable.place, "the ends of a range must be integers"));
        }
        budget.spend(20 * model.states() * (model.low_levels() as usize + 1), variable.place)?;
        let (low, high) = (low.to_integer(), high.to_integer());
        let is_kept = if counter.form.variables().any(|counted| counted == index) {
            budget.spend(
                model.rows.iter().flatten().map(|row| row.moves.len()).sum(),
                variable.place,
            )?;
            let offset = counter.form.constant.numer();
            match (counter.form.terms.len(), counter.pivot()) {
                (1, Some((_, true))) => keeps_levels(model, offset + &low, offset + &high),
                (1, _) => keeps_levels(model, offset - &high, offset - &low),
                _ => false,
            }
        } else {
            let mut values =
                exploration.states.iter().map(|state| &state.get(&index).unwrap_or(start).constant);
            values.all(|value| {
                &low * value.denom() <= *value.numer() && *value.numer() <= &high * value.denom()
            })
        };
        if !is_kept {
            let (name, low, high) = (&variable.name, brief(low), brief(high));
            let cause = format!(
                "`{name}` may be outside its declared range [{low}, {high}] while the loop runs: \
                 a range does not limit a value, so widen it or test for it"
            );
            return Err(Fault::new(variable.place, cause));
        }
    }
    Ok(())
}

/// Whether the start lies within these levels, and every move from them stays there or ends the run.
fn keeps_levels(model: &Model, low: BigInt, high: BigInt) -> bool {
    // No step leads from a level that the limits allow to one as high as this.
    let clamp = |level: &BigInt| level.max(&BigInt::ZERO).to_u64().unwrap_or(u64::MAX).min(1 << 62);
    let levels = clamp(&low)..=clamp(&high);
    !high.is_negative()
        && model.start().is_none_or(|start| levels.contains(&start.level))
        && model.rows.iter().all(|rows| {
            (0..).zip(rows).all(|(level, row)| {
                let last = if level == model.low_levels() { u64::MAX } else { level };
                let from = level.max(*levels.start())..=last.min(*levels.end());
                from.is_empty() || row.moves.iter().all(|m| stays(m.effect, &from, &levels))
            })
        })
}

fn stays(effect: Effect, from: &RangeInclusive<u64>, levels: &RangeInclusive<u64>) -> bool {
    let Some(highest) = effect.apply(*from.end()) else {
        return true;
    };
    let lowest = effect.apply(*from.start()).map_or(0, |lowest| lowest.level);
    levels.contains(&lowest) && levels.contains(&highest.level)
}
