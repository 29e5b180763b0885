//! Steps that leave the function: calls, returns and failures.
//!
//! A call puts its arguments in the first slots of the callee's frame. For a tail call, that is the
//! caller's own frame. Every call polls, with those arguments as the top frame's roots.

use std::cell::Cell;
use std::hint::cold_path;

use aloe_runtime::primitives::Primitive;
use aloe_runtime::value::layout::WORD;
use aloe_syntax::core::PrimId;

use super::Builder;
use crate::backend::MOST_ENTRY_ARGUMENTS;
use crate::backend::closure::directory::stub;
use crate::backend::closure::operands::{Operand, Operands, Place, Slot, padded};
use crate::backend::closure::parts::{AfterOne, AfterTwo, Alone, Depth};
use crate::backend::closure::stack::{Link, Roots, Waiting};
use crate::backend::closure::state::{Failing, PrimitiveCall, Request, State, header, peek, poke};
use crate::backend::closure::tags::large;
use crate::backend::closure::tape::{Kept, Pc, action};
use crate::code::{Atom, Call, Failure, FunctionId, Site, VarSet};

/// The most operands that a call's step holds itself.
const MOST_HELD: usize = 6;

/// Finds where a call goes, once its frame is in place.
trait Target: Copy + 'static {
    fn find(self, state: &mut State) -> Pc;
}

impl Target for Kept<Cell<Pc>> {
    #[inline(always)]
    fn find(self, _: &mut State) -> Pc {
        self.get()
    }
}

/// The entry, for so many arguments, of the procedure in the first slot.
#[derive(Clone, Copy)]
struct Entry(Kept<Site>, usize);

impl Target for Entry {
    #[inline(always)]
    fn find(self, state: &mut State) -> Pc {
        state.context.entered_by = Some(self.0);
        state.entry(large(header(Slot::at(0).word(state))) as usize, self.1)
    }
}

/// A stub that has the driver make the call.
#[derive(Clone, Copy)]
struct General(Kept<Site>, Pc);

impl Target for General {
    #[inline(always)]
    fn find(self, state: &mut State) -> Pc {
        state.context.entered_by = Some(self.0);
        self.1
    }
}

/// The callee's frame.
#[derive(Clone, Copy)]
struct Frame {
    /// Where it starts in the caller's, unless the call is a tail call.
    start: Option<Slot>,
    roots: Kept<Roots>,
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
        self.fuser.tape.data(Link { callee, result, waiting: Some(waiting) });
        self.last_float = None;
    }

    pub(super) fn tail_call(&mut self, call: &Call, site: &Site) {
        let site = self.keep(site.clone());
        self.transfer(None, call, site);
    }

    pub(super) fn deoptimise(&mut self, function: FunctionId, args: &[Atom]) {
        let ((frame, args), start) = (self.frame(None, args), self.directory.start(function));
        self.pass(frame, start, args);
    }

    fn transfer(&mut self, start: Option<Slot>, call: &Call, site: Kept<Site>) {
        let mut operands = Vec::new();
        call.operands(&mut |&atom| operands.push(atom));
        let (frame, operands) = self.frame(start, &operands);
        let request = match call {
            Call::Direct(function, _) => {
                let start = self.directory.start(*function);
                return self.pass(frame, start, operands);
            }
            Call::Unknown(_, args) if args.len() <= MOST_ENTRY_ARGUMENTS => {
                return self.pass(frame, Entry(site, args.len()), operands);
            }
            Call::Unknown(_, args) => Request::CallGeneral(args.len()),
            Call::Apply(..) => Request::Apply,
        };
        let (stub, operands) = (stub(&mut self.directory.arena, request), self.many(operands));
        self.enter::<Alone>(frame, General(site, stub), operands);
    }

    fn frame(&mut self, start: Option<Slot>, args: &[Atom]) -> (Frame, Vec<Place>) {
        self.spare(1, args.len().max(MOST_HELD));
        let is_root = |&index: &usize| match args[index] {
            Atom::Var(var) => self.function.vars[var].is_root(),
            Atom::Object(_) => true,
            Atom::Immediate(_) | Atom::Float(_) => false,
        };
        let roots = (0..args.len()).filter(is_root).map(Slot::at).collect();
        (Frame { start, roots: self.keep(roots) }, self.places(args))
    }

    fn pass(&mut self, frame: Frame, target: impl Target, args: Vec<Place>) {
        match args.len() {
            0 => self.enter::<Alone>(frame, target, []),
            1..=2 => self.enter::<AfterTwo>(frame, target, padded::<_, 2>(&args)),
            3..=4 => self.enter::<AfterTwo>(frame, target, padded::<_, 4>(&args)),
            5..=MOST_HELD => self.enter::<AfterOne>(frame, target, padded::<_, MOST_HELD>(&args)),
            _ => {
                let args = self.many(args);
                self.enter::<Alone>(frame, target, args)
            }
        }
    }

    fn enter<D: Depth>(&mut self, frame: Frame, target: impl Target, args: impl Operands) {
        let roots = frame.roots;
        match frame.start {
            Some(start) => self.step::<D>(action!(|state| {
                let frame = state.address(start);
                args.copy_to(&state, frame);
                poke(frame - WORD, state.following.to_bits());
                state.registers.frame = frame;
                let first = target.find(&mut state);
                if frame > state.context.last_frame {
                    cold_path();
                    return state.pause(first, Request::Poll(roots));
                }
                state.poll_and_go(first, Request::Poll(roots))
            })),
            None => self.step::<D>(action!(|state| {
                args.copy_to(&state, state.registers.frame);
                let first = target.find(&mut state);
                state.poll_and_go(first, Request::Poll(roots))
            })),
        }
    }

    pub(super) fn return_with(&mut self, value: Atom) {
        let value = self.place(value);
        self.step::<AfterTwo>(action!(|state| {
            let word = value.word(&state);
            let address = Pc::from_bits(peek(state.registers.frame - WORD));
            let link: Link = address.read();
            state.registers.frame -= link.callee.offset();
            state.set(link.result, word);
            state.poll_and_go(address.after::<Link>(), Request::Returned(address))
        }))
    }

    pub(super) fn primitive(&mut self, result: Slot, prim: PrimId, args: &[Atom], site: &Site) {
        let site = self.keep(site.clone());
        let (function, count) = (Primitive::of(prim).function, args.len());
        let (first, args) = (self.spare(0, count.max(MOST_HELD)), self.places(args));
        let call = self.keep(PrimitiveCall { function, first, count, site });
        self.last_float = None;
        match count {
            1..=3 => self.call_primitive::<AfterOne>(result, call, padded::<_, 3>(&args)),
            _ => {
                let args = self.many(args);
                self.call_primitive::<Alone>(result, call, args)
            }
        }
    }

    fn call_primitive<D: Depth>(
        &mut self,
        result: Slot,
        call: Kept<PrimitiveCall>,
        args: impl Operands,
    ) {
        self.step::<D>(action!(|state| {
            args.copy_to(&state, state.address(call.first));
            state.registers.float = 0.0;
            let Some(value) = state.call_primitive(&call) else { return state.stop() };
            // It may have allocated a great deal, or run for long.
            state.notice_requests();
            state.give(result, value.bits())
        }))
    }

    pub(super) fn fail(&mut self, failure: &Failure, site: &Site) {
        let atoms = match failure {
            Failure::Primitive(_, args) => args.clone(),
            Failure::Call(callee, args) => [callee].into_iter().chain(args).copied().collect(),
            Failure::Undefined(_) | Failure::AssignedTooEarly(_) => Vec::new(),
        };
        let operands = self.places(&atoms);
        let failing = self.keep(Failing { failure: failure.clone(), operands, site: site.clone() });
        self.step::<Alone>(action!(|state| state.ask(Request::Fail(failing))));
    }
}
