//! The table of symbols and keywords.
//!
//! A symbol is an index into this table, so it never moves and storing one needs no barrier. Some
//! major collections also look for every symbol that is still held, and free the other entries.

use std::rc::Rc;

use aloe_syntax::{Id, Table};
use rustc_hash::FxHashMap;

use super::Heap;
use crate::tables::KeyHash;
use crate::value::Symbol;
use crate::{Result, Value};

/// About what the table spends on an entry besides its text.
const ENTRY_BYTES: usize = 96;
/// The table grows by at least this much before it asks to be swept.
const LEAST_GROWTH: usize = 256 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Liveness {
    Unseen,
    /// The sweep that is under way has found it.
    Seen,
    /// Generated code may hold it, where no collection looks.
    Pinned,
}

#[derive(Debug)]
struct Entry {
    /// `None` while the entry is free.
    text: Option<Rc<str>>,
    /// Worked out when the symbol is first a key.
    hash: Option<KeyHash>,
    liveness: Liveness,
}

#[derive(Debug, Default)]
pub(super) struct Symbols {
    entries: Table<Symbol, Entry>,
    by_text: FxHashMap<Rc<str>, Symbol>,
    free: Vec<Symbol>,
    /// What the entries in use count for against the heap's limit.
    pub(super) bytes: usize,
    /// The table asks for a major collection when it is this much above the least growth.
    next_sweep: usize,
}

impl Symbols {
    fn entry_of(&mut self, value: Value) -> Option<&mut Entry> {
        let symbol = value.as_symbol().or(value.as_keyword())?;
        (symbol.index() < self.entries.len()).then(|| &mut self.entries[symbol])
    }

    /// Keeps `value` through the next sweep, if it is a symbol or a keyword.
    #[inline]
    pub(super) fn mark(&mut self, value: Value) {
        if let Some(Entry { liveness: liveness @ Liveness::Unseen, .. }) = self.entry_of(value) {
            *liveness = Liveness::Seen;
        }
    }

    /// Frees each entry that is neither marked nor pinned, and says how many bytes that was.
    pub(super) fn sweep(&mut self) -> usize {
        let entries = &mut self.entries;
        self.by_text.retain(|_, &mut symbol| entries[symbol].liveness != Liveness::Unseen);
        let mut freed = 0;
        for symbol in (0..entries.len()).rev().map(Symbol::from_index) {
            let entry = &mut entries[symbol];
            if entry.liveness == Liveness::Seen {
                entry.liveness = Liveness::Unseen;
            } else if entry.liveness == Liveness::Unseen
                && let Some(text) = entry.text.take()
            {
                freed += ENTRY_BYTES + text.len();
                self.free.push(symbol);
            }
        }
        self.bytes -= freed;
        freed
    }

    /// Lets the table grow by as much as a sweep has to look through, but well within `room`.
    pub(super) fn plan_sweep(&mut self, traced_bytes: usize, room: usize) {
        self.next_sweep = self.bytes + self.bytes.max(traced_bytes).min(room / 2);
    }
}

impl Heap {
    pub(crate) fn intern(&mut self, text: &str) -> Result<Symbol> {
        if let Some(&symbol) = self.symbols.by_text.get(text) {
            return Ok(symbol);
        }
        let text = Rc::<str>::from(text);
        let symbol = self.uninterned(text.clone())?;
        self.symbols.by_text.insert(text, symbol);
        Ok(symbol)
    }

    pub(crate) fn uninterned(&mut self, text: Rc<str>) -> Result<Symbol> {
        self.charge(ENTRY_BYTES + text.len())?;
        self.symbols.bytes += ENTRY_BYTES + text.len();
        if self.symbols.bytes > self.symbols.next_sweep + LEAST_GROWTH {
            self.request_major_collection();
        }
        let entry = Entry { text: Some(text), hash: None, liveness: Liveness::Unseen };
        let Some(symbol) = self.symbols.free.pop() else {
            return Ok(self.symbols.entries.push(entry));
        };
        self.symbols.entries[symbol] = entry;
        Ok(symbol)
    }

    pub(crate) fn symbol_text(&self, symbol: Symbol) -> &str {
        self.symbols.entries[symbol].text.as_deref().expect("a symbol that is held is not freed")
    }

    pub(crate) fn is_interned(&self, symbol: Symbol) -> bool {
        self.symbols.by_text.get(self.symbol_text(symbol)) == Some(&symbol)
    }

    /// What `hash_text` gives for a symbol's text. It is asked only once.
    #[inline(always)]
    pub(crate) fn symbol_hash(
        &mut self,
        symbol: Symbol,
        hash_text: fn(&str) -> KeyHash,
    ) -> KeyHash {
        if let Some(hash) = self.symbols.entries[symbol].hash {
            return hash;
        }
        let hash = hash_text(self.symbol_text(symbol));
        *self.symbols.entries[symbol].hash.insert(hash)
    }

    /// Keeps `value` for good, if it is a symbol or a keyword, so that code may hold its bits.
    pub fn pin_symbol(&mut self, value: Value) {
        if let Some(entry) = self.symbols.entry_of(value) {
            entry.liveness = Liveness::Pinned;
        }
    }
}
