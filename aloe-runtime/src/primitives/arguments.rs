//! Checks on arguments. Each takes the primitive's name, and fails as Racket does.

use std::ops::Range;

use super::pairs::Stop;
use crate::heap::View;
use crate::value::{Bytes, Cell, Pair, Record, StructTypeId, Symbol, Text, Vector};
use crate::{Builtin, Result, Runtime, Tag, Tags, Unwind, Value};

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
    bytes_arg "bytes?" -> Bytes = |heap, value| heap.as_bytes(value);
    byte_arg "byte?" -> u8 = |_, value| value.as_byte();
    box_arg "box?" -> Cell = |heap, value| heap.as_cell(value);
    char_arg "char?" -> char = |_, value| value.as_char();
    symbol_arg "symbol?" -> Symbol = |_, value| value.as_symbol();
    fixnum_arg "fixnum?" -> i64 = |_, value| value.as_fixnum();
    float_arg "flonum?" -> f64 = |heap, value| heap.as_float(value);
    record_arg "struct?" -> Record = |_, value| value.as_record();
    struct_type_arg "struct-type?" -> StructTypeId = |_, value| value.as_struct_type();
}

impl Runtime {
    /// An exact integer that is not negative. A bignum counts as `usize::MAX`.
    #[inline]
    pub fn count_arg(&mut self, who: &str, value: Value) -> Result<usize> {
        self.size_arg(who, "exact-nonnegative-integer?", value)
    }

    /// As [`count_arg`](Runtime::count_arg), where Racket has other words for what it expects.
    #[inline]
    pub fn size_arg(&mut self, who: &str, expected: &str, value: Value) -> Result<usize> {
        if let Some(count) = value.as_count() {
            return Ok(count);
        }
        match self.heap.view(value) {
            View::Bignum(n) if !self.heap.is_negative(n) => Ok(usize::MAX),
            _ => Err(self.wrong_type(who, expected, value)),
        }
    }

    /// An index into `object`, which is a vector or a string of this length.
    #[inline]
    pub fn index_arg(
        &mut self,
        who: &str,
        object: Value,
        length: usize,
        index: Value,
    ) -> Result<usize> {
        let valid = index.as_count().filter(|&index| index < length);
        valid.ok_or_else(|| self.bad_index(who, object, length, index))
    }

    /// What errors call an object that has an index.
    fn noun(&self, object: Value) -> &'static str {
        let builtin = object.as_record().and_then(|it| Builtin::of(self.heap.record_type(it)));
        match (self.heap.tag(object), builtin) {
            (_, Some(Builtin::Flvector)) => "flvector",
            (_, Some(Builtin::Fxvector)) => "fxvector",
            (_, Some(Builtin::OutputPort)) => "port content",
            (Tag::Bytes, _) => "byte string",
            (tag, _) => tag.name(),
        }
    }

    #[cold]
    fn bad_index(&mut self, who: &str, object: Value, length: usize, index: Value) -> Unwind {
        let (kind, shown) = (self.noun(object), self.show(index));
        if !self.is(index, Tags::EXACT_INTEGER) || self.is_below_zero(index) {
            let problem = format!(
                "contract violation\n  expected: exact-nonnegative-integer?\n  given: {shown}\n  \
                 argument position: 2nd\n  first argument...:\n   {}",
                self.show(object)
            );
            return self.contract_error(who, &problem, &[]);
        }
        let problem = match length.checked_sub(1) {
            None => format!("index is out of range for empty {kind}\n  index: {shown}"),
            Some(last) => {
                format!("index is out of range\n  index: {shown}\n  valid range: [0, {last}]")
            }
        };
        self.contract_error(who, &problem, &[(kind, object)])
    }

    /// The part of `object` that `bounds` picks out. They are a start and an end, both optional.
    #[inline]
    pub fn range_arg(
        &mut self,
        who: &str,
        object: Value,
        length: usize,
        bounds: &[Value],
    ) -> Result<Range<usize>> {
        let start = bounds.first().map_or(Ok(0), |&start| self.count_arg(who, start))?;
        let end = bounds.get(1).map_or(Ok(length), |&end| self.count_arg(who, end))?;
        if start <= end && end <= length {
            return Ok(start..end);
        }
        let shown = |index: usize| self.show(bounds[index]);
        let problem = if start > length {
            format!("starting index is out of range\n  starting index: {}", shown(0))
        } else if end > length {
            format!("ending index is out of range\n  ending index: {}", shown(1))
        } else {
            format!(
                "ending index is smaller than starting index\n  ending index: {end}\n  starting index: {start}"
            )
        };
        let problem = format!("{problem}\n  valid range: [0, {length}]");
        Err(self.contract_error(who, &problem, &[(self.noun(object), object)]))
    }

    /// The choice whose name is the symbol `value`.
    pub fn choice_arg<T: Copy>(
        &mut self,
        who: &str,
        choices: &[(&str, T)],
        value: Value,
    ) -> Result<T> {
        let name = value.as_symbol().map(|symbol| self.symbol_text(symbol));
        let choice = choices.iter().find(|choice| Some(choice.0) == name).map(|choice| choice.1);
        choice.ok_or_else(|| {
            let names: String = choices.iter().flat_map(|choice| [" '", choice.0]).collect();
            self.wrong_type(who, &format!("(or/c{names})"), value)
        })
    }

    /// The name that a procedure of the prelude passes, for errors to be reported in.
    pub fn caller_arg(&mut self, name: Value) -> Result<String> {
        self.symbol_arg("library", name).map(|name| self.symbol_text(name).to_owned())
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
        let mut length = 0;
        let stop = self.walk(list, |_| {
            length += 1;
            false
        });
        matches!(stop, Stop::End(Value::NULL)).then_some(length)
    }
}
