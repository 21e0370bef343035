//! The stage for `at` and `quantiles`: by a forward run where that is affordable, and else by the best point.

use super::draft::Draft;
use crate::certified::outward::enclosure;
use crate::certified::search::Reason;
use crate::certified::search::tails::{affordable_steps, quantile};
use crate::certified::solve::Real;
use gcp_check::format::{Class, Quantile, TailAt};
use gcp_check::limits::meter::with_precision;
use gcp_check::number::bound::Interval;
use gcp_check::number::decimal::Decimal;
use gcp_check::rules::bounds::tails::Tails;

/// The bound from a point overestimates a quantile by less than this factor where a forward run is worth trying.
const OVERESTIMATE: u128 = 8;

/// What a forward run is to settle.
struct Goals {
    counts: Vec<u128>,
    /// Each EPS whose quantile may be within reach.
    thresholds: Vec<Real>,
    affordable: usize,
}

impl Draft<'_> {
    pub fn tails(&mut self) -> Result<(), Reason> {
        let options = self.options;
        if options.at.is_empty() && options.quantiles.is_empty() {
            return Ok(());
        }
        let threshold = |eps: &String| Some(Real::of(&Decimal::parse(eps)?.enclosure().lo));
        let thresholds: Vec<_> = options.quantiles.iter().filter_map(threshold).collect();
        let affordable = affordable_steps(self.problem.model, self.classification.class);
        self.add_points(&thresholds, affordable as u128)?;

        let known = self.bounds().tails;
        let in_reach = |eps: &&Real| {
            quantile(&known, eps).is_some_and(|n| n <= OVERESTIMATE * affordable as u128)
        };
        let counts = options.at.iter().copied().filter(|&n| n <= affordable as u128).collect();
        let goals = Goals {
            counts,
            thresholds: thresholds.iter().filter(in_reach).cloned().collect(),
            affordable,
        };
        let known = match self.classification.class {
            Class::Partial => self.run_forward_with_enough_digits(&goals, &known),
            _ => self.run_forward(&goals),
        };

        let claims = &mut self.findings.claims;
        let at = |&n: &u128| {
            let bounds = enclosure(&known.at(n), options.digits);
            TailAt { n: n.to_string(), lo: bounds.lo, hi: bounds.hi }
        };
        let least = |(eps, threshold): (&String, &Real)| {
            Some(Quantile { eps: eps.clone(), n: quantile(&known, threshold)?.to_string() })
        };
        with_precision(self.findings.proof.precision, || {
            claims.at = options.at.iter().map(at).collect();
            claims.quantiles =
                options.quantiles.iter().zip(&thresholds).filter_map(least).collect();
        });
        match claims.quantiles.len() == thresholds.len() {
            true => Ok(()),
            false => Err("no n up to 1e30 is proved for a quantile".into()),
        }
    }

    /// The best point for each question that lies beyond the forward run.
    fn add_points(&mut self, thresholds: &[Real], affordable: u128) -> Result<(), Reason> {
        let mut known = self.bounds().tails;
        for &n in self.options.at.iter().filter(|&&n| n > affordable) {
            let Interval { lo, hi } = known.at(n);
            if lo.value().is_zero() && !hi.value().is_zero() {
                let sample = self.chooser().for_count(&known, n)?;
                self.add_point(sample);
            }
        }
        for eps in thresholds {
            if quantile(&known, eps).is_none_or(|n| n > affordable)
                && let Some(sample) = self.chooser().for_quantile(&mut known, eps)?
            {
                self.add_point(sample);
            }
        }
        Ok(())
    }

    fn run_forward(&mut self, goals: &Goals) -> Tails {
        let mut known = self.bounds().tails;
        if goals.affordable == 0 || goals.counts.is_empty() && goals.thresholds.is_empty() {
            return known;
        }
        let least_steps = goals.counts.iter().fold(1, |most, &n| most.max(n as usize));
        with_precision(self.findings.proof.precision, || {
            for (steps, tail) in (0..=goals.affordable).zip(known.forward(self.problem.model)) {
                let is_small = goals.thresholds.iter().all(|eps| *tail.hi.value() <= eps.0);
                known.forward.push(tail);
                if steps >= least_steps && is_small {
                    return;
                }
            }
            // The checker need not repeat the steps that have settled nothing.
            let settles =
                |eps: &Real| known.forward.iter().position(|tail| *tail.hi.value() <= eps.0);
            let useful = goals.thresholds.iter().filter_map(settles).fold(least_steps, usize::max);
            known.forward.truncate(useful + 1);
        });
        self.findings.proof.forward_steps = known.forward.len() - 1;
        known
    }

    /// The tail of a partial program is a difference, so the probability needs the digits that cancel.
    fn run_forward_with_enough_digits(&mut self, goals: &Goals, known: &Tails) -> Tails {
        let estimates =
            goals.counts.iter().map(|&n| Real::of(&known.at(n).hi)).filter(Real::is_positive);
        let smallest = estimates.chain(goals.thresholds.clone()).min();
        let cancelled_bits =
            smallest.map_or(0, |tail| Real::of(&known.probability.hi).size() - tail.size());
        let mut digits = cancelled_bits.clamp(0, 16_000) as usize * 3 / 10 + 10;
        loop {
            let is_last = digits > self.options.digits
                && (self.moments_to(digits).is_err() || digits > 4_000);
            let known = self.run_forward(goals);
            let is_narrow = |tail: Interval| {
                Real::of(&tail.hi) <= Real::of(&tail.lo) * Real::from_f64(1.001, 0)
            };
            if is_last || goals.counts.iter().map(|&n| known.at(n)).all(is_narrow) {
                return known;
            }
            digits = 2 * digits.max(self.options.digits);
        }
    }
}
