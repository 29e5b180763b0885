//! Stage one: from Core to [`Code`](crate::code). Start reading at `eval.rs`.
//!
//! Functions are staged one at a time, each when it is first called. Staging one is optimistic: it
//! assumes that no closure escapes and that loops keep their tags. A pass that finds otherwise
//! revises the `Assumptions`, and the function is staged again. Revisions only ever give up
//! knowledge, so the passes end.

#![forbid(unsafe_code)]

mod arithmetic;
mod base_case;
mod budget;
mod call;
mod closure;
mod cont;
mod emit;
mod env;
mod eval;
mod facts;
mod fixnum;
mod free;
mod functions;
mod guess;
mod intrinsic;
mod join;
pub(crate) mod journal;
mod lists;
mod loops;
mod memory;
mod operands;
mod outline;
mod pieces;
mod primitive;
mod result;
mod sdom;
pub(crate) mod shape;
mod stager;
mod suspend;
mod text;
mod unit;

use std::collections::BTreeMap;

use aloe_runtime::{Result, Runtime, Unwind};
use aloe_syntax::core::{ExprId, LambdaId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

pub use stager::Stager;

use crate::TagLevel;
use crate::code::{Atom, FunctionId};
use cont::{CallPath, Cont, Serial};
use emit::Path;
use functions::Recipe;
use guess::Origin;
use join::{JoinKey, Waiting};
use unit::Unit;

/// What earlier passes over a function have found.
#[derive(Default)]
struct Assumptions {
    escaping: FxHashSet<LambdaId>,
    loops: FxHashMap<CallPath, loops::Plan>,
    revised: bool,
    passes: usize,
}

impl Assumptions {
    /// Whether to stop hoping, and take it that every closure escapes and every tag changes.
    fn are_exhausted(&self) -> bool {
        self.passes > budget::PASSES
    }
}

/// One pass over one function.
struct Staging<'a> {
    stager: &'a mut Stager,
    rt: &'a mut Runtime,
    program: &'a Program,
    assumptions: &'a mut Assumptions,
    function: FunctionId,
    unit: Unit,
    /// Where code is being emitted.
    path: Path,
    /// The source of the code that is being emitted.
    expr: Option<ExprId>,
    joins: BTreeMap<JoinKey, Waiting>,
    /// The local procedures that have been staged as join points.
    entered: FxHashSet<JoinKey>,
    /// The objects of the closures that escape.
    allocated: FxHashMap<Serial, Vec<Atom>>,
    /// How many expressions have been staged.
    work: usize,
    /// How many join points have been staged twice.
    copies: usize,
    /// Set if the heap had no room for something that stage one makes.
    failure: Option<Unwind>,
}

impl Staging<'_> {
    fn level(&self) -> TagLevel {
        self.stager.level
    }

    fn is_full(&self) -> bool {
        self.level() == TagLevel::Full
    }

    fn visit(&mut self, expr: ExprId, k: &Cont) -> Origin {
        self.work += 1;
        self.note_visit(expr, k);
        self.stand_at(Origin::Expr(expr));
        Origin::Expr(expr)
    }

    fn stand_at(&mut self, at: Origin) {
        self.expr = self.place(at);
    }

    fn may_grow(&self) -> bool {
        self.work < budget::INLINING_WORK
    }

    fn is_too_large(&self) -> bool {
        self.work > budget::UNDIVIDED
    }

    fn may_guess(&self) -> bool {
        let records = &self.stager.functions.records;
        let root = &records[records[self.function].root];
        self.is_full()
            && root.failed_guards < budget::FAILED_GUARDS
            && root.work < budget::RESTAGING_WORK
            && root.params.len() <= budget::GUARDED_VARIABLES
    }

    /// Whether this code is outside any loop, in a top-level form or in the rest after a guard,
    /// whose function's next call will get new code.
    fn runs_once(&self) -> bool {
        self.is_unsettled() && !self.is_in_loop()
    }

    fn is_unsettled(&self) -> bool {
        self.stager.is_form(self.function)
            || matches!(self.stager.functions.records[self.function].recipe, Recipe::Rest(_))
    }

    /// Staging carries on regardless, and fails at its end.
    fn unless_full<T>(&mut self, result: Result<T>) -> Option<T> {
        result.inspect_err(|&failure| self.failure = Some(failure)).ok()
    }
}
