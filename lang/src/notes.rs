//! Words what a program leaves unsaid, or may not mean.

use crate::prepare::Loop;
use crate::read::syntax::{Kind, Node};

pub fn notes(program: &Loop) -> Vec<String> {
    let syntax = &program.syntax;
    let mut notes = Vec::new();
    if syntax.has_annotations {
        notes.push(
            "`tick` and queries are passed over: T counts the iterations of the loop.".to_owned(),
        );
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

    if syntax.variables.iter().any(|variable| variable.kind == Kind::Nat) {
        if syntax.guard.iter().all(|part| matches!(part.node, Node::Number(_)) && !part.is_zero()) {
            notes.push("The guard always holds: a `nat` is never negative, since subtraction stops at zero.".to_owned());
        }
        for (index, variable) in syntax.variables.iter().enumerate() {
            if variable.kind == Kind::Undeclared && program.changing.contains(index) {
                notes.push(format!(
                    "`{}` is assigned but not declared. Is it misspelt?",
                    variable.name
                ));
            }
        }
    }
    notes
}
