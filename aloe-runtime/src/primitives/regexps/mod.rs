//! Making regular expressions. The prelude supplies keywords, and calls the procedures that replace.

mod matching;
mod replacing;
mod search;

use aloe_syntax::regexp::Notation::{self, Perl, Plain};

pub use matching::ROWS as MATCHING;
pub use replacing::ROWS as REPLACING;

use super::row::tags::*;
use super::row::{Primitive, pure, reads};
use crate::{Result, Runtime, Tags, Value};

const TEXT: Tags = STRING.or(BYTES);
const PATTERN: Tags = TEXT.or(RECORD);
const INPUT: Tags = TEXT.or(RECORD);

macro_rules! test {
    ($name:literal, $source:expr, $notation:pat) => {
        pure($name, &[ANY], BOOLEAN, |rt, args| {
            let fits = |regexp| {
                rt.is(rt.regexp_source(regexp), $source)
                    && matches!(rt.regexp_notation(regexp), $notation)
            };
            Ok(rt.as_regexp(args[0]).is_some_and(fits).into())
        })
    };
}

pub const ROWS: &[Primitive] = &[
    test!("regexp?", STRING, _),
    test!("pregexp?", STRING, Perl),
    test!("byte-regexp?", BYTES, _),
    test!("byte-pregexp?", BYTES, Perl),
    reads("#%regexp", &[TEXT, ANY], RECORD.or(STRING), |rt, args| {
        make(rt, args[0], if args[1].is_true() { Perl } else { Plain })
    }),
    pure("regexp-max-lookbehind", &[RECORD], EXACT_INTEGER, max_lookbehind),
    reads("regexp-quote", &[TEXT, ANY], TEXT, |rt, args| {
        let ignores_case = args.get(1) == Some(&Value::FALSE);
        let around = if ignores_case { ["(?i:", ")"] } else { ["", ""] };
        escape(rt, "regexp-quote", args[0], r"\.*+?|()[]{}^$", around)
    })
    .optional(1),
    reads("regexp-replace-quote", &[TEXT], TEXT, |rt, args| {
        escape(rt, "regexp-replace-quote", args[0], r"\&", ["", ""])
    }),
];

/// A regular expression, or a string that says what is wrong with it.
fn make(rt: &mut Runtime, source: Value, notation: Notation) -> Result {
    let Some(regexp) = rt.spelled(source, notation)? else {
        return Err(rt.wrong_type("regexp", "string?", source));
    };
    match regexp.parse() {
        Ok(_) => rt.regexp_value(&regexp),
        Err(fault) => Ok(rt.heap.string(&fault)?.into()),
    }
}

fn max_lookbehind(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "regexp-max-lookbehind";
    if rt.as_regexp(args[0]).is_none() {
        return Err(rt.wrong_type(who, "(or regexp? byte-regexp?)", args[0]));
    }
    let lookbehind = rt.pattern_arg(who, args[0])?.lookbehind;
    rt.integer(lookbehind as u64)
}

/// Puts a backslash before each of the `special` characters.
fn escape(rt: &mut Runtime, who: &str, text: Value, special: &str, around: [&str; 2]) -> Result {
    let escaped = |original: &[u8]| -> Vec<u8> {
        let marked = original.iter().flat_map(|&byte| {
            special.as_bytes().contains(&byte).then_some(b'\\').into_iter().chain([byte])
        });
        around[0].bytes().chain(marked).chain(around[1].bytes()).collect()
    };
    match (rt.heap.as_string(text), rt.heap.as_bytes(text)) {
        (Some(string), _) => {
            let escaped = escaped(rt.heap.text(string).as_bytes());
            Ok(rt.heap.string(&String::from_utf8_lossy(&escaped))?.into())
        }
        (_, Some(bytes)) => Ok(rt.heap.byte_string(&escaped(rt.heap.bytes(bytes)))?.into()),
        _ => Err(rt.wrong_type(who, "(or/c string? bytes?)", text)),
    }
}
