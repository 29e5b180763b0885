//! `aloe fuzz`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::harness::{PanelArgs, exit_status, report, show_progress, summary};
use super::options::Collect;
use crate::fuzz::{Campaign, Cases, Finding};

const DEFAULT_COUNT: usize = 200;

/// Generate random programs, compare them as `diff` does, and shrink those that fail
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aloe fuzz --seed 1 --count 1000")]
pub struct Args {
    /// The seed of the first program; the others have the seeds that follow it
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many programs to generate [default: 200], or with --primitives how many call sites for
    /// each primitive [default: all]
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    /// Skip the seeds of other kinds of program: general, procedures, chains, aliases, numbers or
    /// staged, with commas between
    #[arg(long, value_delimiter = ',', conflicts_with = "primitives")]
    theme: Vec<String>,
    /// Check each primitive's tag rule over edge values instead, without Racket
    #[arg(long, conflicts_with = "racket")]
    primitives: bool,
    /// Stop after this many failures
    #[arg(long, value_name = "N", default_value = "5")]
    max_failures: std::num::NonZero<usize>,
    /// The folder in which to save failures
    #[arg(long, value_name = "FOLDER", default_value = "fuzz-failures")]
    out: PathBuf,
    /// Print the programs instead of running them
    #[arg(long)]
    print: bool,
    #[command(flatten)]
    options: PanelArgs,
}

pub fn run(mut args: Args) -> ExitCode {
    args.options.no_racket |= args.primitives;
    exit_status(fuzz(&args))
}

fn fuzz(args: &Args) -> Result<usize> {
    let cases = match args.primitives {
        true => Cases::Primitives { seed: args.seed, sites: args.count },
        false => Cases::programs(args.seed, args.count.unwrap_or(DEFAULT_COUNT), &args.theme)?,
    };
    if args.print {
        for case in (0..cases.count()).map(|index| cases.get(index)) {
            report(format_args!("; {}\n{}", case.name, case.text()))?;
        }
        return Ok(0);
    }
    let panel = args.options.panel(&[Collect::WhenFull, Collect::Always])?;
    let campaign = Campaign { cases, max_failures: args.max_failures, jobs: args.options.jobs };
    let tally = campaign.run(&panel, show_progress, |finding| match finding {
        Finding::Failure(case, verdict) => {
            let path = case.save_shrunk(&args.out)?;
            report(format_args!("FAIL {}\n{}{verdict}", path.display(), case.text()))
        }
        Finding::Note(case, verdict) => report(format_args!("note {}\n{verdict}", case.name)),
    })?;
    report(summary(&panel, tally.tried, tally.failures))?;
    Ok(tally.failures)
}
