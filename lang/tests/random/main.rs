//! Holds the models of seeded random programs against a direct interpreter.
//! `GCP_LANG_PROGRAMS=20000` makes it a long run.

#[path = "../common/mod.rs"]
mod common;
mod compose;
mod generate;
mod interpret;
mod one_loop;
mod tree;
mod whole;

fn programs(usual: u64) -> u64 {
    std::env::var("GCP_LANG_PROGRAMS").map_or(usual, |count| count.parse().unwrap())
}
