//! Sparse LU factors of I − M in doubles, for a matrix M ≥ 0.

use super::lu::Row;
use gcp_check::limits::meter;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A pivot within this of 0 may have either sign.
const DOUBT: f64 = 1e-6;
/// Smaller entries are left out, since subnormal products are slow.
const NEGLIGIBLE: f64 = 1e-150;
/// The work of one product.
const PRODUCT_COST: usize = 4;

type Entries = Vec<(u32, f64)>;

#[derive(Default)]
pub struct LuInDoubles {
    /// −L below the diagonal.
    lower: Vec<Entries>,
    /// All but the last.
    pivots: Vec<f64>,
    /// −U above the diagonal.
    upper: Vec<Entries>,
}

pub enum Failure {
    /// A pivot before the last is negative, or the work is past the limit.
    NoFactors,
    /// Doubles cannot tell.
    InDoubt,
}

impl LuInDoubles {
    pub fn new(rows: &[Row]) -> Result<Self, Failure> {
        let mut lu = LuInDoubles::default();
        let mut pending = Pending { sums: vec![0.0; rows.len()], columns: BinaryHeap::new() };
        for (i, row) in rows.iter().enumerate() {
            row.iter().for_each(|(column, entry)| pending.add(*column as u32, entry.to_f64()));
            let products = lu.eliminate(i, &mut pending)?;
            meter::spend(&[products, PRODUCT_COST]).map_err(|_| Failure::NoFactors)?;
        }
        Ok(lu)
    }

    /// Puts the earlier rows into row i, and counts the products.
    fn eliminate(&mut self, i: usize, pending: &mut Pending) -> Result<usize, Failure> {
        let mut lower = Entries::new();
        let mut pivot = 1.0;
        let mut upper = Entries::new();
        let mut products = 0;
        while let Some((column, entry)) = pending.pop() {
            match (column as usize).cmp(&i) {
                _ if entry < NEGLIGIBLE => {}
                std::cmp::Ordering::Equal => pivot -= entry,
                std::cmp::Ordering::Greater => upper.push((column, entry)),
                std::cmp::Ordering::Less => {
                    let factor = entry / self.pivots[column as usize];
                    let above = &self.upper[column as usize];
                    above.iter().for_each(|&(later, entry)| pending.add(later, factor * entry));
                    products += above.len() + 8;
                    lower.push((column, factor));
                }
            }
        }
        self.lower.push(lower);
        self.upper.push(upper);
        match pivot {
            _ if i + 1 == pending.sums.len() => {}
            DOUBT.. => self.pivots.push(pivot),
            _ if pivot.is_finite() && pivot < -DOUBT => return Err(Failure::NoFactors),
            _ => return Err(Failure::InDoubt),
        }
        Ok(products)
    }

    /// Solves all but the last equation, with 0 for the last unknown.
    pub fn solve_leading(&self, mut x: Vec<f64>) -> Vec<f64> {
        let last = self.pivots.len();
        for i in 0..last {
            x[i] += product(&self.lower[i], &x);
        }
        x[last] = 0.0;
        for i in (0..last).rev() {
            x[i] = (x[i] + product(&self.upper[i], &x)) / self.pivots[i];
        }
        x
    }

    /// Solves xᵀ·L·U = bᵀ, given the last pivot, which doubles may have lost.
    pub fn solve_transposed(&self, mut x: Vec<f64>, last_pivot: f64) -> Vec<f64> {
        let spread = |row: &Entries, i: usize, x: &mut [f64]| {
            row.iter().for_each(|&(column, entry)| x[column as usize] += entry * x[i]);
        };
        for (i, pivot) in self.pivots.iter().chain([&last_pivot]).enumerate() {
            x[i] /= pivot;
            spread(&self.upper[i], i, &mut x);
        }
        self.lower.iter().enumerate().rev().for_each(|(i, row)| spread(row, i, &mut x));
        x
    }
}

fn product(row: &Entries, x: &[f64]) -> f64 {
    row.iter().map(|&(column, entry)| entry * x[column as usize]).sum()
}

/// The row in hand. Nothing in it is negative, so a sum is 0 only until its first term.
struct Pending {
    sums: Vec<f64>,
    columns: BinaryHeap<Reverse<u32>>,
}

impl Pending {
    fn add(&mut self, column: u32, term: f64) {
        let sum = &mut self.sums[column as usize];
        if *sum == 0.0 && term != 0.0 {
            self.columns.push(Reverse(column));
        }
        *sum += term;
    }

    fn pop(&mut self) -> Option<(u32, f64)> {
        let Reverse(column) = self.columns.pop()?;
        Some((column, std::mem::take(&mut self.sums[column as usize])))
    }
}
