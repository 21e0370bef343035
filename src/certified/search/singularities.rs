//! Witnesses for the dominant singularities and the asymptotics.

use super::exact::{self, Context};
use super::radius::{self, Bracket};
use super::sweep::{Sweeper, level_bits, no_convergence};
use super::{Effort, Reason, Setback, bits_for, branches};
use crate::certified::solve::Real;
use crate::certified::solve::perron::{Fold, Perron};
use gcp_check::ErrorKind;
use gcp_check::format::{Exact, Proof};
use gcp_check::limits::{MAX_WORK, meter};
use gcp_check::number::{Dyadic, Series};
use gcp_check::rules::bounds::Radius;
use gcp_check::rules::kernel::Kernels;
use gcp_check::rules::kernel::branches::Site;
use gcp_check::rules::singularity::events::{self, Event};
use gcp_check::rules::singularity::exact::ExactRadius;
use gcp_check::rules::singularity::expansion::Expander;
use gcp_check::rules::singularity::{self, Transfer};
use gcp_check::system::{Block, Problem};

/// How many times the precision that the digits need is tried before the asymptotics are left undecided.
const PATIENCE: usize = 12;
/// What every analysis takes beside its counted work, to start, to translate and to check: about 2 ms.
const UNCOUNTED_WORK: usize = 5_000_000;
const UNPROVED_TIE: &str =
    "several parts of the program seem to be critical at R, and no exact proof of that was found";

pub struct Singularities {
    /// Holds the connections, small branches, truncations, the exact radius and the precision.
    pub proof: Proof,
    pub transfer: Transfer,
    /// Δ's series at R·e^(2πi·k/period), for k up to half the period.
    pub expansions: Vec<Series>,
    /// A narrower one, if the first did not suffice.
    pub bracket: Option<Bracket>,
}

/// How hard to look for the polynomial of R, where the asymptotics do not need it.
#[derive(Clone, Copy)]
pub enum Polynomial {
    /// With no more work than the earlier stages and this one have taken.
    IfCheap {
        work_before: usize,
    },
    AtLength,
    GivenUp,
}

pub struct Search<'a, 's> {
    pub problem: &'a Problem<'a>,
    pub kernels: &'a Kernels,
    pub sweeper: &'a mut Sweeper<'s>,
    /// `None` where R = 1.
    pub bracket: Option<&'a Bracket>,
    pub digits: usize,
    /// The number of terms of each series.
    pub terms: usize,
    pub polynomial: Polynomial,
    /// What the meter showed when the search began.
    pub work_at_start: usize,
}

impl Search<'_, '_> {
    pub fn run(mut self) -> Result<Singularities, Reason> {
        let degree = self
            .kernels
            .0
            .values()
            .map(|kernel| kernel.polynomial.0.len())
            .max()
            .filter(|_| !self.problem.nonlinear_phases().is_empty());
        let first = bits_for(self.digits)
            + 36
            + 2 * level_bits(self.problem)
            + 3 * degree.unwrap_or(0).min(100);
        let first =
            first + self.bracket.map_or(0, |bracket| (-bracket.gap().size() - 16).max(0) as usize);
        let mut attempts = 0;
        Effort::escalate(first, PATIENCE * first.max(256), |effort| {
            attempts += 1;
            let narrower = self
                .bracket
                .filter(|_| attempts > 1)
                .map(|_| radius::search(self.problem, self.sweeper, effort.bits));
            self.attempt(narrower.transpose().map_err(Setback::Hopeless)?, effort)
        })
    }

    fn attempt(
        &mut self,
        narrower: Option<Bracket>,
        effort: Effort,
    ) -> Result<Singularities, Setback> {
        let problem = self.problem;
        let kernels = self.kernels;
        let ends = narrower
            .as_ref()
            .or(self.bracket)
            .map(|bracket| (bracket.lo().0, bracket.divergence.z.0.clone()));
        let (lo, hi) = ends.unwrap_or((Dyadic::one(), Dyadic::one()));
        let mut proof = Proof { precision: effort.precision(), ..Proof::default() };
        for index in problem.nonlinear_phases() {
            proof
                .connections
                .push(branches::connection(&self.fold(index, effort)?, &Real(hi.clone())));
        }
        proof.last_pivots = self.sweeper.last_pivots(&problem.trimmed);
        let circles = singularity::circles(problem, &proof, kernels)?;
        let bracket = Radius::Between(lo, Some(hi));
        let mut radius = singularity::locate(&circles, None, &bracket)?;
        let constants = self.sweeper.constants(effort).clone();
        let expander =
            Expander::new(problem, &constants, kernels, circles, &radius, &proof.last_pivots)?;
        let terms = self.terms;
        let expand = |proof: &mut Proof, site: Site, critical| {
            let isolate = |(index, circle): &(usize, _)| {
                branches::isolate(kernels.of(*index)?, circle, &site, effort.careful)
            };
            let (boxes, truncations): (Vec<_>, Vec<_>) =
                expander.circles.iter().map(isolate).collect::<Result<_, _>>()?;
            let expansion = expander.expand(&site, &boxes, &truncations, critical)?;
            if !boxes.is_empty() {
                proof.small_branches.push(boxes);
                proof.truncations.push(truncations);
            }
            Ok::<_, Setback>(expansion)
        };

        let mut at_radius = expand(&mut proof, Site::new(&radius, 0, 1, terms), None)?;
        let critical = at_radius.critical.clone();
        let support = problem.support()?;
        let (period, periods) = singularity::period(&support, &critical)?;
        let at_fold = singularity::fold_event(&expander.circles);
        let is_tie =
            singularity::coincide(problem, kernels, &critical, at_fold.as_deref()).is_err();
        let context = Context {
            problem,
            kernels,
            sweeper: self.sweeper,
            radius: &radius,
            circles: &expander.circles,
            effort,
        };
        let exact = match (is_tie, self.polynomial) {
            (true, _) | (_, Polynomial::AtLength) => {
                exact_radius(&context, &critical, is_tie, MAX_WORK)
            }
            (_, Polynomial::IfCheap { work_before }) => {
                let work = work_before + (meter::work_done() - self.work_at_start);
                exact_radius(&context, &critical, is_tie, work + UNCOUNTED_WORK)
            }
            (_, Polynomial::GivenUp) => None,
        };
        // An optional proof that fails is worth more precision, but not for ever and not past a limit.
        let is_worth_keeping = |proved: &Result<_, gcp_check::Error>| {
            proved
                .as_ref()
                .err()
                .is_none_or(|error| !effort.careful && error.kind() != ErrorKind::Limit)
        };
        match exact {
            Some((proved, exact)) if is_tie || is_worth_keeping(&proved) => {
                radius = proved?.radius;
                proof.exact = Some(exact);
                proof.small_branches.clear();
                proof.truncations.clear();
                at_radius = expand(&mut proof, Site::new(&radius, 0, 1, terms), None)?;
                if at_radius.critical != critical {
                    return Err(Setback::Failed("a block is nearly critical at R".into()));
                }
            }
            _ if is_tie => return Err(Setback::Failed(UNPROVED_TIE.into())),
            // The search is slow, and would fail again in a later attempt.
            _ => self.polynomial = Polynomial::GivenUp,
        }

        let mut expansions = vec![at_radius.delta.clone()];
        for part in 1..=period / 2 {
            let critical = singularity::critical_at(&periods, part, period);
            let site = Site::new(&radius, part, period, terms);
            let mut nonlinear = problem.trimmed.cyclic().filter(|block| block.nonlinear);
            let is_symmetric =
                |block: &Block| support.turn(block.unknowns[0], part, period).is_some();
            if !proof.connections.is_empty() && nonlinear.all(is_symmetric) {
                expansions.push(expander.rotate(&site, &at_radius, &support, &critical)?);
                proof.small_branches.push(vec![]);
                proof.truncations.push(vec![]);
            } else {
                expansions.push(expand(&mut proof, site, Some(critical))?.delta);
            }
        }
        let transfer = singularity::transfer(&expansions, period)?;
        let largest =
            transfer.constants.iter().map(|c| Real(c.re.clone()).size()).max().unwrap_or(0);
        let widest =
            transfer.constants.iter().map(|c| Real(c.radius().clone()).size()).max().unwrap_or(0);
        match widest + 4 - largest + bits_for(self.digits) as i128 {
            missing @ 1.. => Err(Setback::Needs(missing as usize + 16)),
            _ => Ok(Singularities { proof, transfer, expansions, bracket: narrower }),
        }
    }

    fn fold(&self, index: usize, effort: Effort) -> Result<Fold, Setback> {
        let bits = if effort.careful { effort.bits } else { effort.bits.min(110) };
        let rough = || Perron::new(&self.problem.phases.all[index], bits).fold();
        let fold = meter::with_precision(bits + 16, rough).ok_or_else(no_convergence)?;
        Ok(branches::polished(&self.kernels.of(index)?.factors[0].polynomial, fold))
    }
}

/// A witness that is found within so much work, and what the checker makes of it.
fn exact_radius(
    context: &Context,
    critical: &[usize],
    is_tie: bool,
    work: usize,
) -> Option<(Result<ExactRadius, gcp_check::Error>, Exact)> {
    let search = || Ok(exact::search(context, &events_to_prove(context, critical)?, is_tie));
    let exact = meter::metered(|| meter::rationed(work, search)).ok()?.ok()??;
    let proved = meter::metered(|| ExactRadius::prove(context.problem, context.kernels, &exact));
    Some((proved.and_then(|proved| proved), exact))
}

/// Events that make all these blocks critical, each with a block of its own.
fn events_to_prove<'p>(
    context: &Context<'p>,
    critical: &[usize],
) -> Result<Vec<(Event, &'p Block)>, gcp_check::Error> {
    let mut events = Vec::<(Event, &Block)>::new();
    for group in events::groups(context.problem, critical)? {
        let own = group.into_iter().map(|block| (Event::of(context.problem, block), block));
        let is_covered = |(event, _): (Event, _)| {
            events.iter().any(|(known, _)| event.follows_from(known, context.kernels))
        };
        if !own.clone().any(is_covered) {
            // Meetings come first in the order of events, and are the cheapest to prove.
            events.extend(own.min_by(|(a, _), (b, _)| a.cmp(b)));
        }
    }
    Ok(events)
}
