//! The `gcp-analyze` command, as users run it.

use crate::{in_project, read};
use serde_json::Value;
use std::io::Write;
use std::process::{Command, Stdio};

/// The exit code, standard output and standard error.
pub fn run(arguments: &[&str], input: &[u8]) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gcp-analyze"));
    command
        .args(arguments)
        .current_dir(in_project(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn json(arguments: &[&str]) -> (i32, Value) {
    let (code, output, _) = run(&[arguments, &["--json"]].concat(), b"");
    (code, serde_json::from_str(&output).unwrap())
}

#[test]
fn json_is_the_certificates_claims_with_notes() {
    let (code, mut printed) = json(&["examples/running.gcp"]);
    let notes = printed.as_object_mut().unwrap().remove("notes").unwrap();
    let (_, certificate, errors) = run(&["-", "-o", "-"], read("examples/running.gcp").as_bytes());
    assert_eq!((code, errors.as_str(), &notes["undecided"]), (0, "", &Value::Array(vec![])));
    assert_eq!(printed, serde_json::from_str::<Value>(&certificate).unwrap()["claims"]);
}

#[test]
fn bounds_only_leaves_out_the_kernel() {
    let (code, printed) =
        json(&["examples/running.gcp", "--bounds-only", "--terms", "3", "--at", "1e2"]);
    assert!(code == 0 && printed["kernel"].is_null() && printed["asymptotics"].is_null());
    assert_eq!(
        (&printed["coefficients"], &printed["at"][0]["n"]),
        (&Value::from_iter(["0", "1/2", "1/6"]), &"100".into())
    );
}

#[test]
fn set_overrides_the_start() {
    assert_eq!(json(&["examples/retry.gcp", "--set", "d=4"]).1["asymptotics"]["exponent"], "4");
}

#[test]
fn closed_forms() {
    assert_eq!(json(&["examples/symmetric.gcp", "--closed-form"]).1["notes"]["closed_form"], "u1");
    assert_eq!(
        json(&["examples/symmetric.gcp", "--closed-form", "--symbolic", "d"]).1["notes"]["closed_form"],
        "u1**(d + 1)"
    );
    // A parameter without a value has a formula, and no claims.
    let (code, output, _) = run(
        &["-", "--closed-form", "--symbolic", "p"],
        b"rparam p; nat x; while (x < 1) { {x := 1} [p] {skip} }",
    );
    let arguments = ["-", "--symbolic", "p", "--require", "mean <= 1"];
    let (refused, _, errors) =
        run(&arguments, b"rparam p; nat x; while (x < 1) { {x := 1} [p] {skip} }");
    assert!(refused == 2 && errors.contains("has no value"), "{errors}");
    assert!(code == 0 && output.contains("Q = ") && !output.contains("class"), "{output}");
}

#[test]
fn explain_shows_the_steps_and_marks_what_is_not_certified() {
    let (code, output, _) = run(&["tests/cases/removable_pole.gcp", "--explain"], b"");
    let steps = [
        "Kernel",
        "Small branches at z = 0 (not certified)",
        "removable",
        "singular",
        "ζ = −R: a branch point with the exponent 1/2",
        "t^7",
    ];
    assert!(code == 0 && steps.iter().all(|step| output.contains(step)), "{output}");
}

#[test]
fn require_strengthens_the_certificate() {
    // The claim `tail` gives only 6e-7 at 300, and 20 digits do not settle the mean.
    let requirements = ["P(T > 300) <= 1e-9", "mean > 5.3199319763269568482432600"];
    let (code, certificate, _) = run(
        &[
            "examples/running.gcp",
            "--require",
            requirements[0],
            "--require",
            requirements[1],
            "-o",
            "-",
        ],
        b"",
    );
    let checked = gcp_check::check(&certificate).unwrap();
    assert!(
        code == 0
            && requirements
                .iter()
                .all(|r| checked.verdict(&r.parse().unwrap()) == gcp_check::Verdict::Proved)
    );
    let (code, output, _) = run(&["examples/running.gcp", "--require", "mean <= 5"], b"");
    assert!(code == 3 && output.ends_with("mean <= 5: false\n"), "{output}");
}

#[test]
fn a_warning_goes_to_standard_error_and_stands_in_the_notes() {
    let source = b"nat x := 9;\nwhile (x > 0) { x := x - 1 // 2\n }";
    let (code, output, errors) = run(&["-", "--json"], source);
    let notes = &serde_json::from_str::<Value>(&output).unwrap()["notes"];
    assert!(code == 0 && errors.starts_with("warning: 2:") && errors.contains("floor"), "{errors}");
    assert_eq!(notes["warnings"][0], errors.trim_end());
    assert_eq!(run(&["-", "--print-model"], source).2, errors);
}

#[test]
fn bad_usage_names_its_cause() {
    let refusals: [(&[&str], &str); 8] = [
        (&["missing.gcp"], "cannot read missing.gcp"),
        (&["examples/retry.gcp", "--set", "d"], "NAME=VALUE"),
        (&["examples/retry.gcp", "--set", "x=1"], "x"),
        (&["examples/retry.gcp", "--digits", "100000"], "limit of 1000"),
        (&["examples/retry.gcp", "--quantile", "0"], "above 0"),
        (&["examples/retry.gcp", "--require", "fast"], "terminates"),
        (&["examples/retry.gcp", "-o", "examples/retry.gcp"], "it is the program"),
        (&["examples/retry.gcp", "-o", "missing/cert.json"], "folder does not exist"),
    ];
    for (arguments, cause) in refusals {
        let (code, output, errors) = run(arguments, b"");
        assert!(
            code == 2 && output.is_empty() && errors.contains(cause),
            "{arguments:?}: {errors}"
        );
    }
    let (code, _, errors) = run(&["-"], b"while (d >= 0) {\n  1/2: d := d - 1 [] 1/3: d := d }");
    assert!(code == 2 && errors.contains("2:3") && errors.contains("sum to 5/6"), "{errors}");
}
