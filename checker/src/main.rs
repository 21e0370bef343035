//! The `gcp-check` command.

use anyhow::{Context, Result};
use clap::builder::styling::AnsiColor;
use clap::{CommandFactory, Parser, ValueHint};
use gcp_check::format::Source;
use gcp_check::limits::MAX_CERTIFICATE_BYTES;
use gcp_check::output::{models, questions, summary, terminal};
use gcp_check::{Checked, ErrorKind, Requirement, Verdict};
use gcp_lang::Program;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  gcp-check cert.json
  gcp-check cert.json --program queue.pgcl --require terminates --require 'P(T > 300) <= 1e-9'
  gcp-check cert.json --measure tick --require 'mean <= 90' --require 'Pr[ok] >= 0.9'
  gcp-check certs/*.json

Exit codes:
  0  valid, and every requirement is proved
  1  invalid, of another program, or a requirement is not proved
  2  bad usage, or a file that is unreadable, no certificate or past a limit";

/// Checks certificates about the run time of probabilistic loops
#[derive(Parser)]
#[command(name = "gcp-check", version, after_help = EXAMPLES)]
struct Arguments {
    /// The certificates, or - for standard input
    #[arg(value_name = "CERT", required_unless_present = "completions", value_hint = ValueHint::FilePath)]
    certificates: Vec<PathBuf>,
    /// Print one line of JSON for each certificate
    #[arg(long)]
    json: bool,
    /// Pass only certificates about this program
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    program: Option<PathBuf>,
    /// Override a constant, a parameter or an initial value of that program
    #[arg(long, value_name = "NAME=VALUE", requires = "program")]
    set: Vec<String>,
    /// Pass only certificates in which T is the last value of this expression, such as tick
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    measure: Option<String>,
    /// Pass only if the claims imply this: terminates, 'mean <= 5.4', 'P(T > 300) <= 1e-9', 'Pr[failed] < 0.01', ...
    #[arg(long, value_name = "CLAIM")]
    require: Vec<Requirement>,
    /// Print the models of each certificate as one line of JSON, for another checker, and check nothing
    #[arg(long, conflicts_with_all = ["json", "program", "measure", "require"])]
    print_model: bool,
    /// Print the completions for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    completions: Option<clap_complete::Shell>,
}

/// Why a certificate does not pass.
#[derive(Clone)]
struct Failure {
    code: u8,
    reason: String,
}

impl Failure {
    fn invalid(reason: impl Into<String>) -> Self {
        Failure { code: 1, reason: reason.into() }
    }

    fn unreadable(reason: String) -> Self {
        Failure { code: 2, reason }
    }
}

fn main() -> ExitCode {
    ExitCode::from(run(&Arguments::parse()).unwrap_or_else(|error| {
        terminal::complain(&format!("error: {error:#}"));
        2
    }))
}

fn run(arguments: &Arguments) -> Result<u8> {
    if let Some(shell) = arguments.completions {
        return terminal::print_completions(shell, Arguments::command()).map(|()| 0);
    }
    let from_input = arguments
        .certificates
        .iter()
        .chain(&arguments.program)
        .filter(|path| *path == Path::new("-"));
    anyhow::ensure!(from_input.count() <= 1, "standard input can be named only once");
    if arguments.print_model {
        return print_models(&arguments.certificates);
    }
    let measure =
        arguments.measure.as_deref().map(gcp_lang::canonical).transpose().context("--measure")?;
    let requirements = terminal::requirements(&arguments.require, measure.as_deref())?;
    let compile = |path: &PathBuf| {
        let source = terminal::read_program(path)?;
        let set = terminal::settings(&arguments.set)?;
        let program = match &measure {
            None => gcp_lang::compile(&source, &set),
            Some(measure) => gcp_lang::search(&source, &set, Some(measure)),
        };
        program.with_context(|| path.display().to_string())
    };
    let program = arguments.program.as_ref().map(compile).transpose()?;
    let is_gate = measure.is_some() || program.is_some() || !requirements.is_empty();
    let gate = is_gate.then_some(Gate { measure, program });
    let mut worst = 0;
    for path in &arguments.certificates {
        let checked = check_file(path, gate.as_ref());
        let verdict = match &checked {
            Ok(checked) => meets(checked, &requirements),
            Err(failure) => Err(failure.clone()),
        };
        if let Err(failure) = &verdict {
            worst = worst.max(failure.code);
        }
        terminal::print(&match (&checked, &verdict) {
            (_, Err(Failure { reason, .. })) if arguments.json => {
                format!("{{\"valid\":false,\"error\":{}}}\n", serde_json::json!(reason))
            }
            (Ok(checked), _) if arguments.json => {
                format!("{{\"valid\":true,\"claims\":{}}}\n", checked.claims_json())
            }
            (Ok(checked), _) if arguments.certificates.len() == 1 => {
                details(checked, &requirements) + &verdict_line(path, &verdict)
            }
            _ => verdict_line(path, &verdict),
        })?;
    }
    Ok(worst)
}

fn print_models(paths: &[PathBuf]) -> Result<u8> {
    let mut worst = 0;
    for path in paths {
        let tables = read(path, models::tables).unwrap_or_else(|failure| {
            worst = worst.max(failure.code);
            serde_json::json!({"error": failure.reason})
        });
        terminal::print(&format!("{tables}\n"))?;
    }
    Ok(worst)
}

/// What `reader` makes of the certificate in a file.
fn read<T>(path: &Path, reader: fn(&str) -> Result<T, gcp_check::Error>) -> Result<T, Failure> {
    let bytes = terminal::read(path, MAX_CERTIFICATE_BYTES)
        .map_err(|error| Failure::unreadable(format!("{error:#}")))?;
    let text = std::str::from_utf8(&bytes).map_err(|error| {
        Failure::unreadable(format!("not a certificate, which is UTF-8: {error}"))
    })?;
    reader(text.trim_start_matches('\u{feff}')).map_err(|error| match error.kind() {
        ErrorKind::Invalid => Failure::invalid(format!("invalid: {error}")),
        _ => Failure::unreadable(error.to_string()),
    })
}

fn check_file(path: &Path, gate: Option<&Gate>) -> Result<Checked, Failure> {
    let checked = read(path, gcp_check::check)?;
    if let Some(gate) = gate {
        gate.admit(&checked)?;
    }
    Ok(checked)
}

/// What a certificate has to be about.
struct Gate {
    measure: Option<String>,
    program: Option<Program>,
}

impl Gate {
    fn admit(&self, checked: &Checked) -> Result<(), Failure> {
        let name = |measure: Option<&str>| {
            measure.map_or("iterations".into(), |measure| format!("`{measure}`"))
        };
        if checked.measure() != self.measure.as_deref() {
            let has = name(checked.measure());
            let wanted = name(self.measure.as_deref());
            return Err(Failure::invalid(format!(
                "the certificate measures {has}, and the gate asks for {wanted}: see --measure"
            )));
        }
        if self.program.as_ref().is_some_and(|program| !checked.is_about(program)) {
            return Err(Failure::invalid(
                "the certificate is about another program, or other values of --set",
            ));
        }
        Ok(())
    }
}

fn meets(checked: &Checked, requirements: &[Requirement]) -> Result<(), Failure> {
    let mut unmet = Vec::new();
    for requirement in requirements {
        let verdict = checked.verdict(requirement);
        if verdict != Verdict::Proved {
            unmet.push(format!("`{requirement}` is {verdict}"));
        }
    }
    if unmet.is_empty() { Ok(()) } else { Err(Failure::invalid(unmet.join("; "))) }
}

/// The program, behind a margin so that its text cannot pass for a claim, and the claims.
fn details(checked: &Checked, requirements: &[Requirement]) -> String {
    let Source { source, set, .. } = checked.source();
    let mut text = source.trim_end().to_owned();
    for (name, value) in &set.0 {
        text += &format!("\n--set {name}={value}");
    }
    let listing: String =
        terminal::printable(&text).lines().map(|line| format!("│ {line}\n")).collect();
    let mut lines = questions::lines(checked, summary::DIGITS);
    lines.extend(summary::lines(checked.claims(), summary::DIGITS));
    for requirement in requirements {
        lines.push(("required".into(), format!("{requirement}: {}", checked.verdict(requirement))));
    }
    format!("{listing}\n{}\n", summary::table(&lines, terminal::wants_colour()))
}

fn verdict_line(path: &Path, verdict: &Result<(), Failure>) -> String {
    let one_line = |text: &str| terminal::printable(text).replace('\n', " ");
    let name = one_line(&path.to_string_lossy());
    match verdict {
        Ok(()) => format!("{name}: {}\n", coloured("valid", AnsiColor::Green)),
        Err(failure) => format!(
            "{name}: {}: {}\n",
            coloured("FAILED", AnsiColor::Red),
            one_line(&failure.reason)
        ),
    }
}

fn coloured(word: &str, colour: AnsiColor) -> String {
    let style = colour.on_default().bold();
    if terminal::wants_colour() { format!("{style}{word}{style:#}") } else { word.into() }
}
