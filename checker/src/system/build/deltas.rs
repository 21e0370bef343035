//! The equations of Δ from the start, and from each configuration that they lead to.

use super::runs::Matrix;
use super::stretch::Stretch;
use super::{Builder, Part};
use crate::error::Result;
use crate::limits::{MAX_NODES, within};
use crate::system::graph::components;
use crate::system::{Exit, Node, ONE, Role, Unknown};
use gcp_lang::Configuration;
use std::collections::BTreeMap;

/// The terms of Δ from a configuration: a factor, and where the run goes on unless it ends.
pub type Terms = Vec<(Node, Option<Configuration>)>;

/// What takes a run through many levels at once, as far as it has been needed.
struct Shortcuts {
    /// S, S², S⁴, ….
    squares: Vec<Matrix>,
    /// For each band below the high levels, if it is long.
    stretches: Vec<Option<Stretch>>,
}

impl Builder<'_> {
    pub fn add_deltas(&mut self, start: Configuration) -> Result<()> {
        let bands = self.model.bands().windows(2);
        let mut shortcuts = Shortcuts {
            squares: vec![self.level_matrix()?],
            stretches: bands.map(|ends| Stretch::new(self.model, ends[0]..ends[1])).collect(),
        };
        // Vertex 0 is the end of a run, and each configuration's vertex has edges to those that lead to it.
        let mut vertices = BTreeMap::from([(None, 0), (Some(start), 1)]);
        let mut sources = vec![vec![]; 2];
        let mut todo = vec![start];
        let mut equations = Vec::new();
        while let Some(from) = todo.pop() {
            let source = vertices[&Some(from)];
            let mut terms = Vec::new();
            for (factor, next) in self.continuations(from, &mut shortcuts)? {
                let vertex = *vertices.entry(next).or_insert_with(|| {
                    todo.extend(next);
                    sources.push(vec![]);
                    sources.len() - 1
                });
                sources[vertex].push(source);
                terms.push([factor, vertex]);
            }
            // A long band can lead to any number of configurations, so each counts before it has a node.
            self.grow(terms.len())?;
            within(sources.len() <= MAX_NODES, &self.part)?;
            equations.push((from, source, terms));
        }

        let mut can_end = vec![false; sources.len()];
        for component in components(sources.len(), [0], |vertex, k| sources[vertex].get(k).copied())
        {
            component.into_iter().for_each(|vertex| can_end[vertex] = true);
        }
        self.system.has_dead_end |= can_end.contains(&false);
        equations.retain(|&(_, vertex, _)| can_end[vertex]);

        let mut nodes = vec![ONE; sources.len()];
        for &(from, vertex, _) in &equations {
            nodes[vertex] = self.node(Role::Unknown(Unknown::Delta(from)));
        }
        for (_, vertex, terms) in equations {
            for [factor, next] in terms.into_iter().filter(|&[_, next]| can_end[next]) {
                self.add_term(nodes[vertex], factor, nodes[next])?;
            }
        }
        self.system.delta = can_end[1].then_some(nodes[1]);
        Ok(())
    }

    fn continuations(&mut self, from: Configuration, shortcuts: &mut Shortcuts) -> Result<Terms> {
        self.part = Part::Delta(from);
        let band = self.model.bands().partition_point(|&first| first <= from.level) - 1;
        match shortcuts.stretches.get_mut(band) {
            None => self.descend(from, &mut shortcuts.squares),
            Some(Some(stretch)) if stretch.holds(from.level) => stretch.hop(self, from),
            Some(_) => {
                let moves = self.weighted_moves(from)?.into_iter();
                Ok(moves.map(|(effect, weight)| (weight, effect.apply(from.level))).collect())
            }
        }
    }

    /// From a high level to the first exit from the high levels.
    fn descend(&mut self, from: Configuration, squares: &mut Vec<Matrix>) -> Result<Terms> {
        let low = self.model.low_levels();
        let mut terms = Vec::new();
        for (exit, node) in self.row_from(from.state, from.level - low, squares)? {
            match exit {
                Exit::Passage { state, depth } => {
                    let next = low.checked_sub(depth).map(|level| Configuration { level, state });
                    terms.push((node, next));
                }
                Exit::Reset(target) => terms.push((node, Some(target))),
                Exit::Halt => terms.push((node, None)),
                Exit::Running => self.system.running.push(node),
            }
        }
        Ok(terms)
    }
}
