//! The plots of P(T = n), with the asymptotic formula laid over them.

use super::axis::{Axis, Scale};
use super::numbers::{Asymptotics, log10, spaced};
use super::plot::{Layer, Plot, Point, Shape, Status, figure};
use super::survey::{Survey, View};
use maud::{Markup, html};

/// More values than this are drawn as dots.
const MAX_STEMS: usize = 110;
const MAX_CURVES: usize = 12;
/// Where the tail is long, the linear plot ends here.
const FIRST_VALUES: usize = 40;

pub fn section(survey: &Survey) -> Markup {
    let plots: Vec<_> = match survey.view {
        View::Far { mean, deviation } => return around_the_mean(survey, mean, deviation),
        View::Whole => {
            let [from, to] = [1e-4, 0.99].map(|share| survey.quantile(share));
            let to = to.unwrap_or(survey.last() as usize).max(10) + 2;
            let from = from.filter(|&from| from > to / 2).unwrap_or(0);
            [linear(survey, from, to), logarithmic(survey, Scale::Count, survey.last())].into()
        }
        View::Long { decades } => {
            let to = survey.quantile(0.5).map_or(survey.last() as usize, |median| 2 * median);
            [linear(survey, 0, to.max(FIRST_VALUES)), logarithmic(survey, Scale::Log, decades)]
                .into()
        }
    };
    let plots: Vec<_> = plots.into_iter().flatten().collect();
    if plots.is_empty() {
        return html! { p { "There is nothing to draw: the runs end beyond the reach of a forward run, \
        and no asymptotic formula is claimed." } };
    }
    let caption = html! {
        @if survey.probabilities.len() > survey.claims.coefficients.len() {
            "The forward run moves the whole distribution through the model in doubles, up to n = "
            (survey.last()) ". "
            @if let View::Long { .. } = survey.view { "It stops there, although the runs go on. " }
        }
        @match (&survey.claims.asymptotics, &survey.claims.longest) {
            (Some(claim), _) => {
                "The formula holds in the limit, and at the n shown it may be far off, or outside the frame. "
                @if claim.period > 1 {
                    "Its constant depends on n mod " (claim.period) ", and each positive constant has a curve"
                    @if claim.period > MAX_CURVES { ", up to the " (MAX_CURVES) " largest" } "."
                }
            }
            (None, Some(longest)) => { "No run that ends has T > " (longest) ", so there is no asymptotic formula." }
            (None, None) => "No asymptotic formula is claimed.",
        }
    };
    figure(&plots, caption)
}

/// n and log₁₀ P(T = n), from the claims and then from the forward run.
fn values(survey: &Survey) -> [Vec<Point>; 2] {
    let exact = survey.claims.coefficients.iter().map(|p| log10(p));
    let run = survey.probabilities.iter().map(|p| p.log10());
    let numbered = |(n, value): (usize, f64)| (n as f64, value);
    [
        exact.enumerate().map(numbered).collect(),
        run.enumerate().skip(survey.claims.coefficients.len()).map(numbered).collect(),
    ]
}

/// `place` maps n and log₁₀ P(T = n) to the plot's coordinates.
fn layers(
    survey: &Survey,
    counts: &[f64],
    shape: fn(Vec<Point>) -> Shape,
    place: impl Fn(Point) -> Point,
) -> Vec<Layer> {
    let [exact, run] = values(survey).map(|points| shape(points.into_iter().map(&place).collect()));
    let curves = Asymptotics::of(survey.claims).map_or_else(Vec::new, |formula| {
        let curve = |&c: &f64| counts.iter().map(|&n| place((n, formula.log_at(c, n)))).collect();
        formula.log_constants.iter().take(MAX_CURVES).map(curve).collect()
    });
    vec![
        Layer::new("P(T = n) by a forward run", Status::NotCertified, "run", run),
        Layer::new("P(T = n), exactly", Status::Certified, "claim", exact),
        Layer::new("the asymptotic formula", Status::InTheLimit, "formula", Shape::Lines(curves)),
    ]
}

fn linear(survey: &Survey, from: usize, to: usize) -> Option<Plot> {
    let shown = survey.probabilities.iter().take(to + 1).skip(from);
    let highest = shown.copied().reduce(f64::max).filter(|&highest| highest > 0.0)?;
    let shape = if to - from <= MAX_STEMS { Shape::Stems } else { Shape::Dots };
    let counts: Vec<_> = spaced(from.max(1) as f64, to as f64).collect();
    Some(Plot {
        title: "Linear scale".into(),
        x: Axis::new(survey.axis_name(), Scale::Count, from as f64, to as f64),
        y: Axis::new("P(T = n)", Scale::Linear, 0.0, 1.05 * highest),
        is_square: false,
        layers: layers(survey, &counts, shape, |(n, log)| (n, 10f64.powf(log))),
    })
}

fn logarithmic(survey: &Survey, scale: Scale, end: f64) -> Option<Plot> {
    let is_log = scale == Scale::Log;
    let counts: Vec<_> = if is_log {
        spaced(0.0, end).map(|x| 10f64.powf(x)).collect()
    } else {
        spaced(1.0, end).collect()
    };
    let mut levels: Vec<_> = values(survey).concat().into_iter().map(|(_, log)| log).collect();
    if let Some(formula) = Asymptotics::of(survey.claims).filter(|_| is_log) {
        // The formula cannot hold yet where n·P(T = n) is far above the whole probability.
        let largest = *formula.log_constants.first()?;
        let curve = counts.iter().map(|&n| (n, formula.log_at(largest, n)));
        let plausible = curve.filter(|(n, log)| log + n.log10() <= survey.log_probability + 1.0);
        levels.extend(plausible.map(|(_, log)| log));
    }
    levels.retain(|level| level.is_finite());
    let top = levels.iter().copied().reduce(f64::max).filter(|_| end > 1.0)?.ceil();
    let floor = survey.log_floor.min(top - 3.0) - if is_log { end } else { 3.0 };
    let bottom = levels.into_iter().fold(top - 1.0, f64::min).max(floor).floor();
    let place = |(n, log): Point| (if is_log { n.log10() } else { n }, log);
    Some(Plot {
        title: if is_log { "Log scale on both axes" } else { "Log scale" }.into(),
        x: Axis::new(survey.axis_name(), scale, 0.0, end),
        y: Axis::new("P(T = n)", Scale::Log, bottom, top),
        is_square: false,
        layers: layers(survey, &counts, Shape::Dots, place),
    })
}

fn around_the_mean(survey: &Survey, mean: f64, deviation: f64) -> Markup {
    let runs = if survey.all_end { "runs" } else { "runs that end" };
    if deviation < 1.0 {
        return html! { p {
            "There is no curve to draw. The " (runs) " take about " (mean.round())
            ", with a standard deviation below 1."
        } };
    }
    let (origin, axis) = Axis::around(mean, -5.0 * deviation, 5.0 * deviation);
    let center = mean - origin;
    let peak = 1.0 / (deviation * std::f64::consts::TAU.sqrt());
    let normal = spaced(-5.0, 5.0).map(|k| (center + k * deviation, peak * (-k * k / 2.0).exp()));
    let vertical = spaced(0.0, 1.1 * peak).map(|y| (center, y));
    let band = Shape::Band(center - 4.0 * deviation, center + 4.0 * deviation);
    let label = if survey.all_end { "P(T = n)" } else { "P(T = n | T < ∞)" };
    let plot = Plot {
        title: "Around the mean".into(),
        x: axis,
        y: Axis::new(label, Scale::Linear, 0.0, 1.1 * peak),
        is_square: false,
        layers: vec![
            Layer::new(
                &format!("mean ± 4σ: at least 15/16 of the {runs}"),
                Status::Implied,
                "box",
                band,
            ),
            Layer::new(
                "the mean",
                Status::Certified,
                "claim",
                Shape::Lines(vec![vertical.collect()]),
            ),
            Layer::new(
                "a normal curve with this mean and σ",
                Status::NotCertified,
                "run",
                Shape::Lines(vec![normal.collect()]),
            ),
        ],
    };
    let caption = html! {
        "No forward run gets this far, so the curve is not the distribution: it only shows the mean and \
        the standard deviation σ. A periodic program, or one with rare early exits, has another shape. \
        The band is Chebyshev's inequality."
        @if survey.claims.asymptotics.is_some() {
            " The asymptotic formula describes the far tail, and says nothing about this range."
        }
    };
    figure(&[plot], caption)
}
