//! Random whole programs, and questions about them. Most runs end soon, so that a forward run
//! leaves little undecided. `z` tends to be a total.

use crate::generate::{Generator, RELATIONS, X, Y, binary};
use crate::tree::{Chance, Expr, Program, Stmt, TICKS, Type};

const Z: Expr = Expr::Variable(4);
const TICK: Expr = Expr::Variable(TICKS);

pub struct Questions {
    pub condition: Expr,
    /// It may be negative.
    pub subject: Expr,
    pub measure: Expr,
}

pub fn whole_program(seed: u64) -> (Program, Questions) {
    let mut generator = Generator::new(seed);
    let mut types = [Type::Nat; 5];
    for variable in [0, 1, 4] {
        types[variable] = generator.pick([Type::Nat, Type::Nat, Type::Int]);
    }
    let start = [generator.rng.i64(0..4), generator.rng.i64(0..3), 0, 1, generator.rng.i64(0..2)];
    let mut statements = Vec::new();
    if generator.rng.u8(0..3) == 0 {
        statements.push(generator.opening(0));
    }
    let mut counter = 0;
    for stage in 0..generator.pick([0, 1, 1, 1, 1, 2, 2, 2, 3]) {
        if stage > 0 {
            counter = generator.rng.usize(0..2);
            if generator.rng.bool() {
                statements.push(generator.opening(counter));
            }
        }
        let repetition = generator.repetition(counter, 1);
        statements.push(match generator.rng.u8(0..8) {
            0 => Stmt::If(generator.test(), vec![repetition], generator.extras(counter)),
            1 => Stmt::Choice(generator.extras(counter), generator.likely(), vec![repetition]),
            _ => repetition,
        });
    }
    statements.extend(generator.extras(counter));
    (Program { types, start, range: None, statements }, generator.questions(counter))
}

impl Generator {
    fn likely(&mut self) -> Chance {
        Chance(self.number(7..10), 10)
    }

    fn shift(&mut self, variable: usize, sign: &'static str, most: i64) -> Stmt {
        Stmt::Assign(variable, binary(Expr::Variable(variable), sign, self.number(1..most + 1)))
    }

    /// Gives a counter its first value.
    fn opening(&mut self, counter: usize) -> Stmt {
        match self.rng.u8(0..6) {
            0 | 1 => Stmt::Uniform(counter, self.rng.i64(-1..2), self.rng.i64(2..5)),
            2 | 3 => self.geometric(counter, Expr::Number(1)),
            4 => Stmt::Assign(counter, binary(Expr::Variable(1 - counter), "+", self.number(0..2))),
            _ => Stmt::Assign(counter, self.number(1..30)),
        }
    }

    fn geometric(&mut self, variable: usize, base: Expr) -> Stmt {
        Stmt::Geometric {
            variable,
            base,
            factor: self.pick([1, 1, 1, 2, -1]),
            chance: self.likely(),
        }
    }

    fn repetition(&mut self, counter: usize, depth: u8) -> Stmt {
        let count = Expr::Variable(counter);
        let flag = 2 + usize::from(depth);
        let is_open = binary(Expr::Variable(flag), "<", Expr::Number(2));
        let goal = self.number(20..45);
        let down = self.shift(counter, "-", 2);
        let up = self.shift(counter, "+", 2);
        let close = Stmt::Assign(flag, Expr::Number(2));
        let is_positive = binary(count.clone(), ">", self.number(0..2));
        let (guard, often, seldom) = match self.rng.u8(0..10) {
            0..3 => (is_positive, down, up),
            3 => (binary(count, "<", goal), self.shift(counter, "+", 9), down),
            4 => (binary(is_positive, "&", binary(count, "<", goal)), down, up),
            5 => (binary(is_open, "||", is_positive), down, up),
            6 => (binary(is_open, "&", is_positive), close, up),
            7 => (is_open, close, Stmt::Assign(counter, binary(Expr::Number(2), "*", count))),
            _ => (is_open, close, Stmt::Choice(vec![down], self.likely(), vec![up])),
        };
        let mut body = self.extras(counter);
        body.push(Stmt::Choice(vec![often], self.likely(), vec![seldom]));
        if depth > 0 && self.rng.u8(0..4) == 0 {
            let inner = self.rng.usize(0..2);
            body.insert(0, self.repetition(inner, 0));
            body.insert(0, Stmt::Assign(2, Expr::Number(0)));
        }
        if self.rng.bool() {
            body.push(Stmt::Choice(
                vec![Stmt::Assign(flag, Expr::Number(2))],
                self.likely(),
                vec![],
            ));
        }
        Stmt::While(guard, body)
    }

    fn extras(&mut self, counter: usize) -> Vec<Stmt> {
        (0..self.rng.usize(0..3)).map(|_| self.extra(counter)).collect()
    }

    fn extra(&mut self, counter: usize) -> Stmt {
        let count = Expr::Variable(counter);
        match self.rng.u8(0..20) {
            0..3 => Stmt::Tick(self.number(0..4)),
            3 => Stmt::Tick(self.bounded(count)),
            4 | 5 => self.shift(4, "+", 3),
            6 => Stmt::Assign(4, binary(Z, self.pick(["+", "-"]), self.bounded(count))),
            7 => self.geometric(TICKS, Expr::Number(0)),
            8 => self.geometric(4, Z),
            9 => self.geometric(counter, count),
            10 => Stmt::Observe(binary(self.test(), "||", self.test())),
            11 => Stmt::Choice(vec![], self.likely(), vec![Stmt::Abort]),
            12 => Stmt::If(self.is_multiple(count), self.extras(counter), self.extras(counter)),
            13 | 14 => Stmt::Choice(self.extras(counter), self.likely(), self.extras(counter)),
            15 => {
                let test = binary(count, self.pick(RELATIONS), self.number(0..30));
                Stmt::If(test, self.extras(counter), vec![])
            }
            16 => Stmt::Assign(counter, self.extreme(count)),
            _ => self.statement(0),
        }
    }

    fn is_multiple(&mut self, value: Expr) -> Expr {
        let remainder = binary(Expr::Abs(value.into()), "%", self.number(2..4));
        binary(remainder, "=", Expr::Number(0))
    }

    fn extreme(&mut self, value: Expr) -> Expr {
        Expr::Extreme(self.pick(["min", "max"]), value.into(), self.number(0..25).into())
    }

    /// A small natural number that depends on a value.
    fn bounded(&mut self, value: Expr) -> Expr {
        let size = Expr::Abs(value.clone().into());
        let size = match self.rng.u8(0..4) {
            0 => return Expr::Indicator(binary(value, ">", self.number(0..3)).into()),
            1 => return self.small(),
            2 => Expr::Round(self.pick(["floor", "ceil"]), size.into(), 2),
            _ => size,
        };
        Expr::Extreme("min", size.into(), self.number(1..4).into())
    }

    fn questions(&mut self, counter: usize) -> Questions {
        let count = Expr::Variable(counter);
        let value = |generator: &mut Generator| {
            let small = generator.small();
            generator.pick([count.clone(), count.clone(), X, Y, Z, Z, TICK, TICK, small])
        };
        let compared = value(self);
        let condition = match self.rng.u8(0..6) {
            0 => self.is_multiple(compared),
            1 => self.test(),
            _ => binary(compared, self.pick(RELATIONS), self.number(-1..6)),
        };
        let first = value(self);
        let subject = match self.rng.u8(0..6) {
            0 => binary(first, self.pick(["+", "-"]), value(self)),
            1 => binary(binary(self.number(-2..4), "*", first), "-", self.number(0..5)),
            2 => self.extreme(first),
            _ => first,
        };
        let first = value(self);
        let measure = match self.rng.u8(0..8) {
            0 => binary(first, "+", value(self)),
            1 => Expr::Abs(binary(first, "-", self.number(0..4)).into()),
            _ => first,
        };
        Questions { condition, subject, measure }
    }
}
