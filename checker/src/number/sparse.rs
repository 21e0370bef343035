//! Solves sparse linear equations x = M·x + b by elimination without exchanges.

use super::Semiring;
use crate::error::Result;
use crate::limits::prices;
use std::collections::BTreeMap;

/// The entries that may differ from 0, each with its column.
pub type Row<T> = Vec<(usize, T)>;

pub trait Star: Semiring {
    /// 1/(1 − x), or `None` if that may not exist.
    fn star(&self) -> Option<Self>;
}

/// Equation i as xᵢ = `star`·(bᵢ + `earlier`·y + `later`·x), where y holds each equation's constant part.
struct Equation<T> {
    earlier: Row<T>,
    star: T,
    later: Row<T>,
}

/// The triangular factors of I − M.
pub struct Factors<T>(Vec<Equation<T>>);

impl<T: Star> Factors<T> {
    /// `None` if a pivot may be 0.
    pub fn new(rows: &[Row<T>]) -> Result<Option<Self>> {
        let mut done: Vec<Equation<T>> = Vec::new();
        let mut stored = 0;
        for row in rows {
            let Some(equation) = eliminate(row, &done)? else {
                return Ok(None);
            };
            stored += equation.earlier.len() + equation.later.len();
            prices::sparse_matrix(stored)?;
            done.push(equation);
        }
        Ok(Some(Factors(done)))
    }

    pub fn solve(&self, sources: &[T]) -> Vec<T> {
        let one = T::integer(1);
        let mut x: Vec<T> = Vec::new();
        for (equation, source) in self.0.iter().zip(sources) {
            x.push(T::dot(pairs(&equation.earlier, &x).chain([(source, &one)])));
        }
        for (i, equation) in self.0.iter().enumerate().rev() {
            let rest = T::dot(pairs(&equation.later, &x).chain([(&x[i], &one)]));
            x[i] = rest.times(&equation.star);
        }
        x
    }
}

fn pairs<'a, T>(row: &'a Row<T>, x: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> + Clone {
    row.iter().map(|(column, entry)| (entry, &x[*column]))
}

/// Puts the equations that are `done` into the next one.
fn eliminate<T: Star>(row: &Row<T>, done: &[Equation<T>]) -> Result<Option<Equation<T>>> {
    // A column's terms are gathered first, as a place in `multipliers` and an entry, and rounded once.
    let mut multipliers = vec![T::integer(1)];
    let mut pending: BTreeMap<usize, Vec<(usize, &T)>> = BTreeMap::new();
    for (column, entry) in row {
        pending.entry(*column).or_default().push((0, entry));
    }
    let mut equation = Equation { earlier: Row::new(), star: T::integer(1), later: Row::new() };
    while let Some((column, terms)) = pending.pop_first() {
        prices::sparse_entry(terms.len())?;
        let entry = T::dot(terms.iter().map(|&(place, entry)| (&multipliers[place], entry)));
        if let Some(earlier) = done.get(column) {
            for (later, entry) in &earlier.later {
                pending.entry(*later).or_default().push((multipliers.len(), entry));
            }
            let multiplier = entry.times(&earlier.star);
            multipliers.push(multiplier.clone());
            equation.earlier.push((column, multiplier));
        } else if column > done.len() {
            equation.later.push((column, entry));
        } else if let Some(star) = entry.star() {
            equation.star = star;
        } else {
            return Ok(None);
        }
    }
    Ok(Some(equation))
}
