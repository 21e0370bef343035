//! A block's Jacobian as a sparse matrix.

use super::{Block, Node, System};
use crate::error::Result;
use crate::limits::prices;
use crate::number::Semiring;
use crate::number::sparse::Row;
use std::collections::HashMap;

impl System {
    /// The rows of the block's Jacobian at the values in `layer`.
    pub fn jacobian_rows<T: Semiring>(&self, block: &Block, layer: &[T]) -> Result<Vec<Row<T>>> {
        let mut gradients = HashMap::new();
        for (column, &node) in block.unknowns.iter().enumerate() {
            gradients.insert(node, vec![(column, T::integer(1))]);
        }
        let mut stored = 0;
        let mut gradient = |node: Node, gradients: &HashMap<Node, Row<T>>| {
            let row = self.gradient(node, layer, gradients)?;
            stored += row.len();
            prices::sparse_matrix(stored)?;
            Ok(row)
        };
        for &node in &block.inner {
            gradients.insert(node, gradient(node, &gradients)?);
        }
        block.unknowns.iter().map(|&node| gradient(node, &gradients)).collect()
    }

    /// The product rule, from the gradients of the factors that lie in the block.
    fn gradient<T: Semiring>(
        &self,
        node: Node,
        layer: &[T],
        gradients: &HashMap<Node, Row<T>>,
    ) -> Result<Row<T>> {
        let mut terms = Vec::new();
        for (inside, other) in self.terms(node).flat_map(|[a, b]| [(a, b), (b, a)]) {
            let row = gradients.get(&inside).into_iter().flatten();
            terms.extend(row.map(|(column, entry)| (*column, entry, &layer[other])));
        }
        terms.sort_by_key(|&(column, ..)| column);
        let mut row = Row::new();
        for same in terms.chunk_by(|(a, ..), (b, ..)| a == b) {
            prices::sparse_entry(same.len())?;
            let (column, ..) = same[0];
            row.push((column, T::dot(same.iter().map(|&(_, entry, other)| (entry, other)))));
        }
        Ok(row)
    }
}
