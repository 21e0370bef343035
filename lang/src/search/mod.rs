//! Chooses the counter that gives the smallest model.

pub mod counter;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::{Fallible, Fault};
use crate::limits::{Budget, WORK};
use crate::model::Model;
use crate::prepare::Loop;
use crate::search::counter::Counter;
use crate::translate::explore::Exploration;
use crate::translate::iteration::Iteration;
use crate::translate::ranges::check_ranges;

/// Always advances the exploration that is smallest so far. Sizes never fall, so the first to
/// finish has the smallest model, and among equals it is the first of `counters`.
/// An exploration that has used up a quarter of all work waits for the others, so that it cannot starve them.
pub fn smallest_model<'a>(
    program: &'a Loop,
    counters: &'a [Counter],
    budget: &'a Budget,
) -> Fallible<(Model, Exploration<'a>)> {
    let explore = |counter| Exploration::new(Iteration { program, counter, budget });
    let mut explorations: Vec<Exploration> = counters.iter().map(explore).collect();
    let mut faults: Vec<Option<Box<Fault>>> = vec![None; counters.len()];
    let mut queue: BinaryHeap<_> =
        (0..counters.len()).map(|index| Reverse((false, 0, index))).collect();
    let mut work = vec![0; counters.len()];
    while let Some(Reverse((.., index))) = queue.pop() {
        let (exploration, before) = (&mut explorations[index], budget.spent());
        let fault = match exploration.advance() {
            Ok(None) => {
                work[index] += budget.spent() - before;
                queue.push(Reverse((work[index] > WORK / 4, exploration.size(), index)));
                continue;
            }
            Ok(Some(model)) => match check_ranges(exploration, &model) {
                Ok(()) => return Ok((model, explorations.swap_remove(index))),
                Err(fault) => fault,
            },
            Err(fault) => fault,
        };
        // Wording a fault may take a walk over the program.
        budget
            .spend(program.syntax.tokens, program.syntax.place)
            .map_err(|fault| exploration.with_widest_variable(fault))?;
        faults[index] = Some(fault);
    }
    let index = most_telling(&explorations, &faults);
    Err(faults.swap_remove(index).expect("every exploration has failed"))
}

/// Without a counter, only values that a run does reach are explored, so a fault there is the
/// program's. If that model is merely too large, its widest variable should have been the counter.
fn most_telling(explorations: &[Exploration], faults: &[Option<Box<Fault>>]) -> usize {
    if faults[0].as_ref().is_some_and(|fault| !fault.past_limit) {
        return 0;
    }
    let Some((widest, _)) = explorations[0].widest_variable() else {
        return 0;
    };
    let counts_it = |e: &Exploration| e.iteration.counter.form.variables().any(|v| v == widest);
    explorations.iter().position(counts_it).unwrap_or(0)
}
