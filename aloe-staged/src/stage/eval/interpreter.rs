//! The staged interpreter: the CPS interpreter, over [`Sdom`] in place of values.
//!
//! It runs before the program does. What it can work out, it works out now; for the rest it emits
//! `Code`. A method here never returns a result: it passes one to `k`, or ends the code with a
//! tail call or a failure.

use aloe_runtime::Value;
use aloe_syntax::core::{
    Apply, Call, Catch, ConstantId, Expr, ExprId, If, LambdaId, Let, Letrec, PrimCall, Seq, Set,
    Target, VarId, Variable,
};

use super::Staging;
use super::cont::Cont;
use super::env::{Env, Named};
use super::operands::{Gathering, Operator};
use super::suspend::Keep;
use crate::stage::build::{At, Branching, Sdom, Truth};
use crate::stage::source::Exprs;

impl Staging<'_> {
    /// Stages an expression here, unless another function is to compute it.
    pub(super) fn eval(&mut self, id: ExprId, env: Env, k: Cont) {
        if let Some((call, k)) = self.postponed_call(id, &env) {
            self.call_version(call, k)
        } else if self.build.survey().is_piece(id) && env.postponed.is_none() {
            self.call_piece(Exprs::One(id), &env, k)
        } else if self.build.or_fail_later(self.build.rt().check_stop()).is_some() {
            self.eval_here(id, env, k)
        }
    }

    pub(super) fn eval_here(&mut self, id: ExprId, env: Env, k: Cont) {
        let at = self.visit(id, &k);
        match self.program[id] {
            Expr::Constant(e) => self.eval_constant(e, k),
            Expr::Get(e) => self.eval_get(at, e, env, k),
            Expr::Set(e) => self.eval_set(at, e, env, k),
            Expr::If(e) => self.eval_if(at, e, env, k),
            Expr::Seq(e) => self.eval_seq(e, env, k),
            Expr::Let(e) => self.eval_let(e, env, k),
            Expr::Letrec(e) => self.eval_letrec(e, env, k),
            Expr::Lambda(e) => self.eval_lambda(e, env, k),
            Expr::Call(e) => self.eval_call(at, e, env, k),
            Expr::PrimCall(e) => self.eval_prim_call(at, e, env, k),
            Expr::Apply(e) => self.eval_apply(at, e, env, k),
            Expr::Catch(e) => self.eval_catch(at, e, env, k),
        }
    }

    fn eval_constant(&mut self, e: ConstantId, k: Cont) {
        let value = self.build.literal(e);
        self.resume(&k, value)
    }

    fn eval_get(&mut self, at: At, e: Variable, env: Env, k: Cont) {
        let value = match e {
            Variable::Local(local) => Some(self.get_local(local, &env)),
            Variable::Global(global) => self.get_global(at, global, &k),
        };
        if let Some(value) = value {
            self.resume(&k, value)
        }
    }

    fn eval_set(&mut self, at: At, e: Set, env: Env, k: Cont) {
        let keep = Keep::target(e.target, &env);
        let k = self.then(k, keep, {
            let env = env.clone();
            move |this, value, k| {
                this.stand_at(at);
                let stored = match e.target {
                    Target::Local(local) => this.set_local(local, value, &env),
                    Target::Global(global) => this.set_global(at, global, value, &k),
                    Target::Definition(global) => this.define_global(global, value),
                };
                if let Some(void) = stored {
                    this.resume(&k, void)
                }
            }
        });
        self.eval(e.value, env, k)
    }

    fn eval_if(&mut self, at: At, e: If, env: Env, k: Cont) {
        let k = self.choice(at, e, None, &env, k);
        self.eval(e.test, env, k)
    }

    /// The continuation that takes one arm of `e`, with `var`, if any, bound to the test's value.
    ///
    /// Both arms go on to `k`, so `k` becomes a join point: otherwise each `if` in a sequence would
    /// double the code after it. The arms are join points too, which lets every way through a
    /// test such as `(and a b)` go straight to its own arm.
    fn choice(&mut self, at: At, e: If, var: Option<VarId>, env: &Env, k: Cont) -> Cont {
        let k = self.join(k);
        let otherwise = self.arm(e.otherwise, var, env, &k);
        let then = self.arm(e.then, var, env, &k);
        self.either(then, otherwise, move |this, test, then, otherwise| {
            this.note_choice(at);
            match this.build.truth(&test) {
                Truth::Now(true) => this.resume(then, test),
                Truth::Now(false) => this.resume(otherwise, test),
                Truth::Later(code, expected) => this.branch(
                    code,
                    expected,
                    |this| this.resume(then, test.when_true()),
                    |this| this.resume(otherwise, Value::FALSE.into()),
                ),
            }
        })
    }

    /// The continuation that stages `body` and goes on to `k`, as a join point.
    fn arm(&mut self, body: ExprId, var: Option<VarId>, env: &Env, k: &Cont) -> Cont {
        let arm = self.then(k.clone(), Keep::expr(body, env), {
            let env = env.clone();
            move |this, test, k| {
                let env = var.map_or_else(|| env.clone(), |var| this.bind(var, test, &env));
                this.eval(body, env, k)
            }
        });
        if var.is_some() { self.join(arm) } else { self.join(arm.ignoring_value()) }
    }

    fn eval_seq(&mut self, e: Seq, env: Env, k: Cont) {
        let k = self.then(k, Keep::expr(e.then, &env), {
            let env = env.clone();
            move |this, _, k| this.eval(e.then, env.clone(), k)
        });
        self.eval(e.first, env, k.ignoring_value())
    }

    fn eval_let(&mut self, e: Let, env: Env, k: Cont) {
        if let Some(lambda) = self.program[e.var].lambda {
            return self.eval_procedures(&[(Some(e.var), lambda)], e.body, env, k);
        }
        let k = match self.test_of_variable(e) {
            Some(test) => self.choice(At::Expr(e.body), test, Some(e.var), &env, k),
            None => self.then(k, Keep::expr(e.body, &env), {
                let env = env.clone();
                move |this, value, k| {
                    let env = this.bind(e.var, value, &env);
                    this.eval(e.body, env, k)
                }
            }),
        };
        self.eval(e.value, env, k)
    }

    fn eval_letrec(&mut self, e: Letrec, env: Env, k: Cont) {
        let bindings = e.vars.iter().filter_map(|var| Some((Some(var), self.program[var].lambda?)));
        self.eval_procedures(&bindings.collect::<Vec<_>>(), e.body, env, k)
    }

    /// `k` becomes a join point, so that a call to one of these that goes on to it can be a jump.
    fn eval_procedures(&mut self, group: &[Named], body: ExprId, env: Env, k: Cont) {
        let k = self.join(k);
        let env = self.bind_closures(group, env, &k);
        self.eval(body, env, k)
    }

    fn eval_lambda(&mut self, e: LambdaId, env: Env, k: Cont) {
        let closure = self.closures(&[(None, e)], &env, None).remove(0);
        self.resume(&k, closure)
    }

    fn eval_call(&mut self, at: At, e: Call, env: Env, k: Cont) {
        let k = self.then(k, Keep::exprs(e.args, &env), {
            let env = env.clone();
            move |this, callee, k| {
                let call = Gathering::new(at, Operator::Value(callee), e.args);
                this.eval_operands(call, env.clone(), k)
            }
        });
        self.eval(e.callee, env, k)
    }

    fn eval_prim_call(&mut self, at: At, e: PrimCall, env: Env, k: Cont) {
        self.eval_operands(Gathering::new(at, Operator::Primitive(e.prim), e.args), env, k)
    }

    fn eval_apply(&mut self, at: At, e: Apply, env: Env, k: Cont) {
        let k = self.then(k, Keep::expr(e.list, &env), {
            let env = env.clone();
            move |this, callee: Sdom, k| {
                let k = this.then(k, Keep::values([callee.clone()]), move |this, list, k| {
                    this.apply_to_list(at, &callee, &list, k)
                });
                this.eval(e.list, env.clone(), k)
            }
        });
        self.eval(e.callee, env, k)
    }

    fn eval_catch(&mut self, at: At, e: Catch, env: Env, k: Cont) {
        let k = self.then(k, Keep::nothing(), move |this, thunk, k| this.catch(at, &thunk, k));
        self.eval(e.thunk, env, k)
    }
}
