//! A direct interpreter. It keeps every variable, and knows nothing of counters and states.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::tree::{Chance, Expr, Program, Stmt, Type, total};

type Values = [i64; 5];
type Mass = BTreeMap<Values, BigRational>;

pub struct Run {
    /// P(T = n), as far as that was cheap.
    pub coefficients: Vec<BigRational>,
    /// Whether an iteration began with `x` outside its range.
    pub leaves_range: bool,
}

pub fn interpret(program: &Program, terms: usize) -> Run {
    let mut run = Run { coefficients: Vec::new(), leaves_range: false };
    let mut mass = Mass::from([(program.start, BigRational::one())]);
    loop {
        let (going, ended): (Mass, Mass) =
            mass.into_iter().partition(|(values, _)| program.value(&program.guard, values) == 1);
        run.coefficients.push(ended.values().sum());
        if let Some((low, high)) = program.range {
            run.leaves_range |= going.keys().any(|values| values[0] < low || values[0] > high);
        }
        if run.coefficients.len() == terms || going.len() > 200 {
            return run;
        }
        mass = program.block(&program.body, going);
    }
}

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

impl Program {
    fn block(&self, block: &[Stmt], mass: Mass) -> Mass {
        block.iter().fold(mass, |mass, statement| {
            let mut next = Mass::new();
            for (values, weight) in mass {
                for (values, share) in self.step(statement, values) {
                    *next.entry(values).or_default() += &weight * share;
                }
            }
            next.retain(|_, weight| !weight.is_zero());
            next
        })
    }

    fn step(&self, statement: &Stmt, values: Values) -> Vec<(Values, BigRational)> {
        let with = |variable: usize, value: i64| {
            let mut values = values;
            values[variable] = if self.types[variable] == Type::Nat { value.max(0) } else { value };
            values
        };
        let follow =
            |block: &[Stmt], share| self.block(block, Mass::from([(values, share)])).into_iter();
        let chance = |Chance(a, b): &Chance| ratio(self.value(a, &values), *b);
        match statement {
            Stmt::Assign(v, value) => vec![(with(*v, self.value(value, &values)), ratio(1, 1))],
            Stmt::Uniform(v, low, high) => {
                (*low..=*high).map(|k| (with(*v, k), ratio(1, high - low + 1))).collect()
            }
            Stmt::Binomial(v, trials, success) => {
                let sides = [ratio(1, 1) - chance(success), chance(success)];
                let tosses = |bits: i64| {
                    (0..*trials).map(|toss| &sides[(bits >> toss & 1) as usize]).product()
                };
                (0..1_i64 << trials)
                    .map(|bits| (with(*v, bits.count_ones().into()), tosses(bits)))
                    .collect()
            }
            Stmt::Categorical(v, list) => list
                .iter()
                .map(|(value, w)| (with(*v, self.value(value, &values)), ratio(*w, total(list))))
                .collect(),
            Stmt::If(test, yes, no) => {
                follow(if self.value(test, &values) == 1 { yes } else { no }, ratio(1, 1)).collect()
            }
            Stmt::Choice(left, p, right) => {
                follow(left, chance(p)).chain(follow(right, ratio(1, 1) - chance(p))).collect()
            }
            Stmt::Alternatives(list) => {
                list.iter().flat_map(|(block, w)| follow(block, ratio(*w, total(list)))).collect()
            }
        }
    }

    fn value(&self, expr: &Expr, values: &Values) -> i64 {
        match expr {
            Expr::Number(number) => *number,
            Expr::Variable(variable) => values[*variable],
            Expr::Not(inner) => 1 - self.value(inner, values),
            Expr::Binary(left, operator, right) => {
                let (a, b) = (self.value(left, values), self.value(right, values));
                match *operator {
                    "+" => a + b,
                    "-" if self.is_natural(expr) => (a - b).max(0),
                    "-" => a - b,
                    "*" => a * b,
                    "%" => a % b,
                    "&" => a & b,
                    "||" => a | b,
                    "<" => (a < b).into(),
                    "<=" => (a <= b).into(),
                    "=" => (a == b).into(),
                    "!=" => (a != b).into(),
                    ">=" => (a >= b).into(),
                    ">" => (a > b).into(),
                    _ => unreachable!(),
                }
            }
        }
    }

    /// The generator never subtracts a literal from a literal.
    fn is_natural(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Number(number) => *number >= 0,
            Expr::Variable(variable) => self.types[*variable] == Type::Nat,
            Expr::Binary(left, _, right) => self.is_natural(left) && self.is_natural(right),
            Expr::Not(_) => true,
        }
    }
}
