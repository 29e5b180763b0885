//! Cheney's copying collection, in two generations.
//!
//! A minor collection moves the nursery's survivors to the old space. A major one moves all that
//! lives to the spare semispace.

use std::mem;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::symbols::Symbols;
use super::{Heap, Memory, Space};
use crate::value::layout::{self, Header, LOW_MASK, WORD};
use crate::{Limit, Result, Unwind, Value};

/// The nursery starts small enough to stay in the cache, and grows while much of it survives.
const LEAST_NURSERY: usize = 1 << 20;
const MOST_NURSERY: usize = 32 << 20;
/// The old space is first collected at this size, and then when it has grown by this factor.
const LEAST_MAJOR: usize = 8 << 20;
const OLD_GROWTH: usize = 2;
/// A semispace keeps this much of its memory when it is emptied.
const KEPT_WARM: usize = 8 << 20;
/// The scan prefetches what a slot points to this many bytes before it gets there.
const LOOK_AHEAD: usize = 256;
/// A major collection frees symbols unless the old space is this many times their size.
const FEW_SYMBOLS: usize = 16;
/// In [`CollectionMode::Always`], one collection in so many is major.
const STRESS_MAJOR_PERIOD: u64 = 64;
/// What [`CollectionMode::Always`] leaves in emptied memory: a pair at an impossible address.
const POISON: u64 = 0xdead_0000_0000_0001;

const FORWARDED: u64 = layout::FORWARDED as u64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CollectionMode {
    #[default]
    WhenFull,
    /// Collects at every poll and wipes what it empties, so that a lost root shows at once.
    Always,
}

/// When to collect.
#[derive(Debug)]
pub(super) struct Policy {
    mode: CollectionMode,
    nursery_size: usize,
    /// The bytes of roots at the last collection. The nursery is never smaller than a multiple of
    /// this, or scanning a deep stack again and again would take quadratic time.
    root_bytes: usize,
    next_major: usize,
}

impl Policy {
    pub(super) fn new(mode: CollectionMode) -> Policy {
        Policy { mode, nursery_size: LEAST_NURSERY, root_bytes: 0, next_major: LEAST_MAJOR }
    }

    fn adapt_nursery(&mut self, allocated: usize, survived: usize) {
        if survived > allocated / 16 {
            self.nursery_size = (self.nursery_size * 2).min(MOST_NURSERY);
        } else if survived < allocated / 128 {
            self.nursery_size = (self.nursery_size / 2).max(LEAST_NURSERY);
        }
    }
}

/// A collection under way. An engine shows it each of its roots.
pub struct Tracer<'h> {
    memory: &'h mut Memory,
    /// The objects being moved are those in either range, each given as a start and a size.
    condemned: [(usize, usize); 2],
    top: usize,
    roots: usize,
    /// The table of symbols, if this collection is to sweep it.
    symbols: Option<&'h mut Symbols>,
}

impl Tracer<'_> {
    /// Keeps `root` alive, and updates it.
    #[inline]
    pub fn trace(&mut self, root: &mut Value) {
        self.roots += 1;
        if let Some(symbols) = &mut self.symbols {
            symbols.mark(*root);
        }
        *root = self.forward(*root);
    }

    pub fn trace_all(&mut self, roots: &mut [Value]) {
        roots.iter_mut().for_each(|root| self.trace(root));
    }

    /// Counts words that the engine walked past to find its roots, as part of their cost.
    pub fn walked(&mut self, words: usize) {
        self.roots += words;
    }

    #[inline]
    fn is_condemned(&self, value: Value) -> bool {
        let inside =
            |&(start, size): &(usize, usize)| (value.bits() as usize).wrapping_sub(start) < size;
        self.condemned.iter().any(inside) && value.is_pointer()
    }

    fn forward(&mut self, value: Value) -> Value {
        if self.is_condemned(value) { self.evacuate(value) } else { value }
    }

    #[inline(always)]
    fn evacuate(&mut self, value: Value) -> Value {
        if let Some(moved) = self.moved(value) {
            return moved;
        }
        let from = (value.bits() & !LOW_MASK) as usize;
        let moved = Value::from_bits(self.top as u64 | value.low_bits());
        if value.as_pair().is_some() {
            self.evacuate_list(value);
        } else {
            let words = Header(self.memory.read(from)).words();
            self.memory.copy(from, self.top, words);
            self.top += words * WORD;
            self.memory.words_mut(from, 2).copy_from_slice(&[FORWARDED, moved.bits()]);
        }
        moved
    }

    /// Copies a pair and those that follow it, so that a list ends up in order in memory.
    #[inline]
    fn evacuate_list(&mut self, mut pair: Value) {
        loop {
            let from = self.memory.words_mut((pair.bits() - layout::PAIR) as usize, 2);
            let fields = [from[0], from[1]];
            if fields[0] == FORWARDED {
                return;
            }
            from.copy_from_slice(&[FORWARDED, self.top as u64 | layout::PAIR]);
            self.memory.words_mut(self.top, 2).copy_from_slice(&fields);
            self.top += 2 * WORD;
            pair = Value::from_bits(fields[1]);
            if pair.as_pair().is_none() || !self.is_condemned(pair) {
                return;
            }
        }
    }

    #[inline]
    fn moved(&self, value: Value) -> Option<Value> {
        let words = self.memory.words((value.bits() & !LOW_MASK) as usize, 2);
        (words[0] == FORWARDED).then(|| Value::from_bits(words[1]))
    }

    #[inline(always)]
    fn trace_slot(&mut self, slot: usize) {
        let value = Value::from_bits(self.memory.read(slot));
        if self.is_condemned(value) {
            let moved = self.evacuate(value);
            self.memory.write(slot, moved.bits());
        }
    }

    /// Follows what has been copied, from `next` on, until that copies nothing more.
    fn scan(&mut self, mut next: usize) {
        while next < self.top {
            let word = self.memory.read(next);
            Memory::prefetch(self.memory.read((next + LOOK_AHEAD).min(self.top - WORD)) as usize);
            if let Some(words) = raw_object_words(word) {
                next += words * WORD;
            } else {
                self.trace_slot(next);
                next += WORD;
            }
        }
    }

    /// Marks the symbols in a stretch of objects or of static slots. It is a pass of its own, so
    /// that [`scan`](Self::scan) pays nothing for symbols.
    fn mark_symbols(&mut self, space: Space) {
        let Some(symbols) = &mut self.symbols else { return };
        let mut next = space.start;
        while next < space.top {
            let word = self.memory.read(next);
            symbols.mark(Value::from_bits(word));
            next += raw_object_words(word).unwrap_or(1) * WORD;
        }
    }

    fn keep_survivors(&self, hashes: FxHashMap<Value, u32>, into: &mut FxHashMap<Value, u32>) {
        into.extend(
            hashes.into_iter().filter_map(|(value, hash)| Some((self.moved(value)?, hash))),
        );
    }
}

/// The size of the object that `word` heads, if it is a header and the contents are not values.
#[inline(always)]
fn raw_object_words(word: u64) -> Option<usize> {
    (word as u8 == layout::HEADER && !Header(word).holds_values()).then(|| Header(word).words())
}

impl Heap {
    /// Collects garbage. `roots` must trace every value that its caller will use again.
    pub fn collect(&mut self, roots: &mut dyn FnMut(&mut Tracer)) -> Result<()> {
        let started = Instant::now();
        let allocated = self.nursery().used();
        let before = self.old;
        let major = self.needs_major();
        let to = if major { Space::at(self.spare_start) } else { self.old };
        let sweeps = major && self.symbols_are_worth_sweeping();
        self.drain_log();
        let mut tracer = Tracer {
            memory: &mut self.memory,
            condemned: [
                (self.nursery_start, allocated),
                (before.start, if major { before.used() } else { 0 }),
            ],
            top: to.top,
            roots: self.statics.used() / WORD,
            symbols: sweeps.then_some(&mut self.symbols),
        };
        roots(&mut tracer);
        self.waiting.iter_mut().for_each(|roots| roots.trace(&mut tracer));
        tracer.trace_all(&mut self.handles.borrow_mut().values);
        (self.statics.start..self.statics.top)
            .step_by(WORD)
            .for_each(|slot| tracer.trace_slot(slot));
        if !major {
            self.remembered.iter().for_each(|&slot| tracer.trace_slot(slot));
        }
        self.remembered.clear();
        tracer.scan(to.top);
        tracer.mark_symbols(self.statics);
        tracer.mark_symbols(Space { top: tracer.top, ..to });

        if major {
            tracer.keep_survivors(mem::take(&mut self.old_hashes), &mut self.old_hashes);
        }
        tracer.keep_survivors(mem::take(&mut self.young_hashes), &mut self.old_hashes);
        self.policy.root_bytes = tracer.roots * WORD;
        self.old = Space { top: tracer.top, ..to };
        self.stats.bytes_allocated += allocated as u64;
        if sweeps {
            let freed = self.symbols.sweep();
            self.refund(freed);
        }
        if major {
            self.finish_major(before);
        } else {
            self.stats.minor_collections += 1;
            self.policy.adapt_nursery(allocated, self.old.used() - before.used());
        }
        self.discard(self.nursery(), self.nursery_size().max(MOST_NURSERY) * 2);
        self.empty_nursery();
        self.stats.collection_time += started.elapsed();
        if major && self.old.used() + self.external_bytes > self.max_heap {
            return Err(Unwind::Limit(Limit::Heap));
        }
        Ok(())
    }

    /// Makes the next poll collect both generations.
    pub fn request_major_collection(&mut self) {
        self.policy.next_major = 0;
        self.request_collection();
    }

    fn needs_major(&self) -> bool {
        let stressed = self.policy.mode == CollectionMode::Always
            && self.collections() % STRESS_MAJOR_PERIOD == STRESS_MAJOR_PERIOD - 1;
        stressed || self.old.used() >= self.policy.next_major || self.may_be_over_limit()
    }

    fn may_be_over_limit(&self) -> bool {
        self.old.used() + self.nursery().used() + self.external_bytes > self.max_heap
    }

    fn symbols_are_worth_sweeping(&self) -> bool {
        self.symbols.bytes > self.old.used() / FEW_SYMBOLS
            || self.may_be_over_limit()
            || self.policy.mode == CollectionMode::Always
    }

    fn finish_major(&mut self, emptied: Space) {
        self.stats.major_collections += 1;
        self.spare_start = emptied.start;
        self.policy.next_major = (self.old.used() * OLD_GROWTH).max(LEAST_MAJOR);
        let room = self.max_heap.saturating_sub(self.old.used() + self.external_bytes);
        self.symbols.plan_sweep(self.old.used() + self.policy.root_bytes, room);
        self.discard(emptied, KEPT_WARM);
    }

    fn discard(&mut self, emptied: Space, kept: usize) {
        match self.policy.mode {
            CollectionMode::WhenFull => self.memory.release(emptied.start + kept..emptied.top),
            CollectionMode::Always => {
                self.memory.words_mut(emptied.start, emptied.used() / WORD).fill(POISON)
            }
        }
    }

    fn nursery_size(&self) -> usize {
        self.policy.nursery_size.max(self.policy.root_bytes * 2).min(self.max_heap / 4)
    }

    pub(super) fn empty_nursery(&mut self) {
        let limit = (self.nursery_start + self.nursery_size()).min(self.nursery_end());
        self.registers.cursor.set(self.nursery_start);
        self.registers.allocation_limit.set(limit);
        self.collection_wanted = self.policy.mode == CollectionMode::Always;
    }
}
