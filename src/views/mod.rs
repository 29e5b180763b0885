//! Views: what each stage of the pipeline makes of a program, written out for people to read.
//!
//! A view takes a [`Session`] in which a program is expanded, and writes text. Some views run the
//! program, to see what the machine or the stager does with it. They know nothing of the command
//! line: `aloe show`, `aloe explain` and the REPL choose one, and report what went wrong.

mod core;
mod cps;
pub mod explain;
pub mod prompt;
mod staged;
mod steps;

use std::collections::HashSet;
use std::io::{self, Write};

use aloe_runtime::{Callee, Grants, Runtime};
use aloe_staged::inspect::{Notation, Target};
use aloe_syntax::Origin;
use aloe_syntax::core::{GlobalId, LambdaId, Program};

use crate::session::Session;
use crate::{Error, TagLevel};
pub use steps::USUAL_LIMIT;

pub enum View {
    Core,
    Cps,
    /// The states of the abstract machine, up to so many.
    Steps {
        limit: u64,
    },
    /// What stage one generates, or what Cranelift makes of that for a target.
    Staged {
        tags: TagLevel,
        compile: Option<(Target, Notation)>,
    },
}

/// The part of a program to show.
#[derive(Default)]
pub struct Selection {
    /// Only the procedures of this name.
    pub function: Option<String>,
    /// The library's code too.
    pub library: bool,
    /// Every line of generated code, with none folded.
    pub all: bool,
}

/// Why a view is missing or incomplete.
pub enum Failure {
    Program(Error),
    /// There is no such view, as when no procedure has the name that was asked for.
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

pub fn show(
    view: View,
    session: &mut Session,
    selection: &Selection,
    out: &mut dyn Write,
) -> Shown {
    match view {
        View::Staged { .. } => selection.check_before_run(session.program())?,
        View::Core | View::Cps | View::Steps { .. } => selection.check(session.program())?,
    }
    let write = match view {
        View::Core => core::show,
        View::Cps => cps::show,
        View::Steps { limit } => return steps::show(session, selection, limit, out),
        View::Staged { tags, compile } => {
            return staged::show(session, tags, selection, compile, out);
        }
    };
    let forms: Vec<_> = selection.forms(session.program()).collect();
    // These recurse as deep as the program nests, so they need the runtime's stack.
    Ok(session.execute(|_, rt| Ok(write(rt, &forms, selection, out)))??)
}

impl Selection {
    fn check(&self, program: &Program) -> Shown {
        match &self.function {
            Some(name) if self.named(program).is_empty() => {
                Err(Failure::WrongCall(format!("the program has no procedure named {name}")))
            }
            _ => Ok(()),
        }
    }

    /// A run may yet generate a procedure of the name, or put one in a variable of the name.
    fn check_before_run(&self, program: &Program) -> Shown {
        if generates_code(program) || self.globals_named(program).next().is_some() {
            return Ok(());
        }
        self.check(program)
    }

    fn globals_named(&self, program: &Program) -> impl Iterator<Item = GlobalId> {
        program.globals.ids().filter(move |&id| {
            program[id].origin == Origin::User
                && self.function.as_deref() == Some(&program[program[id].name])
        })
    }

    /// As [`named`](Self::named), or else the procedures that variables of the name now hold.
    fn named_or_held(&self, rt: &Runtime) -> Vec<LambdaId> {
        let named = self.named(rt.program());
        if named.iter().any(|&lambda| is_users(rt.program(), lambda)) {
            return named;
        }
        let held = self.globals_named(rt.program()).filter_map(|global| {
            let procedure = rt.heap.get_static(rt.global_slot(global)).as_procedure()?;
            match rt.heap.procedure_id(procedure).into() {
                Callee::Lambda(lambda) => Some(lambda),
                Callee::Primitive(_) => None,
            }
        });
        held.chain(named).collect()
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

fn generates_code(program: &Program) -> bool {
    !program.stage_marks.is_empty()
}

fn is_users(program: &Program, lambda: LambdaId) -> bool {
    program.origin(program[lambda].span) == Origin::User
}

/// Lets a program do all that `aloe run` would, with its output on stderr, apart from the view.
fn attach_apart(session: &mut Session) {
    session.rt.grant(Grants::ALL);
    session.rt.set_output(Box::new(io::stderr()));
}
