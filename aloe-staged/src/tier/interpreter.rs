//! The first tier: the reference interpreter, with a profile and a way out to generated code.
//!
//! It uses the same store, and has the same methods. It differs in four things. It notes what each
//! call and each piece of arithmetic does. It hands the calls of hot procedures over. It clears
//! dead variables. And it evaluates a simple operand on the spot, which pays for the rest.

use aloe_interp::store::{At, Entry, Env, Invocation, Store, Waiter};
use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Callee, Result, Runtime, Tags, Unwind, Value};
use aloe_syntax::IdRange;
use aloe_syntax::core::{
    Apply, Call, Catch, Expr, ExprId, If, LambdaId, Let, Letrec, PrimCall, Seq, Set, Variable,
};

use super::liveness::Liveness;
use super::{Reached, Tiers};
use crate::backend::{Interpreted, Invoke, Runner};

/// A larger frame is cleared only after a collection. To clear it at each call of generated code
/// would take time quadratic in the size of its procedure.
const MOST_SLOTS_CLEARED: usize = 200;

impl Tiers<'_> {
    /// Runs a call, which is a callee and its arguments, until it returns or makes a tail call to a
    /// hot procedure. That is left to whoever asked, so that it takes no space.
    pub(super) fn interpret(
        &mut self,
        rt: &mut Runtime,
        runner: &mut dyn Runner,
        call: &[Value],
    ) -> Result<Interpreted> {
        let (collections, waits) = (rt.heap.collections(), Vec::new());
        let (store, call, mut waiter) = Store::start(rt, call[0], &call[1..]);
        let tiers = Tiers { stager: self.stager, heat: self.heat };
        let mut evaluator = Evaluator { store, tiers, runner, waits, cleared: 0, collections };
        evaluator.run(Step::Call(call, Reached::Unknown), &mut waiter).map(|end| match end {
            End::Value(value) => Interpreted::Returned(value),
            End::Hot(call) => Interpreted::TailCall(*call),
        })
    }
}

enum Step {
    Done(Value),
    Tail(ExprId, Env),
    Call(Invocation, Reached),
}

/// Where the steps for one waiter lead.
enum End {
    Value(Value),
    Hot(Box<Invoke>),
}

struct Evaluator<'r> {
    store: Store<'r>,
    tiers: Tiers<'r>,
    runner: &'r mut dyn Runner,
    /// The expressions whose values are awaited, outermost first, each with its frame.
    waits: Vec<(ExprId, Env)>,
    /// How many of them have had their dead variables cleared.
    cleared: usize,
    /// How many collections there had been when that was last done.
    collections: u64,
}

impl Evaluator<'_> {
    #[inline(always)]
    fn eval(&mut self, id: ExprId, env: Env) -> Result {
        match self.store.program()[id] {
            Expr::Constant(e) => Ok(self.store.constant(e)),
            Expr::Get(e) => self.store.get(At::new(id, e), env),
            Expr::PrimCall(e) => self.eval_prim_call(At::new(id, e), env),
            _ => {
                self.wait_for(id, env, |this| this.finish(Step::Tail(id, env), this.store.waiter()))
            }
        }
    }

    #[inline(always)]
    fn wait_for<T>(&mut self, id: ExprId, env: Env, work: impl FnOnce(&mut Self) -> T) -> T {
        self.waits.push((id, env));
        let result = work(self);
        self.waits.pop();
        // The next one out goes on, and more of its frame may die.
        self.cleared = self.cleared.min(self.waits.len().saturating_sub(1));
        result
    }

    /// Most programs never fill the nursery, so dead variables stay until one has.
    #[inline(always)]
    fn has_collected(&self) -> bool {
        self.store.runtime().heap.collections() != self.collections
    }

    /// The innermost awaited expression of each frame must have read all its variables, as one has
    /// that is making a call.
    #[cold]
    fn clear_dead_variables(&mut self) {
        for frame in self.waits[self.cleared..].chunk_by(|a, b| a.1 == b.1) {
            let (expr, env) = frame[frame.len() - 1];
            let lambda = self.store.running(env);
            if self.store.program()[lambda].frame_size > MOST_SLOTS_CLEARED && !self.has_collected()
            {
                continue;
            }
            let of_lambda = || Liveness::of(self.store.program(), lambda);
            let liveness = self.tiers.heat.liveness.entry(lambda).or_insert_with(of_lambda);
            self.store.clear_dead(env, |place| liveness.is_live_after(expr, place));
        }
        (self.cleared, self.collections) =
            (self.waits.len(), self.store.runtime().heap.collections());
    }

    #[inline(always)]
    fn step(&mut self, id: ExprId, env: Env) -> Result<Step> {
        match self.store.program()[id] {
            Expr::Constant(e) => Ok(Step::Done(self.store.constant(e))),
            Expr::Get(e) => self.store.get(At::new(id, e), env).map(Step::Done),
            Expr::Set(e) => self.eval_set(At::new(id, e), env),
            Expr::If(e) => self.eval_if(e, env),
            Expr::Seq(e) => self.eval_seq(e, env),
            Expr::Let(e) => self.eval_let(e, env),
            Expr::Letrec(e) => self.eval_letrec(e, env),
            Expr::Lambda(e) => self.eval_lambda(e, env).map(Step::Done),
            Expr::Call(e) => self.eval_call(At::new(id, e), env),
            Expr::PrimCall(e) => self.eval_prim_call(At::new(id, e), env).map(Step::Done),
            Expr::Apply(e) => self.eval_apply(At::new(id, e), env),
            Expr::Catch(e) => self.eval_catch(At::new(id, e), env),
        }
    }

    fn eval_set(&mut self, e: At<Set>, env: Env) -> Result<Step> {
        let value = self.eval(e.value, env)?;
        Ok(Step::Done(self.store.set(e, env, value)?))
    }

    #[inline(always)]
    fn eval_if(&mut self, e: If, env: Env) -> Result<Step> {
        let test = self.eval(e.test, env)?;
        Ok(Step::Tail(if test.is_true() { e.then } else { e.otherwise }, env))
    }

    #[inline(always)]
    fn eval_seq(&mut self, e: Seq, env: Env) -> Result<Step> {
        self.eval(e.first, env)?;
        Ok(Step::Tail(e.then, env))
    }

    #[inline(always)]
    fn eval_let(&mut self, e: Let, env: Env) -> Result<Step> {
        let value = self.eval(e.value, env)?;
        self.store.bind(e.var, env, value)?;
        Ok(Step::Tail(e.body, env))
    }

    fn eval_letrec(&mut self, e: Letrec, env: Env) -> Result<Step> {
        self.store.bind_procedures(e.vars, env)?;
        Ok(Step::Tail(e.body, env))
    }

    /// A closure that holds nothing is one object in generated code, so it is that one here too.
    fn eval_lambda(&mut self, e: LambdaId, env: Env) -> Result {
        match self.store.program()[e].captures.is_empty() {
            true => self.tiers.stager.closed_procedure(self.store.runtime_mut(), e),
            false => self.store.closure(e, env),
        }
    }

    #[inline(always)]
    fn eval_call(&mut self, e: At<Call>, env: Env) -> Result<Step> {
        let callee = self.eval(e.callee, env)?;
        if let Some(procedure) = callee.as_procedure() {
            let procedure = self.store.runtime().heap.procedure_id(procedure);
            self.tiers.stager.profile_mut().note_call(e.id, procedure);
        }
        self.store.push(callee);
        self.push_operands(e.args, env)?;
        let program = self.store.program();
        let reached = match program[e.callee] {
            Expr::Get(Variable::Global(_)) => Reached::Directly,
            Expr::Get(Variable::Local(it)) if program[it.var].lambda.is_some() => Reached::Directly,
            _ => Reached::Unknown,
        };
        Ok(Step::Call(e.invocation(e.args.len()), reached))
    }

    fn eval_prim_call(&mut self, e: At<PrimCall>, env: Env) -> Result {
        self.push_operands(e.args, env)?;
        if self.has_collected() {
            self.wait_for(e.id, env, Self::clear_dead_variables);
        }
        if !Primitive::of(e.prim).arguments.first().is_some_and(|tags| tags.within(Tags::NUMBER)) {
            return self.store.call_primitive(e);
        }
        let operands = self.store.operands(self.store.waiter(), e.args.len());
        let (first, others) = operands.split_at(operands.len().min(1));
        let (first, others) = (self.tags(first), self.tags(others));
        let result = self.store.call_primitive(e)?;
        let tags = [first, others, self.tags(&[result])];
        self.tiers.stager.profile_mut().note_numbers(e.id, tags);
        Ok(result)
    }

    fn eval_apply(&mut self, e: At<Apply>, env: Env) -> Result<Step> {
        let callee = self.eval(e.callee, env)?;
        self.store.push(callee);
        let list = self.eval(e.list, env)?;
        Ok(Step::Call(e.invocation(self.store.push_items(list)), Reached::Unknown))
    }

    fn eval_catch(&mut self, e: At<Catch>, env: Env) -> Result<Step> {
        let thunk = self.eval(e.thunk, env)?;
        let waiter = self.store.waiter();
        self.store.push(thunk);
        match self.finish(Step::Call(e.invocation(0), Reached::Unknown), waiter) {
            Err(Unwind::Thrown) => Ok(Step::Done(Value::THROWN)),
            outcome => outcome.map(Step::Done),
        }
    }

    #[inline(always)]
    fn push_operands(&mut self, operands: IdRange<ExprId>, env: Env) -> Result<()> {
        for operand in operands.iter() {
            let value = self.eval(operand, env)?;
            self.store.push(value);
        }
        Ok(())
    }

    #[inline(always)]
    fn tags(&self, values: &[Value]) -> Tags {
        values.iter().fold(Tags::NONE, |tags, &value| match value.as_fixnum() {
            Some(_) => tags | Tags::FIXNUM,
            None => tags | self.store.runtime().heap.tag(value).into(),
        })
    }

    /// Gets a value for `waiter`, from generated code if the steps lead there.
    fn finish(&mut self, first: Step, mut waiter: Waiter) -> Result {
        let outcome = self.run(first, &mut waiter).and_then(|end| match end {
            End::Value(value) => Ok(value),
            End::Hot(call) => self.invoke(&call),
        });
        self.store.deliver(outcome, waiter)
    }

    #[inline(never)]
    fn invoke(&mut self, call: &Invoke) -> Result {
        self.clear_dead_variables();
        self.store.lend_runtime(|rt| self.runner.invoke(rt, &mut self.tiers, call))
    }

    #[inline(always)]
    fn run(&mut self, mut step: Step, waiter: &mut Waiter) -> Result<End> {
        loop {
            step = match step {
                Step::Done(value) => return Ok(End::Value(value)),
                Step::Tail(e, env) => self.step(e, env)?,
                Step::Call(call, reached) => {
                    if self.has_collected() {
                        self.clear_dead_variables();
                    }
                    let Some(Callee::Lambda(lambda)) = self.store.callee(call) else {
                        step = self.enter(call, waiter)?;
                        continue;
                    };
                    if (self.tiers.may_be_hot(lambda) || self.store.is_filling())
                        && let Some(call) = self.hand_over(call, reached, waiter)?
                    {
                        return Ok(End::Hot(call));
                    }
                    self.tiers.stager.profile_mut().note_entry(lambda, self.store.program());
                    self.enter(call, waiter)?
                }
            };
        }
    }

    /// Rust's stack is the runtime's own, and each poll checks its depth, so it is not counted here.
    #[inline(always)]
    fn enter(&mut self, call: Invocation, waiter: &mut Waiter) -> Result<Step> {
        Ok(match self.store.call(call, waiter, 0)? {
            Entry::Returned(value) => Step::Done(value),
            Entry::Body(body, env) => Step::Tail(body, env),
        })
    }

    #[inline(never)]
    fn hand_over(
        &mut self,
        call: Invocation,
        reached: Reached,
        waiter: &mut Waiter,
    ) -> Result<Option<Box<Invoke>>> {
        let is_urgent = self.store.is_filling();
        let code = |rt: &mut Runtime, lambda, call: &[Value]| {
            self.tiers.code_for(rt, lambda, reached, call, is_urgent)
        };
        Ok(self.store.offer(call, waiter, code)?.map(Box::new))
    }
}
