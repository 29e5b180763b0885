//! `aloe show`

mod core;
mod cps;
pub mod staged;
mod steps;

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use aloe_runtime::Grants;
use aloe_staged::inspect::{Notation, Target};
use aloe_syntax::Origin;
use aloe_syntax::core::{LambdaId, Program};
use clap::ValueEnum;

use super::console::{report_write_failure, tell, wants_colour};
use super::harness::seconds;
use super::source::{SourceFile, Unreadable};
use super::{WRONG_CALL, report};
use crate::session::{Session, Settings, Unit};
use crate::{Dialect, Error, ErrorKind, TagLevel};

/// Show what one stage of the pipeline makes of a program
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aloe show code --tags local --function fib benchmarks/core/fib.aloe
  aloe show asm --target aarch64-apple-darwin benchmarks/core/fib.aloe
  echo '(+ 1 (* 2 3))' | aloe show steps -")]
pub struct Args {
    #[arg(value_enum)]
    view: View,
    #[command(flatten)]
    subject: Subject,
    /// How much stage one knows of tags; at full, the program is run
    #[arg(long, value_enum, default_value_t)]
    tags: TagLevel,
    /// The processor and system for clif and asm [default: this host]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    /// The most steps to show
    #[arg(long, value_name = "COUNT", default_value_t = 100)]
    limit: u64,
    #[command(flatten)]
    selection: Selection,
}

#[derive(Clone, Copy, ValueEnum)]
enum View {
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
#[derive(clap::Args, Default)]
pub struct Selection {
    /// Show only the procedures of this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Show the library's code too
    #[arg(long)]
    library: bool,
}

/// Why a view is missing or incomplete.
pub enum Failure {
    Unreadable(Unreadable),
    Program(Error),
    WrongCall(String),
    Write(io::Error),
}

pub type Shown<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Program(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Write(error)
    }
}

impl Failure {
    /// Prints the message, and gives the exit status.
    pub fn report(self) -> u8 {
        match self {
            Failure::Unreadable(unreadable) => unreadable.report(),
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
}

impl Subject {
    pub fn read(&self) -> Shown<SourceFile> {
        SourceFile::read(&self.file).map_err(Failure::Unreadable)
    }

    /// A session in which `source` is expanded, and has not run.
    pub fn expand(&self, source: &SourceFile, settings: Settings) -> Shown<Session> {
        let (dialect, timeout, colour) = (self.dialect, self.timeout, wants_colour());
        let mut session = Session::new(Settings { dialect, timeout, colour, ..settings })?;
        session.add(&source.name, source.text.clone(), Unit::Module)?;
        Ok(session)
    }
}

pub fn run(args: Args) -> ExitCode {
    let mut out = BufWriter::new(io::stdout());
    let shown = show(&args, &mut out);
    let flushed = out.flush().map_err(Failure::Write);
    flushed.and(shown).map_or_else(Failure::report, |()| 0).into()
}

fn show(args: &Args, out: &mut dyn Write) -> Shown {
    let notation = match args.view {
        View::Clif => Some(Notation::Clif),
        View::Asm => Some(Notation::Assembly),
        View::Core | View::Cps | View::Steps | View::Code => None,
    };
    let compile = match (notation, args.target.as_deref()) {
        (None, None) => None,
        (None, Some(_)) => {
            return Err(Failure::WrongCall("only clif and asm have a target".into()));
        }
        (Some(notation), triple) => {
            Some((Target::new(triple).map_err(Failure::WrongCall)?, notation))
        }
    };
    let settings = Settings { tags: args.tags, ..Settings::default() };
    let mut session = args.subject.expand(&args.subject.read()?, settings)?;
    args.selection.check(session.program())?;
    let view = match args.view {
        View::Core => core::show,
        View::Cps => cps::show,
        View::Steps => return steps::show(&mut session, &args.selection, args.limit, out),
        View::Code | View::Clif | View::Asm => {
            return staged::show(&mut session, args.tags, &args.selection, compile, out);
        }
    };
    // These recurse as deep as the program nests, so they need the runtime's stack.
    Ok(session.execute(|_, rt| Ok(view(rt.program(), rt, &args.selection, out)))??)
}

impl Selection {
    pub fn check(&self, program: &Program) -> Shown {
        match &self.function {
            Some(name) if self.named(program).is_empty() => {
                Err(Failure::WrongCall(format!("the program has no procedure named {name}")))
            }
            _ => Ok(()),
        }
    }

    /// The top-level forms to show: with `--function`, those that hold such a procedure.
    fn forms(&self, program: &Program) -> impl Iterator<Item = LambdaId> {
        let bodies: HashSet<_> = self.named(program).iter().map(|&it| program[it].body).collect();
        program.forms.iter().copied().filter(move |&form| match self.function {
            Some(_) => program.all_within(program[form].body).any(|it| bodies.contains(&it)),
            None => self.library || is_users(program, form),
        })
    }

    /// The procedures that `--function` names. The user's hide the library's, unless that is shown.
    fn named(&self, program: &Program) -> Vec<LambdaId> {
        let Some(wanted) = &self.function else { return Vec::new() };
        let is_named =
            |&id: &LambdaId| program[id].name.is_some_and(|name| program[name] == **wanted);
        let named: Vec<_> = program.lambdas.ids().filter(is_named).collect();
        let users: Vec<_> = named.iter().copied().filter(|&id| is_users(program, id)).collect();
        if self.library || users.is_empty() { named } else { users }
    }
}

fn is_users(program: &Program, lambda: LambdaId) -> bool {
    program.origin(program[lambda].span) == Origin::User
}

/// Lets a program do all that `aloe run` would, with its output on stderr, apart from the view.
fn attach_apart(session: &mut Session) {
    session.rt.grant(Grants::ALL);
    session.rt.set_output(Box::new(io::stderr()));
}
