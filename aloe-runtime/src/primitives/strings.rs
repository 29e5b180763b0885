//! Making, comparing and changing strings.

use std::cmp::Ordering;
use std::ops::Range;

use super::characters::{all_neighbours, fold_case};
use super::row::tags::*;
use super::row::{Primitive, has_tag, reads, writes};
use super::{Comparison, Intrinsic};
use crate::value::{CodePoint, Text};
use crate::{Result, Runtime, Value};

macro_rules! comparison {
    ($name:literal, $holds:ident, $order:ident) => {
        comparison!($name, |rt, a, b| Comparison::$holds.holds($order(rt, a, b), Ordering::Equal))
    };
    ($name:literal, $related:expr) => {
        reads($name, &[STRING, STRING], BOOLEAN, |rt, args| {
            all_neighbours(rt, args, |rt, value| rt.string_arg($name, value), $related)
        })
        .rest()
    };
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    has_tag!("string?", STRING),
    reads("non-empty-string?", &[ANY], BOOLEAN, is_non_empty)
        .opens(Intrinsic::Bounded { surely: NONE, possibly: STRING }),
    reads("string", &[CHAR], STRING, of_chars).rest(),
    reads("make-string", &[FIXNUM, CHAR], STRING, make).optional(1),
    reads("string-length", &[STRING], FIXNUM, length).opens(Intrinsic::StringLength),
    reads("string-ref", &[STRING, FIXNUM], CHAR, get).opens(Intrinsic::StringRef),
    writes("string-set!", &[STRING, FIXNUM, CHAR], VOID, set).opens(Intrinsic::StringSet),
    writes("string-fill!", &[STRING, CHAR], VOID, fill),
    reads("substring", &[STRING, FIXNUM, FIXNUM], STRING, |rt, args| part(rt, "substring", args)).optional(1),
    reads("string-copy", &[STRING], STRING, |rt, args| part(rt, "string-copy", args)),
    writes("string-copy!", &[STRING, FIXNUM, STRING, FIXNUM, FIXNUM], VOID, copy_into).optional(2),
    reads("string-append", &[STRING], STRING, append).rest(),
    reads("string->list", &[STRING], LIST, to_list),
    reads("list->string", &[LIST], STRING, from_list),
    reads("string-upcase", &[STRING], STRING, |rt, args| recase(rt, "string-upcase", str::to_uppercase, char::to_ascii_uppercase, args[0])),
    reads("string-downcase", &[STRING], STRING, |rt, args| recase(rt, "string-downcase", str::to_lowercase, char::to_ascii_lowercase, args[0])),

    comparison!("string=?", Runtime::same_text),
    comparison!("string<?", Less, order),
    comparison!("string<=?", LessOrEqual, order),
    comparison!("string>?", Greater, order),
    comparison!("string>=?", GreaterOrEqual, order),
    comparison!("string-ci=?", Equal, folded_order),
    comparison!("string-ci<?", Less, folded_order),
    comparison!("string-ci<=?", LessOrEqual, folded_order),
    comparison!("string-ci>?", Greater, folded_order),
    comparison!("string-ci>=?", GreaterOrEqual, folded_order),
];

impl Runtime {
    #[inline]
    pub(crate) fn same_text(&self, a: Text, b: Text) -> bool {
        let codes = |string| bytemuck::cast_slice::<_, u32>(self.heap.chars(string));
        codes(a) == codes(b)
    }

    #[inline]
    pub(crate) fn substring(&mut self, string: Text, range: Range<usize>) -> Result {
        let copy = self.heap.blank_string(range.len())?;
        self.heap.copy_chars(string, range, copy, 0);
        Ok(copy.into())
    }

    /// A new string of the parts, one after another.
    #[inline]
    pub(super) fn concatenate(&mut self, parts: impl Iterator<Item = Text> + Clone) -> Result {
        let length = parts.clone().map(|part| self.heap.chars(part).len()).sum();
        let (whole, mut at) = (self.heap.blank_string(length)?, 0);
        for part in parts {
            let length = self.heap.chars(part).len();
            self.heap.copy_chars(part, 0..length, whole, at);
            at += length;
        }
        Ok(whole.into())
    }

    /// A new string of the text that `compose` makes.
    #[inline]
    pub(super) fn string_with(
        &mut self,
        compose: impl FnOnce(&mut Runtime, &mut String) -> Result<()>,
    ) -> Result {
        self.with_scratch_text(|rt, text| {
            compose(rt, text)?;
            Ok(rt.heap.string(text)?.into())
        })
    }

    /// Lends `work` an empty buffer.
    #[inline]
    pub(crate) fn with_scratch_text(
        &mut self,
        work: impl FnOnce(&mut Runtime, &mut String) -> Result,
    ) -> Result {
        let mut text = std::mem::take(&mut self.scratch.text);
        let result = work(self, &mut text);
        text.clear();
        self.ports.stray_bytes.get_mut().clear();
        self.scratch.text = text;
        result
    }

    pub(super) fn push_text(&self, out: &mut String, chars: &[CodePoint]) {
        out.extend(chars.iter().map(|&point| char::from(point)));
    }
}

#[inline]
fn order(rt: &Runtime, a: Text, b: Text) -> Ordering {
    rt.heap.chars(a).cmp(rt.heap.chars(b))
}

/// The characters without their case. Going through capitals spells out `ß` and the ligatures.
pub(super) fn folded(chars: &[CodePoint]) -> impl Iterator<Item = char> {
    chars.iter().flat_map(|&point| char::from(point).to_lowercase()).flat_map(|c| {
        // The dotless `ı` must not become `i` on the way.
        let dotless = c == 'ı';
        c.to_uppercase().map(move |capital| if dotless { c } else { fold_case(capital) })
    })
}

fn folded_order(rt: &Runtime, a: Text, b: Text) -> Ordering {
    folded(rt.heap.chars(a)).cmp(folded(rt.heap.chars(b)))
}

#[inline]
fn mutable_arg(rt: &mut Runtime, who: &str, expected: &str, value: Value) -> Result<Text> {
    let string = rt.heap.as_string(value).filter(|&string| !rt.heap.is_immutable(string));
    string.ok_or_else(|| rt.wrong_type(who, expected, value))
}

fn is_non_empty(rt: &mut Runtime, args: &[Value]) -> Result {
    Ok(rt.heap.as_string(args[0]).is_some_and(|string| !rt.heap.chars(string).is_empty()).into())
}

fn of_chars(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.heap.blank_string(args.len())?;
    for (index, &value) in args.iter().enumerate() {
        rt.heap.chars_mut(string)[index] = rt.char_arg("string", value)?.into();
    }
    Ok(string.into())
}

fn make(rt: &mut Runtime, args: &[Value]) -> Result {
    let length = rt.size_arg("make-string", "valid-string-length?", args[0])?;
    let c = args.get(1).map_or(Ok('\0'), |&c| rt.char_arg("make-string", c))?;
    let string = rt.heap.blank_string(length)?;
    rt.heap.chars_mut(string).fill(c.into());
    Ok(string.into())
}

fn length(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.string_arg("string-length", args[0])?;
    Ok(Value::count(rt.heap.chars(string).len()))
}

fn get(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.string_arg("string-ref", args[0])?;
    let index = rt.index_arg("string-ref", args[0], rt.heap.chars(string).len(), args[1])?;
    Ok(char::from(rt.heap.chars(string)[index]).into())
}

fn set(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "string-set!";
    let string = mutable_arg(rt, who, "mutable-string?", args[0])?;
    let index = rt.index_arg(who, args[0], rt.heap.chars(string).len(), args[1])?;
    rt.heap.chars_mut(string)[index] = rt.char_arg(who, args[2])?.into();
    Ok(Value::VOID)
}

fn fill(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = mutable_arg(rt, "string-fill!", "mutable-string?", args[0])?;
    let c = rt.char_arg("string-fill!", args[1])?;
    rt.heap.chars_mut(string).fill(c.into());
    Ok(Value::VOID)
}

/// A string, and the range in it that `bounds` gives.
#[inline]
pub(super) fn slice_arg(
    rt: &mut Runtime,
    who: &str,
    string: Value,
    bounds: &[Value],
) -> Result<(Text, Range<usize>)> {
    let text = rt.string_arg(who, string)?;
    Ok((text, rt.range_arg(who, string, rt.heap.chars(text).len(), bounds)?))
}

#[inline]
fn part(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    let (string, range) = slice_arg(rt, who, args[0], &args[1..])?;
    rt.substring(string, range)
}

fn copy_into(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "string-copy!";
    let target = mutable_arg(rt, who, "(and/c string? (not/c immutable?))", args[0])?;
    rt.count_arg(who, args[1])?;
    rt.string_arg(who, args[2])?;
    args[3..].iter().try_for_each(|&bound| rt.count_arg(who, bound).map(drop))?;
    let (_, room) = slice_arg(rt, who, args[0], &args[1..2])?;
    let (source, range) = slice_arg(rt, who, args[2], &args[3..])?;
    if range.len() > room.len() {
        let lengths = [("target length", room.end), ("needed length", room.start + range.len())];
        let details = lengths.map(|(label, length)| (label, Value::count(length)));
        return Err(rt.contract_error(who, "not enough room in target string", &details));
    }
    rt.heap.copy_chars(source, range, target, room.start);
    Ok(Value::VOID)
}

fn append(rt: &mut Runtime, args: &[Value]) -> Result {
    args.iter().try_for_each(|&value| rt.string_arg("string-append", value).map(drop))?;
    rt.concatenate(args.iter().map(|&checked| Text(checked)))
}

fn to_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.string_arg("string->list", args[0])?;
    let length = rt.heap.chars(string).len();
    rt.heap
        .list_with(length, Value::NULL, |heap, index| char::from(heap.chars(string)[index]).into())
}

fn from_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let length = rt.proper_length("list->string", args[0])?;
    let string = rt.heap.blank_string(length)?;
    let (mut rest, mut index) = (args[0], 0);
    while let Some(pair) = rest.as_pair() {
        rt.heap.chars_mut(string)[index] = rt.char_arg("list->string", rt.heap.car(pair))?.into();
        (rest, index) = (rt.heap.cdr(pair), index + 1);
    }
    Ok(string.into())
}

/// Beyond ASCII, a change of case can depend on the neighbours and alter the length.
fn recase(
    rt: &mut Runtime,
    who: &str,
    change: fn(&str) -> String,
    ascii: impl Fn(&char) -> char,
    string: Value,
) -> Result {
    let original = rt.string_arg(who, string)?;
    let chars = rt.heap.chars(original);
    if !chars.iter().all(|&point| char::from(point).is_ascii()) {
        return Ok(rt.heap.string(&change(&rt.heap.text(original)))?.into());
    }
    let copy = rt.substring(original, 0..chars.len())?;
    rt.heap
        .chars_mut(Text(copy))
        .iter_mut()
        .for_each(|point| *point = ascii(&char::from(*point)).into());
    Ok(copy)
}
