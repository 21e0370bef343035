//! A block's F, and products of its Jacobian with vectors, in doubles.

use super::real::{Real, scaled_f64};
use gcp_check::number::bound::{Bound, Side};
use gcp_check::system::{Block, Node, System};
use std::sync::Arc;

/// Products of two doubles of this size neither overflow nor vanish.
pub const DOUBLE_RANGE: std::ops::Range<f64> = 1e-140..1e140;
/// Fewer terms than this are not worth a loop of their own.
const SHORTEST_STRIDE: usize = 8;

/// The equations of a block over slots: its unknowns, its inner nodes, and the other factors.
pub struct Circuit {
    /// The node in each slot.
    nodes: Vec<Node>,
    /// For the unknowns, and then for the inner nodes.
    equations: Vec<Equation>,
    unknowns: usize,
}

#[derive(Default)]
struct Equation {
    strides: Vec<Stride>,
    others: Vec<[u32; 2]>,
    /// The terms without a factor in the block.
    sources: Vec<[Node; 2]>,
}

/// Terms whose left factors follow each other and whose right ones are evenly spaced, as in a product of matrices.
struct Stride {
    left: usize,
    right: usize,
    spacing: usize,
    count: usize,
}

impl Circuit {
    pub fn new(system: &System, block: &Block) -> Self {
        const NONE: u32 = u32::MAX;
        let mut nodes: Vec<Node> = block.unknowns.iter().chain(&block.inner).copied().collect();
        let own = nodes.len();
        let mut slots = vec![NONE; system.nodes()];
        (0..).zip(&nodes).for_each(|(slot, &node)| slots[node] = slot);
        for &node in &block.factors {
            if slots[node] == NONE {
                slots[node] = nodes.len() as u32;
                nodes.push(node);
            }
        }
        let equation = |&node: &Node| {
            let is_inside =
                |term: &[Node; 2]| term.iter().any(|&factor| (slots[factor] as usize) < own);
            let inside =
                system.terms(node).filter(is_inside).map(|term| term.map(|factor| slots[factor]));
            let sources = system.terms(node).filter(|term| !is_inside(term)).collect();
            Equation { sources, ..Equation::new(inside.collect()) }
        };
        let equations = nodes[..own].iter().map(equation).collect();
        Circuit { nodes, equations, unknowns: block.unknowns.len() }
    }
}

impl Equation {
    fn new(mut terms: Vec<[u32; 2]>) -> Self {
        terms.sort_unstable_by_key(|&[left, _]| left);
        let mut equation = Equation::default();
        let mut rest = terms.as_slice();
        while let Some(&[left, right]) = rest.first() {
            let spacing = rest.get(1).map_or(0, |&[_, next]| next.saturating_sub(right)).max(1);
            let fits = |&(k, term): &(u32, &[u32; 2])| *term == [left + k, right + k * spacing];
            let count = (0..).zip(rest).take_while(fits).count();
            if count < SHORTEST_STRIDE {
                equation.others.extend(&rest[..count]);
            } else {
                let [left, right, spacing] = [left, right, spacing].map(|n| n as usize);
                equation.strides.push(Stride { left, right, spacing, count });
            }
            rest = &rest[count..];
        }
        equation
    }

    /// Each slot holds a value and a tangent.
    fn tangent(&self, slots: &[[f64; 2]]) -> f64 {
        let add =
            |sum: [f64; 2], a: [f64; 2], b: [f64; 2]| [sum[0] + a[0] * b[1], sum[1] + a[1] * b[0]];
        let mut even = [0.0; 2];
        for &[left, right] in &self.others {
            even = add(even, slots[left as usize], slots[right as usize]);
        }
        // Two sums at once keep the adder busy.
        let mut odd = [0.0; 2];
        for stride in &self.strides {
            let (pairs, last) = slots[stride.left..][..stride.count].as_chunks::<2>();
            let mut right = stride.right;
            for &[first, second] in pairs {
                even = add(even, first, slots[right]);
                odd = add(odd, second, slots[right + stride.spacing]);
                right += 2 * stride.spacing;
            }
            if let [last] = last {
                even = add(even, *last, slots[right]);
            }
        }
        (even[0] + even[1]) + (odd[0] + odd[1])
    }
}

/// The Jacobian at one point.
pub struct Doubles {
    circuit: Arc<Circuit>,
    slots: Vec<[f64; 2]>,
}

impl Doubles {
    /// `None` if the values do not fit into doubles.
    pub fn new<S: Side>(circuit: Arc<Circuit>, block: &Block, base: &[Bound<S>]) -> Option<Self> {
        // The Jacobian of a linear block does not depend on its own values.
        let first = if block.nonlinear { 0 } else { circuit.equations.len() };
        Doubles::load(circuit, first, base)
    }

    /// The Jacobian at x, and F(x). Of `base`, only what lies outside the block is read.
    pub fn at<S: Side>(
        circuit: Arc<Circuit>,
        base: &[Bound<S>],
        x: &[Real],
    ) -> Option<(Self, Vec<f64>)> {
        let own = circuit.equations.len();
        let Doubles { circuit, mut slots } = Doubles::load(circuit, own, base)?;
        // Where each tangent equals its value, the tangent of a product is twice the product.
        slots[own..].iter_mut().for_each(|slot| slot[1] = slot[0]);
        slots.iter_mut().zip(x).for_each(|(slot, x)| *slot = [x.to_f64(); 2]);
        let value = |equation: &Equation, slots: &[[f64; 2]]| {
            let product = |term: &[Node; 2]| {
                term.iter().map(|&node| scaled_f64(base[node].value(), 0)).product::<f64>()
            };
            equation.tangent(slots) / 2.0 + equation.sources.iter().map(product).sum::<f64>()
        };
        for slot in circuit.unknowns..own {
            slots[slot] = [value(&circuit.equations[slot], &slots); 2];
        }
        let image: Vec<_> = circuit.equations[..circuit.unknowns]
            .iter()
            .map(|equation| value(equation, &slots))
            .collect();
        slots.iter_mut().for_each(|slot| slot[1] = 0.0);
        let mut values = slots.iter().map(|slot| &slot[0]).chain(&image);
        values
            .all(|value| DOUBLE_RANGE.contains(value))
            .then_some((Doubles { circuit, slots }, image))
    }

    /// With the values of the slots from the `first` on.
    fn load<S: Side>(circuit: Arc<Circuit>, first: usize, base: &[Bound<S>]) -> Option<Self> {
        let mut slots = vec![[0.0; 2]; circuit.nodes.len()];
        for (slot, &node) in slots.iter_mut().zip(&circuit.nodes).skip(first) {
            slot[0] =
                Some(scaled_f64(base[node].value(), 0)).filter(|v| DOUBLE_RANGE.contains(v))?;
        }
        Some(Doubles { circuit, slots })
    }

    /// J·v.
    pub fn tangent(&mut self, v: impl Iterator<Item = f64>) -> Vec<f64> {
        let (of_unknowns, of_inner) = self.circuit.equations.split_at(self.circuit.unknowns);
        self.slots.iter_mut().zip(v).for_each(|(slot, v)| slot[1] = v);
        for (slot, equation) in (of_unknowns.len()..).zip(of_inner) {
            self.slots[slot][1] = equation.tangent(&self.slots);
        }
        of_unknowns.iter().map(|equation| equation.tangent(&self.slots)).collect()
    }
}
