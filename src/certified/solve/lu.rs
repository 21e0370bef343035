//! Sparse LU factors of an M-matrix, which needs no exchange of rows and loses nothing to scaling.

use super::Real;
use gcp_check::limits::meter;
use gcp_check::number::Semiring;
use std::collections::BTreeMap;

/// The entries that are not 0, each with its column. A column may come more than once, and then they add up.
pub type Row = Vec<(usize, Real)>;

/// A matrix as L·U, where the last row of U holds only the last pivot, and the last column of L only a 1.
pub trait Elimination: Send + Sync {
    fn last_pivot(&self) -> &Real;

    /// L⁻¹·b.
    fn forward(&self, b: &[Real]) -> Vec<Real>;

    /// The x with this last entry that satisfies all but the last row of U·x = y.
    fn backward(&self, y: Vec<Real>, last: Real) -> Vec<Real>;

    /// The x with xᵀ·L·U = bᵀ, to a few digits at least.
    fn solve_transposed(&self, b: &[Real]) -> Vec<Real>;
}

pub struct Lu {
    /// −L below the diagonal.
    lower: Vec<Row>,
    pivots: Vec<Real>,
    /// U above the diagonal.
    upper: Vec<Row>,
}

pub fn product(row: &Row, x: &[Real]) -> Real {
    Real::dot(row.iter().map(|(column, entry)| (entry, &x[*column])))
}

impl Lu {
    /// The factors of `shift`·I − M for a matrix M ≥ 0. `None` if a pivot before the last is not positive.
    pub fn new(shift: &Real, rows: &[Row]) -> Option<Self> {
        let mut lu = Lu { lower: vec![], pivots: vec![], upper: vec![] };
        let mut stored = 0;
        let one = Real::one();
        let minus_one = one.negated();
        for (i, row) in rows.iter().enumerate() {
            // Each column's terms are gathered first, as a place in `factors` and an entry, and summed once.
            let mut factors = vec![one.clone(), minus_one.clone()];
            let mut pending = BTreeMap::from([(i, vec![(0, shift)])]);
            for (column, entry) in row {
                pending.entry(*column).or_default().push((1, entry));
            }
            let mut lower = Row::new();
            let mut pivot = Real::default();
            let mut upper = Row::new();
            while let Some((column, terms)) = pending.pop_first() {
                meter::spend(&[terms.len() + 8, meter::product_cost()]).ok()?;
                let entry = Real::dot(terms.iter().map(|&(place, entry)| (&factors[place], entry)));
                match column.cmp(&i) {
                    std::cmp::Ordering::Equal => pivot = entry,
                    std::cmp::Ordering::Greater => upper.push((column, entry)),
                    std::cmp::Ordering::Less => {
                        let factor = entry.negated() / &lu.pivots[column];
                        for (later, above) in &lu.upper[column] {
                            pending.entry(*later).or_default().push((factors.len(), above));
                        }
                        factors.push(factor.clone());
                        lower.push((column, factor));
                    }
                }
            }
            stored += lower.len() + upper.len();
            meter::reserve(&[stored, meter::number_bytes()]).ok()?;
            if i + 1 < rows.len() && !pivot.is_positive() {
                return None;
            }
            lu.lower.push(lower);
            lu.pivots.push(pivot);
            lu.upper.push(upper);
        }
        Some(lu)
    }

    pub fn solve(&self, b: &[Real]) -> Vec<Real> {
        let y = self.forward(b);
        let last = &y[y.len() - 1] / self.last_pivot();
        self.backward(y, last)
    }
}

impl Elimination for Lu {
    fn last_pivot(&self) -> &Real {
        &self.pivots[self.pivots.len() - 1]
    }

    fn forward(&self, b: &[Real]) -> Vec<Real> {
        let mut y = Vec::new();
        for (row, b) in self.lower.iter().zip(b) {
            y.push(b + product(row, &y));
        }
        y
    }

    fn backward(&self, mut y: Vec<Real>, last: Real) -> Vec<Real> {
        let n = y.len();
        y[n - 1] = last;
        for i in (0..n - 1).rev() {
            y[i] = (&y[i] - product(&self.upper[i], &y)) / &self.pivots[i];
        }
        y
    }

    fn solve_transposed(&self, b: &[Real]) -> Vec<Real> {
        let mut x = b.to_vec();
        for (i, row) in self.upper.iter().enumerate() {
            x[i] = &x[i] / &self.pivots[i];
            row.iter().for_each(|(column, entry)| x[*column] = &x[*column] - entry * &x[i]);
        }
        for (i, row) in self.lower.iter().enumerate().rev() {
            row.iter().for_each(|(column, entry)| x[*column] = &x[*column] + entry * &x[i]);
        }
        x
    }
}
