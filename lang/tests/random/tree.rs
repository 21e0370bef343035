//! Programs as trees of the test's own, and their text.

use std::fmt::{self, Display, Formatter};

/// The program's five variables, and the sum of its ticks.
pub const NAMES: [&str; 6] = ["x", "y", "s", "t", "z", "tick"];
pub const TICKS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Nat,
    Int,
    Undeclared,
}

#[derive(Clone)]
pub enum Expr {
    Number(i64),
    Variable(usize),
    Binary(Box<Expr>, &'static str, Box<Expr>),
    Not(Box<Expr>),
    /// `min` or `max`.
    Extreme(&'static str, Box<Expr>, Box<Expr>),
    Abs(Box<Expr>),
    /// `floor` or `ceil` of a quotient.
    Round(&'static str, Box<Expr>, i64),
    Indicator(Box<Expr>),
}

/// `numerator / denominator`.
#[derive(Clone)]
pub struct Chance(pub Expr, pub i64);

pub enum Stmt {
    Assign(usize, Expr),
    Uniform(usize, i64, i64),
    Binomial(usize, i64, Chance),
    /// Values with their weights.
    Categorical(usize, Vec<(Expr, i64)>),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    Choice(Vec<Stmt>, Chance, Vec<Stmt>),
    /// Blocks with their weights, in the paper's notation.
    Alternatives(Vec<(Vec<Stmt>, i64)>),
    While(Expr, Vec<Stmt>),
    /// Assigns `base + factor * geometric(chance)`, or ticks it.
    Geometric {
        variable: usize,
        base: Expr,
        factor: i64,
        chance: Chance,
    },
    Tick(Expr),
    Observe(Expr),
    Abort,
}

pub struct Program {
    pub types: [Type; 5],
    pub start: [i64; 5],
    /// The declared range of `x`.
    pub range: Option<(i64, i64)>,
    pub statements: Vec<Stmt>,
}

pub fn total<T>(weighted: &[(T, i64)]) -> i64 {
    weighted.iter().map(|(_, weight)| weight).sum()
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Number(number) => write!(f, "{number}"),
            Expr::Variable(variable) => f.write_str(NAMES[*variable]),
            Expr::Binary(left, operator, right) => write!(f, "({left} {operator} {right})"),
            Expr::Not(inner) => write!(f, "(not {inner})"),
            Expr::Extreme(name, left, right) => write!(f, "{name}({left}, {right})"),
            Expr::Abs(inner) => write!(f, "abs({inner})"),
            Expr::Round(name, inner, divisor) => write!(f, "{name}({inner}/{divisor})"),
            Expr::Indicator(inner) => write!(f, "[{inner}]"),
        }
    }
}

fn sequence(statements: &[Stmt]) -> String {
    statements.iter().map(|statement| format!("{statement}; ")).collect()
}

impl Display for Stmt {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Stmt::Assign(v, value) => write!(f, "{} := {value}", NAMES[*v]),
            Stmt::Uniform(v, low, high) => write!(f, "{} := unif({low}, {high})", NAMES[*v]),
            Stmt::Binomial(v, n, Chance(a, b)) => {
                write!(f, "{} := binomial({n}, {a}/{b})", NAMES[*v])
            }
            Stmt::Categorical(v, values) => {
                let texts = values
                    .iter()
                    .map(|(value, weight)| format!("{value} : {weight}/{}", total(values)));
                write!(f, "{} := {}", NAMES[*v], texts.collect::<Vec<_>>().join(" + "))
            }
            Stmt::If(test, yes, no) => {
                write!(f, "if {test} {{ {}}} else {{ {}}}", sequence(yes), sequence(no))
            }
            Stmt::Choice(left, Chance(a, b), right) => {
                write!(f, "{{ {}}} [{a}/{b}] {{ {}}}", sequence(left), sequence(right))
            }
            Stmt::Alternatives(blocks) => {
                let texts = blocks.iter().map(|(block, weight)| {
                    format!("{weight}/{}: {}", total(blocks), sequence(block))
                });
                write!(f, "{{ {}}}", texts.collect::<Vec<_>>().join("[] "))
            }
            Stmt::While(guard, body) => write!(f, "\nwhile {guard} {{ {}}}", sequence(body)),
            Stmt::Geometric { variable, base, factor, chance: Chance(a, b) } => {
                let value = format!("{base} + {factor} * geometric({a}/{b})");
                match *variable {
                    TICKS => write!(f, "tick({value})"),
                    _ => write!(f, "{} := {value}", NAMES[*variable]),
                }
            }
            Stmt::Tick(amount) => write!(f, "tick({amount})"),
            Stmt::Observe(condition) => write!(f, "observe({condition})"),
            Stmt::Abort => f.write_str("abort"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (variable, name) in NAMES[..TICKS].iter().enumerate() {
            let range = self.range.filter(|_| variable == 0);
            let range = range.map_or(String::new(), |(low, high)| format!(" [{low}, {high}]"));
            match self.types[variable] {
                Type::Nat => write!(f, "nat {name}{range}; ")?,
                Type::Int => write!(f, "int {name}{range}; ")?,
                Type::Undeclared => {}
            }
            writeln!(f, "{name} := {};", self.start[variable])?;
        }
        f.write_str(&sequence(&self.statements))
    }
}
