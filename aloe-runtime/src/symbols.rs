//! The table of symbols and keywords. Its entries are never freed, so they count against the heap.

use aloe_syntax::{Id, Name};

use crate::value::Symbol;
use crate::{Result, Runtime};

/// About what the table spends on an entry besides its text.
const ENTRY_BYTES: usize = 96;

impl Runtime {
    pub fn intern(&mut self, text: &str) -> Result<Symbol> {
        let name = match self.symbols.find(text) {
            Some(name) => name,
            None => {
                self.heap.charge(ENTRY_BYTES + text.len())?;
                self.symbols.intern(text)
            }
        };
        Ok(Symbol::from_index(name.index()))
    }

    /// A symbol that differs from every other, whatever its text.
    pub fn uninterned(&mut self, text: &str) -> Result<Symbol> {
        self.heap.charge(ENTRY_BYTES + text.len())?;
        Ok(Symbol::from_index(self.symbols.uninterned(text).index()))
    }

    pub fn symbol_text(&self, symbol: Symbol) -> &str {
        &self.symbols[Name::from_index(symbol.index())]
    }
}
