//! The rule `tail`: bounds on P(n < T < ∞).

use super::forward::{Run, pay_for_steps};
use crate::error::Result;
use crate::format::Class;
use crate::number::Semiring;
use crate::number::bound::{Interval, Lower, Upper};
use crate::number::dyadic::Dyadic;
use crate::number::short::Short;
use crate::system::support::Span;
use gcp_lang::Model;
use num_bigint::BigUint;
use num_traits::One;

pub struct Tails {
    class: Class,
    pub probability: Interval,
    /// Known where Δ is a polynomial.
    span: Option<Span>,
    /// Points z, each with Δ(z).
    pub points: Vec<(Dyadic, Interval)>,
    /// The tail at n = 0, 1, ….
    pub forward: Vec<Interval>,
}

impl Tails {
    pub fn new(
        class: Class,
        probability: Interval,
        span: Option<Span>,
        points: Vec<(Dyadic, Interval)>,
    ) -> Self {
        Tails { class, probability, span, points, forward: Vec::new() }
    }

    /// The tail at n = 0, 1, …, by a forward run.
    pub fn forward<'a>(&self, model: &'a Model) -> Box<dyn Iterator<Item = Interval> + 'a> {
        let mut left = self.probability.clone();
        match self.class {
            Class::Never => Box::new(std::iter::repeat(left)),
            Class::Positive | Class::Null => Box::new(
                Run::new(model, Short::constant(&One::one()), Short::constant)
                    .map(|(_, alive)| alive.interval()),
            ),
            // The difference cancels, so it takes the working precision.
            Class::Partial => {
                Box::new(Run::new(model, Interval::integer(1), Interval::constant).map(
                    move |(ended, alive)| {
                        left = left
                            .minus(&ended)
                            .meet(&Interval { lo: Lower::default(), hi: alive.hi });
                        left.clone()
                    },
                ))
            }
        }
    }

    pub fn run_forward(&mut self, model: &Model, steps: usize) -> Result<()> {
        if steps > 0 {
            pay_for_steps(model, self.class, steps)?;
            self.forward = self.forward(model).take(steps + 1).collect();
        }
        Ok(())
    }

    /// The length of the longest run that ends, if there is one.
    pub fn longest(&self) -> Option<&BigUint> {
        Some(&self.span.as_ref()?.0.as_ref()?.1)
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
        let at_most = |hi: Upper| Interval { lo: Lower::default(), hi };
        let forward = usize::try_from(n).ok().and_then(|n| self.forward.get(n)).cloned();
        let known = forward.unwrap_or_else(|| {
            at_most(self.forward.last().unwrap_or(&self.probability).hi.clone())
        });
        let bounds = self.points.iter().filter_map(|(z, delta)| self.markov(z, delta, n));
        bounds.fold(known, |known, bound| known.meet(&at_most(bound)))
    }

    /// (Δ(z) − Δ(1)) / (zⁿ⁺¹ − 1), which bounds the tail at n on either side of z = 1.
    pub fn markov(&self, z: &Dyadic, delta: &Interval, n: u128) -> Option<Upper> {
        let (power, one) = (Interval::point(z).power(n + 1), Interval::integer(1));
        match *z > Dyadic::one() {
            true => delta.minus(&self.probability).hi.over(&power.minus(&one).lo),
            false => self.probability.minus(delta).hi.over(&one.minus(&power).lo),
        }
    }
}
