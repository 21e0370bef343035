//! Random programs, most of them in the class: `x` and `y` tend to count, `s` and `t` tend to
//! have few values, and `z` tends not to matter.

use fastrand::Rng;

use crate::tree::{Chance, Expr, Program, Stmt, Type};

pub const X: Expr = Expr::Variable(0);
pub const Y: Expr = Expr::Variable(1);
pub const RELATIONS: [&str; 6] = ["<", "<=", "=", "!=", ">=", ">"];

/// A program that is one loop with a fixed start.
pub fn one_loop(seed: u64) -> Program {
    Generator::new(seed).one_loop()
}

pub struct Generator {
    pub rng: Rng,
    moves_y: bool,
}

pub fn binary(left: Expr, operator: &'static str, right: Expr) -> Expr {
    Expr::Binary(Box::new(left), operator, Box::new(right))
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        Generator { moves_y: rng.u8(0..3) == 0, rng }
    }

    fn one_loop(&mut self) -> Program {
        let all = [Type::Nat, Type::Nat, Type::Int, Type::Undeclared];
        let mut types = [Type::Nat; 5];
        if self.rng.bool() {
            types = types.map(|_| self.pick(all));
        }
        let start =
            [self.rng.i64(0..4), self.rng.i64(0..7), self.rng.i64(0..2), self.rng.i64(0..2), 0];
        let has_range = types[0] != Type::Undeclared && self.rng.u8(0..3) == 0;
        let range = has_range.then(|| (self.rng.i64(0..2), self.rng.i64(3..9)));
        let bound = match self.rng.u8(0..9) {
            0 | 1 => binary(X, self.pick([">", ">="]), self.number(0..2)),
            2 => binary(X, self.pick(["<", "<=", "!="]), self.number(3..7)),
            3 | 4 => binary(X, self.pick(["<", "<="]), Y),
            5 => binary(binary(self.number(2..4), "*", X), self.pick(["<", "<="]), Y),
            6 => binary(binary(Y, "-", X), self.pick([">", ">=", "!="]), self.number(0..2)),
            7 => binary(binary(X, "+", Y), "<", self.number(6..12)),
            _ => binary(Expr::Variable(2), "<", self.number(2..3)),
        };
        let guard = match self.rng.u8(0..8) {
            0 | 1 => binary(self.test(), "&", bound),
            2 => binary(bound, "||", self.test()),
            _ => bound,
        };
        let mut body = self.block(2);
        body.push(Stmt::Choice(vec![self.count()], self.chance(), vec![self.count()]));
        self.rng.shuffle(&mut body);
        Program { types, start, range, statements: vec![Stmt::While(guard, body)] }
    }

    pub fn pick<T, const N: usize>(&mut self, options: [T; N]) -> T {
        self.rng.choice(options).unwrap()
    }

    pub fn number(&mut self, range: std::ops::Range<i64>) -> Expr {
        Expr::Number(self.rng.i64(range))
    }

    pub fn small(&mut self) -> Expr {
        Expr::Variable(self.rng.usize(2..4))
    }

    pub fn test(&mut self) -> Expr {
        let relation = self.pick(RELATIONS);
        match self.rng.u8(0..12) {
            0 | 1 => binary(X, relation, self.number(0..4)),
            2 => binary(binary(X, "+", self.number(0..3)), relation, Y),
            3 => Expr::Not(Box::new(self.test())),
            4 => binary(self.test(), self.pick(["&", "||"]), self.test()),
            _ => binary(self.small(), relation, self.number(0..3)),
        }
    }

    fn chance(&mut self) -> Chance {
        match self.rng.u8(0..8) {
            0 => Chance(binary(self.number(1..2), "+", self.test()), 2),
            _ => Chance(self.number(0..5), 5),
        }
    }

    fn block(&mut self, depth: u8) -> Vec<Stmt> {
        (0..self.rng.usize(0..3)).map(|_| self.statement(depth)).collect()
    }

    fn count(&mut self) -> Stmt {
        let counter = usize::from(self.moves_y && self.rng.bool());
        let (old, sign) = (Expr::Variable(counter), self.pick(["+", "-"]));
        let value = match self.rng.u8(0..24) {
            0 | 1 => self.number(-1..5),
            2 | 3 => binary(old, sign, self.small()),
            4 => binary(binary(old, "-", self.number(1..4)), "+", self.number(1..3)),
            5 => binary(Expr::Variable(1 - counter), sign, self.number(0..3)),
            6 => binary(self.number(0..7), self.pick(["-", "*"]), old),
            _ => binary(old, sign, self.number(0..3)),
        };
        Stmt::Assign(counter, value)
    }

    pub fn statement(&mut self, depth: u8) -> Stmt {
        let small = self.rng.usize(2..4);
        match self.rng.u8(0..if depth == 0 { 9 } else { 16 }) {
            0 | 1 => self.count(),
            2 => Stmt::Assign(small, self.number(0..3)),
            3 => {
                let source = if self.rng.u8(0..8) == 0 { X } else { self.small() };
                let square = binary(source.clone(), "*", source);
                Stmt::Assign(
                    small,
                    binary(binary(square, "+", self.number(1..3)), "%", self.number(2..4)),
                )
            }
            4 => Stmt::Assign(small, binary(self.number(1..3), "-", Expr::Variable(small))),
            5 => Stmt::Assign(4, binary(Expr::Variable(4), "+", X)),
            6 => Stmt::Uniform(small, self.rng.i64(-1..2), self.rng.i64(1..3)),
            7 => Stmt::Binomial(small, self.rng.i64(0..3), self.chance()),
            8 => Stmt::Categorical(
                small,
                vec![(self.small(), self.rng.i64(0..3)), (self.number(0..3), 2)],
            ),
            9..13 => Stmt::If(self.test(), self.block(depth - 1), self.block(depth - 1)),
            13 | 14 => Stmt::Choice(self.block(depth - 1), self.chance(), self.block(depth - 1)),
            _ => Stmt::Alternatives((1..4).map(|weight| (self.block(depth - 1), weight)).collect()),
        }
    }
}
