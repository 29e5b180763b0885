//! A record of what stage one did, for views of it. A stager keeps one only if it is asked to.

use std::mem;

use aloe_runtime::Runtime;
use aloe_syntax::Origin;
use aloe_syntax::core::{ExprId, LambdaId, Program};
use rustc_hash::FxHashMap;

use super::Staging;
use super::cont::Cont;
use crate::code::{Constants, Function, FunctionId};
use crate::stage::build::At;

#[derive(Default)]
pub struct Journal {
    snapshots: Vec<Snapshot>,
    /// The expressions that the current pass has met, each with the user's that it stands for.
    visited: FxHashMap<ExprId, Option<ExprId>>,
    choices: Vec<Choice>,
    /// The user's call for which each procedure was last inlined.
    entered_for: FxHashMap<LambdaId, Option<ExprId>>,
}

/// A function, as it was staged on one occasion.
pub struct Snapshot {
    pub id: FunctionId,
    /// Its sources are all the user's: inlined library code has the user's call.
    pub code: Function,
    /// The expressions that stage one met, in order of their ids.
    pub visited: Vec<ExprId>,
    pub choices: Vec<Choice>,
    /// How each constant object looked then. The program may have changed it since.
    pub constants: Constants,
}

/// A conditional, and the expression that decides it. A branch has the second as its source.
#[derive(Clone, Copy)]
pub struct Choice {
    pub conditional: ExprId,
    pub test: ExprId,
}

impl Journal {
    pub fn snapshots(&self) -> &[Snapshot] {
        &self.snapshots
    }

    pub(super) fn begin_pass(&mut self) {
        self.visited.clear();
        self.choices.clear();
    }

    pub fn record(&mut self, id: FunctionId, code: &Function, program: &Program, rt: &Runtime) {
        let mut visited: Vec<_> = mem::take(&mut self.visited).into_keys().collect();
        visited.sort_unstable();
        let (choices, constants) = (mem::take(&mut self.choices), Constants::of(code, program, rt));
        self.snapshots.push(Snapshot { id, code: code.clone(), visited, choices, constants });
    }
}

impl Staging<'_> {
    /// Says that `expr` is staged next.
    pub(super) fn visit(&mut self, expr: ExprId, k: &Cont) -> At {
        self.optimiser.note_expression();
        let own = self.if_users(expr);
        if let Some(journal) = &mut self.journal {
            let call = || *journal.entered_for.get(&k.context.lambdas().next()?)?;
            journal.visited.insert(expr, own.or_else(call));
        }
        self.stand_at(At::Expr(expr));
        At::Expr(expr)
    }

    /// Says that what is emitted next comes from `at`.
    pub(super) fn stand_at(&mut self, at: At) {
        self.build.set_source(self.source_of(at));
    }

    /// The test has just been staged, so it is still the source of what is emitted.
    pub(super) fn note_choice(&mut self, at: At) {
        let sources = self.source_of(at).zip(self.build.source());
        if let (Some(journal), Some((conditional, test))) = (&mut self.journal, sources) {
            journal.choices.push(Choice { conditional, test });
        }
    }

    pub(super) fn note_entry(&mut self, at: At, lambda: LambdaId) {
        if let Some(journal) = &mut self.journal {
            let call = at.expr().and_then(|expr| *journal.visited.get(&expr)?);
            journal.entered_for.insert(lambda, call);
        }
    }

    fn source_of(&self, at: At) -> Option<ExprId> {
        let (journal, expr) = (self.journal.as_ref()?, at.expr()?);
        self.if_users(expr).or_else(|| *journal.visited.get(&expr)?)
    }

    fn if_users(&self, expr: ExprId) -> Option<ExprId> {
        let is_users = || self.program.origin(self.program.spans[expr]) == Origin::User;
        (self.journal.is_some() && is_users()).then_some(expr)
    }
}
