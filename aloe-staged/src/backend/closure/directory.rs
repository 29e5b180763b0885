//! Where each function's steps start. Until it has any, a stub asks the driver for them.

use std::cell::Cell;

use aloe_runtime::value::ProcedureId;
use aloe_syntax::Id;
use rustc_hash::FxHashMap;

use super::operands::{Place, Slot};
use super::stack::Link;
use super::state::{Request, State};
use super::tape::{Arena, Kept, Pc, Tape};
use crate::backend::MOST_ENTRY_ARGUMENTS;
use crate::code::FunctionId;

const COUNTS: usize = MOST_ENTRY_ARGUMENTS + 1;

/// For each procedure and each small number of arguments, where a call goes.
pub type Entries = [Pc];

/// For each small number of arguments, where a call goes if its procedure has no entry yet.
pub type EntryStubs = [Pc; COUNTS];

#[inline(always)]
pub fn entry_index(procedure: usize, count: usize) -> usize {
    procedure * COUNTS + count
}

struct Listing {
    /// Direct calls go by way of this, so that they follow when the function is staged again.
    start: Kept<Cell<Pc>>,
    stub: Pc,
    /// The entries that hold a copy of `start`.
    entries: Vec<usize>,
}

pub struct Directory {
    pub arena: Arena,
    functions: FxHashMap<FunctionId, Listing>,
    pub entries: Vec<Pc>,
    pub entry_stubs: EntryStubs,
    constants: FxHashMap<u64, Place>,
    /// The return address of the host's call.
    pub host: Pc,
    /// The most slots that any function uses, with the arguments of its calls.
    pub largest_frame: usize,
}

/// A step that only asks the driver for something.
pub fn stub(arena: &mut Arena, request: Request) -> Pc {
    let mut tape = Tape::default();
    tape.step(move |state: State| state.ask(request));
    tape.finish(arena)
}

impl Directory {
    pub fn new() -> Directory {
        let mut arena = Arena::default();
        let mut host = Tape::default();
        host.data(Link { callee: Slot::at(0), result: Slot::at(0), waiting: None });
        host.step(|state: State| state.ask(Request::Finish));
        Directory {
            host: host.finish(&mut arena),
            entry_stubs: std::array::from_fn(|count| stub(&mut arena, Request::FindEntry(count))),
            arena,
            functions: FxHashMap::default(),
            entries: Vec::new(),
            constants: FxHashMap::default(),
            largest_frame: 1,
        }
    }

    /// Makes sure that `procedure`, and so each older one, has its entries.
    fn cover(&mut self, procedure: ProcedureId) {
        let missing = ((procedure.index() + 1) * COUNTS).saturating_sub(self.entries.len());
        self.entries.extend(self.entry_stubs.iter().cycle().take(missing));
    }

    fn listing(&mut self, function: FunctionId) -> &mut Listing {
        self.functions.entry(function).or_insert_with(|| {
            let stub = stub(&mut self.arena, Request::Stage(function));
            Listing { start: self.arena.keep(Cell::new(stub)), stub, entries: Vec::new() }
        })
    }

    pub fn start(&mut self, function: FunctionId) -> Kept<Cell<Pc>> {
        self.listing(function).start
    }

    pub fn set_start(&mut self, function: FunctionId, start: Pc) {
        self.listing(function).start.set(start);
        self.functions[&function].entries.iter().for_each(|&index| self.entries[index] = start);
    }

    /// Makes the function's next call stage it again. Its old steps stay, for they may be running.
    pub fn forget(&mut self, function: FunctionId) {
        let stub = self.listing(function).stub;
        self.set_start(function, stub);
    }

    pub fn set_entry(&mut self, procedure: ProcedureId, count: usize, function: FunctionId) {
        self.cover(procedure);
        let index = entry_index(procedure.index(), count);
        self.listing(function).entries.push(index);
        self.entries[index] = self.start(function).get();
    }

    /// A place that always holds `bits`.
    pub fn constant(&mut self, bits: u64) -> Place {
        *self.constants.entry(bits).or_insert_with(|| {
            Place::fixed(std::ptr::from_ref::<u64>(&self.arena.keep(bits)).expose_provenance())
        })
    }
}
