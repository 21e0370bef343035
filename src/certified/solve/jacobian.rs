//! The sparse factors of I − J for a block's Jacobian J.
//!
//! The inner nodes count as unknowns here. That keeps the matrix as sparse as the circuit, where J may be dense.

use super::Real;
use super::doubles::Circuit;
use super::lu::{Lu, Row};
use super::ordering::fill_reducing;
use gcp_check::number::bound::{Bound, Side};
use gcp_check::system::{Block, Node, System};
use std::collections::HashMap;
use std::sync::Arc;

/// Up to this many nodes, any order of elimination will do.
const FEW_NODES: usize = 12;
/// An elimination is cheap if it takes this many products for each term of the block, and some more.
const CHEAP_PER_TERM: usize = 16;
const ALWAYS_CHEAP: usize = 20_000;
/// No order is looked for that takes more products than this.
const MOST_PRODUCTS: usize = 400_000_000;

/// The order in which a block's nodes are eliminated, and where its entries are. The last unknown comes last.
pub struct Plan {
    /// The row of each unknown.
    rows_of_unknowns: Vec<usize>,
    /// For each row, the columns of its entries, each with the node whose value it is.
    entries: Vec<Vec<(usize, Node)>>,
}

/// What is prepared for each block, by its first unknown.
#[derive(Clone, Default)]
pub struct Plans {
    cheap: HashMap<Node, Option<Arc<Plan>>>,
    costly: HashMap<Node, Option<Arc<Plan>>>,
    circuits: HashMap<Node, Arc<Circuit>>,
}

impl Plans {
    pub fn circuit(&mut self, system: &System, block: &Block) -> Arc<Circuit> {
        let circuit = || Arc::new(Circuit::new(system, block));
        self.circuits.entry(block.unknowns[0]).or_insert_with(circuit).clone()
    }

    pub fn is_cheap(&mut self, system: &System, block: &Block) -> bool {
        self.if_cheap(system, block).is_some()
    }

    fn if_cheap(&mut self, system: &System, block: &Block) -> Option<Arc<Plan>> {
        let plan = || Plan::new(system, block, CHEAP_PER_TERM * block.size + ALWAYS_CHEAP);
        self.cheap.entry(block.unknowns[0]).or_insert_with(plan).clone()
    }

    /// The factors at the values in `base`. `None` if a pivot before the last is not positive, or past a limit.
    pub fn factors<S: Side>(
        &mut self,
        system: &System,
        block: &Block,
        base: &[Bound<S>],
    ) -> Option<Factors> {
        let plan = self.if_cheap(system, block).or_else(|| {
            let plan = || Plan::new(system, block, MOST_PRODUCTS);
            self.costly.entry(block.unknowns[0]).or_insert_with(plan).clone()
        })?;
        let row = |entries: &Vec<(usize, Node)>| {
            entries.iter().map(|&(column, node)| (column, Real::of(&base[node]))).collect()
        };
        let rows: Vec<Row> = plan.entries.iter().map(row).collect();
        Some(Factors { lu: Lu::new(&Real::one(), &rows)?, plan })
    }
}

impl Plan {
    fn new(system: &System, block: &Block, most_products: usize) -> Option<Arc<Self>> {
        let nodes: Vec<Node> = block.inner.iter().chain(&block.unknowns).copied().collect();
        let places: HashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let entries_of = |&node: &Node| {
            let factors = system.terms(node).flat_map(|[a, b]| [[a, b], [b, a]]);
            factors.filter_map(|[inside, other]| Some((*places.get(&inside)?, other))).collect()
        };
        let entries: Vec<Vec<(usize, Node)>> = nodes.iter().map(entries_of).collect();
        let mut rows: Vec<usize> = match nodes.len() {
            count @ ..=FEW_NODES => (0..count).collect(),
            _ => {
                let columns =
                    entries.iter().map(|row| row.iter().map(|&(column, _)| column).collect());
                fill_reducing(columns.collect(), most_products)?
            }
        };
        let mut ordered = vec![vec![]; nodes.len()];
        for (entries, &row) in entries.iter().zip(&rows) {
            ordered[row] = entries.iter().map(|&(place, node)| (rows[place], node)).collect();
        }
        Some(Arc::new(Plan {
            rows_of_unknowns: rows.split_off(block.inner.len()),
            entries: ordered,
        }))
    }
}

pub struct Factors {
    plan: Arc<Plan>,
    lu: Lu,
}

impl Factors {
    pub fn last_pivot(&self) -> &Real {
        self.lu.last_pivot()
    }

    /// L⁻¹·b, with an entry for each node, from a b with one for each unknown.
    pub fn forward(&self, b: &[Real]) -> Vec<Real> {
        let mut spread = vec![Real::default(); self.plan.entries.len()];
        for (&row, b) in self.plan.rows_of_unknowns.iter().zip(b) {
            spread[row] = b.clone();
        }
        self.lu.forward(&spread)
    }

    /// The unknowns of the x with this last entry that satisfies all but the last row of U·x = y.
    pub fn backward(&self, y: Vec<Real>, last: Real) -> Vec<Real> {
        let mut x = self.lu.backward(y, last);
        self.plan.rows_of_unknowns.iter().map(|&row| std::mem::take(&mut x[row])).collect()
    }

    /// (I − J)⁻¹·b.
    pub fn solve(&self, b: &[Real]) -> Vec<Real> {
        let y = self.forward(b);
        let last = &y[y.len() - 1] / self.last_pivot();
        self.backward(y, last)
    }
}
