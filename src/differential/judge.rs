//! Runs a program everywhere.

use std::time::Duration;

use anyhow::Result;

use super::verdict::Verdict;
use crate::harness::Source;
use crate::harness::process::{self, Outcome, Run};
use crate::harness::racket::{Evaluator, Frame, Oracle, Racket};
use crate::harness::selection::Subject;

/// How the messages for limits begin. Each engine reaches a limit at a place of its own.
const LIMITS: [&str; 2] = ["out of memory", "recursion too deep"];

/// Everyone who is asked.
pub struct Panel {
    pub subjects: Vec<Subject>,
    pub racket: Option<Racket>,
    /// The time that each run may take.
    pub limit: Duration,
}

impl Panel {
    /// A judge that asks Racket in the first way, and in the second if anyone then disagrees.
    pub fn judge(&self, ways: [(Evaluator, Frame); 2]) -> Judge<'_> {
        let oracles = self.racket.iter().flat_map(|racket| {
            ways.map(|(evaluator, frame)| Oracle::new(racket, evaluator, frame))
        });
        Judge { panel: self, oracles: oracles.collect() }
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

    /// Has the simplest engine run `twin`, another program that must give the same answer.
    pub fn add_twin(&mut self, verdict: &mut Verdict, twin: &Source, how: &str) -> Result<()> {
        let runner = Runner::Aloe(0);
        let outcome = Outcome { report: None, ..self.run(runner, twin, self.panel.limit)? };
        verdict.record(runner, format!("{} ({how})", self.name(runner)), outcome);
        Ok(())
    }

    pub fn run(&mut self, runner: Runner, source: &Source, limit: Duration) -> Result<Outcome> {
        match runner {
            Runner::Racket(index) => self.oracles[index].ask(source, limit),
            Runner::Aloe(index) => {
                let mut command = self.panel.subjects[index].command(&[], &source.path);
                let Run { outcome, stderr, .. } = process::run(&mut command, limit)?;
                Ok(Outcome {
                    report: outcome.error.as_ref().and_then(|_| report(&stderr)),
                    ..outcome
                })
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

/// What Aloe says of an error after the first line, without the names of files.
fn report(stderr: &str) -> Option<String> {
    if stderr.lines().any(|line| LIMITS.iter().any(|limit| line.starts_with(limit))) {
        return None;
    }
    let without_file = |line: &str| {
        let (lead, place) = ["--> ", "called from "]
            .into_iter()
            .find_map(|lead| Some((lead, line.trim_start().strip_prefix(lead)?)))?;
        Some(format!("  {lead}{}", place.split_once(':')?.1))
    };
    Some(
        stderr
            .lines()
            .skip(1)
            .map(|line| without_file(line).unwrap_or_else(|| line.to_owned()) + "\n")
            .collect(),
    )
}
