//! The fuzzer: writes random programs, has the differential tester judge them, and shrinks those
//! that fail.
//!
//! `grammar.rktd` holds the rules that programs are made of, and `themes.rktd` the kinds of program.
//! `generate` fills the rules in, and `program` builds functions and whole programs from the
//! results. This module uses the differential tester and the harness, and leaves printing to its
//! caller.

mod cases;
mod erase;
mod generate;
mod grammar;
mod primitives;
mod program;
mod sexp;
mod shrink;
mod types;
mod worker;

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;

pub use cases::{Case, Cases};
use worker::Worker;

use crate::differential::{Panel, Verdict};
use crate::harness::{ShowProgress, in_parallel};

/// One session of fuzzing.
pub struct Campaign {
    pub cases: Cases,
    /// No more programs are started after so many have failed.
    pub max_failures: NonZero<usize>,
    pub jobs: Option<NonZero<usize>>,
}

pub enum Finding {
    /// A program that failed, shrunk.
    Failure(Case, Verdict),
    /// A program that passed, though Racket disagreed with itself.
    Note(Case, Verdict),
}

pub struct Tally {
    pub tried: usize,
    pub failures: usize,
}

impl Campaign {
    /// Hands over the findings as they come.
    pub fn run(
        &self,
        panel: &Panel,
        show: ShowProgress,
        found: impl Fn(Finding) -> Result<()> + Sync,
    ) -> Result<Tally> {
        let (tried, failures) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let task = |worker: &mut Worker, index| {
            if failures.load(Ordering::Relaxed) >= self.max_failures.get() {
                return Ok(());
            }
            tried.fetch_add(1, Ordering::Relaxed);
            let mut case = self.cases.get(index);
            let mut verdict = worker.verdict(&case.program)?;
            // These catch every error, so one that fails has checked nothing, however well all agree.
            let is_idle = matches!(self.cases, Cases::Primitives { .. })
                && verdict.expected().is_some_and(|it| !it.outcome.succeeded());
            if !verdict.passes() || is_idle {
                failures.fetch_add(1, Ordering::Relaxed);
                (case.program, verdict) = worker.shrink(&case.program, verdict)?;
                found(Finding::Failure(case, verdict))?;
            } else if !verdict.is_unanimous() {
                found(Finding::Note(case, verdict))?;
            }
            Ok(())
        };
        in_parallel(self.cases.count(), self.jobs, show, || Worker::new(panel), task)?;
        Ok(Tally { tried: tried.into_inner(), failures: failures.into_inner() })
    }
}
