//! Where `-o` and `--html` write.

use crate::in_project;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use tempfile::{TempDir, tempdir};

/// Analyses `program.gcp` in the folder with these words for the shell. Gives the exit code and standard error.
fn analyse_in(folder: &TempDir, words: &str) -> (i32, String) {
    let output = Command::new("sh")
        .args(["-c", &format!("\"$0\" program.gcp {words}"), env!("CARGO_BIN_EXE_gcp-analyze")])
        .current_dir(folder)
        .output()
        .unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
}

fn folder_with(program: &str) -> TempDir {
    let folder = tempdir().unwrap();
    fs::copy(in_project(program), folder.path().join("program.gcp")).unwrap();
    folder
}

fn text(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn two_names_for_one_place_are_refused() {
    let folder = folder_with("examples/retry.gcp");
    symlink("new.json", folder.path().join("link")).unwrap();
    symlink(".", folder.path().join("here")).unwrap();
    for (words, cause) in [
        ("-o new.json --html ./new.json", "another output"),
        ("-o new.json --html link", "another output"),
        ("-o new.json --html here/new.json", "another output"),
        ("-o - --html /dev/stdout", "another output"),
        ("-o /dev/stdout --json", "standard output"),
        ("-o here/program.gcp", "it is the program"),
    ] {
        let (code, errors) = analyse_in(&folder, words);
        assert!(code == 2 && errors.contains(cause), "{words}: {errors}");
    }
    assert!(!folder.path().join("new.json").exists());
    assert_eq!(analyse_in(&folder, "-o /dev/null --html /dev/null --json > /dev/null").0, 0);
}

#[test]
fn an_open_file_is_added_to() {
    let folder = folder_with("examples/retry.gcp");
    for words in ["-o /dev/stdout >> log", "-o /dev/stderr 2>> log", "-o /dev/fd/3 3>> log"] {
        fs::write(folder.path().join("log"), "earlier\n").unwrap();
        assert_eq!(analyse_in(&folder, words).0, 0);
        gcp_check::check(text(&folder, "log").strip_prefix("earlier\n").expect(words)).unwrap();
    }
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = folder_with("examples/retry.gcp");
    let link = folder.path().join("link");
    symlink("new.json", &link).unwrap();
    assert_eq!(analyse_in(&folder, "-o link").0, 0);
    assert_eq!(fs::read_link(link).unwrap(), Path::new("new.json"));
    gcp_check::check(&text(&folder, "new.json")).unwrap();
}

#[test]
fn what_cannot_be_written_is_refused_before_the_program_is_read() {
    let folder = tempdir().unwrap();
    symlink("circle", folder.path().join("circle")).unwrap();
    symlink("missing/new.json", folder.path().join("astray")).unwrap();
    for name in ["circle", "astray", "new/", ".", "/proc/new.json", &"n".repeat(300)] {
        let (code, errors) = analyse_in(&folder, &format!("--html {name}"));
        assert!(code == 2 && errors.contains("cannot write"), "{name}: {errors}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_timeout_keeps_what_is_done_and_draws_nothing_afterwards() {
    // The 1000 digits of these moments take many minutes, and the class next to no time.
    let folder = folder_with("benches/programs/states_30.gcp");
    let words = "--digits 1000 --moments 20 --timeout 5 -o cert.json --html page.html --json";
    let (code, errors) = analyse_in(&folder, words);
    assert!(code == 3 && errors.contains("plots for the report: the time ran out"), "{errors}");
    let checked = gcp_check::check(&text(&folder, "cert.json")).unwrap();
    assert!(checked.claims_json().contains("positive"));
    assert!(text(&folder, "page.html").contains("The plots are left out: the time ran out."));
}
