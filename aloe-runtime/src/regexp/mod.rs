//! Regular expressions. A pattern is compiled to a [`Program`], which a [`Matcher`] runs by
//! backtracking, as Racket's does.
//!
//! The value is a record of its source. Programs are kept outside the heap, in a cache of bounded
//! size, and one that has been dropped is compiled again.

mod compile;
mod matcher;
mod sets;
mod subject;

use std::rc::Rc;

use aloe_syntax::regexp::{Alphabet, Fault, Notation, Regexp};
use rustc_hash::FxHashMap;

pub(crate) use compile::Program;
pub(crate) use matcher::{Matcher, Stacks};
pub(crate) use subject::{Chars, Encoded, Raw, Subject};

use crate::value::Record;
use crate::{Builtin, Result, Runtime, Unwind, Value};

/// The cache is emptied when its programs come from this many bytes of source.
const CACHED_SOURCE: usize = 256 << 10;

/// The fields of the record.
#[derive(Clone, Copy)]
enum Field {
    /// An immutable string or byte string.
    Source,
    IsPerl,
    /// A number that no other regular expression has, by which the cache knows it.
    Serial,
}

#[derive(Default)]
pub(crate) struct Regexps {
    cache: FxHashMap<Value, Rc<Program>>,
    cached_source: usize,
    made: usize,
    pub(crate) stacks: Stacks,
}

impl Regexps {
    fn keep(&mut self, serial: Value, regexp: &Regexp) -> std::result::Result<Rc<Program>, Fault> {
        let program = Rc::new(Program::of(regexp)?);
        if self.cached_source > CACHED_SOURCE {
            (self.cache, self.cached_source) = Default::default();
        }
        self.cached_source += regexp.source.len() + 1;
        self.cache.insert(serial, program.clone());
        Ok(program)
    }
}

impl Runtime {
    #[inline]
    pub(crate) fn as_regexp(&self, value: Value) -> Option<Record> {
        value.as_record().filter(|&record| self.heap.record_type(record) == Builtin::Regexp.into())
    }

    pub(crate) fn regexp_source(&self, regexp: Record) -> Value {
        self.heap.field(regexp, Field::Source as usize)
    }

    pub(crate) fn regexp_notation(&self, regexp: Record) -> Notation {
        let is_perl = self.heap.field(regexp, Field::IsPerl as usize).is_true();
        if is_perl { Notation::Perl } else { Notation::Plain }
    }

    /// The regular expression that a string or a byte string spells.
    pub(crate) fn spelled(&self, source: Value, notation: Notation) -> Result<Option<Regexp>> {
        let (source, alphabet) = match (self.heap.as_string(source), self.heap.as_bytes(source)) {
            (Some(string), _) => (self.heap.text(string), Alphabet::Chars),
            (_, Some(bytes)) => {
                let chars = self.heap.bytes(bytes).iter().map(|&byte| char::from(byte));
                (chars.collect(), Alphabet::Bytes)
            }
            _ => return Ok(None),
        };
        self.heap.check_room(source.len().saturating_mul(Program::MOST_BYTES_PER_UNIT))?;
        Ok(Some(Regexp { source, notation, alphabet }))
    }

    /// The value of a regular expression that is known to be valid. It is compiled when it is used.
    pub(crate) fn regexp_value(&mut self, regexp: &Regexp) -> Result {
        let source: Value = match regexp.alphabet {
            Alphabet::Chars => self.heap.string(&regexp.source)?.into(),
            Alphabet::Bytes => {
                let bytes: Vec<u8> = regexp.source.chars().map(|c| c as u8).collect();
                self.heap.byte_string(&bytes)?.into()
            }
        };
        self.heap.freeze(source);
        self.regexps.made += 1;
        let fields =
            [source, (regexp.notation == Notation::Perl).into(), Value::count(self.regexps.made)];
        Ok(self.heap.record(Builtin::Regexp.into(), &fields)?.into())
    }

    /// The program of a regular expression, or of the one that a string or a byte string spells.
    #[inline]
    pub(crate) fn pattern_arg(&mut self, who: &str, pattern: Value) -> Result<Rc<Program>> {
        let serial = self.as_regexp(pattern).map(|it| self.heap.field(it, Field::Serial as usize));
        match serial.and_then(|serial| self.regexps.cache.get(&serial)) {
            Some(program) => Ok(program.clone()),
            None => self.compile_pattern(who, pattern, serial),
        }
    }

    fn compile_pattern(
        &mut self,
        who: &str,
        pattern: Value,
        serial: Option<Value>,
    ) -> Result<Rc<Program>> {
        let (source, notation) = match self.as_regexp(pattern) {
            Some(regexp) => (self.regexp_source(regexp), self.regexp_notation(regexp)),
            None => (pattern, Notation::Plain),
        };
        let Some(regexp) = self.spelled(source, notation)? else {
            let expected = "(or/c regexp? byte-regexp? string? bytes?)";
            return Err(self.wrong_type(who, expected, pattern));
        };
        let program = match serial {
            Some(serial) => self.regexps.keep(serial, &regexp),
            None => Program::of(&regexp).map(Rc::new),
        };
        program.map_err(|fault| self.bad_pattern(who, &fault, source))
    }

    #[cold]
    pub(crate) fn bad_pattern(&mut self, who: &str, fault: &str, source: Value) -> Unwind {
        self.contract_error(who, fault, &[("pattern", source)])
    }
}
