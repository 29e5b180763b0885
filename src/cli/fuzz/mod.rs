//! `aloe fuzz`: generates programs, compares them as `aloe diff` does, and shrinks those that fail.

mod generate;
mod grammar;
mod primitives;
mod program;
mod sexp;
mod shrink;
mod types;

use std::fs;
use std::mem::discriminant;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::harness::judge::{Judge, Options, Panel, Runner};
use super::harness::process::{Ending, Outcome};
use super::harness::racket::{Evaluator, Frame};
use super::harness::verdict::Verdict;
use super::harness::{Source, exit_status, in_parallel, report};
use super::options::Collect;
use sexp::Sexp;

const DEFAULT_COUNT: usize = 200;
/// How long one failure may take to shrink.
const PATIENCE: Duration = Duration::from_secs(180);
/// While shrinking, a run that takes this much longer than the original did is taken to hang.
const HANG_MARGIN: Duration = Duration::from_millis(500);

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
    options: Options,
}

/// A generated program.
struct Case {
    /// `seed-7`, or `primitive-12-car`.
    name: String,
    /// The options of `aloe fuzz` that generate it again.
    origin: String,
    program: Sexp,
}

pub fn run(mut args: Args) -> ExitCode {
    args.options.no_racket |= args.primitives;
    exit_status(fuzz(&args))
}

impl Args {
    fn cases(&self) -> usize {
        match self.primitives {
            true => primitives::testable().len(),
            false => self.count.unwrap_or(DEFAULT_COUNT),
        }
    }

    fn case(&self, index: usize) -> Case {
        if self.primitives {
            let primitive = primitives::testable()[index];
            let sites = self.count.map(|count| format!(" --count {count}")).unwrap_or_default();
            let letters = primitive.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            return Case {
                name: format!("primitive-{index}-{letters}"),
                origin: format!("--primitives --seed {}{sites}", self.seed),
                program: primitives::program(
                    primitive,
                    self.seed,
                    self.count.unwrap_or(usize::MAX),
                ),
            };
        }
        let seed = self.seed.wrapping_add(index as u64);
        let origin = format!("--seed {seed} --count 1");
        Case { name: format!("seed-{seed}"), origin, program: program::generate(seed) }
    }
}

fn fuzz(args: &Args) -> Result<usize> {
    if args.print {
        for case in (0..args.cases()).map(|index| args.case(index)) {
            report(format_args!("; {}\n{}", case.name, case.program.to_program()))?;
        }
        return Ok(0);
    }
    let panel = Panel::new(&args.options, &[Collect::WhenFull, Collect::Always])?;
    let (tried, failures) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let worker = || {
        let ways = [(Evaluator::Interpreter, Frame::Body), (Evaluator::Compiler, Frame::Module)];
        Ok(Worker { judge: panel.judge(ways), folder: TempDir::with_prefix("aloe-fuzz-")? })
    };
    in_parallel(args.cases(), args.options.jobs, worker, |worker, index| {
        if failures.load(Ordering::Relaxed) >= args.max_failures.get() {
            return Ok(());
        }
        tried.fetch_add(1, Ordering::Relaxed);
        let case = args.case(index);
        let verdict = worker.verdict(&case.program)?;
        // These catch every error, so one that fails has checked nothing, however well all agree.
        let is_idle =
            args.primitives && verdict.expected().is_some_and(|it| !it.outcome.succeeded());
        if !verdict.passes() || is_idle {
            failures.fetch_add(1, Ordering::Relaxed);
            let (program, verdict) = worker.shrink(&case.program, verdict)?;
            save(args, &case, &program, &verdict)?;
        } else if !verdict.is_unanimous() {
            report(format_args!("note {}\n{verdict}", case.name))?;
        }
        Ok(())
    })?;
    let failures = failures.into_inner();
    report(panel.summary(tried.into_inner(), failures))?;
    Ok(failures)
}

fn save(args: &Args, case: &Case, shrunk: &Sexp, verdict: &Verdict) -> Result<()> {
    let path = args.out.join(format!("{}.aloe", case.name));
    let text = shrunk.to_program();
    fs::create_dir_all(&args.out)
        .and_then(|()| {
            fs::write(&path, format!("; Shrunk from `aloe fuzz {}`.\n{text}", case.origin))
        })
        .with_context(|| format!("cannot write {}", path.display()))?;
    report(format_args!("FAIL {}\n{text}{verdict}", path.display()))
}

/// One thread's judge, and the folder for its program.
struct Worker<'p> {
    judge: Judge<'p>,
    folder: TempDir,
}

impl Worker<'_> {
    fn write(&self, program: &Sexp) -> Result<Source> {
        let path = self.folder.path().join("program.aloe");
        let source = Source { path, text: program.to_program() };
        fs::write(&source.path, &source.text)?;
        Ok(source)
    }

    fn verdict(&mut self, program: &Sexp) -> Result<Verdict> {
        let source = self.write(program)?;
        self.judge.verdict(&source)
    }

    /// Shrinks while one runner that was wrong still differs from one that was
    /// right. Then everyone is asked again.
    fn shrink(&mut self, program: &Sexp, verdict: Verdict) -> Result<(Sexp, Verdict)> {
        let (Some(right), Some(wrong)) = (verdict.expected(), verdict.culprits().next()) else {
            return Ok((program.clone(), verdict));
        };
        let (witness, culprit) = (right.runners[0], wrong.runners[0]);
        let source = self.write(program)?;
        let started = Instant::now();
        self.judge.run(witness, &source, PATIENCE)?;
        if wrong.outcome.ending != Ending::TimedOut {
            self.judge.run(culprit, &source, PATIENCE)?;
        }
        let limit = started.elapsed() * 4 + HANG_MARGIN;

        let mut still_fails = |candidate: &Sexp| -> Result<bool> {
            let source = self.write(candidate)?;
            let expected = self.judge.run(witness, &source, limit)?;
            if !ends_like(&expected, &right.outcome) {
                return Ok(false);
            }
            let actual = self.judge.run(culprit, &source, limit)?;
            // Two engines may differ in no way at all, and a damaged heap fails in many. But
            // Racket's quick frame is blind to some of the errors that shrinking makes.
            let is_any_way =
                matches!(witness, Runner::Aloe(_)) && actual.ending != Ending::TimedOut;
            Ok(actual != expected && (is_any_way || ends_like(&actual, &wrong.outcome)))
        };
        let shrunk = shrink::shrink(program.clone(), PATIENCE, |candidate| {
            still_fails(candidate).unwrap_or(false)
        });
        let second = self.verdict(&shrunk)?;
        Ok(if second.passes() { (program.clone(), verdict) } else { (shrunk, second) })
    }
}

/// Whether a shrunk program ends as the original did, or better. A new error is most likely the
/// shrinker's own doing.
fn ends_like(new: &Outcome, original: &Outcome) -> bool {
    discriminant(&new.ending) == discriminant(&original.ending)
        && (new.error.is_none() || new.error == original.error)
}
