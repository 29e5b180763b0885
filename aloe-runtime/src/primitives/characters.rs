//! Characters.

use super::row::tags::*;
use super::row::{Primitive, has_tag, pure};
use super::{Characters, Comparison, Intrinsic};
use crate::{Result, Runtime, Value};

macro_rules! comparison {
    ($name:literal, $holds:ident) => {
        comparison!($name, $holds, |c| c).opens(Intrinsic::CompareChars(Comparison::$holds))
    };
    ($name:literal, $holds:ident, $key:expr) => {
        pure($name, &[CHAR, CHAR], BOOLEAN, |rt, args| {
            let key = |rt: &mut Runtime, value| rt.char_arg($name, value).map($key);
            all_neighbours(rt, args, key, |_, a, b| Comparison::$holds.holds(a, b))
        })
        .rest()
    };
}

macro_rules! function {
    ($name:literal, $result:ident, $function:expr) => {
        pure($name, &[CHAR], $result, |rt, args| Ok($function(rt.char_arg($name, args[0])?).into()))
    };
}

const CAPITALS: Characters = Characters(b'A', b'Z');
const SMALL_LETTERS: Characters = Characters(b'a', b'z');
const DIGITS: Characters = Characters(b'0', b'9');
const SPACES: &[Characters] = &[Characters(b' ', b' '), Characters(b'\t', b'\r')];

pub const ROWS: &[Primitive] = &[
    has_tag!("char?", CHAR),
    function!("char->integer", FIXNUM, |c| c as i32).opens(Intrinsic::CharToInteger),
    pure("integer->char", &[FIXNUM], CHAR, from_integer).opens(Intrinsic::IntegerToChar),
    comparison!("char=?", Equal),
    comparison!("char<?", Less),
    comparison!("char<=?", LessOrEqual),
    comparison!("char>?", Greater),
    comparison!("char>=?", GreaterOrEqual),
    comparison!("char-ci=?", Equal, fold_case),
    comparison!("char-ci<?", Less, fold_case),
    comparison!("char-ci<=?", LessOrEqual, fold_case),
    comparison!("char-ci>?", Greater, fold_case),
    comparison!("char-ci>=?", GreaterOrEqual, fold_case),
    function!("char-alphabetic?", BOOLEAN, char::is_alphabetic)
        .opens(Intrinsic::CharClass(&[SMALL_LETTERS, CAPITALS])),
    function!("char-numeric?", BOOLEAN, char::is_numeric).opens(Intrinsic::CharClass(&[DIGITS])),
    function!("char-whitespace?", BOOLEAN, char::is_whitespace).opens(Intrinsic::CharClass(SPACES)),
    function!("char-upper-case?", BOOLEAN, char::is_uppercase)
        .opens(Intrinsic::CharClass(&[CAPITALS])),
    function!("char-lower-case?", BOOLEAN, char::is_lowercase)
        .opens(Intrinsic::CharClass(&[SMALL_LETTERS])),
    function!("char-upcase", CHAR, upcase).opens(Intrinsic::ChangeCase(SMALL_LETTERS, b'A')),
    function!("char-downcase", CHAR, downcase).opens(Intrinsic::ChangeCase(CAPITALS, b'a')),
];

/// Whether each argument is `related` to the next. All are checked, whatever the answer.
#[inline(always)]
pub(super) fn all_neighbours<T: Copy>(
    rt: &mut Runtime,
    args: &[Value],
    check: impl Fn(&mut Runtime, Value) -> Result<T>,
    related: impl Fn(&Runtime, T, T) -> bool,
) -> Result {
    let (mut previous, mut all) = (check(rt, args[0])?, true);
    for &value in &args[1..] {
        let next = check(rt, value)?;
        all = all && related(rt, previous, next);
        previous = next;
    }
    Ok(all.into())
}

fn from_integer(rt: &mut Runtime, args: &[Value]) -> Result {
    let c = args[0].as_fixnum().and_then(|code| char::from_u32(code.try_into().ok()?));
    c.map(Value::from)
        .ok_or_else(|| rt.wrong_type("integer->char", "valid-unicode-scalar-value?", args[0]))
}

/// A character whose capital is several stays as it is, but for Greek with an iota beneath.
pub(super) fn upcase(c: char) -> char {
    if c.is_ascii() {
        return c.to_ascii_uppercase();
    }
    let offset = match c {
        '\u{1F80}'..='\u{1FAF}' if c as u32 & 8 == 0 => 8,
        'ᾳ' | 'ῃ' | 'ῳ' => 9,
        _ => 0,
    };
    let mut capitals = c.to_uppercase();
    if capitals.len() == 1 { capitals.next() } else { char::from_u32(c as u32 + offset) }
        .unwrap_or(c)
}

fn downcase(c: char) -> char {
    if c.is_ascii() { c.to_ascii_lowercase() } else { c.to_lowercase().next().unwrap_or(c) }
}

/// The Turkish forms of `i` match only themselves.
pub(super) fn fold_case(c: char) -> char {
    if matches!(c, 'İ' | 'ı') { c } else { downcase(upcase(c)) }
}
