//! What the three unstaged engines share: environments, assignment, closures and entering a
//! procedure. The engines differ only in how they remember what to do next.
//!
//! Every live value is on one stack, which is all that the collector needs to see:
//!
//! ```text
//! ... | closure | slot 0 | slot 1 | ... | operands so far | closure | slot 0 | ...
//!       ^ the caller's Env                                  ^ the callee's Env
//! ```
//!
//! Collection happens only as a call starts or gives its result. So an engine may hold a value in
//! a Rust variable until it next evaluates something, and must [`push`](Store::push) it to keep it
//! for longer.

mod sharing;

use std::ops::Deref;

use aloe_runtime::primitives::Primitive;
use aloe_runtime::value::{Cell, Procedure};
use aloe_runtime::{Callee, Limit, Result, Runtime, Unwind, Value};
use aloe_syntax::core::{
    ConstantId, ExprId, Lambda, LambdaId, Local, Mutability, Place, PrimCall, Program, Set, Slot,
    Target, Var, VarId, Variable,
};
use aloe_syntax::{Id, IdRange};

/// A form, with the expression that it is: an error points there.
#[derive(Clone, Copy, Debug)]
pub struct At<Form> {
    pub id: ExprId,
    form: Form,
}

impl<Form> At<Form> {
    #[inline]
    pub fn new(id: ExprId, form: Form) -> Self {
        At { id, form }
    }

    /// The call that this form makes, once a callee and so many arguments are pushed.
    #[inline]
    pub fn invocation(&self, argument_count: usize) -> Invocation {
        Invocation { site: Site::Expr(self.id), argument_count }
    }
}

impl<Form> Deref for At<Form> {
    type Target = Form;

    #[inline]
    fn deref(&self) -> &Form {
        &self.form
    }
}

/// The variables of one running procedure: where its closure and its slots are on the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Env {
    base: usize,
}

impl Env {
    #[inline]
    fn index(self, slot: Slot) -> usize {
        self.base + 1 + slot.index()
    }
}

/// Who makes a call.
#[derive(Clone, Copy, Debug)]
enum Site {
    Expr(ExprId),
    Host,
}

/// A call whose callee and arguments are on top of the stack.
#[derive(Clone, Copy, Debug)]
pub struct Invocation {
    site: Site,
    argument_count: usize,
}

/// What the store must know of whoever waits for a value.
#[derive(Clone, Copy, Debug)]
pub struct Waiter {
    /// How much of the stack it needs. A call overwrites all above, so in tail position, where
    /// the waiter is older than the running procedure, it reuses that procedure's frame.
    height: usize,
    /// The first call made on its behalf. Any later one is a tail call, and leaves no trace.
    call: Option<Site>,
}

/// How a call goes on.
#[derive(Clone, Copy, Debug)]
pub enum Entry {
    /// It was to a primitive, and is over.
    Returned(Value),
    /// Its value is that of this expression.
    Body(ExprId, Env),
}

pub struct Store<'r> {
    rt: &'r mut Runtime,
    stack: Vec<Value>,
}

impl<'r> Store<'r> {
    /// A store that is ready for the host's call, with that call and its waiter.
    pub fn start(
        rt: &'r mut Runtime,
        callee: Value,
        args: &[Value],
    ) -> (Store<'r>, Invocation, Waiter) {
        let store = Store { rt, stack: [&[callee], args].concat() };
        let call = Invocation { site: Site::Host, argument_count: args.len() };
        (store, call, Waiter { height: 0, call: None })
    }

    #[inline]
    pub fn program(&self) -> &Program {
        self.rt.program()
    }

    pub fn runtime(&self) -> &Runtime {
        self.rt
    }

    #[inline]
    pub fn constant(&self, constant: ConstantId) -> Value {
        self.rt.constant(constant)
    }

    /// Passes `outcome` on. If it is an error, `site` joins its chain of calls.
    #[inline]
    fn blame<T>(&mut self, site: Site, outcome: Result<T>) -> Result<T> {
        if let (Err(_), Site::Expr(id)) = (&outcome, site) {
            self.note(id);
        }
        outcome
    }

    #[cold]
    fn note(&mut self, id: ExprId) {
        self.rt.note_call(self.program().spans[id]);
    }
}

/// Variables. An assigned one lives in a box, so that the closures that copy it still share it.
impl Store<'_> {
    #[inline]
    pub fn get(&mut self, e: At<Variable>, env: Env) -> Result {
        match *e {
            Variable::Local(local) => Ok(self.local(local, env)),
            Variable::Global(global) => {
                let value = self.rt.global(global);
                self.blame(Site::Expr(e.id), value)
            }
        }
    }

    #[inline]
    pub fn local(&self, local: Local, env: Env) -> Value {
        match self.program()[local.var].mutability {
            Mutability::Fixed => self.contents(local.place, env),
            Mutability::Assigned => self.rt.heap.unbox(self.cell(local, env)),
        }
    }

    pub fn set(&mut self, e: At<Set>, env: Env, value: Value) -> Result {
        match e.target {
            Target::Local(local) => self.rt.heap.set_box(self.cell(local, env), value),
            Target::Definition(global) => self.rt.define_global(global, value),
            Target::Global(global) => {
                let stored = self.rt.set_global(global, value);
                self.blame(Site::Expr(e.id), stored)?;
            }
        }
        Ok(Value::VOID)
    }

    #[inline]
    pub fn bind(&mut self, var: VarId, env: Env, value: Value) -> Result<()> {
        let Var { slot, mutability, .. } = self.program()[var];
        self.stack[env.index(slot)] = match mutability {
            Mutability::Fixed => value,
            Mutability::Assigned => self.rt.heap.cell(value)?.into(),
        };
        Ok(())
    }

    /// What a place holds: the variable's value, or its box.
    #[inline]
    fn contents(&self, place: Place, env: Env) -> Value {
        match place {
            Place::Frame(slot) => self.stack[env.index(slot)],
            Place::Closure(capture) => {
                self.rt.heap.captures(self.procedure_at(env.base))[capture.index()]
            }
        }
    }

    fn cell(&self, local: Local, env: Env) -> Cell {
        let contents = self.contents(local.place, env);
        self.rt.heap.as_cell(contents).expect("an assigned variable is bound to a box")
    }

    #[inline]
    fn procedure_at(&self, index: usize) -> Procedure {
        self.stack[index].as_procedure().expect("a closure was put here")
    }
}

/// Closures. Each holds a copy of just its free variables.
impl Store<'_> {
    pub fn closure(&mut self, lambda: LambdaId, env: Env) -> Result {
        let first = self.stack.len();
        for local in &self.rt.program()[lambda].captures {
            self.stack.push(self.contents(local.place, env));
        }
        let closure = self.rt.closure(lambda, &self.stack[first..]);
        self.stack.truncate(first);
        Ok(closure?.into())
    }

    /// Binds procedures that refer to each other: it makes them all, then lets each capture again.
    pub fn bind_procedures(&mut self, vars: IdRange<VarId>, env: Env) -> Result<()> {
        let lambda_of = |this: &Self, var: VarId| {
            this.program()[var].lambda.expect("a letrec binds only procedures")
        };
        for var in vars.iter() {
            let closure = self.closure(lambda_of(self, var), env)?;
            self.bind(var, env, closure)?;
        }
        for var in vars.iter() {
            let closure = self.procedure_at(env.index(self.program()[var].slot));
            let lambda = lambda_of(self, var);
            for index in 0..self.program()[lambda].captures.len() {
                let place = self.program()[lambda].captures[index].place;
                self.rt.heap.set_capture(closure, index, self.contents(place, env));
            }
        }
        Ok(())
    }
}

/// Calls.
impl Store<'_> {
    #[inline]
    pub fn push(&mut self, value: Value) {
        self.stack.push(value);
    }

    /// Pushes the items of a proper list, and says how many they are.
    pub fn push_items(&mut self, list: Value) -> usize {
        let before = self.stack.len();
        self.stack.extend(self.rt.heap.cars(list));
        self.stack.len() - before
    }

    /// A waiter that needs all that is on the stack now.
    #[inline]
    pub fn waiter(&self) -> Waiter {
        Waiter { height: self.stack.len(), call: None }
    }

    /// The last `count` values that were pushed before `waiter` began to wait.
    pub fn operands(&self, waiter: Waiter, count: usize) -> &[Value] {
        &self.stack[waiter.height - count..waiter.height]
    }

    /// Puts the stack back as `waiter` left it, for it to receive `outcome`.
    #[inline]
    pub fn deliver(&mut self, outcome: Result, waiter: Waiter) -> Result {
        self.stack.truncate(waiter.height);
        match waiter.call {
            Some(site) => {
                let outcome = self.poll_with(outcome);
                self.blame(site, outcome)
            }
            None => outcome,
        }
    }

    /// Calls a primitive on the operands that were pushed for it, and pops them.
    #[inline]
    pub fn call_primitive(&mut self, e: At<PrimCall>) -> Result {
        let first = self.stack.len() - e.args.len();
        let result = self.rt.call_primitive(e.prim, &self.stack[first..]);
        self.stack.truncate(first);
        let result = match self.rt.needs_poll() && Primitive::of(e.prim).builds_in_bulk() {
            true => self.poll_with(result),
            false => result,
        };
        self.blame(Site::Expr(e.id), result)
    }

    /// Starts a call whose value will go to `waiter`. It may collect garbage.
    ///
    /// The size of the engine's continuation counts against the limit on the stack.
    pub fn call(
        &mut self,
        call: Invocation,
        waiter: &mut Waiter,
        continuation_bytes: usize,
    ) -> Result<Entry> {
        let first = self.stack.len() - call.argument_count;
        let callee = self.rt.check_call(self.stack[first - 1], &self.stack[first..]);
        let entry = callee.and_then(|callee| match callee {
            Callee::Primitive(prim) => {
                self.rt.call_primitive(prim, &self.stack[first..]).map(Entry::Returned)
            }
            Callee::Lambda(lambda) => {
                let env = Env { base: waiter.height };
                self.stack.drain(env.base..first - 1);
                self.lay_out_frame(lambda, env)?;
                self.poll(continuation_bytes)?;
                waiter.call.get_or_insert(call.site);
                Ok(Entry::Body(self.program()[lambda].body, env))
            }
        });
        self.blame(call.site, entry)
    }

    /// Turns the arguments above `env`'s closure into the slots of `lambda`.
    #[inline]
    fn lay_out_frame(&mut self, lambda: LambdaId, env: Env) -> Result<()> {
        let Lambda { signature, frame_size, params, .. } = self.program()[lambda];
        let first = env.base + 1;
        self.rt.spread(signature, &mut self.stack, first)?;
        self.stack.resize(first + frame_size, Value::UNDEFINED);
        for (index, param) in params.iter().enumerate() {
            self.bind(param, env, self.stack[first + index])?;
        }
        Ok(())
    }

    #[inline]
    fn poll(&mut self, continuation_bytes: usize) -> Result<()> {
        if reserved_bytes(&self.stack) + continuation_bytes > self.rt.limits().max_stack {
            return Err(Unwind::Limit(Limit::Stack));
        }
        match self.rt.needs_poll() {
            true => self.rt.poll(&mut |tracer| tracer.trace_all(&mut self.stack)),
            false => Ok(()),
        }
    }

    /// Polls on the way back from a call, since a deep recursion starts none while it returns.
    #[inline]
    fn poll_with(&mut self, outcome: Result) -> Result {
        match outcome {
            Ok(value) if self.rt.needs_poll() => self.poll_keeping(value),
            _ => outcome,
        }
    }

    #[cold]
    fn poll_keeping(&mut self, mut value: Value) -> Result {
        self.rt.poll(&mut |tracer| {
            tracer.trace(&mut value);
            tracer.trace_all(&mut self.stack)
        })?;
        Ok(value)
    }
}

/// The most memory that a vector takes to hold `items`, since it grows by doubling.
#[inline]
pub fn reserved_bytes<T>(items: &[T]) -> usize {
    2 * size_of_val(items)
}
