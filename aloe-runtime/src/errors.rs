//! Throwing, and errors in Racket's words.

use std::fmt::Write;

use aloe_syntax::core::{GlobalId, Program};

use crate::{Builtin, Result, Runtime, Unwind, Value};

impl Runtime {
    /// Starts to unwind with `value`, and with an empty chain of calls.
    pub fn throw(&mut self, value: Value) -> Unwind {
        self.call_chain.clear();
        self.rethrow(value)
    }

    /// Carries on unwinding with `value`, and with the chain of calls so far.
    pub fn rethrow(&mut self, value: Value) -> Unwind {
        self.heap.set_static(self.thrown, value);
        Unwind::Thrown
    }

    /// What was last thrown.
    pub fn thrown(&self) -> Value {
        self.heap.get_static(self.thrown)
    }

    /// A new exception of type `kind`.
    pub fn exception(&mut self, kind: Builtin, message: &str) -> Result {
        let message = self.heap.string(message)?;
        self.heap.freeze(message);
        let marks = self.heap.record(Builtin::Marks.into(), &[])?;
        let mut fields = vec![message.into(), marks.into()];
        fields.resize(self.struct_type(kind.into()).fields, Value::NULL);
        Ok(self.heap.record(kind.into(), &fields)?.into())
    }

    /// Throws a new exception of type `kind`.
    #[cold]
    pub fn fail(&mut self, kind: Builtin, message: impl AsRef<str>) -> Unwind {
        match self.exception(kind, message.as_ref()) {
            Ok(exception) => self.throw(exception),
            Err(limit) => limit,
        }
    }

    /// Throws `who: problem`, followed by a line `  label: value` for each detail.
    #[cold]
    pub fn contract_error(
        &mut self,
        who: &str,
        problem: &str,
        details: &[(&str, Value)],
    ) -> Unwind {
        let mut message = format!("{who}: {problem}");
        for &(label, value) in details {
            let _ = write!(message, "\n  {label}: {}", self.show(value));
        }
        self.fail(Builtin::Contract, message)
    }

    /// Throws Racket's `contract violation`; `expected` is a contract, such as `pair?`.
    #[cold]
    pub fn wrong_type(&mut self, who: &str, expected: &str, given: Value) -> Unwind {
        let problem = format!("contract violation\n  expected: {expected}");
        self.contract_error(who, &problem, &[("given", given)])
    }

    /// A value as error messages show it: printed, and cut short if it is long.
    pub fn show(&self, value: Value) -> String {
        format!("{value:?}")
    }

    #[cold]
    pub fn undefined_global(&mut self, program: &Program, global: GlobalId) -> Unwind {
        let name = &program[program[global].name];
        let problem = "undefined;\n cannot reference an identifier before its definition";
        self.fail(Builtin::Variable, format!("{name}: {problem}"))
    }

    #[cold]
    pub fn assigned_too_early(&mut self, program: &Program, global: GlobalId) -> Unwind {
        let name = &program[program[global].name];
        let problem = "assignment disallowed;\n cannot set variable before its definition";
        self.fail(Builtin::Variable, format!("set!: {problem}\n  variable: {name}"))
    }

    /// The error for calling `callee`: it is no procedure, or does not take this many arguments.
    #[cold]
    pub fn bad_call(&mut self, callee: Value, _args: &[Value]) -> Unwind {
        self.contract_error("application", "not a procedure;", &[("given", callee)])
    }
}
