//! Every distinct way to run a program.

use std::fmt;

use clap::ValueEnum;

use crate::{Backend, Engine, TagLevel};

/// An engine, with its backend and tag level if it has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// What runs the program.
    pub engine: Engine,
    /// For the staged engine only.
    pub staging: Option<(Backend, TagLevel)>,
}

impl Configuration {
    /// All that this build offers, the reference interpreter first.
    pub fn all() -> Vec<Configuration> {
        let unstaged = [Engine::Interp, Engine::Cps, Engine::Machine]
            .map(|engine| Configuration { engine, staging: None });
        let backends =
            [Backend::Closure].into_iter().chain(cfg!(feature = "jit").then_some(Backend::Jit));
        let staged = backends.flat_map(|backend| {
            TagLevel::value_variants().iter().map(move |&tags| Configuration {
                engine: Engine::Staged,
                staging: Some((backend, tags)),
            })
        });
        unstaged.into_iter().chain(staged).collect()
    }

    /// The options of `aloe run` that select it.
    pub fn flags(self) -> Vec<String> {
        let mut flags = vec![format!("--engine={}", self.engine)];
        if let Some((backend, tags)) = self.staging {
            flags.extend([format!("--backend={backend}"), format!("--tags={tags}")]);
        }
        flags
    }
}

/// `interp`, or `staged/jit/full`.
impl fmt::Display for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.staging {
            None => self.engine.fmt(f),
            Some((backend, tags)) => f.pad(&format!("{}/{backend}/{tags}", self.engine)),
        }
    }
}
