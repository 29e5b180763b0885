//! What a step can see and do.

#![allow(unsafe_code)]

use std::hint::cold_path;

use aloe_runtime::value::layout::{LOW_MASK, WORD};
use aloe_runtime::{Runtime, Unwind, Value, heap};

use super::directory::{Entries, entry_index};
use super::operands::{Place, Slot};
use super::stack::{Link, Roots};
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
    /// The last word computed, so that the next step need not fetch it from its slot.
    pub word: u64,
    /// How many calls, returns and turns of loops are left before a pause.
    pub fuel: u32,
    /// The last float computed.
    pub float: f64,
}

/// What all steps share, until the next pause.
pub struct Context<'a> {
    pub rt: &'a mut Runtime,
    pub heap: &'a heap::Registers,
    pub entries: &'a Entries,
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
    /// The fuel has run out just after a return to this link.
    Returned(Link),
    /// An allocation of so many bytes does not fit.
    MakeRoom(usize),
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
    /// A primitive has failed.
    Unwind(Unwind, Kept<Site>),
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

    #[inline(always)]
    pub fn branch(self) {
        let target = self.pc.target();
        self.go(target)
    }

    #[inline(always)]
    pub fn branch_if(self, condition: bool) {
        if condition {
            // This also keeps the two jumps apart, and so each is predicted on its own.
            cold_path();
            self.branch()
        } else {
            self.next()
        }
    }

    #[inline(always)]
    pub fn give(mut self, result: Slot, word: u64) {
        self.set(result, word);
        self.registers.word = word;
        self.next()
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
        cold_path();
        self.context.pc = pc;
        self.context.registers = self.registers;
        self.context.request = request;
    }

    /// Returns to the driver, which will run this step again or go elsewhere.
    #[inline(always)]
    pub fn ask(self, request: Request) {
        let pc = self.pc;
        self.pause(pc, request)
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

    /// Burns a unit of fuel, and says whether it was the last.
    #[inline(always)]
    pub fn burn(&mut self) -> bool {
        self.registers.fuel -= 1;
        self.registers.fuel == 0
    }

    /// The address of `words` fresh words, if they fit.
    #[inline(always)]
    pub fn allocate(&self, words: usize) -> Option<usize> {
        let heap = self.context.heap;
        let start = heap.cursor.get();
        let end = start + words * WORD;
        (end <= heap.allocation_limit.get()).then(|| {
            heap.cursor.set(end);
            start
        })
    }

    /// Where a procedure, with this id, starts when it is given `count` arguments.
    #[inline(always)]
    pub fn entry(&self, procedure: usize, count: usize) -> Pc {
        // SAFETY: the table covers every procedure of the program.
        unsafe { *self.context.entries.get_unchecked(entry_index(procedure, count)) }
    }

    /// Calls a primitive's function on `count` slots from `first`.
    #[inline(always)]
    pub fn call_primitive(
        &mut self,
        call: Kept<PrimitiveCall>,
        first: Slot,
        count: usize,
    ) -> Option<Value> {
        let first = std::ptr::with_exposed_provenance(self.address(first));
        // SAFETY: the slots are in the frame, and no primitive can reach the stack.
        self.context.call_primitive(&call, unsafe { std::slice::from_raw_parts(first, count) })
    }
}

pub struct PrimitiveCall {
    pub function: aloe_runtime::primitives::Function,
    pub site: Kept<Site>,
}

impl Context<'_> {
    /// Out of line, because a `Result` is returned in memory, and a step that has lent out its own
    /// stack frame cannot end in a jump.
    #[inline(never)]
    fn call_primitive(&mut self, call: &PrimitiveCall, args: &[Value]) -> Option<Value> {
        let outcome = (call.function)(self.rt, args);
        outcome.map_err(|unwind| self.request = Request::Unwind(unwind, call.site)).ok()
    }
}
