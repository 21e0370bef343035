//! Continues the small branches from near 0 to just short of R, with a proof at every step.

use super::candidates::{ExceptionalSet, Origin};
use super::newton_polygon::{Embedding, Place};
use super::rouche::{Curve, Tube};
use super::{Radius, Step, numbers};
use crate::algebra::flint::{Ball, BallPoly, RatPoly};
use crate::algebra::kernel::Table;

const PRECISIONS: [u32; 5] = [128, 256, 512, 1024, 2048];
/// On the steps times the cost of one, which is about deg_z·deg_u² for each branch.
const MAX_WORK: usize = 250_000_000;
const MAX_STEPS: usize = 10_000;
/// The path ends at about R·(1 − 2^−GAP_BITS).
const GAP_BITS: i64 = 20;

/// The small branches along one path in the closed upper half plane.
#[derive(Clone, Debug)]
pub struct Tracking {
    /// The real point at which the series hand over.
    pub from: String,
    /// The real point at which the path ends.
    pub to: String,
    /// How many real candidates the path passes above.
    pub detours: usize,
    /// The working precision in bits.
    pub precision: u32,
    /// The chain of discs. Each holds the centre of the next, and all branches are analytic on it.
    pub discs: Vec<Disc>,
    /// One for each distinct branch.
    pub arrivals: Vec<Arrival>,
}

/// A disc of the z-plane, rounded to machine floats for a plot.
#[derive(Clone, Copy, Debug)]
pub struct Disc {
    /// The real and imaginary part of the centre.
    pub center: (f64, f64),
    /// The radius.
    pub radius: f64,
}

/// The value of a branch at the end of the path.
#[derive(Clone, Debug)]
pub struct Arrival {
    /// As in [`super::Branch::names`].
    pub names: Vec<usize>,
    /// Its certain digits.
    pub digits: String,
}

enum Failure {
    Imprecise,
    TooLong,
}

/// A branch, enclosed at the current point.
struct Root {
    kernel_factor: usize,
    value: Ball,
}

pub fn track(
    factors: &[(Table, usize)],
    places: &[Place],
    exceptional: &ExceptionalSet,
    radius: &Radius,
) -> Step<Tracking> {
    let lo = match radius {
        _ if places.is_empty() => return Err("there is no small branch".into()),
        Radius::Between(lo, _) => lo,
        Radius::Infinite => return Err("R is infinite".into()),
        Radius::Unknown => return Err("R is not known".into()),
    };
    if places.iter().any(|place| place.sharing > 1) {
        return Err("the series do not tell the branches apart".into());
    }
    let mut work = 0;
    for precision in PRECISIONS {
        let obstacles = exceptional.points(precision, |origin| {
            matches!(origin, Origin::Discriminant | Origin::LeadingCoefficient)
        });
        match follow(factors, places, &obstacles, &Ball::from_rational(lo, precision), &mut work) {
            Ok(tracking) => return Ok(tracking),
            Err(Failure::Imprecise) => {}
            Err(Failure::TooLong) => {
                return Err("the path needs more steps than the limit allows".into());
            }
        }
    }
    Err(format!("{} bits do not separate the branches", PRECISIONS[PRECISIONS.len() - 1]))
}

fn follow(
    factors: &[(Table, usize)],
    places: &[Place],
    obstacles: &[Ball],
    radius: &Ball,
    work: &mut usize,
) -> Result<Tracking, Failure> {
    let precision = radius.precision();
    let exact = |row: &Vec<_>| {
        BallPoly::new(&row.iter().map(|c| Ball::from_integer(c, precision)).collect::<Vec<_>>())
    };
    let curves: Vec<Curve> =
        factors.iter().map(|(table, _)| Curve(table.iter().map(exact).collect())).collect();
    let (start, mut roots) = leave_zero(places, precision).ok_or(Failure::Imprecise)?;
    let end = (radius - radius.scaled(-GAP_BITS)).center();
    let corners = corners(&start, &end, obstacles);
    let cost = |root: &Root| {
        let (table, _) = &factors[root.kernel_factor];
        table.len() * (table.len() + 32) * table.iter().map(Vec::len).max().unwrap_or(0)
    };
    let step_cost = roots.iter().map(cost).sum::<usize>() * (precision / PRECISIONS[0]) as usize;

    let mut z = start.clone();
    let mut reach = start.clone();
    let mut discs = Vec::new();
    for corner in &corners {
        while !(corner - &z).is_zero() {
            *work += step_cost;
            if *work > MAX_WORK || discs.len() == MAX_STEPS {
                return Err(Failure::TooLong);
            }
            let next =
                step(&curves, &mut roots, &z, corner, &mut reach).ok_or(Failure::Imprecise)?;
            let (radius, _) = reach.to_f64();
            discs.push(Disc { center: z.to_f64(), radius });
            z = next;
        }
    }
    let arrival = |(names, root): (&Vec<usize>, &Root)| Arrival {
        names: names.clone(),
        digits: numbers::decimal(&root.value).to_string(),
    };
    Ok(Tracking {
        from: numbers::decimal(&start).to_string(),
        to: numbers::decimal(&end).to_string(),
        // A detour has three corners, and the end is one more.
        detours: corners.len() / 3,
        precision,
        discs,
        arrivals: places.iter().flat_map(|place| &place.names).zip(&roots).map(arrival).collect(),
    })
}

/// A point z₀ > 0 and the branches' values there. Each Y is followed from T = 0, where it is a simple
/// root, so the value belongs to the series of the same name.
fn leave_zero(places: &[Place], precision: u32) -> Option<(Ball, Vec<Root>)> {
    let mut charts = Vec::new();
    for place in places {
        for embedding in place.embeddings(precision) {
            let curve = chart(place, &embedding);
            let majorant = curve.majorant(&place.start.evaluate(&embedding.generator));
            charts.push((place, embedding, curve, majorant));
        }
    }
    // The exponent grows by a quarter each time, since T may be a high root of z.
    let exponents = std::iter::successors(Some(2), |bits| Some(bits + 1 + bits / 4));
    exponents.take_while(|&bits| bits < 8 * i64::from(precision)).find_map(|bits| {
        let z = Ball::from_i64(1, precision).scaled(-bits);
        let roots = charts.iter().map(|(place, embedding, curve, majorant)| {
            let t = &embedding.direction * z.root(place.ramification as u64);
            let y = curve.root_in(&majorant.tube(&t.abs_upper())?, &t)?;
            let term = |n: usize, c: &RatPoly| c.evaluate(&embedding.generator) * t.pow(n as i64);
            let mut value = term(place.order, &place.factor) * y;
            for (&n, coefficient) in &place.prefix {
                value = value + term(n, coefficient);
            }
            Some(Root { kernel_factor: place.kernel_factor, value })
        });
        let roots = roots.collect::<Option<_>>()?;
        Some((z, roots))
    })
}

/// The equation of a place, for one ξ.
fn chart(place: &Place, embedding: &Embedding) -> Curve {
    let mut rows: Vec<Vec<Ball>> = Vec::new();
    for (&(i, j), coefficient) in &place.equation {
        rows.resize(rows.len().max(j + 1), Vec::new());
        rows[j].resize(i, Ball::zero(2));
        rows[j].push(coefficient.evaluate(&embedding.generator));
    }
    Curve(rows.iter().map(|row| BallPoly::new(row)).collect())
}

/// The corners of a path along the real axis that passes above each real obstacle, and below all others.
fn corners(start: &Ball, end: &Ball, obstacles: &[Ball]) -> Vec<Ball> {
    let mut detours: Vec<[Ball; 3]> = Vec::new();
    for (index, point) in obstacles.iter().enumerate() {
        if point.imaginary().is_zero() && start.is_below(point) && point.is_below(end) {
            let others =
                obstacles[..index].iter().chain(&obstacles[index + 1..]).chain([start, end]);
            let distances = others.map(|other| (other.center() - point.center()).abs_upper());
            let room = distances.fold(end.clone(), |least, distance| {
                if distance.is_below(&least) { distance } else { least }
            });
            let detour = [(-0.25, 0.0), (0.0, 0.25), (0.25, 0.0)]
                .map(|(re, im)| (point + &room * Ball::from_f64(re, im, 2)).center());
            detours.insert(detours.partition_point(|earlier| earlier[1].is_below(point)), detour);
        }
    }
    detours.into_iter().flatten().chain([end.clone()]).collect()
}

/// Moves the roots from z towards `goal`, within a disc whose radius is left in `reach`.
fn step(
    curves: &[Curve],
    roots: &mut [Root],
    z: &Ball,
    goal: &Ball,
    reach: &mut Ball,
) -> Option<Ball> {
    let local: Vec<Curve> = curves.iter().map(|curve| curve.recentered(z)).collect();
    let majorants: Vec<_> =
        roots.iter().map(|root| local[root.kernel_factor].majorant(&root.value)).collect();
    let distance = (goal - z).abs_upper();
    let shortest = z.abs_upper().scaled(-i64::from(z.precision()) / 2);
    let times = |length: &Ball, factor| (length * Ball::from_f64(factor, 0.0, 2)).center();
    *reach = times(reach, 1.5);
    loop {
        let tubes: Option<Vec<Tube>> =
            majorants.iter().map(|majorant| majorant.tube(reach)).collect();
        let stride = times(reach, 0.9);
        let next = if distance.is_below(&stride) {
            goal.clone()
        } else {
            (z + (goal - z) * stride / &distance).center()
        };
        if let Some(tubes) = tubes
            && (&next - z).abs_upper().is_below(reach)
            && let Some(values) = roots
                .iter()
                .zip(&tubes)
                .map(|(root, tube)| curves[root.kernel_factor].root_in(tube, &next))
                .collect::<Option<Vec<_>>>()
        {
            for (root, value) in roots.iter_mut().zip(values) {
                root.value = value;
            }
            return Some(next);
        }
        *reach = times(reach, 0.7);
        if !shortest.is_below(reach) {
            return None;
        }
    }
}
