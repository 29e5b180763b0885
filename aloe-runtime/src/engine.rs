//! What the command line and the embedding API ask of an engine.

use aloe_syntax::core::{Expr, GlobalId, LambdaId, Program, Set, Target};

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

/// The global that `form` defines and its value, if that is a procedure or a constant.
pub fn plain_definition(program: &Program, form: LambdaId) -> Option<(GlobalId, Expr)> {
    let Expr::Set(Set { target: Target::Definition(global), value }) = program[program[form].body]
    else {
        return None;
    };
    matches!(program[value], Expr::Lambda(_) | Expr::Constant(_)).then(|| (global, program[value]))
}

impl Runtime {
    /// Most forms define a procedure or a constant, which takes no engine. This carries out such a
    /// form, and says whether it was one.
    pub fn define_plainly(&mut self, form: LambdaId) -> Result<bool> {
        let (global, value) = match plain_definition(self.program(), form) {
            Some((global, Expr::Lambda(lambda))) => (global, self.closure(lambda, &[])?.into()),
            Some((global, Expr::Constant(constant))) => (global, self.constant(constant)),
            _ => return Ok(false),
        };
        self.define_global(global, value);
        Ok(true)
    }
}
