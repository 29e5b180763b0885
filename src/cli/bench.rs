//! `aloe bench`

use std::fs;
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};

use super::harness::{SelectionArgs, exit_status, report, seconds, show_progress, warn};
use super::options::Collect;
use crate::bench::{Bench, Peer, Results, System, chart, table};
use crate::harness::Source;
use crate::harness::racket::Racket;

/// Time programs on every engine, backend and tag level, phase by phase
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  aloe bench examples/test.aloe --svg chart.svg\n  \
    aloe bench benchmarks/core --engine staged --backend jit --tags full --racket --chez")]
pub struct Args {
    /// Programs, or folders to search for .aloe and .rkt files
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    peers: PeerArgs,
    /// How often to run each; the quickest run counts
    #[arg(long, value_name = "N", default_value = "3")]
    runs: NonZero<usize>,
    /// The time limit of each run
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds)]
    timeout: Duration,
    /// Print the results as JSON instead of tables
    #[arg(long)]
    json: bool,
    /// Draw the speed-ups in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

#[derive(clap::Args)]
#[group(skip)]
struct PeerArgs {
    /// Also time Racket
    #[arg(long, value_name = "PATH", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "racket")]
    racket: Option<PathBuf>,
    /// Also time Chez Scheme, on the programs that it can run
    #[arg(long, value_name = "PATH", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "chezscheme")]
    chez: Option<PathBuf>,
    /// Also time Guile's bytecode machine, with its JIT off, on the programs that it can run
    #[arg(long, value_name = "PATH", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "guile")]
    guile: Option<PathBuf>,
}

impl PeerArgs {
    fn start(&self) -> Result<Vec<Peer>> {
        let systems = [
            self.racket.as_deref().map(Racket::find).transpose()?.map(System::Racket),
            self.chez.clone().map(System::Chez),
            self.guile.clone().map(System::Guile),
        ];
        systems.into_iter().flatten().map(Peer::new).collect()
    }
}

pub fn run(args: Args) -> ExitCode {
    exit_status(bench(&args))
}

fn bench(args: &Args) -> Result<usize> {
    let sources = Source::find(&args.paths)?;
    let subjects = args.selection.subjects(&[Collect::WhenFull], &[])?;
    let bench = Bench::new(
        subjects,
        args.peers.start()?,
        args.runs,
        args.timeout,
        sources.len(),
        show_progress,
    );
    let mut programs = Vec::new();
    let mut failures = 0;
    for source in &sources {
        match bench.measure(source)? {
            Ok(timings) => {
                if !args.json {
                    report(table::program(&timings))?;
                }
                timings.warnings.iter().for_each(warn);
                programs.push(timings);
            }
            Err(reason) => {
                failures += 1;
                warn(format_args!("FAIL {}\n{reason}", source.path.display()));
            }
        }
    }
    let Some(results) = Results::new(programs) else { return Ok(failures) };
    if args.json {
        report(serde_json::to_string_pretty(&results)?)?;
    } else {
        if results.programs.len() > 1 {
            report(table::summary(&results))?;
        }
        report(table::legend(&results))?;
    }
    if let Some(path) = &args.svg {
        fs::write(path, chart::draw(&results))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(failures)
}
