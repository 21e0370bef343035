//! Checks certificates about the run time of probabilistic loops.
