//! The heap: a nursery and two old semispaces, in one reservation.
//!
//! Objects move only in [`Heap::collect`], which an engine calls at points of its own choosing.
//! Allocation never collects: past the nursery's size it carries on and asks for a poll, so a
//! primitive needs no rooting.
//!
//! Two invariants keep collection simple. Every old slot that points into the nursery is in the
//! barrier's log. And the nursery and the old space together always fit in one semispace.

mod allocator;
mod bytes;
mod collector;
mod memory;
mod objects;
mod registers;
mod roots;
mod stack;
mod symbols;
mod waiting;

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

pub use allocator::Allocator;
pub use collector::{CollectionMode, Tracer};
pub use memory::Memory;
pub use objects::View;
pub use registers::{Register, Registers, Stop};
pub use roots::{Permanent, Rooted, StaticSlot};
pub(crate) use stack::Stack;
pub use stack::{Deep, stack_pointer};
pub use waiting::Roots;

use crate::value::layout::WORD;
use crate::{Limit, Result, Unwind, Value};
use roots::Handles;

const STATIC_BYTES: usize = 32 << 20;
const LOG_BYTES: usize = 64 << 10;
/// Space beyond the limit, in which a program that is near it can still reach its next poll.
const SLACK: usize = 16 << 20;
/// How far allocation goes on after it has asked for a collection, before it asks again.
const OVERDRAFT: usize = 256 << 10;
/// The start of each space keeps small pages, so that a short program stays small.
const SMALL_PAGES: usize = 1 << 20;
/// A program that only stores, and never allocates, is collected when this many slots are logged.
const MOST_REMEMBERED: usize = 1 << 20;

/// A stretch of memory that fills from the bottom.
#[derive(Clone, Copy, Debug)]
struct Space {
    start: usize,
    top: usize,
}

impl Space {
    fn at(start: usize) -> Space {
        Space { start, top: start }
    }

    fn used(self) -> usize {
        self.top - self.start
    }
}

/// A place in the nursery. It is good until the next collection.
#[derive(Clone, Copy)]
pub(crate) struct Watermark(usize);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HeapStats {
    pub bytes_allocated: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub collection_time: Duration,
}

#[derive(Debug)]
pub struct Heap {
    memory: Memory,
    registers: Arc<Registers>,
    max_heap: usize,
    /// The size of the nursery's reservation and of each semispace.
    space_size: usize,
    statics: Space,
    nursery_start: usize,
    old: Space,
    spare_start: usize,
    policy: collector::Policy,
    collection_wanted: bool,
    /// Logged slots that no longer fit in the log.
    remembered: Vec<usize>,
    handles: Rc<RefCell<Handles>>,
    waiting: Vec<Box<dyn Roots>>,
    /// Hashes by identity, for young and for old objects. They do not keep their objects alive.
    young_hashes: FxHashMap<Value, u32>,
    old_hashes: FxHashMap<Value, u32>,
    last_hash: u32,
    symbols: symbols::Symbols,
    /// Bytes that tables outside the heap hold on the program's behalf.
    external_bytes: usize,
    stats: HeapStats,
}

impl Heap {
    pub fn new(max_heap: usize, mode: CollectionMode) -> io::Result<Heap> {
        let too_large = || io::Error::from(io::ErrorKind::OutOfMemory);
        let space_size = max_heap.checked_add(max_heap / 4 + SLACK).ok_or_else(too_large)?;
        let space_size = space_size / SMALL_PAGES * SMALL_PAGES;
        let spaces = space_size.checked_mul(3).ok_or_else(too_large)?;
        let memory = Memory::reserve(spaces.saturating_add(LOG_BYTES + STATIC_BYTES))?;
        let statics = Space::at(memory.start() + LOG_BYTES);
        let [nursery_start, old_start, spare_start] =
            [0, 1, 2].map(|n| statics.start + STATIC_BYTES + n * space_size);
        for start in [nursery_start, old_start, spare_start] {
            memory.prefer_huge_pages(start + SMALL_PAGES..start + space_size);
        }
        let registers = Registers::new();
        registers.nursery_start.set(nursery_start);
        registers.nursery_size.set(space_size);
        registers.log_cursor.set(memory.start());
        registers.log_end.set(statics.start);
        let mut heap = Heap {
            memory,
            registers: Arc::new(registers),
            max_heap,
            space_size,
            statics,
            nursery_start,
            old: Space::at(old_start),
            spare_start,
            policy: collector::Policy::new(mode),
            collection_wanted: false,
            remembered: Vec::new(),
            handles: Rc::default(),
            waiting: Vec::new(),
            young_hashes: FxHashMap::default(),
            old_hashes: FxHashMap::default(),
            last_hash: 0,
            symbols: symbols::Symbols::default(),
            external_bytes: 0,
            stats: HeapStats::default(),
        };
        heap.empty_nursery();
        Ok(heap)
    }

    #[inline]
    pub fn registers(&self) -> &Arc<Registers> {
        &self.registers
    }

    pub fn stats(&self) -> HeapStats {
        let bytes_allocated = self.stats.bytes_allocated + self.nursery().used() as u64;
        HeapStats { bytes_allocated, ..self.stats }
    }

    #[inline]
    pub fn collections(&self) -> u64 {
        self.stats.minor_collections + self.stats.major_collections
    }

    fn nursery(&self) -> Space {
        Space { start: self.nursery_start, top: self.registers.cursor.get() }
    }

    #[inline]
    fn is_young(&self, address: usize) -> bool {
        address.wrapping_sub(self.nursery_start) < self.space_size
    }

    /// The address of `words` fresh words, which the caller must fill.
    #[inline]
    fn allocate(&mut self, words: usize) -> Result<usize> {
        let address = self.registers.cursor.get();
        let end = address + words * WORD;
        if end > self.registers.allocation_limit.get() {
            self.make_room(words * WORD)?;
        }
        self.registers.cursor.set(end);
        Ok(address)
    }

    /// Marks how far allocation has got, for [`rewind`](Heap::rewind).
    #[inline]
    pub(crate) fn watermark(&self) -> Watermark {
        Watermark(self.registers.cursor.get())
    }

    #[inline]
    pub(crate) fn bytes_since(&self, Watermark(address): Watermark) -> usize {
        self.registers.cursor.get() - address
    }

    /// Takes back all that a primitive has allocated since `mark`, to which nothing may refer.
    pub(crate) fn rewind(&mut self, mark: Watermark) {
        self.stats.bytes_allocated += self.bytes_since(mark) as u64;
        self.registers.cursor.set(mark.0);
    }

    /// Raises the allocation limit so that `bytes` more fit, and asks for a collection.
    #[cold]
    pub fn make_room(&mut self, bytes: usize) -> Result<()> {
        self.request_collection();
        self.check_room(bytes)?;
        let wanted = self.registers.cursor.get() + bytes + OVERDRAFT;
        self.registers.allocation_limit.set(wanted.min(self.nursery_end()));
        Ok(())
    }

    /// Fails if `bytes` more cannot fit. Call it before building something that large in Rust.
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        let free = self.nursery_end() - self.registers.cursor.get();
        if bytes > free.min(self.max_heap) { Err(Unwind::Limit(Limit::Heap)) } else { Ok(()) }
    }

    /// The furthest that the nursery may grow, for all to fit in a semispace.
    fn nursery_end(&self) -> usize {
        self.nursery_start + self.space_size - self.old.used()
    }

    /// Counts memory that is held outside the heap (a symbol, a struct type) against the limit.
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        if self.external_bytes.saturating_add(bytes) > self.max_heap {
            return Err(Unwind::Limit(Limit::Heap));
        }
        self.external_bytes += bytes;
        Ok(())
    }

    /// Takes back a [`charge`](Heap::charge).
    pub fn refund(&mut self, bytes: usize) {
        self.external_bytes = self.external_bytes.saturating_sub(bytes);
    }

    pub fn request_collection(&mut self) {
        self.collection_wanted = true;
        self.registers.request_poll();
    }

    pub(crate) fn wants_collection(&self) -> bool {
        self.collection_wanted
    }

    /// Stores into an existing object, through the write barrier.
    #[inline]
    fn store(&mut self, slot: usize, value: Value) {
        self.memory.write(slot, value.bits());
        if self.is_young(value.bits() as usize) && !self.is_young(slot) {
            self.log(slot);
        }
    }

    fn log(&mut self, slot: usize) {
        let cursor = self.registers.log_cursor.get();
        self.memory.write(cursor, slot as u64);
        self.registers.log_cursor.set(cursor + WORD);
        if cursor + WORD == self.registers.log_end.get() {
            self.drain_log();
        }
    }

    /// Makes room in the barrier's log.
    #[cold]
    pub fn drain_log(&mut self) {
        let start = self.memory.start();
        let logged = self.memory.words(start, (self.registers.log_cursor.get() - start) / WORD);
        self.remembered.extend(logged.iter().map(|&slot| slot as usize));
        self.registers.log_cursor.set(start);
        if self.remembered.len() > MOST_REMEMBERED {
            self.request_collection();
        }
    }

    /// A slot that lives as long as the heap. It is always a root, so stores need no barrier.
    pub fn new_static(&mut self, value: Value) -> Result<StaticSlot> {
        if self.statics.used() == STATIC_BYTES {
            return Err(Unwind::Limit(Limit::Heap));
        }
        let slot = StaticSlot(self.statics.top);
        self.statics.top += WORD;
        self.set_static(slot, value);
        Ok(slot)
    }

    #[inline]
    pub fn get_static(&self, slot: StaticSlot) -> Value {
        Value::from_bits(self.memory.read(slot.0))
    }

    #[inline]
    pub fn set_static(&mut self, slot: StaticSlot, value: Value) {
        self.memory.write(slot.0, value.bits());
    }

    pub fn root(&self, value: Value) -> Rooted {
        Rooted::new(&self.handles, value)
    }

    /// A hash for `eq?`, which stays the same when the object moves.
    pub fn identity_hash(&mut self, value: Value) -> u64 {
        if !value.is_pointer() {
            return value.bits();
        }
        let young = self.is_young(value.bits() as usize);
        let hashes = if young { &mut self.young_hashes } else { &mut self.old_hashes };
        let hash = hashes.entry(value).or_insert_with(|| {
            self.last_hash = self.last_hash.wrapping_add(1);
            self.last_hash
        });
        u64::from(*hash)
    }
}
