//! The `aloe` command, one file for each subcommand. None of this is part of the crate's API.

mod bench;
mod configuration;
mod diff;
mod fuzz;
mod harness;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use configuration::Configuration;

/// The exit status for a program's error, a limit reached or a disagreement found.
pub const FAILURE: u8 = 1;
/// The exit status for a wrong call.
pub const WRONG_CALL: u8 = 2;

/// A staged-interpreter toolkit for a subset of Racket.
#[derive(Parser)]
#[command(name = "aloe", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

/// Each subcommand's module has `Args`, whose doc comment is its help, and `run(Args) -> ExitCode`.
#[derive(Subcommand)]
enum Command {
    Diff(diff::Args),
    Fuzz(fuzz::Args),
    Bench(bench::Args),
}

pub fn main() -> ExitCode {
    match Cli::parse().command {
        Some(Command::Diff(args)) => diff::run(args),
        Some(Command::Fuzz(args)) => fuzz::run(args),
        Some(Command::Bench(args)) => bench::run(args),
        None => ExitCode::from(WRONG_CALL),
    }
}
