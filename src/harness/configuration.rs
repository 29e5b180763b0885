//! Every distinct way to run a program.

use std::fmt;

use clap::ValueEnum;

use crate::{Backend, Engine, TagLevel};

/// An engine, with its backend and tag level if it has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// What runs the program.
    pub engine: Engine,
    /// For the staged engine only. Without them it starts in its first tier, as `aloe run` does.
    pub staging: Option<(Backend, TagLevel)>,
    /// How many calls the first tier interprets, if not the usual number.
    pub compile_after: Option<u32>,
}

impl Configuration {
    /// What `aloe run` does with no options.
    pub const DEFAULT: Configuration =
        Configuration { engine: Engine::Staged, staging: None, compile_after: None };

    /// Numbers of calls so low that even a short program moves to generated code and back: the
    /// first at nearly every call, and the second with a profile to guess from.
    pub const EARLY_MOVES: [u32; 2] = [1, 6];

    /// All that this build offers, the reference interpreter first.
    pub fn all() -> Vec<Configuration> {
        let unstaged = [Engine::Interp, Engine::Cps, Engine::Machine]
            .map(|engine| Configuration { engine, ..Self::DEFAULT });
        let backends =
            [Backend::Closure].into_iter().chain(cfg!(feature = "jit").then_some(Backend::Jit));
        let staged = backends.flat_map(|backend| {
            let at = move |&tags| Configuration { staging: Some((backend, tags)), ..Self::DEFAULT };
            TagLevel::value_variants().iter().map(at)
        });
        unstaged.into_iter().chain(staged).chain([Self::DEFAULT]).collect()
    }

    /// The default, with another number of calls for its first tier.
    pub fn compiling_after(calls: u32) -> Configuration {
        Configuration { compile_after: Some(calls), ..Self::DEFAULT }
    }

    /// The options of `aloe run` that select it.
    pub fn flags(self) -> Vec<String> {
        let mut flags = vec![format!("--engine={}", self.engine)];
        if let Some((backend, tags)) = self.staging {
            flags.extend([format!("--backend={backend}"), format!("--tags={tags}")]);
        }
        flags.extend(self.compile_after.map(|calls| format!("--compile-after={calls}")));
        flags
    }
}

/// `interp`, `staged/jit/full`, `staged/default` or `staged/after-6`.
impl fmt::Display for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engine = self.engine;
        match (self.staging, self.compile_after) {
            (Some((backend, tags)), _) => f.pad(&format!("{engine}/{backend}/{tags}")),
            (None, Some(calls)) => f.pad(&format!("{engine}/after-{calls}")),
            (None, None) if engine == Engine::Staged => f.pad(&format!("{engine}/default")),
            (None, None) => engine.fmt(f),
        }
    }
}
