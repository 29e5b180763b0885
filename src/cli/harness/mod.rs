//! What `diff`, `fuzz` and `bench` share: running a program elsewhere and seeing what it did.

pub mod judge;
pub mod process;
pub mod racket;
pub mod selection;
pub mod verdict;

use std::io::{self, IsTerminal, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{fmt, fs, panic, thread};

use anyhow::{Context, Result, ensure};

use super::{FAILURE, WRONG_CALL};

/// The exit status of a tool that found so many faults, or could not do its work.
pub fn exit_status(faults: Result<usize>) -> ExitCode {
    Progress::clear();
    match faults {
        Ok(0) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::from(FAILURE),
        Err(error) => {
            let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
            if kind != Some(io::ErrorKind::BrokenPipe) {
                eprintln!("aloe: {error:#}");
            }
            ExitCode::from(WRONG_CALL)
        }
    }
}

/// Writes a result to stdout in one piece, whichever thread found it.
pub fn report(result: impl fmt::Display) -> Result<()> {
    Progress::clear();
    Ok(writeln!(io::stdout().lock(), "{result}")?)
}

/// `1 program`, `2 programs`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Parses a time limit.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("expected a positive number of seconds".into())
}

/// A program on disk, with the text that Racket and the other peers are given.
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    /// The files named, and the `.aloe` and `.rkt` files under the folders named, in order.
    pub fn find(paths: &[PathBuf]) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        for path in paths {
            let before = sources.len();
            Source::gather(path, &mut sources)?;
            ensure!(sources.len() > before, "{} holds no .aloe or .rkt file", path.display());
        }
        Ok(sources)
    }

    fn gather(path: &Path, sources: &mut Vec<Source>) -> Result<()> {
        let unreadable = || format!("cannot read {}", path.display());
        if !path.is_dir() {
            let bytes = fs::read(path).with_context(unreadable)?;
            // What cannot be decoded is for Aloe to refuse, and for Racket to make of it what it can.
            let text = aloe_syntax::decode(&bytes)
                .unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
            sources.push(Source { path: path.to_owned(), text });
            return Ok(());
        }
        let entries = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.with_context(unreadable)?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            let is_program = path.extension().is_some_and(|end| end == "aloe" || end == "rkt");
            // A link to a folder is not followed, since it may lead back here.
            if entry.file_type()?.is_dir() || is_program && path.is_file() {
                Source::gather(&path, sources)?;
            }
        }
        Ok(())
    }

    /// The text with its `#lang` line left empty.
    pub fn body(&self) -> String {
        let mut lines: Vec<&str> = self.text.split('\n').collect();
        if let Some(line) = lines.iter_mut().find(|line| line.starts_with("#lang ")) {
            *line = "";
        }
        lines.join("\n")
    }
}

/// Does tasks `0..count` on `jobs` threads, each with a worker of its own, until one gives an error.
pub fn in_parallel<Worker>(
    count: usize,
    jobs: Option<NonZero<usize>>,
    worker: impl Fn() -> Result<Worker> + Sync,
    task: impl Fn(&mut Worker, usize) -> Result<()> + Sync,
) -> Result<()> {
    let jobs = jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let next = AtomicUsize::new(0);
    let progress = Progress::new(count);
    let work = || {
        let mut worker = worker()?;
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count {
                return Ok(());
            }
            progress.step("");
            task(&mut worker, index).inspect_err(|_| next.store(count, Ordering::Relaxed))?;
        }
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs.min(count)).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().unwrap_or_else(|why| panic::resume_unwind(why)))
    })
}

/// A count that is rewritten in place on stderr, if that is a terminal.
pub struct Progress {
    started: AtomicUsize,
    total: usize,
}

impl Progress {
    pub fn new(total: usize) -> Progress {
        Progress { started: AtomicUsize::new(0), total }
    }

    pub fn step(&self, label: impl fmt::Display) {
        let started = self.started.fetch_add(1, Ordering::Relaxed) + 1;
        Progress::show(format_args!("[{started}/{}] {label}", self.total));
    }

    /// Writes a line to stderr in place of the count.
    pub fn warn(line: impl fmt::Display) {
        Progress::clear();
        eprintln!("{line}");
    }

    fn clear() {
        Progress::show("");
    }

    fn show(text: impl fmt::Display) {
        if io::stderr().is_terminal() {
            eprint!("\r\x1b[K{text}");
        }
    }
}
