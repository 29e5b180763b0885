//! The Rust functions that generated code calls.
//!
//! Each takes the [`Context`] and the frame of its caller. One that fails does not return: when all
//! that it owns has been dropped, it jumps to a handler, so generated code tests no status.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;

use aloe_runtime::{Result, Runtime, Unwind, Value};
use aloe_syntax::Id;
use aloe_syntax::core::PrimId;

use super::Jit;
use super::abi::{
    FLOAT_REGISTERS, Handler, Passing, RequestId, Scratch, Service, WORD_REGISTERS, passing,
};
use super::compiler::CodeAddress;
use super::frames::{Frame, WaitingFrames, jump_to};
use super::links::RequestKind;
use crate::backend::{Functions, Interpreted};
use crate::code::{FunctionId, Position, Rep, Site};

/// All that one call from Rust into generated code works on.
pub struct Context<'a> {
    pub jit: &'a mut Jit,
    pub rt: &'a mut Runtime,
    pub functions: &'a mut dyn Functions,
    /// Why generated code was abandoned, if it was.
    pub abandoned: Option<Abandoned>,
}

pub enum Abandoned {
    Unwind(Unwind),
    /// A panic cannot pass through generated code, so it is carried over it.
    Panic(Box<dyn Any + Send>),
}

/// The argument registers, as the stub saves them.
#[repr(C)]
pub struct SavedArguments {
    words: [Value; WORD_REGISTERS],
    floats: [Value; FLOAT_REGISTERS],
}

/// The place of what goes wrong on entry to a procedure.
const ON_ENTRY: Site = Site { span: None, position: Position::Tail, caller: None };

impl Context<'_> {
    pub fn get(&self, word: Scratch) -> usize {
        self.rt.heap.registers().scratch[word as usize].load(Relaxed) as usize
    }

    pub fn set(&self, word: Scratch, value: usize) {
        self.rt.heap.registers().scratch[word as usize].store(value as u64, Relaxed);
    }

    pub fn install_helpers(&self) {
        self.set(Scratch::Primitive, primitive as *const () as usize);
        self.set(Scratch::Resolve, resolve as *const () as usize);
        self.set(Scratch::Spread, spread as *const () as usize);
        self.set(Scratch::Serve, serve as *const () as usize);
    }

    /// The latest call to an unknown procedure.
    fn announced(&self) -> RequestId {
        RequestId::from_index(self.get(Scratch::Wanted) as u32 as usize)
    }

    fn perform(&mut self, id: RequestId) -> Result {
        let (rt, links) = (&mut *self.rt, &self.jit.links);
        let request = &links.requests[id];
        let words = &links.buffer[..request.words];
        let result = match request.kind {
            RequestKind::Primitive(prim) => rt.call_primitive(prim, words),
            RequestKind::Undefined(global) => Err(rt.undefined_global(global)),
            RequestKind::AssignedTooEarly(global) => Err(rt.assigned_too_early(global)),
            RequestKind::BadCall | RequestKind::Call | RequestKind::Apply => {
                Err(rt.bad_call(words[0], &words[1..]))
            }
        };
        result.inspect_err(|_| self.note_failure(Some(id)))
    }

    #[cold]
    fn note_failure(&mut self, request: Option<RequestId>) {
        let requests = &self.jit.links.requests;
        let entered_by = requests.get(self.announced()).map(|call| &call.site);
        request
            .map_or(&ON_ENTRY, |request| &requests[request].site)
            .note_failure(self.rt, entered_by);
    }

    /// The innermost handler, then those around it.
    fn handlers(&self) -> impl Iterator<Item = &'static Handler> + use<> {
        // SAFETY: a handler is unlinked before its frame ends, and a helper runs under them all.
        let handler = |address: *const Handler| unsafe { address.as_ref() };
        let innermost = std::ptr::with_exposed_provenance(self.get(Scratch::Handler));
        std::iter::successors(handler(innermost), move |inner| handler(inner.outer))
    }

    /// The one that was set when Rust last entered generated code.
    fn outermost_handler(&self) -> &'static Handler {
        self.handlers().last().expect("generated code runs under a handler")
    }

    fn poll(&mut self, frame: Frame, buffered: usize) -> Result<()> {
        let (outermost, Jit { links, call_sites, .. }) = (self.outermost_handler(), &mut *self.jit);
        self.rt.poll(&mut |tracer| {
            tracer.trace_all(&mut links.buffer[..buffered]);
            // SAFETY: the frame is the slow path's, and polls and calls have their stack maps.
            unsafe { call_sites.borrow().trace(frame, outermost, tracer) }
        })
    }

    /// Does `work`, and leaves for a handler if it fails.
    ///
    /// # Safety
    /// `frame` is that of the generated code that called this helper, which owns nothing.
    #[inline(always)]
    unsafe fn or_unwind<T>(
        &mut self,
        frame: Frame,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> T {
        self.abandoned = Some(match catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(Ok(result)) => return result,
            Ok(Err(unwind)) => Abandoned::Unwind(unwind),
            Err(panic) => Abandoned::Panic(panic),
        });
        // SAFETY: as this function requires.
        unsafe { self.unwind(frame) }
    }

    /// # Safety
    /// As for [`or_unwind`](Self::or_unwind).
    #[cold]
    unsafe fn unwind(&mut self, frame: Frame) -> ! {
        let is_catchable = matches!(self.abandoned, Some(Abandoned::Unwind(Unwind::Thrown)));
        let handler = if is_catchable { self.handlers().next() } else { self.handlers().last() };
        let handler = handler.expect("generated code runs under a handler");
        // A catch carries on in generated code, which may then return its marker as a result.
        if !handler.outer.is_null() {
            self.abandoned = None;
        }
        if self.rt.wants_calls() {
            let sites = self.jit.call_sites.borrow();
            // SAFETY: the frame is live, and under the handler.
            for call in unsafe { sites.waiting(frame, handler) } {
                self.jit.links.requests[call].site.note_waiting(self.rt);
                if !self.rt.wants_calls() {
                    break;
                }
            }
        }
        // SAFETY: only generated code and this helper stand below the handler.
        unsafe { jump_to(handler) }
    }

    fn resolve(&mut self, frame: Frame, saved: &SavedArguments) -> Result<CodeAddress> {
        let (function, entry) = match (self.get(Scratch::Wanted) >> u32::BITS).checked_sub(1) {
            Some(function) => (FunctionId::from_index(function), None),
            None => {
                let procedure = saved.words[0].as_procedure().expect("the caller has checked it");
                let entry = (
                    self.rt.heap.procedure_id(procedure),
                    self.jit.links.requests[self.announced()].words - 1,
                );
                (self.functions.entry(entry.0, entry.1), Some(entry))
            }
        };
        let places = passing(self.functions.route(function), self.functions.params(function));
        let args = places.enumerate().map(|(index, place)| match place {
            (_, Passing::Buffer) => self.jit.links.buffer[index],
            (Rep::Word, Passing::Register(register)) => saved.words[register],
            (Rep::Float, Passing::Register(register)) => saved.floats[register],
        });
        let args: Vec<_> = args.collect();
        if let Some(interpreted) = self.try_interpreting(frame, function, &args) {
            return match interpreted? {
                Interpreted::Returned(value) => Ok(self.answer(value)),
                Interpreted::TailCall(call) => self.prepare_invoke(&call),
            };
        }
        let code = self.code_for(function, &args)?;
        entry.into_iter().for_each(|(procedure, count)| {
            self.jit.directory.set_entry(function, procedure, count, code)
        });
        Ok(code)
    }

    fn try_interpreting(
        &mut self,
        stub: Frame,
        function: FunctionId,
        args: &[Value],
    ) -> Option<Result<Interpreted>> {
        let outermost = self.outermost_handler();
        // SAFETY: the stub's callers are stopped at calls, and stay so until this helper returns.
        let frames = unsafe { WaitingFrames::new(self.jit.call_sites.clone(), stub, outermost) };
        let interpret = |rt: &mut _| self.functions.try_interpreting(rt, self.jit, function, args);
        let (_, interpreted) = self.rt.with_roots(frames, interpret);
        self.admit_new_procedures();
        interpreted
    }

    fn spread(&mut self) -> Result<CodeAddress> {
        let (links, mut args) = (&self.jit.links, std::mem::take(&mut self.jit.spare));
        let request = &links.requests[self.announced()];
        let (callee, operands) = (links.buffer[0], &links.buffer[1..request.words]);
        args.clear();
        match request.kind {
            RequestKind::Apply => args.extend(self.rt.heap.cars(operands[0])),
            _ => args.extend(operands),
        }
        let code = self.prepare_call(callee, &mut args).inspect_err(|_| self.note_failure(None));
        self.jit.spare = args;
        code
    }

    fn serve(&mut self, frame: Frame, service: Service, argument: usize) -> Result<()> {
        match service {
            Service::Poll => self.poll(frame, argument)?,
            Service::MakeRoom => self.rt.heap.make_room(argument)?,
            Service::DrainLog => self.rt.heap.drain_log(),
            Service::Fail => {
                let result = self.perform(RequestId::from_index(argument))?;
                unreachable!("a call that was certain to fail gave {result:?}")
            }
        }
        Ok(())
    }
}

/// The request says all this too, but only a failure has time to look there.
unsafe extern "C" fn primitive(
    context: &mut Context,
    frame: Frame,
    prim: usize,
    count: usize,
    request: usize,
) -> Value {
    let call = |context: &mut Context| {
        let result =
            context.rt.call_primitive(PrimId::from_index(prim), &context.jit.links.buffer[..count]);
        context.admit_new_procedures();
        result.inspect_err(|_| context.note_failure(Some(RequestId::from_index(request))))
    };
    // SAFETY: generated code passes its own frame.
    unsafe { context.or_unwind(frame, call) }
}

unsafe extern "C" fn resolve(
    context: &mut Context,
    frame: Frame,
    saved: &SavedArguments,
) -> CodeAddress {
    // SAFETY: generated code passes its own frame.
    unsafe { context.or_unwind(frame, |context| context.resolve(frame, saved)) }
}

unsafe extern "C" fn spread(context: &mut Context, frame: Frame) -> CodeAddress {
    // SAFETY: generated code passes its own frame.
    unsafe { context.or_unwind(frame, Context::spread) }
}

unsafe extern "C" fn serve(context: &mut Context, frame: Frame, service: Service, argument: usize) {
    // SAFETY: generated code passes its own frame.
    unsafe { context.or_unwind(frame, |context| context.serve(frame, service, argument)) }
}
