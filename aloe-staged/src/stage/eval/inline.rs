//! Calls to known procedures: carries out what the optimiser has planned for each.
//!
//! # Postponed calls
//!
//! Half or more of the calls in a tree recursion return at once, and to inline the whole body would
//! double the code at each level. So only the tests that lead to the base cases are staged at the
//! call. The call itself is postponed, and is made on the paths that get past them:
//!
//! ```text
//! (fib m)   =>   (if (< m 2) m (call fib m))
//! ```
//!
//! The procedure then makes the tests again, which is why they must have no effect.

use std::rc::Rc;

use aloe_runtime::Tags;
use aloe_syntax::core::ExprId;

use super::Staging;
use super::cont::Cont;
use super::env::Env;
use super::suspend::Keep;
use crate::code::{Atom, Call, Field, Test};
use crate::stage::budget;
use crate::stage::build::{At, Branching, KnownCall, KnownProcedure, Sdom, Truth};
use crate::stage::optimise::{CallPlan, LocalJoin};

impl Staging<'_> {
    pub(super) fn invoke(&mut self, call: KnownCall, k: Cont) {
        let plan = self.optimiser.plan_call(&mut self.build, &call);
        self.suspend_failed_guards((&call, &k), Keep::call, |this, call, k| this.invoke(call, k));
        match plan {
            None | Some(CallPlan::Jumped) => {}
            Some(CallPlan::Join(join)) => self.jump_to_procedure(join, call, k),
            Some(CallPlan::Inline) => self.enter(call, k),
            Some(CallPlan::BaseCases) => self.enter_base_cases(call, k),
            Some(CallPlan::Version) => self.call_version(call, k),
        }
    }

    /// The paths bring their arguments as if they were many results.
    fn jump_to_procedure(&mut self, join: LocalJoin, call: KnownCall, k: Cont) {
        let (key, args) =
            ((join.group, Some(join.clone())), Sdom::Values(call.args.clone().into()));
        let body = self.then(k, Keep::nothing(), move |this, args, k| {
            let Sdom::Values(args) = args else { unreachable!("every path brings as many") };
            let call = KnownCall { args: args.to_vec(), ..call.clone() };
            if this.optimiser.close_join(&join) {
                this.enter(call, k)
            } else {
                this.call_version(call, k)
            }
        });
        self.arrive(key, &body, args)
    }

    fn enter_base_cases(&mut self, call: KnownCall, k: Cont) {
        let k = self.join(k);
        let inner = self.entering(call.at, call.lambda, k.clone());
        let env = Env::of(call.procedure.clone());
        let mut env = self.bind_parameters(call.lambda, call.args.clone(), env);
        let body = self.program[call.lambda].body;
        env.postponed = Some(Rc::new((call, k)));
        self.eval(body, env, inner)
    }

    /// The call to make in place of `expr`, if that is past the base cases.
    pub(super) fn postponed_call(&mut self, expr: ExprId, env: &Env) -> Option<(KnownCall, Cont)> {
        env.postponed.as_deref().filter(|_| !self.build.survey().has_base_case(expr)).cloned()
    }

    pub(super) fn call_version(&mut self, call: KnownCall, k: Cont) {
        self.stand_at(call.at);
        let tags = call.args.iter().map(|arg| self.build.tags(arg)).collect();
        let result = self.build.survey().result_tags(call.lambda, tags);
        let values: Vec<_> = [call.procedure].into_iter().chain(call.args).collect();
        let shapes = self.optimiser.plan_version(&self.build, &values);
        let (version, shapes) = self.functions.version(call.lambda, shapes);
        let passed = values.iter().zip(shapes.iter());
        let passed = passed.filter_map(|(value, it)| Some(self.build.held_as(value, it.rep()?)));
        let direct = Call::Direct(version, passed.collect());
        self.call(call.at, direct, result, k)
    }

    /// Tests for each procedure that the call has often reached. Goes on where it is none of them,
    /// with the continuation to use there.
    pub(super) fn apply_if_frequent(
        &mut self,
        at: At,
        f: &Sdom,
        args: &[Sdom],
        k: Cont,
    ) -> Option<Cont> {
        let &Sdom::Later(var) = f else { return Some(k) };
        let callees = self.optimiser.plan_dispatch(&mut self.build, at, args.len(), &k.context);
        let k = if callees.is_empty() { k } else { self.join(k) };
        for callee in callees {
            let is_other = self.build.ask(Test::ProcedureIs(Atom::Var(var), callee.into()), false);
            let known = Sdom::Procedure(var, KnownProcedure::of(callee));
            self.unless(is_other, |this| this.apply(at, known, args.to_vec(), k.clone()))?;
        }
        self.stand_at(at);
        Some(k)
    }

    /// Takes a short list apart, for an ordinary call. One that has just been built needs no tests.
    /// Goes on where the list is longer.
    pub(super) fn apply_if_short(&mut self, at: At, f: &Sdom, list: &Sdom, k: &Cont) -> Option<()> {
        let Some(mut tests) = self.optimiser.tests_for_apply(&self.build) else { return Some(()) };
        let (mut rest, mut args) = (list.clone(), Vec::new());
        while args.len() < budget::MOST_OPERANDS {
            let has_more = self.build.has_tag(&rest, Tags::NULL).opposite();
            if let Truth::Later(..) = has_more {
                let Some(left) = tests.checked_sub(1) else { break };
                tests = left;
            }
            self.unless(has_more, |this| this.apply(at, f.clone(), args.clone(), k.clone()))?;
            args.push(self.build.load(&rest, Field::Car));
            rest = self.build.load(&rest, Field::Cdr);
        }
        Some(())
    }
}
