//! Builds the positive system from a model, without the nodes that are 0.

use super::graph::components;
use super::{Exit, Node, ONE, Role, System, Unknown, Z};
use crate::error::Result;
use crate::limits::{MAX_NODES, MAX_TERMS, within};
use gcp_lang::{Configuration, Effect, Model};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// The entries of a row of g·Sᵏ or of a power of S that are not 0.
type Row = BTreeMap<Exit, Node>;
type Matrix = BTreeMap<Exit, Row>;

/// (g\[`state`\]·S^`height`)\[`exit`\].
#[derive(Clone, Copy)]
struct Entry {
    state: usize,
    height: usize,
    exit: Exit,
}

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
    /// g\[q\]·Sᵏ at `[q][k]`, up to the largest step into q.
    rows: Vec<Vec<Row>>,
    /// Entries of `rows` whose consequences are yet to be drawn.
    fresh: Vec<(Entry, Node)>,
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
        let mut builder = Builder {
            model,
            system,
            size: 0,
            part: Part::Runs { state: 0 },
            weights: BTreeMap::new(),
            rows,
            fresh: vec![],
        };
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
        self.grow(1)
    }

    fn grow(&mut self, terms: usize) -> Result<()> {
        self.size += terms;
        within(self.size <= MAX_TERMS && self.system.nodes() <= MAX_NODES, &self.part)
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

    /// Adds a term to an entry.
    fn derive(&mut self, entry: Entry, left: Node, right: Node) -> Result<()> {
        let Entry { state, height, exit } = entry;
        self.part = Part::Runs { state };
        let node = self.rows[state][height].get(&exit).copied().unwrap_or_else(|| {
            let unknown = Role::Unknown(Unknown::Run(state, exit));
            let node = self.node(if height == 0 { unknown } else { Role::Inner { rank: height } });
            self.rows[state][height].insert(exit, node);
            self.fresh.push((entry, node));
            node
        });
        self.add_term(node, left, right)
    }

    /// g\[q\] = Σ z·p·(g\[q′\]·Sᵏ for a step k ≥ 0, else the move's exit). Each pair of entries is met once.
    fn add_runs(&mut self) -> Result<()> {
        let mut steps_into = BTreeMap::<_, Vec<_>>::new();
        for from in 0..self.model.states() {
            self.derive(Entry::run(from, Exit::Running), ONE, ONE)?;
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
                self.derive(Entry::run(from, exit), weight, ONE)?;
            }
        }
        let mut exits_from = vec![vec![]; self.model.states()];
        let mut landings_in = vec![vec![]; self.model.states()];
        while let Some((Entry { state, height, exit }, node)) = self.fresh.pop() {
            for &(from, weight) in steps_into.get(&(state, height)).into_iter().flatten() {
                self.derive(Entry::run(from, exit), weight, node)?;
            }
            // The left factor is always the one that starts higher, which `Block::climbs` relies on.
            match one_level_up(exit) {
                _ if height + 1 == self.rows[state].len() => {}
                Up::Same(exit) => {
                    self.derive(Entry { state, height: height + 1, exit }, node, ONE)?
                }
                Up::ContinuesIn(next) => {
                    landings_in[next].push((state, height + 1, node));
                    for &(exit, rest) in &exits_from[next] {
                        self.derive(Entry { state, height: height + 1, exit }, node, rest)?;
                    }
                }
            }
            if height == 0 {
                exits_from[state].push((exit, node));
                for &(from, height, landing) in &landings_in[state] {
                    self.derive(Entry { state: from, height, exit }, landing, node)?;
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
            within(matrix.len() <= MAX_NODES, &self.part)?;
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
        let mut row = self.system.runs[state].clone();
        let mut power = 0;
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
            height /= 2;
            power += 1;
        }
        Ok(row)
    }

    /// The terms of Δ from a configuration: a factor, and where the run goes on unless it ends.
    fn continuations(
        &mut self,
        from: Configuration,
        squares: &mut Vec<Matrix>,
    ) -> Result<Vec<(Node, Option<Configuration>)>> {
        self.part = Part::Delta(from);
        let model = self.model;
        let low = model.low_levels();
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

    fn add_deltas(&mut self, start: Configuration) -> Result<()> {
        let mut squares = vec![self.level_matrix()?];
        // Vertex 0 is the end of a run, and each configuration's vertex has edges to those that lead to it.
        let mut vertices = BTreeMap::from([(None, 0), (Some(start), 1)]);
        let mut sources = vec![vec![]; 2];
        let mut todo = vec![start];
        let mut equations = Vec::new();
        while let Some(from) = todo.pop() {
            let source = vertices[&Some(from)];
            let terms = self.continuations(from, &mut squares)?;
            self.grow(terms.len())?;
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

impl Entry {
    fn run(state: usize, exit: Exit) -> Self {
        Entry { state, height: 0, exit }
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
