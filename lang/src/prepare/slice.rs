//! Drops the statements that cannot affect the run time, and finds where each variable matters.

use crate::error::Fallible;
use crate::limits::Budget;
use crate::read::syntax::{Action, Block, Expression, Node, Syntax, VariableSet};

/// Slices the body, and returns the variables that matter at the head of the loop: the least set
/// that holds those of the guard and all on which its members depend through an iteration.
pub fn slice_loop(syntax: &mut Syntax, budget: &Budget) -> Fallible<VariableSet> {
    let mut live = VariableSet::default();
    for conjunct in &syntax.guard {
        read(conjunct, &mut live, budget)?;
    }
    loop {
        let mut before = live.clone();
        mark(&mut syntax.body, &mut before, budget)?;
        before.extend(&live);
        if before == live {
            sweep(&mut syntax.body);
            return Ok(live);
        }
        live = before;
    }
}

/// Slices a block that runs once. `live` goes from what matters after it to what matters before.
pub fn slice_block(block: &mut Block, live: &mut VariableSet, budget: &Budget) -> Fallible<()> {
    mark(block, live, budget)?;
    sweep(block);
    Ok(())
}

/// Carries `live` backward through a block, and returns whether any of its statements matters.
fn mark(block: &mut Block, live: &mut VariableSet, budget: &Budget) -> Fallible<bool> {
    let mut matters = false;
    for statement in block.iter_mut().rev() {
        budget.spend(10, statement.place)?;
        statement.live = live.clone();
        matters |= match &mut statement.action {
            Action::Assign(variable, value) => {
                mark_assignment(*variable, std::slice::from_ref(value), live, budget)?
            }
            Action::Sample(variable, _, arguments) => {
                mark_assignment(*variable, arguments, live, budget)?
            }
            Action::If(branches, last) => mark_branches(branches, Some(last), live, budget)?,
            Action::Choice(branches, last) => mark_branches(branches, last.as_mut(), live, budget)?,
        };
    }
    Ok(matters)
}

fn mark_assignment(
    variable: usize,
    inputs: &[Expression],
    live: &mut VariableSet,
    budget: &Budget,
) -> Fallible<bool> {
    let matters = live.contains(variable);
    if matters {
        live.remove(variable);
        inputs.iter().try_for_each(|input| read(input, live, budget))?;
    }
    Ok(matters)
}

fn mark_branches(
    branches: &mut [(Expression, Block)],
    last: Option<&mut Block>,
    live: &mut VariableSet,
    budget: &Budget,
) -> Fallible<bool> {
    let after = std::mem::take(live);
    let mut matters = false;
    for (head, _) in branches.iter() {
        budget.spend(10, head.place)?;
    }
    for block in branches.iter_mut().map(|(_, block)| block).chain(last) {
        let mut before = after.clone();
        matters |= mark(block, &mut before, budget)?;
        live.extend(&before);
    }
    if matters {
        branches.iter().try_for_each(|(head, _)| read(head, live, budget))?;
    }
    Ok(matters)
}

/// Adds the variables of an expression.
pub fn read(expression: &Expression, live: &mut VariableSet, budget: &Budget) -> Fallible<()> {
    let mut nodes = 0;
    expression.each(&mut |part| {
        nodes += 1;
        if let Node::Variable(variable) = part.node {
            live.insert(variable);
        }
    });
    budget.spend(nodes, expression.place)
}

/// Removes what [`mark`] found not to matter.
fn sweep(block: &mut Block) {
    block.retain_mut(|statement| {
        let (branches, last) = match &mut statement.action {
            Action::Assign(variable, _) | Action::Sample(variable, ..) => {
                return statement.live.contains(*variable);
            }
            Action::If(branches, last) => (branches, Some(last)),
            Action::Choice(branches, last) => (branches, last.as_mut()),
        };
        let mut matters = false;
        for block in branches.iter_mut().map(|(_, block)| block).chain(last) {
            sweep(block);
            matters |= !block.is_empty();
        }
        matters
    });
}
