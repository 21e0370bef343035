//! An axis of a plot, with its ticks.

use maud::{Markup, html};

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    /// A coordinate is the decimal logarithm of the value, which need not fit a double.
    Log,
}

pub struct Axis {
    pub label: String,
    scale: Scale,
    from: f64,
    to: f64,
}

/// A number as `base` or, with an exponent, as a multiple of a power of ten.
pub struct Tick {
    pub at: f64,
    base: String,
    exponent: String,
}

impl Axis {
    /// Leaves a little room at both ends, so that a mark there is whole.
    pub fn new(label: &str, scale: Scale, from: f64, to: f64) -> Self {
        let to = if to > from { to } else { from + from.abs().max(1.0) };
        let room = (to - from) * 0.025;
        Axis { label: label.into(), scale, from: from - room, to: to + room }
    }

    /// An axis of n from `center` + `from` to `center` + `to`, and the round n from which it counts.
    pub fn around(center: f64, from: f64, to: f64) -> (f64, Self) {
        let unit = 10f64.powf(((to - from) / 10.0).log10().floor().max(0.0));
        let origin = (center / unit).round() * unit;
        let label = format!("n − {origin}");
        let offset = center - origin;
        (origin, Axis::new(&label, Scale::Count, offset + from, offset + to))
    }

    /// 0 at the axis's start, and 1 at its end.
    pub fn share(&self, coordinate: f64) -> f64 {
        (coordinate - self.from) / self.length()
    }

    pub fn length(&self) -> f64 {
        self.to - self.from
    }

    /// At most `most` + 1 round values.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let least = if self.scale == Scale::Linear { 0.0 } else { 1.0 };
        let wanted = (self.length() / most as f64).max(least);
        let unit = 10f64.powf(wanted.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|k| k * unit).into_iter().find(|&step| step >= wanted);
        let step = step.unwrap_or(10.0 * unit);
        let first = (self.from / step).ceil();
        // Adding 0 turns −0 into 0.
        let places = (0..=most).map(|k| (first + k as f64) * step + 0.0);
        places.filter(|&at| at <= self.to).map(|at| self.tick(at, step)).collect()
    }

    fn tick(&self, at: f64, step: f64) -> Tick {
        let order = |x: f64| (x.abs().log10() + 1e-9).floor();
        let fixed = |x: f64, step: f64| format!("{x:.*}", (-order(step)).max(0.0) as usize);
        let largest = order(self.from.abs().max(self.to.abs()));
        let (base, exponent) = match self.scale {
            Scale::Log if at == 0.0 => ("1".into(), String::new()),
            Scale::Log if step >= 1e5 => ("10".into(), format!("{at:e}")),
            Scale::Log => ("10".into(), at.to_string()),
            _ if at == 0.0 => ("0".into(), String::new()),
            _ if (-3.0..5.0).contains(&largest) => (fixed(at, step), String::new()),
            _ => {
                let unit = 10f64.powf(largest);
                (fixed(at / unit, step / unit) + "·10", largest.to_string())
            }
        };
        Tick { at, base: base.replace('-', "−"), exponent: exponent.replace('-', "−") }
    }
}

impl Tick {
    /// About the width of the text, in pixels.
    pub fn width(&self) -> f64 {
        7.2 * self.base.chars().count() as f64 + 6.0 * self.exponent.chars().count() as f64
    }

    pub fn text(&self) -> Markup {
        html! {
            (self.base)
            @if !self.exponent.is_empty() { tspan.exponent dy="-5" { (self.exponent) } }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, from: f64, to: f64) -> String {
        let ticks = Axis::new("", scale, from, to).ticks(5);
        let text = |tick: &Tick| format!("{}^{}", tick.base, tick.exponent);
        ticks.iter().map(text).collect::<Vec<_>>().join(" ").replace("^ ", " ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(labels(Scale::Linear, -0.3, 0.3), "−0.2 0 0.2^");
        assert_eq!(labels(Scale::Count, 0.0, 2.0), "0 1 2^");
        assert_eq!(labels(Scale::Count, 0.0, 1.6e10), "0 0.5·10^10 1.0·10^10 1.5·10^10");
        assert_eq!(labels(Scale::Log, -12.0, 0.0), "10^−10 10^−5 1^");
        assert_eq!(labels(Scale::Log, -3e9, 0.0), "10^−3e9 10^−2e9 10^−1e9 1^");
    }
}
