//! `aloe diff`: runs programs everywhere and compares what they do.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;

use super::harness::judge::{Judge, Options, Panel};
use super::harness::racket::{Evaluator, Frame};
use super::harness::{Source, exit_status, in_parallel, report};
use super::options::Collect;

/// Run programs on every engine and on Racket, and compare output, exit status and error
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aloe diff examples --tags full")]
pub struct Args {
    /// Programs, or folders to search for .aloe and .rkt files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: Args) -> ExitCode {
    exit_status(diff(&args))
}

fn diff(args: &Args) -> Result<usize> {
    let sources = Source::find(&args.paths)?;
    let panel = Panel::new(&args.options, &[Collect::WhenFull])?;
    let failures = AtomicUsize::new(0);
    let ways = [(Evaluator::Compiler, Frame::Module), (Evaluator::Interpreter, Frame::Module)];
    let compare = |judge: &mut Judge, index: usize| {
        let source = &sources[index];
        let verdict = judge.verdict(source)?;
        if !verdict.passes() {
            failures.fetch_add(1, Ordering::Relaxed);
            report(format_args!("FAIL {}\n{verdict}", source.path.display()))?;
        } else if !verdict.is_unanimous() {
            report(format_args!("note {}\n{verdict}", source.path.display()))?;
        }
        Ok(())
    };
    in_parallel(sources.len(), args.options.jobs, || Ok(panel.judge(ways)), compare)?;
    let failures = failures.into_inner();
    report(panel.summary(sources.len(), failures))?;
    Ok(failures)
}
