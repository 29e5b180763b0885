//! What the command line and the embedding API ask of an engine.

use aloe_syntax::core::LambdaId;

use crate::{Result, Runtime, Value};

/// An engine serves one runtime for all its life. Before each request the runtime's program is
/// [loaded](Runtime::load), and the request is made on its [own stack](Runtime::on_own_stack).
/// Any primitive may add to the program, but none changes what is there.
pub trait Engine {
    /// Calls `callee`, which need not be a procedure. The result may be a marker for many values.
    fn call(&mut self, rt: &mut Runtime, callee: Value, args: &[Value]) -> Result;

    /// Runs one of the program's top-level forms.
    fn run(&mut self, rt: &mut Runtime, form: LambdaId) -> Result {
        let thunk = rt.closure(form, &[])?;
        self.call(rt, thunk.into(), &[])
    }

    /// Says that a global which was fixed has been defined again or has become assignable.
    fn forget_globals(&mut self) {}
}
