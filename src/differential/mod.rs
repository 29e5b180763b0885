//! The differential tester: runs one program in many ways, and says who disagrees with whom.
//!
//! A [`Panel`] lists the configurations of Aloe that take part, and Racket if it does. Each thread
//! has a [`Judge`], which runs a program on all of them and gives a [`Verdict`]. This module uses
//! only the harness, and leaves printing to its caller.

mod judge;
mod verdict;

use std::num::NonZero;

use anyhow::Result;

pub use judge::{Judge, Panel, Runner};
pub use verdict::Verdict;

use crate::harness::racket::{Evaluator, Frame};
use crate::harness::{ShowProgress, Source, in_parallel};

/// Judges each program, `jobs` of them at once, and hands over the verdicts as they come.
pub fn compare(
    panel: &Panel,
    sources: &[Source],
    jobs: Option<NonZero<usize>>,
    show: ShowProgress,
    found: impl Fn(&Source, Verdict) -> Result<()> + Sync,
) -> Result<()> {
    let ways = [(Evaluator::Compiler, Frame::Module), (Evaluator::Interpreter, Frame::Module)];
    let task =
        |judge: &mut Judge, index: usize| found(&sources[index], judge.verdict(&sources[index])?);
    in_parallel(sources.len(), jobs, show, || Ok(panel.judge(ways)), task)
}
