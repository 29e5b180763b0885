//! The process's standard streams, as a program sees them.
//!
//! Stdout is buffered here rather than in the runtime, so that another thread can still save what
//! was written when the program cannot be stopped. It is flushed before stderr or stdin is used,
//! so the three stay in order, and after each write to a terminal.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aloe_runtime::heap::{Registers, Stop};
use aloe_runtime::{Grants, Runtime};

use super::FAILURE;

const BUFFER_BYTES: usize = 32 << 10;

/// Writes a line on stderr. Unlike `eprintln!`, it does not panic if that fails.
pub fn tell(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Reports that stdout could not be written, and gives the exit status. A closed pipe only means
/// that the reader has seen enough.
pub fn report_write_failure(error: &io::Error) -> u8 {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return 0;
    }
    tell(format_args!("error writing to stream port\n  port: stdout\n  system error: {error}"));
    FAILURE
}

/// Stdout. A failure to write it stops the program, whatever handlers the program has.
#[derive(Clone)]
pub struct Console(Arc<Mutex<State>>);

struct State {
    stdout: BufWriter<io::Stdout>,
    is_terminal: bool,
    in_mid_line: bool,
    failure: Option<io::Error>,
    program: Arc<Registers>,
}

impl Console {
    /// Gives a program the three streams, and all else that a process has.
    pub fn attach(rt: &mut Runtime) -> Console {
        let console = Console(Arc::new(Mutex::new(State {
            stdout: BufWriter::with_capacity(BUFFER_BYTES, io::stdout()),
            is_terminal: io::stdout().is_terminal(),
            in_mid_line: false,
            failure: None,
            program: Arc::clone(rt.heap.registers()),
        })));
        rt.grant(Grants::ALL);
        rt.set_output(Box::new(console.clone()));
        rt.set_error_output(Box::new(Stderr(console.clone())));
        rt.set_input(Box::new(Stdin(console.clone())));
        console
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes out the buffer. A failure is kept for [`take_failure`](Console::take_failure).
    pub fn drain(&self) {
        let _ = self.state().attempt(Write::flush);
    }

    /// Drains, and on a terminal ends the line, so that a prompt or an error starts its own.
    pub fn finish_line(&self) {
        let mut state = self.state();
        if std::mem::take(&mut state.in_mid_line) {
            let _ = state.attempt(|stdout| stdout.write_all(b"\n"));
        }
        let _ = state.attempt(Write::flush);
    }

    /// Prints `error` after the program's output, and gives the exit status that goes with it.
    pub fn report(&self, error: &crate::Error) -> u8 {
        if !matches!(error.kind(), crate::ErrorKind::Exit(_)) {
            self.finish_line();
        }
        super::report(error)
    }

    pub fn take_failure(&self) -> Option<io::Error> {
        self.state().failure.take()
    }
}

impl State {
    fn attempt(
        &mut self,
        action: impl FnOnce(&mut BufWriter<io::Stdout>) -> io::Result<()>,
    ) -> io::Result<()> {
        action(&mut self.stdout).map_err(|error| self.stop_for(error))
    }

    fn stop_for(&mut self, failure: io::Error) -> io::Error {
        self.program.request_stop(Stop::Interrupt);
        self.failure.insert(failure).kind().into()
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.state();
        state.attempt(|stdout| stdout.write_all(bytes))?;
        if let (true, Some(&last)) = (state.is_terminal, bytes.last()) {
            state.in_mid_line = last != b'\n';
            state.attempt(Write::flush)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.state().attempt(Write::flush)
    }
}

struct Stderr(Console);

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.drain();
        io::stderr().write(bytes).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => self.0.state().stop_for(error),
            _ => error,
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Stdin(Console);

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.drain();
        io::stdin().read(buffer)
    }
}
