//! `aloe check`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use aloe_runtime::Grants;
use aloe_syntax::is_refusal;

use super::source::SourceFile;
use super::{FAILURE, console, report};
use crate::session::{Rules, Session, Settings};
use crate::{Dialect, Engine, Error, Result};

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
        Ok(source) => examine(source, settings).unwrap_or_else(|error| report(&error)),
        Err(unreadable) => unreadable.report(),
    }
}

/// Reports the first fault or, if that is something that Aloe lacks, all that it lacks.
fn examine(SourceFile { name, text }: SourceFile, settings: Settings) -> Result<u8> {
    let start = || {
        let mut session = Session::new(settings)?;
        session.rt.grant(Grants::ALL);
        Ok::<_, Error>(session)
    };
    let Err(fault) = start()?.add(&name, text.clone(), Rules::Module) else { return Ok(0) };
    if settings.dialect == Dialect::Paper || !is_refusal(fault.message()) {
        return Err(fault);
    }
    let mut session = start()?;
    let refusals = session.rt.on_own_stack(|rt| rt.expander.survey(&name, text));
    for refusal in &refusals {
        console::tell(refusal.render(session.program(), settings.colour).trim_end());
    }
    if refusals.is_empty() { Err(fault) } else { Ok(FAILURE) }
}
