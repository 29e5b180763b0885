//! The staged engine: a stager and a backend, taking turns as the program runs.

use std::cell::OnceCell;
use std::fmt;
use std::time::Duration;

use aloe_runtime::{Engine, Result, Runtime, Value};
use aloe_syntax::core::LambdaId;

use crate::backend::closure::Closures;
use crate::backend::{Functions, Invoke, Runner, Tally};
use crate::stage::Stager;
use crate::tier::{Heat, Tiers};

/// How much stage one knows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TagLevel {
    /// Nothing: every value is `Any` (Taha, section 5).
    None,
    /// Tags within a function's body (Taha, section 6).
    Local,
    /// Also constants, known procedures, what tests show, and tags across loops and calls.
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Jit,
    Closure,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub tags: TagLevel,
    /// `None` asks for the JIT if the host allows it, and for closures otherwise.
    pub backend: Option<Backend>,
    /// If set, a procedure is interpreted until it has been called about so many times.
    pub hot_calls: Option<u32>,
    pub count_tag_checks: bool,
    /// The bytes that the JIT may fill with machine code.
    pub max_code: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// Zero unless [`Options::count_tag_checks`] is set.
    pub tag_checks: u64,
    pub versions_staged: u64,
    pub guards_failed: u64,
    pub stage_time: Duration,
    pub compile_time: Duration,
}

/// Why machine code cannot be generated or run here.
#[derive(Clone, Debug)]
pub struct JitUnavailable(pub(crate) String);

impl fmt::Display for JitUnavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the JIT is not available: {}", self.0)
    }
}

impl std::error::Error for JitUnavailable {}

pub struct Staged {
    stager: Stager,
    /// Absent if every function is staged at its first call.
    heat: Option<Heat>,
    backend: LazyBackend,
    /// The work of stagers and backends that have been replaced.
    earlier: Stats,
}

/// A backend that starts when it is first needed. For a short program, that is never.
struct LazyBackend {
    options: Options,
    started: OnceCell<(Backend, Box<dyn Runner>)>,
}

impl LazyBackend {
    /// Closures serve where the JIT cannot.
    fn started(&self) -> &(Backend, Box<dyn Runner>) {
        self.started.get_or_init(|| {
            let wants_jit = self.options.backend != Some(Backend::Closure);
            match wants_jit.then(|| jit(self.options)) {
                Some(Ok(jit)) => (Backend::Jit, jit),
                _ => (Backend::Closure, Box::new(Closures::new(self.options.count_tag_checks))),
            }
        })
    }

    fn runner(&mut self) -> &mut dyn Runner {
        self.started();
        self.started.get_mut().expect("it has just been started").1.as_mut()
    }
}

impl Runner for LazyBackend {
    fn call(
        &mut self,
        rt: &mut Runtime,
        functions: &mut dyn Functions,
        callee: Value,
        args: &[Value],
    ) -> Result {
        self.runner().call(rt, functions, callee, args)
    }

    fn invoke(&mut self, rt: &mut Runtime, functions: &mut dyn Functions, call: &Invoke) -> Result {
        self.runner().invoke(rt, functions, call)
    }

    fn tally(&self) -> Tally {
        self.started.get().map(|started| started.1.tally()).unwrap_or_default()
    }
}

#[cfg(feature = "jit")]
fn jit(options: Options) -> std::result::Result<Box<dyn Runner>, JitUnavailable> {
    Ok(Box::new(crate::backend::jit::Jit::new(options.count_tag_checks, options.max_code)?))
}

#[cfg(not(feature = "jit"))]
fn jit(_: Options) -> std::result::Result<Box<dyn Runner>, JitUnavailable> {
    Err(JitUnavailable("this build of Aloe leaves it out".into()))
}

impl Staged {
    /// Starts a backend. This is the only way to reach one.
    ///
    /// # Safety
    /// Generated code follows pointers without the checks that Rust's side of the heap makes. So
    /// for as long as the engine is in use:
    /// - every request is made as [`Engine`] says, with one runtime, whose program only its
    ///   expander has changed;
    /// - each value given to the engine or stored in the runtime was made by that runtime, and has
    ///   been rooted through every collection since;
    /// - the runtime's registers are written only to ask for a stop or to withdraw that.
    #[allow(unsafe_code, reason = "the entry to the backends")]
    pub unsafe fn new(options: Options) -> std::result::Result<Staged, JitUnavailable> {
        let mut staged = Staged::with(options);
        if options.backend == Some(Backend::Jit) {
            staged.backend.started = OnceCell::from((Backend::Jit, jit(options)?));
        }
        Ok(staged)
    }

    fn with(options: Options) -> Staged {
        let mut stager = Stager::new(options.tags);
        Staged {
            heat: options.hot_calls.map(|calls| Heat::new(calls, &mut stager)),
            stager,
            backend: LazyBackend { options, started: OnceCell::new() },
            earlier: Stats::default(),
        }
    }

    /// The one that runs generated code, or would. This starts it, to find out.
    pub fn backend(&self) -> Backend {
        self.backend.started().0
    }

    pub fn stager(&self) -> &Stager {
        &self.stager
    }

    /// See [`Stager::keep_journal`]. A view is of all the code, so none is left to the interpreter.
    pub fn keep_journal(&mut self) {
        self.heat = None;
        self.stager.keep_journal();
    }

    pub fn stats(&self) -> Stats {
        let (effort, Tally { tag_checks, compile_time }) =
            (self.stager.effort(), self.backend.tally());
        Stats {
            tag_checks: self.earlier.tag_checks + tag_checks,
            versions_staged: self.earlier.versions_staged + effort.versions_staged,
            guards_failed: self.earlier.guards_failed + effort.guards_failed,
            stage_time: self.earlier.stage_time + effort.time,
            compile_time: self.earlier.compile_time + compile_time,
        }
    }
}

impl Engine for Staged {
    fn call(&mut self, rt: &mut Runtime, callee: Value, args: &[Value]) -> Result {
        let Staged { stager, heat, backend, .. } = self;
        match heat {
            Some(heat) => Tiers { stager, heat }.call(rt, backend, &[&[callee], args].concat()),
            None => backend.call(rt, stager, callee, args),
        }
    }

    fn run(&mut self, rt: &mut Runtime, form: LambdaId) -> Result {
        if rt.define_plainly(form)? {
            return Ok(Value::VOID);
        }
        self.stager.note_form(form);
        let thunk = rt.closure(form, &[])?;
        self.call(rt, thunk.into(), &[])
    }

    /// Any code may have inlined the old value, so all is dropped. Closures hold no code.
    fn forget_globals(&mut self) {
        *self = Staged { earlier: self.stats(), ..Staged::with(self.backend.options) };
    }
}
