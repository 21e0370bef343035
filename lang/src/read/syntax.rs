//! The tree of a program. Chains of operators and of `else if` are lists, so that the depth of
//! the tree is bounded by the limit on nesting.

use std::cmp::Ordering;

use num_bigint::BigUint;

use crate::error::Place;
use crate::run::affine::Affine;

/// The variable that sums the ticks: `tick(e)` is an assignment to it.
pub const TICKS: usize = 0;

/// A program as it was written.
#[derive(Default)]
pub struct Syntax {
    /// Variables, constants and parameters alike. An expression refers to them by index.
    pub variables: Vec<Variable>,
    /// The definitions of the constants are among them.
    pub statements: Block,
    /// The blocks that other tools would take for the `else` part of the `if` before them.
    pub doubtful_blocks: Vec<Place>,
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
    /// Holds the sum of the ticks, or a draw until the assignment that uses it.
    Hidden,
}

pub type Block = Vec<Statement>;
/// A condition or a probability, and its block.
pub type Branch = (Expression, Block);

pub struct Statement {
    pub place: Place,
    pub action: Action,
    /// The variables that matter after this statement, once the program is sliced.
    pub live: VariableSet,
    /// Those that matter at its head, if it is a loop or a geometric draw.
    pub held: VariableSet,
}

pub enum Action {
    Assign(usize, Expression),
    Sample(usize, Distribution, Vec<Expression>),
    /// Conditions with their blocks, and the block for none of them.
    If(Vec<Branch>, Block),
    /// Probabilities with their blocks, and perhaps a block for the remaining probability.
    Choice(Vec<Branch>, Option<Block>),
    /// The conjuncts of the guard, and the body.
    While(Vec<Expression>, Block),
    /// The run never ends.
    Abort,
    /// An observation has failed.
    Reject,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distribution {
    Uniform,
    /// `bernoulli(p)` is `binomial(1, p)`.
    Binomial,
    Geometric,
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
    Call(Function, Vec<Expression>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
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

impl Kind {
    /// Whether only its declaration may give it a value.
    pub fn is_constant(self) -> bool {
        matches!(self, Kind::Constant | Kind::NatParameter | Kind::RealParameter)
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
        Statement { place, action, live: VariableSet::default(), held: VariableSet::default() }
    }

    /// Lets the runs pass on which `condition` holds, and does `otherwise` on the others.
    pub fn require(condition: Expression, otherwise: Action) -> Statement {
        let place = condition.place;
        let otherwise = vec![Statement::new(place, otherwise)];
        Statement::new(place, Action::If(vec![(condition, Block::new())], otherwise))
    }

    /// Whether it may repeat without bound, so that a move stops in front of it.
    pub fn is_head(&self) -> bool {
        matches!(self.action, Action::While(..) | Action::Sample(_, Distribution::Geometric, _))
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.action, Action::While(..))
    }

    /// Whether `test` holds of this statement or of one inside it.
    pub fn contains(&self, test: impl Fn(&Statement) -> bool) -> bool {
        let mut found = false;
        each_statement(std::slice::from_ref(self), &mut |statement| found |= test(statement));
        found
    }
}

impl Action {
    /// The blocks directly inside it.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (branches, last) = match self {
            Action::If(branches, last) => (&branches[..], Some(last)),
            Action::Choice(branches, last) => (&branches[..], last.as_ref()),
            Action::While(_, body) => (&[][..], Some(body)),
            _ => (&[][..], None),
        };
        branches.iter().map(|(_, block)| block).chain(last)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (branches, last) = match self {
            Action::If(branches, last) => (&mut branches[..], Some(last)),
            Action::Choice(branches, last) => (&mut branches[..], last.as_mut()),
            Action::While(_, body) => (&mut [][..], Some(body)),
            _ => (&mut [][..], None),
        };
        branches.iter_mut().map(|(_, block)| block).chain(last)
    }

    /// The expressions directly inside it.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Action::Assign(_, value) => vec![value],
            Action::Sample(_, _, list) | Action::While(list, _) => list.iter().collect(),
            Action::If(branches, _) | Action::Choice(branches, _) => {
                branches.iter().map(|(head, _)| head).collect()
            }
            Action::Abort | Action::Reject => Vec::new(),
        }
    }
}

/// Visits every statement of a block, the nested ones included.
pub fn each_statement<'a>(block: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        for block in statement.action.blocks() {
            each_statement(block, visit);
        }
    }
}

/// `larger > smaller` if it is strict, and otherwise `larger >= smaller`.
pub struct Inequality<'a> {
    pub larger: &'a Expression,
    pub smaller: &'a Expression,
    pub is_strict: bool,
}

impl Expression {
    /// A comparison other than `=` and `!=`, whichever way round it is written.
    pub fn inequality(&self) -> Option<Inequality<'_>> {
        let Node::Compare(left, relation, right) = &self.node else {
            return None;
        };
        let (larger, smaller) = match relation {
            Relation::Less | Relation::AtMost => (right, left),
            Relation::Greater | Relation::AtLeast => (left, right),
            Relation::Equal | Relation::Unequal => return None,
        };
        let is_strict = matches!(relation, Relation::Less | Relation::Greater);
        Some(Inequality { larger, smaller, is_strict })
    }

    /// The `e` of `e >= 0` or `0 <= e`.
    pub fn not_negative(&self) -> Option<&Expression> {
        let Inequality { larger, smaller, is_strict } = self.inequality()?;
        (!is_strict && smaller.is_zero()).then_some(larger)
    }

    pub fn number(place: Place, value: Affine) -> Expression {
        Expression { place, node: Node::Number(Box::new(value)) }
    }

    pub fn is_zero(&self) -> bool {
        matches!(&self.node, Node::Number(value) if **value == Affine::from(0))
    }

    pub fn is_sum(&self) -> bool {
        use Operator::{Minus, Monus, Plus};
        matches!(&self.node, Node::Chain(_, rest) if matches!(rest[0], (Plus | Minus | Monus, _)))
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
            Node::All(parts) | Node::Any(parts) | Node::Call(_, parts) => {
                parts.iter().for_each(|part| part.each(visit))
            }
        }
    }

    /// The variables that it reads.
    pub fn variables(&self) -> VariableSet {
        let mut variables = VariableSet::default();
        self.each(&mut |part| {
            if let Node::Variable(variable) = part.node {
                variables.insert(variable);
            }
        });
        variables
    }

    /// Whether it reads a variable of the set.
    pub fn reads(&self, variables: &VariableSet) -> bool {
        (self.variables().0 & &variables.0) != BigUint::ZERO
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct VariableSet(BigUint);

impl VariableSet {
    /// The variables that a block may assign.
    pub fn assigned_in(block: &[Statement]) -> VariableSet {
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
