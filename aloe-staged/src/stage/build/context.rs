//! Where in the program the interpreter is, as plain data that every layer can read.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use aloe_runtime::value::ProcedureId;
use aloe_syntax::core::{ExprId, LambdaId, Program};
use rustc_hash::FxHasher;

use super::{Builder, Sdom};
use crate::code::{Position, Site};

/// What is being staged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum At {
    Expr(ExprId),
    /// The call that enters a procedure, wherever that is made.
    Entry(ProcedureId),
    /// A call that the stager has made up, and that no error should mention.
    Nowhere,
}

impl At {
    pub fn expr(self) -> Option<ExprId> {
        if let At::Expr(expr) = self { Some(expr) } else { None }
    }
}

/// Tells apart continuations and closures. Of two, the one that was made later has the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Serial(u64);

impl Builder<'_> {
    pub fn new_serial(&mut self) -> Serial {
        self.pool.serial.0 += 1;
        self.pool.serial
    }
}

/// What can be seen of a continuation without resuming it.
#[derive(Clone)]
pub struct Context {
    pub continuation: Serial,
    /// Whether the value will be the result of the procedure whose body is being staged.
    pub position: Position,
    /// That procedure.
    pub within: Option<Rc<Inlining>>,
}

/// A procedure whose body is being staged, at the top of a function or in place of a call.
pub struct Inlining {
    lambda: LambdaId,
    outer: Option<Rc<Inlining>>,
    /// The inlined call that waits for the result.
    caller: Option<Rc<Site>>,
    path: CallPath,
}

/// Stands for the inlined calls that led to a body, and is the same in every pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CallPath(u64);

/// A call to a known procedure, with one value for each of its parameters.
#[derive(Clone)]
pub struct KnownCall {
    pub at: At,
    pub lambda: LambdaId,
    pub procedure: Sdom,
    pub args: Vec<Sdom>,
    pub context: Context,
}

impl Context {
    /// The procedures whose bodies are being staged, innermost first.
    pub fn lambdas(&self) -> impl Iterator<Item = LambdaId> {
        std::iter::successors(self.within.as_deref(), |it| it.outer.as_deref()).map(|it| it.lambda)
    }

    pub fn path(&self) -> CallPath {
        self.within.as_ref().map(|within| within.path).unwrap_or_default()
    }

    /// What an error at `at` reports, which is the same as if nothing had been inlined.
    pub fn site(&self, at: At, program: &Program) -> Site {
        let caller = self.within.as_ref().and_then(|within| within.caller.clone());
        Site { span: at.expr().map(|expr| program.spans[expr]), position: self.position, caller }
    }

    /// The context for the body of `lambda`, called here at `at`.
    pub fn entering(&self, at: At, lambda: LambdaId, program: &Program) -> Context {
        let site = self.site(at, program);
        let caller = match site.position {
            Position::Inner => Some(Rc::new(site)),
            Position::Tail => site.caller,
        };
        let mut path = FxHasher::default();
        (self.path(), at, lambda).hash(&mut path);
        let (outer, path) = (self.within.clone(), CallPath(path.finish()));
        let within = Some(Rc::new(Inlining { lambda, outer, caller, path }));
        Context { position: Position::Tail, within, ..*self }
    }
}
