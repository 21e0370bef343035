//! What the search for a model chooses, and how a certificate records it. No choice needs trust:
//! the translation refuses one that does not describe the program.

use num_traits::ToPrimitive;

use crate::error::{Fallible, Fault};
use crate::limits::{Budget, WIDE};
use crate::prepare::Prepared;
use crate::read::parser::Parser;
use crate::read::syntax::{Expression, Node};
use crate::run::affine::{Affine, Unknown};
use crate::run::evaluate::Machine;
use crate::run::values::Values;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    /// One for each head.
    pub frames: Vec<Frame>,
    pub caps: Vec<Cap>,
}

/// How the values at one head are split. Its forms are linear in the names of the program.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame {
    /// It has integer coefficients, and ±1 is one of them. Or it is 0, for no counter.
    pub counter: Affine,
    /// The counter's remainder by this number is part of the state, and the quotient is the level.
    pub modulus: u64,
    /// The part of the measured value that has been paid when a run is here.
    pub paid: Affine,
}

/// The values of a variable from a bound outward are told apart only by their remainder.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cap {
    pub variable: usize,
    /// Outward is downward if this is negative.
    pub bound: i64,
    pub modulus: u64,
}

impl Choice {
    /// Reads entries `head(COUNTER, MODULUS, PAID)` and `cap(VARIABLE, BOUND, MODULUS)`.
    pub fn read(text: &str, program: &Prepared, budget: &Budget) -> Fallible<Choice> {
        Choice::entries(text, program, budget).map_err(|fault| {
            let cause = format!("the recorded choice of counters cannot be read: {}", fault.cause);
            Box::new(Fault { place: None, cause, ..*fault })
        })
    }

    fn entries(text: &str, program: &Prepared, budget: &Budget) -> Fallible<Choice> {
        let variables = &program.syntax.variables;
        let mut names = Values::default();
        for variable in 0..variables.len() {
            names.insert(variable, Unknown::Variable(variable).into());
        }
        let machine = Machine::new(variables, &names, &WIDE, budget);
        let form = |form: &Expression| -> Fallible<Affine> {
            Ok(machine.value(form, &names)?.into_owned())
        };
        let whole = |number: &Expression| -> Fallible<i64> {
            let number = machine.number(number, &names, "a number")?;
            let whole = number.numer().to_i64().filter(|_| number.is_integer());
            whole.ok_or_else(|| Fault::new(None, "a bound or a modulus is not a small integer"))
        };
        let modulus = |number: &Expression| match whole(number)? {
            modulus @ 1.. => Ok(modulus.unsigned_abs()),
            _ => Err(Fault::new(None, "a modulus is not positive")),
        };

        let mut choice = Choice::default();
        for (word, [first, second, third]) in
            Parser::aside(text, 0, variables, budget)?.entries()?
        {
            match (word, &first.node) {
                ("head", _) => choice.frames.push(Frame {
                    counter: form(&first)?,
                    modulus: modulus(&second)?,
                    paid: form(&third)?,
                }),
                ("cap", &Node::Variable(variable)) => choice.caps.push(Cap {
                    variable,
                    bound: whole(&second)?,
                    modulus: modulus(&third)?,
                }),
                _ => return Err(Fault::new(None, "an entry is neither a head nor a cap")),
            }
        }
        Ok(choice)
    }
}
