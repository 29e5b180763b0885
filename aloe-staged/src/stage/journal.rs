//! A record of what stage one did, for views of it. A stager keeps one only if it is asked to.

use std::mem;

use aloe_runtime::Callee;
use aloe_syntax::Origin as Author;
use aloe_syntax::core::{ExprId, LambdaId, Program};
use rustc_hash::FxHashMap;

use super::cont::Cont;
use super::functions::Recipe;
use super::guess::Origin;
use super::shape::Shape;
use super::{Stager, Staging, budget};
use crate::TagLevel;
use crate::code::{Constants, Function, FunctionId};

#[derive(Default)]
pub struct Journal {
    stagings: Vec<Staged>,
    /// The expressions that the current pass has met, each with the user's code that it stands for.
    visited: FxHashMap<ExprId, Option<ExprId>>,
    choices: Vec<Choice>,
    /// The user's call for which each procedure was last opened up.
    opened_for: FxHashMap<LambdaId, Option<ExprId>>,
}

/// A function, as it was staged on one occasion.
pub struct Staged {
    pub id: FunctionId,
    /// It names only the user's expressions: inlined library code is put down to the user's call.
    pub code: Function,
    pub constants: Constants,
    /// The expressions that stage one met, in order of their ids.
    pub visited: Vec<ExprId>,
    pub choices: Vec<Choice>,
}

/// A conditional, and the expression that decides it. A branch is put down to the second.
#[derive(Clone, Copy)]
pub struct Choice {
    pub conditional: ExprId,
    pub test: ExprId,
}

/// Why a function exists.
pub enum Purpose<'a> {
    /// It serves calls with so many arguments, from code that does not know whom it calls.
    Entry(usize),
    /// It serves calls with these shapes: the procedure's own, and then its parameters'.
    Version { shapes: &'a [Shape], past_cap: bool },
    /// It carries on where a guard failed in this function.
    AfterGuard(FunctionId),
    /// It is a part of a procedure that is too large for one function.
    Piece,
}

impl Journal {
    pub(super) fn begin_pass(&mut self) {
        self.visited.clear();
        self.choices.clear();
    }

    pub(super) fn record(&mut self, id: FunctionId, code: &Function, constants: Constants) {
        let mut visited: Vec<_> = mem::take(&mut self.visited).into_keys().collect();
        visited.sort_unstable();
        let choices = mem::take(&mut self.choices);
        self.stagings.push(Staged { id, code: code.clone(), constants, visited, choices });
    }

    pub(super) fn place(&self, at: Origin) -> Option<ExprId> {
        match at {
            Origin::Expr(expr) => self.visited.get(&expr).copied().flatten(),
            Origin::Entry(_) => None,
        }
    }
}

impl Staging<'_> {
    pub(super) fn note_visit(&mut self, expr: ExprId, k: &Cont) {
        let Some(journal) = &mut self.stager.journal else { return };
        let place = Some(expr).filter(|&expr| is_users(self.program, expr)).or_else(|| {
            let within = k.unfoldings().next()?.lambda;
            *journal.opened_for.get(&within)?
        });
        journal.visited.insert(expr, place);
    }

    /// The test has just been staged, so it is still the source of what is emitted.
    pub(super) fn note_choice(&mut self, at: Origin) {
        let places = self.place(at).zip(self.expr);
        if let (Some(journal), Some((conditional, test))) = (&mut self.stager.journal, places) {
            journal.choices.push(Choice { conditional, test });
        }
    }

    pub(super) fn note_unfolding(&mut self, at: Origin, lambda: LambdaId) {
        if let Some(journal) = &mut self.stager.journal {
            journal.opened_for.insert(lambda, journal.place(at));
        }
    }

    /// Where views say that the code for `at` came from.
    pub(super) fn place(&self, at: Origin) -> Option<ExprId> {
        let journal = self.stager.journal.as_ref()?;
        match at {
            Origin::Expr(expr) if is_users(self.program, expr) => Some(expr),
            _ => journal.place(at),
        }
    }
}

fn is_users(program: &Program, expr: ExprId) -> bool {
    program.origin(program.spans[expr]) == Author::User
}

impl Stager {
    /// Records each function that is staged from now on.
    pub fn keep_journal(&mut self) {
        self.journal.get_or_insert_default();
    }

    pub(crate) fn stagings(&self) -> &[Staged] {
        self.journal.as_ref().map_or(&[], |journal| &journal.stagings)
    }

    pub(crate) fn level(&self) -> TagLevel {
        self.level
    }

    /// Every function that code has named, whether or not it has been staged.
    pub(crate) fn named(&self) -> impl Iterator<Item = FunctionId> {
        self.functions.records.ids()
    }

    pub(crate) fn callee(&self, id: FunctionId) -> Callee {
        self.functions.callee(id)
    }

    pub(crate) fn purpose(&self, id: FunctionId) -> Purpose<'_> {
        match &self.functions.records[id].recipe {
            Recipe::Entry(_, count) => Purpose::Entry(*count),
            Recipe::Version(lambda, shapes) => {
                let mut past_cap = self.functions.versions_of(*lambda).skip(budget::VERSIONS);
                Purpose::Version { shapes, past_cap: past_cap.any(|version| version == id) }
            }
            Recipe::Piece(..) => Purpose::Piece,
            Recipe::Rest(rest) => Purpose::AfterGuard(rest.parent),
        }
    }
}
