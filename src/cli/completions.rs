//! `aloe completions`

use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use super::console::report_write_failure;

/// Print a script that teaches a shell to complete aloe's arguments
#[derive(clap::Args)]
#[command(after_help = "Example:
  source <(aloe completions bash)")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: Args) -> ExitCode {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "aloe", &mut script);
    io::stdout().write_all(&script).map_or_else(|error| report_write_failure(&error), |()| 0).into()
}
