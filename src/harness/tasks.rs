//! Doing many tasks, and counting them off.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, panic, thread};

use anyhow::Result;

/// Does tasks `0..count` on `jobs` threads, each with a worker of its own, until one gives an error.
pub fn in_parallel<Worker>(
    count: usize,
    jobs: Option<NonZero<usize>>,
    show: ShowProgress,
    worker: impl Fn() -> Result<Worker> + Sync,
    task: impl Fn(&mut Worker, usize) -> Result<()> + Sync,
) -> Result<()> {
    let jobs = jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let next = AtomicUsize::new(0);
    let progress = Progress::new(count, show);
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

/// Shows a line such as `[3/200]` in place of the last one.
pub type ShowProgress = fn(fmt::Arguments);

/// How many of the tasks have been started.
pub struct Progress {
    started: AtomicUsize,
    total: usize,
    show: ShowProgress,
}

impl Progress {
    pub fn new(total: usize, show: ShowProgress) -> Progress {
        Progress { started: AtomicUsize::new(0), total, show }
    }

    pub fn step(&self, label: impl fmt::Display) {
        let started = self.started.fetch_add(1, Ordering::Relaxed) + 1;
        (self.show)(format_args!("[{started}/{}] {label}", self.total));
    }
}
