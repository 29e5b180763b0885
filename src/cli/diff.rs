//! `aloe diff`: runs programs everywhere and compares what they do.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;

use super::harness::{PanelArgs, exit_status, report, show_progress, summary};
use super::options::Collect;
use crate::differential;
use crate::harness::Source;

/// Run programs on every engine and on Racket, and compare output, exit status and error
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aloe diff examples --tags full")]
pub struct Args {
    /// Programs, or folders to search for .aloe and .rkt files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: PanelArgs,
}

pub fn run(args: Args) -> ExitCode {
    exit_status(diff(&args))
}

fn diff(args: &Args) -> Result<usize> {
    let sources = Source::find(&args.paths)?;
    let panel = args.options.panel(&[Collect::WhenFull])?;
    let failures = AtomicUsize::new(0);
    differential::compare(
        &panel,
        &sources,
        args.options.jobs,
        show_progress,
        |source, verdict| {
            if !verdict.passes() {
                failures.fetch_add(1, Ordering::Relaxed);
                report(format_args!("FAIL {}\n{verdict}", source.path.display()))?;
            } else if !verdict.is_unanimous() {
                report(format_args!("note {}\n{verdict}", source.path.display()))?;
            }
            Ok(())
        },
    )?;
    let failures = failures.into_inner();
    report(summary(&panel, sources.len(), failures))?;
    Ok(failures)
}
