//! The table of functions: every one that code has named, whether or not it has been staged.

use std::rc::Rc;

use aloe_runtime::Callee;
use aloe_runtime::value::ProcedureId;
use aloe_syntax::Table;
use aloe_syntax::core::LambdaId;
use rustc_hash::FxHashMap;

use super::large::Piece;
use super::suspend::Suspension;
use crate::backend::Route;
use crate::code::{FunctionId, Rep};
use crate::stage::budget;
use crate::stage::build::Shape;
use crate::stage::optimise::{Guess, Past};

/// How to stage a function.
#[derive(Clone)]
pub enum Recipe {
    /// Call a procedure with so many arguments, of which nothing is known.
    Entry(ProcedureId, usize),
    /// Run a procedure's body. The shapes are those of the procedure and then of its parameters.
    Version(LambdaId, Rc<[Shape]>),
    /// Run a part of a large procedure, given its free variables, which are so many.
    Piece(Piece, usize),
    /// Go on after a failed guard.
    Rest(Rc<Suspension>),
}

/// Why a function exists, as a view tells it.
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

struct Row {
    recipe: Recipe,
    params: Vec<Rep>,
    route: Route,
    /// The function that this one is the rest of, or else itself.
    root: FunctionId,
    /// How many guards have failed in this function and in its rests.
    failed_guards: usize,
    /// How many expressions have been staged for this function and its rests.
    work: usize,
    is_staged: bool,
}

/// A function, and the shapes that it takes.
pub type Version = (FunctionId, Rc<[Shape]>);

#[derive(Default)]
pub struct FunctionTable {
    rows: Table<FunctionId, Row>,
    entries: FxHashMap<(ProcedureId, usize), FunctionId>,
    general_entries: FxHashMap<LambdaId, FunctionId>,
    versions: FxHashMap<LambdaId, Vec<Version>>,
    pieces: FxHashMap<Piece, FunctionId>,
}

fn generic_shapes(lambda: LambdaId, params: usize) -> Rc<[Shape]> {
    let procedure = Shape::procedure(Callee::Lambda(lambda));
    [procedure].into_iter().chain(std::iter::repeat_n(Shape::ANY, params)).collect()
}

impl FunctionTable {
    fn add(&mut self, recipe: Recipe, route: Route) -> FunctionId {
        let id = self.rows.next_id();
        let (params, root) = match &recipe {
            Recipe::Entry(_, count) => (vec![Rep::Word; 1 + count], id),
            Recipe::Version(_, shapes) => (shapes.iter().filter_map(Shape::rep).collect(), id),
            Recipe::Piece(_, count) => (vec![Rep::Word; *count], id),
            Recipe::Rest(rest) => (rest.handover.params(), self.rows[rest.guarded].root),
        };
        let (failed_guards, work, is_staged) = Default::default();
        self.rows.push(Row { recipe, params, route, root, failed_guards, work, is_staged })
    }

    pub fn entry(&mut self, procedure: ProcedureId, count: usize) -> FunctionId {
        self.entries.get(&(procedure, count)).copied().unwrap_or_else(|| {
            let id = self.add(Recipe::Entry(procedure, count), Route::Call);
            self.entries.insert((procedure, count), id);
            id
        })
    }

    pub fn general_entry(&mut self, lambda: LambdaId, params: usize) -> FunctionId {
        self.general_entries.get(&lambda).copied().unwrap_or_else(|| {
            let id =
                self.add(Recipe::Version(lambda, generic_shapes(lambda, params)), Route::Transfer);
            self.general_entries.insert(lambda, id);
            id
        })
    }

    /// The version for these shapes or, past the cap, one that takes them. Gives its shapes too.
    pub fn version(&mut self, lambda: LambdaId, shapes: Rc<[Shape]>) -> Version {
        let versions = self.versions.entry(lambda).or_default();
        let is_capped = versions.len() >= budget::VERSIONS;
        let generic = generic_shapes(lambda, shapes.len() - 1);
        let exact = versions.iter().find(|version| version.1 == shapes);
        let wider = versions.iter().filter(|_| is_capped).find(|(_, theirs)| {
            *theirs == generic
                || shapes.iter().zip(theirs.iter()).all(|(ours, theirs)| ours.within(theirs))
        });
        if let Some(version) = exact.or(wider) {
            return version.clone();
        }
        let shapes = if is_capped { generic } else { shapes };
        let version = (self.add(Recipe::Version(lambda, shapes.clone()), Route::Call), shapes);
        self.versions.entry(lambda).or_default().push(version.clone());
        version
    }

    pub(super) fn piece(&mut self, piece: Piece, count: usize) -> FunctionId {
        self.pieces.get(&piece).copied().unwrap_or_else(|| {
            let id = self.add(Recipe::Piece(piece, count), Route::Call);
            self.pieces.insert(piece, id);
            id
        })
    }

    pub(super) fn rest(&mut self, suspension: Suspension) -> FunctionId {
        self.add(Recipe::Rest(Rc::new(suspension)), Route::Transfer)
    }

    /// Forgets the functions from `first` on, which only a discarded pass has named.
    pub(super) fn discard_from(&mut self, first: FunctionId) {
        for row in self.rows.drain_from(first) {
            match row.recipe {
                Recipe::Version(lambda, _) => {
                    self.versions.entry(lambda).or_default().retain(|version| version.0 < first)
                }
                Recipe::Piece(piece, _) => _ = self.pieces.remove(&piece),
                Recipe::Entry(..) | Recipe::Rest(_) => {}
            }
        }
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = FunctionId> {
        self.rows.ids()
    }

    pub(super) fn next_id(&self) -> FunctionId {
        self.rows.next_id()
    }

    pub(super) fn recipe(&self, function: FunctionId) -> Recipe {
        self.rows[function].recipe.clone()
    }

    pub fn is_staged(&self, function: FunctionId) -> bool {
        self.rows[function].is_staged
    }

    pub fn versions_of(&self, lambda: LambdaId) -> &[Version] {
        self.versions.get(&lambda).map_or(&[], Vec::as_slice)
    }

    pub fn params(&self, function: FunctionId) -> &[Rep] {
        &self.rows[function].params
    }

    pub fn route(&self, function: FunctionId) -> Route {
        self.rows[function].route
    }

    /// Says that a function is about to be staged. The first time for a rest, its guard has just failed. Gives the guess, and the
    /// function that made it.
    pub fn note_staging(&mut self, function: FunctionId) -> Option<(Guess, FunctionId)> {
        let is_first = !std::mem::replace(&mut self.rows[function].is_staged, true);
        let Row { recipe: Recipe::Rest(rest), root, .. } = &self.rows[function] else {
            return None;
        };
        let (failed, root) = is_first.then_some(((rest.guess, rest.guarded), *root))?;
        self.rows[root].failed_guards += 1;
        Some(failed)
    }

    pub(super) fn note_work(&mut self, function: FunctionId, work: usize) {
        let root = self.rows[function].root;
        self.rows[root].work += work;
    }

    pub fn past(&self, function: FunctionId) -> Past {
        let root = self.rows[function].root;
        let Row { failed_guards, work, .. } = self.rows[root];
        let (callee, is_rest) = (self.callee(root), root != function);
        Past { callee, is_rest, failed_guards, work }
    }

    pub fn purpose(&self, function: FunctionId) -> Purpose<'_> {
        match &self.rows[function].recipe {
            Recipe::Entry(_, count) => Purpose::Entry(*count),
            Recipe::Version(lambda, shapes) => {
                let mut past_cap = self.versions_of(*lambda).iter().skip(budget::VERSIONS);
                let past_cap = past_cap.any(|it| it.0 == function);
                Purpose::Version { shapes, past_cap }
            }
            Recipe::Piece(..) => Purpose::Piece,
            Recipe::Rest(rest) => Purpose::AfterGuard(rest.guarded),
        }
    }

    /// The procedure whose code a function holds.
    pub fn callee(&self, function: FunctionId) -> Callee {
        match self.rows[function].recipe {
            Recipe::Entry(procedure, _) => procedure.into(),
            Recipe::Version(lambda, _) | Recipe::Piece(Piece { lambda, .. }, _) => {
                Callee::Lambda(lambda)
            }
            Recipe::Rest(_) => self.callee(self.rows[function].root),
        }
    }
}
