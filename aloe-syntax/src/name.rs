//! Interned names.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Table, define_id};

define_id! {
    /// The text of an identifier, symbol or keyword. Equal texts have equal names.
    pub Name
}

#[derive(Clone, Debug, Default)]
pub struct Names {
    texts: Table<Name, Arc<str>>,
    by_text: FxHashMap<Arc<str>, Name>,
}

impl Names {
    pub fn intern(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| {
            let name = self.uninterned(text);
            self.by_text.insert(self.texts[name].clone(), name);
            name
        })
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.by_text.get(text).copied()
    }

    /// A name that differs from every other, whatever its text.
    pub fn uninterned(&mut self, text: &str) -> Name {
        self.texts.push(text.into())
    }
}

impl Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.texts[name]
    }
}
