//! The `gcp-analyze` command.

mod arguments;
mod files;
mod watch;

use crate::certified::analysis::{self, Analysis, Observer};
use crate::output::html::{self, Candidates};
use crate::printed::closed_form::{self, ClosedForm};
use crate::{Error, Options, output};
use anyhow::{Context, Result, anyhow, bail};
use arguments::Arguments;
use clap::{CommandFactory, Parser};
use gcp_check::output::terminal;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use watch::{Message, Watch};

const INTERNAL_FAULT: u8 = 1;
const BAD_INPUT: u8 = 2;
const UNDECIDED: u8 = 3;

pub fn main() -> ExitCode {
    ExitCode::from(run(&Arguments::parse()).unwrap_or_else(|error| {
        terminal::complain(&format!("error: {error:#}"));
        let is_internal =
            error.is::<Panicked>() || error.downcast_ref().is_some_and(Error::is_internal);
        if is_internal { INTERNAL_FAULT } else { BAD_INPUT }
    }))
}

#[derive(Debug)]
struct Panicked;

impl std::fmt::Display for Panicked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("internal fault")
    }
}

impl std::error::Error for Panicked {}

/// What one run of the command has found.
#[derive(Default)]
pub(crate) struct Results {
    pub analysis: Option<Arc<Analysis>>,
    pub closed_form: Option<ClosedForm>,
    pub explanation: Option<String>,
    pub undecided: Vec<String>,
}

fn run(arguments: &Arguments) -> Result<u8> {
    let Some(path) = &arguments.program else {
        let shell = arguments.completions.context("name a program")?;
        return terminal::print_completions(shell, Arguments::command()).map(|()| 0);
    };
    let outputs: Vec<&Path> =
        [&arguments.output, &arguments.html].into_iter().flatten().map(AsRef::as_ref).collect();
    let uses_stdout = outputs.contains(&Path::new("-"));
    if uses_stdout && arguments.json {
        bail!("--json and the file - both need standard output");
    }
    files::admit(path, &outputs)?;
    let (source, options) = (terminal::read_program(path)?, arguments.options()?);
    let in_program = || path.display().to_string();
    if arguments.print_model {
        let program = gcp_lang::compile(&source, &options.set).with_context(in_program)?;
        return terminal::print(&program.model().to_string()).map(|()| 0);
    }

    let (watch, mut results) = (Watch::new(arguments.timeout), Results::default());
    // An open name need not have a value, and then the formula is all that can be given.
    let formula_only = !arguments.symbolic.is_empty()
        && !arguments.asks_for_claims()
        && gcp_lang::compile(&source, &options.set).is_err();
    if !formula_only {
        analyse(&watch, &source, &options, &mut results).with_context(in_program)?;
    }
    if let (Some(path), Some(analysis)) = (&arguments.output, &results.analysis) {
        files::write(path, analysis.certificate())?;
    }
    if arguments.closed_form || !arguments.symbolic.is_empty() {
        let (set, open) = (options.set.clone(), arguments.symbolic.clone());
        match results
            .within(&watch, "closed form", move || closed_form::closed_form(&source, &set, &open))?
        {
            Some(Ok(formula)) => results.closed_form = Some(formula),
            Some(Err(closed_form::Error::TooLarge(reason))) => {
                results.undecided.push(format!("closed form: {reason}"))
            }
            Some(Err(error)) => return Err(anyhow!("{error}").context(in_program())),
            None => {}
        }
    }
    if let Some(analysis) = results.analysis.clone().filter(|_| arguments.explain) {
        results.explanation =
            results.within(&watch, "explanation", move || output::steps(&analysis))?;
    }
    if let (Some(file), Some(analysis)) = (&arguments.html, results.analysis.clone()) {
        let candidates = results
            .within(&watch, "candidates for the report", move || Candidates::find(&analysis))?
            .unwrap_or_else(|| Candidates::left_out("the time ran out"));
        let name = path.file_name().filter(|&name| name != "-");
        let name = name.map_or("the program".into(), |name| name.to_string_lossy());
        if let Some(page) = html::page(&name, &results, &arguments.require, &candidates) {
            files::write(file, &page)?;
        }
    }
    if !uses_stdout {
        terminal::print(&if arguments.json {
            output::json(&results)
        } else {
            output::text(&results, &arguments.require)
        })?;
    }
    if uses_stdout || arguments.json {
        results
            .undecided
            .iter()
            .for_each(|reason| terminal::complain(&format!("undecided: {reason}")));
    }
    Ok(if results.undecided.is_empty() { 0 } else { UNDECIDED })
}

impl Results {
    /// The job's result, unless the time runs out.
    fn within<T: Send + 'static>(
        &mut self,
        watch: &Watch,
        name: &'static str,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Option<T>> {
        let outcome = watch.run(name, |_| job()).ok_or(Panicked)?;
        self.undecided.extend(outcome.interrupted.map(|name| format!("{name}: the time ran out")));
        Ok(outcome.result)
    }
}

type Analysed = std::result::Result<Analysis, Error>;

struct Relay<'a> {
    sender: &'a Sender<Message<Analysed>>,
    has_deadline: bool,
}

impl Observer for Relay<'_> {
    fn stage(&mut self, name: &'static str) {
        _ = self.sender.send(Message::Stage(name));
    }

    fn wants_results_early(&self) -> bool {
        self.has_deadline
    }

    fn so_far(&mut self, analysis: Analysis) {
        _ = self.sender.send(Message::Result(Ok(analysis)));
    }
}

fn analyse(watch: &Watch, source: &str, options: &Options, results: &mut Results) -> Result<()> {
    let (source, options, has_deadline) =
        (source.to_owned(), options.clone(), watch.timeout.is_some());
    let job = move |sender: &Sender<_>| {
        analysis::observed(&source, &options, &mut Relay { sender, has_deadline })
    };
    let outcome = watch.run("model", job).ok_or(Panicked)?;
    results.analysis = outcome.result.transpose()?.map(Arc::new);
    results
        .undecided
        .extend(results.analysis.iter().flat_map(|analysis| analysis.undecided().to_vec()));
    results.undecided.extend(
        outcome.interrupted.map(|stage| format!("{stage} and all that follows: the time ran out")),
    );
    Ok(())
}
