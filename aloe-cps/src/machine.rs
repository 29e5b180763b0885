//! The abstract machine: the interpreter of [`Cps`](crate::Cps) with its continuations as data.
//!
//! Each closure there is a [`Frame`] here, which holds that closure's free variables, and the
//! bodies of the closures are gathered in one `match`. So each state can be looked at.

use aloe_interp::store::{At, Entry, Env, Invocation, Store, Waiter, reserved_bytes};
use aloe_runtime::{Engine, Result, Runtime, Unwind, Value};
use aloe_syntax::IdRange;
use aloe_syntax::core::{
    Apply, Call, Catch, ConstantId, Expr, ExprId, If, LambdaId, Let, Letrec, PrimCall, Seq, Set,
    Variable,
};

/// The interpreter with data as continuations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Machine<O = Unobserved> {
    pub observer: O,
}

/// Sees each state of the machine.
pub trait Observer {
    /// Sees the state from which the machine is about to take a step. An error stops the program.
    fn observe(&mut self, step: Step, k: &Cont, store: &Store) -> Result<()>;
}

/// The observer that looks at nothing, and costs nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unobserved;

impl Observer for Unobserved {
    #[inline]
    fn observe(&mut self, _: Step, _: &Cont, _: &Store) -> Result<()> {
        Ok(())
    }
}

impl<O: Observer> Engine for Machine<O> {
    fn call(&mut self, rt: &mut Runtime, callee: Value, args: &[Value]) -> Result {
        let (store, call, waiter) = Store::start(rt, callee, args);
        let mut evaluator = Evaluator { store };
        let k = &mut Cont { frames: vec![(Frame::Halt, waiter)] };
        let first = evaluator.call(call, k);
        evaluator.finish(first, k, &mut self.observer)
    }
}

/// The rest of the program.
#[derive(Debug)]
pub struct Cont {
    frames: Vec<(Frame, Waiter)>,
}

impl Cont {
    /// The frames, innermost first.
    pub fn frames(&self) -> impl DoubleEndedIterator<Item = (Frame, Waiter)> + ExactSizeIterator {
        self.frames.iter().rev().copied()
    }
}

/// A form with a hole in it, which waits for a value.
#[derive(Clone, Copy, Debug)]
pub enum Frame {
    /// Waits for the value to store.
    Set(At<Set>, Env),
    /// Waits for the test.
    If(If, Env),
    /// Waits for the first expression to end.
    Seq(Seq, Env),
    /// Waits for the variable's value.
    Let(Let, Env),
    /// Waits for the callee or an operand, after which these operands remain.
    Operand(Operator, IdRange<ExprId>, Env),
    /// Waits for the procedure to apply.
    ApplyCallee(At<Apply>, Env),
    /// Waits for the list of arguments.
    ApplyList(At<Apply>),
    /// Waits for the procedure to call.
    CatchThunk(At<Catch>),
    /// Waits for that procedure to return or throw.
    Catch,
    /// Waits for the program's result.
    Halt,
}

/// What operands are being evaluated for.
#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Call(At<Call>),
    PrimCall(At<PrimCall>),
}

/// What the machine does next.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Hands a value to the innermost frame.
    Resume(Value),
    Eval(ExprId, Env),
}

struct Evaluator<'r> {
    store: Store<'r>,
}

impl Evaluator<'_> {
    #[inline(always)]
    fn eval(&mut self, id: ExprId, env: Env, k: &mut Cont) -> Result<Step> {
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

    fn eval_constant(&mut self, e: ConstantId, _env: Env, _k: &mut Cont) -> Result<Step> {
        Ok(Step::Resume(self.store.constant(e)))
    }

    fn eval_get(&mut self, e: At<Variable>, env: Env, _k: &mut Cont) -> Result<Step> {
        Ok(Step::Resume(self.store.get(e, env)?))
    }

    fn eval_set(&mut self, e: At<Set>, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::Set(e, env));
        Ok(Step::Eval(e.value, env))
    }

    fn eval_if(&mut self, e: If, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::If(e, env));
        Ok(Step::Eval(e.test, env))
    }

    fn eval_seq(&mut self, e: Seq, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::Seq(e, env));
        Ok(Step::Eval(e.first, env))
    }

    fn eval_let(&mut self, e: Let, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::Let(e, env));
        Ok(Step::Eval(e.value, env))
    }

    fn eval_letrec(&mut self, e: Letrec, env: Env, _k: &mut Cont) -> Result<Step> {
        self.store.bind_procedures(e.vars, env)?;
        Ok(Step::Eval(e.body, env))
    }

    fn eval_lambda(&mut self, e: LambdaId, env: Env, _k: &mut Cont) -> Result<Step> {
        Ok(Step::Resume(self.store.closure(e, env)?))
    }

    fn eval_call(&mut self, e: At<Call>, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::Operand(Operator::Call(e), e.args, env));
        Ok(Step::Eval(e.callee, env))
    }

    fn eval_prim_call(&mut self, e: At<PrimCall>, env: Env, k: &mut Cont) -> Result<Step> {
        self.push_operands(e.args, env, k, Operator::PrimCall(e))
    }

    fn eval_apply(&mut self, e: At<Apply>, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::ApplyCallee(e, env));
        Ok(Step::Eval(e.callee, env))
    }

    fn eval_catch(&mut self, e: At<Catch>, env: Env, k: &mut Cont) -> Result<Step> {
        self.then(k, Frame::CatchThunk(e));
        Ok(Step::Eval(e.thunk, env))
    }

    /// Fills the hole in `frame` with `value`: the bodies of the closures of [`Cps`](crate::Cps).
    #[inline(always)]
    fn resume(&mut self, frame: Frame, value: Value, k: &mut Cont) -> Result<Step> {
        match frame {
            Frame::Set(e, env) => Ok(Step::Resume(self.store.set(e, env, value)?)),
            Frame::If(e, env) => match value.is_true() {
                true => Ok(Step::Eval(e.then, env)),
                false => Ok(Step::Eval(e.otherwise, env)),
            },
            Frame::Seq(e, env) => Ok(Step::Eval(e.then, env)),
            Frame::Let(e, env) => {
                self.store.bind(e.var, env, value)?;
                Ok(Step::Eval(e.body, env))
            }
            Frame::Operand(operator, rest, env) => {
                self.store.push(value);
                self.push_operands(rest, env, k, operator)
            }
            Frame::ApplyCallee(e, env) => {
                self.store.push(value);
                self.then(k, Frame::ApplyList(e));
                Ok(Step::Eval(e.list, env))
            }
            Frame::ApplyList(e) => {
                let call = e.invocation(self.store.push_items(value));
                self.call(call, k)
            }
            Frame::CatchThunk(e) => {
                self.then(k, Frame::Catch);
                self.store.push(value);
                self.call(e.invocation(0), k)
            }
            Frame::Catch | Frame::Halt => Ok(Step::Resume(value)),
        }
    }

    /// Evaluates `operands` from left to right onto the store's stack, and calls `operator`.
    #[inline(always)]
    fn push_operands(
        &mut self,
        operands: IdRange<ExprId>,
        env: Env,
        k: &mut Cont,
        operator: Operator,
    ) -> Result<Step> {
        match (operands.split_first(), operator) {
            (Some((operand, rest)), _) => {
                self.then(k, Frame::Operand(operator, rest, env));
                Ok(Step::Eval(operand, env))
            }
            (None, Operator::Call(e)) => self.call(e.invocation(e.args.len()), k),
            (None, Operator::PrimCall(e)) => Ok(Step::Resume(self.store.call_primitive(e)?)),
        }
    }

    #[inline]
    fn then(&self, k: &mut Cont, frame: Frame) {
        k.frames.push((frame, self.store.waiter()));
    }

    /// Takes steps until no frame is left. An error discards frames until one catches it.
    fn finish(
        &mut self,
        mut step: Result<Step>,
        k: &mut Cont,
        observer: &mut impl Observer,
    ) -> Result {
        loop {
            let observed =
                step.and_then(|step| observer.observe(step, k, &self.store).map(|()| step));
            let outcome = match observed {
                Ok(Step::Eval(e, env)) => {
                    step = self.eval(e, env, k);
                    continue;
                }
                Ok(Step::Resume(value)) => Ok(value),
                Err(unwind) => Err(unwind),
            };
            let (frame, waiter) = k.frames.pop().expect("the last frame halts");
            step = match (frame, self.store.deliver(outcome, waiter)) {
                (Frame::Halt, outcome) => return outcome,
                (frame, Ok(value)) => self.resume(frame, value, k),
                (Frame::Catch, Err(Unwind::Thrown)) => Ok(Step::Resume(Value::THROWN)),
                (_, Err(unwind)) => Err(unwind),
            };
        }
    }

    fn call(&mut self, call: Invocation, k: &mut Cont) -> Result<Step> {
        let continuation_bytes = reserved_bytes(&k.frames);
        let (_, waiter) = k.frames.last_mut().expect("the last frame halts");
        match self.store.call(call, waiter, continuation_bytes)? {
            Entry::Returned(value) => Ok(Step::Resume(value)),
            Entry::Body(body, env) => Ok(Step::Eval(body, env)),
        }
    }
}
