//! The `aloe` command, one file for each subcommand. None of this is part of the crate's API.

mod bench;
mod check;
mod completions;
mod console;
mod diff;
mod explain;
mod fuzz;
mod harness;
mod last_words;
mod measurements;
mod options;
mod repl;
mod run;
mod show;
mod signals;
mod source;
mod test;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use crate::harness::Configuration;
use crate::{Error, ErrorKind};

/// The exit status for a program's error, a limit reached or a disagreement found.
pub const FAILURE: u8 = 1;
/// The exit status for a wrong call.
pub const WRONG_CALL: u8 = 2;

/// A staged-interpreter toolkit for a subset of Racket.
#[derive(Parser)]
#[command(name = "aloe", version, propagate_version = true)]
#[command(after_help = "Examples:
  aloe run examples/test.aloe
  aloe help run")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

/// Each subcommand's module has `Args`, whose doc comment is its help, and `run(Args) -> ExitCode`.
#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Check(check::Args),
    Test(test::Args),
    Repl(repl::Args),
    Show(show::Args),
    Explain(explain::Args),
    Diff(diff::Args),
    Fuzz(fuzz::Args),
    Bench(bench::Args),
    Completions(completions::Args),
}

pub fn main() -> ExitCode {
    last_words::prepare_for_refusal(None);
    match Cli::parse_from(arguments()).command {
        Some(Command::Run(args)) => run::run(args),
        Some(Command::Check(args)) => check::run(args),
        Some(Command::Test(args)) => test::run(args),
        Some(Command::Repl(args)) => repl::run(args),
        Some(Command::Show(args)) => show::run(args),
        Some(Command::Explain(args)) => explain::run(args),
        Some(Command::Diff(args)) => diff::run(args),
        Some(Command::Fuzz(args)) => fuzz::run(args),
        Some(Command::Bench(args)) => bench::run(args),
        Some(Command::Completions(args)) => completions::run(args),
        None => repl::run(repl::Args::default()),
    }
}

/// The command line, with `aloe FILE ARG...` spelt out. That is how a `#!` line starts a program.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if let Some(first) = arguments.get(1)
        && !first.to_str().is_some_and(|word| word == "help" || Command::has_subcommand(word))
        && Path::new(first).is_file()
    {
        arguments.insert(2, "--".into());
        arguments.insert(1, "run".into());
    }
    arguments
}

/// Prints `error`, and gives the exit status that goes with it.
fn report(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Exit(status) => status,
        ErrorKind::Unavailable => {
            console::tell(format_args!("aloe: {error}"));
            WRONG_CALL
        }
        _ => {
            console::tell(error);
            FAILURE
        }
    }
}
