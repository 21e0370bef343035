//! A direct interpreter. It keeps every variable, and knows nothing of counters and states.

use std::collections::BTreeMap;

use num_traits::{FromPrimitive, Num};

use crate::tree::{Chance, Expr, Program, Stmt, TICKS, Type, total};

/// The variables, the sum of the ticks, and the number of iterations.
pub type Values = [i64; 7];
pub const ITERATIONS: usize = 6;
pub type Mass<W> = BTreeMap<Values, W>;

pub trait Weight: Num + Clone + Default + PartialOrd + FromPrimitive {}
impl<W: Num + Clone + Default + PartialOrd + FromPrimitive> Weight for W {}

pub struct Interpreter<'a, W> {
    program: &'a Program,
    /// Which values are kept at all, so that runs merge that differ in the others only.
    is_kept: [bool; 7],
    /// A run that is less likely is given up.
    negligible: W,
    /// The number of steps after which every run is given up.
    fuel: usize,
    pub given_up: W,
    pub rejected: W,
}

fn ratio<W: Weight>(numerator: i64, denominator: i64) -> W {
    W::from_i64(numerator).unwrap() / W::from_i64(denominator).unwrap()
}

fn add<W: Weight>(sum: &mut W, term: W) {
    *sum = std::mem::take(sum) + term;
}

impl<'a, W: Weight> Interpreter<'a, W> {
    pub fn new(program: &'a Program, is_kept: [bool; 7], negligible: W, fuel: usize) -> Self {
        Interpreter { program, is_kept, negligible, fuel, given_up: W::zero(), rejected: W::zero() }
    }

    pub fn start(&self) -> Mass<W> {
        let mut values = [0; 7];
        values[..TICKS].copy_from_slice(&self.program.start);
        Mass::from([(values, W::one())])
    }

    pub fn block(&mut self, block: &[Stmt], mass: Mass<W>) -> Mass<W> {
        block.iter().fold(mass, |mass, statement| {
            let outcomes = self.statement(statement, mass);
            self.merge(outcomes)
        })
    }

    fn merge(&mut self, outcomes: Vec<(Values, W)>) -> Mass<W> {
        let mut mass = Mass::new();
        for (values, weight) in outcomes {
            self.fuel = self.fuel.saturating_sub(1);
            let values = std::array::from_fn(|v| if self.is_kept[v] { values[v] } else { 0 });
            add(mass.entry(values).or_default(), weight);
        }
        mass.retain(|values, weight| {
            let goes_on = *weight > self.negligible && values.iter().all(|v| v.abs() < 1 << 30);
            if !goes_on {
                add(&mut self.given_up, weight.clone());
            }
            goes_on
        });
        mass
    }

    pub fn split(&self, test: &Expr, mass: Mass<W>) -> (Mass<W>, Mass<W>) {
        mass.into_iter().partition(|(values, _)| self.program.value(test, values) == 1)
    }

    fn chance(&self, Chance(numerator, denominator): &Chance, values: &Values) -> W {
        ratio(self.program.value(numerator, values), *denominator)
    }

    fn statement(&mut self, statement: &Stmt, mut mass: Mass<W>) -> Vec<(Values, W)> {
        let scaled = |mass: &Mass<W>, share: &dyn Fn(&Values) -> W| -> Mass<W> {
            mass.iter().map(|(values, weight)| (*values, weight.clone() * share(values))).collect()
        };
        let mut outcomes = Vec::new();
        match statement {
            Stmt::If(test, yes, no) => {
                let (passed, failed) = self.split(test, mass);
                outcomes.extend(self.block(yes, passed));
                outcomes.extend(self.block(no, failed));
            }
            Stmt::Choice(left, p, right) => {
                let first = scaled(&mass, &|values| self.chance(p, values));
                let second = scaled(&mass, &|values| W::one() - self.chance(p, values));
                outcomes.extend(self.block(left, first));
                outcomes.extend(self.block(right, second));
            }
            Stmt::Alternatives(list) => {
                for (block, weight) in list {
                    let share = scaled(&mass, &|_| ratio(*weight, total(list)));
                    outcomes.extend(self.block(block, share));
                }
            }
            Stmt::While(guard, body) => {
                for round in 0.. {
                    let (going, ended) = self.split(guard, mass);
                    outcomes.extend(ended);
                    if going.is_empty() || self.fuel == 0 || round == 300 {
                        going.into_values().for_each(|weight| add(&mut self.given_up, weight));
                        break;
                    }
                    let mut going = Vec::from_iter(going);
                    going.iter_mut().for_each(|(values, _)| values[ITERATIONS] += 1);
                    let going = self.merge(going);
                    mass = self.block(body, going);
                }
            }
            Stmt::Observe(condition) => {
                let (passed, failed) = self.split(condition, mass);
                failed.into_values().for_each(|weight| add(&mut self.rejected, weight));
                outcomes.extend(passed);
            }
            Stmt::Abort => {}
            _ => {
                for (values, weight) in mass {
                    self.assign(statement, values, weight, &mut outcomes);
                }
            }
        }
        outcomes
    }

    fn assign(
        &mut self,
        statement: &Stmt,
        values: Values,
        weight: W,
        outcomes: &mut Vec<(Values, W)>,
    ) {
        let program = self.program;
        let value = |expr| program.value(expr, &values);
        let mut set = |variable: usize, value: i64, share: W| {
            let mut values = values;
            match program.types.get(variable) {
                None => values[TICKS] += value,
                Some(Type::Nat) => values[variable] = value.max(0),
                Some(_) => values[variable] = value,
            }
            outcomes.push((values, weight.clone() * share));
        };
        match statement {
            Stmt::Assign(v, expr) => set(*v, value(expr), W::one()),
            Stmt::Tick(amount) => set(TICKS, value(amount), W::one()),
            Stmt::Uniform(v, low, high) => {
                (*low..=*high).for_each(|k| set(*v, k, ratio(1, high - low + 1)));
            }
            Stmt::Binomial(v, trials, success) => {
                let success = self.chance(success, &values);
                let sides = [W::one() - success.clone(), success];
                for bits in 0..1_usize << trials {
                    let tosses = (0..*trials).map(|toss| sides[bits >> toss & 1].clone());
                    set(*v, bits.count_ones().into(), tosses.fold(W::one(), W::mul));
                }
            }
            Stmt::Categorical(v, list) => {
                list.iter().for_each(|(expr, w)| set(*v, value(expr), ratio(*w, total(list))));
            }
            Stmt::Geometric { variable, base, factor, chance } => {
                let success = self.chance(chance, &values);
                let mut left = W::one();
                let mut failures = 0;
                while left.clone() * weight.clone() > self.negligible {
                    set(*variable, value(base) + factor * failures, left.clone() * success.clone());
                    left = left * (W::one() - success.clone());
                    failures += 1;
                }
                add(&mut self.given_up, left * weight);
            }
            _ => unreachable!("this is not an assignment"),
        }
    }
}

impl Program {
    pub fn value(&self, expr: &Expr, values: &Values) -> i64 {
        evaluate(expr, values, &|difference| self.is_natural(difference))
    }

    /// The generator never subtracts a literal from a literal.
    fn is_natural(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Number(number) => *number >= 0,
            Expr::Variable(variable) => self.types[*variable] == Type::Nat,
            Expr::Binary(left, _, right) | Expr::Extreme(_, left, right) => {
                self.is_natural(left) && self.is_natural(right)
            }
            Expr::Abs(inner) => self.is_natural(inner),
            Expr::Round(..) => false,
            Expr::Not(_) | Expr::Indicator(_) => true,
        }
    }
}

/// `stops_at_zero` says so of each difference.
pub fn evaluate(expr: &Expr, values: &Values, stops_at_zero: &dyn Fn(&Expr) -> bool) -> i64 {
    let value = |expr| evaluate(expr, values, stops_at_zero);
    match expr {
        Expr::Number(number) => *number,
        Expr::Variable(variable) => values[*variable],
        Expr::Not(inner) => 1 - value(inner),
        Expr::Indicator(inner) => value(inner),
        Expr::Abs(inner) => value(inner).abs(),
        Expr::Round("floor", inner, divisor) => value(inner).div_euclid(*divisor),
        Expr::Round(_, inner, divisor) => (value(inner) + divisor - 1).div_euclid(*divisor),
        Expr::Extreme("min", left, right) => value(left).min(value(right)),
        Expr::Extreme(_, left, right) => value(left).max(value(right)),
        Expr::Binary(left, operator, right) => {
            let [a, b] = [left, right].map(|side| value(side));
            match *operator {
                "+" => a + b,
                "-" if stops_at_zero(expr) => (a - b).max(0),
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
