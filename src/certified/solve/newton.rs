//! Newton's method for one block of the positive system, from below.

use super::bordered::{Direct, Iterative};
use super::doubles::Doubles;
use super::guess::Guess;
use super::jacobian::{Factors, Plans, is_thin};
use super::parabola::Parabola;
use super::real::{Real, moved, relative_size};
use gcp_check::limits::meter;
use gcp_check::number::{Bound, Side};
use gcp_check::system::{Block, System};
use std::sync::{Arc, Mutex, MutexGuard};

/// Up to this many unknowns, elimination at the working precision is faster than doubles with refinement.
const SMALL_BLOCK: usize = 3;
const MEDIUM_BLOCK: usize = 40;
/// Past this many, even a careful solver starts with doubles.
const LARGE_BLOCK: usize = 500;

/// A block is near its pole if (I − J)⁻¹ enlarges its solution by this many bits.
const NEAR_POLE_BITS: i128 = 4;

/// The relative accuracy that a computation in doubles is trusted to have.
const SOLVED_BITS: i128 = 42;
/// One step is sure to gain this many bits, where the equations are as good as linear.
const LAST_STEP_BITS: i128 = 32;
/// A block of at least this size has its residuals in doubles, until they are small by so many bits.
const ROUGH_SIZE: usize = 1_000;
const ROUGH_BITS: i128 = 36;

pub struct Solver<'a, S> {
    system: &'a System,
    /// Residuals are brought below 2^−bits, relative to the solution.
    bits: i128,
    /// Whether to do without doubles and without shortcuts, which some systems defeat.
    careful: bool,
    /// Whether to trust a last step that should reach the solution, and leave the layer where it was before.
    pub is_hasty: bool,
    scratch: Vec<Bound<S>>,
    plans: Arc<Mutex<Plans>>,
}

/// The block's linear equations at one point. They are factored when first needed.
struct Linearised<'a, S> {
    block: &'a Block,
    base: &'a Vec<Bound<S>>,
    direct: bool,
    factors: Option<Direct>,
    doubles: Option<Iterative>,
    /// Whether only `doubles` is at the point, and `base` is not.
    is_rough: bool,
}

impl<'a, S> Linearised<'a, S> {
    fn new(block: &'a Block, base: &'a Vec<Bound<S>>, direct: bool) -> Self {
        Linearised { block, base, direct, factors: None, doubles: None, is_rough: false }
    }
}

fn bounds<S: Side>(x: &[Real]) -> impl Iterator<Item = Bound<S>> {
    x.iter().map(Real::bound)
}

impl<'a, S: Side> Solver<'a, S> {
    pub fn new(system: &'a System, plans: Arc<Mutex<Plans>>, bits: usize, careful: bool) -> Self {
        Solver { system, bits: bits as i128, careful, is_hasty: false, scratch: vec![], plans }
    }

    fn plans(&self) -> MutexGuard<'_, Plans> {
        self.plans.lock().expect("a panic ends the analysis")
    }

    /// F(x) − x. The layer is left filled in at x.
    pub fn residual(
        &self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut [Bound<S>],
        x: &[Real],
    ) -> Option<Vec<Real>> {
        meter::spend(&[below.len() + 1, block.size + 8 * x.len(), meter::product_cost()]).ok()?;
        let image = self.system.apply(block, below, layer, bounds(x));
        Some(image.iter().zip(x).map(|(f, x)| Real::of(f) - x).collect())
    }

    /// The first iterate of F from 0 that is positive in every coordinate.
    fn positive_start(
        &self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut [Bound<S>],
    ) -> Option<Guess> {
        if below.is_empty() && !self.careful && block.size >= ROUGH_SIZE && !is_thin(block) {
            let circuit = self.plans().circuit(self.system, block);
            if let Some(x) = Doubles::positive_start(circuit, layer) {
                return Some(Guess::at(x.into_iter().map(|x| Real::from_f64(x, 0)).collect()));
            }
        }
        let mut x = vec![Bound::default(); block.unknowns.len()];
        for _ in 0..=x.len() {
            meter::spend(&[below.len() + 1, block.size, meter::product_cost()]).ok()?;
            x = self.system.apply(block, below, layer, x);
            if x.iter().all(|x| x.value().is_positive()) {
                return Some(Guess::at(x.iter().map(Real::of).collect()));
            }
        }
        None
    }

    /// The same with Newton's steps, for a chain so long that F would take as many rounds to fill it.
    fn start_by_elimination(&self, block: &Block, layer: &mut [Bound<S>]) -> Option<Guess> {
        let mut x = vec![Real::default(); block.unknowns.len()];
        for _ in 0..x.len() {
            let r = self.residual(block, &[], layer, &x)?;
            let factors = self.plans().factors(self.system, block, layer)?;
            if !factors.last_pivot().is_positive() {
                return None;
            }
            x = moved(&x, &Real::one(), &factors.solve(&r));
            if x.iter().all(Real::is_positive) {
                return Some(Guess::at(x));
            }
        }
        None
    }

    /// The least solution in the top layer, which is left filled in there. `None` if there seems to be none.
    /// For a nonlinear block, `start` must lie below it or very near.
    pub fn solve(
        &mut self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut Vec<Bound<S>>,
        start: Option<Guess>,
    ) -> Option<Guess> {
        let direct = self.prefers_direct(block);
        let linear = !block.nonlinear || !below.is_empty();
        if direct && linear {
            return self.eliminate(block, below, layer);
        }
        let start = start.or_else(|| match direct && block.unknowns.len() > LARGE_BLOCK {
            true => self.start_by_elimination(block, layer),
            false => self.positive_start(block, below, layer),
        })?;
        self.iterate(block, below, layer, start.clone(), direct).or_else(|| match linear {
            // Elimination is slow, so a large block gets it only from a careful solver.
            _ if direct || block.unknowns.len() > MEDIUM_BLOCK => None,
            true => self.eliminate(block, below, layer),
            false => self.iterate(block, below, layer, start, true),
        })
    }

    fn prefers_direct(&self, block: &Block) -> bool {
        let is_cheap = || self.plans().is_cheap(self.system, block);
        let small = if self.careful { LARGE_BLOCK } else { SMALL_BLOCK };
        match block.unknowns.len() {
            count if count <= small => true,
            count if block.nonlinear => count > LARGE_BLOCK && is_thin(block) && is_cheap(),
            _ => self.careful || is_cheap(),
        }
    }

    /// Solves linear equations in one go.
    fn eliminate(
        &self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut [Bound<S>],
    ) -> Option<Guess> {
        if let Some((x, margin)) = self.single(block, below, layer) {
            return margin.is_positive().then(|| Guess { p: vec![x.clone()], x: vec![x], margin });
        }
        let (x, factors) = self.by_factors(block, below, layer)?;
        let p = factors.solve(&x);
        if below.is_empty() && relative_size(&p, &x) >= NEAR_POLE_BITS {
            self.plans().choose_anchor(block, &factors, &x);
        }
        let margin = &x[factors.anchor()] / &p[factors.anchor()];
        Some(Guess { p: p.iter().map(|p| p * &margin).collect(), x, margin })
    }

    /// Whether a block is solved by [`Solver::just_solve`], which needs no start.
    pub fn is_direct_and_linear(&self, block: &Block) -> bool {
        !block.nonlinear && self.prefers_direct(block)
    }

    /// Fills in layer 0 at the solution of such a block, and says whether there seems to be one.
    pub fn just_solve(&self, block: &Block, layer: &mut [Bound<S>]) -> bool {
        match self.single(block, &[], layer) {
            Some((_, margin)) => margin.is_positive(),
            None => self.by_factors(block, &[], layer).is_some(),
        }
    }

    /// For a linear block that is one node: its value and its margin.
    fn single(
        &self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut [Bound<S>],
    ) -> Option<(Real, Real)> {
        if block.unknowns.len() > 1 || !block.inner.is_empty() || block.nonlinear {
            return None;
        }
        let source = self.residual(block, below, layer, &[Real::default()])?.pop()?;
        let base = below.first().map_or(&*layer, Vec::as_slice);
        let margin =
            block.factors.iter().fold(Real::one(), |left, &node| left - Real::of(&base[node]));
        let x = source / &margin;
        layer[block.unknowns[0]] = x.bound();
        Some((x, margin))
    }

    fn by_factors(
        &self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut [Bound<S>],
    ) -> Option<(Vec<Real>, Factors)> {
        let sources =
            self.residual(block, below, layer, &vec![Real::default(); block.unknowns.len()])?;
        let base = below.first().map_or(&*layer, Vec::as_slice);
        let factors = self.plans().factors(self.system, block, base)?;
        let x = factors.last_pivot().is_positive().then(|| factors.solve(&sources))?;
        self.system.fill(block, below, layer, bounds(&x));
        Some((x, factors))
    }

    /// A linear block's margin for a fixed x, which is a smooth function of z.
    pub fn margin(&mut self, block: &Block, layer: &mut Vec<Bound<S>>) -> Option<Real> {
        if !self.prefers_direct(block) {
            let mut guess = self.positive_start(block, &[], layer)?;
            return self
                .settle(block, layer, &mut guess, self.bits as usize)
                .map(|()| guess.margin);
        }
        // Only for its choice of the last pivot.
        self.eliminate(block, &[], layer);
        let ones = vec![Real::one(); block.unknowns.len()];
        let factors = self.plans().factors(self.system, block, layer)?;
        Direct::new(factors, &ones).margin(&ones)
    }

    /// The vector that a linear block's Jacobian fixes in all coordinates but one, if that is cheap to find.
    /// At a pole it is the Perron vector, even in entries that are far smaller than those of the solution.
    pub fn harmonic(&self, block: &Block, base: &[Bound<S>]) -> Option<Vec<Real>> {
        if !self.prefers_direct(block) {
            return None;
        }
        let factors = self.plans().factors(self.system, block, base)?;
        let zeros = factors.forward(&[]);
        Some(factors.backward(zeros, Real::one()))
    }

    fn iterate(
        &mut self,
        block: &Block,
        below: &[Vec<Bound<S>>],
        layer: &mut Vec<Bound<S>>,
        mut guess: Guess,
        direct: bool,
    ) -> Option<Guess> {
        let nonlinear = block.nonlinear && below.is_empty();
        let mut parabola = Parabola::default();
        let mut is_rough = nonlinear && !direct && block.size >= ROUGH_SIZE;
        // Near a branch point Newton's method gains one bit a step.
        for _ in 0..if nonlinear { 200 + self.bits } else { 10 + self.bits / 8 } {
            let rough = if is_rough { self.rough_residual(block, layer, &guess.x) } else { None };
            let (r, doubles) = match rough {
                Some((r, doubles)) => (r, Some(doubles)),
                None => (self.residual(block, below, layer, &guess.x)?, None),
            };
            is_rough = doubles.is_some();
            let error = relative_size(&r, &guess.x);
            // A diverging iteration would square its way past the limit on exponents.
            if nonlinear && error >= 1 << 32 {
                return None;
            }
            if nonlinear && error >= 0 {
                // So far from the solution, plain iteration gains as much for less.
                guess.move_to(moved(&guess.x, &Real::one(), &r));
                continue;
            }
            let converged = error < -self.bits;
            let missing = self.bits + error + 4;
            // Away from the solution, a nonlinear step is no better than the residual is small.
            let useful = if nonlinear {
                missing.min(2 * guess.margin.size().clamp(error, 0) - error).max(8)
            } else {
                missing
            };
            let base = below.first().unwrap_or(layer);
            let mut linear =
                Linearised { doubles, is_rough, ..Linearised::new(block, base, direct) };
            let refined =
                self.refine(&mut linear, &mut guess, if converged { 6 } else { useful.min(32) });
            if refined.is_none() && std::mem::take(&mut is_rough) {
                continue;
            }
            refined?;
            if converged || (!guess.margin.is_positive() && parabola.curvature.is_none()) {
                return guess.margin.is_positive().then_some(guess);
            }
            let solution = self.solve_bordered(&mut linear, &guess.x, &r, useful + 4);
            if solution.is_none() && std::mem::take(&mut is_rough) {
                continue;
            }
            let (a, c) = solution?;
            let step = match nonlinear && !self.careful {
                true => parabola.step(&guess.margin, &c, relative_size(&a, &guess.x)),
                false => &c / &guess.margin,
            };
            let x = moved(&moved(&guess.x, &Real::one(), &a), &step, &guess.p);
            if !x.iter().all(Real::is_positive) {
                return None;
            }
            guess.move_to(x);
            let is_last = useful == missing && missing <= LAST_STEP_BITS && !is_rough;
            if self.is_hasty && is_last && guess.margin.is_positive() {
                return Some(guess);
            }
        }
        None
    }

    /// F(x) − x and the equations at x in doubles, unless x is too near the solution for that.
    fn rough_residual(
        &self,
        block: &Block,
        layer: &[Bound<S>],
        x: &[Real],
    ) -> Option<(Vec<Real>, Iterative)> {
        meter::spend(&[4, block.size]).ok()?;
        let circuit = self.plans().circuit(self.system, block);
        let (jacobian, image) = Doubles::at(circuit, layer, x)?;
        let r: Vec<_> =
            image.iter().zip(x).map(|(f, x)| Real::from_f64(f - x.to_f64(), 0)).collect();
        if relative_size(&r, x) < -ROUGH_BITS.min(self.bits) {
            return None;
        }
        Some((r, Iterative::new(jacobian, x)?))
    }

    /// Brings p and the margin to a relative accuracy of 2^−bits, for the Jacobian at the values in `base`.
    pub fn settle(
        &mut self,
        block: &Block,
        base: &Vec<Bound<S>>,
        guess: &mut Guess,
        bits: usize,
    ) -> Option<()> {
        let mut linear = Linearised::new(block, base, self.prefers_direct(block));
        self.refine(&mut linear, guess, bits as i128)
    }

    /// (I − J)⁻¹·r to about 20 bits.
    pub fn newton_step(
        &mut self,
        block: &Block,
        base: &Vec<Bound<S>>,
        guess: &mut Guess,
        r: &[Real],
    ) -> Option<Vec<Real>> {
        let mut linear = Linearised::new(block, base, self.prefers_direct(block));
        self.refine(&mut linear, guess, 20)?;
        let (a, c) = self.solve_bordered(&mut linear, &guess.x, r, 30)?;
        Some(moved(&a, &(c / &guess.margin), &guess.p))
    }

    fn refine(&mut self, linear: &mut Linearised<S>, guess: &mut Guess, bits: i128) -> Option<()> {
        let noise = relative_size(&guess.p, &guess.x) - self.bits - 8;
        let tolerance = |guess: &Guess| noise.max(guess.margin.size() - bits);
        let mut last_error = i128::MAX;
        while !linear.direct {
            let is_first = guess.margin.is_zero() && last_error == i128::MAX;
            let r = self.shortfall(linear, guess, is_first || tolerance(guess) > -SOLVED_BITS)?;
            let error = relative_size(&r, &guess.x);
            if error <= tolerance(guess) && !is_first {
                return Some(());
            }
            if error > last_error.saturating_sub(2) {
                linear.direct = true;
                break;
            }
            let wanted = if is_first { bits + 12 } else { error - tolerance(guess) + 6 };
            let (a, c) = self.solve_bordered(linear, &guess.x, &r, wanted)?;
            guess.p = moved(&guess.p, &Real::one(), &a);
            guess.margin = &guess.margin - c;
            last_error = if is_first { i128::MAX - 1 } else { error };
            if !linear.direct && !guess.p.iter().all(Real::is_positive) {
                return None;
            }
            // Measuring the new error would cost more than the step did.
            if !linear.direct
                && !is_first
                && error - wanted.min(SOLVED_BITS) + 3 <= tolerance(guess)
            {
                return Some(());
            }
        }
        (guess.p, guess.margin) = self.direct_factors(linear, &guess.x)?.direction(&guess.x)?;
        guess.p.iter().all(Real::is_positive).then_some(())
    }

    /// margin·x − (I − J)·p, in doubles if that will do.
    fn shortfall(
        &mut self,
        linear: &mut Linearised<S>,
        guess: &Guess,
        roughly: bool,
    ) -> Option<Vec<Real>> {
        let system = self.system;
        let block = linear.block;
        if roughly && let Some(doubles) = self.in_doubles(linear, &guess.x) {
            return Some(doubles.shortfall(guess));
        }
        if linear.is_rough {
            return None;
        }
        meter::spend(&[2, block.size + 8 * guess.x.len(), meter::product_cost()]).ok()?;
        self.scratch.resize(system.nodes(), Bound::default());
        let image = system.tangent(block, linear.base, &mut self.scratch, bounds(&guess.p));
        let growth: Vec<_> = image.iter().zip(&guess.p).map(|(jp, p)| Real::of(jp) - p).collect();
        Some(moved(&growth, &guess.margin, &guess.x))
    }

    fn in_doubles<'l>(
        &self,
        linear: &'l mut Linearised<S>,
        x: &[Real],
    ) -> Option<&'l mut Iterative> {
        if linear.doubles.is_none() {
            let circuit = self.plans().circuit(self.system, linear.block);
            linear.doubles = Iterative::new(Doubles::new(circuit, linear.block, linear.base)?, x);
        }
        linear.doubles.as_mut()
    }

    fn direct_factors<'l>(&self, linear: &'l mut Linearised<S>, x: &[Real]) -> Option<&'l Direct> {
        if linear.is_rough {
            return None;
        }
        if linear.factors.is_none() {
            let factors = self.plans().factors(self.system, linear.block, linear.base)?;
            linear.factors = Some(Direct::new(factors, x));
        }
        linear.factors.as_ref()
    }

    fn solve_bordered(
        &mut self,
        linear: &mut Linearised<S>,
        x: &[Real],
        r: &[Real],
        bits: i128,
    ) -> Option<(Vec<Real>, Real)> {
        let block = linear.block;
        if !linear.direct
            && let Some(doubles) = self.in_doubles(linear, x)
            && let Some(solution) = doubles.solve(block, x, r, bits)
        {
            return Some(solution);
        }
        linear.direct = true;
        self.direct_factors(linear, x)?.solve(r)
    }
}
