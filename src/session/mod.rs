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
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use aloe_runtime::heap::{CollectionMode, Deep};
use aloe_runtime::{Limit, Limits, Runtime, Unwind, Value};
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
    /// How many calls of a procedure are interpreted before it is staged, if not the usual number.
    pub hot_calls: Option<u32>,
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
pub enum Rules {
    /// A whole file: every name must be bound, and be defined only once.
    Module,
    /// A whole file, to run for its tests.
    Tests,
    /// A further piece, as at a prompt: it may define a name again, or use one defined later.
    Entry(Results),
}

/// The time spent so far in each phase.
#[derive(Clone, Copy, Debug, Default)]
pub struct Times {
    pub read: Duration,
    pub parse: Duration,
    /// Without staging and compiling, which the staged engine times for itself.
    pub run: Duration,
}

pub struct Session {
    /// Generated code refers to the runtime's memory, so it is dropped first.
    pub runner: Deep<Runner>,
    pub rt: Runtime,
    pub times: Times,
    settings: Settings,
    alarm: Option<Alarm>,
    /// Forms that are expanded, and have not yet run.
    waiting: VecDeque<LambdaId>,
}

impl Session {
    pub fn new(settings: Settings) -> Result<Session> {
        let dialect = match settings.dialect {
            Dialect::Racket => aloe_syntax::Dialect::Racket,
            Dialect::Paper => aloe_syntax::Dialect::Paper,
        };
        let mut rt = Runtime::new(settings.limits, settings.collect, dialect).map_err(|cause| {
            let Limits { max_heap, max_stack, .. } = settings.limits;
            let limits = format!("a heap of {} and a stack of {}", size(max_heap), size(max_stack));
            Error::new(ErrorKind::Unavailable, format!("cannot reserve {limits}: {cause}"))
        })?;
        if (settings.engine, settings.tags) == (Engine::Staged, TagLevel::Full) {
            rt.expander.fuse_combinators();
        }
        Ok(Session {
            runner: rt.deep(Runner::new(&settings)?),
            alarm: settings.timeout.map(|limit| Alarm::new(limit, rt.heap.registers(), || ())),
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
    pub fn add(&mut self, path: &str, text: String, rules: Rules) -> Result<()> {
        self.expand(|expander, times| {
            let module = timed(&mut times.read, || expander.read(path, text))?;
            timed(&mut times.parse, || match rules {
                Rules::Module => expander.add_module(module, Results::Print),
                Rules::Tests => expander.add_tests(module),
                Rules::Entry(results) => expander.add_entry(module, results),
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
            self.forget_code();
        }
        self.waiting.extend(added.forms);
        Ok(())
    }

    /// Runs the waiting forms, and gives the value of the last.
    ///
    /// An error abandons the rest, except for the library's definitions: later texts need them.
    pub fn run(&mut self) -> Result<Value> {
        let outcome = self.run_waiting();
        self.abandon_user_forms();
        outcome
    }

    fn run_waiting(&mut self) -> Result<Value> {
        self.with_engine(|_, rt| rt.load_within_limit())?;
        let mut last = Value::VOID;
        while let Some(&form) = self.waiting.front() {
            last = self.with_engine(|engine, rt| {
                engine.run(rt, form).inspect_err(|_| {
                    // A limit can be reached where no call is waiting, or deep in the library.
                    let (program, calls) = (rt.program(), rt.call_chain());
                    if calls.iter().all(|&call| program.origin(call) == Origin::Library) {
                        rt.take_call_chain();
                        rt.note_call(rt.program()[form].span);
                    }
                })
            })?;
            self.waiting.pop_front();
        }
        Ok(last)
    }

    /// Defines a global for the host.
    pub fn define(&mut self, name: &str, value: Value) -> Result<Value> {
        if self.rt.expander.global(name).is_some() {
            self.forget_code();
        }
        let global = self.rt.expander.declare_global(name);
        self.execute(|_, rt| {
            rt.define_global(global, value);
            Ok(Value::VOID)
        })
    }

    /// Writes out what the program's ports have buffered.
    pub fn flush(&mut self) -> Result<()> {
        timed(&mut self.times.run, || self.rt.flush_output()).map_err(|unwind| self.explain(unwind))
    }

    /// Drops all that the engine has generated. Stage one's continuations can be very deep.
    fn forget_code(&mut self) {
        self.rt.on_own_stack(|_| self.runner.engine().forget_globals())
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
        self.with_engine(|_, rt| rt.load()).inspect_err(|_| self.abandon_user_forms())?;
        self.with_engine(work)
    }

    fn with_engine<T>(
        &mut self,
        work: impl FnOnce(&mut dyn aloe_runtime::Engine, &mut Runtime) -> aloe_runtime::Result<T>,
    ) -> Result<T> {
        self.rt.take_call_chain();
        let (start, prepared) = (Instant::now(), self.runner.preparing_time());
        let outcome = self.rt.on_own_stack(|rt| work(self.runner.engine(), rt));
        // The engine also compiles outside this span, when it starts, so only the increase is taken off.
        self.times.run += start.elapsed().saturating_sub(self.runner.preparing_time() - prepared);
        outcome.map_err(|unwind| {
            if unwind == Unwind::Limit(Limit::Code) {
                self.forget_code();
            }
            self.explain(unwind)
        })
    }

    /// Does `work` as one of many requests: with its own time limit, and deaf to old interrupts.
    ///
    /// A panic, as from the host's writer, goes on to the caller and leaves the session usable.
    pub fn request<T>(&mut self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        self.rt.heap.registers().clear_stop();
        self.alarm.as_mut().map_or(Ok(()), Alarm::set)?;
        let start = Instant::now();
        // The host's own conversions make garbage, perhaps with no call in between to collect it.
        // If the heap is still over its limit, the request may be the one that frees it.
        if self.rt.needs_poll() {
            let _ = self.rt.poll(&mut |_| ());
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
        self.alarm.iter_mut().for_each(Alarm::cancel);
        let was_cut_short = match &outcome {
            Ok(result) => result.as_ref().is_err_and(|error| error.kind().skips_handlers()),
            Err(_panic) => true,
        };
        if was_cut_short {
            self.recover();
        }
        if start.elapsed() > BRIEF {
            self.rt.trim_stack();
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Undoes what a request that was cut short left half done: a `parameterize`, or a keyword call.
    pub fn recover(&mut self) {
        self.rt.heap.registers().clear_stop();
        self.abandon_user_forms();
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
