//! The time limit. It costs a thread, and only when there is one.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use aloe_runtime::heap::{Registers, Stop};

use crate::{Error, ErrorKind, Result};

/// How long a program has to notice that it has been asked to stop.
pub const GRACE: Duration = Duration::from_millis(300);

/// Asks a program to stop when its time is up, unless it is dropped first.
pub struct Alarm(Option<(Sender<()>, JoinHandle<()>)>);

impl Alarm {
    /// If the alarm still stands a moment after it rang, it calls `ignored` on its own thread.
    pub fn set(
        limit: Option<Duration>,
        registers: &Arc<Registers>,
        ignored: impl FnOnce(Duration) + Send + 'static,
    ) -> Result<Alarm> {
        let Some(limit) = limit else { return Ok(Alarm(None)) };
        let (cancel, cancelled) = mpsc::channel();
        let registers = Arc::clone(registers);
        let watch = move || {
            let outlasts = |time| cancelled.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if outlasts(limit) {
                registers.request_stop(Stop::Timeout);
                if outlasts(GRACE) {
                    ignored(limit);
                }
            }
        };
        match thread::Builder::new().name("aloe alarm".into()).spawn(watch) {
            Ok(thread) => Ok(Alarm(Some((cancel, thread)))),
            Err(cause) => Err(Error::new(
                ErrorKind::Unavailable,
                format!("cannot start the thread that keeps the time limit: {cause}"),
            )),
        }
    }
}

/// Waits for the thread, so that the alarm can never ring during a later request.
impl Drop for Alarm {
    fn drop(&mut self) {
        if let Some((cancel, thread)) = self.0.take() {
            drop(cancel);
            let _ = thread.join();
        }
    }
}
