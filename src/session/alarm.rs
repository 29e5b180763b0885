//! The time limit.
//!
//! A thread keeps it. Starting or waking one costs far more than a small request, so a request only
//! notes when it began, and the thread looks at that note from time to time. The thread ends when
//! requests stop coming, so an idle instance has none.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use aloe_runtime::heap::{Registers, Stop};

use crate::{Error, ErrorKind, Result};

/// How long a program has to notice that it has been asked to stop.
pub const GRACE: Duration = Duration::from_millis(300);
/// How long the thread waits for another request.
const LINGER: Duration = Duration::from_millis(250);
const SHORTEST_NAP: Duration = Duration::from_millis(1);
const THREAD_STACK: usize = 256 << 10;

/// Asks a program to stop when its time is up, unless it is cancelled or dropped first.
pub struct Alarm {
    clock: Arc<Clock>,
    thread: Option<JoinHandle<()>>,
}

/// What an alarm shares with its thread.
struct Clock {
    limit: Duration,
    program: Arc<Registers>,
    ignored: Box<dyn Fn() + Send + Sync>,
    state: Mutex<State>,
    dropped: Condvar,
}

#[derive(Clone, Copy)]
enum State {
    /// There is no thread, or it is to end.
    Unwatched,
    Cancelled(Instant),
    Set(Instant),
    Rung(Instant),
}

impl Alarm {
    /// If the alarm still stands a moment after it rang, it calls `ignored` on its own thread.
    pub fn new(
        limit: Duration,
        program: &Arc<Registers>,
        ignored: impl Fn() + Send + Sync + 'static,
    ) -> Alarm {
        let clock = Clock {
            limit,
            program: Arc::clone(program),
            ignored: Box::new(ignored),
            state: Mutex::new(State::Unwatched),
            dropped: Condvar::new(),
        };
        Alarm { clock: Arc::new(clock), thread: None }
    }

    /// Starts to count the time.
    pub fn set(&mut self) -> Result<()> {
        let mut state = self.clock.state();
        if let State::Unwatched = *state {
            let clock = Arc::clone(&self.clock);
            let builder = thread::Builder::new().name("aloe alarm".into()).stack_size(THREAD_STACK);
            self.thread = Some(builder.spawn(move || clock.watch()).map_err(|cause| {
                let message = format!("cannot start the thread that keeps the time limit: {cause}");
                Error::new(ErrorKind::Unavailable, message)
            })?);
        }
        *state = State::Set(Instant::now());
        Ok(())
    }

    /// The alarm rings only under the lock, so after this it cannot stop a later request.
    pub fn cancel(&mut self) {
        let mut state = self.clock.state();
        if let State::Set(_) | State::Rung(_) = *state {
            *state = State::Cancelled(Instant::now());
        }
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        *self.clock.state() = State::Unwatched;
        self.clock.dropped.notify_one();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Clock {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self) {
        // No nap outlasts the limit, so a request that begins during one is seen before it is due.
        let longest_nap = self.limit.clamp(SHORTEST_NAP, LINGER);
        let mut state = self.state();
        loop {
            let mut nap = longest_nap;
            match *state {
                State::Unwatched => return,
                State::Cancelled(since) if since.elapsed() >= LINGER => {
                    *state = State::Unwatched;
                    return;
                }
                State::Set(since) if since.elapsed() >= self.limit => {
                    self.program.request_stop(Stop::Timeout);
                    *state = State::Rung(Instant::now());
                }
                State::Set(since) => nap = nap.min(self.limit.saturating_sub(since.elapsed())),
                State::Rung(since) if since.elapsed() >= GRACE => (self.ignored)(),
                State::Rung(since) => nap = nap.min(GRACE.saturating_sub(since.elapsed())),
                State::Cancelled(_) => {}
            }
            state = self.dropped.wait_timeout(state, nap).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::{Session, Settings};

    fn alarm(limit: Duration) -> (Alarm, Arc<Registers>) {
        let session = Session::new(Settings::default()).unwrap();
        let program = Arc::clone(session.rt.heap.registers());
        (Alarm::new(limit, &program, || ()), program)
    }

    fn wait_until(holds: impl Fn() -> bool) {
        let start = Instant::now();
        while !holds() {
            assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
            thread::sleep(SHORTEST_NAP);
        }
    }

    #[test]
    fn many_requests_share_a_thread() {
        let (mut alarm, program) = alarm(Duration::from_secs(1000));
        let mut threads = std::collections::HashSet::new();
        for _ in 0..1000 {
            alarm.set().unwrap();
            threads.insert(alarm.thread.as_ref().unwrap().thread().id());
            alarm.cancel();
        }
        // A busy machine may hold this thread up for long enough that the other ends.
        assert!(threads.len() < 10, "{} threads", threads.len());
        assert_eq!(program.stop_requested(), None);
    }

    #[test]
    fn the_thread_ends_when_idle_and_the_alarm_still_rings_afterwards() {
        let (mut alarm, program) = alarm(Duration::from_millis(5));
        for _ in 0..2 {
            let start = Instant::now();
            alarm.set().unwrap();
            wait_until(|| program.stop_requested() == Some(Stop::Timeout));
            assert!(start.elapsed() >= Duration::from_millis(5));
            alarm.cancel();
            program.clear_stop();
            wait_until(|| alarm.thread.as_ref().unwrap().is_finished());
            assert_eq!(program.stop_requested(), None);
        }
    }
}
