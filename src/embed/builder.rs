//! The settings of a new instance.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Write};
use std::rc::Rc;
use std::time::Duration;

use aloe_runtime::Grants;

use super::Aloe;
use crate::session::{Session, Settings};
use crate::{Backend, Dialect, Engine, Result, TagLevel};

/// The settings of a new [`Aloe`]. Each starts as it does on the command line, except that files,
/// the process and stdin are out of the program's reach.
///
/// ```
/// use std::time::Duration;
/// use aloe::{Aloe, Engine, ErrorKind};
///
/// let mut aloe = Aloe::builder()
///     .engine(Engine::Machine)
///     .max_heap(16 << 20)
///     .timeout(Duration::from_millis(50))
///     .build()?;
/// let error = aloe.eval::<()>("(let forever () (forever))").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::TimeLimit);
/// # Ok::<(), aloe::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Builder {
    settings: Settings,
    grants: Grants,
    output: Output,
    error_output: Option<Box<dyn Write>>,
}

#[derive(Default)]
enum Output {
    #[default]
    Stdout,
    Captured,
    Writer(Box<dyn Write>),
}

impl Builder {
    /// What runs the program.
    pub fn engine(mut self, engine: Engine) -> Builder {
        self.settings.engine = engine;
        self
    }

    /// What runs the staged engine's code. Unless this is set, a procedure is interpreted until it
    /// is hot, and then goes to the JIT where the host allows.
    pub fn backend(mut self, backend: Backend) -> Builder {
        self.settings.backend = Some(backend);
        self
    }

    /// How much the staged engine knows of tags.
    pub fn tags(mut self, tags: TagLevel) -> Builder {
        self.settings.tags = tags;
        self
    }

    /// The language of the program.
    pub fn dialect(mut self, dialect: Dialect) -> Builder {
        self.settings.dialect = dialect;
        self
    }

    /// The most live data, in bytes.
    pub fn max_heap(mut self, bytes: usize) -> Builder {
        self.settings.limits.max_heap = bytes;
        self
    }

    /// The most memory for calls that wait for a result, in bytes.
    pub fn max_stack(mut self, bytes: usize) -> Builder {
        self.settings.limits.max_stack = bytes;
        self
    }

    /// The most time for each [`eval`](Aloe::eval) or [`call`](Aloe::call).
    pub fn timeout(mut self, limit: Duration) -> Builder {
        self.settings.timeout = Some(limit);
        self
    }

    /// Sends the program's output to `writer`, and not to stdout.
    pub fn output(mut self, writer: impl Write + 'static) -> Builder {
        self.output = Output::Writer(Box::new(writer));
        self
    }

    /// Keeps the program's output for [`take_output`](Aloe::take_output). Once as much is kept as
    /// the heap may hold, writing more is an error in the program.
    pub fn capture_output(mut self) -> Builder {
        self.output = Output::Captured;
        self
    }

    /// Sends what the program writes on its error port to `writer`, and not to stderr.
    pub fn error_output(mut self, writer: impl Write + 'static) -> Builder {
        self.error_output = Some(Box::new(writer));
        self
    }

    /// Lets the program read, write and delete any file that the process may.
    pub fn allow_files(mut self) -> Builder {
        self.grants.files = true;
        self
    }

    /// Lets the program see the process's arguments and call `exit`, which ends only the request,
    /// with [`ErrorKind::Exit`](crate::ErrorKind::Exit).
    pub fn allow_process(mut self) -> Builder {
        self.grants.process = true;
        self
    }

    /// Lets the program read stdin.
    pub fn allow_stdin(mut self) -> Builder {
        self.grants.stdin = true;
        self
    }

    /// Makes the instance. It fails if the system has no room for the limits, or refuses
    /// [`Backend::Jit`] when that was asked for.
    pub fn build(self) -> Result<Aloe> {
        let mut session = Session::new(self.settings)?;
        let (rt, captured) = (&mut session.rt, Rc::default());
        rt.grant(self.grants);
        if self.grants.process {
            let arguments = std::env::args_os().skip(1);
            rt.set_arguments(arguments.map(|it| it.to_string_lossy().into_owned()).collect());
        }
        rt.set_output(match self.output {
            Output::Stdout => Box::new(io::stdout()),
            Output::Writer(writer) => writer,
            Output::Captured => {
                Box::new(Capture { bytes: Rc::clone(&captured), limit: rt.limits().max_heap })
            }
        });
        rt.set_error_output(self.error_output.unwrap_or_else(|| Box::new(io::stderr())));
        Ok(Aloe { session, captured })
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("settings", &self.settings).finish_non_exhaustive()
    }
}

struct Capture {
    bytes: Rc<RefCell<Vec<u8>>>,
    limit: usize,
}

impl Write for Capture {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        if bytes.len() + more.len() > self.limit {
            return Err(io::Error::other("the captured output has outgrown the heap limit"));
        }
        bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
