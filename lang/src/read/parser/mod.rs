//! Reads the outline of a program, and the texts that speak about one.

mod expression;
mod statement;

use std::collections::BTreeMap;

use super::lexer::{Token, tokens};
use super::syntax::{Action, Block, Expression, Kind, Statement, Syntax, TICKS, Variable};
use crate::describe::wording;
use crate::error::{Fallible, Fault, Place};
use crate::limits::{Budget, NAMES, NESTING, within};

pub fn parse(source: &str, budget: &Budget) -> Fallible<Syntax> {
    let ticks = Variable { name: "tick".to_owned(), place: 0, kind: Kind::Hidden, range: None };
    let mut parser = Parser::new(source, 0, budget)?;
    parser.syntax.variables.push(ticks);
    parser.syntax.tokens = parser.tokens.len();
    let mut statements = Block::new();
    while parser.peek(0) != Token::End {
        match parser.declared_kind() {
            Some(kind) => parser.declaration(kind, &mut statements)?,
            None => parser.statement(&mut statements)?,
        }
    }
    let is_empty = statements.is_empty() && parser.syntax.variables.len() == 1;
    parser.refuse_if(is_empty, "the program is empty")?;
    Ok(Syntax { statements, ..parser.syntax })
}

pub struct Parser<'a> {
    tokens: Vec<(Token<'a>, Place)>,
    next: usize,
    depth: usize,
    budget: &'a Budget,
    /// All but the statements.
    syntax: Syntax,
    indices: BTreeMap<String, usize>,
    /// Whether the text is about a program, and so cannot bring in new names.
    is_aside: bool,
    /// Whether it is a choice of counters, which may name the draws.
    reads_draws: bool,
    /// Within an assignment, the statements that draw from the distributions in it.
    samples: Option<Block>,
    /// The token after the `;` that closes the last `if` without an `else`.
    after_open_if: Option<usize>,
}

impl<'a> Parser<'a> {
    /// The places in `text` are counted from `offset`.
    fn new(text: &'a str, offset: Place, budget: &'a Budget) -> Fallible<Self> {
        Ok(Parser {
            tokens: tokens(text, offset)?,
            next: 0,
            depth: 0,
            budget,
            syntax: Syntax::default(),
            indices: BTreeMap::new(),
            is_aside: false,
            reads_draws: false,
            samples: None,
            after_open_if: None,
        })
    }

    /// For a text about a program with these variables: a question, or a choice of counters.
    pub fn aside(
        text: &'a str,
        offset: Place,
        variables: &[Variable],
        budget: &'a Budget,
    ) -> Fallible<Self> {
        // A variable named `tick` comes later than the sum of the ticks, and so hides it.
        let names = variables.iter().map(|variable| variable.name.clone());
        let indices = names.zip(TICKS..).collect();
        Ok(Parser { indices, is_aside: true, ..Parser::new(text, offset, budget)? })
    }

    /// Reads `Pr[c]` or `Ex[e]`, and returns whether it is the first.
    pub fn query(mut self) -> Fallible<(bool, Expression)> {
        let Token::Name(word @ ("Pr" | "Ex")) = self.peek(0) else {
            return Err(self.expected("`Pr[CONDITION]` or `Ex[EXPRESSION]`"));
        };
        self.advance();
        let subject = self.bracketed()?;
        self.end()?;
        Ok((word == "Pr", subject))
    }

    pub fn measure(mut self) -> Fallible<Expression> {
        let measure = self.expression()?;
        self.end()?;
        Ok(measure)
    }

    /// Reads entries of the form `word(a, b, c)`.
    pub fn entries(mut self) -> Fallible<Vec<(&'a str, [Expression; 3])>> {
        self.reads_draws = true;
        let mut entries = Vec::new();
        while let Token::Name(word) = self.peek(0) {
            self.advance();
            let arguments = self.arguments()?.try_into();
            entries.push((word, arguments.map_err(|_| self.expected("three arguments"))?));
        }
        self.end()?;
        Ok(entries)
    }

    fn end(&self) -> Fallible<()> {
        if self.peek(0) == Token::End { Ok(()) } else { Err(self.expected("nothing more")) }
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

    fn declaration(&mut self, kind: Kind, block: &mut Block) -> Fallible<()> {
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
            self.syntax.variables[variable].range = range;
            if let Some(value) = value {
                block.push(Statement::new(place, Action::Assign(variable, value)));
            }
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
        if name.starts_with('$') && kind != Kind::Hidden && !self.reads_draws {
            return Err(Fault::new(place, "unexpected character `$` (U+0024)"));
        }
        if let Some(&index) = self.indices.get(name) {
            return Ok(index);
        }
        if self.is_aside {
            return Err(Fault::new(place, format!("the program has no name `{name}`")));
        }
        let index = self.syntax.variables.len();
        within(index, NAMES, place, "the program is", "names")?;
        self.indices.insert(name.to_owned(), index);
        self.syntax.variables.push(Variable { name: name.to_owned(), place, kind, range: None });
        Ok(index)
    }

    /// Every recursion of the parser passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        within(self.depth + 1, NESTING, self.place(), "this is nested", "levels")?;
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

    fn refuse_if(&self, is_wrong: bool, cause: &str) -> Fallible<()> {
        if is_wrong { Err(Fault::new(self.place(), cause)) } else { Ok(()) }
    }

    fn expected(&self, what: &str) -> Box<Fault> {
        let (previous, _) = self.tokens[self.next.saturating_sub(1)];
        let cause = wording::expected(what, [previous, self.peek(0), self.peek(1)], self.is_aside);
        Fault::new(self.place(), cause)
    }
}
