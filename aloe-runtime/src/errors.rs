//! Throwing, and errors in Racket's words.

use std::fmt::Write;

use aloe_syntax::core::{GlobalId, Signature};

use crate::heap::View;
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

    /// What was last thrown, which is now caught. The chain of calls goes with it.
    pub(crate) fn take_thrown(&mut self) -> Value {
        let thrown = self.thrown();
        self.heap.set_static(self.thrown, Value::VOID);
        self.call_chain.clear();
        thrown
    }

    /// The continuation marks of a new exception.
    pub(crate) fn marks(&mut self) -> Result {
        let fields = [Value::FALSE, self.heap.get_static(self.marks)];
        Ok(self.heap.record(Builtin::Marks.into(), &fields)?.into())
    }

    /// A new exception of type `kind`.
    pub fn exception(&mut self, kind: Builtin, message: &str) -> Result {
        let message = self.heap.string(message)?;
        self.heap.freeze(message);
        let mut fields = vec![message.into(), self.marks()?];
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

    /// As [`wrong_type`](Runtime::wrong_type) for `args[index]`, and shows the other arguments.
    #[cold]
    pub fn wrong_argument(
        &mut self,
        who: &str,
        expected: &str,
        index: usize,
        args: &[Value],
    ) -> Unwind {
        let given = self.show(args[index]);
        let mut problem = format!("contract violation\n  expected: {expected}\n  given: {given}");
        if args.len() > 1 {
            let position = index + 1;
            let suffix = match (position % 100, position % 10) {
                (11..=13, _) | (_, 0 | 4..) => "th",
                (_, 1) => "st",
                (_, 2) => "nd",
                _ => "rd",
            };
            problem += &format!("\n  argument position: {position}{suffix}\n  other arguments...:");
            for &other in args[..index].iter().chain(&args[position..]) {
                let _ = write!(problem, "\n   {}", self.show(other));
            }
        }
        self.contract_error(who, &problem, &[])
    }

    /// Throws `who: problem: value`, on one line.
    #[cold]
    pub fn mismatch(&mut self, who: &str, problem: &str, value: Value) -> Unwind {
        self.fail(Builtin::Contract, format!("{who}: {problem}: {}", self.show(value)))
    }

    /// The message that `error` makes of its arguments, in any of its three forms.
    pub fn error_message(&mut self, who: &str, args: &[Value]) -> Result<String> {
        let first = args.first().copied().unwrap_or(Value::VOID);
        match (self.heap.view(first), args.get(1..).unwrap_or_default()) {
            (View::Symbol(name), []) => Ok(format!("error: {}", self.symbol_text(name))),
            (View::Symbol(name), pattern_and_values) => {
                let mut message = format!("{}: ", self.symbol_text(name));
                self.format_into(&mut message, who, pattern_and_values)?;
                Ok(message)
            }
            (View::String(text), values) => Ok(self.heap.text(text) + &self.show_each(values)),
            _ => Err(self.wrong_type(who, "(or/c symbol? string?)", first)),
        }
    }

    /// Each value as errors show it, after a space.
    pub(crate) fn show_each(&self, values: &[Value]) -> String {
        values.iter().flat_map(|&value| [" ".into(), self.show(value)]).collect()
    }

    /// What Racket says when nothing catches the value that was last thrown.
    pub fn describe_thrown(&self) -> String {
        let exception = self.as_builtin(self.thrown(), Builtin::Exn);
        let message = exception.and_then(|exception| self.heap.fields(exception).first().copied());
        match message.and_then(|message| self.heap.as_string(message)) {
            Some(message) => self.heap.text(message),
            None => format!("uncaught exception: {}", self.show(self.thrown())),
        }
    }

    #[cold]
    pub fn undefined_global(&mut self, global: GlobalId) -> Unwind {
        let name = &self.program()[self.program()[global].name];
        let problem = "undefined;\n cannot reference an identifier before its definition";
        self.fail(Builtin::Variable, format!("{name}: {problem}"))
    }

    #[cold]
    pub fn assigned_too_early(&mut self, global: GlobalId) -> Unwind {
        let name = &self.program()[self.program()[global].name];
        let problem = "assignment disallowed;\n cannot set variable before its definition";
        self.fail(Builtin::Variable, format!("set!: {problem}\n  variable: {name}"))
    }

    /// The error for calling `callee`: it is no procedure, or does not take this many arguments.
    #[cold]
    pub fn bad_call(&mut self, callee: Value, args: &[Value]) -> Unwind {
        let Some(procedure) = callee.as_procedure() else {
            let problem =
                "not a procedure;\n expected a procedure that can be applied to arguments";
            return self.contract_error("application", problem, &[("given", callee)]);
        };
        let name = self.name_of(procedure).map_or_else(String::new, |name| format!("{name}: "));
        let expected = match self.signature_of(procedure) {
            Signature { required, rest: true, .. } => format!("\n  expected: at least {required}"),
            Signature { required, optional: 0, .. } => format!("\n  expected: {required}"),
            _ => String::new(),
        };
        let problem =
            "arity mismatch;\n the expected number of arguments does not match the given number";
        self.fail(Builtin::Arity, format!("{name}{problem}{expected}\n  given: {}", args.len()))
    }
}
