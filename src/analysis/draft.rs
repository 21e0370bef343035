//! A certificate in the making. Each stage adds claims and their witnesses, or the reason why it cannot.

use crate::options::Options;
use crate::outward::{decimal, enclosure, infinite};
use crate::search::moments::{self, AtOne};
use crate::search::radius::{self, Bracket};
use crate::search::singularities::Search;
use crate::search::sweep::{Sample, Sweeper, level_bits};
use crate::search::tails::{self, Chooser, Reach};
use crate::search::{Reason, bits_for, branches, drift};
use crate::solve::Real;
use gcp_check::bounds::class::Classification;
use gcp_check::bounds::{Bounds, Moments, Radius, forward};
use gcp_check::format::{Asymptotics, Claims, Class, Integer, Proof, Quantile, Tail, TailAt};
use gcp_check::kernel::Kernels;
use gcp_check::meter::{self, with_precision};
use gcp_check::number::Semiring;
use gcp_check::number::bound::Interval;
use gcp_check::number::decimal::Decimal;
use gcp_check::number::dyadic::Round;
use gcp_check::number::polynomial::Bivariate;
use gcp_check::number::series::Series;
use gcp_check::problem::Problem;
use gcp_check::singularity::TERMS;
use num_rational::BigRational;

/// The claims so far with their proof.
#[derive(Clone)]
pub struct Findings {
    pub claims: Claims,
    pub proof: Proof,
    pub undecided: Vec<Reason>,
    pub expansions: Vec<Series>,
}

pub struct Draft<'a> {
    pub findings: Findings,
    problem: &'a Problem<'a>,
    options: &'a Options,
    classification: Classification,
    sweeper: Sweeper<'a>,
    at_one: AtOne,
    bracket: Option<Bracket>,
    /// Δ at each point of the proof.
    values: Vec<Interval>,
    /// The index of the point behind the claim `tail`.
    rate_point: Option<usize>,
    kernels: Option<Kernels>,
}

fn metered<T>(job: impl FnOnce() -> Result<T, Reason>) -> Result<T, Reason> {
    meter::metered(job).map_err(|past_the_limit| past_the_limit.to_string())?
}

impl<'a> Draft<'a> {
    /// Proves the class, which needs no numerics.
    pub fn new(problem: &'a Problem, options: &'a Options) -> Result<Self, gcp_check::Error> {
        let proof = Proof { precision: 128, drifts: drift::witnesses(problem), ..Proof::default() };
        let classification = Classification::prove(problem, &proof.drifts)?;
        let claims = Claims {
            class: classification.class,
            probability: infinite(),
            mean: None,
            variance: None,
            moments: vec![],
            coefficients: vec![],
            longest: None,
            radius: None,
            tail: None,
            at: vec![],
            quantiles: vec![],
            kernel: None,
            asymptotics: None,
        };
        let mut draft = Draft {
            findings: Findings { claims, proof, undecided: vec![], expansions: vec![] },
            problem,
            options,
            classification,
            sweeper: Sweeper::new(&problem.system),
            at_one: AtOne::default(),
            bracket: None,
            values: vec![],
            rate_point: None,
            kernels: None,
        };
        draft.write_bounds();
        Ok(draft)
    }

    fn bounds(&self) -> Bounds {
        let proof = &self.findings.proof;
        let points =
            proof.points.iter().map(|point| point.z.0.clone()).zip(self.values.clone()).collect();
        let diverges_at = proof.divergence.as_ref().map(|witness| witness.z.0.clone());
        with_precision(proof.precision, || {
            Bounds::combine(
                self.problem,
                &self.classification,
                &self.at_one.coefficients,
                points,
                diverges_at,
            )
        })
    }

    /// Writes the claims that follow from the real witnesses without a forward run.
    fn write_bounds(&mut self) {
        let (bounds, digits, order) = (self.bounds(), self.options.digits, self.options.moments);
        let Findings { claims, proof, .. } = &mut self.findings;
        with_precision(proof.precision, || {
            claims.probability = enclosure(&bounds.tails.probability, digits);
            let (moments, variance) = match &bounds.moments {
                Moments::Infinite => (vec![infinite(); order.max(1)], Some(infinite())),
                Moments::Finite(moments) => (
                    moments.iter().map(|m| enclosure(m, digits)).collect(),
                    bounds.variance().map(|v| enclosure(&v, digits)),
                ),
            };
            (claims.mean, claims.variance) = (moments.first().cloned(), variance);
            claims.moments = moments.into_iter().take(order).collect();
            claims.longest = bounds.tails.longest().map(ToString::to_string);
            claims.radius = match &bounds.radius {
                Radius::Infinite => Some(infinite()),
                // Enough digits to tell R from 1.
                Radius::Between(lo, hi) => hi.as_ref().map(|hi| {
                    enclosure(
                        &Interval::between(lo, hi),
                        digits.max(leading_zeros(&Real(lo.clone()))),
                    )
                }),
            };
            claims.tail = self.rate_point.and_then(|index| {
                let (z, delta) = &bounds.tails.points[index];
                let rate = Interval::integer(1).over(&Interval::point(z))?.hi;
                let constant = Real::of(&bounds.tails.markov(z, delta, 0)?);
                let rate = decimal(rate.value(), leading_zeros(&Real(z.clone())) + 4, Round::Up)
                    .to_string();
                Some(Tail { constant: decimal(&constant.0, 4, Round::Up).to_string(), rate })
            });
        });
    }

    fn add_point(&mut self, sample: Sample) -> usize {
        let proof = &mut self.findings.proof;
        proof.precision = proof.precision.max(sample.precision);
        proof.points.push(sample.witness);
        self.values.push(sample.delta);
        self.values.len() - 1
    }

    pub fn coefficients(&mut self) -> Result<(), Reason> {
        let exact = metered(|| {
            forward::coefficients(self.problem.model, self.options.terms)
                .map_err(|error| error.to_string())
        })?;
        self.findings.claims.coefficients = exact.iter().map(ToString::to_string).collect();
        Ok(())
    }

    pub fn moments(&mut self) -> Result<(), Reason> {
        self.moments_to(self.options.digits)
    }

    fn moments_to(&mut self, digits: usize) -> Result<(), Reason> {
        self.at_one = moments::search(
            self.problem,
            &self.classification,
            &mut self.sweeper,
            self.options.moments.max(2),
            digits,
        )?;
        let proof = &mut self.findings.proof;
        (proof.moments, proof.conservation) =
            (std::mem::take(&mut self.at_one.moments), self.at_one.conservation.take());
        proof.precision = proof.precision.max(self.at_one.precision);
        self.write_bounds();
        Ok(())
    }

    fn chooser(&mut self) -> Chooser<'_, 'a> {
        let reach = match &self.bracket {
            _ if self.problem.trimmed.unknowns == 0 => Reach::Everywhere,
            bracket => Reach::UpTo(bracket.as_ref().map_or_else(Real::one, Bracket::lo)),
        };
        Chooser { problem: self.problem, sweeper: &mut self.sweeper, reach }
    }

    pub fn radius(&mut self) -> Result<(), Reason> {
        if self.classification.unit_radius {
            return Ok(());
        }
        if self.problem.trimmed.unknowns > 0 {
            // The asymptotics at a pole are evaluated over the whole bracket.
            let guard = if self.options.bounds_only { 2 } else { 20 + level_bits(self.problem) };
            let bracket = radius::search(
                self.problem,
                &mut self.sweeper,
                bits_for(self.options.digits.max(10)) + guard,
            )?;
            self.set_bracket(bracket);
        }
        let sample = self.chooser().for_rate()?;
        self.rate_point = Some(self.add_point(sample));
        self.write_bounds();
        Ok(())
    }

    fn set_bracket(&mut self, bracket: Bracket) {
        self.add_point(bracket.below.clone());
        self.findings.proof.divergence = Some(bracket.divergence.clone());
        self.bracket = Some(bracket);
        self.write_bounds();
    }

    /// The claims `at` and `quantiles`: by a forward run where that is affordable, and else by the best point.
    pub fn tails(&mut self) -> Result<(), Reason> {
        let options = self.options;
        if options.at.is_empty() && options.quantiles.is_empty() {
            return Ok(());
        }
        let affordable = tails::affordable_steps(self.problem.model) as u128;
        let thresholds: Vec<_> = options
            .quantiles
            .iter()
            .filter_map(|eps| Some(Real::of(&Decimal::parse(eps)?.enclosure().lo)))
            .collect();
        let mut known = self.bounds().tails;
        for &n in options.at.iter().filter(|&&n| n > affordable) {
            if known.at(n).lo.value().is_zero() && !known.at(n).hi.value().is_zero() {
                let sample = self.chooser().for_count(&known, n)?;
                self.add_point(sample);
            }
        }
        for eps in &thresholds {
            if tails::quantile(&known, eps).is_none_or(|n| n > affordable) {
                let sample = self.chooser().for_quantile(&mut known, eps)?;
                sample.map(|sample| self.add_point(sample));
            }
        }

        // The tail of a partial program is a difference, so the probability needs the digits that cancel.
        let (known, near): (_, Vec<_>) = (
            self.bounds().tails,
            options.at.iter().copied().filter(|&n| n <= affordable).collect(),
        );
        let in_reach: Vec<_> = thresholds
            .iter()
            .filter(|eps| tails::quantile(&known, eps).is_some_and(|n| n <= 8 * affordable))
            .collect();
        let estimates = near
            .iter()
            .map(|&n| Real::of(&known.at(n).hi))
            .filter(Real::is_positive)
            .chain(in_reach.iter().map(|&eps| eps.clone()));
        let cancelled = estimates
            .map(|tail| Real::of(&known.probability.hi).size() - tail.size())
            .max()
            .unwrap_or(0)
            .clamp(0, 16_000) as usize;
        let mut digits = options.digits.max(cancelled * 3 / 10 + 10);
        loop {
            let refined = self.classification.class == Class::Partial
                && digits > options.digits
                && self.moments_to(digits).is_ok();
            let (mut known, precision) = (self.bounds().tails, self.findings.proof.precision);
            let narrow = with_precision(precision, || {
                let smallest = in_reach.iter().min();
                let mut run = Vec::new();
                for tail in known.forward(self.problem.model).take(affordable as usize + 1) {
                    let is_enough = near.iter().all(|&n| n <= run.len() as u128)
                        && smallest.is_none_or(|eps| *tail.hi.value() <= eps.0);
                    run.push(tail);
                    if is_enough && (run.len() > 1 || near.is_empty() && in_reach.is_empty()) {
                        break;
                    }
                }
                self.findings.proof.forward_steps = run.len() - 1;
                known.forward = if run.len() > 1 { run } else { vec![] };
                self.write_tails(&known, &thresholds);
                near.iter()
                    .map(|&n| known.at(n))
                    .all(|tail| Real::of(&tail.hi) <= Real::of(&tail.lo) * Real::from_f64(1.001, 0))
            });
            if narrow
                || self.classification.class != Class::Partial
                || !refined && digits > options.digits
                || digits > 4_000
            {
                break;
            }
            digits *= 2;
        }
        match self.findings.claims.quantiles.len() == thresholds.len() {
            true => Ok(()),
            false => Err("a quantile lies beyond 1e30".into()),
        }
    }

    fn write_tails(&mut self, known: &gcp_check::bounds::tails::Tails, thresholds: &[Real]) {
        let (claims, options) = (&mut self.findings.claims, self.options);
        let at = |&n: &u128| {
            let bounds = enclosure(&known.at(n), options.digits);
            TailAt { n: n.to_string(), lo: bounds.lo, hi: bounds.hi }
        };
        claims.at = options.at.iter().map(at).collect();
        let quantile = |(eps, threshold): (&String, &Real)| {
            Some(Quantile { eps: eps.clone(), n: tails::quantile(known, threshold)?.to_string() })
        };
        claims.quantiles = options.quantiles.iter().zip(thresholds).filter_map(quantile).collect();
    }

    /// The kernels of all phases, or failing that of those which the asymptotics need.
    pub fn kernel(&mut self) -> Result<(), Reason> {
        let (problem, nonlinear) = (self.problem, self.problem.nonlinear_phases());
        let prove = |phases: Vec<usize>| {
            let factorise =
                |index: usize| branches::factorisation(problem, index, nonlinear.contains(&index));
            let witnesses =
                metered(|| phases.into_iter().map(factorise).collect::<Result<Vec<_>, _>>())?;
            Ok::<_, Reason>((
                metered(|| Kernels::prove(problem, &witnesses).map_err(|error| error.to_string()))?,
                witnesses,
            ))
        };
        let all = prove(
            (0..problem.phases.all.len())
                .filter(|&index| !problem.phases.all[index].steps.is_empty())
                .collect(),
        );
        let failure = all.as_ref().err().cloned();
        let (kernels, witnesses) = all.or_else(|_| prove(nonlinear.clone()))?;
        (self.findings.claims.kernel, self.findings.proof.kernel) =
            (kernels.claim(problem).ok(), witnesses);
        self.kernels = Some(kernels);
        failure.map_or(Ok(()), Err)
    }

    pub fn asymptotics(&mut self) -> Result<(), Reason> {
        if self.problem.trimmed.unknowns == 0 {
            return Ok(());
        }
        let (problem, digits, terms) =
            (self.problem, self.options.digits, TERMS + self.options.further_terms);
        let kernels = self.kernels.as_ref().ok_or("they need the kernel")?;
        self.findings.claims.radius.as_ref().ok_or("they need the radius")?;
        let found = Search {
            problem,
            kernels,
            sweeper: &mut self.sweeper,
            bracket: self.bracket.as_ref(),
            digits,
            terms,
        }
        .run()?;
        if let Some(narrower) = found.bracket {
            self.set_bracket(narrower);
        }
        let Findings { claims, proof, expansions, .. } = &mut self.findings;
        let Proof { precision, connections, small_branches, truncations, exact, .. } = found.proof;
        *proof = Proof {
            precision: precision.max(proof.precision),
            connections,
            small_branches,
            truncations,
            exact,
            ..std::mem::take(proof)
        };
        let constants: Vec<_> = with_precision(precision, || {
            found.transfer.constants.iter().map(|c| enclosure(&c.interval(), digits)).collect()
        });
        claims.asymptotics = Some(Asymptotics {
            period: constants.len(),
            exponent: found.transfer.exponent.to_string(),
            constants,
        });
        if let (Some(radius), Some(exact)) = (&mut claims.radius, &proof.exact) {
            let annihilator = Integer::all(&exact.annihilator);
            if let [constant, slope] = annihilator.as_slice() {
                radius.exact = Some(BigRational::new(-constant, slope.clone()).to_string());
            }
            radius.polynomial = Some(Bivariate(vec![annihilator]).to_string());
        }
        *expansions = found.expansions;
        Ok(())
    }
}

/// About the number of digits that z has in common with 1.
fn leading_zeros(z: &Real) -> usize {
    let gap = z - Real::one();
    if gap.is_zero() { 0 } else { (-gap.size()).max(0) as usize * 31 / 100 + 1 }
}
