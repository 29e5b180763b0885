//! Real Racket, as the judge of what a program means and as a peer to race.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::Source;
use super::process::{self, Ending, Outcome, SETUP_LIMIT};

const HOW_TO_INSTALL: &str = "Racket is needed: install it (`apt install racket`, or from \
    https://download.racket-lang.org), or name its executable with --racket";

/// What Racket is given, in a folder where it also looks for libraries such as `aloe/stage`.
const FILES: [(&str, &str); 5] = [
    ("language.rkt", include_str!("language.rkt")),
    ("loader.rkt", include_str!("loader.rkt")),
    ("server.rkt", include_str!("server.rkt")),
    ("compile.rkt", include_str!("compile.rkt")),
    ("aloe/stage.rkt", include_str!("aloe/stage.rkt")),
];

/// How Racket evaluates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluator {
    /// To machine code, however large the program.
    Compiler,
    /// Slowly, but out of reach of the optimiser's own bugs.
    Interpreter,
}

impl Evaluator {
    /// Racket interprets any form that is larger than this.
    fn compile_limit(self) -> &'static str {
        match self {
            Evaluator::Compiler => "100000000",
            Evaluator::Interpreter => "1",
        }
    }
}

/// What a program's forms are put in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    Module,
    /// A `let`: ten times as quick, and the same for a program without module-level forms or errors
    /// of scope. One that requires anything is put in a module all the same.
    Body,
}

/// An installation of Racket, and a folder that holds Aloe's language compiled for it.
pub struct Racket {
    executable: PathBuf,
    folder: TempDir,
    /// `Racket 8.7 [cs]`.
    pub name: String,
}

impl Racket {
    pub fn find(executable: &Path) -> Result<Racket> {
        let banner = process::run(Command::new(executable).arg("--version"), SETUP_LIMIT);
        let banner = banner.context(HOW_TO_INSTALL)?.outcome.stdout;
        let (_, version) = banner
            .split_once("Racket v")
            .with_context(|| format!("{} does not say that it is Racket", executable.display()))?;
        let racket = Racket {
            executable: executable.to_owned(),
            folder: TempDir::with_prefix("aloe-racket-")?,
            name: format!("Racket {}", version.trim().trim_end_matches('.')),
        };
        fs::create_dir(racket.file("aloe"))?;
        FILES.iter().try_for_each(|(name, text)| fs::write(racket.file(name), text))?;
        let make = "(for ([file (current-command-line-arguments)]) (managed-compile-zo file))";
        let mut command = racket.command(Evaluator::Compiler);
        command.args(["-l", "racket/base", "-l", "compiler/cm", "-e", make, "--"]);
        command.args(FILES.map(|(name, _)| racket.file(name)));
        let made = process::run(&mut command, SETUP_LIMIT)?;
        ensure!(made.outcome.succeeded(), "Racket cannot compile: {}", made.outcome.summary());
        Ok(racket)
    }

    /// Gives the command that compiles a program into `folder`, and the one that then runs it. The
    /// first prints the names of the libraries that the program loads.
    pub fn module(&self, source: &Source, folder: &Path) -> Result<(Command, Command)> {
        let (path, text) = (aloe_runtime::full_path(&source.path), folder.join("text"));
        fs::write(&text, &source.text)?;
        let mut compiler = self.command(Evaluator::Compiler);
        compiler.arg("-u").arg(self.file("compile.rkt")).arg(&path).arg(text).arg(folder);
        // The empty entry after the colon stands for the usual places.
        let mut roots = folder.as_os_str().to_owned();
        roots.push(":");
        let mut command = self.command(Evaluator::Compiler);
        command.arg("-R").arg(roots).arg("-u").arg(path);
        Ok((compiler, command))
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, evaluator: Evaluator) -> Command {
        let mut command = Command::new(&self.executable);
        command.env("PLT_CS_COMPILE_LIMIT", evaluator.compile_limit());
        command.arg("-S").arg(self.folder.path());
        command
    }
}

/// Asks Racket about many programs in one process, which is replaced if it dies or hangs.
pub struct Oracle<'r> {
    racket: &'r Racket,
    evaluator: Evaluator,
    frame: Frame,
    server: Option<Server>,
}

impl<'r> Oracle<'r> {
    pub fn new(racket: &'r Racket, evaluator: Evaluator, frame: Frame) -> Oracle<'r> {
        Oracle { racket, evaluator, frame, server: None }
    }

    pub fn name(&self) -> &'static str {
        match self.evaluator {
            Evaluator::Compiler => "Racket",
            Evaluator::Interpreter => "Racket (interpreting)",
        }
    }

    pub fn ask(&mut self, source: &Source, limit: Duration) -> Result<Outcome> {
        let mut server = match self.server.take() {
            Some(server) => server,
            None => Server::start(self.racket, self.evaluator)?,
        };
        let frame = match self.frame {
            Frame::Body if !source.text.contains("(require ") => "body",
            Frame::Body | Frame::Module => "module",
        };
        let (path, text) = (aloe_runtime::full_path(&source.path), &source.text);
        let request = format!("{frame} {} {}\n{path}{text}", path.len(), text.len());
        server.requests.write_all(request.as_bytes()).context("Racket has stopped")?;
        let ending = match server.replies.recv_timeout(limit) {
            Ok(outcome) => {
                self.server = Some(server);
                return Ok(outcome);
            }
            Err(RecvTimeoutError::Timeout) => Ending::TimedOut,
            Err(RecvTimeoutError::Disconnected) => Ending::Crashed("no reply".into()),
        };
        Ok(Outcome::new(ending, b"", b""))
    }
}

/// A process that runs `server.rkt`, which describes the protocol.
struct Server {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<Outcome>,
}

impl Server {
    fn start(racket: &Racket, evaluator: Evaluator) -> Result<Server> {
        let mut command = racket.command(evaluator);
        command.arg("-u").arg(racket.file("server.rkt"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let requests = child.stdin.take().expect("stdin is piped");
        let mut stream = BufReader::new(child.stdout.take().expect("stdout is piped"));
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| read_reply(&mut stream)).try_for_each(|reply| sender.send(reply))
        });
        let server = Server { child, requests, replies };
        server.replies.recv_timeout(SETUP_LIMIT).context("Racket did not start")?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Either fails only if the process has already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn read_reply(stream: &mut impl BufRead) -> Option<Outcome> {
    let mut header = String::new();
    stream.read_line(&mut header).ok()?;
    let mut fields = header.split_whitespace();
    let status = fields.next()?.parse().ok()?;
    let mut bytes = || {
        let mut bytes = Vec::new();
        stream.take(fields.next()?.parse().ok()?).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    };
    Some(Outcome::new(Ending::Exited(status), &bytes()?, &bytes()?))
}
