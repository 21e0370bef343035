//! The plots of the tail on a log scale, with its certified bounds.

use super::axis::{Axis, Scale};
use super::numbers::{Bound, Formula, double, is_heavy, log10, spaced};
use super::plot::{Layer, Plot, Point, Shape, Status, figure};
use super::survey::{Survey, View};
use maud::{Markup, html};

pub fn section(survey: &Survey) -> Markup {
    let (claims, top) = (survey.claims, survey.log_probability);
    if claims.longest.as_deref() == Some("0") {
        return html! { p { "The tail is 0 for every n." } };
    }
    let (near, end) = match survey.view {
        View::Whole => (from_the_start(survey, Scale::Count, survey.last()), survey.last()),
        View::Long { decades } => {
            (from_the_start(survey, Scale::Log, decades), 10f64.powf(decades))
        }
        View::Far { mean, deviation } => (around_the_mean(survey, mean, deviation), mean),
    };
    let late = Bound::of(claims).filter(|bound| bound.log_at(end) > top - 2.0);
    let plots: Vec<_> = near.into_iter().chain(late.map(|bound| far_out(survey, bound))).collect();
    if plots.is_empty() {
        return html! { p { "There is nothing to draw: the runs end beyond the reach of a forward run, \
        and no bound on the tail is claimed." } };
    }
    let caption = html! {
        @if late.is_some() {
            "The bound holds for every n, but it is chosen for its rate and becomes small only far out. "
        }
        @if is_heavy(claims) {
            "R = 1, so no exponential bound exists. "
        }
        @if matches!(survey.view, View::Far { .. }) {
            "No forward run gets this far, so the true values are not shown. \
            Cantelli's inequality needs only the mean and the variance. "
        }
        code { "--at N" } " certifies a bound that is chosen for one N, and adds it to the plot."
    };
    figure(&plots, caption)
}

/// All that is known of the tail. `place` maps n to the plot's x, and the bound is drawn at `counts`.
fn layers(survey: &Survey, counts: &[f64], place: impl Fn(f64) -> f64) -> Vec<Layer> {
    let (claims, name) = (survey.claims, survey.tail_name());
    let run = survey.tails.iter().enumerate().map(|(n, tail)| (place(n as f64), tail.log10()));
    let label = format!("{name} by a forward run");
    let mut layers = Vec::new();
    if !matches!(survey.view, View::Far { .. }) {
        layers.push(Layer::new(&label, Status::NotCertified, "run", Shape::Dots(run.collect())));
    }
    if let Some((log_constant, exponent)) = Formula::power_tail(claims) {
        let line = counts.iter().map(|&n| (place(n), log_constant + exponent * n.log10()));
        let (label, line) = ("the sum of the asymptotic formula", vec![line.collect()]);
        layers.push(Layer::new(label, Status::InTheLimit, "formula", Shape::Lines(line)));
    }
    if let Some((claim, bound)) = claims.tail.as_ref().zip(Bound::of(claims)) {
        let line = counts.iter().map(|&n| (place(n), bound.log_at(n))).collect();
        let label = format!("the bound {} · {}ⁿ", claim.constant, claim.rate);
        layers.push(Layer::new(&label, Status::Certified, "claim", Shape::Lines(vec![line])));
    }
    let point = |n: &str, tail: &str| (place(double(n)), log10(tail));
    let at = Shape::Dots(claims.at.iter().map(|at| point(&at.n, &at.hi)).collect());
    let quantiles = Shape::Crosses(claims.quantiles.iter().map(|q| point(&q.n, &q.eps)).collect());
    layers.push(Layer::new("the upper bounds from --at", Status::Certified, "claim large", at));
    layers.push(Layer::new("the bounds from --quantile", Status::Certified, "claim", quantiles));
    layers
}

fn plot(survey: &Survey, title: &str, x: Axis, (bottom, top): Point, layers: Vec<Layer>) -> Plot {
    let y = Axis::new(survey.tail_name(), Scale::Log, bottom, top);
    Plot { title: title.into(), x, y, is_square: false, layers }
}

fn from_the_start(survey: &Survey, scale: Scale, end: f64) -> Option<Plot> {
    let (claims, is_log, whole) = (survey.claims, scale == Scale::Log, survey.log_probability);
    let counts: Vec<_> = spaced(0.0, end).map(|x| if is_log { 10f64.powf(x) } else { x }).collect();
    let bound = Bound::of(claims);
    let asked = claims.at.iter().map(|at| &at.hi).chain(claims.quantiles.iter().map(|q| &q.eps));
    let levels = (survey.tails.iter().map(|tail| tail.log10()))
        .chain(asked.map(|tail| log10(tail)))
        .chain(Formula::power_tail(claims).map(|(log_constant, power)| log_constant + power * end))
        .chain(bound.zip(counts.last()).map(|(bound, &n)| bound.log_at(n)));
    let lowest = levels.filter(|level| level.is_finite()).reduce(f64::min)?;
    let bottom = lowest.clamp(survey.log_floor, whole - 1.0).floor();
    let top = bound.map_or(whole, |bound| bound.log_at(0.0).clamp(whole, whole + 3.0)).ceil();
    let layers = layers(survey, &counts, |n| if is_log { n.log10() } else { n });
    let title = if is_log { "Log scale on both axes" } else { "Log scale" };
    Some(plot(survey, title, Axis::new("iterations n", scale, 0.0, end), (bottom, top), layers))
}

/// Cantelli's inequality bounds the tail from below before the mean, and from above after it.
fn around_the_mean(survey: &Survey, mean: f64, deviation: f64) -> Option<Plot> {
    let (whole, unit) = (survey.log_probability, Some(deviation).filter(|&unit| unit >= 1.0)?);
    let (origin, axis) = Axis::around(mean, -4.0 * unit, 10.0 * unit);
    let curve = |from, to, share: fn(f64) -> f64| {
        let point = |k| (mean - origin + k * unit, whole + share(k).log10());
        Shape::Lines(vec![spaced(from, to).map(point).collect()])
    };
    let counts: Vec<_> = spaced(-4.0, 10.0).map(|k| mean + k * unit).collect();
    let mut layers = layers(survey, &counts, |n| n - origin);
    let (upper, lower) = (
        curve(-4.0, 10.0, |k| 1.0 / (1.0 + k.max(0.0).powi(2))),
        curve(-4.0, -0.05, |k| k * k / (1.0 + k * k)),
    );
    let label = |side| format!("Cantelli's {side} bound");
    layers.push(Layer::new(&label("upper"), Status::Implied, "formula", upper));
    layers.push(Layer::new(&label("lower"), Status::Implied, "formula dotted", lower));
    let in_range = survey.claims.at.iter().filter(|at| double(&at.n) <= mean + 10.0 * unit);
    let quantiles = survey.claims.quantiles.iter().map(|q| &q.eps);
    let levels = in_range.map(|at| &at.hi).chain(quantiles).map(|tail| log10(tail));
    let bottom = levels.fold(whole - 3.0, f64::min).max(survey.log_floor);
    Some(plot(survey, "Around the mean", axis, (bottom.floor(), whole.ceil()), layers))
}

/// The range of n in which a bound with a large constant says something.
fn far_out(survey: &Survey, bound: Bound) -> Plot {
    let (whole, end) = (survey.log_probability, 2.0 * bound.reaches(survey.log_floor));
    let (bottom, counts) = (bound.log_at(end), spaced(0.0, end).collect::<Vec<_>>());
    let axis = Axis::new("iterations n", Scale::Count, 0.0, end);
    let mut layers = layers(survey, &counts, |n| n);
    let level = Shape::Lines(vec![counts.iter().map(|&n| (n, whole)).collect()]);
    layers.insert(0, Layer::new("P(T < ∞), above every tail", Status::Certified, "guide", level));
    plot(survey, "Far out", axis, (bottom, whole + (whole - bottom) / 8.0), layers)
}
