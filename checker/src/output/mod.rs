//! What people read. No verdict rests on it.

pub mod digits;
pub mod models;
pub mod questions;
pub mod summary;
pub mod terminal;
