//! Witnesses for the dominant singularities and the asymptotics.

use super::exact::{self, Context};
use super::radius::{self, Bracket};
use super::sweep::{Sweeper, level_bits, no_convergence};
use super::{Effort, Reason, Setback, bits_for, branches};
use crate::certified::solve::Real;
use crate::certified::solve::perron::{Fold, Perron};
use gcp_check::ErrorKind;
use gcp_check::format::Proof;
use gcp_check::limits::meter;
use gcp_check::number::dyadic::Dyadic;
use gcp_check::number::series::Series;
use gcp_check::rules::bounds::Radius;
use gcp_check::rules::kernel::Kernels;
use gcp_check::rules::kernel::branches::Site;
use gcp_check::rules::singularity::events::Event;
use gcp_check::rules::singularity::exact::ExactRadius;
use gcp_check::rules::singularity::expansion::Expander;
use gcp_check::rules::singularity::{self, Transfer};
use gcp_check::system::problem::Problem;

/// How many times the precision that the digits need is tried before the asymptotics are left undecided.
const PATIENCE: usize = 12;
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

pub struct Search<'a, 's> {
    pub problem: &'a Problem<'a>,
    pub kernels: &'a Kernels,
    pub sweeper: &'a mut Sweeper<'s>,
    /// `None` where R = 1.
    pub bracket: Option<&'a Bracket>,
    pub digits: usize,
    /// The number of terms of each series.
    pub terms: usize,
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
        let mut wants_polynomial = true;
        Effort::escalate(first, PATIENCE * first.max(256), |effort| {
            attempts += 1;
            let narrower = self
                .bracket
                .filter(|_| attempts > 1)
                .map(|_| radius::search(self.problem, self.sweeper, effort.bits));
            self.attempt(
                narrower.transpose().map_err(Setback::Hopeless)?,
                effort,
                &mut wants_polynomial,
            )
        })
    }

    fn attempt(
        &mut self,
        narrower: Option<Bracket>,
        effort: Effort,
        wants_polynomial: &mut bool,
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
        let circles = singularity::circles(problem, &proof, kernels)?;
        let bracket = Radius::Between(lo, Some(hi));
        let mut radius = singularity::locate(&circles, None, &bracket)?;
        let expander = Expander::new(problem, kernels, circles, &radius)?;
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

        let (mut at_radius, critical) = expand(&mut proof, Site::new(&radius, 0, 1, terms), None)?;
        let (period, periods) = singularity::period(problem, &critical)?;
        let mut events = Vec::<(Event, _)>::new();
        for block in critical.iter().map(|&index| &problem.trimmed.blocks[index]) {
            let event = Event::of(problem, block);
            if events.iter().all(|(known, _)| *known != event) {
                events.push((event, block));
            }
        }
        // On a budget of its own, since with one event the asymptotics do not need it.
        let exact = meter::metered(|| {
            if !*wants_polynomial && events.len() <= 1 {
                return None;
            }
            let context = Context {
                problem,
                kernels,
                sweeper: self.sweeper,
                radius: &radius,
                circles: &expander.circles,
                effort,
            };
            exact::search(&context, &events)
                .map(|exact| (ExactRadius::prove(problem, kernels, &exact), exact))
        });
        // An optional proof that fails is worth more precision, but not for ever and not past a limit.
        let is_worth_keeping = |proved: &Result<_, gcp_check::Error>| {
            proved
                .as_ref()
                .err()
                .is_none_or(|error| !effort.careful && error.kind() != ErrorKind::Limit)
        };
        match exact.ok().flatten() {
            Some((proved, exact)) if events.len() > 1 || is_worth_keeping(&proved) => {
                radius = proved?.radius;
                proof.exact = Some(exact);
                (proof.small_branches, proof.truncations) = Default::default();
                let (series, still_critical) =
                    expand(&mut proof, Site::new(&radius, 0, 1, terms), None)?;
                if still_critical != critical {
                    return Err(Setback::Failed("a block is nearly critical at R".into()));
                }
                at_radius = series;
            }
            // The search is slow, and would fail again in a later attempt.
            _ if events.len() == 1 => *wants_polynomial = false,
            _ => return Err(Setback::Failed(UNPROVED_TIE.into())),
        }

        let mut expansions = vec![at_radius];
        for part in 1..=period / 2 {
            let critical = singularity::critical_at(&periods, part, period);
            expansions.push(
                expand(&mut proof, Site::new(&radius, part, period, terms), Some(critical))?.0,
            );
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
        Ok(branches::polished(&self.kernels.of(index)?.factors[0].0, fold))
    }
}
