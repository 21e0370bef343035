//! Prints a model in the paper's notation.

use std::fmt::{self, Display, Formatter};

use crate::model::{Effect, Model, Move};

/// A program in the paper's notation that compiles to this model. State 0 is `q = 1`.
impl Display for Model {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(start) = self.start else {
            return writeln!(f, "d := -1;\nwhile (d >= 0) {{ skip }}");
        };
        let has_states = self.states() > 1;
        writeln!(f, "d := {};{}", start.level, if has_states { " q := 1;" } else { "" })?;
        writeln!(f, "while (d >= 0) {{")?;
        let mut cases = Vec::new();
        for (state, rows) in self.rows.iter().enumerate() {
            let high = self.high_moves(state);
            let in_state = has_states.then(|| format!("q = {}", state + 1));
            for (level, row) in rows.iter().enumerate().filter(|(_, row)| row.moves != high) {
                let tests = in_state.iter().cloned().chain([format!("d = {level}")]);
                cases.push((tests.collect::<Vec<_>>().join(" & "), &row.moves[..]));
            }
            cases.push((in_state.unwrap_or_default(), high));
        }
        for (index, (condition, row)) in cases.iter().enumerate() {
            f.write_str(if index == 0 { "  " } else { "  else " })?;
            if index + 1 < cases.len() {
                write!(f, "if ({condition}) ")?;
            }
            let moves: Vec<String> = row.iter().map(|m| text(m, has_states)).collect();
            writeln!(f, "{{ {} }}", moves.join(" [] "))?;
        }
        writeln!(f, "}}")
    }
}

fn text(Move { probability, effect }: &Move, has_states: bool) -> String {
    let (counter, state) = match *effect {
        Effect::Halt => return format!("{probability}: d := -1"),
        Effect::Reset(target) => (target.level.to_string(), target.state),
        Effect::Add { step: 0, state } => ("d".to_owned(), state),
        Effect::Add { step: step @ 1.., state } => (format!("d + {step}"), state),
        Effect::Add { step, state } => (format!("d - {}", -step), state),
    };
    match has_states {
        true => format!("{probability}: d := {counter}; q := {}", state + 1),
        false => format!("{probability}: d := {counter}"),
    }
}
