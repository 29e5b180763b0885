//! The trampoline: runs steps until they pause, does what they ask, and runs them again.

use std::time::Instant;

use aloe_runtime::{Callee, Result, Runtime, Unwind, Value};

use super::Closures;
use super::build::build;
use super::operands::Slot;
use super::stack::{Link, Stack};
use super::state::{Context, Failing, Registers, Request};
use super::tape::{Kept, Pc};
use crate::backend::{Functions, Invoke};
use crate::code::{Failure, FunctionId, Site};

/// How many calls, returns and turns of loops run between pauses. Without optimisation each step
/// takes a frame of Rust's stack until the next pause.
const FUEL: u32 = if cfg!(debug_assertions) { 32 } else { 2048 };

pub struct Driver<'a> {
    backend: &'a mut Closures,
    rt: &'a mut Runtime,
    functions: &'a mut dyn Functions,
    stack: Stack,
    pc: Pc,
    registers: Registers,
    entered_by: Option<Kept<Site>>,
    /// The callee and the arguments of a general call.
    call: Vec<Value>,
}

impl<'a> Driver<'a> {
    pub fn new(
        backend: &'a mut Closures,
        rt: &'a mut Runtime,
        functions: &'a mut dyn Functions,
    ) -> Driver<'a> {
        let pc = backend.directory.host;
        let stack = Stack::new(pc, rt.limits().max_stack);
        let (registers, call) = (Registers::default(), Vec::new());
        Driver { backend, rt, functions, stack, pc, registers, entered_by: None, call }
    }

    pub fn call(mut self, callee: Value, args: &[Value]) -> Result {
        self.call.extend([callee].iter().chain(args));
        // Every other call polls in its own step.
        if self.rt.needs_poll() {
            self.rt.poll(&mut |tracer| tracer.trace_all(&mut self.call))?;
        }
        self.call_general()?;
        self.run()
    }

    pub fn invoke(mut self, Invoke { function, args }: &Invoke) -> Result {
        self.stack.reserve(args.len())?;
        self.stack.slots()[..args.len()].copy_from_slice(args);
        self.enter(*function);
        self.run()
    }

    fn run(mut self) -> Result {
        let heap = self.rt.heap.registers().clone();
        loop {
            let largest_frame = self.backend.directory.largest_frame;
            if let Err(unwind) = self.stack.reserve(largest_frame) {
                self.unwind(unwind)?;
            }
            self.registers.frame = self.stack.frame_address();
            self.registers.fuel = if self.rt.needs_poll() { 1 } else { FUEL };
            let mut context = Context {
                rt: self.rt,
                heap: &heap,
                entries: &self.backend.directory.entries,
                entry_stubs: &self.backend.directory.entry_stubs,
                last_frame: self.stack.last_frame(largest_frame),
                entered_by: self.entered_by,
                tag_checks: 0,
                pc: self.pc,
                registers: self.registers,
                request: Request::Finish,
            };
            self.pc.run(self.registers, &mut context);
            let Context { entered_by, tag_checks, pc, registers, request, .. } = context;
            (self.entered_by, self.pc, self.registers) = (entered_by, pc, registers);
            self.backend.tally.tag_checks += tag_checks;
            self.stack.set_frame_address(registers.frame);
            if let Request::Finish = request {
                return Ok(self.stack.slots()[0]);
            }
            self.serve(request).or_else(|unwind| self.unwind(unwind))?;
        }
    }

    fn serve(&mut self, request: Request) -> Result<()> {
        match request {
            Request::Finish | Request::Refuel => Ok(()),
            Request::Poll(roots) => self.poll(roots.iter().copied()),
            Request::Returned(address) => match address.read() {
                Link { result, waiting: Some(call), .. } => {
                    self.poll(call.roots.iter().copied().chain([result]))
                }
                Link { waiting: None, .. } => Ok(()),
            },
            Request::DrainLog => {
                self.rt.heap.drain_log();
                Ok(())
            }
            Request::Stage(function) => self.stage(function),
            Request::FindEntry(count) => {
                let callee = self.stack.slots()[0].as_procedure().expect("a callee is checked");
                let procedure = self.rt.heap.procedure_id(callee);
                let function = self.functions.entry(procedure, count);
                self.backend.directory.set_entry(procedure, count, function);
                self.enter(function);
                Ok(())
            }
            Request::CallGeneral(count) => {
                self.call.extend(&self.stack.slots()[..=count]);
                self.call_general()
            }
            Request::Apply => {
                let slots = self.stack.slots();
                self.call.push(slots[0]);
                self.call.extend(self.rt.heap.cars(slots[1]));
                self.call_general()
            }
            Request::Fail(failing) => Err(self.fail(&failing)),
            Request::Unwind(unwind, site) => {
                site.inspect(|site| site.note_failure(self.rt, self.entered_by.as_deref()));
                Err(unwind)
            }
        }
    }

    fn poll(&mut self, top: impl Iterator<Item = Slot> + Clone) -> Result<()> {
        if !self.rt.needs_poll() {
            return Ok(());
        }
        self.rt.poll(&mut |tracer| self.stack.trace(top.clone(), tracer))
    }

    fn enter(&mut self, function: FunctionId) {
        self.pc = self.backend.directory.start(function).get();
    }

    fn stage(&mut self, function: FunctionId) -> Result<()> {
        let args = &self.stack.slots()[..self.functions.params(function).len()];
        let code = self
            .rt
            .lend_program(|rt, program| self.functions.stage(rt, program, function, args))?;
        let Closures { directory, count_tag_checks, tally } = self.backend;
        let started = Instant::now();
        self.pc = build(&code, directory, *count_tag_checks);
        directory.set_start(function, self.pc);
        tally.compile_time += started.elapsed();
        while let Some(stale) = self.functions.take_stale() {
            directory.forget(stale);
        }
        Ok(())
    }

    /// Makes the call in `self.call`, in the top frame.
    fn call_general(&mut self) -> Result<()> {
        let outcome = self.dispatch();
        self.call.clear();
        if let (Err(_), Some(call)) = (outcome, self.entered_by) {
            // An inner call will be noted as a waiting one.
            let entry = Site { span: None, position: call.position, caller: None };
            entry.note_failure(self.rt, Some(&call));
        }
        outcome
    }

    fn dispatch(&mut self) -> Result<()> {
        match self.rt.check_call(self.call[0], &self.call[1..])? {
            Callee::Primitive(prim) => {
                let result = self.rt.call_primitive(prim, &self.call[1..])?;
                self.stack.reserve(1)?;
                self.return_with(result);
            }
            Callee::Lambda(lambda) => {
                self.rt.spread(self.rt.program()[lambda].signature, &mut self.call, 1)?;
                self.stack.reserve(self.call.len())?;
                self.stack.slots()[..self.call.len()].copy_from_slice(&self.call);
                let function = self.functions.general_entry(self.rt.program(), lambda);
                self.enter(function);
            }
        }
        Ok(())
    }

    fn return_with(&mut self, result: Value) {
        let (link, next) = self.stack.pop();
        self.stack.slots()[link.result.index()] = result;
        self.pc = next;
    }

    fn fail(&mut self, failing: &Failing) -> Unwind {
        let frame = self.stack.frame_address();
        let operands: Vec<Value> =
            failing.operands.iter().map(|place| Value::from_bits(place.read(frame))).collect();
        let unwind = match failing.failure {
            Failure::Primitive(prim, _) => (self.rt.call_primitive(prim, &operands))
                .expect_err("the stager fails only where the primitive does"),
            Failure::Call(..) => self.rt.bad_call(operands[0], &operands[1..]),
            Failure::Undefined(global) => self.rt.undefined_global(global),
            Failure::AssignedTooEarly(global) => self.rt.assigned_too_early(global),
        };
        failing.site.note_failure(self.rt, self.entered_by.as_deref());
        unwind
    }

    /// Drops frames until one catches, and fails if none does.
    fn unwind(&mut self, unwind: Unwind) -> Result<()> {
        while let Some(call) = self.stack.waiting() {
            // The calls that were inlined around a catch still wait, and a second throw notes them.
            if call.catches && unwind == Unwind::Thrown {
                self.return_with(Value::THROWN);
                return Ok(());
            }
            if self.rt.wants_calls() {
                call.site.note_waiting(self.rt);
            }
            self.stack.pop();
        }
        Err(unwind)
    }
}
