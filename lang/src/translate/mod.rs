//! From a prepared program and a choice of counters to the model.

pub mod choice;
pub mod explore;
pub mod heads;
pub mod rows;
pub mod view;

use crate::error::{Fallible, Place};
use crate::limits::Budget;
use crate::prepare::Prepared;

/// What all the translations of one program share.
pub struct Task<'a> {
    pub program: &'a Prepared<'a>,
    /// In the order of the source.
    pub heads: Vec<heads::Head<'a>>,
    pub budget: &'a Budget,
    /// For faults that are about the whole program: its first head, if it has one.
    pub place: Place,
}

impl<'a> Task<'a> {
    pub fn new(program: &'a Prepared, budget: &'a Budget) -> Fallible<Self> {
        let heads = heads::heads(&program.syntax.statements)?;
        let place = heads.first().map_or(0, |head| head.statement.place);
        Ok(Task { program, heads, budget, place })
    }

    /// The index of the head at a place.
    pub fn head_at(&self, place: Place) -> usize {
        self.heads.partition_point(|head| head.statement.place < place)
    }
}
