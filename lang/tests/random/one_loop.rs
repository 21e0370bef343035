//! Programs of one loop, against the exact P(T = n).

use std::collections::BTreeMap;

use gcp_lang::Effect;
use num_rational::BigRational;

use crate::interpret::Interpreter;
use crate::tree::{Program, Stmt};
use crate::{common, generate, programs};

struct Run {
    /// P(T = n), as far as that was cheap.
    coefficients: Vec<BigRational>,
    /// Whether an iteration began with `x` outside its range.
    leaves_range: bool,
}

fn interpret(program: &Program, terms: usize) -> Run {
    let [Stmt::While(guard, body)] = &program.statements[..] else {
        panic!("this is not one loop");
    };
    let mut run = Run { coefficients: Vec::new(), leaves_range: false };
    let mut interpreter = Interpreter::new(program, [true; 7], BigRational::default(), usize::MAX);
    let mut mass = interpreter.start();
    while interpreter.given_up == BigRational::default() {
        let (going, ended) = interpreter.split(guard, mass);
        run.coefficients.push(ended.values().sum());
        if let Some((low, high)) = program.range {
            run.leaves_range |= going.keys().any(|values| values[0] < low || values[0] > high);
        }
        if run.coefficients.len() == terms || going.len() > 200 {
            break;
        }
        mass = interpreter.block(body, going);
    }
    run
}

#[test]
fn models_agree_with_the_interpreter() {
    let count = programs(300);
    let mut tally = BTreeMap::<&str, u64>::new();
    for seed in 0..count {
        let tree = generate::one_loop(seed);
        let source = tree.to_string();
        let Ok(program) = gcp_lang::compile(&source, &BTreeMap::new()) else {
            continue;
        };
        let model = program.model();
        let run = interpret(&tree, 9);
        let context = format!("seed {seed}\n{source}\n{model}");
        assert_eq!(
            common::coefficients(model, run.coefficients.len()),
            run.coefficients,
            "{context}"
        );
        common::assert_canonical(&program);

        let counter = program.counter().unwrap_or_default();
        let tracks_x = counter.contains('x') || program.state_variables().contains(&"x".to_owned());
        assert!(!(tracks_x && run.leaves_range), "{context}");

        let mut high_moves = (0..model.states()).flat_map(|state| model.high_moves(state));
        for (feature, present) in [
            ("accepted", true),
            ("a counter", !counter.is_empty()),
            ("a counter of two names", counter.contains('x') && counter.contains('y')),
            ("a counter and states", !counter.is_empty() && model.states() > 1),
            ("low rows", model.low_levels() > 0),
            ("resets", high_moves.any(|m| matches!(m.effect, Effect::Reset(_)))),
            ("a range", tracks_x && tree.range.is_some()),
        ] {
            *tally.entry(feature).or_default() += u64::from(present);
        }
    }
    println!("{tally:?}");
    // Refusing a program is always sound, so make sure that the test has looked at enough.
    assert!(tally["accepted"] * 3 > count * 2, "{tally:?}");
    assert!(tally.values().all(|&seen| seen * 100 > count), "{tally:?}");
}
