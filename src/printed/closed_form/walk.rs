//! A program's model, with its probabilities and levels as elements of the field.

use std::collections::BTreeMap;

use gcp_lang::{Configuration, Model, symbolic};

use super::field::{Field, Fraction};
use super::{Error, Result};

/// The variables of the field: z, u, the open names, and then those of [`super::branches`].
pub const Z: usize = 0;
pub const U: usize = 1;
pub const FIRST_NAME: usize = 2;

const MAX_NAMES: usize = 16;
const MAX_STATES: usize = 100;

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
        let reserved = |name: &&String| {
            *name == "z"
                || name
                    .strip_prefix('u')
                    .is_some_and(|rest| rest.bytes().all(|c| c.is_ascii_digit()))
        };
        if let Some(name) = open.iter().find(reserved) {
            return Err(Error::Usage(format!(
                "`{name}` cannot be left open, since the formula has its own z, u, u1, u2, …: rename it in the program"
            )));
        }
        let model = match open {
            [] => gcp_lang::compile(source, set).map(|program| without_names(program.model())),
            _ => symbolic::compile(source, set, open),
        };
        let model = model.map_err(|error| Error::Usage(error.to_string()))?;
        if model.names.len() > MAX_NAMES {
            return Err(Error::TooLarge(format!("more than {MAX_NAMES} names are open")));
        }
        if model.rows.len() > MAX_STATES {
            return Err(Error::TooLarge(format!("the program has more than {MAX_STATES} states")));
        }
        let row = |moves: &Vec<symbolic::Move>| {
            moves.iter().map(|outcome| convert(field, outcome)).collect()
        };
        Ok(Walk {
            start: model.start.as_ref().map(|start| target(field, start)).transpose()?,
            low_levels: model.low_levels as i64,
            rows: model
                .rows
                .iter()
                .map(|rows| rows.iter().map(row).collect())
                .collect::<Result<_>>()?,
            names: model.names,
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

fn convert(field: &Field, outcome: &symbolic::Move) -> Result<(Fraction, Effect)> {
    let symbolic::Probability { numerator, denominator } = &outcome.probability;
    let effect = match &outcome.effect {
        &symbolic::Effect::Add { step, state } => Effect::Add { step, state },
        symbolic::Effect::Reset(to) => Effect::Reset(target(field, to)?),
        symbolic::Effect::Halt => Effect::Halt,
    };
    Ok((field.div(&polynomial(field, numerator)?, &polynomial(field, denominator)?)?, effect))
}

fn polynomial(field: &Field, polynomial: &symbolic::Polynomial) -> Result<Fraction> {
    polynomial.terms.iter().try_fold(field.integer(0), |sum, (monomial, coefficient)| {
        let [above, below] =
            [coefficient.numer(), coefficient.denom()].map(|part| field.integer(part.clone()));
        let term = monomial.iter().try_fold(field.div(&above, &below)?, |term, name| {
            field.mul(&term, &field.variable(FIRST_NAME + name))
        })?;
        field.add(&sum, &term)
    })
}

fn target(field: &Field, configuration: &symbolic::Configuration) -> Result<Target> {
    let mut level = field.integer(configuration.level.constant.clone());
    for (name, coefficient) in (FIRST_NAME..).zip(&configuration.level.coefficients) {
        level =
            field.mul_add(&field.integer(coefficient.clone()), &field.variable(name), &level)?;
    }
    Ok(Target { level, state: configuration.state })
}

/// With no name open, Q belongs to the very model that is certified.
fn without_names(model: &Model) -> symbolic::Model {
    let configuration = |Configuration { level, state }| symbolic::Configuration {
        level: symbolic::Level { constant: level.into(), coefficients: Vec::new() },
        state,
    };
    let outcome = |outcome: &gcp_lang::Move| symbolic::Move {
        probability: outcome.probability.clone().into(),
        effect: match outcome.effect {
            gcp_lang::Effect::Add { step, state } => symbolic::Effect::Add { step, state },
            gcp_lang::Effect::Reset(to) => symbolic::Effect::Reset(configuration(to)),
            gcp_lang::Effect::Halt => symbolic::Effect::Halt,
        },
    };
    let rows = |state| {
        (0..=model.low_levels())
            .map(|level| model.moves(Configuration { level, state }).iter().map(outcome).collect())
            .collect()
    };
    symbolic::Model {
        names: Vec::new(),
        start: model.start().map(configuration),
        low_levels: model.low_levels(),
        rows: (0..model.states()).map(rows).collect(),
    }
}
