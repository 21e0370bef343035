//! What a certificate may ask of the checker, and the meter that holds it to that.

pub mod meter;
