//! Evaluates printed formulas in balls, with Python's precedence, so that the tests see what a user sees.

use crate::algebra::flint::{Ball, BallPoly};
use std::collections::BTreeMap;

pub const PRECISION: u32 = 1024;

pub type Values = BTreeMap<String, Ball>;

pub fn number(text: &str) -> Ball {
    Ball::from_rational(&gcp_lang::parse_number(text).unwrap(), PRECISION)
}

pub fn evaluate(text: &str, values: &Values) -> Ball {
    let mut reader = Reader { rest: text, values };
    let value = reader.sum();
    assert_eq!(reader.rest, "", "in {text}");
    value
}

/// Whether all points of the two balls are within 2^−bits of each other.
pub fn agree(a: &Ball, b: &Ball, bits: i64) -> bool {
    (a - b).abs_upper().is_below(&number("1").scaled(-bits))
}

/// The roots u with |u| < 1 of a printed polynomial.
pub fn small_roots(polynomial: &str, values: &Values) -> Vec<Ball> {
    roots(polynomial, values).into_iter().filter(|root| root.abs().is_below(&number("1"))).collect()
}

/// The roots u of a printed polynomial, whose coefficients are found by a Fourier transform.
pub fn roots(polynomial: &str, values: &Values) -> Vec<Ball> {
    let power = |rest: &str| {
        rest.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse::<i64>().unwrap()
    };
    let points = 1 + polynomial.split("u**").skip(1).map(power).max().unwrap_or(1);
    let root = |k: i64| Ball::root_of_unity(points as u64, PRECISION).pow(k.rem_euclid(points));
    let at = |k| {
        evaluate(polynomial, &values.clone().into_iter().chain([("u".into(), root(k))]).collect())
    };
    let samples: Vec<Ball> = (0..points).map(at).collect();
    let coefficient = |j: i64| {
        (0..).zip(&samples).fold(number("0"), |sum, (k, sample)| sum + sample * root(-j * k))
    };
    BallPoly::new(&(0..points).map(coefficient).collect::<Vec<_>>()).roots().unwrap()
}

pub fn determinant(mut rows: Vec<Vec<Ball>>) -> Ball {
    let mut product = number("1");
    while !rows.is_empty() {
        let size = |row: &usize| rows[*row][0].abs_lower().to_f64().0;
        let best = (0..rows.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
        let pivot = rows.remove(best);
        product = if best % 2 == 0 { product * &pivot[0] } else { -product * &pivot[0] };
        let reduce = |row: &Vec<Ball>| {
            row.iter()
                .zip(&pivot)
                .skip(1)
                .map(|(entry, above)| entry - &row[0] * above / &pivot[0])
                .collect()
        };
        rows = rows.iter().map(reduce).collect();
    }
    product
}

struct Reader<'a> {
    rest: &'a str,
    values: &'a Values,
}

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn closed_by<T>(&mut self, token: &str, value: T) -> T {
        assert!(self.eat(token), "expected {token} at {}", self.rest);
        value
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        assert!(self.eat("["));
        let mut items = vec![item(self)];
        while self.eat(", ") {
            items.push(item(self));
        }
        self.closed_by("]", items)
    }

    fn sum(&mut self) -> Ball {
        let mut value = self.product();
        loop {
            if self.eat(" + ") {
                value = value + self.product();
            } else if self.eat(" - ") {
                value = value - self.product();
            } else {
                return value;
            }
        }
    }

    fn product(&mut self) -> Ball {
        let mut value = self.power();
        loop {
            if self.eat("*") {
                value = value * self.power();
            } else if self.eat("/") {
                value = value / self.power();
            } else {
                return value;
            }
        }
    }

    fn power(&mut self) -> Ball {
        if self.eat("-") {
            return -self.power();
        }
        let base = self.atom();
        if !self.eat("**") {
            return base;
        }
        let exponent = self.power().to_f64().0;
        let order = (1..)
            .find(|&order| {
                (exponent * order as f64 - (exponent * order as f64).round()).abs() < 1e-9
            })
            .unwrap();
        base.root(order).pow((exponent * order as f64).round() as i64)
    }

    fn atom(&mut self) -> Ball {
        if self.eat("Determinant(Matrix(") {
            let rows = self.list(|reader| reader.list(Self::sum));
            return self.closed_by("))", determinant(rows));
        }
        for (opening, order) in [("(", 1), ("sqrt(", 2)] {
            if self.eat(opening) {
                let value = self.sum();
                return self.closed_by(")", value.root(order));
            }
        }
        let mut length =
            self.rest.find(|c: char| !c.is_alphanumeric() && c != '.').unwrap_or(self.rest.len());
        if self.rest[..length].contains('.') && self.rest[..length].ends_with('e') {
            length += 1 + self.rest[length + 1..].chars().take_while(char::is_ascii_digit).count();
        }
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        match word {
            "I" => Ball::from_f64(0.0, 1.0, PRECISION),
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => number(word),
            _ => self.values.get(word).unwrap_or_else(|| panic!("`{word}` has no value")).clone(),
        }
    }
}
