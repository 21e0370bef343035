//! The wrappers against exact arithmetic in Rust, and on the inputs at which FLINT would abort.

use super::*;
use num_bigint::BigInt;
use num_rational::BigRational;

fn poly(coefficients: &[i64]) -> IntPoly {
    IntPoly::new(&coefficients.iter().map(|&c| c.into()).collect::<Vec<_>>())
}

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn exact((mantissa, exponent): Dyadic) -> BigRational {
    BigRational::from(mantissa) * ratio(2, 1).pow(exponent as i32)
}

#[test]
fn integers_of_any_length_cross_the_boundary() {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in 0..80 {
        let bytes: Vec<u8> = (0..length).map(|_| rng.u8(..)).collect();
        let value = BigInt::from_signed_bytes_le(&bytes);
        assert_eq!(integer::Integer::from(&value).to_big(), value);
    }
}

#[test]
fn a_ball_holds_the_exact_result() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let [a, b, c] = [(); 3].map(|()| ratio(rng.i64(1..1000), rng.i64(1..1000)));
        let [x, y, w] = [&a, &b, &c].map(|value| Ball::from_rational(value, 40));
        let ball = (&x * y - &w) / (x + w);
        let error = exact(ball.midpoint().unwrap().0) - (&a * b - &c) / (a + c);
        let radius = exact(ball.radius().unwrap());
        assert!(-&radius <= error && error <= radius && radius < ratio(1, 1000));
    }
}

#[test]
fn dyadic_coordinates_are_kept_exactly() {
    let re = ((-5).into(), -9_000_000_000);
    let im = (3.into(), 70);
    assert_eq!(Ball::from_dyadic(&re, &im, 64).midpoint(), Some((re, im)));
}

#[test]
fn dividing_by_zero_does_not_abort() {
    assert_eq!((Ball::from_i64(1, 64) / Ball::zero(64)).midpoint(), None);
    assert_eq!(poly(&[1]).divided_by(&IntPoly::zero()), None);
    assert_eq!(RatPoly::zero().remainder(&RatPoly::zero()), None);
    assert_eq!(RationalFunction::zero().inverse(), None);
    let zero = MultiPoly::new(2, []);
    assert_eq!(zero.divided_by(&zero), None);
    assert!(BallPoly::new(&[]).roots().is_none());
    assert!(IntPoly::zero().roots(64).is_empty() && IntPoly::zero().factors().is_empty());
}

#[test]
fn roots_of_very_different_sizes_are_isolated() {
    let roots: Vec<BigInt> = (0..120).map(|k| BigInt::from(-3).pow(k)).collect();
    let product =
        roots.iter().fold(poly(&[1]), |product, root| product * IntPoly::new(&[-root, 1.into()]));
    let balls: Vec<_> =
        product.coefficients().iter().map(|c| Ball::from_integer(c, 256).rounded()).collect();
    let found = BallPoly::new(&balls).roots().unwrap();
    assert_eq!(found.len(), 120);
    for root in &roots {
        assert!(found.iter().any(|ball| ball.contains(&Ball::from_integer(root, 64))));
    }
}

#[test]
fn repeated_factors_and_roots_are_found() {
    let product = poly(&[-2, 0, 1]) * poly(&[1, -3]) * poly(&[1, -3]);
    assert_eq!(product.factors(), [(poly(&[-1, 3]), 2), (poly(&[-2, 0, 1]), 1)]);
    let digits: Vec<_> = product.roots(64).iter().map(|root| root.certain_digits(5)).collect();
    assert_eq!(digits, ["-1.4142", "0.33333", "1.4142"]);
}

#[test]
fn an_element_of_a_number_field_is_inverted() {
    let element = RatPoly::new(&[ratio(1, 2), ratio(1, 3)]);
    let inverse = element.inverse_modulo(&RatPoly::from(&poly(&[-2, 0, 1])));
    assert_eq!(inverse.coefficients(), [ratio(18, 1), ratio(-12, 1)]);
}

#[test]
fn the_discriminant_of_the_symmetric_walk() {
    let table = [poly(&[0, -1]), poly(&[2]), poly(&[0, -1])].map(|row| row.coefficients());
    let kernel = MultiPoly::from_table(&table);
    assert_eq!(kernel.to_table(), table);
    assert_eq!(kernel.discriminant(1).unwrap().to_univariate(0), Some(poly(&[4, 0, -4])));
    assert_eq!(kernel.to_univariate(0), None);
}

#[test]
fn a_linear_system_is_solved_or_refused() {
    let rows = [
        vec![ratio(1, 2), ratio(1, 1)],
        vec![ratio(1, 1), ratio(-1, 1)],
        vec![ratio(3, 2), ratio(0, 1)],
    ];
    let right = |last| [ratio(1, 1), ratio(0, 1), ratio(last, 1)];
    assert_eq!(solve(&rows, &right(1)), Some(vec![ratio(2, 3); 2]));
    assert_eq!(solve(&rows, &right(2)), None);
}

#[test]
fn a_minimal_polynomial_is_guessed_only_where_there_is_one() {
    let value = Ball::from_i64(2, 256).root(2) + Ball::from_i64(3, 256).root(2);
    assert_eq!(guess_polynomial(&value, 6), Some(poly(&[1, 0, -10, 0, 1])));
    assert_eq!(guess_polynomial(&value, 3), None);
}

#[test]
fn a_thread_frees_its_caches_when_it_ends() {
    use std::sync::atomic::{AtomicBool, Ordering};
    static FREED: AtomicBool = AtomicBool::new(false);
    extern "C" fn note() {
        FREED.store(true, Ordering::SeqCst);
    }
    let work = || {
        unsafe { flint_sys::flint::flint_register_cleanup_function(Some(note)) };
        assert_eq!(poly(&[-2, 0, 1]).roots(64).len(), 2);
        assert!(!FREED.load(Ordering::SeqCst));
    };
    std::thread::spawn(work).join().unwrap();
    assert!(FREED.load(Ordering::SeqCst));
}

#[test]
fn roots_that_are_not_all_isolated_are_not_given() {
    let double_root = [4, 0, -3, 1].map(|c| Ball::from_i64(c, 128));
    assert!(BallPoly::new(&double_root).roots().is_none());
}
