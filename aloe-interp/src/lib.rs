//! The reference interpreter, which is the definition of the language (Taha, section 3).
//!
//! It is in direct style: to get the value of a subexpression it calls itself, so what remains to
//! be done lives on Rust's stack.

#![forbid(unsafe_code)]

pub mod store;

use aloe_runtime::heap::stack_pointer;
use aloe_runtime::{Engine, Result, Runtime, Unwind, Value};
use aloe_syntax::IdRange;
use aloe_syntax::core::{
    Apply, Call, Catch, ConstantId, Expr, ExprId, If, LambdaId, Let, Letrec, PrimCall, Seq, Set,
    Variable,
};

use store::{At, Entry, Env, Invocation, Store, Waiter};

/// The reference interpreter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interp;

impl Engine for Interp {
    fn call(&mut self, rt: &mut Runtime, callee: Value, args: &[Value]) -> Result {
        let (store, call, waiter) = Store::start(rt, callee, args);
        Evaluator { store, stack_base: stack_pointer() }.finish(Step::Call(call), waiter)
    }
}

/// How far one form gets. Rust has no tail calls, so a form hands back what it would do last.
enum Step {
    Done(Value),
    Tail(ExprId, Env),
    Call(Invocation),
}

struct Evaluator<'r> {
    store: Store<'r>,
    stack_base: usize,
}

impl Evaluator<'_> {
    #[inline]
    fn eval(&mut self, e: ExprId, env: Env) -> Result {
        self.finish(Step::Tail(e, env), self.store.waiter())
    }

    #[inline(always)]
    fn step(&mut self, id: ExprId, env: Env) -> Result<Step> {
        match self.store.program()[id] {
            Expr::Constant(e) => self.eval_constant(e, env),
            Expr::Get(e) => self.eval_get(At::new(id, e), env),
            Expr::Set(e) => self.eval_set(At::new(id, e), env),
            Expr::If(e) => self.eval_if(e, env),
            Expr::Seq(e) => self.eval_seq(e, env),
            Expr::Let(e) => self.eval_let(e, env),
            Expr::Letrec(e) => self.eval_letrec(e, env),
            Expr::Lambda(e) => self.eval_lambda(e, env),
            Expr::Call(e) => self.eval_call(At::new(id, e), env),
            Expr::PrimCall(e) => self.eval_prim_call(At::new(id, e), env),
            Expr::Apply(e) => self.eval_apply(At::new(id, e), env),
            Expr::Catch(e) => self.eval_catch(At::new(id, e), env),
        }
    }

    fn eval_constant(&mut self, e: ConstantId, _env: Env) -> Result<Step> {
        Ok(Step::Done(self.store.constant(e)))
    }

    fn eval_get(&mut self, e: At<Variable>, env: Env) -> Result<Step> {
        Ok(Step::Done(self.store.get(e, env)?))
    }

    fn eval_set(&mut self, e: At<Set>, env: Env) -> Result<Step> {
        let value = self.eval(e.value, env)?;
        Ok(Step::Done(self.store.set(e, env, value)?))
    }

    fn eval_if(&mut self, e: If, env: Env) -> Result<Step> {
        let test = self.eval(e.test, env)?;
        match test.is_true() {
            true => Ok(Step::Tail(e.then, env)),
            false => Ok(Step::Tail(e.otherwise, env)),
        }
    }

    fn eval_seq(&mut self, e: Seq, env: Env) -> Result<Step> {
        self.eval(e.first, env)?;
        Ok(Step::Tail(e.then, env))
    }

    fn eval_let(&mut self, e: Let, env: Env) -> Result<Step> {
        let value = self.eval(e.value, env)?;
        self.store.bind(e.var, env, value)?;
        Ok(Step::Tail(e.body, env))
    }

    fn eval_letrec(&mut self, e: Letrec, env: Env) -> Result<Step> {
        self.store.bind_procedures(e.vars, env)?;
        Ok(Step::Tail(e.body, env))
    }

    fn eval_lambda(&mut self, e: LambdaId, env: Env) -> Result<Step> {
        Ok(Step::Done(self.store.closure(e, env)?))
    }

    fn eval_call(&mut self, e: At<Call>, env: Env) -> Result<Step> {
        let callee = self.eval(e.callee, env)?;
        self.store.push(callee);
        self.push_operands(e.args, env)?;
        Ok(Step::Call(e.invocation(e.args.len())))
    }

    fn eval_prim_call(&mut self, e: At<PrimCall>, env: Env) -> Result<Step> {
        self.push_operands(e.args, env)?;
        Ok(Step::Done(self.store.call_primitive(e)?))
    }

    fn eval_apply(&mut self, e: At<Apply>, env: Env) -> Result<Step> {
        let callee = self.eval(e.callee, env)?;
        self.store.push(callee);
        let list = self.eval(e.list, env)?;
        Ok(Step::Call(e.invocation(self.store.push_items(list))))
    }

    fn eval_catch(&mut self, e: At<Catch>, env: Env) -> Result<Step> {
        let thunk = self.eval(e.thunk, env)?;
        let waiter = self.store.waiter();
        self.store.push(thunk);
        match self.finish(Step::Call(e.invocation(0)), waiter) {
            Err(Unwind::Thrown) => Ok(Step::Done(Value::THROWN)),
            outcome => outcome.map(Step::Done),
        }
    }

    /// Evaluates `operands` from left to right, and leaves their values on the store's stack.
    #[inline(always)]
    fn push_operands(&mut self, operands: IdRange<ExprId>, env: Env) -> Result<()> {
        for operand in operands.iter() {
            let value = self.eval(operand, env)?;
            self.store.push(value);
        }
        Ok(())
    }

    /// Takes steps until there is a value for `waiter`. This loop is why tail calls take no space.
    fn finish(&mut self, first: Step, mut waiter: Waiter) -> Result {
        let mut step = Ok(first);
        let outcome = loop {
            step = match step {
                Ok(Step::Done(value)) => break Ok(value),
                Ok(Step::Tail(e, env)) => self.step(e, env),
                Ok(Step::Call(call)) => self.call(call, &mut waiter),
                Err(unwind) => break Err(unwind),
            };
        };
        self.store.deliver(outcome, waiter)
    }

    fn call(&mut self, call: Invocation, waiter: &mut Waiter) -> Result<Step> {
        let continuation_bytes = self.stack_base.saturating_sub(stack_pointer());
        match self.store.call(call, waiter, continuation_bytes)? {
            Entry::Returned(value) => Ok(Step::Done(value)),
            Entry::Body(body, env) => Ok(Step::Tail(body, env)),
        }
    }
}
