//! Compiles only what is hot.
//!
//! Cranelift takes as long over a small procedure as an interpreter takes to run it thousands of
//! times, and most procedures run a few times at most. So a program starts in an [interpreter],
//! which counts calls and keeps a [profile](crate::profile). A procedure that has been called often
//! enough is staged, and its later calls go to generated code. Loops are tail calls, so a running
//! loop moves at its next round.
//!
//! Generated code calls back for procedures that are still cold. Without that, one hot `map` would
//! have every procedure that it is ever given compiled, with all that those call.

#![forbid(unsafe_code)]

mod arguments;
mod interpreter;
mod liveness;

use aloe_runtime::value::ProcedureId;
use aloe_runtime::{Callee, Result, Runtime, Value};
use aloe_syntax::Table;
use aloe_syntax::core::{LambdaId, Program};
use rustc_hash::FxHashMap;

use self::liveness::Liveness;
use crate::backend::{Functions, Interpreted, Invoke, MOST_ENTRY_ARGUMENTS, Route, Runner};
use crate::code::{Function, FunctionId, Rep};
use crate::profile::Profile;
use crate::stage::{Purpose, Stager};

/// How many calls make a procedure hot, unless the user says otherwise.
pub const HOT_CALLS: u32 = 500;

/// A procedure that neither loops nor recurses waits this many times longer. What calls it so often
/// is likely to be compiled meanwhile, and to inline it.
const PATIENCE: u32 = 4;
/// Generated code gets a procedure compiled this many times sooner, as it is likely to go on calling.
const EAGERNESS: u32 = 4;
/// But each version must itself have been wanted, for this small part of the calls.
const VERSION_SHARE: u32 = 64;

/// What has run for this part of the calls is a guide to what it will do.
const EVIDENCE_SHARE: u32 = 16;
/// A procedure that has so many versions, and gets other arguments still, gets a wider one.
const NARROW_VERSIONS: usize = 3;

/// What the first tier keeps from one call to the next: mostly the counts that decide when to compile.
pub struct Heat {
    hot_calls: u32,
    /// For each procedure, the count of interpreted calls at which it gets code, or more code.
    due: Table<LambdaId, Option<u32>>,
    /// How often generated code has asked for each function.
    wanted: Table<FunctionId, u32>,
    /// For the procedures that have waited through a collection, or for generated code.
    liveness: FxHashMap<LambdaId, Liveness>,
}

impl Heat {
    /// Starts counting, and has `stager` keep a profile.
    pub fn new(hot_calls: u32, stager: &mut Stager) -> Heat {
        *stager.profile_mut() = Profile::new(hot_calls / EVIDENCE_SHARE);
        let (due, wanted, liveness) = Default::default();
        Heat { hot_calls, due, wanted, liveness }
    }
}

/// The stager as a backend sees it when only what is hot is compiled.
pub struct Tiers<'a> {
    pub stager: &'a mut Stager,
    pub heat: &'a mut Heat,
}

/// How an interpreted call found its callee.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reached {
    /// By a name that always means it, so that generated code would call a version.
    Directly,
    /// As a value, so that generated code would call its entry.
    Unknown,
}

impl Tiers<'_> {
    /// Makes a call from outside.
    pub fn call(&mut self, rt: &mut Runtime, runner: &mut dyn Runner, call: &[Value]) -> Result {
        match self.interpret(rt, runner, call)? {
            Interpreted::Returned(value) => Ok(value),
            Interpreted::TailCall(call) => runner.invoke(rt, self, &call),
        }
    }

    #[inline]
    fn may_be_hot(&self, lambda: LambdaId) -> bool {
        self.stager.profile().calls(lambda) >= self.heat.hot_calls
    }

    /// The generated code for a call, which is the callee and its arguments, if it has earned any.
    ///
    /// It is the function that compiled callers will want too, as far as that can be foreseen.
    /// An interpreted call takes ten times the stack, so near its limit code `is_urgent`.
    fn code_for(
        &mut self,
        rt: &mut Runtime,
        lambda: LambdaId,
        reached: Reached,
        call: &[Value],
        is_urgent: bool,
    ) -> Result<Option<Invoke>> {
        let count = call.len() - 1;
        let entry = (count <= MOST_ENTRY_ARGUMENTS)
            .then(|| self.stager.entry(Callee::Lambda(lambda).into(), count));
        let by_entry = |function| Some(Invoke { function, args: call.to_vec() });
        let mut values = call.to_vec();
        rt.spread(rt.program()[lambda].signature, &mut values, 1)?;
        let staged = self.stager.staged_versions(lambda);
        let fitting = staged.iter().find(|(_, shapes)| arguments::fit(rt, &values, shapes));
        if let Some((function, shapes)) = fitting {
            return Ok(Some(Invoke {
                function: *function,
                args: arguments::pass(rt, &values, shapes),
            }));
        }
        if let Some(entry) = entry.filter(|&entry| self.stager.is_staged(entry)) {
            return Ok(by_entry(entry));
        }
        if !self.is_due(rt, lambda, is_urgent) {
            return Ok(None);
        }
        if let Some(entry) = entry.filter(|_| reached == Reached::Unknown) {
            return Ok(by_entry(entry));
        }
        let ours = arguments::shapes(rt, self.stager, &values)?;
        let shapes = match staged.len() < NARROW_VERSIONS {
            true => ours,
            false => staged.iter().fold(ours, |ours, theirs| arguments::widen(&ours, &theirs.1)),
        };
        let (function, shapes) = self.stager.version(lambda, shapes);
        Ok(Some(Invoke { function, args: arguments::pass(rt, &values, &shapes) }))
    }

    /// Whether enough calls have been interpreted, since the procedure last got code if it has any.
    fn is_due(&mut self, rt: &Runtime, lambda: LambdaId, is_urgent: bool) -> bool {
        let (calls, hot_calls) = (self.stager.profile().calls(lambda), self.heat.hot_calls);
        self.heat.due.grow_to(rt.program().lambdas.len());
        let due =
            self.heat.due[lambda].get_or_insert_with(|| match self.stager.repeats(rt, lambda) {
                true => hot_calls,
                false => hot_calls.saturating_mul(PATIENCE),
            });
        let is_due = calls >= *due || is_urgent;
        if is_due {
            *due = calls.saturating_add(hot_calls);
        }
        is_due
    }
}

impl Functions for Tiers<'_> {
    fn entry(&mut self, procedure: ProcedureId, count: usize) -> FunctionId {
        self.stager.entry(procedure, count)
    }

    fn general_entry(&mut self, program: &Program, lambda: LambdaId) -> FunctionId {
        self.stager.general_entry(program, lambda)
    }

    fn params(&self, function: FunctionId) -> &[Rep] {
        self.stager.params(function)
    }

    fn route(&self, function: FunctionId) -> Route {
        self.stager.route(function)
    }

    fn stage(
        &mut self,
        rt: &mut Runtime,
        program: &Program,
        function: FunctionId,
        args: &[Value],
    ) -> Result<Function> {
        self.stager.stage(rt, program, function, args)
    }

    fn take_stale(&mut self) -> Option<FunctionId> {
        self.stager.take_stale()
    }

    fn try_interpreting(
        &mut self,
        rt: &mut Runtime,
        runner: &mut dyn Runner,
        function: FunctionId,
        args: &[Value],
    ) -> Option<Result<Interpreted>> {
        let Callee::Lambda(lambda) = self.stager.callee(function) else { return None };
        let (hot_calls, signature) = (self.heat.hot_calls, rt.program()[lambda].signature);
        self.heat.wanted.grow_to(self.stager.named().len());
        self.heat.wanted[function] += 1;
        let is_hot = self.stager.profile().calls(lambda) >= hot_calls / EAGERNESS
            && self.heat.wanted[function] > hot_calls / VERSION_SHARE;
        // A version that goes on wanting the interpreter may find only other versions there.
        let is_overdue = self.heat.wanted[function] > hot_calls || rt.stack_is_filling();
        if is_hot || is_overdue || self.stager.is_staged(function) {
            return None;
        }
        let call = match self.stager.purpose(function) {
            Purpose::Entry(count) if signature.accepts(count) => Ok(args.to_vec()),
            Purpose::Version { shapes, .. } => arguments::recover(rt, signature, args, shapes),
            Purpose::Entry(_) | Purpose::AfterGuard(_) | Purpose::Piece => return None,
        };
        Some(call.and_then(|call| self.interpret(rt, runner, &call)))
    }
}
