//! The stager as a backend sees it: a supply of functions.

use std::time::{Duration, Instant};

use aloe_runtime::heap::StaticSlot;
use aloe_runtime::value::ProcedureId;
use aloe_runtime::{Callee, Result, Runtime, Tags, Value};
use aloe_syntax::Id;
use aloe_syntax::core::{LambdaId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::call::Invocation;
use super::cont::Serial;
use super::emit::Path;
use super::free::FreeVariables;
use super::functions::{FunctionTable, Recipe};
use super::guess::{Experience, Origin};
use super::journal::Journal;
use super::outline::Outline;
use super::pieces::Division;
use super::sdom::Sdom;
use super::shape::{KnownProcedure, Shape};
use super::unit::Unit;
use super::{Assumptions, Staging};
use crate::TagLevel;
use crate::backend::{Functions, Route};
use crate::code::{Atom, Constants, Function, FunctionId, Rep, Var, place_polls, simplify, verify};

#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub versions_staged: u64,
    pub guards_failed: u64,
    pub time: Duration,
}

/// What stage one keeps from one function to the next.
#[derive(Default)]
pub struct Stager {
    pub(super) level: TagLevel,
    pub(super) functions: FunctionTable,
    pub(super) experience: Experience,
    pub(super) free: FreeVariables,
    pub(super) division: Division,
    pub(super) outlines: FxHashMap<LambdaId, Outline>,
    /// The tags that a procedure returns, given those of its arguments.
    pub(super) results: FxHashMap<(LambdaId, Vec<Tags>), Tags>,
    /// The slots of constant objects, by their identity hashes.
    pub(super) objects: FxHashMap<u64, StaticSlot>,
    /// Closures that were made in stage one, by their first lambda and what they hold.
    pub(super) closed: FxHashMap<(LambdaId, Vec<Atom>), Vec<Atom>>,
    pub(super) serial: Serial,
    pub(super) journal: Option<Journal>,
    forms: FxHashSet<LambdaId>,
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
        self.forms.insert(form);
    }

    pub(super) fn is_form(&self, function: FunctionId) -> bool {
        matches!(self.functions.callee(function), Callee::Lambda(lambda) if self.forms.contains(&lambda))
    }

    /// The first time that the rest after a guard is wanted, the guard has just failed.
    fn note_request(&mut self, function: FunctionId) {
        let records = &mut self.functions.records;
        records[function].times_staged += 1;
        if let (Recipe::Rest(rest), 1) =
            (records[function].recipe.clone(), records[function].times_staged)
        {
            let root = records[function].root;
            records[root].failed_guards += 1;
            self.experience.record_failure(rest.guess);
            self.effort.guards_failed += 1;
            self.stale = Some(rest.parent);
        }
    }

    /// Gives nothing if the pass revised an assumption.
    fn pass(
        &mut self,
        rt: &mut Runtime,
        program: &Program,
        function: FunctionId,
        args: &[Value],
        assumptions: &mut Assumptions,
    ) -> Result<Option<Unit>> {
        let recipe = self.functions.records[function].recipe.clone();
        let unit = match &recipe {
            Recipe::Rest(rest) => Unit::new(rest.next_var, rest.live.iter().copied()),
            Recipe::Entry(..) | Recipe::Version(..) | Recipe::Piece(..) => {
                Unit::new(Var::from_index(0), std::iter::empty())
            }
        };
        self.journal.iter_mut().for_each(Journal::begin_pass);
        assumptions.passes += 1;
        let mut staging = Staging {
            stager: self,
            rt,
            program,
            assumptions,
            function,
            unit,
            path: Path { block: Unit::entry(), facts: Default::default() },
            expr: None,
            joins: Default::default(),
            entered: Default::default(),
            allocated: Default::default(),
            work: 0,
            copies: 0,
            failure: None,
        };
        staging.begin(&recipe, args);
        staging.stage_joins();
        let Staging { unit, failure, work, .. } = staging;
        failure.map_or(Ok(()), Err)?;
        if std::mem::take(&mut assumptions.revised) {
            return Ok(None);
        }
        let root = self.functions.records[function].root;
        self.functions.records[root].work += work;
        Ok(Some(unit))
    }
}

impl Staging<'_> {
    fn begin(&mut self, recipe: &Recipe, samples: &[Value]) {
        match *recipe {
            Recipe::Entry(id, count) => {
                let procedure = Shape::Procedure(KnownProcedure::of(id.into()));
                let shapes: Vec<_> =
                    [procedure].into_iter().chain(vec![Shape::ANY; count]).collect();
                let mut args = self.parameters(&shapes, samples);
                let procedure = args.remove(0);
                let k = self.returning();
                self.apply(Origin::Entry(id), procedure, args, k)
            }
            Recipe::Version(lambda, ref shapes) => {
                let mut args = self.parameters(shapes, samples);
                let procedure = args.remove(0);
                let (at, k) = (Origin::Entry(Callee::Lambda(lambda).into()), self.returning());
                self.enter(Invocation { at, lambda, procedure, args, k })
            }
            Recipe::Piece(piece, _) => self.begin_piece(piece, samples),
            Recipe::Rest(ref rest) => {
                self.take_samples(samples);
                self.go_on_from(rest)
            }
        }
    }

    pub(super) fn parameters(&mut self, shapes: &[Shape], samples: &[Value]) -> Vec<Sdom> {
        let values = shapes.iter().map(|shape| {
            let tags = match shape {
                Shape::Constant(constant) => return Sdom::Now(*constant),
                Shape::Word(tags) => *tags,
                Shape::Procedure(_) => Tags::PROCEDURE,
            };
            let var = self.parameter(Unit::entry(), tags.into());
            self.with_shape(var, shape)
        });
        let parameters = values.collect();
        self.take_samples(samples);
        parameters
    }

    fn take_samples(&mut self, samples: &[Value]) {
        for (param, &sample) in
            self.unit.blocks[Unit::entry()].params.clone().into_iter().zip(samples)
        {
            let binding = self.unit.var_mut(param);
            binding.sample = (binding.rep == Rep::Word).then_some(sample);
        }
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
        &self.functions.records[function].params
    }

    fn route(&self, function: FunctionId) -> Route {
        self.functions.records[function].route
    }

    fn stage(
        &mut self,
        rt: &mut Runtime,
        program: &Program,
        function: FunctionId,
        args: &[Value],
    ) -> Result<Function> {
        let start = Instant::now();
        self.note_request(function);
        let first_new = self.functions.records.next_id();
        let mut assumptions = Assumptions::default();
        let unit = loop {
            match self.pass(rt, program, function, args, &mut assumptions)? {
                Some(unit) => break unit,
                None => self.functions.discard_from(first_new),
            }
        };
        let mut code = unit.finish(match self.functions.callee(function) {
            Callee::Lambda(lambda) => Some(lambda),
            Callee::Primitive(_) => None,
        });
        simplify(&mut code);
        place_polls(&mut code, self.route(function));
        debug_assert_eq!(verify(&code, &|callee| Some(self.params(callee))), Ok(()));
        if let Some(journal) = &mut self.journal {
            journal.record(function, &code, Constants::of(&code, program, rt));
        }
        self.effort.versions_staged += 1;
        self.effort.time += start.elapsed();
        Ok(code)
    }

    fn take_stale(&mut self) -> Option<FunctionId> {
        self.stale.take()
    }
}
