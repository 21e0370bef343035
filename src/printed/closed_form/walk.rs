//! A program's model, with its probabilities and levels as elements of the field.

use super::field::{Field, Fraction};
use super::{Error, Result};
use gcp_lang::symbolic::{self, Level, Probability};
use gcp_lang::{Branch, Configuration, Model};
use std::collections::BTreeMap;

pub use crate::algebra::kernel::{U, Z};

/// The variables of the field are z, u, the open names, and then those of [`super::branches`].
pub const FIRST_NAME: usize = 2;

const MAX_NAMES: usize = 16;
const MAX_STATES: usize = 100;
const MAX_LOW_LEVELS: u64 = 1000;

pub struct Walk {
    pub names: Vec<String>,
    pub start: Option<Target>,
    pub low_levels: i64,
    /// `rows[state][level]`; the last serves all high levels.
    rows: Vec<Vec<Vec<(Fraction, Effect)>>>,
}

/// A configuration. Its level is an integer, or affine in the open names.
pub struct Target {
    pub level: Fraction,
    pub state: usize,
}

pub enum Effect {
    Add { step: i64, state: usize },
    Reset(Target),
    Halt,
}

impl Walk {
    pub fn compile(
        field: &Field,
        source: &str,
        set: &BTreeMap<String, String>,
        open: &[String],
    ) -> Result<Self> {
        if let Some(name) = open.iter().find(|name| is_reserved(name)) {
            return Err(Error::Usage(format!(
                "`{name}` cannot be left open, since the formula has its own z, u, u1, u2, …: rename it in the program"
            )));
        }
        let usage = |error: gcp_lang::Error| Error::Usage(error.to_string());
        if open.is_empty() {
            let program = gcp_lang::compile(source, set).map_err(usage)?;
            let number = |level: u64| Level { constant: level.into(), coefficients: Vec::new() };
            return Walk::new(field, program.model(), Vec::new(), &number);
        }
        let open = symbolic::compile(source, set, open).map_err(usage)?;
        Walk::new(field, &open.model, open.names.clone(), &|level| open.level(level))
    }

    /// `level` says what a level in the model stands for.
    fn new<P: Clone + Into<Probability>>(
        field: &Field,
        model: &Model<P>,
        names: Vec<String>,
        level: &dyn Fn(u64) -> Level,
    ) -> Result<Self> {
        if names.len() > MAX_NAMES {
            return Err(Error::TooLarge(format!("more than {MAX_NAMES} names are open")));
        }
        if model.states() > MAX_STATES {
            return Err(Error::TooLarge(format!("the program has more than {MAX_STATES} states")));
        }
        if model.low_levels() > MAX_LOW_LEVELS {
            let cause = format!("the counter is tested above {MAX_LOW_LEVELS}");
            return Err(Error::TooLarge(cause));
        }
        if !model.has_unit_costs() {
            let cause = "a closed form needs a program in which every move is one iteration, \
                         with a fixed start and no geometric draw";
            return Err(Error::Usage(cause.to_owned()));
        }
        let target = |to: Configuration| target(field, &level(to.level), to.state);
        let convert = |outcome: &Branch<P>| {
            let Probability { numerator, denominator } = outcome.probability.clone().into();
            let numerator = polynomial(field, &numerator)?;
            let probability = field.div(&numerator, &polynomial(field, &denominator)?)?;
            let effect = match outcome.effect {
                gcp_lang::Effect::Add { step, state } => Effect::Add { step, state },
                gcp_lang::Effect::Reset(to) => Effect::Reset(target(to)?),
                gcp_lang::Effect::Halt => Effect::Halt,
            };
            Ok((probability, effect))
        };
        let rows = |state| {
            let row =
                |level| model.moves(Configuration { level, state }).iter().map(convert).collect();
            (0..=model.low_levels()).map(row).collect()
        };
        Ok(Walk {
            start: model.start().map(target).transpose()?,
            low_levels: model.low_levels() as i64,
            rows: (0..model.states()).map(rows).collect::<Result<_>>()?,
            names,
        })
    }

    pub fn states(&self) -> usize {
        self.rows.len()
    }

    pub fn moves(&self, level: i64, state: usize) -> &[(Fraction, Effect)] {
        &self.rows[state][level as usize]
    }

    pub fn high_moves(&self, state: usize) -> &[(Fraction, Effect)] {
        self.moves(self.low_levels, state)
    }

    /// The start and the targets of all resets.
    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        let resets = self.rows.iter().flatten().flatten().filter_map(|(_, effect)| match effect {
            Effect::Reset(target) => Some(target),
            _ => None,
        });
        self.start.iter().chain(resets)
    }
}

/// Whether a name is z, u, or u with a number.
fn is_reserved(name: &str) -> bool {
    let is_number = |text: &str| text.bytes().all(|c| c.is_ascii_digit());
    name == "z" || name.strip_prefix('u').is_some_and(is_number)
}

fn polynomial(field: &Field, polynomial: &symbolic::Polynomial) -> Result<Fraction> {
    let mut sum = field.integer(0);
    for (monomial, coefficient) in &polynomial.terms {
        let mut term = field.ratio(coefficient.numer().clone(), coefficient.denom().clone())?;
        for name in monomial {
            term = field.mul(&term, &field.variable(FIRST_NAME + name))?;
        }
        sum = field.add(&sum, &term)?;
    }
    Ok(sum)
}

fn target(field: &Field, form: &Level, state: usize) -> Result<Target> {
    let mut level = field.integer(form.constant.clone());
    for (name, coefficient) in (FIRST_NAME..).zip(&form.coefficients) {
        level =
            field.mul_add(&field.integer(coefficient.clone()), &field.variable(name), &level)?;
    }
    Ok(Target { level, state })
}
