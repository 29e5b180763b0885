//! Checks on arguments. Each takes the primitive's name, and fails as Racket does.

use crate::heap::View;
use crate::value::{Cell, Pair, Record, StructTypeId, Symbol, Text, Vector};
use crate::{Builtin, Result, Runtime, Value};

macro_rules! checks {
    ($($name:ident $expected:literal -> $kind:ty = |$heap:pat_param, $value:ident| $cast:expr;)*) => {
        impl Runtime {$(
            #[inline]
            pub fn $name(&mut self, who: &str, $value: Value) -> Result<$kind> {
                let $heap = &self.heap;
                match $cast {
                    Some(checked) => Ok(checked),
                    None => Err(self.wrong_type(who, $expected, $value)),
                }
            }
        )*}
    };
}

checks! {
    pair_arg "pair?" -> Pair = |_, value| value.as_pair();
    vector_arg "vector?" -> Vector = |_, value| value.as_vector();
    string_arg "string?" -> Text = |heap, value| heap.as_string(value);
    box_arg "box?" -> Cell = |heap, value| heap.as_cell(value);
    char_arg "char?" -> char = |_, value| value.as_char();
    symbol_arg "symbol?" -> Symbol = |_, value| value.as_symbol();
    fixnum_arg "fixnum?" -> i64 = |_, value| value.as_fixnum();
    record_arg "struct?" -> Record = |_, value| value.as_record();
    struct_type_arg "struct-type?" -> StructTypeId = |_, value| value.as_struct_type();
}

impl Runtime {
    /// An exact integer that is not negative. A bignum counts as `usize::MAX`.
    #[inline]
    pub fn count_arg(&mut self, who: &str, value: Value) -> Result<usize> {
        match (value.as_count(), self.heap.view(value)) {
            (Some(count), _) => Ok(count),
            (_, View::Bignum(n)) if !self.heap.is_negative(n) => Ok(usize::MAX),
            _ => Err(self.wrong_type(who, "exact-nonnegative-integer?", value)),
        }
    }

    /// Checks for a proper list, and gives its length.
    #[inline]
    pub fn list_arg(&mut self, who: &str, value: Value) -> Result<usize> {
        self.list_length(value).ok_or_else(|| self.wrong_type(who, "list?", value))
    }

    /// A copy of a string's text.
    pub fn text_arg(&mut self, who: &str, value: Value) -> Result<String> {
        self.string_arg(who, value).map(|string| self.heap.text(string))
    }

    /// `value`, if it is a record of this built-in type or of a descendant.
    #[inline]
    pub fn as_builtin(&self, value: Value, builtin: Builtin) -> Option<Record> {
        let record = value.as_record()?;
        self.is_subtype(self.heap.record_type(record), builtin.into()).then_some(record)
    }

    /// The length of a proper list: not of one that ends in another value, or never ends.
    #[inline]
    pub fn list_length(&self, list: Value) -> Option<usize> {
        // Brent's method: a cycle comes back to a mark that is moved at each power of two.
        let (mut rest, mut mark, mut length) = (list, list, 0usize);
        while let Some(pair) = rest.as_pair() {
            rest = self.heap.cdr(pair);
            length += 1;
            if rest == mark {
                return None;
            }
            if length & (length - 1) == 0 {
                mark = rest;
            }
        }
        (rest == Value::NULL).then_some(length)
    }
}
