//! The JIT: `Code` to machine code, through Cranelift. No Cranelift type leaves this module.

#![allow(unsafe_code)]

mod abi;
mod compiler;
mod directory;
mod emitter;
mod executable;
mod frames;
mod helpers;
mod links;
pub(crate) mod listing;
mod trampolines;
mod translate;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use aloe_runtime::heap::Registers;
use aloe_runtime::{Callee, Limit, Result, Runtime, Unwind, Value, primitives};
use cranelift_module::ModuleError;
use rustc_hash::FxHashMap;

use super::{Functions, Runner, Tally};
use crate::JitUnavailable;
use crate::code::{Function, FunctionId};
use abi::Scratch;
use compiler::{CodeAddress, Compiler};
use directory::Directory;
use frames::CallSites;
use helpers::{Abandoned, Context};
use links::Links;
use trampolines::Trampoline;
use translate::Job;

pub struct Jit {
    compiler: Compiler,
    trampolines: FxHashMap<Trampoline, CodeAddress>,
    directory: Directory,
    /// How many of the program's lambdas the directory has room for.
    lambdas_admitted: usize,
    links: Links,
    call_sites: CallSites,
    /// Room for the arguments of a call that is being spread.
    spare: Vec<Value>,
    count_tag_checks: bool,
    tally: Tally,
}

/// What [`Context::prepare_call`] gives when the call is over, and its result is the answer.
const ANSWERED: CodeAddress = CodeAddress(0);

impl Jit {
    /// Compiles the first trampolines, which shows whether the host allows it.
    pub fn new(
        count_tag_checks: bool,
        max_code: usize,
    ) -> std::result::Result<Jit, JitUnavailable> {
        if !frames::CAN_UNWIND {
            return Err(JitUnavailable("it needs x86-64 or AArch64, and a Unix".into()));
        }
        let start = Instant::now();
        let mut compiler = Compiler::for_host(max_code).map_err(JitUnavailable)?;
        let stub = compiler.trampoline(Trampoline::Stub).map_err(|error| match *error {
            ModuleError::Allocation { err } => {
                JitUnavailable(format!("the system refuses executable memory ({err})"))
            }
            error => JitUnavailable(error.to_string()),
        })?;
        Ok(Jit {
            compiler,
            trampolines: FxHashMap::default(),
            directory: Directory::new(stub),
            lambdas_admitted: 0,
            links: Links {
                wanted: vec![Trampoline::Enter, Trampoline::SlowPath],
                ..Links::default()
            },
            call_sites: CallSites::default(),
            spare: Vec::new(),
            count_tag_checks,
            tally: Tally { tag_checks: 0, compile_time: start.elapsed() },
        })
    }
}

impl Runner for Jit {
    fn call(
        &mut self,
        rt: &mut Runtime,
        functions: &mut dyn Functions,
        callee: Value,
        args: &[Value],
    ) -> Result {
        let mut context = Context { jit: self, rt, functions, abandoned: None };
        let code = context.prepare_call(callee, &mut args.to_vec())?;
        if code == ANSWERED {
            return Ok(Value::from_bits(context.get(Scratch::Answer) as u64));
        }
        context.enter(code)
    }

    fn tally(&self) -> Tally {
        self.tally
    }
}

impl Context<'_> {
    fn enter(&mut self, code: CodeAddress) -> Result {
        self.install_helpers();
        self.publish();
        for (trampoline, address) in &self.jit.trampolines {
            trampoline.home().into_iter().for_each(|home| self.set(home, address.0));
        }
        [Scratch::Handler, Scratch::TagChecks].into_iter().for_each(|word| self.set(word, 0));
        let registers: *const Registers = &**self.rt.heap.registers();
        let enter = self.jit.trampolines[&Trampoline::Enter].0;
        let context = std::ptr::from_mut(self).expose_provenance();
        // SAFETY: `Enter` was compiled with this signature, and `code` takes its arguments from the
        // buffer. The context outlives the call, during which only the helpers touch it.
        let result = unsafe {
            (*registers).scratch[Scratch::Context as usize].store(context as u64, Relaxed);
            let enter: extern "C" fn(*const Registers, CodeAddress) -> Value =
                std::mem::transmute(enter);
            enter(registers, code)
        };
        self.jit.tally.tag_checks += self.get(Scratch::TagChecks) as u64;
        match self.abandoned.take().filter(|_| result == Value::THROWN) {
            None => Ok(result),
            Some(Abandoned::Unwind(unwind)) => Err(unwind),
            Some(Abandoned::Panic(panic)) => std::panic::resume_unwind(panic),
        }
    }

    /// Tells generated code where the tables are, for they move as they grow.
    fn publish(&mut self) {
        self.jit.lambdas_admitted = self.rt.program().lambdas.len();
        let procedures = primitives::COUNT + self.jit.lambdas_admitted;
        self.jit.directory.admit_procedures(procedures, self.jit.links.widest_call);
        let buffer = self.jit.links.buffer.as_mut_ptr();
        self.set(Scratch::Buffer, buffer.expose_provenance());
        self.set(Scratch::Functions, self.jit.directory.functions.as_ptr().expose_provenance());
        let words = &self.rt.heap.registers().scratch[Scratch::Entries as usize..];
        for (word, table) in words.iter().zip(&self.jit.directory.entries) {
            word.store(table.as_ptr().expose_provenance() as u64, Relaxed);
        }
    }

    /// A primitive may add procedures to the program, and generated code indexes the tables of
    /// entries without a check.
    #[inline]
    fn admit_new_procedures(&mut self) {
        if self.rt.program().lambdas.len() != self.jit.lambdas_admitted {
            std::hint::cold_path();
            self.publish();
        }
    }

    /// Calls a primitive, or readies the buffer for a closure and gives the code to go to.
    fn prepare_call(&mut self, callee: Value, args: &mut Vec<Value>) -> Result<CodeAddress> {
        let lambda = match self.rt.check_call(callee, args)? {
            Callee::Lambda(lambda) => lambda,
            Callee::Primitive(prim) => {
                let result = self.rt.call_primitive(prim, args);
                self.admit_new_procedures();
                self.set(Scratch::Answer, result?.bits() as usize);
                return Ok(ANSWERED);
            }
        };
        self.rt.spread(self.rt.program()[lambda].signature, args, 0)?;
        args.insert(0, callee);
        if self.jit.links.buffer.len() < args.len() {
            self.jit.links.reserve_buffer(args.len());
            self.publish();
        }
        self.jit.links.buffer[..args.len()].copy_from_slice(args);
        let entry = self.functions.general_entry(self.rt.program(), lambda);
        self.code_for(entry, args)
    }

    /// A function's code, staged and compiled for these arguments if it has none.
    fn code_for(&mut self, id: FunctionId, args: &[Value]) -> Result<CodeAddress> {
        if let Some(code) = self.jit.directory.code(id) {
            return Ok(code);
        }
        let function =
            self.rt.lend_program(|rt, program| self.functions.stage(rt, program, id, args))?;
        self.functions
            .take_stale()
            .into_iter()
            .for_each(|stale| self.jit.directory.withdraw(stale));
        let start = Instant::now();
        let compiled = self.compile(id, &function);
        self.jit.tally.compile_time += start.elapsed();
        self.publish();
        compiled.map_err(|error| match *error {
            ModuleError::Allocation { .. } => Unwind::Limit(Limit::Code),
            error => panic!("Cranelift rejected generated code: {error:?}"),
        })
    }

    fn compile(&mut self, id: FunctionId, code: &Function) -> compiler::Compiled {
        let jit = &mut *self.jit;
        let name = code
            .lambda
            .and_then(|lambda| self.rt.program()[lambda].name)
            .map_or("lambda", |name| &self.rt.program()[name]);
        let job =
            Job { id, code, functions: self.functions, count_tag_checks: jit.count_tag_checks };
        let address = jit.compiler.function(name, &job, &mut jit.links, &mut jit.call_sites)?;
        while let Some(trampoline) = self.jit.links.wanted.pop() {
            if !self.jit.trampolines.contains_key(&trampoline) {
                let address = self.jit.compiler.trampoline(trampoline)?;
                self.jit.trampolines.insert(trampoline, address);
                trampoline.home().into_iter().for_each(|home| self.set(home, address.0));
            }
        }
        code.callees().for_each(|callee| self.jit.directory.admit_function(callee));
        self.jit.directory.set(id, address);
        Ok(address)
    }
}
