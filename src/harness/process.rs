//! One run of one process, under a time limit.

use std::fmt;
use std::io::Read;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use wait4::Wait4;

/// For starting and for compiling, which are no fault of the program's.
pub const SETUP_LIMIT: Duration = Duration::from_secs(300);
/// The most that is kept of a stream, so that a loop that prints cannot fill memory.
const OUTPUT_LIMIT: u64 = 256 << 20;
/// The status with which Rust ends a process that panics.
const PANIC: i32 = 101;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    /// A signal or a panic, in the words of the system.
    Crashed(String),
    TimedOut,
}

/// All that two runs of a program must have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub stdout: String,
    pub ending: Ending,
    /// The first line on stderr, unless the run succeeded.
    pub error: Option<String>,
    /// What follows that line: the place and the chain of calls. Only Aloe's are compared.
    pub report: Option<String>,
}

impl Outcome {
    pub fn new(ending: Ending, stdout: &[u8], stderr: &[u8]) -> Outcome {
        let stderr = String::from_utf8_lossy(stderr);
        let (stdout, error) = match ending {
            Ending::Exited(0) => (stdout, None),
            Ending::Exited(_) => (stdout, stderr.lines().next()),
            Ending::Crashed(_) => (stdout, None),
            // How far it had got is a matter of chance.
            Ending::TimedOut => (&[][..], None),
        };
        let stdout = String::from_utf8_lossy(stdout).into_owned();
        Outcome { stdout, ending, error: error.map(str::to_owned), report: None }
    }

    /// Whether they are the same, as far as both are known.
    pub fn agrees_with(&self, other: &Outcome) -> bool {
        (&self.stdout, &self.ending, &self.error) == (&other.stdout, &other.ending, &other.error)
            && self.report.iter().zip(&other.report).all(|(ours, theirs)| ours == theirs)
    }

    pub fn succeeded(&self) -> bool {
        self.ending == Ending::Exited(0)
    }

    /// Whether the program reached its end or an error of its own: neither a crash nor a hang.
    pub fn is_answer(&self) -> bool {
        matches!(self.ending, Ending::Exited(_))
    }

    /// How the run ended, in a line.
    pub fn summary(&self) -> String {
        match &self.error {
            None => self.ending.to_string(),
            Some(error) => format!("{}: {error}", self.ending),
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Exited(status) => write!(f, "exit status {status}"),
            Ending::Crashed(cause) => write!(f, "crashed ({cause})"),
            Ending::TimedOut => f.write_str("timed out"),
        }
    }
}

impl Ending {
    pub fn of(status: ExitStatus, stderr: &str) -> Ending {
        let mut panic = stderr.lines().skip_while(|line| !line.contains(" panicked at "));
        let place = panic.next().and_then(|line| line.split(" panicked at ").nth(1));
        match (status.code(), place) {
            (Some(PANIC) | None, Some(place)) => {
                Ending::Crashed(format!("panic at {place} {}", panic.next().unwrap_or("")))
            }
            (Some(code), _) => Ending::Exited(code),
            (None, None) => Ending::Crashed(status.to_string()),
        }
    }
}

/// A finished process.
pub struct Run {
    pub outcome: Outcome,
    pub stderr: String,
    /// User and system time together.
    pub cpu_time: Duration,
    pub peak_bytes: u64,
}

/// Runs `command` with an empty stdin, and kills it if it outlasts `limit`.
pub fn run(command: &mut Command, limit: Duration) -> Result<Run> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let started = Instant::now();
    let streams = [drain(child.stdout.take()), drain(child.stderr.take())];
    let [stdout, stderr] =
        streams.map(|stream| stream.recv_timeout(limit.saturating_sub(started.elapsed())));
    let timed_out = [&stdout, &stderr].contains(&&Err(RecvTimeoutError::Timeout));
    if timed_out {
        child.kill()?;
    }
    let used = child.wait4()?;
    let stderr = String::from_utf8_lossy(&stderr.unwrap_or_default()).into_owned();
    let ending = if timed_out { Ending::TimedOut } else { Ending::of(used.status, &stderr) };
    Ok(Run {
        outcome: Outcome::new(ending, &stdout.unwrap_or_default(), stderr.as_bytes()),
        stderr,
        cpu_time: used.rusage.utime + used.rusage.stime,
        peak_bytes: used.rusage.maxrss,
    })
}

/// Reads a pipe on another thread, and sends what it held when it closes.
fn drain(pipe: Option<impl Read + Send + 'static>) -> mpsc::Receiver<Vec<u8>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut pipe = pipe?;
        let mut bytes = Vec::new();
        pipe.by_ref().take(OUTPUT_LIMIT).read_to_end(&mut bytes).ok()?;
        std::io::copy(&mut pipe, &mut std::io::sink()).ok()?;
        sender.send(bytes).ok()
    });
    receiver
}
