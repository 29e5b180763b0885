//! What a step can see and do.

#![allow(unsafe_code)]

use std::hint::cold_path;

use aloe_runtime::value::layout::{LOW_MASK, WORD};
use aloe_runtime::{Runtime, Unwind, Value, heap};

use super::directory::{Entries, EntryStubs, entry_index};
use super::operands::{Place, Slot};
use super::stack::Roots;
use super::tape::{Kept, Pc};
use crate::code::{Failure, FunctionId, Site};

/// The word at an address.
#[inline(always)]
pub fn peek(address: usize) -> u64 {
    // SAFETY: steps form addresses only in a frame, for which the call made room, in the arena, in
    // a static slot, and in an object whose tag and bounds the stager has checked.
    unsafe { std::ptr::with_exposed_provenance::<u64>(address).read() }
}

#[inline(always)]
pub fn poke(address: usize, word: u64) {
    // SAFETY: as in `peek`. No reference into the heap or the stack is alive while a step writes.
    unsafe { std::ptr::with_exposed_provenance_mut::<u64>(address).write(word) }
}

/// The character at an address.
#[inline(always)]
pub fn peek_char(address: usize) -> u32 {
    // SAFETY: as in `peek`.
    unsafe { std::ptr::with_exposed_provenance::<u32>(address).read() }
}

#[inline(always)]
pub fn poke_char(address: usize, code: u32) {
    // SAFETY: as in `poke`.
    unsafe { std::ptr::with_exposed_provenance_mut::<u32>(address).write(code) }
}

#[inline(always)]
pub fn peek_byte(address: usize) -> u8 {
    // SAFETY: as in `peek`.
    unsafe { std::ptr::with_exposed_provenance::<u8>(address).read() }
}

#[inline(always)]
pub fn poke_byte(address: usize, byte: u8) {
    // SAFETY: as in `poke`.
    unsafe { std::ptr::with_exposed_provenance_mut::<u8>(address).write(byte) }
}

/// The first word of an object.
#[inline(always)]
pub fn header(object: u64) -> u64 {
    peek((object & !LOW_MASK) as usize)
}

/// What one step hands to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Registers {
    /// The address of the running function's first slot.
    pub frame: usize,
    /// How many calls, returns and turns of loops are left before a pause.
    pub fuel: u32,
    /// The last float computed, so that the next step need not fetch it from its slot.
    pub float: f64,
}

/// What all steps share, until the next pause.
pub struct Context<'a> {
    pub rt: &'a mut Runtime,
    pub heap: &'a heap::Registers,
    pub entries: &'a Entries,
    pub entry_stubs: &'a EntryStubs,
    /// The highest frame that has room for any function.
    pub last_frame: usize,
    /// The latest call to an unknown procedure.
    pub entered_by: Option<Kept<Site>>,
    pub tag_checks: u64,
    /// Where to carry on after the pause, and with what.
    pub pc: Pc,
    pub registers: Registers,
    pub request: Request,
}

/// Why the steps have paused.
#[derive(Clone, Copy)]
pub enum Request {
    /// The host's call has its result.
    Finish,
    /// The fuel or the stack has run out. These are the roots of the top frame.
    Poll(Kept<Roots>),
    /// The fuel has run out in a loop that does not poll.
    Refuel,
    /// The fuel has run out just after a return to this address.
    Returned(Pc),
    DrainLog,
    /// The frame holds the arguments of a function that has no steps.
    Stage(FunctionId),
    /// The frame holds a procedure and so many arguments, for which it has no entry yet.
    FindEntry(usize),
    /// The frame holds a procedure and so many arguments, which are too many for an entry.
    CallGeneral(usize),
    /// The frame holds a procedure and a list.
    Apply,
    Fail(Kept<Failing>),
    /// An allocation has failed, or a primitive at this site.
    Unwind(Unwind, Option<Kept<Site>>),
}

pub struct Failing {
    pub failure: Failure,
    pub operands: Vec<Place>,
    pub site: Site,
}

pub struct State<'s, 'a> {
    pub pc: Pc,
    /// What follows this step on its tape.
    pub following: Pc,
    pub registers: Registers,
    pub context: &'s mut Context<'a>,
}

/// The ways in which a step ends.
impl State<'_, '_> {
    #[inline(always)]
    pub fn go(self, pc: Pc) {
        pc.run(self.registers, self.context)
    }

    #[inline(always)]
    pub fn next(self) {
        let following = self.following;
        self.go(following)
    }

    /// Goes to the action's target.
    #[inline(always)]
    pub fn branch(self) {
        self.leave(0)
    }

    #[inline(always)]
    pub fn leave(self, target: usize) {
        let target = self.pc.target(target);
        self.go(target)
    }

    #[inline(always)]
    pub fn give(self, result: Slot, word: u64) {
        self.set(result, word);
        self.next()
    }

    /// Burns a unit of fuel. If it is the last, pauses with `poll` on the way to `pc`.
    #[inline(always)]
    pub fn poll_and_go(mut self, pc: Pc, poll: Request) {
        self.registers.fuel -= 1;
        if self.registers.fuel > 0 {
            return self.go(pc);
        }
        cold_path();
        self.pause(pc, poll)
    }

    #[inline(always)]
    pub fn give_float(mut self, result: Slot, float: f64) {
        self.set(result, float.to_bits());
        self.registers.float = float;
        self.next()
    }

    /// Returns to the driver, which will carry on at `pc`.
    #[inline(always)]
    pub fn pause(self, pc: Pc, request: Request) {
        self.context.pc = pc;
        self.context.registers = self.registers;
        self.context.request = request;
    }

    /// Returns to the driver, which will choose where to carry on.
    #[inline(always)]
    pub fn ask(self, request: Request) {
        let pc = self.pc;
        self.pause(pc, request)
    }

    /// Returns to the driver after a failure, which has left its request in the context.
    #[inline(always)]
    pub fn stop(self) {
        self.context.registers = self.registers;
    }
}

impl State<'_, '_> {
    #[inline(always)]
    pub fn address(&self, slot: Slot) -> usize {
        self.registers.frame + slot.offset()
    }

    #[inline(always)]
    pub fn set(&self, slot: Slot, word: u64) {
        poke(self.address(slot), word)
    }

    /// If a collection or a stop has been asked for, makes the next poll pause.
    #[inline(always)]
    pub fn notice_requests(&mut self) {
        if self.context.heap.stack_limit.get() == usize::MAX {
            self.registers.fuel = 1;
        }
    }

    /// The address of `words` fresh words, unless the heap is full.
    #[inline(always)]
    pub fn allocate(&mut self, words: usize) -> Option<usize> {
        let heap = self.context.heap;
        let start = heap.cursor.get();
        if start + words * WORD > heap.allocation_limit.get() {
            cold_path();
            self.context.make_room(words * WORD)?;
            self.registers.fuel = 1;
        }
        heap.cursor.set(start + words * WORD);
        Some(start)
    }

    /// Where a procedure, with this id, starts when it is given `count` arguments.
    #[inline(always)]
    pub fn entry(&self, procedure: usize, count: usize) -> Pc {
        match self.context.entries.get(entry_index(procedure, count)) {
            Some(&entry) => entry,
            None => {
                std::hint::cold_path();
                self.context.entry_stubs[count]
            }
        }
    }

    #[inline(always)]
    pub fn call_primitive(&mut self, call: &PrimitiveCall) -> Option<Value> {
        let first = std::ptr::with_exposed_provenance(self.address(call.first));
        // SAFETY: the slots are in the frame, and no primitive can reach the stack.
        self.context.call_primitive(call, unsafe { std::slice::from_raw_parts(first, call.count) })
    }
}

/// A call of a primitive's function on `count` slots from `first`.
pub struct PrimitiveCall {
    pub function: aloe_runtime::primitives::Function,
    pub first: Slot,
    pub count: usize,
    pub site: Kept<Site>,
}

/// These are out of line because a `Result` may be returned in memory, and a step that has lent out
/// its own stack frame cannot end in a jump.
impl Context<'_> {
    #[inline(never)]
    fn call_primitive(&mut self, call: &PrimitiveCall, args: &[Value]) -> Option<Value> {
        let outcome = (call.function)(self.rt, args);
        outcome.map_err(|unwind| self.request = Request::Unwind(unwind, Some(call.site))).ok()
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, bytes: usize) -> Option<()> {
        let outcome = self.rt.heap.make_room(bytes);
        outcome.map_err(|unwind| self.request = Request::Unwind(unwind, None)).ok()
    }
}
