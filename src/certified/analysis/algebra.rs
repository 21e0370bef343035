//! The stages for the kernel and the asymptotics.

use super::draft::{Draft, Findings, metered};
use crate::certified::outward::enclosure;
use crate::certified::search::singularities::Search;
use crate::certified::search::{Reason, branches};
use gcp_check::format::{Asymptotics, Integer, Proof};
use gcp_check::limits::meter::with_precision;
use gcp_check::number::polynomial::Bivariate;
use gcp_check::rules::kernel::Kernels;
use gcp_check::rules::singularity::TERMS;
use num_rational::BigRational;

impl Draft<'_> {
    /// The kernels of all phases, or failing that of those which the asymptotics need.
    pub fn kernel(&mut self) -> Result<(), Reason> {
        let (problem, nonlinear) = (self.problem, self.problem.nonlinear_phases());
        let prove = |phases: &[usize]| {
            let factorise =
                |index: usize| branches::factorisation(problem, index, nonlinear.contains(&index));
            let witnesses =
                metered(|| phases.iter().copied().map(factorise).collect::<Result<Vec<_>, _>>())?;
            Ok::<_, Reason>((
                metered(|| Kernels::prove(problem, &witnesses).map_err(|error| error.to_string()))?,
                witnesses,
            ))
        };
        let with_steps = |&index: &usize| !problem.phases.all[index].steps.is_empty();
        let all: Vec<_> = (0..problem.phases.all.len()).filter(with_steps).collect();
        let ((kernels, witnesses), failure) = match prove(&all) {
            Ok(proved) => (proved, None),
            Err(reason) if all == nonlinear => return Err(reason),
            Err(reason) => (prove(&nonlinear)?, Some(reason)),
        };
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
