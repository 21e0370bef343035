//! The tree of a program. Chains of operators and of `else if` are lists, so that the depth of
//! the tree is bounded by the limit on nesting.

use std::cmp::Ordering;

use num_bigint::BigUint;

use crate::error::Place;
use crate::run::affine::Affine;

/// A program as it was written, without what follows the loop.
pub struct Syntax {
    /// Variables, constants and parameters alike. An expression refers to them by index.
    pub variables: Vec<Variable>,
    /// The statements before the loop, with the definitions of the constants.
    pub prelude: Block,
    /// The conjuncts of the guard.
    pub guard: Vec<Expression>,
    pub body: Block,
    /// The place of `while`.
    pub place: Place,
    /// Whether there were `tick`s or queries.
    pub has_annotations: bool,
    /// The number of tokens, which bounds the work of a walk over the tree.
    pub tokens: usize,
}

pub struct Variable {
    pub name: String,
    /// Its declaration, or else its first use.
    pub place: Place,
    pub kind: Kind,
    pub range: Option<[Expression; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Nat,
    Int,
    Real,
    Bool,
    Constant,
    NatParameter,
    RealParameter,
    Undeclared,
    /// Holds the value of a distribution until the assignment that uses it.
    Sample,
}

pub type Block = Vec<Statement>;

pub struct Statement {
    pub place: Place,
    pub action: Action,
    /// The variables that matter after this statement, once the program is sliced.
    pub live: VariableSet,
}

pub enum Action {
    Assign(usize, Expression),
    Sample(usize, Distribution, Vec<Expression>),
    /// Conditions with their blocks, and the block for none of them.
    If(Vec<(Expression, Block)>, Block),
    /// Probabilities with their blocks, and perhaps a block for the remaining probability.
    Choice(Vec<(Expression, Block)>, Option<Block>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distribution {
    Uniform,
    /// `bernoulli(p)` is `binomial(1, p)`.
    Binomial,
}

pub struct Expression {
    pub place: Place,
    pub node: Node,
}

/// Truth values are the numbers 0 and 1.
pub enum Node {
    Number(Box<Affine>),
    Variable(usize),
    Negate(Box<Expression>),
    /// Applied from left to right.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    Compare(Box<Expression>, Relation, Box<Expression>),
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Plus,
    Minus,
    /// Subtraction that stops at zero.
    Monus,
    Times,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Operator {
    pub fn is_additive(self) -> bool {
        matches!(self, Operator::Plus | Operator::Minus | Operator::Monus)
    }
}

impl Relation {
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Relation::Less => order.is_lt(),
            Relation::AtMost => order.is_le(),
            Relation::Equal => order.is_eq(),
            Relation::Unequal => order.is_ne(),
            Relation::AtLeast => order.is_ge(),
            Relation::Greater => order.is_gt(),
        }
    }
}

impl Statement {
    pub fn new(place: Place, action: Action) -> Statement {
        Statement { place, action, live: VariableSet::default() }
    }
}

/// Visits every statement of a block, the nested ones included.
pub fn each_statement<'a>(block: &'a Block, visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        let (branches, last) = match &statement.action {
            Action::If(branches, last) => (branches, Some(last)),
            Action::Choice(branches, last) => (branches, last.as_ref()),
            Action::Assign(..) | Action::Sample(..) => continue,
        };
        for block in branches.iter().map(|(_, block)| block).chain(last) {
            each_statement(block, visit);
        }
    }
}

impl Expression {
    pub fn number(place: Place, value: Affine) -> Expression {
        Expression { place, node: Node::Number(Box::new(value)) }
    }

    pub fn is_zero(&self) -> bool {
        matches!(&self.node, Node::Number(value) if **value == Affine::from(0))
    }

    /// Visits this expression and all its parts.
    pub fn each<'a>(&'a self, visit: &mut impl FnMut(&'a Expression)) {
        visit(self);
        match &self.node {
            Node::Number(_) | Node::Variable(_) => {}
            Node::Negate(inner) | Node::Not(inner) => inner.each(visit),
            Node::Chain(first, rest) => {
                first.each(visit);
                rest.iter().for_each(|(_, operand)| operand.each(visit));
            }
            Node::Compare(left, _, right) => {
                left.each(visit);
                right.each(visit);
            }
            Node::All(parts) | Node::Any(parts) => parts.iter().for_each(|part| part.each(visit)),
        }
    }

    /// Whether it reads a variable of the set.
    pub fn reads(&self, variables: &VariableSet) -> bool {
        let mut found = false;
        self.each(&mut |part| {
            found |= matches!(part.node, Node::Variable(variable) if variables.contains(variable));
        });
        found
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct VariableSet(BigUint);

impl VariableSet {
    /// The variables that a block may assign.
    pub fn assigned_in(block: &Block) -> VariableSet {
        let mut assigned = VariableSet::default();
        each_statement(block, &mut |statement| {
            if let Action::Assign(variable, _) | Action::Sample(variable, ..) = statement.action {
                assigned.insert(variable);
            }
        });
        assigned
    }

    pub fn contains(&self, variable: usize) -> bool {
        self.0.bit(variable as u64)
    }

    pub fn insert(&mut self, variable: usize) {
        self.0.set_bit(variable as u64, true);
    }

    pub fn remove(&mut self, variable: usize) {
        self.0.set_bit(variable as u64, false);
    }

    pub fn extend(&mut self, other: &VariableSet) {
        self.0 |= &other.0;
    }
}
