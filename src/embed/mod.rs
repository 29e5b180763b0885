//! The embedding API.

mod builder;
#[cfg(test)]
mod containment;
mod convert;
mod generated;
mod host;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use aloe_runtime::heap::{Registers, Stop};
use aloe_runtime::{Limit, Style, Unwind, Value as Raw};
use aloe_syntax::Results;

pub use builder::Builder;
pub(crate) use convert::{Context, Given, Persisted, Refusal};
pub use convert::{FromAloe, IntoAloe, Symbol, Value};
pub use host::{Arguments, HostFunction, HostResult};

use crate::session::{Rules, Session};
use crate::{Error, ErrorKind, Result};

/// One Aloe program, with a heap, a stack and generated code of its own. Dropping it frees them.
///
/// Definitions last from one request to the next, also past an error. An instance stays on the
/// thread that made it, and instances share nothing.
pub struct Aloe {
    session: Session,
    captured: Rc<RefCell<Vec<u8>>>,
}

impl Aloe {
    /// An instance with the default settings.
    pub fn new() -> Result<Aloe> {
        Aloe::builder().build()
    }

    /// Starts on the settings of an instance.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Evaluates the forms of `text` as the REPL does, and gives the value of the last.
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::new()?;
    /// aloe.eval::<()>("(define (square x) (* x x))")?;
    /// let squares: Vec<i64> = aloe.eval("(map square '(1 2 3))")?;
    /// assert_eq!(squares, [1, 4, 9]);
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn eval<T: FromAloe>(&mut self, text: &str) -> Result<T> {
        self.request(|session| {
            let text = aloe_syntax::decode(text.as_bytes())
                .map_err(|cause| Error::new(ErrorKind::Syntax, cause))?;
            session.add("eval", text, Rules::Entry(Results::Return))?;
            session.run()
        })
    }

    /// Calls a procedure. Unlike [`eval`](Aloe::eval), it adds nothing to the program.
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::new()?;
    /// let greet = aloe.eval("(lambda (name) (string-append \"Hello, \" name))")?;
    /// assert_eq!(aloe.call::<String>(&greet, ("Ada",))?, "Hello, Ada");
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn call<T: FromAloe>(&mut self, procedure: &Value, args: impl Arguments) -> Result<T> {
        self.request(|session| {
            let (callee, args) = give(session, |context| {
                Ok((procedure.into_aloe(context)?, args.into_arguments(context)?))
            })?;
            session.execute(|engine, rt| match rt.expander.host_entry() {
                Some(entry) => {
                    let entry = rt.global(entry)?;
                    engine.call(rt, entry, &[&[callee], &args[..]].concat())
                }
                None => engine.call(rt, callee, &args),
            })
        })
    }

    /// Defines a global variable, or defines it again.
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::new()?;
    /// aloe.define("prices", vec![1.5, 2.25])?;
    /// assert_eq!(aloe.eval::<f64>("(apply + prices)")?, 3.75);
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn define(&mut self, name: &str, value: impl IntoAloe) -> Result<()> {
        self.request(|session| {
            let value = give(session, |context| value.into_aloe(context))?;
            session.define(name, value)
        })
    }

    /// Defines `name` as a procedure that calls `function`.
    ///
    /// Aloe checks the number and the types of the arguments. A wrong argument, an `Err` and a
    /// panic are each raised as an `exn:fail`, which the program may handle.
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::new()?;
    /// aloe.register("parse", |digits: String| digits.parse::<i64>())?;
    /// assert_eq!(aloe.eval::<i64>(r#"(+ 1 (parse "41"))"#)?, 42);
    ///
    /// let error = aloe.eval::<i64>(r#"(parse "x")"#).unwrap_err();
    /// assert_eq!(error.message(), "parse: invalid digit found in string");
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn register<Parameters, Function: HostFunction<Parameters>>(
        &mut self,
        name: &str,
        function: Function,
    ) -> Result<()> {
        let identifier = self.show_as(Symbol(name.to_owned()), Style::Write)?;
        let id = self.session.rt.add_host_function(host::guarded(name.to_owned(), function));
        let parameters: String = (0..Function::ARITY).map(|index| format!(" x{index}")).collect();
        self.request(|session| {
            // The `let` gives the procedure the name that printing and errors show.
            session.add_library_expression(format!(
                "(let ([{identifier} (lambda ({parameters}) (#%call-host {id}{parameters}))])
                   {identifier})"
            ))?;
            let procedure = session.run()?;
            session.define(name, procedure)
        })
    }

    /// Converts a value: from a held [`Value`] to a Rust type, or the other way.
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::new()?;
    /// let held: aloe::Value = aloe.convert((1, "one"))?;
    /// assert_eq!(aloe.show(&held)?, r#"'(1 . "one")"#);
    /// assert_eq!(aloe.convert::<(u32, String)>(&held)?, (1, "one".to_owned()));
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn convert<T: FromAloe>(&mut self, value: impl IntoAloe) -> Result<T> {
        self.request(|session| give(session, |context| value.into_aloe(context)))
    }

    /// A value as the REPL prints it.
    pub fn show(&mut self, value: impl IntoAloe) -> Result<String> {
        self.show_as(value, Style::Print)
    }

    /// What the program has written since this was last called, if its output is
    /// [captured](Builder::capture_output).
    ///
    /// ```
    /// let mut aloe = aloe::Aloe::builder().capture_output().build()?;
    /// aloe.eval::<()>("(display (list 1 2))")?;
    /// assert_eq!(aloe.take_output(), "(1 2)");
    /// # Ok::<(), aloe::Error>(())
    /// ```
    pub fn take_output(&mut self) -> String {
        String::from_utf8_lossy(&self.captured.take()).into_owned()
    }

    /// A handle with which any thread can stop this instance's program.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(self.session.rt.heap.registers()))
    }

    fn show_as(&mut self, value: impl IntoAloe, style: Style) -> Result<String> {
        self.session.request(|session| {
            let value = give(session, |context| value.into_aloe(context))?;
            session.execute(|_, rt| rt.print_to_string(value, style))
        })
    }

    /// Does `work` under the time limit, and converts its result before a collection can move it.
    fn request<T: FromAloe>(
        &mut self,
        work: impl FnOnce(&mut Session) -> Result<Raw>,
    ) -> Result<T> {
        let outcome = self.session.request(work);
        let flushed = self.session.flush();
        let value = outcome.and_then(|value| flushed.map(|()| value))?;
        let context = Context::new(&mut self.session.rt);
        let taken = T::from_aloe(value, &context);
        if context.copied_too_much() {
            return Err(self.session.explain(Unwind::Limit(Limit::Heap)));
        }
        taken.ok_or_else(|| {
            let given = match value.as_values() {
                Some(count) => format!("{count} values"),
                None => self.session.rt.show(value),
            };
            Error::new(ErrorKind::Conversion, format!("expected {}, given {given}", T::contract()))
        })
    }
}

fn give<T>(session: &mut Session, convert: impl FnOnce(&mut Context) -> Given<T>) -> Result<T> {
    convert(&mut Context::new(&mut session.rt)).map_err(|refusal| match refusal {
        Refusal::Foreign => Error::new(ErrorKind::Conversion, Refusal::FOREIGN),
        Refusal::Unwind(unwind) => session.explain(unwind),
    })
}

impl fmt::Debug for Aloe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aloe").finish_non_exhaustive()
    }
}

/// Stops an instance's program from any thread.
///
/// ```
/// let mut aloe = aloe::Aloe::new()?;
/// let interrupter = aloe.interrupter();
/// aloe.register("start-watchdog", move || {
///     let interrupter = interrupter.clone();
///     std::thread::spawn(move || interrupter.interrupt());
/// })?;
/// let error = aloe.eval::<()>("(start-watchdog) (let forever () (forever))").unwrap_err();
/// assert_eq!(error.kind(), aloe::ErrorKind::Interrupted);
/// # Ok::<(), aloe::Error>(())
/// ```
#[derive(Clone)]
pub struct Interrupter(Arc<Registers>);

impl Interrupter {
    /// Ends the request that is under way, if there is one, with [`ErrorKind::Interrupted`]. The
    /// program cannot handle that, and later requests are not affected.
    pub fn interrupt(&self) {
        self.0.request_stop(Stop::Interrupt);
    }
}

impl fmt::Debug for Interrupter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupter").finish_non_exhaustive()
    }
}
