//! `aloe repl`

mod entry;
mod indent;
mod input;

use std::io::Write;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use aloe_runtime::heap::Stop;
use aloe_syntax::Results;
use clap::ValueEnum;

use super::console::{Console, report_write_failure, tell};
use super::last_words::Unsaved;
use super::measurements::milliseconds;
use super::options::Options;
use super::signals::{self, Signal};
use super::source::SourceFile;
use super::{FAILURE, report};
use crate::session::{Rules, Session};
use crate::views::{Failure, prompt};
use crate::{ErrorKind, Result, TagLevel};
use entry::{COMMANDS, Entry, split};
use input::{Input, SharedStdin};

/// What errors call the text of an entry.
const ENTRY_NAME: &str = "repl";

/// Evaluate forms as they are typed (the default command)
#[derive(clap::Args, Default)]
#[command(after_help = "Examples:
  aloe repl --engine interp
  echo '(define (twice x) (* 2 x)) (twice 21)' | aloe repl")]
pub struct Args {
    #[command(flatten)]
    options: Options,
}

pub fn run(args: Args) -> ExitCode {
    let mut session = match Session::new(args.options.settings()) {
        Ok(session) => session,
        Err(error) => return report(&error).into(),
    };
    let console = Console::attach(&mut session.rt);
    Unsaved::watch(&session.rt, &console).abandon_on_signals();
    let program = Arc::clone(session.rt.heap.registers());
    session.rt.set_input(Box::new(SharedStdin { console: console.clone(), program }));
    let mut repl = Repl { session, console };
    let status = repl.converse().unwrap_or_else(|error| {
        tell(format_args!("aloe: cannot read stdin: {error}"));
        FAILURE
    });
    // Each entry drained stdout, so only a file can fail here.
    let flushed = repl.session.flush().err().filter(|_| repl.console.take_failure().is_none());
    status.max(flushed.as_ref().map_or(0, report)).into()
}

struct Repl {
    session: Session,
    console: Console,
}

/// Why the rest of an entry is skipped.
enum Cut {
    Interrupted,
    Exit(u8),
}

impl Repl {
    /// Gives the exit status.
    fn converse(&mut self) -> rustyline::Result<u8> {
        let mut input = Input::open()?;
        let program = Arc::clone(self.session.rt.heap.registers());
        let interrupt = move || program.request_stop(Stop::Interrupt);
        if let Err(cause) = signals::watch(&[Signal::Interrupt], interrupt) {
            tell(format_args!("aloe: Ctrl-C will end this session: {cause}"));
        }
        if let Input::Terminal { .. } = input {
            tell(concat!("Aloe ", env!("CARGO_PKG_VERSION"), ". Type ,help for commands."));
        }
        while let Some(text) = input.next(&self.session)? {
            if let Break(Cut::Exit(status)) = self.obey(Entry::parse(&text)) {
                return Ok(status);
            }
        }
        Ok(0)
    }

    fn obey(&mut self, entry: Entry) -> ControlFlow<Cut> {
        match entry {
            Entry::Forms(text) => {
                split(text).0.into_iter().try_for_each(|form| self.evaluate(ENTRY_NAME, form))?
            }
            Entry::Load(path) => match SourceFile::read(Path::new(path)) {
                Ok(source) => self.evaluate(&source.name, &source.text)?,
                Err(unreadable) => _ = unreadable.report(),
            },
            Entry::Time(text) => {
                let start = Instant::now();
                self.evaluate(ENTRY_NAME, text)?;
                tell(format_args!("time: {}", milliseconds(start.elapsed())));
            }
            Entry::Show(view, text) => {
                let outcome = self.session.request(|session| {
                    match prompt::show(view, session, ENTRY_NAME, text, &mut self.console) {
                        Err(Failure::Program(error)) => return Err(error),
                        Err(Failure::WrongCall(message)) => tell(message),
                        // The console keeps a failure to write, for `conclude` to find.
                        Ok(()) | Err(Failure::Write(_)) => {}
                    }
                    Ok(())
                });
                self.conclude(outcome)?
            }
            Entry::Tags("") => self.print(&self.session.tags().to_string())?,
            Entry::Tags(level) => match TagLevel::from_str(level, false) {
                Ok(tags) => {
                    let outcome = self.session.set_tags(tags);
                    self.conclude(outcome)?
                }
                Err(_) => tell_usage(",tags"),
            },
            Entry::Help => {
                let line = |(command, argument, help)| {
                    format!("{:25}{help}", format!("{command} {argument}"))
                };
                self.print(&COMMANDS.map(line).join("\n"))?
            }
            Entry::Quit => return Break(Cut::Exit(0)),
            Entry::Malformed(command) => tell_usage(command),
        }
        Continue(())
    }

    fn evaluate(&mut self, name: &str, text: &str) -> ControlFlow<Cut> {
        let outcome = self.session.request(|session| {
            session.add(name, text.to_owned(), Rules::Entry(Results::Print))?;
            session.run().map(drop)
        });
        self.conclude(outcome)
    }

    fn print(&mut self, text: &str) -> ControlFlow<Cut> {
        // The console keeps a failure to write, for `conclude` to find.
        let _ = writeln!(self.console, "{text}");
        self.conclude(Ok(()))
    }

    fn conclude(&mut self, outcome: Result<()>) -> ControlFlow<Cut> {
        self.console.finish_line();
        if let Some(failure) = self.console.take_failure() {
            return Break(Cut::Exit(report_write_failure(&failure)));
        }
        let Err(error) = outcome else { return Continue(()) };
        let status = report(&error);
        match error.kind() {
            ErrorKind::Exit(_) => Break(Cut::Exit(status)),
            ErrorKind::Interrupted => Break(Cut::Interrupted),
            _ => Continue(()),
        }
    }
}

fn tell_usage(command: &str) {
    match COMMANDS.iter().find(|known| known.0 == command) {
        Some((_, argument, _)) => tell(format_args!("usage: {command} {argument}")),
        None => tell(format_args!("{command} is not a command; ,help lists them")),
    }
}
