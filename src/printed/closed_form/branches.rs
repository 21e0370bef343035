//! The variables that stand for the small branches, for their symmetric functions and for their powers.

use super::field::{Field, Fraction, VARIABLES};
use super::resolvent::Factor;
use super::walk::{FIRST_NAME, U};
use super::{Error, Result};

/// On the distinct small branches of the factors that also have other roots.
const MAX_BRANCHES: usize = 12;

/// What a variable past z, u and the open names stands for.
#[derive(Clone, PartialEq)]
pub enum Meaning {
    /// The small branch with this number, a root of this factor.
    Branch { factor: usize, number: usize },
    /// The elementary symmetric function of this degree in a factor's small branches.
    Symmetric { factor: usize, degree: usize },
    /// One of [`Branches::roots`] to a power that is open, or too high to expand.
    Power { factor: usize, root: usize, exponent: Fraction },
}

/// The small branches of each factor f of the kernel, as elements of the field.
#[derive(Clone)]
pub struct Branches {
    first: usize,
    meanings: Vec<Meaning>,
    /// W_f: the monic polynomial in u with f's small roots.
    pub small_parts: Vec<Fraction>,
    /// The roots of W_f, or none where only its coefficients are named.
    pub roots: Vec<Vec<Fraction>>,
}

impl Branches {
    /// With `symmetric`, several branches of one factor get no variables of their own. That keeps the
    /// polynomials short, but allows no [`Meaning::Power`].
    pub fn new(field: &Field, names: usize, factors: &[Factor], symmetric: bool) -> Result<Self> {
        // Then W is the factor itself, made monic, and needs no variable.
        let is_explicit = |factor: &Factor| {
            let count = factor.branches.len();
            count as u64 == factor.polynomial.degree(U) && (symmetric || count == 1)
        };
        let unknown = factors.iter().filter(|factor| !is_explicit(factor));
        if unknown.map(|factor| factor.branches.len()).sum::<usize>() > MAX_BRANCHES {
            return Err(Error::TooLarge(format!(
                "it involves more than {MAX_BRANCHES} small branches"
            )));
        }
        let mut branches = Branches {
            first: FIRST_NAME + names,
            meanings: Vec::new(),
            small_parts: Vec::new(),
            roots: Vec::new(),
        };
        let u = field.variable(U);
        for (index, factor) in factors.iter().enumerate() {
            let count = factor.branches.len();
            let mut part = field.integer(1);
            let mut roots = Vec::new();
            if is_explicit(factor) {
                let leading = factor.polynomial.coefficient(U, count as u64);
                part = field.quotient(&factor.polynomial, &leading)?;
                if count == 1 {
                    roots.push(field.sub(&u, &part)?);
                }
            } else if symmetric && count > 1 {
                for degree in 1..=count {
                    let variable =
                        branches.variable(Meaning::Symmetric { factor: index, degree })?;
                    let function = field.variable(variable);
                    let coefficient = if degree % 2 == 0 { function } else { function.negated() };
                    part = field.mul_add(&part, &u, &coefficient)?;
                }
            } else {
                for number in factor.branches.clone() {
                    let variable = branches.variable(Meaning::Branch { factor: index, number })?;
                    let root = field.variable(variable);
                    part = field.mul(&part, &field.sub(&u, &root)?)?;
                    roots.push(root);
                }
            }
            branches.small_parts.push(part);
            branches.roots.push(roots);
        }
        Ok(branches)
    }

    /// u itself stands for any small branch of each factor.
    pub fn generic(field: &Field, names: usize, factors: &[Factor]) -> Self {
        Branches {
            first: FIRST_NAME + names,
            meanings: Vec::new(),
            small_parts: Vec::new(),
            roots: vec![vec![field.variable(U)]; factors.len()],
        }
    }

    /// The variable for a power of one of [`Branches::roots`].
    pub fn power(&mut self, factor: usize, root: usize, exponent: &Fraction) -> Result<usize> {
        self.variable(Meaning::Power { factor, root, exponent: exponent.clone() })
    }

    /// The variable with this meaning, which is given out on first use.
    fn variable(&mut self, meaning: Meaning) -> Result<usize> {
        if let Some((variable, _)) = self.meanings().find(|(_, known)| **known == meaning) {
            return Ok(variable);
        }
        if self.first + self.meanings.len() >= VARIABLES {
            return Err(Error::TooLarge(format!(
                "it involves more than {} names, branches and powers",
                VARIABLES - FIRST_NAME
            )));
        }
        self.meanings.push(meaning);
        Ok(self.first + self.meanings.len() - 1)
    }

    /// The variables given out so far.
    pub fn meanings(&self) -> impl Iterator<Item = (usize, &Meaning)> {
        (self.first..).zip(&self.meanings)
    }

    /// Each variable that stands for a power, with the root and the exponent.
    pub fn powers(&self) -> impl Iterator<Item = (usize, &Fraction, &Fraction)> {
        self.meanings().filter_map(|(variable, meaning)| match meaning {
            Meaning::Power { factor, root, exponent } => {
                Some((variable, &self.roots[*factor][*root], exponent))
            }
            _ => None,
        })
    }

    /// The variables of one factor's branches.
    pub fn of_factor(&self, index: usize) -> Vec<usize> {
        let chosen = self.meanings().filter(
            |(_, meaning)| matches!(meaning, Meaning::Branch { factor, .. } if *factor == index),
        );
        chosen.map(|(variable, _)| variable).collect()
    }
}
