//! Steps that leave the function: calls, returns and failures.
//!
//! A call puts its arguments in the first slots of the callee's frame. For a tail call, that is the
//! caller's own frame. Every call polls, with those arguments as the top frame's roots.

use std::cell::Cell;

use aloe_runtime::primitives::Primitive;
use aloe_runtime::value::layout::WORD;
use aloe_syntax::core::PrimId;

use super::{Builder, LastComputed};
use crate::backend::MOST_ENTRY_ARGUMENTS;
use crate::backend::closure::directory::stub;
use crate::backend::closure::operands::{List, Operand, Operands, Slot, specialise};
use crate::backend::closure::stack::{Link, Roots, Waiting};
use crate::backend::closure::state::{Failing, PrimitiveCall, Request, State, header, peek, poke};
use crate::backend::closure::tags::large;
use crate::backend::closure::tape::{Kept, Pc, Tape};
use crate::code::{Atom, Call, Failure, FunctionId, Site, VarSet};

/// Finds where a call goes, once its frame is in place with `count` words.
trait Target: Copy + 'static {
    fn find(self, state: &mut State, count: usize) -> Pc;
}

impl Target for Kept<Cell<Pc>> {
    #[inline(always)]
    fn find(self, _: &mut State, _: usize) -> Pc {
        self.get()
    }
}

/// The entry of the procedure in the first slot.
#[derive(Clone, Copy)]
struct Entry(Kept<Site>);

impl Target for Entry {
    #[inline(always)]
    fn find(self, state: &mut State, count: usize) -> Pc {
        state.context.entered_by = Some(self.0);
        state.entry(large(header(Slot::at(0).word(state))) as usize, count.wrapping_sub(1))
    }
}

/// A stub that has the driver make the call.
#[derive(Clone, Copy)]
struct General(Kept<Site>, Pc);

impl Target for General {
    #[inline(always)]
    fn find(self, state: &mut State, _: usize) -> Pc {
        state.context.entered_by = Some(self.0);
        self.1
    }
}

/// Appends a call. `frame` is where the callee's frame starts, unless it is a tail call.
fn call(tape: &mut Tape, frame: Option<Slot>, target: impl Target, args: List, roots: Kept<Roots>) {
    specialise!([args: List] match frame {
        Some(frame) => tape.step(move |mut state: State| {
            let frame = state.address(frame);
            args.copy_to(&state, frame);
            poke(frame - WORD, state.following.to_bits());
            state.registers.frame = frame;
            let start = target.find(&mut state, args.count());
            if state.burn() || frame > state.context.last_frame {
                return state.pause(start, Request::Poll(roots));
            }
            state.go(start)
        }),
        None => tape.step(move |mut state: State| {
            args.copy_to(&state, state.registers.frame);
            let start = target.find(&mut state, args.count());
            if state.burn() { state.pause(start, Request::Poll(roots)) } else { state.go(start) }
        }),
    })
}

impl Builder<'_> {
    pub(super) fn call(&mut self, result: Slot, call: &Call, site: &Site, live: &VarSet) {
        self.wait_for(result, call, site, live, false);
    }

    pub(super) fn catch(&mut self, result: Slot, thunk: Atom, site: &Site, live: &VarSet) {
        self.wait_for(result, &Call::Unknown(thunk, Vec::new()), site, live, true);
    }

    fn wait_for(&mut self, result: Slot, call: &Call, site: &Site, live: &VarSet, catches: bool) {
        let live_slots = live.iter().map(|var| self.slots.of(var).index() + 1).max().unwrap_or(0);
        let callee = Slot::at(live_slots + 1);
        let site = self.keep(site.clone());
        self.transfer(Some(callee), call, site);
        let waiting = self.keep(Waiting { roots: self.roots(live.iter()), site, catches });
        self.tape.data(Link { callee, result, waiting: Some(waiting) });
        self.last = LastComputed::default();
    }

    pub(super) fn tail_call(&mut self, call: &Call, site: &Site) {
        let site = self.keep(site.clone());
        self.transfer(None, call, site);
    }

    pub(super) fn tail_call_direct(&mut self, function: FunctionId, args: &[Atom]) {
        let start = self.directory.start(function);
        self.pass(None, start, args);
    }

    fn transfer(&mut self, frame: Option<Slot>, call: &Call, site: Kept<Site>) {
        let mut operands = Vec::new();
        call.operands(&mut |&atom| operands.push(atom));
        let request = match call {
            Call::Direct(function, args) => {
                let start = self.directory.start(*function);
                return self.pass(frame, start, args);
            }
            Call::Unknown(_, args) if args.len() <= MOST_ENTRY_ARGUMENTS => {
                return self.pass(frame, Entry(site), &operands);
            }
            Call::Unknown(_, args) => Request::CallGeneral(args.len()),
            Call::Apply(..) => Request::Apply,
        };
        let stub = stub(&mut self.directory.arena, request);
        self.pass(frame, General(site, stub), &operands);
    }

    fn pass(&mut self, frame: Option<Slot>, target: impl Target, args: &[Atom]) {
        self.spare(1, args.len());
        let is_root = |&index: &usize| match args[index] {
            Atom::Var(var) => self.function.vars[var].is_root(),
            Atom::Object(_) => true,
            Atom::Immediate(_) | Atom::Float(_) => false,
        };
        let roots = (0..args.len()).filter(is_root).map(Slot::at).collect();
        let (roots, args) = (self.keep(roots), self.list(args));
        call(&mut self.tape, frame, target, args, roots);
    }

    pub(super) fn return_with(&mut self, value: Atom) {
        let value = self.source(value, 0);
        specialise!([value: Source] self.tape.step(move |mut state: State| {
            let word = value.word(&state);
            let address = Pc::from_bits(peek(state.registers.frame - WORD));
            let (link, next) = (address.read::<Link>(), address.after::<Link>());
            state.registers.frame -= link.callee.offset();
            state.registers.word = word;
            state.set(link.result, word);
            if state.burn() { state.pause(next, Request::Returned(link)) } else { state.go(next) }
        }))
    }

    pub(super) fn primitive(&mut self, result: Slot, prim: PrimId, args: &[Atom], site: &Site) {
        let site = self.keep(site.clone());
        let call = self.keep(PrimitiveCall { function: Primitive::of(prim).function, site });
        let (first, args) = (self.spare(0, args.len()), self.list(args));
        self.last = LastComputed::default();
        specialise!([args: List] self.tape.step(move |mut state: State| {
            args.copy_to(&state, state.address(first));
            (state.registers.word, state.registers.float) = (0, 0.0);
            let Some(value) = state.call_primitive(call, first, args.count()) else {
                let request = state.context.request;
                return state.ask(request);
            };
            // It may have allocated a great deal, or run for long, so the next poll must not wait.
            if state.context.heap.stack_limit.get() == usize::MAX {
                state.registers.fuel = 1;
            }
            state.give(result, value.bits())
        }))
    }

    pub(super) fn fail(&mut self, failure: &Failure, site: &Site) {
        let atoms = match failure {
            Failure::Primitive(_, args) => args.clone(),
            Failure::Call(callee, args) => [callee].into_iter().chain(args).copied().collect(),
            Failure::Undefined(_) | Failure::AssignedTooEarly(_) => Vec::new(),
        };
        let operands = atoms.into_iter().map(|atom| self.place(atom)).collect();
        let failing = self.keep(Failing { failure: failure.clone(), operands, site: site.clone() });
        self.tape.step(move |state: State| state.ask(Request::Fail(failing)));
    }
}
