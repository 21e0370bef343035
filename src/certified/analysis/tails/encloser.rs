//! Narrows the enclosure of the tail at one n after another, each by the cheapest means that will do.

use super::forward::Forward;
use crate::certified::analysis::draft::Draft;
use crate::certified::search::path::{self, Found, Goal};
use crate::certified::search::tails::affordable_steps;
use crate::certified::search::{Reason, radius};
use crate::certified::solve::Real;
use gcp_check::format::{Class, Doubles};
use gcp_check::limits::{MAX_CUT, meter};
use gcp_check::number::Semiring;
use gcp_check::number::bound::Interval;
use gcp_check::rules::bounds::Moments;
use gcp_check::rules::tails::{Tails, intervals};
use std::collections::BTreeMap;

/// The most work for the forward run in doubles, and for one path.
const MOST_WORK: usize = 10_000_000_000;
/// A run in intervals is taken at once up to this much work, since its values have more digits and are often exact.
const TRIFLE: usize = 4_000_000;
/// A run in doubles gives about this many bits at most.
const DOUBLE_BITS: usize = 40;
/// The most digits that the probability gets for a run in intervals.
const MOST_DIGITS: usize = 4_500;
/// After this many paths that failed, no more are tried.
const MOST_FAILURES: usize = 2;

/// How much an answer is worth.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub work: usize,
    /// Near the mean, a path has about ten boxes for each standard deviation in the mean. This bounds those.
    pub deviations: u32,
}

const FULL: Allowance = Allowance { work: MOST_WORK, deviations: 1_000 };

pub struct Encloser<'d, 'a> {
    pub draft: &'d mut Draft<'a>,
    pub allowance: Allowance,
    /// All that is known but the paths.
    pub known: Tails,
    forward: Forward<'a>,
    paths: Vec<Found>,
    /// What each path gives at each n that it was asked for.
    integrals: BTreeMap<(usize, u128), Option<Interval>>,
    /// A point just below R, and the bits to which it is R.
    ceiling: Option<(Real, usize)>,
    /// Why each path failed that did.
    pub failures: Vec<Reason>,
}

/// The bits to which both ends agree.
pub fn accuracy(interval: &Interval) -> usize {
    let hi = Real::of(&interval.hi);
    let width = &hi - Real::of(&interval.lo);
    if width.is_positive() { (-(width / hi).size() - 1).max(0) as usize } else { usize::MAX }
}

impl<'d, 'a> Encloser<'d, 'a> {
    pub fn new(draft: &'d mut Draft<'a>) -> Self {
        Encloser {
            known: draft.bounds().tails,
            forward: Forward::new(draft.problem.model),
            draft,
            allowance: FULL,
            paths: Vec::new(),
            integrals: BTreeMap::new(),
            ceiling: None,
            failures: Vec::new(),
        }
    }

    /// Takes up the points and the probability that the draft has gained.
    pub fn refresh(&mut self) {
        let fresh = self.draft.bounds().tails;
        self.known.points = fresh.points;
        self.known.probability = fresh.probability;
    }

    /// The tail at n, by what is known so far.
    pub fn at(&mut self, n: u128) -> Interval {
        let by_paths: Vec<_> = (0..self.paths.len()).filter_map(|i| self.by_path(i, n)).collect();
        by_paths.iter().fold(self.without_paths(n), |all, one| all.meet(one))
    }

    fn without_paths(&self, n: u128) -> Interval {
        meter::with_precision(self.draft.findings.proof.precision, || self.known.at(n))
    }

    fn by_path(&mut self, index: usize, n: u128) -> Option<Interval> {
        self.integrals.entry((index, n)).or_insert_with(|| self.paths[index].integral.at(n)).clone()
    }

    /// Works until the ends agree to `bits` bits, or lie below `floor`, or nothing is left to try.
    pub fn narrow(&mut self, n: u128, bits: usize, floor: &Real) -> Interval {
        let is_enough = |tail: &Interval| accuracy(tail) >= bits || Real::of(&tail.hi) <= *floor;
        let full = if self.draft.options.without_forward_run { 0 } else { self.allowance.work };
        let cheap = self.path_work(n).min(full);
        let at_once = if bits > DOUBLE_BITS { full } else { TRIFLE.min(full) };
        let means: [&dyn Fn(&mut Self); 5] = [
            &|this| this.by_intervals(n, at_once, floor),
            &|this| this.by_doubles(n, bits, floor, cheap),
            &|this| this.by_paths(n, bits),
            &|this| this.by_doubles(n, bits, floor, full),
            &|this| this.by_intervals(n, full, floor),
        ];
        for next in means {
            let tail = self.at(n);
            if is_enough(&tail) {
                return tail;
            }
            next(self);
        }
        self.at(n)
    }

    /// About the work of finding a path and checking it.
    fn path_work(&self, n: u128) -> usize {
        let problem = self.draft.problem;
        let evaluations = 400 + 12 * (n + 1).ilog2() as usize;
        evaluations * (500 * problem.trimmed.size + 1_000 * problem.system.nodes() + 20_000)
    }

    fn by_intervals(&mut self, n: u128, work: usize, floor: &Real) {
        // A search asks for one n after another, and this run starts afresh each time.
        let is_for_search = floor.is_positive();
        if !self.draft.problem.model.has_unit_costs() || is_for_search && work <= TRIFLE {
            return;
        }
        let steps = if is_for_search { 2 * n } else { n };
        // The tail of a partial program is a difference, so the probability needs the digits that cancel.
        let mut digits = (-Real::of(&self.at(n).hi).size()).clamp(0, 16_000) as usize * 3 / 10 + 12;
        while self.run_intervals(n, steps, work)
            && self.draft.classification.class == Class::Partial
            && work > TRIFLE
            && accuracy(&self.at(n)) < DOUBLE_BITS
            && digits < MOST_DIGITS
        {
            digits = digits.max(self.draft.options.digits);
            if self.draft.moments_to(digits).is_err() {
                return;
            }
            self.refresh();
            digits *= 2;
        }
    }

    /// Runs at least to n, and on to `steps` if that is affordable too.
    fn run_intervals(&mut self, n: u128, steps: u128, work: usize) -> bool {
        let model = self.draft.problem.model;
        let class = self.draft.classification.class;
        let done = self.known.forward.len().saturating_sub(1);
        let tails = meter::with_precision(self.draft.findings.proof.precision, || {
            let affordable = affordable_steps(model, class, work) as u128;
            let steps = (steps.clamp(1, affordable.max(1)) as usize).max(done);
            let run = || intervals::tails(model, class, &self.known.probability, steps).ok();
            (n.max(1) <= affordable).then(run)?
        });
        tails.map(|tails| self.known.forward = tails).is_some()
    }

    fn by_doubles(&mut self, n: u128, bits: usize, floor: &Real, budget: usize) {
        let depth = |tail: &Interval| -Real::of(&tail.hi).max(floor.clone()).size();
        let mut last = n;
        while bits <= DOUBLE_BITS {
            let tail = self.without_paths(n);
            let needed = depth(&tail) + bits as i128 + 40;
            if accuracy(&tail) >= bits || Real::of(&tail.hi) <= *floor || needed > MAX_CUT.into() {
                return;
            }
            let is_deep_enough =
                self.forward.run.as_ref().is_some_and(|run| needed <= run.cut().into());
            if is_deep_enough && self.forward.last() >= Some(last) {
                // The runs of a partial program that end after n are told from the others only as they end.
                if self.draft.classification.class != Class::Partial || last > 64 * (n + 64) {
                    return;
                }
                last = self.forward.last().unwrap_or(last);
                last += last / 4 + 16;
            }
            // With room to spare, so that the run need not start again for a tail that is a little smaller.
            let cut = if is_deep_enough { 0 } else { (needed + needed / 2).min(MAX_CUT.into()) };
            let has_reached = self.forward.reach(last, cut as u32, budget);
            self.known.doubles = self.forward.run.as_ref().map(|run| run.found().clone());
            if !has_reached {
                return;
            }
        }
    }

    /// The first path rests on a guess at the tail. If that was too high, its result says by how much.
    fn by_paths(&mut self, n: u128, bits: usize) {
        let mut asked = bits + 1;
        for _ in 0..6 {
            if self.failures.len() >= MOST_FAILURES {
                return;
            }
            match self.find_path(n, asked) {
                Ok(found) => self.paths.push(found),
                Err(reason) => return self.failures.push(reason),
            }
            match self.by_path(self.paths.len() - 1, n).map_or(0, |tail| accuracy(&tail)) {
                0 => asked = 2 * asked + bits,
                reached if reached < bits => asked += bits - reached + 3,
                _ => return,
            }
        }
        self.failures.push("the tail is too small beside the values that are integrated".into());
    }

    fn find_path(&mut self, n: u128, bits: usize) -> Result<Found, Reason> {
        if self.is_in_a_narrow_peak(n) {
            return Err(
                "the runs end so close to their mean that a path needs too many boxes".into()
            );
        }
        let log_n = (n + 4).ilog2() as usize;
        let needed = bits + log_n + 16;
        if accuracy(&self.known.probability) < needed {
            self.draft.moments_to(needed * 31 / 100 + 4)?;
            self.refresh();
        }
        let ceiling = self.ceiling(log_n + 6)?;
        let goal = Goal { n, bits, ceiling: &ceiling, probability: &self.known.probability };
        let Draft { problem, sweeper, .. } = self.draft;
        let search = || Ok(path::search(problem, sweeper, &goal));
        meter::rationed(self.allowance.work, search)
            .map_err(|error| format!("a path is {error}"))?
    }

    fn is_in_a_narrow_peak(&self, n: u128) -> bool {
        let bounds = self.draft.bounds();
        let (Moments::Finite(moments), Some(variance)) = (&bounds.moments, bounds.variance())
        else {
            return false;
        };
        let mean = Real::of(&moments[0].lo);
        let widest = Real::of(&variance.hi).sqrt() * Real::integer(self.allowance.deviations);
        mean > widest && Real::integer(n) < &mean + &mean
    }

    /// A point up to which Δ converges, and which is R to this many bits unless that is infinite or unknown.
    fn ceiling(&mut self, bits: usize) -> Result<Real, Reason> {
        let Draft { problem, sweeper, bracket, .. } = self.draft;
        let Some(bracket) = bracket else {
            return Ok(Real::two_to(if problem.trimmed.is_polynomial() { 64 } else { 0 }));
        };
        if bracket.bits() >= bits {
            return Ok(bracket.lo());
        }
        let (ceiling, _) = match self.ceiling.take().filter(|(_, known)| *known >= bits) {
            Some(narrower) => self.ceiling.insert(narrower),
            None => {
                self.ceiling.insert((radius::search(problem, sweeper, bits + 8)?.lo(), bits + 8))
            }
        };
        Ok(ceiling.clone())
    }

    /// Puts into the proof what it takes for the tail at each of these n to be as good as it is now.
    pub fn finish(mut self, uses: &[(u128, Interval)]) {
        let mut served = BTreeMap::<usize, Vec<u128>>::new();
        for (n, needed) in uses {
            let holds = |tail: Interval| {
                needed.lo.value() <= tail.lo.value() && tail.hi.value() <= needed.hi.value()
            };
            let base = self.without_paths(*n);
            if holds(base.clone()) {
                continue;
            }
            let all: Vec<_> =
                (0..self.paths.len()).filter(|&i| self.by_path(i, *n).is_some()).collect();
            let suffices =
                |index: &usize| self.by_path(*index, *n).is_some_and(|t| holds(t.meet(&base)));
            let kept = all.iter().filter(|index| served.contains_key(index));
            let one = kept.chain(all.iter().rev()).copied().find(suffices);
            for index in one.map_or(all, |index| vec![index]) {
                served.entry(index).or_default().push(*n);
            }
        }
        for (index, Found { mut witness, base, .. }) in self.paths.into_iter().enumerate() {
            if let Some(counts) = served.get_mut(&index) {
                counts.sort_unstable();
                witness.serves = [counts[0], counts[counts.len() - 1]].map(|n| n.to_string());
                witness.point = self.draft.add_point(base);
                self.draft.findings.proof.paths.push(witness);
            }
        }
        let proof = &mut self.draft.findings.proof;
        proof.forward_steps = self.known.forward.len().saturating_sub(1);
        // A run that ends short of every n only tells a quantile's lower end, which is then among the uses.
        let is_used = |last: u128| uses.iter().any(|&(n, _)| n <= last);
        self.draft.run = self.forward.run.filter(|run| is_used(run.found().last));
        let witness = |last: u128, cut| Doubles { steps: last.to_string(), cut };
        proof.doubles = self.draft.run.as_ref().map(|run| witness(run.found().last, run.cut()));
    }
}
