//! Calls. Below `full`, stage one knows no callee but a primitive, and the procedure that it has been
//! asked to stage.

use std::rc::Rc;

use aloe_runtime::{Callee, Tags, Value};
use aloe_syntax::core::{LambdaId, PrimId};

use super::Staging;
use super::cont::Cont;
use super::env::Env;
use super::suspend::Keep;
use crate::code::{Call, End, Failure, Op};
use crate::stage::build::{Arrival, At, Branching, KnownCall, Sdom};
use crate::stage::primitives::open_call;

impl Staging<'_> {
    pub(super) fn apply(&mut self, at: At, procedure: Sdom, args: Vec<Sdom>, k: Cont) {
        self.stand_at(at);
        match self.build.callee(&procedure) {
            Some(callee) if !callee.signature(self.program).accepts(args.len()) => {
                self.fail_call(at, &procedure, &args, &k)
            }
            Some(Callee::Primitive(prim)) => self.apply_primitive(at, prim, args.into(), k),
            Some(Callee::Lambda(lambda)) => {
                let args = self.spread(lambda, args);
                let call = KnownCall { at, lambda, procedure, args, context: k.context.clone() };
                if let At::Entry(_) = at { self.enter(call, k) } else { self.invoke(call, k) }
            }
            None => drop(self.apply_unknown(at, (procedure, args), k)),
        }
    }

    pub(super) fn apply_primitive(&mut self, at: At, prim: PrimId, args: Rc<[Sdom]>, k: Cont) {
        self.stand_at(at);
        let place = (at, self.site(at, &k));
        let results = open_call(&mut self.build, &mut self.optimiser, place, prim, args.clone());
        let retry = move |this: &mut Staging, args, k| this.apply_primitive(at, prim, args, k);
        self.suspend_failed_guards((&args, &k), |args| Keep::values(args.to_vec()), retry);
        let k = if results.len() > 1 { self.join(k) } else { k };
        for Arrival { path, value } in results {
            self.build.take_up(path);
            self.resume(&k, value);
        }
    }

    fn apply_unknown(&mut self, at: At, call: (Sdom, Vec<Sdom>), k: Cont) -> Option<()> {
        let (procedure, args) = &call;
        self.require_procedure(at, procedure, args, &k)?;
        let guessed = self.optimiser.guess_callee(&mut self.build, at, procedure, args.len());
        let keep = |_: &_| Keep::values(args.iter().chain([procedure]).cloned());
        self.suspend_failed_guards((&call, &k), keep, move |this, it, k| {
            this.apply(at, it.0, it.1, k)
        });
        match guessed? {
            known @ Sdom::Procedure(..) => self.apply(at, known, call.1, k),
            unknown => {
                let k = self.apply_if_frequent(at, &unknown, args, k)?;
                let call = Call::Unknown(self.build.lift(&unknown), self.build.lift_all(args));
                self.call(at, call, Tags::ANY, k)
            }
        }
        Some(())
    }

    /// One value for each parameter: a marker for a missing one, and a list for the rest.
    fn spread(&mut self, lambda: LambdaId, mut args: Vec<Sdom>) -> Vec<Sdom> {
        let signature = self.program[lambda].signature;
        let extra = args.split_off(signature.positional().min(args.len()));
        args.resize(signature.positional(), Value::ABSENT.into());
        if signature.rest {
            args.push(self.build.list(&extra));
        }
        args.into_iter().map(|arg| self.build.limit(arg)).collect()
    }

    /// Stages a procedure's body here.
    pub(super) fn enter(&mut self, call: KnownCall, k: Cont) {
        self.build.survey().divide(call.lambda);
        let body = self.entering(call.at, call.lambda, k.clone());
        let args = self.optimiser.plan_loop(&mut self.build, &call, &body.context);
        self.suspend_failed_guards((&call, &k), Keep::call, |this, call, k| this.enter(call, k));
        if let Some(args) = args {
            let env = self.new_env(&call, &body);
            let env = self.bind_parameters(call.lambda, args, env);
            self.eval(self.program[call.lambda].body, env, body)
        }
    }

    pub(super) fn bind_parameters(&mut self, lambda: LambdaId, args: Vec<Sdom>, env: Env) -> Env {
        let bindings = self.program[lambda].params.iter().zip(args);
        bindings.fold(env, |env, (var, arg)| self.bind(var, arg, &env))
    }

    pub(super) fn apply_to_list(&mut self, at: At, procedure: &Sdom, list: &Sdom, k: Cont) {
        self.stand_at(at);
        let k = self.join(k);
        if self.apply_if_short(at, procedure, list, &k).is_some() {
            let call = Call::Apply(self.build.lift(procedure), self.build.lift(list));
            self.call(at, call, Tags::ANY, k)
        }
    }

    pub(super) fn catch(&mut self, at: At, thunk: &Sdom, k: Cont) {
        self.stand_at(at);
        if self.require_procedure(at, thunk, &[], &k).is_some() {
            let op = Op::Catch(self.build.lift(thunk), self.site(at, &k));
            let result = self.build.emit(op, Tags::ANY.into());
            self.resume(&k, Sdom::Later(result))
        }
    }

    /// Emits a call, whose result will have one of the tags `result`.
    pub(super) fn call(&mut self, at: At, call: Call, result: Tags, k: Cont) {
        let site = self.site(at, &k);
        if k.is_return() {
            return self.build.end(End::TailCall(call, site));
        }
        let result = self.build.emit(Op::Call(call, site), result.into());
        self.resume(&k, Sdom::Later(result))
    }

    fn require_procedure(&mut self, at: At, callee: &Sdom, args: &[Sdom], k: &Cont) -> Option<()> {
        let is_procedure = self.build.has_tag(callee, Tags::PROCEDURE);
        self.check(is_procedure, |this| this.fail_call(at, callee, args, k))
    }

    fn fail_call(&mut self, at: At, callee: &Sdom, args: &[Sdom], k: &Cont) {
        let mut words = self.build.lift_for_failure(&[std::slice::from_ref(callee), args].concat());
        let failure = Failure::Call(words.remove(0), words);
        self.build.end(End::Fail(failure, self.site(at, k)))
    }
}
