//! The table of functions: every one that code has named, whether or not it has been staged.

use std::rc::Rc;

use aloe_runtime::Callee;
use aloe_runtime::value::ProcedureId;
use aloe_syntax::Table;
use aloe_syntax::core::LambdaId;
use rustc_hash::FxHashMap;

use super::budget;
use super::pieces::Piece;
use super::shape::{KnownProcedure, Shape};
use super::suspend::Suspension;
use crate::backend::Route;
use crate::code::{FunctionId, Rep};

/// How to stage a function.
#[derive(Clone)]
pub enum Recipe {
    /// Call a procedure with so many arguments, of which nothing is known.
    Entry(ProcedureId, usize),
    /// Run a procedure's body. The shapes are those of the procedure and then of its parameters.
    Version(LambdaId, Rc<[Shape]>),
    /// Run a part of a large procedure, given its free variables, which are so many.
    Piece(Piece, usize),
    Rest(Rc<Suspension>),
}

pub struct Record {
    pub recipe: Recipe,
    pub params: Vec<Rep>,
    pub route: Route,
    /// The function that this one is the rest of, or else itself.
    pub root: FunctionId,
    /// How many guards have failed in this function and in its rests.
    pub failed_guards: usize,
    pub times_staged: usize,
    /// How many expressions have been staged for this function and its rests.
    pub work: usize,
}

/// A function, and the shapes that it takes.
type Version = (FunctionId, Rc<[Shape]>);

#[derive(Default)]
pub struct FunctionTable {
    pub records: Table<FunctionId, Record>,
    entries: FxHashMap<(ProcedureId, usize), FunctionId>,
    general_entries: FxHashMap<LambdaId, FunctionId>,
    versions: FxHashMap<LambdaId, Vec<Version>>,
    pieces: FxHashMap<Piece, FunctionId>,
}

fn generic_shapes(lambda: LambdaId, params: usize) -> Rc<[Shape]> {
    let procedure = Shape::Procedure(KnownProcedure::of(Callee::Lambda(lambda)));
    [procedure].into_iter().chain(std::iter::repeat_n(Shape::ANY, params)).collect()
}

impl FunctionTable {
    fn add(&mut self, recipe: Recipe, route: Route) -> FunctionId {
        let id = self.records.next_id();
        let (params, root) = match &recipe {
            Recipe::Entry(_, count) => (vec![Rep::Word; 1 + count], id),
            Recipe::Version(_, shapes) => (shapes.iter().filter_map(Shape::rep).collect(), id),
            Recipe::Piece(_, count) => (vec![Rep::Word; *count], id),
            Recipe::Rest(rest) => {
                (rest.live.iter().map(|live| live.1.rep).collect(), self.records[rest.parent].root)
            }
        };
        self.records.push(Record {
            recipe,
            params,
            route,
            root,
            failed_guards: 0,
            times_staged: 0,
            work: 0,
        })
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

    pub fn versions_of(&self, lambda: LambdaId) -> impl Iterator<Item = FunctionId> {
        self.versions.get(&lambda).into_iter().flatten().map(|version| version.0)
    }

    pub fn piece(&mut self, piece: Piece, count: usize) -> FunctionId {
        self.pieces.get(&piece).copied().unwrap_or_else(|| {
            let id = self.add(Recipe::Piece(piece, count), Route::Call);
            self.pieces.insert(piece, id);
            id
        })
    }

    pub fn suspended(&mut self, suspension: Suspension) -> FunctionId {
        self.add(Recipe::Rest(Rc::new(suspension)), Route::Transfer)
    }

    /// Forgets the functions from `first` on, which only a discarded pass has named.
    pub fn discard_from(&mut self, first: FunctionId) {
        for record in self.records.drain_from(first) {
            match record.recipe {
                Recipe::Version(lambda, _) => {
                    self.versions.entry(lambda).or_default().retain(|version| version.0 < first)
                }
                Recipe::Piece(piece, _) => _ = self.pieces.remove(&piece),
                Recipe::Entry(..) | Recipe::Rest(_) => {}
            }
        }
    }

    /// The procedure whose code a function holds.
    pub fn callee(&self, function: FunctionId) -> Callee {
        match self.records[function].recipe {
            Recipe::Entry(procedure, _) => procedure.into(),
            Recipe::Version(lambda, _) | Recipe::Piece(Piece { lambda, .. }, _) => {
                Callee::Lambda(lambda)
            }
            Recipe::Rest(_) => self.callee(self.records[function].root),
        }
    }
}
