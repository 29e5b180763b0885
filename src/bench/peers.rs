//! Other implementations, each compiled beforehand and at its safe best.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::harness::Source;
use crate::harness::process::{self, SETUP_LIMIT};
use crate::harness::racket::Racket;

/// The quickest of so many runs of an empty program is a peer's start-up.
const START_UP_RUNS: usize = 5;

pub enum System {
    Racket(Racket),
    Chez(PathBuf),
    Guile(PathBuf),
}

pub struct Peer {
    system: System,
    pub name: String,
    /// The CPU time that running an empty program takes.
    pub start_up: Duration,
}

/// A program that a peer has compiled. Its files last as long as it does.
pub struct Compiled {
    pub command: Command,
    pub compile_time: Duration,
    _folder: TempDir,
}

impl Peer {
    pub fn new(system: System) -> Result<Peer> {
        let name = match &system {
            System::Racket(racket) => racket.name.clone(),
            System::Chez(executable) => format!("Chez Scheme {}", version(executable)?),
            System::Guile(executable) => format!("Guile {} (no JIT)", version(executable)?),
        };
        let mut peer = Peer { system, name, start_up: Duration::MAX };
        let empty = Source { path: PathBuf::new(), text: "(newline)".into() };
        let mut compiled = peer.compile(&empty).with_context(|| peer.name.clone())?;
        for _ in 0..START_UP_RUNS {
            let run = process::run(&mut compiled.command, SETUP_LIMIT)?;
            peer.start_up = peer.start_up.min(run.cpu_time);
        }
        Ok(peer)
    }

    /// Whether its language is Aloe's, so that its output must be too.
    pub fn is_racket(&self) -> bool {
        matches!(self.system, System::Racket(_))
    }

    pub fn compile(&self, source: &Source) -> Result<Compiled> {
        let folder = TempDir::with_prefix("aloe-bench-")?;
        let (text, object) = (folder.path().join("program"), folder.path().join("compiled"));
        // One `let` around it all lets Chez and Guile inline and call directly, as in a module.
        let wrapped = || {
            format!("(let ()\n{}\n(let ()\n{}\n#t))", include_str!("portable.scm"), source.body())
        };
        let (mut compiler, command) = match &self.system {
            System::Racket(racket) => racket.module(source, &text)?,
            System::Chez(executable) => {
                fs::write(&text, format!("(import (chezscheme))\n{}", wrapped()))?;
                let script = folder.path().join("compile.ss");
                fs::write(
                    &script,
                    "(optimize-level 2) (apply compile-program (cdr (command-line)))",
                )?;
                let [mut compiler, mut command] = [executable; 2].map(Command::new);
                compiler.arg("--script").args([&script, &text, &object]);
                command.arg("--program").arg(&object);
                (compiler, command)
            }
            System::Guile(executable) => {
                fs::write(&text, wrapped())?;
                let compile =
                    "(compile-file (cadr (command-line)) #:output-file (caddr (command-line)))";
                let [mut compiler, mut command] = [executable; 2].map(Command::new);
                compiler.args(["-c", compile]).args([&text, &object]);
                command.env("GUILE_JIT_THRESHOLD", "-1");
                command.args(["-c", "(load-compiled (cadr (command-line)))"]).arg(&object);
                (compiler, command)
            }
        };
        let run = process::run(&mut compiler, SETUP_LIMIT)?;
        ensure!(run.outcome.succeeded(), "cannot compile: {}", run.outcome.summary());
        let compile_time = run.cpu_time.saturating_sub(self.start_up);
        Ok(Compiled { command, compile_time, _folder: folder })
    }
}

/// The last word of the first line of `--version`.
fn version(executable: &Path) -> Result<String> {
    let run = process::run(Command::new(executable).arg("--version"), SETUP_LIMIT)?;
    let line = run.outcome.stdout.lines().chain(run.stderr.lines()).next().unwrap_or("");
    Ok(line.split_whitespace().next_back().unwrap_or("").to_owned())
}
