//! `aloe test`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, thread};

use aloe_runtime::heap::{Registers, Stop};

use super::console::{Console, tell};
use super::last_words::Unsaved;
use super::options::Options;
use super::run::conclude;
use super::signals::{self, Signal};
use super::source::SourceFile;
use super::{FAILURE, WRONG_CALL, report};
use crate::ErrorKind;
use crate::session::{Alarm, GRACE, INTERRUPTED, Rules, Session, Settings, out_of_time};

/// The files of a folder that are taken for programs.
const EXTENSIONS: [&str; 4] = ["aloe", "rkt", "scm", "ss"];

/// Run the `test` submodule of each program, or the program itself if it has none
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aloe test interpreter.rkt
  aloe test --timeout 10 homework")]
pub struct Args {
    /// The programs, or folders of them
    #[arg(required = true, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    failed: usize,
    total: usize,
}

enum Ending {
    Finished(Tally),
    /// An error or a limit stopped the file, after these tests.
    Stopped(Tally),
    Exited(u8),
    /// No other file is to be run either. This is the exit status.
    GaveUp(u8),
}

/// The program that a signal would stop.
type Running = Arc<Mutex<Option<(Arc<Registers>, Unsaved)>>>;

pub fn run(args: Args) -> ExitCode {
    let mut files = Vec::new();
    for path in &args.paths {
        if let Err(error) = gather(path, &mut files) {
            tell(format_args!("aloe: cannot read {}: {error}", path.display()));
            return WRONG_CALL.into();
        }
    }
    // As with `raco test`, a lone file keeps its count after an error. Of several, it counts as one.
    let is_alone = files == args.paths && files.len() == 1;
    let (running, mut sum, mut status) = (stop_on_signals(), Tally::default(), 0);
    for file in &files {
        let tally =
            match in_folder_of(file, |name| test(file, name, args.options.settings(), &running)) {
                Ending::Finished(tally) => tally,
                Ending::Stopped(tally) if is_alone => {
                    status = FAILURE;
                    tally
                }
                Ending::Exited(status) if is_alone => return status.into(),
                Ending::Exited(0) => Tally { failed: 0, total: 1 },
                Ending::Stopped(_) | Ending::Exited(_) => {
                    tell(format_args!("aloe test: {} did not finish", file.display()));
                    Tally { failed: 1, total: 1 }
                }
                Ending::GaveUp(status) => return status.into(),
            };
        sum = Tally { failed: sum.failed + tally.failed, total: sum.total + tally.total };
    }
    match sum {
        Tally { total: 0, .. } => {}
        Tally { failed: 0, total } => {
            let _ =
                writeln!(io::stdout(), "{total} test{} passed", if total == 1 { "" } else { "s" });
        }
        Tally { failed, total } => {
            tell(format_args!("{failed}/{total} test failures"));
            status = FAILURE;
        }
    }
    status.into()
}

/// Adds `path`, or the programs at any depth in it, in order. Links to folders are not followed.
fn gather(path: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if !path.metadata()?.is_dir() {
        files.push(path.into());
        return Ok(());
    }
    let mut entries = path.read_dir()?.collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            gather(&path, files)?;
        } else if path.is_file()
            && path.extension().is_some_and(|it| EXTENSIONS.iter().any(|e| it == *e))
        {
            files.push(path);
        }
    }
    Ok(())
}

/// Tests find their data beside them, wherever they are started from.
fn in_folder_of(file: &Path, test: impl FnOnce(&Path) -> Ending) -> Ending {
    let (folder, name) = (file.with_file_name("."), file.file_name().unwrap_or_default());
    let outcome = env::current_dir().and_then(|start| {
        env::set_current_dir(folder)?;
        let ending = test(Path::new(name));
        env::set_current_dir(start).map(|()| ending)
    });
    outcome.unwrap_or_else(|error| {
        tell(format_args!("aloe: cannot change to the folder of {}: {error}", file.display()));
        Ending::GaveUp(WRONG_CALL)
    })
}

fn test(shown: &Path, name: &Path, settings: Settings, running: &Running) -> Ending {
    let mut session = match Session::new(settings) {
        Ok(session) => session,
        Err(error) => return Ending::GaveUp(report(&error)),
    };
    let mut console = Console::attach(&mut session.rt);
    let (unsaved, registers) = (Unsaved::watch(&session.rt, &console), session.rt.heap.registers());
    *running.lock().unwrap_or_else(PoisonError::into_inner) =
        Some((registers.clone(), unsaved.clone()));
    let mut alarm = (settings.timeout)
        .map(|limit| Alarm::new(limit, registers, move || unsaved.abandon(&out_of_time(limit))));
    if let Some(Err(error)) = alarm.as_mut().map(Alarm::set) {
        return Ending::GaveUp(report(&error));
    }
    let source = match SourceFile::read(name) {
        Ok(source) => source,
        Err(unreadable) => {
            unreadable.report();
            return Ending::Stopped(Tally::default());
        }
    };

    let added = session.add(&source.name, source.text, Rules::Tests);
    let _ = match added.is_err() || session.rt.expander.has_tests() {
        true => writeln!(console, "aloe test: (submod {shown:?} test)"),
        false => writeln!(console, "aloe test: {shown:?}"),
    };
    let outcome = added.and_then(|()| session.run()).map(drop);
    let kind = outcome.as_ref().err().map(|error| error.kind());
    let status = conclude(&mut session, &console, outcome, alarm);
    match kind {
        None if status == 0 => Ending::Finished(tally(&mut session)),
        None | Some(ErrorKind::Interrupted) => Ending::GaveUp(status),
        Some(ErrorKind::Exit(_)) => Ending::Exited(status),
        Some(_) => Ending::Stopped(tally(&mut session)),
    }
}

/// What rackunit has counted, unless a limit has left the program unable to say.
fn tally(session: &mut Session) -> Tally {
    let mut count = |part| {
        session
            .add_library_expression(format!("(require rackunit/log) ({part} (test-log))"))
            .ok()?;
        session.run().ok()?.as_count()
    };
    count("car")
        .zip(count("cdr"))
        .map_or(Tally::default(), |(failed, total)| Tally { failed, total })
}

fn stop_on_signals() -> Running {
    let running = Running::default();
    let watched = running.clone();
    // Where signals cannot be caught, they end the process as they do any other.
    let _ = signals::watch(&[Signal::Interrupt, Signal::Terminate, Signal::HangUp], move || {
        let Some((program, unsaved)) =
            watched.lock().unwrap_or_else(PoisonError::into_inner).clone()
        else {
            std::process::exit(FAILURE.into())
        };
        program.request_stop(Stop::Interrupt);
        thread::sleep(GRACE);
        unsaved.abandon(INTERRUPTED)
    });
    running
}
