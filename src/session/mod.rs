//! One program from text to result: an expander, a runtime and an engine, which grow together.
//!
//! The commands, the REPL and the embedding API are all thin layers over a [`Session`].

#[forbid(unsafe_code)]
mod alarm;
#[forbid(unsafe_code)]
mod failure;
#[forbid(unsafe_code)]
mod listing;
mod runner;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use aloe_runtime::heap::CollectionMode;
use aloe_runtime::{Limits, Runtime, Value};
use aloe_syntax::core::{LambdaId, Program};
use aloe_syntax::tree::Node;
use aloe_syntax::{Added, Diagnostic, Expander, Generator, Origin, Results};

pub use alarm::{Alarm, GRACE};
pub use failure::{INTERRUPTED, out_of_time, size};
use runner::Runner;

use crate::{Backend, Dialect, Engine, Error, ErrorKind, Result, TagLevel};

/// A request that ends sooner than this cannot have touched enough stack to be worth handing back.
const BRIEF: Duration = Duration::from_millis(1);

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub engine: Engine,
    /// `None` takes the JIT where the host allows it.
    pub backend: Option<Backend>,
    pub tags: TagLevel,
    pub dialect: Dialect,
    pub collect: CollectionMode,
    pub limits: Limits,
    pub timeout: Option<Duration>,
    pub count_tag_checks: bool,
    /// Whether errors are reported in colour.
    pub colour: bool,
}

/// The rules under which a text joins the program.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    /// A whole file: every name must be bound, and be defined only once.
    Module,
    /// A further piece, as at a prompt: it may define a name again, or use one defined later.
    Entry(Results),
}

/// The time spent so far in each phase.
#[derive(Clone, Copy, Debug, Default)]
pub struct Times {
    pub read: Duration,
    pub parse: Duration,
    /// With staging and compiling, which happen while the program runs.
    pub run: Duration,
}

pub struct Session {
    /// Generated code refers to the runtime's memory, so it is dropped first.
    pub runner: Runner,
    pub rt: Runtime,
    pub times: Times,
    settings: Settings,
    /// Forms that are expanded, and have not yet run.
    waiting: VecDeque<LambdaId>,
}

impl Session {
    pub fn new(settings: Settings) -> Result<Session> {
        let dialect = match settings.dialect {
            Dialect::Racket => aloe_syntax::Dialect::Racket,
            Dialect::Paper => aloe_syntax::Dialect::Paper,
        };
        let rt = Runtime::new(settings.limits, settings.collect, dialect).map_err(|cause| {
            let Limits { max_heap, max_stack } = settings.limits;
            let limits = format!("a heap of {} and a stack of {}", size(max_heap), size(max_stack));
            Error::new(ErrorKind::Unavailable, format!("cannot reserve {limits}: {cause}"))
        })?;
        Ok(Session {
            runner: Runner::new(&settings)?,
            rt,
            times: Times::default(),
            settings,
            waiting: VecDeque::new(),
        })
    }

    pub fn program(&self) -> &Program {
        self.rt.program()
    }

    /// Reads and expands `text`. Its forms wait for [`run`](Session::run).
    pub fn add(&mut self, path: &str, text: String, unit: Unit) -> Result<()> {
        self.expand(|expander, times| {
            let module = timed(&mut times.read, || expander.read(path, text))?;
            timed(&mut times.parse, || match unit {
                Unit::Module => expander.add_module(module, Results::Print),
                Unit::Entry(results) => expander.add_entry(module, results),
            })
        })
    }

    /// As [`add`](Session::add), for an expression that may use the library's private names.
    pub fn add_library_expression(&mut self, text: String) -> Result<()> {
        self.expand(|expander, _| expander.add_library_expression(text))
    }

    /// As [`add`](Session::add), for forms that are generated and not read.
    pub fn add_generated(
        &mut self,
        generate: impl FnOnce(&mut Generator) -> Result<Vec<Node>>,
    ) -> Result<()> {
        let forms = self.rt.on_own_stack(|rt| generate(&mut rt.expander.generator()))?;
        self.expand(|expander, _| expander.add_generated(forms))
    }

    fn expand(
        &mut self,
        work: impl FnOnce(&mut Expander, &mut Times) -> std::result::Result<Added, Diagnostic>,
    ) -> Result<()> {
        let added = self.rt.on_own_stack(|rt| work(&mut rt.expander, &mut self.times));
        let added = added.map_err(|diagnostic| self.report(ErrorKind::Syntax, &diagnostic))?;
        if added.globals_changed {
            self.runner.engine().forget_globals();
        }
        self.waiting.extend(added.forms);
        Ok(())
    }

    /// Runs the waiting forms, and gives the value of the last.
    ///
    /// An error abandons the rest, except for the library's definitions: later texts need them.
    pub fn run(&mut self) -> Result<Value> {
        let mut waiting = std::mem::take(&mut self.waiting);
        let outcome = self.execute(|engine, rt| {
            let mut last = Value::VOID;
            while let Some(&form) = waiting.front() {
                last = engine.run(rt, form).inspect_err(|_| {
                    // A limit can be reached where no call is waiting, or deep in the library.
                    if rt
                        .call_chain()
                        .iter()
                        .all(|&call| rt.program().origin(call) == Origin::Library)
                    {
                        rt.take_call_chain();
                        rt.note_call(rt.program()[form].span);
                    }
                })?;
                waiting.pop_front();
            }
            Ok(last)
        });
        self.waiting = waiting;
        self.abandon_user_forms();
        outcome
    }

    /// Defines a global for the host.
    pub fn define(&mut self, name: &str, value: Value) -> Result<Value> {
        if self.rt.expander.global(name).is_some() {
            self.runner.engine().forget_globals();
        }
        let global = self.rt.expander.declare_global(name);
        self.execute(|_, rt| {
            rt.define_global(global, value);
            Ok(Value::VOID)
        })
    }

    /// Writes out what the program's ports have buffered.
    pub fn flush(&mut self) -> Result<()> {
        self.rt.flush_output().map_err(|unwind| self.explain(unwind))
    }

    fn abandon_user_forms(&mut self) {
        let program = self.rt.program();
        self.waiting.retain(|&form| program.origin(program[form].span) == Origin::Library);
    }

    /// Loads what the program has gained, and lets `work` use the engine on the runtime's stack.
    pub fn execute<T>(
        &mut self,
        work: impl FnOnce(&mut dyn aloe_runtime::Engine, &mut Runtime) -> aloe_runtime::Result<T>,
    ) -> Result<T> {
        let engine = self.runner.engine();
        self.rt.take_call_chain();
        let outcome = timed(&mut self.times.run, || {
            self.rt.on_own_stack(|rt| rt.load().and_then(|()| work(engine, rt)))
        });
        outcome.map_err(|unwind| self.explain(unwind))
    }

    /// Does `work` as one of many requests: with its own time limit, and deaf to old interrupts.
    pub fn request<T>(&mut self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        self.rt.heap.registers().clear_stop();
        let alarm = Alarm::set(self.settings.timeout, self.rt.heap.registers(), |_| ())?;
        let start = Instant::now();
        // The host's own conversions make garbage, perhaps with no call in between to collect it.
        // If the heap is still over its limit, the request may be the one that frees it.
        if self.rt.needs_poll() {
            let _ = self.rt.poll(&mut |_| ());
        }
        let outcome = work(self);
        drop(alarm);
        if outcome.as_ref().is_err_and(|error| error.kind().skips_handlers()) {
            self.recover();
        }
        if start.elapsed() > BRIEF {
            self.rt.trim_stack();
        }
        outcome
    }

    /// Undoes what a request that was cut short left half done: a `parameterize`, or a keyword call.
    fn recover(&mut self) {
        self.rt.heap.registers().clear_stop();
        // It fails only on the same limit or a second interrupt, and the first is being reported.
        let _ = self.add_library_expression("(#%recover)".into()).and_then(|()| self.run());
    }
}

/// Adds the time that `work` takes to `total`.
pub fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}
