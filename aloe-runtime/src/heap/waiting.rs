//! The roots of an engine that is waiting while another runs. Only the one that polls can show the
//! collector its own.

use std::any::Any;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::Tracer;
use crate::{Runtime, Value};

pub trait Roots: Any + Debug {
    fn trace(&mut self, tracer: &mut Tracer);
}

impl Roots for Vec<Value> {
    fn trace(&mut self, tracer: &mut Tracer) {
        tracer.trace_all(self)
    }
}

impl Runtime {
    /// Does `work`, during which every collection traces `roots`. Gives them back.
    pub fn with_roots<R: Roots, T>(
        &mut self,
        roots: R,
        work: impl FnOnce(&mut Runtime) -> T,
    ) -> (R, T) {
        self.heap.waiting.push(Box::new(roots));
        // They may be frames, which a panic is about to end.
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
        let roots: Box<dyn Any> = self.heap.waiting.pop().expect("they were pushed above");
        let result = outcome.unwrap_or_else(|panic| resume_unwind(panic));
        (*roots.downcast().expect("calls to this nest"), result)
    }
}
