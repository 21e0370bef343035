//! How the variables of a solution are written, and the remarks that say what they stand for.

use super::Result;
use super::branches::{Branches, Meaning};
use super::field::{Field, Fraction};
use super::print::{self, Symbol};
use super::relations::Relations;
use super::resolvent::Factor;
use super::simplify::{Power, Setting};
use super::walk::FIRST_NAME;
use crate::printed::formula::Formula;
use num_traits::ToPrimitive;

/// A rational branch to a higher power keeps its name, since a reader would multiply out its constants.
const MAX_EXPLICIT_EXPONENT: i64 = 1000;

pub fn setting(
    field: &Field,
    names: &[String],
    factors: &[Factor],
    branches: &Branches,
) -> Result<Setting> {
    let mut symbols: Vec<Symbol> = ["z", "u"]
        .into_iter()
        .chain(names.iter().map(String::as_str))
        .map(Formula::atom)
        .map(Symbol::of)
        .collect();
    for (_, meaning) in branches.meanings() {
        symbols.push(match meaning {
            Meaning::Branch { number, .. } => Symbol::of(Formula::branch(*number)),
            Meaning::Symmetric { factor, degree } => {
                Symbol::of(Formula::sum(products(factors[*factor].branches.clone(), *degree)))
            }
            Meaning::Power { factor, root, exponent } => {
                let base = if is_high(exponent) {
                    Formula::branch(factors[*factor].branches.start + root)
                } else {
                    print::fraction(&branches.roots[*factor][*root], &symbols)
                };
                Symbol::power(base, exponent)
            }
        });
    }
    let mut relations = Relations::default();
    for (index, factor) in factors.iter().enumerate() {
        relations.add_roots(field, &factor.polynomial, &branches.of_factor(index))?;
    }
    let powers = branches.powers().map(|(variable, root, exponent)| Power {
        variable,
        root: root.clone(),
        exponent: exponent.clone(),
    });
    Ok(Setting { symbols, powers: powers.collect(), relations, plain: FIRST_NAME + names.len() })
}

/// For each factor whose branches are named in the formula: their names, and the factor.
pub fn legend(
    formula: &Formula,
    factors: &[Factor],
    setting: &Setting,
) -> Vec<(Vec<String>, String)> {
    let is_named =
        |factor: &&Factor| formula.branches.range(factor.branches.clone()).next().is_some();
    let describe = |factor: &Factor| {
        let names = factor.branches.clone().map(|number| Formula::branch(number).to_string());
        (names.collect(), print::polynomial(&factor.polynomial, &setting.symbols).to_string())
    };
    factors.iter().filter(is_named).map(describe).collect()
}

fn is_high(exponent: &Fraction) -> bool {
    exponent.to_integer().is_some_and(|exponent| {
        exponent.to_i64().is_none_or(|exponent| exponent > MAX_EXPLICIT_EXPONENT)
    })
}

/// All products of so many of these branches.
fn products(numbers: std::ops::Range<usize>, degree: usize) -> Vec<Formula> {
    if degree == 1 {
        return numbers.map(Formula::branch).collect();
    }
    let starting_with = |first: usize| {
        products(first + 1..numbers.end, degree - 1)
            .into_iter()
            .map(move |rest| Formula::product([Formula::branch(first), rest]))
    };
    numbers.clone().flat_map(starting_with).collect()
}
