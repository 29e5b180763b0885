//! Which of Aloe's configurations take part, and how each is started.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt};

use aloe_runtime::heap::CollectionMode;
use anyhow::{Context, Result, ensure};

use super::Configuration;
use crate::{Backend, Engine, TagLevel};

/// An empty list allows every choice.
pub struct Selection {
    pub engines: Vec<Engine>,
    /// `None` is the default, which starts in the first tier.
    pub backends: Vec<Option<Backend>>,
    /// The default is also run with each of these numbers of calls for its first tier.
    pub compile_after: Vec<u32>,
    pub tags: Vec<TagLevel>,
    /// Another executable than the one that is running.
    pub aloe: Option<PathBuf>,
}

impl Selection {
    /// The chosen configurations in each of the modes, the simplest first.
    pub fn subjects(&self, modes: &[CollectionMode]) -> Result<Vec<Subject>> {
        fn allows<T: PartialEq>(chosen: &[T], choice: T) -> bool {
            chosen.is_empty() || chosen.contains(&choice)
        }
        let executable = match &self.aloe {
            Some(path) => path.clone(),
            None => env::current_exe().context("cannot find the aloe executable")?,
        };
        let mut configurations = Configuration::all();
        for &backend in self.backends.iter().flatten() {
            let mut built = configurations.iter().filter_map(|each| each.staging);
            ensure!(built.any(|(each, _)| each == backend), "this build has no {backend} backend");
        }
        configurations
            .extend(self.compile_after.iter().copied().map(Configuration::compiling_after));
        configurations.retain(|&Configuration { engine, staging, .. }| {
            let (backend, tags) = staging.unzip();
            let is_chosen =
                allows(&self.backends, backend) && allows(&self.tags, tags.unwrap_or_default());
            allows(&self.engines, engine) && (engine != Engine::Staged || is_chosen)
        });
        let executable = &executable;
        let subjects = modes.iter().flat_map(|&collect| {
            configurations.iter().map(move |&configuration| Subject {
                executable: executable.clone(),
                configuration,
                collect,
            })
        });
        Ok(subjects.collect())
    }
}

/// One way for Aloe to run a program.
#[derive(Clone, Debug)]
pub struct Subject {
    executable: PathBuf,
    pub configuration: Configuration,
    collect: CollectionMode,
}

impl Subject {
    pub fn command(&self, options: &[&str], program: &Path) -> Command {
        let mut command = Command::new(&self.executable);
        // Only a panic's message is reported, and a backtrace is slow to make.
        command.env("RUST_BACKTRACE", "0");
        command.arg("run").args(self.configuration.flags()).args(options);
        if self.collect == CollectionMode::Always {
            command.arg("--collect=always");
        }
        // The dot keeps a name that begins with a dash from being read as an option.
        command.arg(Path::new(".").join(program));
        command
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.collect {
            CollectionMode::WhenFull => self.configuration.fmt(f),
            CollectionMode::Always => write!(f, "{} (collecting)", self.configuration),
        }
    }
}
