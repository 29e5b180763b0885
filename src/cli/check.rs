//! `aloe check`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use aloe_runtime::Grants;

use super::source::SourceFile;
use super::{console, report};
use crate::session::{Session, Settings, Unit};
use crate::{Dialect, Engine};

/// Find the errors that come before a program runs, without running it
#[derive(clap::Args)]
#[command(after_help = "Example:
  aloe check --dialect paper examples/test.aloe")]
pub struct Args {
    /// The programs, or - for stdin
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// The language of the programs
    #[arg(long, value_enum, default_value_t)]
    dialect: Dialect,
}

pub fn run(args: Args) -> ExitCode {
    let settings = Settings {
        engine: Engine::Interp,
        dialect: args.dialect,
        colour: console::wants_colour(),
        ..Settings::default()
    };
    args.files.iter().map(|file| check(file, settings)).fold(0, u8::max).into()
}

/// Gives the exit status for one file.
fn check(file: &Path, settings: Settings) -> u8 {
    match SourceFile::read(file) {
        Ok(source) => Session::new(settings)
            .and_then(|mut session| {
                session.rt.grant(Grants::ALL);
                session.add(&source.name, source.text, Unit::Module)
            })
            .map_or_else(|error| report(&error), |()| 0),
        Err(unreadable) => unreadable.report(),
    }
}
