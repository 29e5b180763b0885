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

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use aloe_runtime::heap::Registers;
use aloe_runtime::{Callee, Limit, Result, Runtime, Unwind, Value, primitives};
use aloe_syntax::Id;
use aloe_syntax::core::Program;
use cranelift_module::ModuleError;
use rustc_hash::FxHashMap;

use super::{Functions, Invoke, Runner, Tally};
use crate::JitUnavailable;
use crate::code::{FunctionId, Rep};
use abi::{Passing, Scratch, WORD_REGISTERS, passing};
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
    /// Shared with the collector, while generated code waits for the interpreter.
    call_sites: Rc<RefCell<CallSites>>,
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
            call_sites: Rc::default(),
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

    fn invoke(&mut self, rt: &mut Runtime, functions: &mut dyn Functions, call: &Invoke) -> Result {
        let mut context = Context { jit: self, rt, functions, abandoned: None };
        let code = context.prepare_invoke(call)?;
        context.enter(code)
    }

    fn tally(&self) -> Tally {
        self.tally
    }
}

impl Context<'_> {
    /// Generated code may be waiting already, for an interpreter that has called this.
    fn enter(&mut self, code: CodeAddress) -> Result {
        self.link_trampolines()?;
        self.install_helpers();
        self.publish();
        for (trampoline, address) in &self.jit.trampolines {
            trampoline.home().into_iter().for_each(|home| self.set(home, address.0));
        }
        let outer = [Scratch::Context, Scratch::Handler].map(|word| (word, self.get(word)));
        self.set(Scratch::Handler, 0);
        // No call in generated code has led here, so an error on entry should blame none.
        self.set(Scratch::Wanted, self.get(Scratch::Wanted) | u32::MAX as usize);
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
        outer.into_iter().for_each(|(word, value)| self.set(word, value));
        self.jit.tally.tag_checks += self.get(Scratch::TagChecks) as u64;
        self.set(Scratch::TagChecks, 0);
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
                return Ok(self.answer(result?));
            }
        };
        self.rt.spread(self.rt.program()[lambda].signature, args, 0)?;
        args.insert(0, callee);
        self.fill_buffer(args);
        let entry = self.functions.general_entry(self.rt.program(), lambda);
        Ok(self.jit.directory.code(entry).unwrap_or_else(|| {
            let request = self.get(Scratch::Wanted) as u32 as usize;
            self.set(Scratch::Wanted, (entry.index() + 1) << u32::BITS | request);
            self.jit.directory.stub
        }))
    }

    /// Readies a call to a function, and gives the code to go to.
    fn prepare_invoke(&mut self, &Invoke { function, ref args }: &Invoke) -> Result<CodeAddress> {
        let target = self.code_for(function, args)?;
        self.jit.links.wanted.push(Trampoline::Launch);
        self.link_trampolines()?;
        self.set(Scratch::Target, target.0);
        self.fill_buffer(args);
        let registers = &self.rt.heap.registers().scratch[Scratch::Arguments as usize..];
        let places = passing(self.functions.route(function), self.functions.params(function));
        for ((rep, place), arg) in places.zip(args) {
            if let Passing::Register(index) = place {
                let first = if rep == Rep::Float { WORD_REGISTERS } else { 0 };
                registers[first + index].store(arg.bits(), Relaxed);
            }
        }
        Ok(self.jit.trampolines[&Trampoline::Launch])
    }

    fn answer(&self, result: Value) -> CodeAddress {
        self.set(Scratch::Answer, result.bits() as usize);
        ANSWERED
    }

    fn fill_buffer(&mut self, args: &[Value]) {
        if self.jit.links.buffer.len() < args.len() {
            self.jit.links.reserve_buffer(args.len());
            self.publish();
        }
        self.jit.links.buffer[..args.len()].copy_from_slice(args);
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
        let code = self.compile(|jit, program, functions| {
            let name = function.lambda.and_then(|lambda| program[lambda].name);
            let name = name.map_or("lambda", |name| &program[name]);
            let Jit { compiler, links, call_sites, count_tag_checks, .. } = jit;
            let job = Job { id, code: &function, functions, count_tag_checks: *count_tag_checks };
            compiler.function(name, &job, links, &mut call_sites.borrow_mut())
        });
        function.callees().for_each(|callee| self.jit.directory.admit_function(callee));
        self.jit.directory.admit_function(id);
        self.publish();
        let code = code?;
        self.link_trampolines()?;
        self.jit.directory.set(id, code);
        Ok(code)
    }

    /// Compiles those that code has come to need.
    fn link_trampolines(&mut self) -> Result<()> {
        while let Some(&trampoline) = self.jit.links.wanted.last() {
            if !self.jit.trampolines.contains_key(&trampoline) {
                let address = self.compile(|jit, _, _| jit.compiler.trampoline(trampoline))?;
                self.jit.trampolines.insert(trampoline, address);
                trampoline.home().into_iter().for_each(|home| self.set(home, address.0));
            }
            self.jit.links.wanted.pop();
        }
        Ok(())
    }

    fn compile(
        &mut self,
        work: impl FnOnce(&mut Jit, &Program, &dyn Functions) -> compiler::Compiled,
    ) -> Result<CodeAddress> {
        let start = Instant::now();
        let compiled = work(self.jit, self.rt.program(), self.functions);
        self.jit.tally.compile_time += start.elapsed();
        compiled.map_err(|error| match *error {
            ModuleError::Allocation { .. } => Unwind::Limit(Limit::Code),
            error => panic!("Cranelift rejected generated code: {error:?}"),
        })
    }
}
