//! Runs a program everywhere.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::process::{self, Outcome};
use super::racket::{Evaluator, Frame, Oracle, Racket};
use super::selection::{Selection, Subject};
use super::verdict::Verdict;
use super::{Source, counted, seconds};
use crate::cli::options::Collect;

/// The options that `diff` and `fuzz` share.
#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    selection: Selection,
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

/// Everyone who is asked.
pub struct Panel {
    subjects: Vec<Subject>,
    racket: Option<Racket>,
    limit: Duration,
}

impl Panel {
    pub fn new(options: &Options, default_modes: &[Collect]) -> Result<Panel> {
        let modes = if options.collect.is_empty() { default_modes } else { &options.collect };
        Ok(Panel {
            subjects: options.selection.subjects(modes)?,
            racket: (!options.no_racket).then(|| Racket::find(&options.racket)).transpose()?,
            limit: options.timeout,
        })
    }

    /// A judge that asks Racket in the first way, and in the second if anyone then disagrees.
    pub fn judge(&self, ways: [(Evaluator, Frame); 2]) -> Judge<'_> {
        let oracles = self.racket.iter().flat_map(|racket| {
            ways.map(|(evaluator, frame)| Oracle::new(racket, evaluator, frame))
        });
        Judge { panel: self, oracles: oracles.collect() }
    }

    /// The last line of a report.
    pub fn summary(&self, programs: usize, failures: usize) -> String {
        let racket = self.racket.as_ref().map(|racket| format!(" and {}", racket.name));
        format!(
            "{} on {}{}: {}",
            counted(programs, "program"),
            counted(self.subjects.len(), "configuration"),
            racket.unwrap_or_default(),
            if failures == 0 { "all agree".into() } else { counted(failures, "failure") }
        )
    }
}

/// One of a judge's ways to run a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runner {
    Racket(usize),
    Aloe(usize),
}

/// The panel, with the Racket processes of one thread.
pub struct Judge<'p> {
    panel: &'p Panel,
    oracles: Vec<Oracle<'p>>,
}

impl Judge<'_> {
    pub fn verdict(&mut self, source: &Source) -> Result<Verdict> {
        let mut verdict = Verdict::default();
        let aloe = (0..self.panel.subjects.len()).map(Runner::Aloe);
        for runner in aloe.chain((0..self.oracles.len()).map(Runner::Racket)) {
            if runner == Runner::Racket(1) && verdict.is_unanimous() {
                break;
            }
            let outcome = self.run(runner, source, self.panel.limit)?;
            verdict.record(runner, self.name(runner), outcome);
        }
        Ok(verdict)
    }

    pub fn run(&mut self, runner: Runner, source: &Source, limit: Duration) -> Result<Outcome> {
        match runner {
            Runner::Racket(index) => self.oracles[index].ask(source, limit),
            Runner::Aloe(index) => {
                let mut command = self.panel.subjects[index].command(&[], &source.path);
                Ok(process::run(&mut command, limit)?.outcome)
            }
        }
    }

    fn name(&self, runner: Runner) -> String {
        match runner {
            Runner::Racket(index) => self.oracles[index].name().to_owned(),
            Runner::Aloe(index) => self.panel.subjects[index].to_string(),
        }
    }
}
