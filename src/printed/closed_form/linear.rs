//! Sparse linear systems over the field of rational functions.

use super::Result;
use super::field::{Field, Fraction};
use std::collections::BTreeMap;

/// Σ coefficient·unknown, without zero coefficients. The key `None` holds the constant term.
pub type Form<K> = BTreeMap<Option<K>, Fraction>;

/// Adds factor·`other` to `form`.
pub fn add_multiple<K: Ord + Copy>(
    field: &Field,
    form: &mut Form<K>,
    factor: &Fraction,
    other: &Form<K>,
) -> Result<()> {
    for (key, coefficient) in other {
        let old = form.remove(key).unwrap_or_else(|| field.integer(0));
        let new = field.mul_add(factor, coefficient, &old)?;
        if !new.is_zero() {
            form.insert(*key, new);
        }
    }
    Ok(())
}

/// Removes an unknown from the forms, by an equation in which it occurs.
pub fn eliminate<'a, K: Ord + Copy + 'a>(
    field: &Field,
    mut equation: Form<K>,
    unknown: K,
    forms: impl IntoIterator<Item = &'a mut Form<K>>,
) -> Result<()> {
    let pivot = equation.remove(&Some(unknown)).expect("the pivot is in its row").negated();
    for form in forms {
        if let Some(coefficient) = form.remove(&Some(unknown)) {
            add_multiple(field, form, &field.div(&coefficient, &pivot)?, &equation)?;
        }
    }
    Ok(())
}

/// The values of `targets` where all `equations` are 0. The system is square and regular.
pub fn evaluate<K: Ord + Copy>(
    field: &Field,
    mut equations: Vec<Form<K>>,
    mut targets: Vec<Form<K>>,
) -> Result<Vec<Fraction>> {
    while let Some((index, unknown)) = cheapest_pivot(&equations) {
        field.charge(10 * equations.iter().map(|row| row.len() as u64).sum::<u64>())?;
        let row = equations.swap_remove(index);
        eliminate(field, row, unknown, equations.iter_mut().chain(&mut targets))?;
    }
    assert!(
        equations.is_empty() && targets.iter().flat_map(Form::keys).all(Option::is_none),
        "the system is regular at z = 0"
    );
    Ok(targets
        .into_iter()
        .map(|mut form| form.remove(&None).unwrap_or_else(|| field.integer(0)))
        .collect())
}

/// Markowitz's rule, with each entry weighted by its size.
fn cheapest_pivot<K: Ord + Copy>(equations: &[Form<K>]) -> Option<(usize, K)> {
    let mut columns: BTreeMap<Option<K>, usize> = BTreeMap::new();
    for (key, entry) in equations.iter().flatten() {
        *columns.entry(*key).or_default() += entry.term_count();
    }
    let mut pivots = Vec::new();
    for (index, row) in equations.iter().enumerate() {
        let row_size: usize = row.values().map(Fraction::term_count).sum();
        for (key, entry) in row {
            let Some(unknown) = *key else { continue };
            let size = entry.term_count();
            let cost = (row_size - size + 1) * (columns[key] - size + 1) * size;
            pivots.push((cost, index, unknown));
        }
    }
    let (_, index, unknown) = pivots.into_iter().min()?;
    Some((index, unknown))
}
