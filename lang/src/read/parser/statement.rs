//! Reads blocks and statements.

use super::Parser;
use super::expression::function;
use crate::error::{Fallible, Fault, Place};
use crate::read::lexer::Token;
use crate::read::syntax::{Action, Block, Expression, Kind, Node, Operator, Statement, TICKS};

impl Parser<'_> {
    /// `{ A }`, or the paper's `{ p: A [] q: B }` or `{ A [p] B }`.
    pub(super) fn block(&mut self) -> Fallible<Block> {
        self.expect("{")?;
        let block = self.nested(|parser| match parser.has_probability(0) {
            true => parser.alternatives(),
            false => parser.sequence_or_choice(),
        })?;
        self.expect("}")?;
        Ok(block)
    }

    /// Whether a probability, not a statement, starts so many tokens ahead.
    fn has_probability(&self, ahead: usize) -> bool {
        match (self.peek(ahead), self.peek(ahead + 1)) {
            (Token::Name(name), Token::Symbol("(")) => function(name).is_some(),
            (Token::Name(_), Token::Symbol(next)) => [":", "+", "-", "*", "/", "^"].contains(&next),
            (Token::Number(_) | Token::Symbol("(" | "-"), _) => true,
            _ => false,
        }
    }

    pub(super) fn at_separator(&self) -> bool {
        self.at("[") && self.peek(1) == Token::Symbol("]")
    }

    /// Whether the `[p]` of a choice comes next.
    fn at_probability(&self) -> bool {
        self.at("[") && !self.at_separator()
    }

    fn alternatives(&mut self) -> Fallible<Block> {
        let place = self.place();
        let mut branches = Vec::new();
        loop {
            let probability = self.expression()?;
            self.expect(":")?;
            branches.push((probability, self.sequence()?));
            if !self.eat("[") {
                return Ok(vec![Statement::new(place, Action::Choice(branches, None))]);
            }
            self.expect("]")?;
        }
    }

    fn sequence_or_choice(&mut self) -> Fallible<Block> {
        let left = self.sequence()?;
        if !self.at("[") {
            return Ok(left);
        }
        let probability = self.bracketed_probability()?;
        self.refuse_if(self.at("{"), "put both sides of this choice in braces")?;
        Ok(vec![binary_choice(left, probability, self.sequence()?)])
    }

    fn bracketed_probability(&mut self) -> Fallible<Expression> {
        let cause = "each side of `[]` needs a probability, as in `{ 1/2: A [] 1/2: B }`: \
                     a nondeterministic choice is outside the class";
        self.refuse_if(self.at_separator(), cause)?;
        self.bracketed()
    }

    fn sequence(&mut self) -> Fallible<Block> {
        let mut block = Block::new();
        while !self.at("}") && !self.at("[") && self.peek(0) != Token::End {
            self.statement(&mut block)?;
        }
        Ok(block)
    }

    /// Reads one statement and appends what it does.
    pub(super) fn statement(&mut self, block: &mut Block) -> Fallible<()> {
        let place = self.place();
        match (self.peek(0), self.peek(1)) {
            (Token::Name(name), Token::Symbol(":=")) => self.assignment(name, block),
            (Token::Symbol("if"), _) => self.conditional(block),
            (Token::Symbol("while"), _) => self.repetition(block),
            (Token::Symbol("{"), _) => {
                let follows_if = self.after_open_if == Some(self.next) && !self.has_probability(1);
                let first = self.block()?;
                if follows_if && !self.at("[") {
                    self.syntax.doubtful_blocks.push(place);
                }
                self.after_block(first, block)
            }
            (Token::Symbol(";" | "skip") | Token::Query(_), _) => {
                self.advance();
                Ok(())
            }
            (Token::Name("tick"), _) => self.tick(block),
            (Token::Name("observe"), Token::Symbol("(")) => {
                self.advance();
                block.push(Statement::require(self.expression()?, Action::Reject));
                Ok(())
            }
            (Token::Name("abort"), next) if next != Token::Symbol("=") => {
                block.push(Statement::new(self.advance(), Action::Abort));
                Ok(())
            }
            _ => Err(self.not_a_statement(place)),
        }
    }

    fn not_a_statement(&self, place: Place) -> Box<Fault> {
        let cause = match (self.peek(0), self.peek(1)) {
            (Token::Name("loop" | "for"), Token::Symbol("(")) => "a loop is written with `while`",
            (Token::Name(_), Token::Symbol("=")) => "an assignment is written with `:=`",
            _ if self.declared_kind().is_some() => "a declaration must stand outside any block",
            _ => return self.expected("a statement"),
        };
        Fault::new(place, cause)
    }

    fn repetition(&mut self, block: &mut Block) -> Fallible<()> {
        let place = self.advance();
        let mut guard = Vec::new();
        conjuncts(self.expression()?, &mut guard);
        block.push(Statement::new(place, Action::While(guard, self.block()?)));
        Ok(())
    }

    fn tick(&mut self, block: &mut Block) -> Fallible<()> {
        let place = self.advance();
        self.samples = Some(Block::new());
        let amount = self.expression()?;
        let before = Box::new(Expression { place, node: Node::Variable(TICKS) });
        let sum = Expression { place, node: Node::Chain(before, vec![(Operator::Plus, amount)]) };
        block.extend(self.samples.take().unwrap_or_default());
        block.push(Statement::new(place, Action::Assign(TICKS, sum)));
        Ok(())
    }

    /// A block stands alone, or is the left side of `{A} [p] {B}`.
    fn after_block(&mut self, first: Block, block: &mut Block) -> Fallible<()> {
        if !self.at_probability() {
            block.extend(first);
            return Ok(());
        }
        let probability = self.bracketed_probability()?;
        block.push(binary_choice(first, probability, self.block()?));
        let cause = "a chain of choices is ambiguous: nest them, as in `{A} [p] { {B} [q] {C} }`";
        self.refuse_if(self.at_probability(), cause)
    }

    fn conditional(&mut self, block: &mut Block) -> Fallible<()> {
        let place = self.place();
        let mut branches = Vec::new();
        let mut otherwise = Block::new();
        let mut following = Block::new();
        while self.eat("if") {
            let condition = self.expression()?;
            self.eat("then");
            branches.push((condition, self.block()?));
            if self.at(";") && self.peek(1) == Token::Symbol("else") {
                self.advance();
            }
            if self.eat("else") {
                if self.at("if") {
                    continue;
                }
                otherwise = self.block()?;
            } else if self.at("{") {
                let cause = "write `else` before this block, or `;` if it follows the whole `if`";
                self.refuse_if(self.has_probability(1), cause)?;
                // A second block is the `else`, unless it opens a choice.
                let second = self.block()?;
                if self.at_probability() {
                    self.after_block(second, &mut following)?;
                } else {
                    otherwise = second;
                }
            } else if self.at(";") {
                self.after_open_if = Some(self.next + 1);
            }
            break;
        }
        block.push(Statement::new(place, Action::If(branches, otherwise)));
        block.extend(following);
        Ok(())
    }

    /// `x := e`, or `x := e : p + f : q`.
    fn assignment(&mut self, name: &str, block: &mut Block) -> Fallible<()> {
        let place = self.advance();
        self.advance();
        let variable = self.variable(name, place, Kind::Undeclared)?;
        if self.syntax.variables[variable].kind.is_constant() {
            let cause = format!("`{name}` is a constant or a parameter, and cannot be assigned");
            return Err(Fault::new(place, cause));
        }
        let assign = |value| Statement::new(place, Action::Assign(variable, value));
        self.samples = Some(Block::new());
        let mut value = self.expression()?;
        let statement = if self.at(":") {
            let mut branches = Vec::new();
            loop {
                self.expect(":")?;
                branches.push((self.difference()?, vec![assign(value)]));
                if !self.eat("+") {
                    break Statement::new(place, Action::Choice(branches, None));
                }
                value = self.expression()?;
            }
        } else {
            assign(value)
        };
        block.extend(self.samples.take().unwrap_or_default());
        block.push(statement);
        Ok(())
    }
}

fn binary_choice(left: Block, probability: Expression, right: Block) -> Statement {
    Statement::new(probability.place, Action::Choice(vec![(probability, left)], Some(right)))
}

fn conjuncts(condition: Expression, list: &mut Vec<Expression>) {
    match condition.node {
        Node::All(parts) => parts.into_iter().for_each(|part| conjuncts(part, list)),
        _ => list.push(condition),
    }
}
