//! The model of a program: a table of moves over one counter and finitely many states.

use num_rational::BigRational;

use crate::number::parts;

/// What a program means. A run starts at [`Model::start`], takes one move for each iteration of
/// the loop, and ends when a move halts or takes the counter below 0.
///
/// It is canonical: states are numbered in the order of their discovery from the start, the moves
/// of a row are sorted by effect, and [`Model::low_levels`] is as small as it can be. So comments,
/// layout and the spelling of numbers do not affect equality.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    pub(crate) start: Option<Configuration>,
    /// `rows[state][level]`. Every state has `low_levels + 1` rows; the last serves all higher levels.
    pub(crate) rows: Vec<Vec<Vec<Move>>>,
    pub(crate) low_levels: u64,
}

/// A value of the counter and a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Configuration {
    /// The value of the counter.
    pub level: u64,
    /// The state, counted from 0.
    pub state: usize,
}

/// One outcome of an iteration.
#[derive(Clone, Debug, Eq)]
pub struct Move {
    /// Positive. The probabilities of a row sum to 1.
    pub probability: BigRational,
    /// No two moves of a row have the same effect.
    pub effect: Effect,
}

/// What a move does to the counter and the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effect {
    /// Adds `step` to the counter and goes to `state`.
    Add {
        /// The change of the counter.
        step: i64,
        /// The next state.
        state: usize,
    },
    /// Sets the counter and the state.
    Reset(Configuration),
    /// Ends the run.
    Halt,
}

impl Model {
    /// Where a run starts, or `None` if the guard is false from the outset, so that T = 0.
    pub fn start(&self) -> Option<Configuration> {
        self.start
    }

    /// The number of states, which is 0 only if there is no start.
    pub fn states(&self) -> usize {
        self.rows.len()
    }

    /// The levels below this one have rows of their own. All others share one row for each state.
    pub fn low_levels(&self) -> u64 {
        self.low_levels
    }

    /// The moves from a configuration.
    #[inline]
    pub fn moves(&self, from: Configuration) -> &[Move] {
        &self.rows[from.state][from.level.min(self.low_levels) as usize]
    }

    /// The moves from `state` at every level from [`Model::low_levels`] on.
    pub fn high_moves(&self, state: usize) -> &[Move] {
        &self.rows[state][self.low_levels as usize]
    }
}

impl PartialEq for Move {
    fn eq(&self, other: &Move) -> bool {
        self.effect == other.effect && parts(&self.probability) == parts(&other.probability)
    }
}

impl Effect {
    /// The configuration after this effect at `level`, or `None` if the run ends.
    #[inline]
    pub fn apply(self, level: u64) -> Option<Configuration> {
        match self {
            Effect::Add { step, state } => {
                let level = level.checked_add_signed(step)?;
                Some(Configuration { level, state })
            }
            Effect::Reset(target) => Some(target),
            Effect::Halt => None,
        }
    }
}
