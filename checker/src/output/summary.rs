//! The claims in words, with the digits that are certain.

use crate::format::{Asymptotics, Claims, Class, Enclosure};
use crate::number::decimal::Decimal;
use crate::rules::claims::INFINITY;
use clap::builder::styling::Style;

/// Longer formulas and lists are left to the JSON.
const WIDEST: usize = 160;

/// A label and a statement for each claim.
pub fn lines(claims: &Claims) -> Vec<(String, String)> {
    let class = match claims.class {
        Class::Positive => "positive: ends almost surely, with a finite mean",
        Class::Null => "null: ends almost surely, with an infinite mean",
        Class::Partial => "partial: ends with a probability strictly between 0 and 1",
        Class::Never => "never: no run ends",
    };
    let mut lines = Vec::new();
    let mut say = |label: &str, statement: String| lines.push((label.to_owned(), statement));
    let all_end = matches!(claims.class, Class::Positive | Class::Null);
    let given = if all_end { "" } else { ", given that T < ∞" };
    let tail = |n: &str| {
        if all_end { format!("P(T > {n})") } else { format!("P({n} < T < ∞)") }
    };
    say("class", class.into());
    say("P(T < ∞)", value(&claims.probability));
    claims.mean.iter().for_each(|mean| say("mean", value(mean) + given));
    claims.variance.iter().for_each(|variance| say("variance", value(variance) + given));
    (1..)
        .zip(&claims.moments)
        .for_each(|(k, moment)| say(&format!("E[T^{k}]"), value(moment) + given));
    if !claims.coefficients.is_empty() {
        say("P(T = n)", format!("{} for n = 0, 1, …", list(&claims.coefficients)));
    }
    claims.longest.iter().for_each(|n| say("longest", format!("a run that ends has T ≤ {n}")));
    if let Some(radius) = &claims.radius {
        say("radius R", value(radius));
        radius
            .polynomial
            .iter()
            .filter(|_| radius.exact.is_none())
            .for_each(|p| say("", format!("a root of {}", formula(p))));
    }
    claims
        .tail
        .iter()
        .for_each(|t| say("tail", format!("{} ≤ {} · {}^n", tail("n"), t.constant, t.rate)));
    for at in &claims.at {
        say(
            "",
            format!(
                "{} {}",
                tail(&at.n),
                if at.lo == "0" && at.hi != "0" {
                    format!("≤ {}", at.hi)
                } else {
                    format!("= {}", digits(&at.lo, &at.hi))
                }
            ),
        );
    }
    claims.quantiles.iter().for_each(|q| say("quantile", format!("{} ≤ {}", tail(&q.n), q.eps)));
    if let Some(kernel) = &claims.kernel {
        let plural = if kernel.small_branches == 1 { "" } else { "es" };
        say(
            "kernel",
            format!(
                "{}, with {} small branch{plural}",
                formula(&kernel.polynomial),
                kernel.small_branches
            ),
        );
    }
    claims.asymptotics.iter().for_each(|claim| say("asymptotics", asymptotics(claim)));
    lines
}

/// The lines as a table with two columns.
pub fn table(lines: &[(String, String)], style: Style) -> String {
    lines
        .iter()
        .map(|(label, statement)| format!("{style}{label:<12}{style:#} {statement}\n"))
        .collect()
}

fn asymptotics(claim: &Asymptotics) -> String {
    let power = match claim.exponent.as_str() {
        "0" => String::new(),
        exponent => format!(" · n^({exponent})"),
    };
    let constants: Vec<_> = claim.constants.iter().map(value).collect();
    match constants.as_slice() {
        [constant] => format!("P(T = n) ~ {constant}{power} · R^-n"),
        _ => format!(
            "P(T = n) = (c[n mod {}] + o(1)){power} · R^-n, c = [{}]",
            claim.period,
            list(&constants)
        ),
    }
}

fn formula(text: &str) -> &str {
    if text.len() <= WIDEST { text } else { "a long polynomial (see --json)" }
}

fn list(entries: &[String]) -> String {
    let mut width = 0;
    let fits = |entry: &&String| {
        width += entry.len() + 2;
        width <= WIDEST * 2 / 3
    };
    let mut shown: Vec<_> = entries.iter().take_while(fits).map(String::as_str).collect();
    shown.extend((shown.len() < entries.len()).then_some("… (see --json)"));
    shown.join(", ")
}

pub fn value(claim: &Enclosure) -> String {
    match &claim.exact {
        Some(exact) if exact.len() <= 24 => exact.clone(),
        _ if claim.lo == INFINITY => "∞".into(),
        _ if claim.lo == "0" => format!("at most {}", claim.hi),
        _ => digits(&claim.lo, &claim.hi),
    }
}

/// The most digits to which both ends round alike, or else both ends.
pub fn digits(lo: &str, hi: &str) -> String {
    let common = Decimal::parse(lo).zip(Decimal::parse(hi)).and_then(|(low, high)| {
        let most = low.digits.to_string().len().min(high.digits.to_string().len());
        let agree =
            |count| Some(low.rounded(count)).filter(|rounded| *rounded == high.rounded(count));
        // Ends agree to all but a few of their digits, unless someone chose them not to.
        (3..=most).rev().take(30).find_map(agree)
    });
    match common {
        _ if lo == hi => lo.into(),
        Some(rounded) => rounded.to_string(),
        None => format!("{lo} to {hi}"),
    }
}
