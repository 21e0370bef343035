//! Words what a program leaves unsaid, or may not mean.

use crate::prepare::{Prepared, Question};
use crate::read::lexer::{Token, tokens};
use crate::read::syntax::{
    Action, Expression, Kind, Node, Statement, TICKS, VariableSet, each_statement,
};

pub fn notes(program: &Prepared) -> Vec<String> {
    let syntax = &program.syntax;
    let mut notes = Vec::new();
    if program.assigned.contains(TICKS) && program.question == Question::Iterations {
        notes.push("T counts iterations, and not ticks. For those, use --measure tick.".to_owned());
    }
    if !commands(program.input.source).all(is_query) {
        notes.push("Commands other than `?Pr[…]` and `?Ex[…]` are passed over.".to_owned());
    }

    let defaulted: Vec<&str> =
        program.defaulted.iter().map(|&variable| program.name(variable)).collect();
    match defaulted[..] {
        [] => {}
        [name] => notes.push(format!("`{name}` starts at 0. Change that with --set {name}=VALUE.")),
        _ => notes.push(format!(
            "`{}` start at 0. Change that with --set NAME=VALUE.",
            defaulted.join("`, `")
        )),
    }

    let mut held = VariableSet::default();
    each_statement(&syntax.statements, &mut |statement| {
        if statement.is_head() {
            held.extend(&statement.held);
        }
    });
    let (entry, _) = &program.entry[0];
    for (index, variable) in syntax.variables.iter().enumerate() {
        if program.input.set.contains_key(&variable.name)
            && entry.get(index).or(program.fixed.get(index)).is_none()
            && held.contains(index)
        {
            let name = &variable.name;
            notes.push(format!(
                "--set {name} has no effect: `{name}` is assigned before it is read."
            ));
        }
    }

    if syntax.variables.iter().any(|variable| variable.kind == Kind::Nat) {
        if syntax.statements.iter().any(|statement| statement.contains(is_endless)) {
            let reason = "a `nat` is never negative, since subtraction stops at zero";
            notes.push(format!("The guard always holds: {reason}."));
        }
        for (index, variable) in syntax.variables.iter().enumerate() {
            if variable.kind == Kind::Undeclared && program.looping.contains(index) {
                let name = &variable.name;
                notes.push(format!("`{name}` is assigned but not declared. Is it misspelt?"));
            }
        }
    }
    notes
}

/// Such as `?Ex[x]` and `!Print`.
pub fn commands(source: &str) -> impl Iterator<Item = &str> {
    tokens(source, 0).unwrap_or_default().into_iter().filter_map(|(token, _)| match token {
        Token::Query(command) => Some(command),
        _ => None,
    })
}

/// Whether a command of a program asks for a probability or a mean.
pub fn is_query(command: &str) -> bool {
    let word = command.split(['[', ' ']).next();
    matches!(word, Some("?Pr" | "?Ex"))
}

fn is_endless(statement: &Statement) -> bool {
    let is_true = |part: &Expression| matches!(part.node, Node::Number(_)) && !part.is_zero();
    matches!(&statement.action, Action::While(guard, _) if guard.iter().all(is_true))
}
