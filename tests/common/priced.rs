//! A forward run of a model with costs, in doubles. It shares no code with the checker.
//!
//! Runs are given up at a highest level, and the moves that cost nothing are summed below that by elimination.

use gcp_lang::{Configuration, Model};
use num_traits::ToPrimitive;

pub struct Run {
    /// P(T = n)·zⁿ, less the runs that were given up.
    pub ended: Vec<f64>,
    /// For z = 1, the runs that were given up or have cost more.
    pub open: f64,
}

/// Where a move leads.
#[derive(Clone, Copy)]
enum Target {
    Place(usize),
    End,
    GivenUp,
}

/// I − M = L·U for the matrix M of the free moves, by rows and without the diagonals.
struct Visits {
    lower: Vec<Vec<(usize, f64)>>,
    upper: Vec<Vec<(usize, f64)>>,
    pivots: Vec<f64>,
}

/// Up to the cost `last`, for a start below `levels`.
pub fn run(model: &Model, levels: u64, last: usize, z: f64) -> Run {
    let states = model.states();
    let target = |at: Option<Configuration>| match at {
        None => Target::End,
        Some(at) if at.level >= levels => Target::GivenUp,
        Some(at) => Target::Place(at.level as usize * states + at.state),
    };
    let places = levels as usize * states;
    let mut free = vec![vec![0.0; places]; places];
    let mut leaves = vec![0.0; places];
    let mut others = vec![vec![]; places];
    for place in 0..places {
        let from = Configuration { level: (place / states) as u64, state: place % states };
        for (choice, &cost) in model.moves(from).iter().zip(model.costs(from)) {
            let probability = choice.probability.to_f64().unwrap();
            match target(choice.effect.apply(from.level)) {
                Target::Place(next) if cost == 0 => free[place][next] += probability,
                next => {
                    leaves[place] += probability;
                    others[place].push((next, cost as usize, probability * z.powf(cost as f64)));
                }
            }
        }
    }
    let visits = Visits::new(free, leaves);

    let mut found = Run { ended: vec![0.0; last + 1], open: 0.0 };
    let mut masses = vec![vec![0.0; places]; last + 1];
    let mut arrive = |masses: &mut [Vec<f64>], target, n: usize, mass: f64| match target {
        Target::Place(place) if n <= last => masses[n][place] += mass,
        Target::End if n <= last => found.ended[n] += mass,
        _ => found.open += mass,
    };
    arrive(&mut masses, target(model.start()), 0, 1.0);
    for n in 0..=last {
        let here = visits.from(std::mem::take(&mut masses[n]));
        for (mass, moves) in here.into_iter().zip(&others).filter(|(mass, _)| *mass > 0.0) {
            for &(next, cost, weight) in moves {
                arrive(&mut masses, next, n + cost, mass * weight);
            }
        }
    }
    found
}

impl Visits {
    /// `leaves` holds the rest of each row, so that no pivot is a difference.
    fn new(mut rows: Vec<Vec<f64>>, mut leaves: Vec<f64>) -> Self {
        let mut visits = Visits { lower: vec![vec![]; rows.len()], upper: vec![], pivots: vec![] };
        for k in 0..rows.len() {
            let later = (k + 1..rows.len()).map(|j| (j, rows[k][j]));
            let later: Vec<_> = later.filter(|&(_, entry)| entry > 0.0).collect();
            // Runs that are caught here for ever make no other move, so they may as well leave.
            if later.is_empty() && leaves[k] == 0.0 {
                leaves[k] = 1.0;
            }
            let pivot = leaves[k] + later.iter().map(|(_, entry)| entry).sum::<f64>();
            for i in k + 1..rows.len() {
                let factor = rows[i][k] / pivot;
                if factor > 0.0 {
                    later.iter().for_each(|&(j, entry)| rows[i][j] += factor * entry);
                    leaves[i] += factor * leaves[k];
                    visits.lower[i].push((k, factor));
                }
            }
            visits.upper.push(later);
            visits.pivots.push(pivot);
        }
        visits
    }

    /// The mean number of visits to each place, before a move that is not free.
    fn from(&self, mut x: Vec<f64>) -> Vec<f64> {
        for k in 0..x.len() {
            x[k] /= self.pivots[k];
            self.upper[k].iter().for_each(|&(j, entry)| x[j] += x[k] * entry);
        }
        for i in (0..x.len()).rev() {
            self.lower[i].iter().for_each(|&(k, factor)| x[k] += x[i] * factor);
        }
        x
    }
}

/// Σ P(T = n)·f(n) by runs with two highest levels, and how far from the truth that may be.
pub fn sum(runs: &[Run; 2], f: impl Fn(usize) -> f64) -> (f64, f64) {
    let total = |run: &Run| run.ended.iter().enumerate().map(|(n, p)| p * f(n)).sum::<f64>();
    let value = total(&runs[1]);
    (value, 4.0 * (value - total(&runs[0])).abs() + 1e-10 * value + 1e-15)
}
