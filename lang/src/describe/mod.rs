//! Words for the reader: a printed model, the names of its states, notes, and the causes of faults.
//! No model depends on anything here.

pub mod blame;
pub mod description;
pub mod names;
mod notes;
pub mod pointer;
mod print;
mod warnings;
pub mod wording;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use crate::error::Place;

/// What the runs leave behind for messages, warnings and the search.
#[derive(Default)]
pub struct Trace {
    /// The variable that follows the level.
    pub pivot: Cell<Option<usize>>,
    /// The head to which a run came last.
    pub arrival: Cell<usize>,
    /// The last draw that was deferred, and about how many outcomes it would have had.
    pub deferred: Cell<Option<(Place, usize)>>,
    /// The subtrahends that have taken a difference below zero.
    pub stopped_at_zero: RefCell<BTreeSet<Place>>,
}
