//! Builds the positive system from a model, without the nodes that are 0.

mod deltas;
mod runs;
mod stretch;

pub use stretch::Hop;

use super::{Node, ONE, Role, System, Z};
use crate::error::Result;
use crate::limits::{MAX_NODES, MAX_TERMS, within};
use gcp_lang::{Configuration, Effect, Model};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::BTreeMap;
use std::fmt;

/// What is being built, for a refusal to name with its remedy.
enum Part {
    Runs { state: usize },
    Delta(Configuration),
}

struct Builder<'a> {
    model: &'a Model,
    system: System,
    size: usize,
    part: Part,
    /// By the numerator and the denominator of p.
    weights: BTreeMap<[&'a BigInt; 2], Node>,
}

impl System {
    pub fn new(model: &Model) -> Result<Self> {
        System::with_stepwise_levels(model, deltas::stepwise_levels(model))
    }

    /// From the first so many high levels, Δ goes down one passage at a time.
    pub fn with_stepwise_levels(model: &Model, levels: u64) -> Result<Self> {
        within(model.has_unit_costs(), "the limit that every move is one iteration")?;
        let system = System {
            terms: vec![vec![]; 2],
            roles: vec![Role::Input; 2],
            constants: vec![],
            runs: vec![],
            delta: Some(ONE),
            running: vec![],
            has_dead_end: false,
        };
        let part = Part::Runs { state: 0 };
        let mut builder = Builder { model, system, size: 0, part, weights: BTreeMap::new() };
        builder.add_runs()?;
        if let Some(start) = model.start() {
            builder.add_deltas(start, levels)?;
        }
        Ok(builder.system)
    }
}

impl<'a> Builder<'a> {
    fn node(&mut self, role: Role) -> Node {
        self.system.terms.push(vec![]);
        self.system.roles.push(role);
        self.system.nodes() - 1
    }

    fn add_term(&mut self, node: Node, left: Node, right: Node) -> Result<()> {
        self.system.terms[node].push([left as u32, right as u32]);
        self.grow(1)
    }

    fn grow(&mut self, terms: usize) -> Result<()> {
        self.size += terms;
        within(self.size <= MAX_TERMS && self.system.nodes() <= MAX_NODES, &self.part)
    }

    /// Adds a term to the entry of a row, which is a sum that needs no witness.
    fn add_to_row<K: Ord>(
        &mut self,
        row: &mut BTreeMap<K, Node>,
        key: K,
        left: Node,
        right: Node,
    ) -> Result<()> {
        let node = row.entry(key).or_insert_with(|| self.node(Role::Inner { rank: usize::MAX }));
        self.add_term(*node, left, right)
    }

    /// The effect of each move from a configuration, and the node for its weight.
    fn weighted_moves(&mut self, from: Configuration) -> Result<Vec<(Effect, Node)>> {
        let moves = self.model.moves(from).iter();
        moves.map(|choice| Ok((choice.effect, self.weight(&choice.probability)?))).collect()
    }

    /// The node for z·p.
    fn weight(&mut self, probability: &'a BigRational) -> Result<Node> {
        let key = [probability.numer(), probability.denom()];
        if !self.weights.contains_key(&key) {
            let constant = self.node(Role::Input);
            let weight = self.node(Role::Inner { rank: 0 });
            self.system.constants.push((constant, probability.clone()));
            self.add_term(weight, Z, constant)?;
            self.weights.insert(key, weight);
        }
        Ok(self.weights[&key])
    }
}

/// States count from 1 here, as in a printed model.
impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the limit on the size of the positive system, ")?;
        match self {
            Part::Runs { state } => write!(
                f,
                "in the runs from the model's state q = {}. It grows with the number of states \
                 and with the counter's largest steps up and down: use fewer states, or count in larger units",
                state + 1
            ),
            Part::Delta(Configuration { level, state }) => write!(
                f,
                "on the way down from d = {level} in the model's state q = {}. It grows with that level, \
                 the number of states and the counter's largest step down: start lower, or count in larger units",
                state + 1
            ),
        }
    }
}
