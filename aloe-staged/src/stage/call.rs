//! Calls. From best to worst, one is a jump, is inlined, is direct, or goes to an unknown procedure.

use aloe_runtime::{Callee, Tags, Value};
use aloe_syntax::core::{Convention, LambdaId};

use super::cont::{Cont, Keep};
use super::env::Env;
use super::guess::Origin;
use super::join::JoinKey;
use super::sdom::{Sdom, Truth};
use super::shape::KnownProcedure;
use super::{Staging, budget};
use crate::code::{Call, End, Failure, Field, Op, Position, Test};

/// A call to a known procedure, with one value for each of its parameters.
#[derive(Clone)]
pub struct Invocation {
    pub at: Origin,
    pub lambda: LambdaId,
    pub procedure: Sdom,
    pub args: Vec<Sdom>,
    pub k: Cont,
}

impl Invocation {
    pub fn keep(&self) -> Keep {
        Keep::values(self.args.iter().cloned()).and([self.procedure.clone()])
    }

    /// How many times the procedure is open already, around this call.
    pub fn depth(&self) -> usize {
        self.k.unfoldings().filter(|unfolding| unfolding.lambda == self.lambda).count()
    }
}

impl Staging<'_> {
    pub(super) fn apply(&mut self, at: Origin, procedure: Sdom, args: Vec<Sdom>, k: Cont) {
        self.stand_at(at);
        match self.callee(&procedure) {
            Some(callee) if !callee.signature(self.program).accepts(args.len()) => {
                self.fail_call(at, &procedure, &args, &k)
            }
            Some(Callee::Primitive(prim)) => self.apply_primitive(at, prim, args, k),
            Some(Callee::Lambda(lambda)) => {
                let args = self.spread(lambda, args);
                self.invoke(Invocation { at, lambda, procedure, args, k })
            }
            None => drop(self.apply_unknown(at, procedure, args, k)),
        }
    }

    fn spread(&mut self, lambda: LambdaId, mut args: Vec<Sdom>) -> Vec<Sdom> {
        let signature = self.program[lambda].signature;
        let extra = args.split_off(signature.positional().min(args.len()));
        args.resize(signature.positional(), Value::ABSENT.into());
        if signature.rest {
            args.push(self.list(&extra));
        }
        args.into_iter().map(|arg| self.limit(arg)).collect()
    }

    pub(super) fn invoke(&mut self, call: Invocation) {
        if let Origin::Entry(_) = call.at {
            return self.enter(call);
        }
        if self.guard_steady_arguments(&call).is_none() {
            return;
        }
        if self.is_back_edge(&call) {
            self.jump_back(call)
        } else if let Some(key) = self.as_join_point(&call) {
            self.jump_to_procedure(key, call)
        } else if self.should_inline(&call) {
            self.enter(call)
        } else if self.should_inline_base_cases(&call) {
            self.enter_base_cases(call)
        } else {
            self.call_version(call)
        }
    }

    /// Stages a procedure's body here.
    pub(super) fn enter(&mut self, call: Invocation) {
        self.stager.division.divide(self.program, call.lambda, &mut self.stager.free);
        let k = self.unfold(call.at, call.lambda, call.k.clone());
        if let Some(args) = self.open_loop(&call, &k) {
            let env = self.bind_parameters(&call, args);
            self.eval(self.program[call.lambda].body, env, k)
        }
    }

    pub(super) fn bind_parameters(&mut self, call: &Invocation, args: Vec<Sdom>) -> Env {
        let bindings = self.program[call.lambda].params.iter().zip(args);
        bindings
            .fold(Env::of(call.procedure.clone()), |env, (param, arg)| self.bind(param, arg, &env))
    }

    /// A local procedure's body is a join point for the calls that share its scope's continuation.
    fn as_join_point(&self, call: &Invocation) -> Option<JoinKey> {
        let Sdom::Closure(closure) = &call.procedure else { return None };
        let in_scope = closure.group.scope == Some(call.k.frame.serial);
        let site = in_scope.then(|| self.site(call.at, &call.k))?;
        let key = JoinKey::procedure(closure.group.serial, call.lambda, &site);
        (!self.entered.contains(&key)).then_some(key)
    }

    fn jump_to_procedure(&mut self, key: JoinKey, call: Invocation) {
        let args = Sdom::Values(call.args.clone().into());
        let body = self.then(call.k.clone(), Keep::nothing(), move |this, args, k| {
            if let Sdom::Values(args) = args {
                let call = Invocation { args: args.to_vec(), k, ..call.clone() };
                if this.is_too_large() { this.call_version(call) } else { this.enter(call) }
            }
        });
        self.arrive(key, &body, args)
    }

    fn should_inline(&mut self, call: &Invocation) -> bool {
        let outline = self.outline(call.lambda);
        let depth = call.depth();
        if depth == 0
            && outline.size <= budget::TINY
            && call.k.unfoldings().count() < budget::NESTING
            && !self.is_too_large()
        {
            return true;
        }
        // This is the wrapper that looks keywords up. A call that can, goes straight to its core.
        let takes_keywords =
            matches!(self.program[call.lambda].convention, Convention::Keywords { .. });
        if !self.may_grow() || self.runs_once() || takes_keywords {
            return false;
        }
        let is_unallocated =
            |value: &Sdom| matches!(value, Sdom::Closure(closure) if closure.constant().is_none());
        match (outline.recursive_calls, depth) {
            (0, 0) if call.args.iter().chain([&call.procedure]).any(is_unallocated) => {
                outline.size <= budget::TO_SAVE_A_CLOSURE
            }
            (0, 0) if self.is_unsettled() => outline.size <= budget::SMALL_IF_UNSETTLED,
            (0, 0) => outline.size <= budget::SMALL,
            (0, _) => {
                outline.size <= budget::TINY
                    && depth < budget::UNROLL_DEPTH
                    && call.k.position() == Position::Inner
            }
            (calls, _) => {
                let is_own =
                    call.k.unfoldings().last().is_some_and(|root| root.lambda == call.lambda);
                let unrolled = outline.size.saturating_mul(calls.saturating_pow(depth as u32));
                is_own
                    && depth <= budget::UNROLL_DEPTH
                    && unrolled <= budget::UNROLLED
                    && call.k.position() == Position::Inner
            }
        }
    }

    fn should_inline_base_cases(&mut self, call: &Invocation) -> bool {
        let is_branching = self.outline(call.lambda).recursive_calls > 1;
        is_branching
            && call.depth() > 0
            && self.may_grow()
            && self.has_base_case(self.program[call.lambda].body)
    }

    pub(super) fn call_version(&mut self, call: Invocation) {
        self.stand_at(call.at);
        let tags = call.args.iter().map(|arg| self.tags(arg)).collect();
        let result = self.result_tags(call.lambda, tags);
        let values: Vec<_> = [call.procedure].into_iter().chain(call.args).collect();
        let shapes = values.iter().map(|value| self.shape(value)).collect();
        let (version, shapes) = self.stager.functions.version(call.lambda, shapes);
        let passed = values
            .iter()
            .zip(shapes.iter())
            .filter_map(|(value, shape)| Some(self.pass(value, shape.rep()?)));
        let direct = Call::Direct(version, passed.collect());
        self.call(call.at, direct, result, call.k)
    }

    fn apply_unknown(
        &mut self,
        at: Origin,
        procedure: Sdom,
        args: Vec<Sdom>,
        k: Cont,
    ) -> Option<()> {
        let is_procedure = self.has_tag(&procedure, Tags::PROCEDURE);
        self.check(is_procedure, |this| this.fail_call(at, &procedure, &args, &k))?;
        let word = self.lift(&procedure);
        if let (Some(var), Some((guess, callee))) =
            (word.var(), self.guess_callee(at, word, args.len()))
        {
            let keep = Keep::values(args.iter().cloned()).and([procedure.clone()]);
            let retry = (procedure, args.clone());
            let is_callee = self.ask(Test::ProcedureIs(word, callee.into()), true);
            self.guard(is_callee, guess, keep, &k, move |this, k| {
                this.apply(at, retry.0.clone(), retry.1.clone(), k)
            })?;
            self.apply(at, Sdom::Procedure(var, KnownProcedure::of(callee)), args, k);
        } else {
            let args = self.lift_all(&args);
            self.call(at, Call::Unknown(word, args), Tags::ANY, k);
        }
        Some(())
    }

    /// A short list is taken apart here, for an ordinary call. One that has just been built needs no tests.
    pub(super) fn apply_to_list(&mut self, at: Origin, procedure: &Sdom, list: &Sdom, k: Cont) {
        self.stand_at(at);
        let k = self.join(k);
        let mut tests_left =
            if self.may_grow() && !self.runs_once() { budget::UNROLLED_WALK } else { 0 };
        let (mut rest, mut args) = (list.clone(), Vec::new());
        while self.is_full() && args.len() < budget::MOST_OPERANDS {
            let has_more = self.has_tag(&rest, Tags::NULL).opposite();
            if let Truth::Later(..) = has_more {
                let Some(left) = tests_left.checked_sub(1) else { break };
                tests_left = left;
            }
            if self
                .unless(has_more, |this| this.apply(at, procedure.clone(), args.clone(), k.clone()))
                .is_none()
            {
                return;
            }
            args.push(self.load(&rest, Field::Car));
            rest = self.load(&rest, Field::Cdr);
        }
        let call = Call::Apply(self.lift(procedure), self.lift(list));
        self.call(at, call, Tags::ANY, k)
    }

    pub(super) fn catch(&mut self, at: Origin, thunk: &Sdom, k: Cont) {
        self.stand_at(at);
        let is_procedure = self.has_tag(thunk, Tags::PROCEDURE);
        if self.check(is_procedure, |this| this.fail_call(at, thunk, &[], &k)).is_some() {
            let op = Op::Catch(self.lift(thunk), self.site(at, &k));
            self.await_result(op, Tags::ANY, &k)
        }
    }

    pub(super) fn call(&mut self, at: Origin, call: Call, result: Tags, k: Cont) {
        let site = self.site(at, &k);
        if k.is_return() {
            self.end(End::TailCall(call, site))
        } else {
            self.await_result(Op::Call(call, site), result, &k)
        }
    }

    fn await_result(&mut self, call: Op, result: Tags, k: &Cont) {
        let result = self.emit(call, result.into());
        // Even what has not changed is cheaper to work out again than to keep through a call.
        self.forget(|_| true);
        self.resume(k, Sdom::Later(result))
    }

    fn fail_call(&mut self, at: Origin, procedure: &Sdom, args: &[Sdom], k: &Cont) {
        let mut words = self.lift_for_failure(&[std::slice::from_ref(procedure), args].concat());
        let failure = Failure::Call(words.remove(0), words);
        self.end(End::Fail(failure, self.site(at, k)))
    }
}
