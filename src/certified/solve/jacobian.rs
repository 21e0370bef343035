//! A block's Jacobian as a sparse matrix, and what eliminating it would cost.

use super::Real;
use super::lu::Row;
use gcp_check::limits::meter;
use gcp_check::number::Semiring;
use gcp_check::number::bound::{Bound, Side};
use gcp_check::system::{Block, Node, System};
use std::collections::{BTreeMap, HashMap};

/// Passes something about each unknown on through the inner nodes to the unknowns' equations.
/// `join` gets, for each factor inside the block, the other factor and what is known about the first.
fn propagate<T>(
    system: &System,
    block: &Block,
    own: impl Fn(usize) -> T,
    mut join: impl FnMut(Vec<(Node, &T)>) -> Option<T>,
) -> Option<Vec<T>> {
    let mut known: HashMap<Node, T> =
        block.unknowns.iter().enumerate().map(|(i, &node)| (node, own(i))).collect();
    let mut at = |known: &HashMap<Node, T>, node| {
        let factors = system.terms(node).flat_map(|[a, b]| [(a, b), (b, a)]);
        join(factors.filter_map(|(other, inside)| Some((other, known.get(&inside)?))).collect())
    };
    for &node in &block.inner {
        let joined = at(&known, node)?;
        known.insert(node, joined);
    }
    block.unknowns.iter().map(|&node| at(&known, node)).collect()
}

/// The rows of the Jacobian at the values in `base`.
pub fn rows<S: Side>(system: &System, block: &Block, base: &[Bound<S>]) -> Option<Vec<Row>> {
    let gradient = |parts: Vec<(Node, &Row)>| {
        let mut columns = BTreeMap::<usize, Vec<_>>::new();
        let weights = parts.iter().map(|(node, _)| Real::of(&base[*node])).collect::<Vec<_>>();
        for (weight, (_, row)) in weights.iter().zip(&parts) {
            meter::spend(&[row.len() + 4, meter::product_cost()]).ok()?;
            row.iter().for_each(|(column, entry)| {
                columns.entry(*column).or_default().push((weight, entry))
            });
        }
        Some(
            columns
                .into_iter()
                .map(|(column, terms)| (column, Real::dot(terms.iter().copied())))
                .collect(),
        )
    };
    propagate(system, block, |i| vec![(i, Real::one())], gradient)
}

/// An upper bound on the products of an elimination, from the band that holds the entries.
pub fn elimination_cost(system: &System, block: &Block) -> usize {
    let hull = |parts: Vec<(Node, &(usize, usize))>| {
        parts.into_iter().map(|(_, &range)| range).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    };
    let ranges = propagate(system, block, |i| (i, i), hull).unwrap_or_default();
    let above =
        ranges.iter().enumerate().map(|(i, range)| range.1.saturating_sub(i)).max().unwrap_or(0);
    ranges.iter().enumerate().map(|(i, range)| i.saturating_sub(range.0) * (above + 1)).sum()
}
