//! An elimination of I − M that is done in doubles, and whose solutions are refined to the working precision.
//!
//! Near a pole only the last pivot is small. So A, the matrix without its last row and column, stays well
//! conditioned. L holds A, and U the identity in its place.

use super::Real;
use super::lu::{Elimination, Lu, Row, product};
use super::lu_in_doubles::{Failure, LuInDoubles};
use super::real::{moved, scaled_f64};
use gcp_check::limits::meter;
use std::sync::{Arc, OnceLock};

/// The bits of a residual that rounding may leave.
const NOISE_BITS: i128 = 6;
/// A refinement that gains fewer bits in a round is given up.
const LEAST_GAIN: i128 = 8;

pub struct Refined {
    rows: Vec<Row>,
    doubles: LuInDoubles,
    /// For the right-hand sides that defeat the doubles.
    exact: OnceLock<Option<Lu>>,
    /// The vector that ends in 1, and that M fixes in all other coordinates.
    harmonic: Vec<Real>,
    last_pivot: Real,
}

impl Refined {
    /// Like [`Lu::new`], which it falls back on.
    pub fn eliminate(rows: &[Row]) -> Option<Arc<dyn Elimination>> {
        match LuInDoubles::new(rows).and_then(|doubles| Refined::new(rows, doubles)) {
            Ok(refined) => Some(Arc::new(refined)),
            Err(Failure::InDoubt) => Some(Arc::new(Lu::new(&Real::one(), rows)?)),
            Err(Failure::NoFactors) => None,
        }
    }

    fn new(rows: &[Row], doubles: LuInDoubles) -> Result<Self, Failure> {
        let zeros = vec![Real::default(); rows.len()];
        let harmonic = refine(rows, &doubles, &zeros, Real::one()).ok_or(Failure::InDoubt)?;
        let last_pivot = Real::one() - product(&rows[rows.len() - 1], &harmonic);
        Ok(Refined { rows: rows.to_vec(), doubles, exact: OnceLock::new(), harmonic, last_pivot })
    }

    /// Past the limit on work the answer is meaningless, and the meter discards it.
    fn solve_exactly(&self, b: &[Real]) -> Vec<Real> {
        match self.exact.get_or_init(|| Lu::new(&Real::one(), &self.rows)) {
            Some(lu) => lu.backward(lu.forward(b), Real::default()),
            None => vec![Real::default(); b.len()],
        }
    }
}

impl Elimination for Refined {
    fn last_pivot(&self) -> &Real {
        &self.last_pivot
    }

    fn forward(&self, b: &[Real]) -> Vec<Real> {
        let refined = refine(&self.rows, &self.doubles, b, Real::default());
        let mut y = refined.unwrap_or_else(|| self.solve_exactly(b));
        let last = y.len() - 1;
        y[last] = &b[last] + product(&self.rows[last], &y);
        y
    }

    fn backward(&self, mut y: Vec<Real>, last: Real) -> Vec<Real> {
        y[self.rows.len() - 1] = Real::default();
        moved(&y, &last, &self.harmonic)
    }

    fn solve_transposed(&self, b: &[Real]) -> Vec<Real> {
        let (b, shift) = in_doubles(b);
        let x = self.doubles.solve_transposed(b, self.last_pivot.to_f64().max(1e-100));
        x.into_iter().map(|x| Real::from_f64(x, shift)).collect()
    }
}

/// The x with this last entry that satisfies x = M·x + b in all other coordinates.
fn refine(rows: &[Row], doubles: &LuInDoubles, b: &[Real], last: Real) -> Option<Vec<Real>> {
    let terms: usize = rows.iter().map(|row| row.len() + 8).sum();
    let leading = &rows[..rows.len() - 1];
    let mut x = vec![Real::default(); leading.len()];
    x.push(last);
    let mut allowed = i128::MAX;
    loop {
        meter::spend(&[2, terms, meter::product_cost()]).ok()?;
        let residuals =
            leading.iter().zip(b).zip(&x).map(|((row, b), own)| residual(row, b, own, &x));
        let (mut r, errors): (Vec<_>, Vec<_>) = residuals.unzip();
        let error = errors.into_iter().max()?;
        if error <= NOISE_BITS - 64 * meter::limbs() as i128 {
            return Some(x);
        }
        if error > allowed {
            return None;
        }
        allowed = error - LEAST_GAIN;
        r.push(Real::default());
        let (r, shift) = in_doubles(&r);
        for (x, step) in x.iter_mut().zip(doubles.solve_leading(r)) {
            *x = &*x + Real::from_f64(step, shift);
        }
    }
}

/// b + row·x − own, and about its log₂ relative to the largest of its terms.
fn residual(row: &Row, b: &Real, own: &Real, x: &[Real]) -> (Real, i128) {
    let r = b + product(row, x) - own;
    if r.is_zero() {
        return (r, i128::MIN);
    }
    let sizes = row.iter().map(|(column, entry)| entry.size() + x[*column].size());
    let error = r.size() - sizes.fold(b.size().max(own.size()), i128::max);
    (r, error)
}

/// The entries times 2^−shift, so that the largest is about 1, and that shift.
fn in_doubles(vector: &[Real]) -> (Vec<f64>, i128) {
    let shift = vector.iter().filter(|x| !x.is_zero()).map(Real::size).max().unwrap_or(0);
    (vector.iter().map(|x| scaled_f64(&x.0, -shift)).collect(), shift)
}
