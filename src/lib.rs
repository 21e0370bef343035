//! Analyses the run time of probabilistic loops.
