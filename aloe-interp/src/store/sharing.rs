//! What the staged engine's first tier needs of the store, to share a program with generated code.
//! The three unstaged engines use none of it.

use aloe_runtime::{Callee, Result, Runtime, Value};
use aloe_syntax::Id;
use aloe_syntax::core::{Capture, LambdaId, Place, Slot};

use super::{Env, Invocation, Store, Waiter, reserved_bytes};

impl Store<'_> {
    /// For work that does not collect garbage.
    pub fn runtime_mut(&mut self) -> &mut Runtime {
        self.rt
    }

    /// What a call would run, if its callee is a procedure.
    #[inline]
    pub fn callee(&self, call: Invocation) -> Option<Callee> {
        let callee = self.stack[self.stack.len() - call.argument_count - 1];
        Some(self.rt.heap.procedure_id(callee.as_procedure()?).into())
    }

    /// Shows `take` a closure and its arguments. If that gives something, the call is its to make,
    /// and the store is left as if it had started it for `waiter`. It may collect garbage first.
    pub fn offer<T>(
        &mut self,
        call: Invocation,
        waiter: &mut Waiter,
        take: impl FnOnce(&mut Runtime, LambdaId, &[Value]) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let first = self.stack.len() - call.argument_count;
        let callee = self.rt.check_call(self.stack[first - 1], &self.stack[first..]);
        let taken = callee.and_then(|callee| {
            let Callee::Lambda(lambda) = callee else { return Ok(None) };
            self.poll(0)?;
            take(self.rt, lambda, &self.stack[first - 1..])
        });
        if let Ok(Some(_)) = taken {
            self.stack.truncate(waiter.height);
            waiter.call.get_or_insert(call.site);
        }
        self.blame(call.site, taken)
    }

    /// The procedure whose variables these are.
    pub fn running(&self, env: Env) -> LambdaId {
        match self.rt.heap.procedure_id(self.procedure_at(env.base)).into() {
            Callee::Lambda(lambda) => lambda,
            Callee::Primitive(_) => unreachable!("a primitive has no frame"),
        }
    }

    /// Clears the variables that `is_live` refuses.
    pub fn clear_dead(&mut self, env: Env, is_live: impl Fn(Place) -> bool) {
        let lambda = self.running(env);
        let slots = (0..self.program()[lambda].frame_size).map(Slot::from_index);
        for slot in slots.filter(|&slot| !is_live(Place::Frame(slot))) {
            self.stack[env.index(slot)] = Value::UNDEFINED;
        }
        // Other calls may need all of the closure, so the frame gets a copy of its own.
        let held = self.rt.heap.captures(self.procedure_at(env.base));
        let keep = |(index, &value)| match is_live(Place::Closure(Capture::from_index(index))) {
            true => value,
            false => Value::UNDEFINED,
        };
        let kept = held.iter().enumerate().map(keep);
        if kept.clone().ne(held.iter().copied())
            && let kept = Vec::from_iter(kept)
            && let Ok(copy) = self.rt.closure(lambda, &kept)
        {
            self.stack[env.base] = copy.into();
        }
    }

    /// Whether the frames, or Rust's stack, take more than a quarter of what is allowed.
    #[inline]
    pub fn is_filling(&self) -> bool {
        reserved_bytes(&self.stack) > self.rt.limits().max_stack / 4 || self.rt.stack_is_filling()
    }

    /// Lets other code run, and collect garbage, while the store waits.
    pub fn lend_runtime<T>(&mut self, work: impl FnOnce(&mut Runtime) -> T) -> T {
        let result;
        (self.stack, result) = self.rt.with_roots(std::mem::take(&mut self.stack), work);
        result
    }
}
