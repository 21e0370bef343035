//! Builds the positive system from a model, without the nodes that are 0.

use super::graph::components;
use super::{Exit, Node, ONE, Role, System, Unknown, Z};
use crate::error::Result;
use crate::limits::meter::{MAX_NODES, MAX_TERMS, within};
use gcp_lang::{Configuration, Effect, Model};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::{BTreeMap, BTreeSet};

/// The entries of a row of g·Sᵏ or of a power of S that are not 0.
type Row = BTreeMap<Exit, Node>;
type Matrix = BTreeMap<Exit, Row>;

struct Builder<'a> {
    model: &'a Model,
    system: System,
    size: usize,
    /// By the numerator and the denominator of p.
    weights: BTreeMap<[&'a BigInt; 2], Node>,
    /// g\[q\]·Sᵏ at `[q][k]`, up to the largest step into q.
    rows: Vec<Vec<Row>>,
    /// Entries of `rows` whose consequences are yet to be drawn.
    fresh: Vec<(usize, usize, Exit, Node)>,
}

impl System {
    pub fn new(model: &Model) -> Result<Self> {
        let system = System {
            terms: vec![vec![]; 2],
            roles: vec![Role::Input; 2],
            constants: vec![],
            runs: vec![],
            delta: Some(ONE),
            running: vec![],
            has_dead_end: false,
        };
        let rows = vec![vec![Row::new()]; model.states()];
        let mut builder =
            Builder { model, system, size: 0, weights: BTreeMap::new(), rows, fresh: vec![] };
        builder.add_runs()?;
        if let Some(start) = model.start() {
            builder.add_deltas(start)?;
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
        self.size += 1;
        let fits = self.size <= MAX_TERMS && self.system.nodes() <= MAX_NODES;
        within(fits, "the limit on the size of the positive system")
    }

    /// The node for z·p.
    fn weight(&mut self, probability: &'a BigRational) -> Result<Node> {
        let key = [probability.numer(), probability.denom()];
        if !self.weights.contains_key(&key) {
            let (constant, weight) = (self.node(Role::Input), self.node(Role::Inner { rank: 0 }));
            self.system.constants.push((constant, probability.clone()));
            self.add_term(weight, Z, constant)?;
            self.weights.insert(key, weight);
        }
        Ok(self.weights[&key])
    }

    /// Adds a term to (g\[state\]·S^height)\[exit\].
    fn derive(
        &mut self,
        (state, height, exit): (usize, usize, Exit),
        left: Node,
        right: Node,
    ) -> Result<()> {
        let node = self.rows[state][height].get(&exit).copied().unwrap_or_else(|| {
            let unknown = Role::Unknown(Unknown::Run(state, exit));
            let node = self.node(if height == 0 { unknown } else { Role::Inner { rank: height } });
            self.rows[state][height].insert(exit, node);
            self.fresh.push((state, height, exit, node));
            node
        });
        self.add_term(node, left, right)
    }

    /// g\[q\] = Σ z·p·(g\[q′\]·Sᵏ for a step k ≥ 0, else the move's exit). Each pair of entries is met once.
    fn add_runs(&mut self) -> Result<()> {
        let mut steps_into = BTreeMap::<_, Vec<_>>::new();
        for from in 0..self.model.states() {
            self.derive((from, 0, Exit::Running), ONE, ONE)?;
            for choice in self.model.high_moves(from) {
                let weight = self.weight(&choice.probability)?;
                let exit = match choice.effect {
                    Effect::Add { step: step @ 0.., state } => {
                        let heights = self.rows[state].len().max(step as usize + 1);
                        self.rows[state].resize(heights, Row::new());
                        steps_into.entry((state, step as usize)).or_default().push((from, weight));
                        continue;
                    }
                    Effect::Add { step, state } => {
                        Exit::Passage { state, depth: step.unsigned_abs() }
                    }
                    Effect::Reset(target) => Exit::Reset(target),
                    Effect::Halt => Exit::Halt,
                };
                self.derive((from, 0, exit), weight, ONE)?;
            }
        }
        let mut exits_from = vec![vec![]; self.model.states()];
        let mut landings_in = vec![vec![]; self.model.states()];
        while let Some((state, height, exit, node)) = self.fresh.pop() {
            for &(from, weight) in steps_into.get(&(state, height)).into_iter().flatten() {
                self.derive((from, 0, exit), weight, node)?;
            }
            // The left factor is always the one that starts higher, which `Block::climbs` relies on.
            match one_level_up(exit) {
                _ if height + 1 == self.rows[state].len() => {}
                Up::Same(exit) => self.derive((state, height + 1, exit), node, ONE)?,
                Up::ContinuesIn(next) => {
                    landings_in[next].push((state, height + 1, node));
                    for &(exit, rest) in &exits_from[next] {
                        self.derive((state, height + 1, exit), node, rest)?;
                    }
                }
            }
            if height == 0 {
                exits_from[state].push((exit, node));
                for &(from, height, landing) in &landings_in[state] {
                    self.derive((from, height, exit), landing, node)?;
                }
            }
        }
        self.system.runs = self.rows.iter().map(|heights| heights[0].clone()).collect();
        Ok(())
    }

    /// S, on the exits that occur.
    fn level_matrix(&self) -> Result<Matrix> {
        let mut todo: Vec<_> = self.system.runs.iter().flat_map(Row::keys).copied().collect();
        let mut matrix = Matrix::new();
        while let Some(exit) = todo.pop() {
            matrix.entry(exit).or_insert_with(|| match one_level_up(exit) {
                Up::ContinuesIn(state) => self.system.runs[state].clone(),
                Up::Same(exit) => {
                    todo.push(exit);
                    Row::from([(exit, ONE)])
                }
            });
            within(matrix.len() <= MAX_NODES, "the limit on the size of the positive system")?;
        }
        Ok(matrix)
    }

    fn row_times(&mut self, row: &Row, matrix: &Matrix) -> Result<Row> {
        let mut product = Row::new();
        for (middle, &left) in row {
            for (&exit, &right) in &matrix[middle] {
                let node = product
                    .entry(exit)
                    .or_insert_with(|| self.node(Role::Inner { rank: usize::MAX }));
                self.add_term(*node, left, right)?;
            }
        }
        Ok(product)
    }

    /// g\[state\]·S^height. `squares` holds S, S², S⁴, … as far as they have been needed.
    fn row_from(
        &mut self,
        state: usize,
        mut height: u64,
        squares: &mut Vec<Matrix>,
    ) -> Result<Row> {
        let (mut row, mut power) = (self.system.runs[state].clone(), 0);
        while height > 0 {
            // Squaring costs as much as one product for each exit.
            if height % 2 == 1 || height <= squares[0].len() as u64 {
                row = self.row_times(&row, &squares[power])?;
                height -= 1;
                continue;
            }
            if squares.len() == power + 1 {
                let last = &squares[power];
                let rows = last.iter().map(|(&exit, row)| Ok((exit, self.row_times(row, last)?)));
                squares.push(rows.collect::<Result<_>>()?);
            }
            (height, power) = (height / 2, power + 1);
        }
        Ok(row)
    }

    /// The terms of Δ from a configuration: a factor, and where the run goes on unless it ends.
    fn continuations(
        &mut self,
        from: Configuration,
        squares: &mut Vec<Matrix>,
    ) -> Result<Vec<(Node, Option<Configuration>)>> {
        let (model, low) = (self.model, self.model.low_levels());
        if from.level < low {
            let moves = model.moves(from).iter();
            return moves
                .map(|m| Ok((self.weight(&m.probability)?, m.effect.apply(from.level))))
                .collect();
        }
        let mut terms = Vec::new();
        for (exit, node) in self.row_from(from.state, from.level - low, squares)? {
            match exit {
                Exit::Passage { state, depth } => {
                    terms.push((
                        node,
                        low.checked_sub(depth).map(|level| Configuration { level, state }),
                    ));
                }
                Exit::Reset(target) => terms.push((node, Some(target))),
                Exit::Halt => terms.push((node, None)),
                Exit::Running => self.system.running.push(node),
            }
        }
        Ok(terms)
    }

    fn add_deltas(&mut self, start: Configuration) -> Result<()> {
        let mut squares = vec![self.level_matrix()?];
        // Vertex 0 is the end of a run, and each configuration's vertex has edges to those that lead to it.
        let (mut vertices, mut sources) =
            (BTreeMap::from([(None, 0), (Some(start), 1)]), vec![vec![]; 2]);
        let (mut todo, mut equations) = (vec![start], Vec::new());
        while let Some(from) = todo.pop() {
            let (terms, source) = (self.continuations(from, &mut squares)?, vertices[&Some(from)]);
            self.size += terms.len();
            within(self.size <= MAX_TERMS, "the limit on the size of the positive system")?;
            for &(_, next) in &terms {
                let vertex = *vertices.entry(next).or_insert_with(|| {
                    todo.extend(next);
                    sources.push(vec![]);
                    sources.len() - 1
                });
                sources[vertex].push(source);
            }
            equations.push((from, terms));
        }
        let can_end = components(sources.len(), [0], |vertex, k| sources[vertex].get(k).copied());
        let can_end: BTreeSet<_> = can_end.into_iter().flatten().collect();
        self.system.has_dead_end = can_end.len() < sources.len();

        equations.retain(|(from, _)| can_end.contains(&vertices[&Some(*from)]));
        let mut nodes = BTreeMap::from([(None, ONE)]);
        for &(from, _) in &equations {
            nodes.insert(Some(from), self.node(Role::Unknown(Unknown::Delta(from))));
        }
        for (from, terms) in equations {
            for (factor, next) in terms {
                if let Some(&rest) = nodes.get(&next) {
                    self.add_term(nodes[&Some(from)], factor, rest)?;
                }
            }
        }
        self.system.delta = nodes.get(&Some(start)).copied();
        Ok(())
    }
}

/// A row of S: what an exit means to a run that began one level higher.
enum Up {
    /// The run is back at the base level, in this state.
    ContinuesIn(usize),
    Same(Exit),
}

fn one_level_up(exit: Exit) -> Up {
    match exit {
        Exit::Passage { state, depth: 1 } => Up::ContinuesIn(state),
        Exit::Passage { state, depth } => Up::Same(Exit::Passage { state, depth: depth - 1 }),
        _ => Up::Same(exit),
    }
}
