//! The rule `coincide`: what makes a block critical. Blocks with the same event are critical at the same z.

use crate::system::problem::Problem;
use crate::system::{Block, Exit, Node, Unknown};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The large positive root of one phase meets the small one of another, or meets u = 1 without another.
    /// For one and the same phase that is its fold.
    Meeting { climbing: usize, descending: Option<usize> },
    /// Runs among these states that return to their level have a spectral radius of 1.
    Level(Vec<usize>),
    /// The block with this first unknown is critical, for reasons of its own.
    Own(Node),
}

impl Event {
    pub fn of(problem: &Problem, block: &Block) -> Self {
        let run = |&node: &Node| match problem.system.unknown(node)? {
            Unknown::Run(state, exit) => Some((state, exit)),
            _ => None,
        };
        let Some((state, exit)) = run(&block.unknowns[0]) else {
            return Event::Own(block.unknowns[0]);
        };
        let climbing = problem.phases.of_state[state];
        let descending = match exit {
            Exit::Passage { state, .. } => Some(problem.phases.of_state[state]),
            _ => None,
        };
        if !block.climbs {
            Event::Level(block.unknowns.iter().filter_map(run).map(|(state, _)| state).collect())
        } else if block.nonlinear == (descending == Some(climbing)) {
            Event::Meeting { climbing, descending }
        } else {
            Event::Own(block.unknowns[0])
        }
    }
}
