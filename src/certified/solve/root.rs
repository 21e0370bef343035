//! Roots and minima of functions of one variable.

use super::Real;

/// Where a falling function of x > 0 is 0, to within 2^−bits·(x + `unit`). `None` counts as a negative value.
///
/// It gives up below that tolerance, or after more steps than bisection needs.
pub fn falling_root(
    mut f: impl FnMut(&Real) -> Option<Real>,
    start: Real,
    mut above: Option<Real>,
    unit: &Real,
    bits: usize,
) -> Option<Real> {
    let mut x = start;
    let mut below = None::<Real>;
    let mut last = None::<(Real, Real)>;
    let mut steps = [i128::MAX; 2];
    let mut stride = 1;
    // The secant step that led to x, and the bits by which to fall short of one that leads to no value.
    let mut leap = None::<Real>;
    let mut shortfall = 3;
    let mut is_retreat = false;
    for _ in 0..3 * bits + 200 {
        let value = f(&x);
        if std::mem::take(&mut is_retreat) {
            shortfall = if value.is_some() { 2 * shortfall } else { 2 };
        }
        let tolerance = (&x + unit).size() - bits as i128;
        match &value {
            Some(value) if value.is_zero() => return Some(x),
            Some(value) if value.is_positive() => below = Some(x.clone()),
            _ if x.size() < tolerance => return None,
            _ => above = Some(x.clone()),
        }
        let secant = value.as_ref().zip(last.as_ref()).filter(|(value, last)| **value != last.1);
        let secant = secant
            .map(|(value, (x0, value0))| (value * (&x - x0) / (value0 - value), (&x - x0).size()));
        if let Some((step, spacing)) = &secant
            && step.size() < tolerance
            && *spacing < x.size() - 12
        {
            return Some(&x + step);
        }
        let lowest = below.clone().unwrap_or_else(|| &x * Real::two_to(-stride));
        let highest = above.clone().unwrap_or_else(|| &x * Real::two_to(stride));
        let trusted =
            |next: &Real| lowest < *next && *next < highest && (next - &x).size() < steps[0];
        let next = secant
            .filter(|(step, _)| step.size() > x.size() - bits as i128)
            .map(|(step, _)| &x + step)
            .filter(trusted);
        let overshot = leap.take().filter(|_| value.is_none());
        let next = match (next, &below, &above) {
            (_, Some(_), Some(_)) if (&highest - &lowest).size() < tolerance => {
                return Some(lowest);
            }
            // The function may end just past its root, which the secant then misses by little.
            (_, Some(_), Some(_)) if overshot.as_ref().is_some_and(Real::is_positive) => {
                is_retreat = true;
                &highest
                    - ((&highest - &lowest) * Real::two_to(-shortfall))
                        .max(Real::two_to(tolerance - 1))
            }
            (Some(next), ..)
                if highest.size() - lowest.size() < 8
                    || (&next - &x).size() > x.size() - 4
                    || steps[1] < x.size() =>
            {
                leap = Some(&next - &x);
                next
            }
            (_, Some(_), Some(_)) if highest.size() - lowest.size() > 2 => {
                (lowest * highest).sqrt()
            }
            (_, Some(_), Some(_)) => (lowest + highest) * Real::two_to(-1),
            _ => {
                stride = (2 * stride).min(1 << 20);
                if below.is_some() { highest } else { lowest }
            }
        };
        steps = [steps[1], (&next - &x).size()];
        last = value.map(|value| (x, value)).or(last);
        x = next;
    }
    None
}

/// Where a function with one valley is least, by golden sections. `None` counts as infinite, and lies to the right.
pub fn valley<V: Ord>(
    mut f: impl FnMut(f64) -> Option<V>,
    (mut left, mut right): (f64, f64),
    evaluations: usize,
) -> f64 {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let mut best = left + GOLDEN * (right - left);
    let mut least = f(best);
    for _ in 0..evaluations {
        let far_end = if right - best > best - left { right } else { left };
        let probe = best + GOLDEN * (far_end - best);
        let value = f(probe);
        let is_better = match (&value, &least) {
            (Some(value), Some(least)) => value < least,
            (value, None) => value.is_some() || probe < best,
            (None, Some(_)) => false,
        };
        let loser = if is_better { std::mem::replace(&mut best, probe) } else { probe };
        least = if is_better { value } else { least };
        *(if loser < best { &mut left } else { &mut right }) = loser;
    }
    best
}

/// About 2^θ, by a curve that is linear between whole θ, so that every machine finds the same number.
pub fn power_of_two(theta: f64) -> Real {
    Real::from_f64(1.0 + (theta - theta.floor()), theta.floor() as i128)
}
