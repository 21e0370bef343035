//! Reads the outline of a program: declarations, the statements before the loop, and the loop.

mod expression;
mod statement;

use std::collections::BTreeMap;

use crate::error::{Fallible, Fault, Place, brief};
use crate::limits::{self, Budget};
use crate::read::lexer::{Token, tokens};
use crate::read::syntax::{Action, Block, Expression, Kind, Node, Statement, Syntax, Variable};

pub fn parse(source: &str, budget: &Budget) -> Fallible<Syntax> {
    if source.len() > limits::SOURCE_BYTES {
        let cause = format!("the program is past the limit of {} bytes", limits::SOURCE_BYTES);
        return Err(Fault::limit(None, cause));
    }
    let parser = Parser {
        tokens: tokens(source)?,
        next: 0,
        depth: 0,
        budget,
        variables: Vec::new(),
        indices: BTreeMap::new(),
        samples: None,
        has_annotations: false,
    };
    parser.program()
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Place)>,
    next: usize,
    depth: usize,
    budget: &'a Budget,
    variables: Vec<Variable>,
    indices: BTreeMap<String, usize>,
    /// Within an assignment, the statements that draw from the distributions in it.
    samples: Option<Block>,
    has_annotations: bool,
}

impl<'a> Parser<'a> {
    fn program(mut self) -> Fallible<Syntax> {
        let mut prelude = Block::new();
        while !self.at("while") {
            if self.peek(0) == Token::End {
                return Err(Fault::new(self.place(), "the program has no `while` loop"));
            }
            match self.declared_kind() {
                Some(kind) => self.declaration(kind, &mut prelude)?,
                None => self.statement(&mut prelude)?,
            }
        }
        let place = self.advance();
        let mut guard = Vec::new();
        conjuncts(self.expression()?, &mut guard);
        let body = self.block()?;
        // What follows the loop cannot change the number of its iterations.
        while self.peek(0) != Token::End {
            self.statement(&mut Block::new())?;
        }
        let Parser { variables, has_annotations, tokens, .. } = self;
        Ok(Syntax { variables, prelude, guard, body, place, has_annotations, tokens: tokens.len() })
    }

    fn declared_kind(&self) -> Option<Kind> {
        Some(match self.peek(0) {
            Token::Symbol("nat") => Kind::Nat,
            Token::Symbol("int") => Kind::Int,
            Token::Symbol("real") => Kind::Real,
            Token::Symbol("bool") => Kind::Bool,
            Token::Symbol("const") => Kind::Constant,
            Token::Symbol("nparam") => Kind::NatParameter,
            Token::Symbol("rparam") => Kind::RealParameter,
            _ => return None,
        })
    }

    fn declaration(&mut self, kind: Kind, prelude: &mut Block) -> Fallible<()> {
        // Each round passes over the keyword or a comma.
        loop {
            self.advance();
            let Token::Name(name) = self.peek(0) else {
                return Err(self.expected("a name"));
            };
            let place = self.advance();
            let range = if self.at("[") { Some(self.range()?) } else { None };
            let has_value = self.eat(":=") || self.eat("=");
            if kind == Kind::Constant && !has_value {
                return Err(self.expected("`:=` and the constant's value"));
            }
            let value = if has_value { Some(self.expression()?) } else { None };
            if self.indices.contains_key(name) {
                let cause = format!("`{name}` is declared twice, or after its first use");
                return Err(Fault::new(place, cause));
            }
            let variable = self.variable(name, place, kind)?;
            self.variables[variable].range = range;
            prelude
                .extend(value.map(|value| Statement::new(place, Action::Assign(variable, value))));
            if !self.at(",") || !matches!(self.peek(1), Token::Name(_)) {
                return Ok(());
            }
        }
    }

    fn range(&mut self) -> Fallible<[Expression; 2]> {
        self.expect("[")?;
        let low = self.expression()?;
        self.expect(",")?;
        let high = self.expression()?;
        self.expect("]")?;
        Ok([low, high])
    }

    /// The index of a name, which gets `kind` if it is new.
    fn variable(&mut self, name: &str, place: Place, kind: Kind) -> Fallible<usize> {
        if let Some(&index) = self.indices.get(name) {
            return Ok(index);
        }
        let index = self.variables.len();
        if index == limits::NAMES {
            let cause = format!("the program is past the limit of {} names", limits::NAMES);
            return Err(Fault::limit(place, cause));
        }
        self.indices.insert(name.to_owned(), index);
        self.variables.push(Variable { name: name.to_owned(), place, kind, range: None });
        Ok(index)
    }

    /// Every recursion of the parser passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.depth == limits::NESTING {
            let cause = format!("this is nested past the limit of {} levels", limits::NESTING);
            return Err(Fault::limit(self.place(), cause));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.next + ahead).map_or(Token::End, |&(token, _)| token)
    }

    fn place(&self) -> Place {
        self.tokens[self.next].1
    }

    /// Passes over a token, and returns its place.
    fn advance(&mut self) -> Place {
        let place = self.place();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        place
    }

    fn at(&self, symbol: &'static str) -> bool {
        self.peek(0) == Token::Symbol(symbol)
    }

    fn eat(&mut self, symbol: &'static str) -> bool {
        let found = self.at(symbol);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, symbol: &'static str) -> Fallible<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> Box<Fault> {
        let previous = self.tokens[self.next.saturating_sub(1)].0;
        let cause = match (previous, self.peek(0), self.peek(1)) {
            (Token::Number(whole), Token::Symbol(","), Token::Number(places)) => {
                let (whole, places) = (brief(whole), brief(places));
                format!(
                    "`{whole},{places}` is not a number: write `{whole}.{places}` with a decimal \
                     point, and no separator between thousands"
                )
            }
            (_, Token::Name(text) | Token::Number(text) | Token::Symbol(text), _) => {
                format!("expected {what}, found `{}`", brief(text))
            }
            (_, Token::Query, _) => format!("expected {what}, found a query"),
            (_, Token::End, _) => format!("expected {what}, found the end of the program"),
        };
        Fault::new(self.place(), cause)
    }
}

fn conjuncts(condition: Expression, list: &mut Vec<Expression>) {
    match condition.node {
        Node::All(parts) => parts.into_iter().for_each(|part| conjuncts(part, list)),
        _ => list.push(condition),
    }
}
