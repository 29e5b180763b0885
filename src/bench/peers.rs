//! Other implementations, each compiled beforehand and at its safe best.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::harness::Source;
use crate::harness::process::{self, Run, SETUP_LIMIT};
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
    /// By the text of the program that does nothing else.
    start_ups: RefCell<HashMap<String, StartUp>>,
}

/// The CPU time of starting, and of loading a program's libraries. A peer is charged for neither.
#[derive(Clone, Copy)]
pub struct StartUp {
    pub quickest: Duration,
    /// How much longer the middle one of its runs took.
    pub spread: Duration,
}

/// A program that a peer has compiled. Its files last as long as it does.
pub struct Compiled {
    pub command: Command,
    pub compile_time: Duration,
    pub start_up: StartUp,
    _folder: TempDir,
}

impl Peer {
    pub fn new(system: System) -> Result<Peer> {
        let name = match &system {
            System::Racket(racket) => racket.name.clone(),
            System::Chez(executable) => format!("Chez Scheme {}", version(executable)?),
            System::Guile(executable) => format!("Guile {} (no JIT)", version(executable)?),
        };
        let peer = Peer { system, name, start_ups: RefCell::default() };
        peer.start_up(&BTreeSet::new()).with_context(|| peer.name.clone())?;
        Ok(peer)
    }

    fn start_up(&self, libraries: &BTreeSet<&str>) -> Result<StartUp> {
        let mut text: String =
            libraries.iter().map(|name| format!("(require (only-in {name}))\n")).collect();
        // The first `run` loads Racket's compiler.
        text += match libraries.contains("aloe/stage") {
            true => "(require aloe/stage) (run (bracket (newline)))",
            false => "(newline)",
        };
        if let Some(&known) = self.start_ups.borrow().get(&text) {
            return Ok(known);
        }
        let folder = TempDir::with_prefix("aloe-bench-")?;
        let empty = Source { path: folder.path().join("empty.aloe"), text };
        fs::write(&empty.path, &empty.text)?;
        let (_, mut command) = self.compile_into(&empty, folder.path())?;
        let runs =
            (0..START_UP_RUNS).map(|_| Ok(process::run(&mut command, SETUP_LIMIT)?.cpu_time));
        let mut times = runs.collect::<Result<Vec<_>>>()?;
        times.sort();
        let start_up = StartUp { quickest: times[0], spread: times[START_UP_RUNS / 2] - times[0] };
        self.start_ups.borrow_mut().insert(empty.text, start_up);
        Ok(start_up)
    }

    /// Whether its language is Aloe's, so that its output must be too.
    pub fn is_racket(&self) -> bool {
        matches!(self.system, System::Racket(_))
    }

    pub fn compile(&self, source: &Source) -> Result<Compiled> {
        let folder = TempDir::with_prefix("aloe-bench-")?;
        let (compiler, command) = self.compile_into(source, folder.path())?;
        let libraries = compiler.outcome.stdout.lines().filter(|_| self.is_racket());
        let start_up = self.start_up(&libraries.collect())?;
        let compile_time = compiler.cpu_time.saturating_sub(start_up.quickest);
        Ok(Compiled { command, compile_time, start_up, _folder: folder })
    }

    /// Gives the compiler's run, and the command that runs what it made.
    fn compile_into(&self, source: &Source, folder: &Path) -> Result<(Run, Command)> {
        let (text, object) = (folder.join("program"), folder.join("compiled"));
        // One `let` around it all lets Chez and Guile inline and call directly, as in a module.
        let wrapped = || {
            format!("(let ()\n{}\n(let ()\n{}\n#t))", include_str!("portable.scm"), source.body())
        };
        let (mut compiler, command) = match &self.system {
            System::Racket(racket) => racket.module(source, folder)?,
            System::Chez(executable) => {
                fs::write(&text, format!("(import (chezscheme))\n{}", wrapped()))?;
                let script = folder.join("compile.ss");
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
        Ok((run, command))
    }
}

/// The last word of the first line of `--version`.
fn version(executable: &Path) -> Result<String> {
    let run = process::run(Command::new(executable).arg("--version"), SETUP_LIMIT)?;
    let line = run.outcome.stdout.lines().chain(run.stderr.lines()).next().unwrap_or("");
    Ok(line.split_whitespace().next_back().unwrap_or("").to_owned())
}
