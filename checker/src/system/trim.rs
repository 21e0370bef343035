//! The part of the system that some nodes depend on, in strongly connected blocks.

use super::graph::components;
use super::{Node, Role, System};

pub struct Trimmed {
    /// Each block follows those that it depends on.
    pub blocks: Vec<Block>,
    /// The number of unknowns on cycles, which is the length of a witness.
    pub unknowns: usize,
    /// The number of products in one evaluation.
    pub size: usize,
}

/// A strongly connected set of nodes, or a stretch of nodes that lie on no cycle.
#[derive(Default)]
pub struct Block {
    /// Empty where there is no cycle.
    pub unknowns: Vec<Node>,
    /// The place of each unknown in a witness.
    pub slots: Vec<usize>,
    /// The other nodes, in an order in which they can be evaluated.
    pub inner: Vec<Node>,
    /// Whether some term multiplies two nodes of the block.
    pub nonlinear: bool,
    /// For a block of runs: whether one of them depends on another that starts at a higher level.
    pub climbs: bool,
    /// The nodes outside the block that multiply nodes inside. A linear block's Jacobian depends on these alone.
    pub factors: Vec<Node>,
    pub size: usize,
}

impl Block {
    pub fn is_cyclic(&self) -> bool {
        !self.unknowns.is_empty()
    }

    /// This block's part of a witness.
    pub fn pick<'a, T>(&'a self, witness: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.slots.iter().map(|&slot| &witness[slot])
    }
}

impl Trimmed {
    pub fn nodes(&self) -> usize {
        self.blocks.iter().map(|block| block.unknowns.len() + block.inner.len()).sum()
    }

    pub fn cyclic(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| block.is_cyclic())
    }

    /// The block whose first unknown has this place in a witness.
    pub fn block_at(&self, slot: usize) -> Option<&Block> {
        self.cyclic().find(|block| block.slots[0] == slot)
    }
}

impl System {
    pub fn trimmed(&self, roots: impl IntoIterator<Item = Node>) -> Trimmed {
        let successor = |node: Node, k: usize| Some(self.terms[node].get(k / 2)?[k % 2] as Node);
        let mut blocks = Vec::<Block>::new();
        let mut inside = vec![false; self.nodes()];
        for nodes in components(self.nodes(), roots, successor) {
            let block = self.block(nodes, &mut inside);
            match blocks.last_mut() {
                Some(last) if !last.is_cyclic() && !block.is_cyclic() => {
                    last.inner.extend(block.inner);
                    last.size += block.size;
                }
                _ => blocks.push(block),
            }
        }
        let mut order: Vec<_> =
            blocks.iter().flat_map(|b| &b.unknowns).map(|&x| self.roles[x]).collect();
        order.sort_unstable();
        for block in &mut blocks {
            let slot = |&node: &Node| order.partition_point(|&role| role < self.roles[node]);
            block.slots = block.unknowns.iter().map(slot).collect();
        }
        let size = blocks.iter().map(|block| block.size).sum();
        Trimmed { blocks, unknowns: order.len(), size }
    }

    /// `inside` is scratch space, false before and after.
    fn block(&self, mut nodes: Vec<Node>, inside: &mut [bool]) -> Block {
        let mut block = Block::default();
        nodes.retain(|&node| self.roles[node] != Role::Input);
        nodes.sort_unstable_by_key(|&node| (self.roles[node], node));
        nodes.iter().for_each(|&node| inside[node] = true);
        for [left, right] in nodes.iter().flat_map(|&node| self.terms(node)) {
            block.size += 1;
            block.climbs |= inside[left];
            match (inside[left], inside[right]) {
                (true, true) => block.nonlinear = true,
                (true, false) => block.factors.push(right),
                (false, true) => block.factors.push(left),
                (false, false) => {}
            }
        }
        nodes.iter().for_each(|&node| inside[node] = false);
        let cyclic = block.nonlinear || !block.factors.is_empty();
        (block.unknowns, block.inner) =
            nodes.iter().partition(|&&x| cyclic && self.unknown(x).is_some());
        block
    }
}
