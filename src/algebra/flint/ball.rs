//! Complex balls: a rectangle that is certain to hold a number.

use super::{initialised, integer::Integer};
use flint_sys::arb_hypgeom::arb_hypgeom_legendre_p_ui_root;
use flint_sys::{acb::*, acb_types::acb_struct, arb::*, arb_types::arb_struct};
use flint_sys::{arf::*, arf_types::*, flint::flint_free};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use std::ffi::CStr;
use std::fmt;

/// The number mantissa · 2^exponent.
pub type Dyadic = (BigInt, i64);

/// An `acb` with its working precision in bits. An operation works at the larger precision of its
/// operands. Dividing by a ball that holds 0 gives a ball that is not finite.
pub struct Ball {
    pub(super) raw: acb_struct,
    pub(super) precision: i64,
}

impl Ball {
    /// Exactly 0.
    pub fn zero(precision: u32) -> Self {
        Ball {
            raw: unsafe { initialised(|raw| acb_init(raw)) },
            precision: precision.max(2).into(),
        }
    }

    /// A small integer, exactly.
    pub fn from_i64(value: i64, precision: u32) -> Self {
        Self::zero(precision).build(|out| unsafe { acb_set_si(out, value) })
    }

    /// An integer, exactly.
    pub fn from_integer(value: &BigInt, precision: u32) -> Self {
        Self::zero(precision).build(|out| unsafe { acb_set_fmpz(out, &Integer::from(value).0) })
    }

    /// A ball around a rational number.
    pub fn from_rational(value: &BigRational, precision: u32) -> Self {
        Self::from_integer(value.numer(), precision) / Self::from_integer(value.denom(), precision)
    }

    /// The point with these coordinates, exactly.
    pub fn from_f64(real: f64, imaginary: f64, precision: u32) -> Self {
        Self::zero(precision).build(|out| unsafe { acb_set_d_d(out, real, imaginary) })
    }

    /// The point with these coordinates, exactly. [`Ball::widened`] gives it a radius.
    pub fn from_dyadic(real: &Dyadic, imaginary: &Dyadic, precision: u32) -> Self {
        let mut out = Self::zero(precision);
        for (part, (mantissa, exponent)) in
            [(&mut out.raw.real, real), (&mut out.raw.imag, imaginary)]
        {
            let exponent = Integer::from(&BigInt::from(*exponent));
            unsafe { arf_set_fmpz_2exp(&mut part.mid, &Integer::from(mantissa).0, &exponent.0) };
        }
        out
    }

    /// exp(2πi / order). Panics if `order` is 0.
    pub fn root_of_unity(order: u64, precision: u32) -> Self {
        assert!(order > 0, "a root of unity has a positive order");
        let zero = Self::zero(precision);
        zero.build(|out| unsafe { acb_unit_root(out, order, zero.precision) })
    }

    /// The sum of the products of the pairs.
    pub fn dot<'a>(pairs: impl Iterator<Item = (&'a Ball, &'a Ball)>, precision: u32) -> Self {
        // FLINT only reads these shallow copies, and a plain C struct is not cleared when it is dropped.
        let shallow = |ball: &Ball| unsafe { std::ptr::read(&ball.raw) };
        let factors: Vec<_> = pairs.flat_map(|(a, b)| [shallow(a), shallow(b)]).collect();
        let left = factors.as_ptr();
        let right = left.wrapping_add(1);
        let count = (factors.len() / 2) as i64;
        Self::zero(precision).build(|out| unsafe {
            acb_dot(out, std::ptr::null(), 0, left, 2, right, 2, count, precision.into())
        })
    }

    /// exp(πi·x).
    pub fn exp_pi_i(&self) -> Self {
        self.build(|out| unsafe { acb_exp_pi_i(out, &self.raw, self.precision) })
    }

    /// Both parts of the midpoint are below 2 to this power.
    pub fn size(&self) -> i64 {
        let size = |part: &arb_struct| unsafe { arf_abs_bound_lt_2exp_si(&part.mid) };
        size(&self.raw.real).max(size(&self.raw.imag))
    }

    /// A new ball of this precision, which `write` fills in.
    pub(super) fn build(&self, write: impl FnOnce(&mut acb_struct)) -> Self {
        let mut out = Self::zero(self.precision());
        write(&mut out.raw);
        out
    }

    /// The working precision.
    pub fn precision(&self) -> u32 {
        self.precision as u32
    }

    /// The same ball with another working precision.
    pub fn with_precision(&self, precision: u32) -> Self {
        Self::zero(precision).build(|out| unsafe { acb_set(out, &self.raw) })
    }

    /// The ball with its midpoint rounded to the working precision.
    pub fn rounded(&self) -> Self {
        self.build(|out| unsafe { acb_set_round(out, &self.raw, self.precision) })
    }

    /// A ball that holds every point within |radius| of this one.
    pub fn widened(&self, radius: &Ball) -> Self {
        let mut out = self.clone();
        unsafe { acb_add_error_arb(&mut out.raw, &radius.abs().raw.real) };
        out
    }

    /// The midpoint, as an exact ball.
    pub fn center(&self) -> Self {
        self.build(|out| unsafe { acb_get_mid(out, &self.raw) })
    }

    /// The real and imaginary part of the midpoint. `None` if they are not finite, or if an
    /// exponent does not fit.
    pub fn midpoint(&self) -> Option<(Dyadic, Dyadic)> {
        Some((dyadic(&self.raw.real.mid)?, dyadic(&self.raw.imag.mid)?))
    }

    /// The radius of a disc around the midpoint that holds the ball.
    pub fn radius(&self) -> Option<Dyadic> {
        dyadic(&(self - self.center()).abs_upper().raw.real.mid)
    }

    /// The midpoint in machine floats, for estimates and plots.
    pub fn to_f64(&self) -> (f64, f64) {
        let nearest = |part: &arb_struct| unsafe { arf_get_d(&part.mid, arf_rnd_t_ARF_RND_NEAR) };
        (nearest(&self.raw.real), nearest(&self.raw.imag))
    }

    /// The real part.
    pub fn real(&self) -> Self {
        self.build(|out| unsafe { arb_set(&mut out.real, &self.raw.real) })
    }

    /// The imaginary part, as a real ball.
    pub fn imaginary(&self) -> Self {
        self.build(|out| unsafe { arb_set(&mut out.real, &self.raw.imag) })
    }

    /// The modulus, as a real ball.
    pub fn abs(&self) -> Self {
        self.build(|out| unsafe { acb_abs(&mut out.real, &self.raw, self.precision) })
    }

    /// An exact upper bound on the modulus.
    pub fn abs_upper(&self) -> Self {
        self.build(|out| unsafe {
            acb_get_abs_ubound_arf(&mut out.real.mid, &self.raw, self.precision)
        })
    }

    /// An exact lower bound on the modulus.
    pub fn abs_lower(&self) -> Self {
        self.build(|out| unsafe {
            acb_get_abs_lbound_arf(&mut out.real.mid, &self.raw, self.precision)
        })
    }

    /// The principal root of this order. Panics if `order` is 0.
    pub fn root(&self, order: u64) -> Self {
        assert!(order > 0, "a root has a positive order");
        self.build(|out| unsafe { acb_root_ui(out, &self.raw, order, self.precision) })
    }

    /// An integer power.
    pub fn pow(&self, exponent: i64) -> Self {
        self.build(|out| unsafe { acb_pow_si(out, &self.raw, exponent, self.precision) })
    }

    /// The ball times 2^exponent, exactly.
    pub fn scaled(&self, exponent: i64) -> Self {
        self.build(|out| unsafe { acb_mul_2exp_si(out, &self.raw, exponent) })
    }

    /// Whether the ball is bounded.
    pub fn is_finite(&self) -> bool {
        unsafe { acb_is_finite(&self.raw) != 0 }
    }

    /// Whether the ball is the single point 0.
    pub fn is_zero(&self) -> bool {
        unsafe { acb_is_zero(&self.raw) != 0 }
    }

    /// Whether 0 lies in the ball.
    pub fn contains_zero(&self) -> bool {
        unsafe { acb_contains_zero(&self.raw) != 0 }
    }

    /// Whether all of `other` lies in the ball.
    #[cfg(test)]
    pub fn contains(&self, other: &Ball) -> bool {
        unsafe { acb_contains(&self.raw, &other.raw) != 0 }
    }

    /// Whether the balls share a point.
    pub fn overlaps(&self, other: &Ball) -> bool {
        unsafe { acb_overlaps(&self.raw, &other.raw) != 0 }
    }

    /// Whether every real part in this ball is less than every real part in `other`.
    pub fn is_below(&self, other: &Ball) -> bool {
        unsafe { arb_lt(&self.raw.real, &other.raw.real) != 0 }
    }

    /// About −log₂(radius / |midpoint|).
    pub fn accurate_bits(&self) -> i64 {
        unsafe { acb_rel_accuracy_bits(&self.raw) }
    }

    /// The real part to at most `digits` digits, each of them certain up to one unit in the last.
    pub fn certain_digits(&self, digits: u32) -> String {
        const NO_RADIUS: u64 = 2;
        unsafe {
            let text = arb_get_str(&self.raw.real, digits.max(1).into(), NO_RADIUS);
            let owned = CStr::from_ptr(text).to_string_lossy().into_owned();
            flint_free(text.cast());
            owned
        }
    }
}

/// A node and its weight in the Gauss–Legendre rule of `count` nodes. Panics unless `index` is below that.
pub fn gauss_legendre(count: u64, index: u64, precision: u32) -> [Ball; 2] {
    assert!(index < count, "the rule has no such node");
    let [mut node, mut weight] = [precision; 2].map(Ball::zero);
    unsafe {
        arb_hypgeom_legendre_p_ui_root(
            &mut node.raw.real,
            &mut weight.raw.real,
            count,
            index,
            node.precision,
        )
    };
    [node, weight]
}

fn dyadic(value: &arf_struct) -> Option<Dyadic> {
    if unsafe { arf_is_finite(value) } == 0 {
        return None;
    }
    let mut mantissa = Integer::default();
    let mut exponent = Integer::default();
    unsafe { arf_get_fmpz_2exp(&mut mantissa.0, &mut exponent.0, value) };
    Some((mantissa.to_big(), exponent.to_big().to_i64()?))
}

macro_rules! ball_operator {
    ($trait:ident, $method:ident, $function:ident) => {
        operator!(Ball, $trait, $method, |a, b| {
            let mut out = Ball::zero(a.precision().max(b.precision()));
            unsafe { $function(&mut out.raw, &a.raw, &b.raw, out.precision) };
            out
        });
    };
}
ball_operator!(Add, add, acb_add);
ball_operator!(Sub, sub, acb_sub);
ball_operator!(Mul, mul, acb_mul);
ball_operator!(Div, div, acb_div);
negation!(Ball, |a| a.build(|out| unsafe { acb_neg(out, &a.raw) }));

impl Clone for Ball {
    fn clone(&self) -> Self {
        self.with_precision(self.precision())
    }
}

impl Drop for Ball {
    fn drop(&mut self) {
        unsafe { acb_clear(&mut self.raw) }
    }
}

impl fmt::Debug for Ball {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {})", self.certain_digits(20), self.imaginary().certain_digits(20))
    }
}
