//! LU factors of an M-matrix, which needs no exchange of rows and loses nothing to scaling.

use super::Real;
use gcp_check::meter;
use gcp_check::number::Semiring;

pub struct Lu {
    /// −L below the diagonal, and U from it on.
    rows: Vec<Vec<Real>>,
}

impl Lu {
    /// `None` if a pivot before the last is not positive.
    pub fn new(mut rows: Vec<Vec<Real>>) -> Option<Self> {
        let one = Real::one();
        for i in 0..rows.len() {
            let (done, rest) = rows.split_at_mut(i);
            let (row, mut used) = (&mut rest[0], Vec::<usize>::new());
            for j in 0..row.len() {
                let updates = used.iter().map(|&k| (&row[k], &done[k][j]));
                row[j] = Real::dot(updates.chain([(&row[j], &one)]));
                if j < i && !row[j].is_zero() {
                    row[j] = row[j].negated() / &done[j][j];
                    used.push(j);
                }
            }
            meter::spend(&[row.len(), used.len() + 1, meter::product_cost()]).ok()?;
            (i + 1 == row.len() || row[i].is_positive()).then_some(())?;
        }
        Some(Lu { rows })
    }

    pub fn last_pivot(&self) -> &Real {
        &self.rows[self.rows.len() - 1][self.rows.len() - 1]
    }

    /// L⁻¹·b.
    pub fn forward(&self, b: &[Real]) -> Vec<Real> {
        let (one, mut y) = (Real::one(), Vec::<Real>::new());
        for (row, b) in self.rows.iter().zip(b) {
            y.push(Real::dot(row.iter().zip(&y).chain([(b, &one)])));
        }
        y
    }

    /// The x with this last entry that satisfies all but the last row of U·x = y.
    pub fn backward(&self, mut y: Vec<Real>, last: Real) -> Vec<Real> {
        let n = y.len();
        y[n - 1] = last;
        for (i, row) in self.rows.iter().enumerate().rev().skip(1) {
            y[i] = (&y[i] - Real::dot(row[i + 1..].iter().zip(&y[i + 1..]))) / &row[i];
        }
        y
    }

    pub fn solve(&self, b: &[Real]) -> Vec<Real> {
        let y = self.forward(b);
        let last = &y[y.len() - 1] / self.last_pivot();
        self.backward(y, last)
    }

    /// The x with xᵀ·L·U = bᵀ.
    pub fn solve_transposed(&self, b: &[Real]) -> Vec<Real> {
        let (n, mut x) = (b.len(), Vec::<Real>::new());
        for (j, b) in b.iter().enumerate() {
            let known = Real::dot(self.rows.iter().map(|row| &row[j]).zip(&x));
            x.push((b - known) / &self.rows[j][j]);
        }
        for j in (0..n).rev() {
            x[j] = &x[j] + Real::dot(self.rows[j + 1..].iter().map(|row| &row[j]).zip(&x[j + 1..]));
        }
        x
    }
}
