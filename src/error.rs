//! Why a request failed.

use std::fmt;

/// The result of a request to an Aloe instance.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a request failed. It displays as the `aloe` command shows it: the message, then the place
/// in the source and the chain of calls.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    report: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text could not be read or expanded, or the module is ill-formed, so none of it ran.
    Syntax,
    /// The program raised something, and no handler took it.
    Raised,
    /// The program called `exit` with this status.
    Exit(u8),
    /// The program's live data outgrew the limit on the heap.
    HeapLimit,
    /// The program's recursion outgrew the limit on the stack.
    StackLimit,
    /// The program ran past its time limit.
    TimeLimit,
    /// The host interrupted the program.
    Interrupted,
    /// A value is not of the type that was asked for, or belongs to another instance.
    Conversion,
    /// The system refused what an instance needs: address space, a thread, or executable memory.
    Unavailable,
    /// The program filled the memory for machine code. The instance has emptied it since, and
    /// compiles again whatever it still needs.
    CodeLimit,
}

impl ErrorKind {
    /// Whether it ends a program without running any more of it.
    pub(crate) fn skips_handlers(self) -> bool {
        use ErrorKind::*;
        matches!(self, Exit(_) | HeapLimit | StackLimit | TimeLimit | CodeLimit | Interrupted)
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        let message = message.into();
        Error { kind, report: message.clone(), message }
    }

    pub(crate) fn with_report(self, report: &str) -> Error {
        Error { report: report.trim_end().to_owned(), ..self }
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message alone. For a program's error it is Racket's.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

impl std::error::Error for Error {}
