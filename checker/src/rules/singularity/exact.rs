//! The rules `exact`, `meet` and `pole`: events that happen at one algebraic number, by exact arithmetic.

use super::events::Event;
use crate::error::{At, Error, Result, premise};
use crate::format::{Exact, Integer, Meeting, Number, Pole};
use crate::limits::{MAX_EXACT_WORK, meter, prices};
use crate::number::Semiring;
use crate::number::algebraic::{Algebraic, Field};
use crate::number::ball::Ball;
use crate::number::polynomial::evaluate;
use crate::rules::kernel::Kernels;
use crate::rules::kernel::connection::has_positive_pivots;
use crate::system::problem::Problem;
use num_traits::Zero;
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// A root of the witness's annihilator, and the events that happen there.
pub struct ExactRadius {
    pub radius: Ball,
    pub events: Vec<Event>,
}

impl ExactRadius {
    pub fn prove(problem: &Problem, kernels: &Kernels, witness: &Exact) -> Result<Self> {
        meter::rationed(MAX_EXACT_WORK, || Self::prove_all(problem, kernels, witness))
    }

    fn prove_all(problem: &Problem, kernels: &Kernels, witness: &Exact) -> Result<Self> {
        let field = Field::new(
            Integer::all(&witness.polynomial),
            witness.denominator.as_deref().map(Integer::all),
            &witness.root[0].0,
            &witness.root[1].0,
        )?;
        let z = number(&field, &witness.radius)?;
        let annihilator = Integer::all(&witness.annihilator);
        let proper = annihilator.len() <= witness.polynomial.len()
            && annihilator.last().is_some_and(|c| !c.is_zero());
        premise!(
            "exact",
            proper && field.is_zero(&evaluate(&annihilator, &z))?,
            "the annihilator is 0, too long, or not 0 at R"
        );
        let algebra = Algebra { problem, field, z };
        let mut events = Vec::new();
        for (place, meeting) in witness.meetings.iter().enumerate() {
            events.push(algebra.meet(kernels, meeting).at(format_args!("meetings[{place}]"))?);
        }
        for (place, pole) in witness.poles.iter().enumerate() {
            events.push(algebra.pole(pole).at(format_args!("poles[{place}]"))?);
        }
        Ok(ExactRadius { radius: algebra.field.enclosure(&algebra.z)?, events })
    }
}

fn number(field: &Field, number: &Number) -> Result<Algebraic> {
    field.number(Integer::all(&number.numerator), number.scale.0.clone(), number.divided)
}

struct Algebra<'a> {
    problem: &'a Problem<'a>,
    field: Field,
    z: Algebraic,
}

impl Algebra<'_> {
    fn meet(&self, kernels: &Kernels, witness: &Meeting) -> Result<Event> {
        let u = number(&self.field, &witness.u)?;
        // On the Perron curve the kernel falls in u at the large root, and rises at the small one.
        let perron_root = |state: usize, slopes: &[Ordering]| {
            let index = self
                .problem
                .phase_named(state)
                .ok_or_else(|| Error::broken("meet", "no such phase"))?;
            let phase = &self.problem.phases.all[index];
            let kernel = &kernels.of(index)?.polynomial;
            premise!(
                "meet",
                self.field.is_zero(&kernel.at(&self.z, &u))?,
                "u is no root of the kernel"
            );
            let z_ball = self.field.enclosure(&self.z)?;
            let u_ball = self.field.enclosure(&u)?;
            premise!(
                "meet",
                has_positive_pivots(phase, &z_ball, &u_ball, phase.states.len() - 1)?,
                "u may be no Perron root"
            );
            let sign = self.field.sign(&kernel.by_u().at(&self.z, &u))?;
            premise!(
                "meet",
                sign.is_some_and(|sign| slopes.contains(&sign)),
                "u may be the other positive root"
            );
            Ok(index)
        };
        if witness.descending == Some(witness.climbing) {
            let climbing = perron_root(witness.climbing, &[Equal])?;
            return Ok(Event::Meeting { climbing, descending: Some(climbing) });
        }
        let climbing = perron_root(witness.climbing, &[Less, Equal])?;
        let descending =
            witness.descending.map(|state| perron_root(state, &[Greater, Equal])).transpose()?;
        premise!(
            "meet",
            descending.is_some() || self.field.is_zero(&u.minus(&Algebraic::integer(1)))?,
            "u is not 1"
        );
        Ok(Event::Meeting { climbing, descending })
    }

    fn pole(&self, witness: &Pole) -> Result<Event> {
        let system = &self.problem.system;
        let block = self.problem.trimmed.block_at(witness.block).filter(|block| !block.nonlinear);
        let block =
            block.ok_or_else(|| Error::broken("pole", "Δ depends on no such linear block"))?;
        prices::pole(self.problem)?;
        let upstream = system.trimmed(block.factors.iter().copied());
        let values = self.positive_vector(&witness.values, upstream.unknowns)?;
        let contracted = self.positive_vector(&witness.contracted, upstream.unknowns)?;
        let mut layer = system.rational_inputs(self.z.clone());
        let mut scratch = system.derivative_inputs(Algebraic::default());
        for inner in &upstream.blocks {
            let image = system.apply(inner, &[], &mut layer, inner.pick(&values).cloned());
            premise!(
                "pole",
                self.signs(inner.pick(&values), &image)?.iter().all(|&s| s == Some(Equal)),
                "the values are no solution"
            );
            if inner.is_cyclic() {
                let image =
                    system.tangent(inner, &layer, &mut scratch, inner.pick(&contracted).cloned());
                let signs = self.signs(inner.pick(&contracted), &image)?;
                let is_least = signs.iter().all(|&s| s >= Some(Equal))
                    && (inner.nonlinear || signs.contains(&Some(Greater)));
                premise!("pole", is_least, "the values may not be the least solution");
            }
        }
        let direction = self.positive_vector(&witness.direction, block.unknowns.len())?;
        let image = system.tangent(block, &layer, &mut scratch, direction.clone());
        premise!(
            "pole",
            self.signs(direction.iter(), &image)?.iter().all(|&s| s == Some(Equal)),
            "J·v = v fails"
        );
        Ok(Event::of(self.problem, block))
    }

    fn positive_vector(&self, witness: &[Number], length: usize) -> Result<Vec<Algebraic>> {
        premise!(
            "pole",
            witness.len() == length,
            "a vector has {} entries, not {length}",
            witness.len()
        );
        let read = |entry| {
            let entry = number(&self.field, entry)?;
            premise!(
                "pole",
                self.field.enclosure(&entry)?.is_positive(),
                "an entry may not be positive"
            );
            Ok(entry)
        };
        witness.iter().map(read).collect()
    }

    /// The signs of a − b.
    fn signs<'b>(
        &self,
        a: impl Iterator<Item = &'b Algebraic>,
        b: &[Algebraic],
    ) -> Result<Vec<Option<Ordering>>> {
        a.zip(b).map(|(a, b)| self.field.sign(&a.minus(b))).collect()
    }
}
