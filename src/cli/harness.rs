//! The options and the printing that `diff`, `fuzz` and `bench` share.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use aloe_runtime::heap::CollectionMode;
use anyhow::Result;

use super::options::Collect;
use super::{FAILURE, WRONG_CALL};
use crate::differential::Panel;
use crate::harness::Configuration;
use crate::harness::racket::Racket;
use crate::harness::selection::{Selection, Subject};
use crate::{Backend, Engine, TagLevel};

#[derive(clap::Args)]
pub struct SelectionArgs {
    /// The engines to run, with commas between [default: all]
    #[arg(long, value_delimiter = ',')]
    engine: Vec<Engine>,
    /// The backends of the staged engine to run [default: all]
    #[arg(long, value_delimiter = ',')]
    backend: Vec<BackendChoice>,
    /// Run the default with these values of --compile-after too [default: 1,6; none for bench]
    #[arg(long, value_delimiter = ',', value_name = "CALLS")]
    compile_after: Vec<u32>,
    /// The tag levels of the staged engine to run [default: all]
    #[arg(long, value_delimiter = ',')]
    tags: Vec<TagLevel>,
    /// The aloe executable to run [default: this one]
    #[arg(long, value_name = "PATH")]
    aloe: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BackendChoice {
    Jit,
    Closure,
    /// As with no --backend: an interpreter first, and generated code for what is hot.
    Default,
}

impl BackendChoice {
    fn backend(self) -> Option<Backend> {
        match self {
            BackendChoice::Jit => Some(Backend::Jit),
            BackendChoice::Closure => Some(Backend::Closure),
            BackendChoice::Default => None,
        }
    }
}

impl SelectionArgs {
    /// `early_moves` stands in for `--compile-after` if that is not given.
    pub fn subjects(&self, modes: &[Collect], early_moves: &[u32]) -> Result<Vec<Subject>> {
        let compile_after =
            if self.compile_after.is_empty() { early_moves } else { &self.compile_after };
        let selection = Selection {
            engines: self.engine.clone(),
            backends: self.backend.iter().map(|choice| choice.backend()).collect(),
            compile_after: compile_after.to_vec(),
            tags: self.tags.clone(),
            aloe: self.aloe.clone(),
        };
        selection.subjects(&modes.iter().copied().map(CollectionMode::from).collect::<Vec<_>>())
    }
}

/// The options that `diff` and `fuzz` share.
#[derive(clap::Args)]
pub struct PanelArgs {
    #[command(flatten)]
    selection: SelectionArgs,
    /// When the collector runs, with commas between [default: when-full for diff, both for fuzz]
    #[arg(long, value_delimiter = ',', value_name = "WHEN")]
    collect: Vec<Collect>,
    /// The Racket executable
    #[arg(long, value_name = "PATH", default_value = "racket")]
    racket: PathBuf,
    /// Compare the engines only with each other
    #[arg(long, conflicts_with = "racket")]
    pub no_racket: bool,
    /// The time limit of each run
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// How many programs to run at once [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
}

impl PanelArgs {
    pub fn panel(&self, default_modes: &[Collect]) -> Result<Panel> {
        let modes = if self.collect.is_empty() { default_modes } else { &self.collect };
        Ok(Panel {
            subjects: self.selection.subjects(modes, &Configuration::EARLY_MOVES)?,
            racket: (!self.no_racket).then(|| Racket::find(&self.racket)).transpose()?,
            limit: self.timeout,
        })
    }
}

/// Parses a time limit.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("expected a positive number of seconds".into())
}

/// The exit status of a tool that found so many faults, or could not do its work.
pub fn exit_status(faults: Result<usize>) -> ExitCode {
    clear_progress();
    match faults {
        Ok(0) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::from(FAILURE),
        Err(error) => {
            let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
            if kind != Some(io::ErrorKind::BrokenPipe) {
                eprintln!("aloe: {error:#}");
            }
            ExitCode::from(WRONG_CALL)
        }
    }
}

/// Writes a result to stdout in one piece, whichever thread found it.
pub fn report(result: impl fmt::Display) -> Result<()> {
    clear_progress();
    Ok(writeln!(io::stdout().lock(), "{result}")?)
}

/// The last line of a report.
pub fn summary(panel: &Panel, programs: usize, failures: usize) -> String {
    let racket = panel.racket.as_ref().map(|racket| format!(" and {}", racket.name));
    format!(
        "{} on {}{}: {}",
        counted(programs, "program"),
        counted(panel.subjects.len(), "configuration"),
        racket.unwrap_or_default(),
        if failures == 0 { "all agree".into() } else { counted(failures, "failure") }
    )
}

/// `1 program`, `2 programs`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Writes a line to stderr in place of the progress.
pub fn warn(line: impl fmt::Display) {
    clear_progress();
    eprintln!("{line}");
}

/// Rewrites the last line of stderr, if that is a terminal.
pub fn show_progress(text: fmt::Arguments) {
    if io::stderr().is_terminal() {
        eprint!("\r\x1b[K{text}");
    }
}

fn clear_progress() {
    show_progress(format_args!(""));
}
