//! The engine that a session's settings ask for.

use std::time::Duration;

use aloe_cps::machine::Unobserved;
use aloe_cps::{Cps, Machine};
use aloe_interp::Interp;
use aloe_runtime::heap::Deep;
use aloe_staged::stage::Stager;
use aloe_staged::{HOT_CALLS, Options, Staged};

use super::{Session, Settings};
use crate::{Backend, Engine, Error, ErrorKind, Result, TagLevel};

pub enum Runner {
    Unstaged(Box<dyn aloe_runtime::Engine>),
    Staged(Box<Staged>),
}

impl Runner {
    pub(super) fn new(settings: &Settings) -> Result<Runner> {
        Ok(match settings.engine {
            Engine::Interp => Runner::Unstaged(Box::new(Interp)),
            Engine::Cps => Runner::Unstaged(Box::new(Cps)),
            Engine::Machine => Runner::Unstaged(Box::new(Machine { observer: Unobserved })),
            Engine::Staged => {
                #[allow(unsafe_code, reason = "the entry to the backends")]
                // SAFETY: a session keeps this engine with one runtime, and makes
                // each request through `execute`. No raw value leaves this crate: what a host holds
                // is rooted, and is refused by any other instance.
                let staged = unsafe { Staged::new(staging_options(settings)) };
                let unavailable = |cause: aloe_staged::JitUnavailable| {
                    Error::new(ErrorKind::Unavailable, format!("{cause}; use the closure backend"))
                };
                Runner::Staged(Box::new(staged.map_err(unavailable)?))
            }
        })
    }

    pub(super) fn engine(&mut self) -> &mut dyn aloe_runtime::Engine {
        match self {
            Runner::Unstaged(engine) => engine.as_mut(),
            Runner::Staged(engine) => engine.as_mut(),
        }
    }

    pub fn staged(&self) -> Option<&Staged> {
        match self {
            Runner::Unstaged(_) => None,
            Runner::Staged(engine) => Some(engine),
        }
    }

    /// The time spent so far in staging and compiling.
    pub(super) fn preparing_time(&self) -> Duration {
        let stats = self.staged().map(Staged::stats).unwrap_or_default();
        stats.stage_time + stats.compile_time
    }

    /// Has the staged engine record each function that it stages.
    pub fn keep_journal(&mut self) {
        if let Runner::Staged(engine) = self {
            engine.keep_journal();
        }
    }

    /// The backend that runs the staged engine's code.
    pub fn backend(&self) -> Option<Backend> {
        Some(match self.staged()?.backend() {
            aloe_staged::Backend::Jit => Backend::Jit,
            aloe_staged::Backend::Closure => Backend::Closure,
        })
    }
}

impl Session {
    /// A stager for views: it keeps a journal, and none of its code is run.
    pub fn new_stager(&self) -> Deep<Stager> {
        let mut stager = Stager::new(staging_options(&self.settings).tags);
        stager.keep_journal();
        self.rt.deep(stager)
    }
}

fn staging_options(settings: &Settings) -> Options {
    Options {
        tags: match settings.tags {
            TagLevel::None => aloe_staged::TagLevel::None,
            TagLevel::Local => aloe_staged::TagLevel::Local,
            TagLevel::Full => aloe_staged::TagLevel::Full,
        },
        backend: settings.backend.map(|backend| match backend {
            Backend::Jit => aloe_staged::Backend::Jit,
            Backend::Closure => aloe_staged::Backend::Closure,
        }),
        // A backend or a lower level is asked for in order to study it, so it gets all the code.
        hot_calls: (settings.hot_calls.or(settings.backend.is_none().then_some(HOT_CALLS)))
            .filter(|_| settings.tags == TagLevel::Full),
        count_tag_checks: settings.count_tag_checks,
        max_code: settings.limits.max_code,
    }
}
