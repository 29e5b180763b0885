//! `aloe show`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use aloe_runtime::Grants;
use aloe_staged::inspect::{Notation, Target};
use clap::ValueEnum;

use super::console::{report_write_failure, tell, wants_colour};
use super::harness::seconds;
use super::source::SourceFile;
use super::{WRONG_CALL, report};
use crate::session::{Rules, Session, Settings};
use crate::views::{self, Failure, Selection, Shown, View};
use crate::{Dialect, Engine, ErrorKind, TagLevel};

/// Show what one stage of the pipeline makes of a program
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aloe show code --tags local --function fib benchmarks/core/fib.aloe
  aloe show asm --target aarch64-apple-darwin benchmarks/core/fib.aloe
  echo '(+ 1 (* 2 3))' | aloe show steps -")]
pub struct Args {
    #[arg(value_enum)]
    view: ViewName,
    #[command(flatten)]
    subject: Subject,
    /// How much stage one knows of tags; at full, the program is run
    #[arg(long, value_enum, default_value_t)]
    tags: TagLevel,
    /// The processor and system for clif and asm [default: this host]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    /// The most steps to show
    #[arg(long, value_name = "COUNT", default_value_t = views::USUAL_LIMIT)]
    limit: u64,
    #[command(flatten)]
    part: Part,
}

#[derive(Clone, Copy, ValueEnum)]
enum ViewName {
    /// The expanded program.
    Core,
    /// The program in continuation-passing style, as Aloe that runs.
    Cps,
    /// The states of the abstract machine, as it runs the program.
    Steps,
    /// The code that stage one generates.
    Code,
    /// That code as Cranelift IR.
    Clif,
    /// That code as machine instructions.
    Asm,
}

/// The program that a view is of.
#[derive(clap::Args)]
pub struct Subject {
    /// The program, or - for stdin
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// The language of the program
    #[arg(long, value_enum, default_value_t)]
    dialect: Dialect,
    /// Stop each run of the program after this long, and show what there is
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

/// The part of a program to show.
#[derive(clap::Args)]
pub struct Part {
    /// Show only the procedures of this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Show the library's code too
    #[arg(long)]
    library: bool,
    /// Show every line of generated code, without folding rare paths or inlined library code
    #[arg(long)]
    all: bool,
}

impl Subject {
    /// Reads the program and has `view` show it. Reports any failure, and gives the exit status.
    pub fn with_source(&self, view: impl FnOnce(&SourceFile) -> Shown) -> ExitCode {
        match SourceFile::read(&self.file) {
            Ok(source) => view(&source).map_or_else(report_failure, |()| 0).into(),
            Err(unreadable) => unreadable.report().into(),
        }
    }

    /// A session in which `source` is expanded, and has not run.
    pub fn expand(&self, source: &SourceFile, settings: Settings) -> crate::Result<Session> {
        let mut session = self.session(settings)?;
        session.add(&source.name, source.text.clone(), Rules::Module)?;
        Ok(session)
    }

    fn session(&self, settings: Settings) -> crate::Result<Session> {
        let (dialect, timeout, colour) = (self.dialect, self.timeout, wants_colour());
        let mut session = Session::new(Settings { dialect, timeout, colour, ..settings })?;
        session.rt.grant(Grants::ALL);
        Ok(session)
    }
}

impl Part {
    pub fn selection(&self) -> Selection {
        Selection { function: self.function.clone(), library: self.library, all: self.all }
    }
}

pub fn run(args: Args) -> ExitCode {
    let view = match args.view() {
        Ok(view) => view,
        Err(message) => return report_failure(Failure::WrongCall(message)).into(),
    };
    args.subject.with_source(|source| {
        let engine = match view {
            View::Core | View::Cps | View::Steps { .. } => Engine::Machine,
            View::Staged { .. } => Engine::Staged,
        };
        let settings = Settings { engine, tags: args.tags, ..Settings::default() };
        let mut session = args.subject.session(settings)?;
        if let View::Cps = view {
            session.rt.expander.never_convert();
        }
        session.add(&source.name, source.text.clone(), Rules::Module)?;
        let mut out = BufWriter::new(io::stdout());
        let shown = views::show(view, &mut session, &args.part.selection(), &mut out);
        out.flush().map_err(Failure::Write).and(shown)
    })
}

impl Args {
    fn view(&self) -> Result<View, String> {
        let (tags, triple) = (self.tags, self.target.as_deref());
        let compiled = |notation| {
            Target::new(triple)
                .map(|target| View::Staged { tags, compile: Some((target, notation)) })
        };
        match self.view {
            ViewName::Clif => compiled(Notation::Clif),
            ViewName::Asm => compiled(Notation::Assembly),
            _ if triple.is_some() => Err("only clif and asm have a target".into()),
            ViewName::Core => Ok(View::Core),
            ViewName::Cps => Ok(View::Cps),
            ViewName::Steps => Ok(View::Steps { limit: self.limit }),
            ViewName::Code => Ok(View::Staged { tags, compile: None }),
        }
    }
}

/// Prints the message, and gives the exit status.
pub fn report_failure(failure: Failure) -> u8 {
    match failure {
        // The status is the view's, and not the program's.
        Failure::Program(error) if matches!(error.kind(), ErrorKind::Exit(_)) => 0,
        Failure::Program(error) => report(&error),
        Failure::WrongCall(message) => {
            tell(format_args!("aloe: {message}"));
            WRONG_CALL
        }
        Failure::Write(error) => report_write_failure(&error),
    }
}
