//! Finds the places where a program most likely does not mean what it says.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use crate::error::{Fault, Place};
use crate::prepare::Prepared;
use crate::read::lexer::{Token, tokens};
use crate::read::syntax::{
    Action, Expression, Function, Kind, Node, Operator, Relation, TICKS, each_statement,
};

/// A program with more has them for one reason, which these are enough to show.
const MOST: usize = 10;

const COMMENT: &str = "`//` starts a comment, so nothing is divided here: to divide and round \
                       down, write `floor(a / b)`";
const BLOCK: &str = "this block runs after the `if`, whatever its condition, but other tools take \
                     it for the `else` part: write `else`, or leave out the braces";
const SUBTRACTION: &str = "subtraction on `nat` stops at zero, and that changes a value here: \
                           declare an `int` for a difference that may be negative, or write \
                           `max(a - b, 0)`";

/// `stopped` holds the subtrahends that have stopped at zero in the making of the model.
pub fn warnings(program: &Prepared, stopped: &BTreeSet<Place>) -> Vec<String> {
    let source = program.input.source;
    let mut found = BTreeMap::new();
    found.extend(divisions(program, source).into_iter().map(|place| (place, COMMENT)));
    found.extend(program.syntax.doubtful_blocks.iter().map(|&place| (place, BLOCK)));
    let stopped = stopped.union(&program.stopped_at_zero).copied().collect();
    found.extend(subtractions(program, &stopped).into_iter().map(|place| (place, SUBTRACTION)));
    let warning =
        |(place, cause)| format!("warning: {}", Fault::new(place, cause).locate(source, ""));
    found.into_iter().take(MOST).map(warning).collect()
}

/// The `//` that follow an operand on its line, and are followed by what could be a divisor.
fn divisions(program: &Prepared, source: &str) -> Vec<Place> {
    let names = program.syntax.variables.iter().map(|variable| variable.name.as_str()).collect();
    let mut places = Vec::new();
    for (token, place) in tokens(source, 0).unwrap_or_default() {
        let (Token::Name(text) | Token::Number(text) | Token::Symbol(text @ ")")) = token else {
            continue;
        };
        let after = source[place + text.len()..].trim_start_matches([' ', '\t']);
        let Some(comment) = after.strip_prefix("//") else {
            continue;
        };
        let comment = comment.split(['\n', '\r']).next().unwrap_or_default();
        if is_divisor(comment, token, &names) {
            places.push(source.len() - after.len());
        }
    }
    places
}

fn is_divisor(comment: &str, dividend: Token, names: &BTreeSet<&str>) -> bool {
    let mut wants_operand = true;
    let mut operands = Vec::new();
    for (token, _) in tokens(comment, 0).unwrap_or_default() {
        match (token, wants_operand) {
            (Token::Symbol("("), true) | (Token::Symbol(")"), false) => {}
            (Token::Number(_), true) => operands.push(token),
            (Token::Name(name), true) if names.contains(name) => operands.push(token),
            (Token::Symbol("+" | "-" | "*" | "/" | "%" | "^"), false) => {}
            (Token::End | Token::Symbol(";" | "}"), false) => break,
            _ => return false,
        }
        wants_operand = matches!(token, Token::Symbol(symbol) if symbol != ")");
    }
    // After a number, a comment often says how it comes about, as in `0.25 // 1/4`.
    let is_number = |token: &Token| matches!(token, Token::Number(_));
    let is_decimal = matches!(dividend, Token::Number(text) if text.contains('.'));
    let explains = is_number(&dividend) && operands.len() > 1 && operands.iter().all(is_number);
    !operands.is_empty() && !is_decimal && !explains
}

/// The differences that have stopped at zero, and are used as signed values or compared.
fn subtractions(program: &Prepared, stopped: &BTreeSet<Place>) -> Vec<Place> {
    let mut walk = Walk { program, stopped, found: Vec::new() };
    for block in [&program.opening, &program.syntax.statements] {
        each_statement(block, &mut |statement| match &statement.action {
            Action::Assign(TICKS, Expression { node: Node::Chain(_, amount), .. }) => {
                amount.iter().for_each(|(_, amount)| walk.visit(amount, false));
            }
            Action::Assign(variable, value) => {
                let kind = program.syntax.variables[*variable].kind;
                walk.visit(value, matches!(kind, Kind::Int | Kind::Real | Kind::Undeclared));
            }
            action => action.expressions().into_iter().for_each(|part| walk.visit(part, false)),
        });
    }
    walk.found
}

struct Walk<'a> {
    program: &'a Prepared<'a>,
    stopped: &'a BTreeSet<Place>,
    found: Vec<Place>,
}

impl Walk<'_> {
    /// `is_signed` says whether a negative value would have another effect than 0.
    fn visit(&mut self, expression: &Expression, is_signed: bool) {
        match &expression.node {
            Node::Number(_) | Node::Variable(_) => {}
            Node::Negate(inner) => self.visit(inner, true),
            Node::Chain(first, rest) => {
                let mut is_signed = is_signed;
                for (operator, operand) in rest.iter().rev() {
                    let has_stopped =
                        *operator == Operator::Monus && self.stopped.contains(&operand.place);
                    if has_stopped && is_signed {
                        self.found.push(expression.place);
                    }
                    self.visit(operand, is_signed || expression.is_sum());
                    is_signed |= *operator == Operator::Minus;
                }
                self.visit(first, is_signed);
            }
            Node::Compare(left, relation, right) => {
                let rises = matches!(relation, Relation::Greater | Relation::AtMost);
                let falls = matches!(relation, Relation::Less | Relation::AtLeast);
                self.visit(left, !self.takes_zero_as_negative(right, rises));
                self.visit(right, !self.takes_zero_as_negative(left, falls));
            }
            Node::Call(function, arguments) => {
                let is_signed = match function {
                    Function::Max => false,
                    Function::Abs => true,
                    _ => is_signed,
                };
                arguments.iter().for_each(|argument| self.visit(argument, is_signed));
            }
            Node::Not(inner) => self.visit(inner, false),
            Node::All(parts) | Node::Any(parts) => {
                parts.iter().for_each(|part| self.visit(part, false));
            }
        }
    }

    /// Whether a comparison with `other` gives the same for 0 as for a negative number. That is so
    /// for a positive constant, and for 0 too in `… > 0` and `… <= 0`, where `is_above` is set.
    fn takes_zero_as_negative(&self, other: &Expression, is_above: bool) -> bool {
        let value = match &other.node {
            Node::Number(value) => Some(&**value),
            Node::Variable(variable) => self.program.fixed.get(*variable),
            _ => None,
        };
        let number = value.and_then(|value| value.as_number());
        number.is_some_and(|number| number.is_positive() || is_above && !number.is_negative())
    }
}
