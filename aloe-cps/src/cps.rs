//! The interpreter in continuation-passing style (Taha, section 4).
//!
//! It never waits for a value. What remains to be done is a closure, `k`, and each form ends by
//! handing its value to `k`. An error is handed along the same way, from each continuation to the
//! next, so every continuation is used exactly once and a long chain is never dropped recursively.

use aloe_interp::store::{At, Entry, Env, Invocation, Store, Waiter};
use aloe_runtime::{Engine, Result, Runtime, Unwind, Value};
use aloe_syntax::IdRange;
use aloe_syntax::core::{
    Apply, Call, Catch, ConstantId, Expr, ExprId, If, LambdaId, Let, Letrec, PrimCall, Seq, Set,
    Variable,
};

/// The interpreter with closures as continuations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cps;

impl Engine for Cps {
    fn call(&mut self, rt: &mut Runtime, callee: Value, args: &[Value]) -> Result {
        let (store, call, waiter) = Store::start(rt, callee, args);
        let mut evaluator = Evaluator { store, continuation_bytes: 0 };
        let halt = Cont { waiter, resume: Box::new(|_, outcome| Step::Halt(outcome)) };
        let first = evaluator.call(call, halt);
        evaluator.finish(first)
    }
}

/// The rest of the program.
struct Cont {
    waiter: Waiter,
    resume: Box<Resume>,
}

type Resume = dyn FnOnce(&mut Evaluator, Result) -> Step;

/// What the allocator adds to each boxed closure.
const BOX_OVERHEAD: usize = 16;

/// How far one form gets. Rust has no tail calls, so a form hands back what it would do last.
enum Step {
    Resume(Cont, Result),
    Tail(ExprId, Env, Cont),
    Halt(Result),
}

struct Evaluator<'r> {
    store: Store<'r>,
    continuation_bytes: usize,
}

impl Evaluator<'_> {
    fn eval(&mut self, id: ExprId, env: Env, k: Cont) -> Step {
        match self.store.program()[id] {
            Expr::Constant(e) => self.eval_constant(e, env, k),
            Expr::Get(e) => self.eval_get(At::new(id, e), env, k),
            Expr::Set(e) => self.eval_set(At::new(id, e), env, k),
            Expr::If(e) => self.eval_if(e, env, k),
            Expr::Seq(e) => self.eval_seq(e, env, k),
            Expr::Let(e) => self.eval_let(e, env, k),
            Expr::Letrec(e) => self.eval_letrec(e, env, k),
            Expr::Lambda(e) => self.eval_lambda(e, env, k),
            Expr::Call(e) => self.eval_call(At::new(id, e), env, k),
            Expr::PrimCall(e) => self.eval_prim_call(At::new(id, e), env, k),
            Expr::Apply(e) => self.eval_apply(At::new(id, e), env, k),
            Expr::Catch(e) => self.eval_catch(At::new(id, e), env, k),
        }
    }

    fn eval_constant(&mut self, e: ConstantId, _env: Env, k: Cont) -> Step {
        Step::Resume(k, Ok(self.store.constant(e)))
    }

    fn eval_get(&mut self, e: At<Variable>, env: Env, k: Cont) -> Step {
        Step::Resume(k, self.store.get(e, env))
    }

    fn eval_set(&mut self, e: At<Set>, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |this, value, k| Step::Resume(k, this.store.set(e, env, value)));
        self.eval(e.value, env, k)
    }

    fn eval_if(&mut self, e: If, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |_, test, k| match test.is_true() {
            true => Step::Tail(e.then, env, k),
            false => Step::Tail(e.otherwise, env, k),
        });
        self.eval(e.test, env, k)
    }

    fn eval_seq(&mut self, e: Seq, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |_, _, k| Step::Tail(e.then, env, k));
        self.eval(e.first, env, k)
    }

    fn eval_let(&mut self, e: Let, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |this, value, k| match this.store.bind(e.var, env, value) {
            Ok(()) => Step::Tail(e.body, env, k),
            Err(unwind) => Step::Resume(k, Err(unwind)),
        });
        self.eval(e.value, env, k)
    }

    fn eval_letrec(&mut self, e: Letrec, env: Env, k: Cont) -> Step {
        match self.store.bind_procedures(e.vars, env) {
            Ok(()) => Step::Tail(e.body, env, k),
            Err(unwind) => Step::Resume(k, Err(unwind)),
        }
    }

    fn eval_lambda(&mut self, e: LambdaId, env: Env, k: Cont) -> Step {
        Step::Resume(k, self.store.closure(e, env))
    }

    fn eval_call(&mut self, e: At<Call>, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |this, callee, k| {
            this.store.push(callee);
            let call = e.invocation(e.args.len());
            this.push_operands(e.args, env, k, move |this, k| this.call(call, k))
        });
        self.eval(e.callee, env, k)
    }

    fn eval_prim_call(&mut self, e: At<PrimCall>, env: Env, k: Cont) -> Step {
        self.push_operands(e.args, env, k, move |this, k| {
            Step::Resume(k, this.store.call_primitive(e))
        })
    }

    fn eval_apply(&mut self, e: At<Apply>, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |this, callee, k| {
            this.store.push(callee);
            let k = this.then(k, move |this, list, k| {
                let call = e.invocation(this.store.push_items(list));
                this.call(call, k)
            });
            this.eval(e.list, env, k)
        });
        self.eval(e.callee, env, k)
    }

    fn eval_catch(&mut self, e: At<Catch>, env: Env, k: Cont) -> Step {
        let k = self.then(k, move |this, thunk, k| {
            let k = this.continuation(move |_, outcome| match outcome {
                Err(Unwind::Thrown) => Step::Resume(k, Ok(Value::THROWN)),
                outcome => Step::Resume(k, outcome),
            });
            this.store.push(thunk);
            this.call(e.invocation(0), k)
        });
        self.eval(e.thunk, env, k)
    }

    /// Evaluates `operands` from left to right onto the store's stack, and goes on with `next`.
    fn push_operands(
        &mut self,
        mut operands: IdRange<ExprId>,
        env: Env,
        k: Cont,
        next: impl FnOnce(&mut Evaluator, Cont) -> Step + 'static,
    ) -> Step {
        while let Some((operand, rest)) = operands.split_first()
            && let Some(value) = self.trivial(operand, env)
        {
            self.store.push(value);
            operands = rest;
        }
        let Some((operand, rest)) = operands.split_first() else { return next(self, k) };
        let k = self.then(k, move |this, value, k| {
            this.store.push(value);
            this.push_operands(rest, env, k, next)
        });
        self.eval(operand, env, k)
    }

    /// The value of a constant or a local variable. It is at hand, and so needs no continuation.
    fn trivial(&self, id: ExprId, env: Env) -> Option<Value> {
        match self.store.program()[id] {
            Expr::Constant(e) => Some(self.store.constant(e)),
            Expr::Get(Variable::Local(local)) => Some(self.store.local(local, env)),
            _ => None,
        }
    }

    /// The continuation that gives a value and `k` to `next`, and an error straight to `k`.
    fn then(
        &mut self,
        k: Cont,
        next: impl FnOnce(&mut Evaluator, Value, Cont) -> Step + 'static,
    ) -> Cont {
        self.continuation(move |this, outcome| match outcome {
            Ok(value) => next(this, value, k),
            Err(_) => Step::Resume(k, outcome),
        })
    }

    fn continuation(
        &mut self,
        resume: impl FnOnce(&mut Evaluator, Result) -> Step + 'static,
    ) -> Cont {
        self.continuation_bytes += size_of_val(&resume) + BOX_OVERHEAD;
        Cont { waiter: self.store.waiter(), resume: Box::new(resume) }
    }

    /// Takes steps until the program halts. This loop is why tail calls take no space.
    fn finish(&mut self, mut step: Step) -> Result {
        loop {
            step = match step {
                Step::Resume(k, outcome) => self.resume(k, outcome),
                Step::Tail(e, env, k) => self.eval(e, env, k),
                Step::Halt(outcome) => return outcome,
            };
        }
    }

    fn resume(&mut self, k: Cont, outcome: Result) -> Step {
        let freed = size_of_val(&*k.resume) + BOX_OVERHEAD;
        self.continuation_bytes = self.continuation_bytes.saturating_sub(freed);
        let outcome = self.store.deliver(outcome, k.waiter);
        (k.resume)(self, outcome)
    }

    fn call(&mut self, call: Invocation, mut k: Cont) -> Step {
        match self.store.call(call, &mut k.waiter, self.continuation_bytes) {
            Ok(Entry::Returned(value)) => Step::Resume(k, Ok(value)),
            Ok(Entry::Body(body, env)) => Step::Tail(body, env, k),
            Err(unwind) => Step::Resume(k, Err(unwind)),
        }
    }
}
