//! Stage two: the ways to run [`Code`](crate::code), and what they ask of stage one.

pub mod closure;
#[cfg(feature = "jit")]
pub mod jit;

use std::time::Duration;

use aloe_runtime::value::ProcedureId;
use aloe_runtime::{Result, Runtime, Value};
use aloe_syntax::core::{LambdaId, Program};

use crate::code::{Function, FunctionId, Rep};

/// The most arguments for which the closure backend asks for an [entry](Functions::entry).
pub const MOST_ENTRY_ARGUMENTS: usize = 4;

/// How a function expects to be reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// By a direct call, or as an [entry](Functions::entry).
    Call,
    /// By `Deoptimise`, or as a [general entry](Functions::general_entry). It may have any number of
    /// parameters.
    Transfer,
}

/// The supply of functions. A backend asks for each when it is first called, and not before.
pub trait Functions {
    /// The function that calls a procedure with `count` arguments. It takes the procedure and then
    /// the arguments, all as words, and fails if the procedure does not accept so many.
    fn entry(&mut self, procedure: ProcedureId, count: usize) -> FunctionId;

    /// The function that takes a closure and then one word for each of its parameters, as
    /// [`Runtime::spread`] leaves them.
    fn general_entry(&mut self, program: &Program, lambda: LambdaId) -> FunctionId;

    fn params(&self, function: FunctionId) -> &[Rep];

    #[cfg_attr(not(feature = "jit"), allow(dead_code, reason = "closures have one way to call"))]
    fn route(&self, function: FunctionId) -> Route;

    /// Builds a function that is about to be called with `args`, of which a bare float is given by
    /// its bits. This may allocate, but never collects.
    fn stage(
        &mut self,
        rt: &mut Runtime,
        program: &Program,
        function: FunctionId,
        args: &[Value],
    ) -> Result<Function>;

    /// A function whose guesses have proved wrong. Its code stays correct, and may still be running,
    /// but its next call should stage it again. Ask after each `stage`.
    fn take_stale(&mut self) -> Option<FunctionId>;

    /// Runs a call to a function that has no code, if it is not yet worth staging. That may collect
    /// garbage and use `runner`. A backend that cannot wait for it need not ask.
    #[cfg_attr(not(feature = "jit"), allow(dead_code, reason = "closures are cheap to build"))]
    fn try_interpreting(
        &mut self,
        _rt: &mut Runtime,
        _runner: &mut dyn Runner,
        _function: FunctionId,
        _args: &[Value],
    ) -> Option<Result<Interpreted>> {
        None
    }
}

/// A call to a function, with an argument for each parameter. A bare float is given by its bits.
/// The arguments are no roots, so it must be made before the next poll.
pub struct Invoke {
    pub function: FunctionId,
    pub args: Vec<Value>,
}

pub enum Interpreted {
    Returned(Value),
    TailCall(Invoke),
}

/// What a backend has measured.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Zero unless the backend was asked to count them.
    pub tag_checks: u64,
    pub compile_time: Duration,
}

/// A backend. It serves one runtime and one supply of functions for all its life.
pub trait Runner {
    /// Calls a value, as [`Engine::call`](aloe_runtime::Engine::call) does.
    fn call(
        &mut self,
        rt: &mut Runtime,
        functions: &mut dyn Functions,
        callee: Value,
        args: &[Value],
    ) -> Result;

    /// Calls a function, which is staged if it has no code.
    fn invoke(&mut self, rt: &mut Runtime, functions: &mut dyn Functions, call: &Invoke) -> Result;

    fn tally(&self) -> Tally;
}
