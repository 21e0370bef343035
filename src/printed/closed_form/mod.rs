//! Q with Δ(z) = Q(z, u1, …, uc): the paper's Algorithm 1, in a form that never fails.
//!
//! `docs/closed-form.md` has the formula and its proof. The checker sees none of this.

mod at_one;
mod branches;
mod determinant;
mod field;
mod linear;
mod mean;
mod modes;
mod notation;
pub(crate) mod print;
mod relations;
mod resolvent;
mod rounded_mean;
mod simplify;
mod system;
mod walk;

use crate::printed::formula::Formula;
use branches::Branches;
use determinant::Boundary;
use field::{Field, Fraction};
use resolvent::Resolvent;
use simplify::{Setting, Simplified};
use std::collections::BTreeMap;
use std::fmt;
use system::Solution;
use walk::{Target, Walk};

/// For each stage, in the unit of [`Field::new`].
const ALLOWANCE: u64 = 60_000_000;
/// The highest level whose powers are multiplied out, counted from the first high one.
const MAX_EXPANDED: i64 = 32;
/// Up to this level they always are.
const ALWAYS_EXPANDED: i64 = 1;
const MAX_LENGTH: usize = 50_000;
/// A longer mean is also given with decimal coefficients.
const MAX_READABLE_LENGTH: usize = 400;

/// Δ as a formula. All text is in SymPy's syntax, and `Display` gives it all with its remarks.
#[derive(Clone, Debug, Default)]
pub struct ClosedForm {
    /// Q, in z, u1, u2, … and the open names.
    pub formula: String,
    /// Groups of names in `formula`, each with a polynomial in z and u. The names stand, in any order,
    /// for its roots u that tend to 0 with z.
    pub branches: Vec<(Vec<String>, String)>,
    /// Inequalities such as `d >= 1`, under which the formulas hold.
    pub conditions: Vec<String>,
    /// The mean of T given that it is finite, if a name is open. `oo` is infinity.
    /// It is exact unless it has a decimal point.
    pub mean: Option<String>,
    /// What the names in `mean` stand for and where it holds, or why it is left out.
    pub mean_remarks: Vec<String>,
}

/// Why there is no formula.
#[derive(Clone, Debug)]
pub enum Error {
    /// The program is unreadable, or a name cannot be left open.
    Usage(String),
    /// The formula is past a limit, for this reason.
    TooLarge(String),
}

type Result<T> = std::result::Result<T, Error>;

/// A formula for the mean, with its remarks as in [`ClosedForm`].
struct Mean {
    formula: String,
    remarks: Vec<String>,
}

/// Q for a program, with the values in `set` and the names in `open` left open.
pub fn closed_form(
    source: &str,
    set: &BTreeMap<String, String>,
    open: &[String],
) -> Result<ClosedForm> {
    let field = Field::new(ALLOWANCE);
    let walk = Walk::compile(&field, source, set, open)?;
    let Some(start) = &walk.start else {
        return Ok(ClosedForm { formula: "1".into(), ..ClosedForm::default() });
    };
    let resolvent = Resolvent::new(&field, &walk)?;
    let describe = |formula: &Formula, setting: &Setting, bounds: &[(Fraction, i64)]| ClosedForm {
        formula: formula.to_string(),
        branches: notation::legend(formula, &resolvent.factors, setting),
        conditions: conditions(bounds, setting),
        ..ClosedForm::default()
    };
    let boundary = || Boundary::new(&Field::new(ALLOWANCE), &walk, start, &resolvent);
    let best = shortest(&walk, start, &resolvent);
    let mut result = match &best {
        Ok(best) => describe(&best.simplified.text, &best.setting, &best.solution.conditions),
        Err(_) => {
            let boundary = boundary()?;
            describe(&boundary.formula()?, &boundary.setting, &boundary.conditions)
        }
    };
    if walk.names.is_empty() {
        return Ok(result);
    }
    let rounded = || rounded_mean::mean(&Field::new(ALLOWANCE), &resolvent, &boundary()?);
    let mean = match best {
        Ok(best) => exact_or_rounded(best.mean(&resolvent), rounded),
        Err(_) => rounded(),
    };
    match mean {
        Ok(mean) => {
            result.mean = Some(mean.formula);
            result.mean_remarks = mean.remarks;
        }
        Err(Error::TooLarge(reason) | Error::Usage(reason)) => {
            result.mean_remarks.push(format!("left out: {reason}"))
        }
    }
    Ok(result)
}

/// The rounded mean stands in for an exact one that is left out, and stands beside a long one.
fn exact_or_rounded(exact: Result<Mean>, rounded: impl FnOnce() -> Result<Mean>) -> Result<Mean> {
    let mut mean = match exact {
        Ok(mean) => mean,
        Err(reason) => return rounded().map_err(|_| reason),
    };
    if mean.formula.len() > MAX_READABLE_LENGTH
        && let Ok(rounded) = rounded()
    {
        mean.remarks.push(format!("with rounded coefficients, it is {}", rounded.formula));
    }
    Ok(mean)
}

fn check_length(length: usize) -> Result<()> {
    if length > MAX_LENGTH {
        return Err(Error::TooLarge(format!("it has more than {MAX_LENGTH} characters")));
    }
    Ok(())
}

/// One way of writing Q, multiplied out.
struct Attempt {
    solution: Solution,
    setting: Setting,
    simplified: Simplified,
}

impl Attempt {
    fn mean(&self, resolvent: &Resolvent) -> Result<Mean> {
        let of = |summands, descends| {
            mean::mean(
                &Field::new(ALLOWANCE),
                &resolvent.factors,
                &self.solution.branches,
                &self.setting,
                summands,
                descends,
            )
        };
        // Simplifying removes branches that cancel, but may bring in a 0/0.
        let mean = |descends| {
            of(&self.simplified.summands, descends)
                .or_else(|_| of(&self.solution.summands, descends))
        };
        let mut general = mean(false)?;
        if let Ok(Mean { formula, .. }) = mean(true) {
            general.remarks.push(format!("if the counter drifts down, the mean is {formula}"));
        }
        check_length(general.formula.len())?;
        for remark in &general.remarks {
            check_length(remark.len())?;
        }
        Ok(general)
    }
}

/// Q can be written with symmetric functions of the branches, with the branches themselves, or with
/// their powers. None of these is always the shortest.
fn shortest(walk: &Walk, start: &Target, resolvent: &Resolvent) -> Result<Attempt> {
    let attempt = |symmetric: bool, expand_up_to: i64| -> Result<Attempt> {
        let field = Field::new(ALLOWANCE);
        let branches = Branches::new(&field, walk.names.len(), &resolvent.factors, symmetric)?;
        let solution = system::solve(&field, walk, start, resolvent, branches, expand_up_to)?;
        let setting =
            notation::setting(&field, &walk.names, &resolvent.factors, &solution.branches)?;
        let simplified = setting.simplify(&field, &solution.summands)?;
        check_length(simplified.text.len())?;
        Ok(Attempt { solution, setting, simplified })
    };
    let height = |target: &Target| match target.level.to_i64() {
        Some(level) => level - walk.low_levels,
        None => i64::MAX,
    };
    let heights: Vec<i64> = walk.targets().map(height).collect();
    let mut attempts = Vec::new();
    if heights.iter().all(|&height| height <= MAX_EXPANDED)
        && resolvent.factors.iter().any(|factor| factor.branches.len() > 1)
    {
        attempts.push(attempt(true, i64::MAX));
    }
    if attempts.iter().all(Result::is_ok) {
        attempts.push(attempt(false, MAX_EXPANDED));
    }
    if heights.iter().any(|height| (ALWAYS_EXPANDED + 1..=MAX_EXPANDED).contains(height)) {
        attempts.push(attempt(false, ALWAYS_EXPANDED));
    }
    let length = |attempt: &Result<Attempt>| {
        attempt.as_ref().map_or(usize::MAX, |attempt| attempt.simplified.text.len())
    };
    attempts.into_iter().min_by_key(length).expect("there was an attempt")
}

/// The strongest condition on each open level.
fn conditions(bounds: &[(Fraction, i64)], setting: &Setting) -> Vec<String> {
    let mut strongest: BTreeMap<String, i64> = BTreeMap::new();
    for (level, least) in bounds {
        let bound =
            strongest.entry(print::fraction(level, &setting.symbols).to_string()).or_default();
        *bound = (*bound).max(*least);
    }
    strongest.into_iter().map(|(level, least)| format!("{level} >= {least}")).collect()
}

impl fmt::Display for ClosedForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Closed form (not certified)\n  Q = {}", self.formula)?;
        for (names, polynomial) in &self.branches {
            let (verb, roots, tend) =
                if names.len() == 1 { ("is", "root", "tends") } else { ("are", "roots", "tend") };
            writeln!(
                f,
                "    {} {verb} the {roots} u of {polynomial} that {tend} to 0 with z",
                names.join(", ")
            )?;
        }
        if !self.conditions.is_empty() {
            writeln!(f, "    for {}", self.conditions.join(" and "))?;
        }
        match &self.mean {
            Some(mean) => writeln!(f, "  mean = {mean}")?,
            None if self.mean_remarks.is_empty() => {}
            None => writeln!(f, "  mean")?,
        }
        self.mean_remarks.iter().try_for_each(|remark| writeln!(f, "    {remark}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Usage(message) => f.write_str(message),
            Error::TooLarge(reason) => write!(f, "the closed form is left out: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
