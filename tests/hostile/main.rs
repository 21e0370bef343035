//! Hostile input: mutants of real certificates, programs past the limits, and outputs that fail.

#[cfg(target_os = "linux")]
mod command;
mod mutation;
