//! The `gcp-check` command.

use anyhow::{Context, Result};
use clap::builder::styling::{AnsiColor, Style};
use clap::{CommandFactory, Parser, ValueHint};
use gcp_check::limits::meter::MAX_CERTIFICATE_BYTES;
use gcp_check::output::{summary, terminal};
use gcp_check::{Checked, ErrorKind, Requirement, Verdict};
use gcp_lang::Program;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  gcp-check cert.json
  gcp-check cert.json --program queue.pgcl --require terminates --require 'P(T > 300) <= 1e-9'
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
    /// Pass only if the claims imply this: terminates, 'mean <= 5.4', 'P(T > 300) <= 1e-9', ...
    #[arg(long, value_name = "CLAIM")]
    require: Vec<Requirement>,
    /// Print the completions for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    completions: Option<clap_complete::Shell>,
}

/// An exit code and its reason.
type Failure = (u8, String);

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
    let compile = |path: &PathBuf| {
        let (source, set) = (terminal::read_program(path)?, terminal::settings(&arguments.set)?);
        gcp_lang::compile(&source, &set).with_context(|| path.display().to_string())
    };
    let program = arguments.program.as_ref().map(compile).transpose()?;
    let mut worst = 0;
    for path in &arguments.certificates {
        let checked = check_file(path, program.as_ref());
        let verdict = checked
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|checked| meets(checked, &arguments.require));
        worst = worst.max(verdict.as_ref().map_or_else(|(code, _)| *code, |()| 0));
        terminal::print(&match (&checked, &verdict) {
            (_, Err((_, reason))) if arguments.json => {
                format!("{{\"valid\":false,\"error\":{}}}\n", serde_json::json!(reason))
            }
            (Ok(checked), _) if arguments.json => {
                format!("{{\"valid\":true,\"claims\":{}}}\n", checked.claims_json())
            }
            (Ok(checked), _) if arguments.certificates.len() == 1 => {
                details(checked, &arguments.require) + &verdict_line(path, &verdict)
            }
            _ => verdict_line(path, &verdict),
        })?;
    }
    Ok(worst)
}

fn check_file(path: &Path, program: Option<&Program>) -> Result<Checked, Failure> {
    let bytes =
        terminal::read(path, MAX_CERTIFICATE_BYTES).map_err(|error| (2, format!("{error:#}")))?;
    let text = std::str::from_utf8(&bytes)
        .map_err(|error| (2, format!("not a certificate, which is UTF-8: {error}")))?;
    let checked =
        gcp_check::check(text.trim_start_matches('\u{feff}')).map_err(|error| {
            match error.kind() {
                ErrorKind::Invalid => (1, format!("invalid: {error}")),
                _ => (2, error.to_string()),
            }
        })?;
    match program.is_none_or(|program| checked.is_about(program)) {
        true => Ok(checked),
        false => {
            Err((1, "the certificate is about another program, or other values of --set".into()))
        }
    }
}

fn meets(checked: &Checked, requirements: &[Requirement]) -> Result<(), Failure> {
    let verdicts =
        requirements.iter().map(|requirement| (requirement, checked.verdict(requirement)));
    let unmet: Vec<_> = verdicts
        .filter(|(_, verdict)| *verdict != Verdict::Proved)
        .map(|(r, verdict)| format!("`{r}` is {verdict}"))
        .collect();
    if unmet.is_empty() { Ok(()) } else { Err((1, unmet.join("; "))) }
}

/// The program, behind a margin so that its text cannot pass for a claim, and the claims.
fn details(checked: &Checked, requirements: &[Requirement]) -> String {
    let (source, _, claims) = checked.parts();
    let settings = source.set.0.iter().map(|(name, value)| format!("\n--set {name}={value}"));
    let text = terminal::printable(
        &settings.fold(source.source.trim_end().to_owned(), |all, line| all + &line),
    );
    let mut lines = summary::lines(claims);
    lines.extend(
        requirements.iter().map(|r| ("required".into(), format!("{r}: {}", checked.verdict(r)))),
    );
    let program: String = text.lines().map(|line| format!("│ {line}\n")).collect();
    format!("{program}\n{}\n", summary::table(&lines, terminal::styled(Style::new().bold())))
}

fn verdict_line(path: &Path, verdict: &Result<(), Failure>) -> String {
    let (colour, word, reason) = match verdict {
        Ok(()) => (AnsiColor::Green, "valid", String::new()),
        Err((_, reason)) => (AnsiColor::Red, "FAILED", format!(": {reason}")),
    };
    let (style, one_line) = (terminal::styled(colour.on_default().bold()), |text: &str| {
        terminal::printable(text).replace('\n', " ")
    });
    format!("{}: {style}{word}{style:#}{}\n", one_line(&path.to_string_lossy()), one_line(&reason))
}
