//! The rules for the tail t(n) = P(n < T < ∞). `docs/spec/tails.md` proves them.

pub mod claims;
pub mod doubles;
pub mod intervals;
pub mod path;

use crate::error::{At, Result};
use crate::format::{Class, Proof, count};
use crate::limits::prices;
use crate::number::{Dyadic, Interval, Lower, Semiring, Upper};
use crate::system::{Constants, Problem, Span};
use doubles::{Distribution, Run};
use num_bigint::BigUint;
use path::integral::Integral;

/// All that is known about the tail.
#[derive(Default)]
pub struct Tails {
    /// Whether the run ends almost surely.
    pub all_end: bool,
    pub probability: Interval,
    /// Known where Δ is a polynomial.
    span: Option<Span>,
    /// Points z, each with Δ(z).
    pub points: Vec<(Dyadic, Interval)>,
    /// The tail at n = 0, 1, …, by a run in intervals.
    pub forward: Vec<Interval>,
    pub doubles: Option<Distribution>,
    integrals: Vec<Integral>,
}

fn at_most(hi: Upper) -> Interval {
    Interval { lo: Lower::default(), hi }
}

impl Tails {
    pub fn new(
        class: Class,
        probability: Interval,
        span: Option<Span>,
        points: Vec<(Dyadic, Interval)>,
    ) -> Self {
        let all_end = matches!(class, Class::Positive | Class::Null);
        Tails { all_end, probability, span, points, ..Tails::default() }
    }

    /// Adds the forward runs and the paths. A run that has been `done` is not done again.
    pub fn prove(
        &mut self,
        class: Class,
        problem: &Problem,
        constants: &Constants,
        proof: &Proof,
        done: Option<&Run>,
    ) -> Result<()> {
        let model = problem.model;
        if proof.forward_steps > 0 {
            let run = intervals::tails(model, class, &self.probability, proof.forward_steps);
            self.forward = run.at("proof.forward_steps")?;
        }
        if let Some(witness) = &proof.doubles {
            let run = count(&witness.steps).and_then(|n| doubles::run(model, n, witness.cut, done));
            self.doubles = Some(run.at("proof.doubles")?);
        }
        for (index, witness) in proof.paths.iter().enumerate() {
            let integral =
                path::prove(problem, constants, &proof.points, &self.probability, witness);
            self.integrals.push(integral.at(format_args!("proof.paths[{index}]"))?);
        }
        for (index, witness) in proof.samples.iter().enumerate() {
            let integral = path::samples::prove(problem, constants, &self.points, witness);
            self.integrals.push(integral.at(format_args!("proof.samples[{index}]"))?);
        }
        Ok(())
    }

    /// The length of the longest run that ends, if there is one.
    pub fn longest(&self) -> Option<&BigUint> {
        let Span(ends) = self.span.as_ref()?;
        ends.as_ref().map(|(_, longest)| longest)
    }

    /// Whether all runs that end have the same length.
    pub fn is_constant(&self) -> bool {
        matches!(&self.span, Some(Span(Some((shortest, longest)))) if shortest == longest)
    }

    pub fn at(&self, n: u128) -> Interval {
        match &self.span {
            Some(Span(Some((_, longest)))) if *longest <= n.into() => return Interval::default(),
            Some(Span(Some((shortest, _)))) if *shortest > n.into() => {
                return self.probability.clone();
            }
            _ => {}
        }
        let by_paths = self.integrals.iter().filter_map(|integral| integral.at(n));
        let others = by_paths.chain(self.by_intervals(n)).chain(self.by_doubles(n));
        let known = others.fold(self.by_points(n), |known, other| known.meet(&other));
        if known.lo.value().is_positive() {
            return known;
        }
        // The tail never rises, so a lower bound further on holds here too.
        let later = self.integrals.iter().filter(|integral| n < *integral.serves.start());
        let later = later.filter_map(|integral| integral.at(*integral.serves.start()));
        let lo = later.map(|later| later.lo.value().clone()).max().unwrap_or_default();
        Interval { lo: Lower::new(lo), hi: known.hi }
    }

    fn by_points(&self, n: u128) -> Interval {
        let bounds = self.points.iter().filter_map(|(z, delta)| self.markov(z, delta, n));
        let whole = at_most(self.probability.hi.clone());
        bounds.fold(whole, |known, bound| known.meet(&at_most(bound)))
    }

    fn by_intervals(&self, n: u128) -> Option<Interval> {
        let within = usize::try_from(n).ok().and_then(|n| self.forward.get(n)).cloned();
        within.or_else(|| Some(at_most(self.forward.last()?.hi.clone())))
    }

    /// A small tail is best found as a sum over the later runs, and one near Δ(1) as a difference.
    fn by_doubles(&self, n: u128) -> Option<Interval> {
        let run = self.doubles.as_ref()?;
        prices::distribution(run.ended.len()).ok()?;
        let mut left = run.left();
        if !self.all_end {
            left = at_most(left.hi).meet(&self.by_points(run.last));
        }
        if n > run.last {
            return Some(at_most(left.hi));
        }
        Some(run.ended_after(n).plus(&left).meet(&self.probability.minus(&run.ended_by(n))))
    }

    /// The rule `tail`: (Δ(z) − Δ(1)) / (zⁿ⁺¹ − 1) on either side of z = 1, and Δ(z)/zⁿ⁺¹ above it.
    pub fn markov(&self, z: &Dyadic, delta: &Interval, n: u128) -> Option<Upper> {
        let power = Interval::point(z).power(n + 1);
        let one = Interval::integer(1);
        if *z <= Dyadic::one() {
            return self.probability.minus(delta).hi.over(&one.minus(&power).lo);
        }
        let plain = delta.hi.over(&power.lo);
        let summed = delta.minus(&self.probability).hi.over(&power.minus(&one).lo);
        plain.into_iter().chain(summed).min_by(|a, b| a.value().cmp(b.value()))
    }
}
