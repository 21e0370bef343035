//! The claims in words, with the digits that are certain.

use crate::format::{Asymptotics, Claims, Class, Enclosure, INFINITY};
use crate::number::decimal::Decimal;

/// Longer formulas and lists are left to the JSON.
const WIDEST: usize = 160;
/// Where fewer digits are certain, both ends say more than a rounded value does.
const FEWEST_DIGITS: usize = 5;

/// A label and a statement.
pub type Line = (String, String);

/// The claims about T.
pub fn lines(claims: &Claims) -> Vec<Line> {
    let mut lines = distribution(claims);
    if let Some(radius) = &claims.radius {
        lines.push(("radius R".into(), value(radius)));
        if let (Some(polynomial), None) = (&radius.polynomial, &radius.exact) {
            lines.push((String::new(), format!("a root of {}", formula(polynomial))));
        }
    }
    lines.extend(tails(claims));
    lines.extend(algebra(claims));
    lines
}

fn all_end(claims: &Claims) -> bool {
    matches!(claims.class, Class::Positive | Class::Null)
}

fn distribution(claims: &Claims) -> Vec<Line> {
    let class = match claims.class {
        Class::Positive => "positive: ends almost surely, with a finite mean",
        Class::Null => "null: ends almost surely, with an infinite mean",
        Class::Partial => "partial: ends with a probability strictly between 0 and 1",
        Class::Never => "never: no run ends",
    };
    let mut lines = Vec::new();
    let mut say = |label: &str, statement| lines.push((label.to_owned(), statement));
    let given = if all_end(claims) { "" } else { ", given that T < ∞" };
    say("class", class.into());
    say("P(T < ∞)", value(&claims.probability));
    if let Some(mean) = &claims.mean {
        say("mean", value(mean) + given);
    }
    if let Some(variance) = &claims.variance {
        say("variance", value(variance) + given);
    }
    for (order, moment) in (1..).zip(&claims.moments) {
        say(&format!("E[T^{order}]"), value(moment) + given);
    }
    if !claims.coefficients.is_empty() {
        let first = list(claims.coefficients.iter().cloned());
        say("P(T = n)", format!("{first} for n = 0, 1, …"));
    }
    if let Some(n) = &claims.longest {
        say("longest", format!("a run that ends has T ≤ {n}"));
    }
    lines
}

fn tails(claims: &Claims) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut say = |label: &str, statement| lines.push((label.to_owned(), statement));
    let tail = |n: &str| {
        if all_end(claims) { format!("P(T > {n})") } else { format!("P({n} < T < ∞)") }
    };
    if let Some(bound) = &claims.tail {
        say("tail", format!("{} ≤ {} · {}^n", tail("n"), bound.constant, bound.rate));
    }
    for at in &claims.at {
        match at.lo == "0" && at.hi != "0" {
            true => say("", format!("{} ≤ {}", tail(&at.n), at.hi)),
            false => say("", equation(&tail(&at.n), &between(&at.lo, &at.hi))),
        }
    }
    for quantile in &claims.quantiles {
        say("quantile", format!("{} ≤ {}", tail(&quantile.n), quantile.eps));
    }
    lines
}

fn algebra(claims: &Claims) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut say = |label: &str, statement| lines.push((label.to_owned(), statement));
    if let Some(kernel) = &claims.kernel {
        let count = kernel.small_branches;
        let plural = if count == 1 { "" } else { "es" };
        let polynomial = formula(&kernel.polynomial);
        say("kernel", format!("{polynomial}, with {count} small branch{plural}"));
    }
    if let Some(claim) = &claims.asymptotics {
        say("asymptotics", asymptotics(claim));
    }
    lines
}

/// The lines as a table with two columns. The labels are `bold` for a terminal.
pub fn table(lines: &[Line], bold: bool) -> String {
    let line = |(label, statement): &Line| match bold {
        true => format!("\x1b[1m{label:<12}\x1b[0m {statement}\n"),
        false => format!("{label:<12} {statement}\n"),
    };
    lines.iter().map(line).collect()
}

fn asymptotics(claim: &Asymptotics) -> String {
    let power = match claim.exponent.as_str() {
        "0" => String::new(),
        exponent => format!(" · n^({exponent})"),
    };
    match claim.constants.as_slice() {
        [constant] => format!("P(T = n) ~ c{power} · R^-n, {}", equation("c", &value(constant))),
        constants => format!(
            "P(T = n) = (c[n mod {}] + o(1)){power} · R^-n, c = [{}]",
            claim.period,
            list(constants.iter().map(value))
        ),
    }
}

fn equation(name: &str, value: &str) -> String {
    if value.starts_with('≈') { format!("{name} {value}") } else { format!("{name} = {value}") }
}

fn formula(text: &str) -> &str {
    if text.len() <= WIDEST { text } else { "a long polynomial (see --json)" }
}

fn list(entries: impl Iterator<Item = String>) -> String {
    let mut shown = Vec::new();
    let mut width = 0;
    for entry in entries {
        width += entry.len() + 2;
        if width > WIDEST * 2 / 3 {
            shown.push("… (see --json)".into());
            break;
        }
        shown.push(entry);
    }
    shown.join(", ")
}

pub fn value(claim: &Enclosure) -> String {
    match &claim.exact {
        Some(exact) if exact.len() <= 24 => exact.clone(),
        _ if claim.lo == INFINITY => "∞".into(),
        _ if claim.lo == "0" => format!("at most {}", claim.hi),
        _ => between(&claim.lo, &claim.hi),
    }
}

/// A rounded value is marked, so that it never looks like an exact one.
fn between(lo: &str, hi: &str) -> String {
    match rounded(lo, hi) {
        Some(rounded) if lo != hi => format!("≈ {rounded}"),
        _ if lo == hi => lo.into(),
        _ => format!("{lo} to {hi}"),
    }
}

/// The most digits to which both ends round alike.
fn rounded(lo: &str, hi: &str) -> Option<Decimal> {
    let low = Decimal::parse(lo)?;
    let high = Decimal::parse(hi)?;
    let most = low.digits.to_string().len().min(high.digits.to_string().len());
    let agree = |count| Some(low.rounded(count)).filter(|rounded| *rounded == high.rounded(count));
    // Ends agree to all but a few of their digits, unless someone chose them not to.
    (FEWEST_DIGITS..=most).rev().take(30).find_map(agree)
}
