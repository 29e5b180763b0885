//! Symbols and keywords, which share the heap's table of names.
//!
//! A [`Symbol`] that Rust keeps across a collection must be rooted, like any other value.

use crate::value::Symbol;
use crate::{Result, Runtime};

impl Runtime {
    pub fn intern(&mut self, text: &str) -> Result<Symbol> {
        self.heap.intern(text)
    }

    /// A symbol that differs from every other, whatever its text.
    pub fn uninterned(&mut self, text: &str) -> Result<Symbol> {
        self.heap.uninterned(text.into())
    }

    pub fn symbol_text(&self, symbol: Symbol) -> &str {
        self.heap.symbol_text(symbol)
    }
}
