//! Puts into words why a program stopped.

use std::time::Duration;

use aloe_runtime::{Limit, Runtime, Unwind};
use aloe_syntax::Diagnostic;

use super::Session;
use crate::{Error, ErrorKind};

pub const INTERRUPTED: &str = "user break";

impl Session {
    pub(super) fn report(&self, kind: ErrorKind, diagnostic: &Diagnostic) -> Error {
        let report = diagnostic.render(self.program(), self.settings.colour);
        Error::new(kind, &diagnostic.message).with_report(&report)
    }

    /// The error for an unwinding that nothing stopped.
    pub fn explain(&mut self, unwind: Unwind) -> Error {
        let limits = self.rt.limits();
        // A read or a write that was cut short fails, and the reason is the request to stop.
        let stop = self.rt.check_stop().err().filter(|_| unwind == Unwind::Thrown);
        let (kind, message) = match stop.unwrap_or(unwind) {
            Unwind::Thrown => (ErrorKind::Raised, self.rt.describe_thrown()),
            Unwind::Exit => {
                let status = self.rt.exit_status();
                return Error::new(ErrorKind::Exit(status), format!("exit with status {status}"));
            }
            Unwind::Interrupted => (ErrorKind::Interrupted, INTERRUPTED.to_owned()),
            Unwind::Limit(Limit::Heap) => (
                ErrorKind::HeapLimit,
                format!("out of memory: the heap limit of {} was reached", size(limits.max_heap)),
            ),
            Unwind::Limit(Limit::Stack) => (
                ErrorKind::StackLimit,
                format!(
                    "recursion too deep: the stack limit of {} was reached",
                    size(limits.max_stack)
                ),
            ),
            Unwind::Limit(Limit::Code) => (
                ErrorKind::CodeLimit,
                format!(
                    "too much code: the limit of {} of machine code was reached",
                    size(limits.max_code)
                ),
            ),
            Unwind::Limit(Limit::Time) => {
                (ErrorKind::TimeLimit, out_of_time(self.settings.timeout.unwrap_or_default()))
            }
        };
        let chain = self.rt.take_call_chain();
        let mut diagnostic = Diagnostic::at_run_time(message, &chain, self.program());
        diagnostic.calls_cut_short = chain.len() == Runtime::LONGEST_CHAIN;
        diagnostic.help = staging_help(&diagnostic.message).map(str::to_owned);
        let code = self.rt.code_bytes();
        if kind == ErrorKind::HeapLimit && code > limits.max_heap / 4 {
            let help =
                format!("{} of it is code from `run` or `eval`, which is never freed", size(code));
            diagnostic.help = Some(help);
        }
        self.report(kind, &diagnostic)
    }
}

/// The likely slip behind an error of staging. A message is Racket's, so it cannot hold this itself.
fn staging_help(message: &str) -> Option<&'static str> {
    if message.starts_with("genlet") && message.ends_with("the locus has closed") {
        return Some("if this call is inside a bracket, it needs a comma to be made in time");
    }
    let calls_code = message.starts_with("application: not a procedure;")
        && message.contains("\n  given: (bracket ");
    calls_code.then_some("this is code; `run` gives its value")
}

pub fn out_of_time(limit: Duration) -> String {
    format!("timeout: the time limit of {} s was reached", limit.as_secs_f64())
}

/// A number of bytes, in the largest unit that shows it well.
pub fn size(bytes: usize) -> String {
    [(30, "GiB"), (20, "MiB"), (10, "KiB")]
        .into_iter()
        .find(|&(shift, _)| bytes >> shift >= 10 || bytes > 0 && bytes.trailing_zeros() >= shift)
        .map_or(format!("{bytes} bytes"), |(shift, unit)| format!("{} {unit}", bytes >> shift))
}
