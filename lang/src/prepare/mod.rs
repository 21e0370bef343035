//! Brings a program and a question into the form that is translated: gives every name its value,
//! drops what does not matter, and runs what stands before the first head.

mod given;
mod naturals;
pub mod parts;
mod slice;

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;

use self::parts::Parts;
use crate::describe::wording;
use crate::error::{Fallible, Fault, Place};
use crate::limits::{Budget, WIDE};
use crate::lint::mistakes;
use crate::number::integer;
use crate::read::parser::{Parser, parse};
use crate::read::syntax::{Action, Block, Expression, Kind, Node, Statement, Syntax, VariableSet};
use crate::run::affine::Affine;
use crate::run::evaluate::Machine;
use crate::run::execute::{Runner, Runs, run};
use crate::run::values::Values;

/// The names that are given a value from outside, each with its text.
pub type Set = BTreeMap<String, String>;

/// A program, and the values that it is given.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub source: &'a str,
    pub set: &'a Set,
    /// The names that are left open. None in a checked model.
    pub open: &'a [String],
}

/// What a model is to answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question<'a> {
    /// The costs of a run sum to T.
    Iterations,
    /// They sum to the last value of this expression, and are natural numbers.
    Measure(&'a str),
    /// For `Ex[e]` they sum to the last value of e. For `Pr[c]`, a run ends if it ends with c true.
    Query(&'a str),
    /// A run ends if it fails an observation.
    Failure,
    /// A run ends if it ends or fails an observation.
    Stopping,
}

pub struct Prepared<'a> {
    pub question: Question<'a>,
    pub input: Input<'a>,
    /// Its statements are sliced, and start with the first that holds a head or may stop a run.
    pub syntax: Syntax,
    /// The statements before those, which have been run.
    pub opening: Block,
    /// The values after the opening, without those in `fixed`.
    pub entry: Runs<BigRational>,
    /// The values that are the same in all runs from the opening on.
    pub fixed: Values,
    /// The expression of a measure or a mean.
    pub measured: Option<Expression>,
    /// The counter of a program in the paper's notation.
    pub written_counter: Option<usize>,
    /// The variables that are assigned from the first loop to the last, sliced or not.
    pub looping: VariableSet,
    /// The variables that are assigned anywhere.
    pub assigned: VariableSet,
    /// The variables that matter and start at 0 for want of a value, apart from the paper's `d`.
    pub defaulted: Vec<usize>,
    /// The subtrahends that have taken a difference below zero in the opening.
    pub stopped_at_zero: BTreeSet<Place>,
}

impl<'a> Prepared<'a> {
    pub fn new(input: Input<'a>, question: Question<'a>, budget: &Budget) -> Fallible<Self> {
        let mut syntax = parse(input.source, budget)?;
        let written_counter = written_counter(&syntax);
        let mut parts = Parts::new(std::mem::take(&mut syntax.statements), written_counter);
        let looping = parts.looping.clone();
        let (set, assigned) = parts.settle_values(input, &syntax.variables, budget)?;
        let (opening, statements) = parts.split_off_opening(&syntax.variables)?;
        syntax.statements = statements;
        let mut program = Prepared {
            question,
            input,
            syntax,
            opening,
            entry: Runs::new(),
            fixed: Values::default(),
            measured: None,
            written_counter,
            looping,
            assigned,
            defaulted: Vec::new(),
            stopped_at_zero: BTreeSet::new(),
        };
        program.ask(budget)?;
        let needed = program.slice(budget)?;
        let inputs = program.inputs(&set, &needed)?;
        program.run_opening(inputs, budget)?;
        Ok(program)
    }

    pub fn name(&self, variable: usize) -> &str {
        self.syntax.variables[variable].shown()
    }

    /// Writes the question into the program. The places of its text follow the source's.
    fn ask(&mut self, budget: &Budget) -> Fallible<()> {
        let Syntax { variables, statements, .. } = &mut self.syntax;
        let parser = |text| Parser::aside(text, self.input.source.len() + 1, variables, budget);
        match self.question {
            Question::Iterations | Question::Stopping => {}
            Question::Measure(text) => self.measured = Some(parser(text)?.measure()?),
            Question::Query(text) => match parser(text)?.query()? {
                (true, condition) => statements.push(Statement::require(condition, Action::Abort)),
                (false, subject) => self.measured = Some(subject),
            },
            Question::Failure => statements.push(Statement::new(0, Action::Abort)),
        }
        Ok(())
    }

    /// Returns the variables whose values at the very start matter.
    fn slice(&mut self, budget: &Budget) -> Fallible<VariableSet> {
        let Syntax { variables, statements, .. } = &mut self.syntax;
        let mut live = VariableSet::default();
        if let Some(measured) = &self.measured {
            slice::read(measured, &mut live, budget)?;
        }
        slice::slice(statements, &mut live, budget)?;
        for bound in variables.iter().flat_map(|variable| variable.range.iter().flatten()) {
            slice::read(bound, &mut live, budget)?;
        }
        slice::slice(&mut self.opening, &mut live, budget)?;
        mistakes::check_uniform(self, budget)?;
        Ok(live)
    }

    /// The values with which the program starts.
    fn inputs(&mut self, set: &Values, needed: &VariableSet) -> Fallible<Values> {
        let mut inputs = Values::default();
        let variables = self.syntax.variables.iter().enumerate();
        for (index, variable) in variables.filter(|&(index, _)| needed.contains(index)) {
            if let Some(value) = set.get(index) {
                inputs.insert(index, value.clone());
                continue;
            }
            // The paper's state starts at 1.
            let is_state = variable.name == "q"
                && variable.kind == Kind::Undeclared
                && (self.written_counter.is_some() || self.looping.contains(index));
            let has_default = match variable.kind {
                Kind::NatParameter | Kind::RealParameter => self.assigned.contains(index),
                Kind::Undeclared => self.assigned.contains(index) || is_state,
                _ => true,
            };
            if !has_default {
                return Err(Fault::new(variable.place, wording::no_value(variable)));
            }
            inputs.insert(index, Affine::from(u64::from(is_state)));
            let is_counter = self.written_counter == Some(index) && variable.name == "d";
            if !is_state && !is_counter && variable.kind != Kind::Hidden {
                self.defaulted.push(index);
            }
        }
        Ok(inputs)
    }

    fn run_opening(&mut self, inputs: Values, budget: &Budget) -> Fallible<()> {
        let nothing = Values::default();
        let machine = Machine::new(&self.syntax.variables, &nothing, &WIDE, budget);
        let start = |runner: &mut Runner<_>| {
            runner.block(&self.opening, vec![(inputs.clone(), integer(1))])
        };
        (self.entry, _) = run(&machine, &|_, _| unreachable!("the opening has no loop"), 0, start)?;
        self.stopped_at_zero = machine.trace.stopped_at_zero.take();

        let mut changing = VariableSet::assigned_in(&self.syntax.statements);
        changing.extend(&self.looping);
        let (first, _) = &self.entry[0];
        for (variable, value) in first.iter().filter(|&(variable, _)| !changing.contains(variable))
        {
            if self.entry.iter().all(|(values, _)| values.get(variable) == Some(value)) {
                self.fixed.insert(variable, value.clone());
            }
        }
        for (values, _) in &mut self.entry {
            values.retain(|variable| self.fixed.get(variable).is_none());
        }
        Ok(())
    }
}

/// The paper's notation is known by its one loop, whose guard is `d >= 0` for an undeclared `d`.
fn written_counter(syntax: &Syntax) -> Option<usize> {
    let mut loops = syntax.statements.iter().filter(|outer| outer.contains(Statement::is_loop));
    let (Some(only), None) = (loops.next(), loops.next()) else {
        return None;
    };
    let Action::While(guard, body) = &only.action else {
        return None;
    };
    let [guard] = &guard[..] else {
        return None;
    };
    let Node::Variable(counter) = guard.not_negative()?.node else {
        return None;
    };
    let is_flat = !body.iter().any(|statement| statement.contains(Statement::is_head));
    let is_undeclared = syntax.variables[counter].kind == Kind::Undeclared;
    (is_undeclared && is_flat).then_some(counter)
}
