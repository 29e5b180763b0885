//! `aloe run`

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use aloe_runtime::heap::Stop;

use super::console::{Console, report_write_failure};
use super::last_words::Unsaved;
use super::options::Options;
use super::signals::{self, Signal};
use super::source::SourceFile;
use super::{measurements, report};
use crate::Result;
use crate::session::{Alarm, GRACE, INTERRUPTED, Rules, Session, Settings, out_of_time, timed};

/// Run a program
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aloe run examples/test.aloe
  aloe run --engine interp --time examples/test.aloe
  echo '(+ 1 2)' | aloe run --timeout 5 -")]
pub struct Args {
    /// The program, or - for stdin
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// What the program gets from (current-command-line-arguments)
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
    /// Print the time of each phase on stderr
    #[arg(long)]
    time: bool,
    /// Print counts of tag checks, allocation and more on stderr
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: Args) -> ExitCode {
    let start = Instant::now();
    let settings = Settings { count_tag_checks: args.stats, ..args.options.settings() };
    let mut session = match Session::new(settings) {
        Ok(session) => session,
        Err(error) => return report(&error).into(),
    };
    session.rt.set_arguments(args.arguments);
    let console = Console::attach(&mut session.rt);
    let unsaved = Unsaved::watch(&session.rt, &console);
    stop_on_signals(&session, unsaved.clone());
    let mut alarm = settings.timeout.map(|limit| {
        Alarm::new(limit, session.rt.heap.registers(), move || unsaved.abandon(&out_of_time(limit)))
    });
    if let Some(Err(error)) = alarm.as_mut().map(Alarm::set) {
        return report(&error).into();
    }
    let source = match timed(&mut session.times.read, || SourceFile::read(&args.file)) {
        Ok(source) => source,
        Err(unreadable) => return unreadable.report().into(),
    };

    let outcome =
        session.add(&source.name, source.text, Rules::Module).and_then(|()| session.run());
    let status = conclude(&mut session, &console, outcome.map(drop), alarm);

    measurements::print(&session, args.time.then(|| start.elapsed()), args.stats);
    // The system frees a large program faster than its destructors would.
    std::mem::forget(session);
    status.into()
}

/// Writes out the last of the output while `alarm` still stands, then reports whatever went wrong.
pub(super) fn conclude(
    session: &mut Session,
    console: &Console,
    outcome: Result<()>,
    alarm: Option<Alarm>,
) -> u8 {
    if let Some(failure) = console.take_failure() {
        // That is what stopped the program, so its outcome has nothing to add.
        let _ = session.flush();
        return report_write_failure(&failure);
    }
    let flushed = session.flush();
    drop(alarm);
    let status = outcome.map_or_else(|error| console.report(&error), |()| 0);
    status.max(match console.take_failure() {
        Some(failure) => report_write_failure(&failure),
        None => flushed.map_or_else(|error| console.report(&error), |()| 0),
    })
}

/// As in Racket, a signal ends the program with an error, and its output is kept.
fn stop_on_signals(session: &Session, unsaved: Unsaved) {
    let program = Arc::clone(session.rt.heap.registers());
    // Where signals cannot be caught, they end the process as they do any other.
    let _ = signals::watch(&[Signal::Interrupt, Signal::Terminate, Signal::HangUp], move || {
        program.request_stop(Stop::Interrupt);
        thread::sleep(GRACE);
        unsaved.abandon(INTERRUPTED)
    });
}
