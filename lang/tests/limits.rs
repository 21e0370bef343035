//! Programs at the limits compile, programs past them are refused, and none needs a large stack.

use std::collections::BTreeMap;

use gcp_lang::{Error, Program, compile};

fn compile_body(body: &str) -> Result<Program, Error> {
    let source = format!("while (d >= 0) {{ {body} }}");
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(move || compile(&source, &BTreeMap::new())).unwrap().join().unwrap()
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inner, &close.repeat(depth)].concat()
}

fn names(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn at_the_limits() {
    for body in [
        format!("d := d - {}", nest("(0 || 1 & 1 = 0 + 1 * ", "1", ")", 96)),
        nest("if (q = 2) { skip } else {", "d := d - 1", "}", 96),
        nest("{skip} [1/2] {", "d := d - 1", "}", 96),
        format!("d := d{}", "+1-1".repeat(100_000)),
        names(1999, |q| format!("if (q = {}) {{ q := q + 1 }} else ", q + 1)) + "{ d := -1 }",
        "d := d + unif(-1000, 1000)".to_owned(),
        "1/2: d := d + 10000 [] 1/2: d := d - 10000".to_owned(),
        "d := unif(0, 10000) - 1".to_owned(),
        "if (d = 1e18) { d := -1 } else { d := d + 1 }".to_owned(),
        "if (d = 999) { d := -1 } else { d := d + 1 }".to_owned(),
        "1/2: d := 1e18 [] 1/2: d := -1e30".to_owned(),
        // Forty choices in a row have 41 outcomes, not 2^40.
        "{ d := d + 1 } [1/3] { d := d - 1 };".repeat(40),
    ] {
        assert!(compile_body(&body).is_ok(), "{body:.100}");
    }
}

#[test]
fn past_the_limits() {
    for (body, limit) in [
        (format!("d := {}", nest("(", "d", ")", 100_000)), "nested"),
        (nest("{", "skip", "}", 100_000), "nested"),
        (format!("d := {}1", "-".repeat(100_000)), "nested"),
        (format!("d := {}1", "not ".repeat(100_000)), "nested"),
        (format!("d := {}2", "2^".repeat(100_000)), "nested"),
        ("d := 2^2^2^2^2^2".to_owned(), "4096 bits"),
        ("d := 1e999999999999".to_owned(), "exponent"),
        ("d := d - 1e12".to_owned(), "limit of 10000"),
        ("d := d + 10001".to_owned(), "limit of 10000"),
        ("d := 1e18 + 1".to_owned(), "10^18"),
        ("if (d = 1e18 + 1) { d := -1 }".to_owned(), "10^18"),
        ("q := q + unif(-1, 1); if (q = 0) { d := -1 }".to_owned(), "no finite set of states"),
        ("d := unif(0, 1e12)".to_owned(), "25000 values"),
        ("while (q = 1) { q := 2; d := 1 }".repeat(200), "200 loops"),
        ("d := binomial(9000, 1/3)".to_owned(), "4096 bits"),
        ("d := unif(0, 9999) + 1e4 * unif(0, 9999)".to_owned(), "outcomes"),
        ("q := (q + 1) % 800; if (d = 99*q) { d := d + 1 }".to_owned(), "moves"),
        ("d := d + unif(-900, 900); if (d = 0) { d := 1 }".to_owned(), "more work"),
        (names(1000, |i| format!("x{i} := 0;")), "1000 names"),
        (";".repeat(1 << 20), "bytes"),
    ] {
        let error = compile_body(&body).map(drop).expect_err(limit);
        assert!(error.is_past_limit() && error.to_string().contains(limit), "{error}");
        assert!(error.to_string().len() < 800);
    }
}

/// Ratios of Fibonacci numbers have the longest continued fractions, along which the comparison
/// of `BigRational` recurses.
#[test]
fn close_fractions_compare_on_a_small_stack() {
    let (mut a, mut b) = (num_bigint::BigInt::from(1), num_bigint::BigInt::from(1));
    for _ in 0..5800 {
        (a, b) = (b.clone(), a + b);
    }
    let model = |p| compile_body(&format!("d := -1 [{p}] skip")).unwrap();
    assert!(model(format!("{a}/{b}")).model() != model(format!("{}/{a}", &b - &a)).model());
}
