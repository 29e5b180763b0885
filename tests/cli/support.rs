//! Running the command, and saying what should have come of it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;

use aloe::TagLevel;
use aloe::cli::Configuration;
use tempfile::TempDir;

pub const ALOE: &str = env!("CARGO_BIN_EXE_aloe");

/// The command, with all three of its streams piped.
pub fn aloe(args: &[&str]) -> Command {
    piped(ALOE, args)
}

pub fn piped(program: &str, args: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// `aloe run` with these flags on `program`, which it reads from stdin.
pub fn run(flags: &[&str], program: &str) -> Outcome {
    feed(aloe(&["run", "-"]).args(flags), program)
}

/// As [`run`], in one configuration.
pub fn run_on(configuration: Configuration, flags: &[&str], program: &str) -> Outcome {
    feed(aloe(&["run", "-"]).args(configuration.flags()).args(flags), program)
}

/// Each engine and backend once, at the highest tag level.
pub fn each_engine() -> impl Iterator<Item = Configuration> {
    let at_full = |it: &Configuration| it.staging.is_none_or(|(_, tags)| tags == TagLevel::Full);
    Configuration::all().into_iter().filter(at_full)
}

/// A new folder with these files in it.
pub fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// The programs in one of the project's folders and in those below it, in order.
pub fn programs_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| if path.is_dir() { programs_in(path) } else { vec![path] };
    let mut programs: Vec<_> =
        paths.flat_map(within).filter(|it| it.extension() == Some("aloe".as_ref())).collect();
    programs.sort();
    programs
}

/// Runs `command` to its end, with `input` as all of its stdin.
pub fn feed(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    thread::scope(|scope| {
        // The command is free to end without reading everything.
        scope.spawn(move || _ = stdin.write_all(input));
        Outcome::of(command, child)
    })
}

#[derive(Debug)]
pub struct Outcome {
    command: String,
    /// `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &Command, child: Child) -> Outcome {
        let output = child.wait_with_output().unwrap();
        Outcome {
            command: format!("{command:?}"),
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// It printed just this, and succeeded without a word on stderr.
    #[track_caller]
    pub fn gives(&self, stdout: &str) -> &Self {
        assert_eq!(self.stderr, "", "{}", self.command);
        self.exits(0).prints(stdout)
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.command, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(&self, stdout: &str) -> &Self {
        assert_eq!(self.stdout, stdout, "{}\n{}", self.command, self.stderr);
        self
    }

    /// Its stderr contains `text`.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "no {text:?} from {}\n{}", self.command, self.stderr);
        self
    }

    /// The value on stderr's line `name: value`.
    #[track_caller]
    pub fn field(&self, name: &str) -> &str {
        let value =
            self.stderr.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        value.unwrap_or_else(|| panic!("no {name} from {}\n{}", self.command, self.stderr))
    }
}
