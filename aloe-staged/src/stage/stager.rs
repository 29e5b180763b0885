//! The stager as a backend sees it: a supply of functions, each staged when it is first called.
//!
//! # Passes
//!
//! Some choices must be made before the code that would justify them has been seen. Whether a
//! closure needs an object depends on what is later done with it:
//!
//! ```text
//! (let ([f (lambda () x)]) (f))          =>   x
//! (let ([f (lambda () x)]) (list f))     =>   allocate f; allocate a list
//! ```
//!
//! So a function is staged on hopeful assumptions: no closure escapes, and a loop keeps the tags
//! that it starts with. One attempt is a *pass*. A pass that finds an assumption false revises it,
//! and its code is thrown away. Revisions only give up hope, so the passes end. This does the work
//! of escape analysis and of type inference, with no analysis apart from the interpreter itself.

use std::rc::Rc;
use std::time::{Duration, Instant};

use aloe_runtime::value::ProcedureId;
use aloe_runtime::{Callee, Result, Runtime, Value};
use aloe_syntax::core::{LambdaId, Program};

use super::build::{Assumptions, Builder, Pool, Shape};
use super::eval::{FunctionTable, Journal, Purpose, Snapshot, Staging, Version};
use super::optimise::{Experience, LoopPlans, Optimiser};
use crate::TagLevel;
use crate::backend::{Functions, Route};
use crate::code::{Atom, Function, FunctionId, Rep, place_polls, simplify, verify};
use crate::profile::Profile;

#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub versions_staged: u64,
    pub guards_failed: u64,
    pub time: Duration,
}

/// What stage one keeps from one function to the next.
#[derive(Default)]
pub struct Stager {
    level: TagLevel,
    functions: FunctionTable,
    journal: Option<Journal>,
    experience: Experience,
    pool: Pool,
    stale: Option<FunctionId>,
    effort: Effort,
}

impl Stager {
    pub fn new(level: TagLevel) -> Stager {
        Stager { level, ..Stager::default() }
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Says that a procedure is a top-level form, which runs only once.
    pub fn note_form(&mut self, form: LambdaId) {
        self.experience.note_form(form);
    }

    /// Records each function that is staged from now on.
    pub fn keep_journal(&mut self) {
        self.journal.get_or_insert_default();
    }

    pub(crate) fn snapshots(&self) -> &[Snapshot] {
        self.journal.as_ref().map_or(&[], Journal::snapshots)
    }

    pub(crate) fn level(&self) -> TagLevel {
        self.level
    }

    /// Every function that code has named, whether or not it has been staged.
    pub(crate) fn named(&self) -> impl ExactSizeIterator<Item = FunctionId> {
        self.functions.ids()
    }

    pub(crate) fn callee(&self, id: FunctionId) -> Callee {
        self.functions.callee(id)
    }

    pub(crate) fn purpose(&self, id: FunctionId) -> Purpose<'_> {
        self.functions.purpose(id)
    }
}

/// What the first tier needs.
impl Stager {
    #[inline]
    pub(crate) fn profile(&self) -> &Profile {
        &self.experience.profile
    }

    #[inline]
    pub(crate) fn profile_mut(&mut self) -> &mut Profile {
        &mut self.experience.profile
    }

    pub(crate) fn is_staged(&self, function: FunctionId) -> bool {
        self.functions.is_staged(function)
    }

    pub(crate) fn staged_versions(&self, lambda: LambdaId) -> Vec<Version> {
        let versions = self.functions.versions_of(lambda).iter();
        versions.filter(|version| self.is_staged(version.0)).cloned().collect()
    }

    pub(crate) fn version(&mut self, lambda: LambdaId, shapes: Rc<[Shape]>) -> Version {
        self.functions.version(lambda, shapes)
    }

    pub(crate) fn constant(&mut self, rt: &mut Runtime, value: Value) -> Result<Atom> {
        self.pool.constant(rt, value)
    }

    /// The one object for a `lambda` that has no free variables.
    pub(crate) fn closed_procedure(&mut self, rt: &mut Runtime, lambda: LambdaId) -> Result {
        self.pool.closed_procedure(rt, lambda)
    }

    /// Whether a procedure loops or recurses, as far as its text shows.
    pub(crate) fn repeats(&mut self, rt: &Runtime, lambda: LambdaId) -> bool {
        self.pool.survey(rt.program(), rt).is_recursive(lambda)
    }
}

impl Functions for Stager {
    fn entry(&mut self, procedure: ProcedureId, count: usize) -> FunctionId {
        self.functions.entry(procedure, count)
    }

    fn general_entry(&mut self, program: &Program, lambda: LambdaId) -> FunctionId {
        self.functions.general_entry(lambda, program[lambda].params.len())
    }

    fn params(&self, function: FunctionId) -> &[Rep] {
        self.functions.params(function)
    }

    fn route(&self, function: FunctionId) -> Route {
        self.functions.route(function)
    }

    fn stage(
        &mut self,
        rt: &mut Runtime,
        program: &Program,
        function: FunctionId,
        args: &[Value],
    ) -> Result<Function> {
        let start = Instant::now();
        if let Some((guess, guarded)) = self.functions.note_staging(function) {
            self.experience.record_failure(guess);
            self.effort.guards_failed += 1;
            self.stale = Some(guarded);
        }
        let (mut assumptions, mut loops) = (Assumptions::default(), LoopPlans::default());
        let mut code = loop {
            let Stager { level, functions, journal, experience, pool, .. } = self;
            let build = Builder::new(*level, rt, program, pool, &mut assumptions);
            let optimiser =
                Optimiser::new(*level, experience, &mut loops, functions.past(function));
            let pass = Staging::new(build, optimiser, functions, journal.as_mut(), function);
            if let Some(code) = pass.run(args)? {
                break code;
            }
        };
        simplify(&mut code);
        place_polls(&mut code, self.route(function));
        debug_assert_eq!(verify(&code, &|callee| Some(self.params(callee))), Ok(()));
        self.journal.iter_mut().for_each(|journal| journal.record(function, &code, program, rt));
        self.effort.versions_staged += 1;
        self.effort.time += start.elapsed();
        Ok(code)
    }

    fn take_stale(&mut self) -> Option<FunctionId> {
        self.stale.take()
    }
}
