//! Searching, splitting, trimming and joining strings. The prelude supplies the keywords.

use std::ops::Range;

use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::value::{CodePoint, Text};
use crate::{Result, Runtime, Tags, Value};

type Chars = [CodePoint];

const SEPARATOR: Tags = STRING.or(Tags::ABSENT);

macro_rules! test {
    ($name:literal, $test:expr) => {
        reads($name, &[STRING, STRING], BOOLEAN, |rt, args| {
            let (text, part) = (rt.string_arg($name, args[0])?, rt.string_arg($name, args[1])?);
            Ok($test(rt.heap.chars(text), rt.heap.chars(part)).into())
        })
    };
}

pub const ROWS: &[Primitive] = &[
    test!("string-prefix?", Chars::starts_with),
    test!("string-suffix?", Chars::ends_with),
    test!("string-contains?", |text, part| matches(text, part).next().is_some()),
    reads("#%string-trim", &[STRING, SEPARATOR, ANY, ANY, ANY], STRING, trim),
    reads("#%string-split", &[STRING, SEPARATOR, ANY, ANY], LIST, split),
    reads("#%string-replace", &[STRING, STRING, STRING, ANY], STRING, replace),
    reads("#%string-join", &[LIST, STRING, STRING, ANY, STRING], STRING, join),
];

/// Where `part` stands in `text`, without overlaps, in linear time (Knuth, Morris and Pratt).
fn matches<'a>(text: &'a Chars, part: &'a Chars) -> impl Iterator<Item = Range<usize>> + 'a {
    // `borders[n]` is the longest proper prefix of `part[..=n + 1]` that is also its suffix.
    let mut borders: Vec<usize> = Vec::new();
    let advance = move |borders: &[usize], mut matched: usize, c: CodePoint| {
        while matched > 0 && part[matched] != c {
            matched = matched.checked_sub(2).map_or(0, |n| borders[n]);
        }
        matched + usize::from(part[matched] == c)
    };
    for &c in part.iter().skip(1) {
        borders.push(advance(&borders, borders.last().copied().unwrap_or(0), c));
    }
    let mut matched = 0;
    (0..=text.len()).filter_map(move |end| {
        if end > 0 && !part.is_empty() {
            matched = advance(&borders, matched % part.len(), text[end - 1]);
        }
        (matched == part.len()).then(|| end - matched..end)
    })
}

/// A separator, or `None` for whitespace.
fn separator_arg(rt: &mut Runtime, who: &str, value: Value) -> Result<Option<Text>> {
    match rt.heap.as_string(value) {
        None if value != Value::ABSENT => Err(rt.wrong_type(who, "(or/c string? regexp?)", value)),
        separator => Ok(separator),
    }
}

fn is_space(point: CodePoint) -> bool {
    char::from(point).is_ascii_whitespace()
}

/// What is left of `text` once the separator is taken off the chosen ends.
fn trimmed(
    text: &Chars,
    separator: Option<&Chars>,
    [left, right, repeat]: [bool; 3],
) -> Range<usize> {
    let (front, back) = match separator {
        None => {
            let spaces = |point: &&CodePoint| is_space(**point);
            (text.iter().take_while(spaces).count(), text.iter().rev().take_while(spaces).count())
        }
        Some([]) => (0, 0),
        Some(part) => {
            let (size, most) = (part.len(), if repeat { usize::MAX } else { 1 });
            let front = text.chunks(size).take(most).take_while(|&chunk| chunk == part).count();
            let back = text.rchunks(size).take(most).take_while(|&chunk| chunk == part).count();
            (front * size, back * size)
        }
    };
    let (start, end) = (if left { front } else { 0 }, text.len() - if right { back } else { 0 });
    start..end.max(start)
}

/// `(#%string-trim text separator left? right? repeat?)`
fn trim(rt: &mut Runtime, args: &[Value]) -> Result {
    let separator = separator_arg(rt, "string-trim", args[1])?;
    let text = rt.string_arg("string-trim", args[0])?;
    let separator = separator.map(|part| rt.heap.chars(part));
    let options = [args[2], args[3], args[4]].map(Value::is_true);
    rt.substring(text, trimmed(rt.heap.chars(text), separator, options))
}

/// `(#%string-split text separator trim? repeat?)`
fn split(rt: &mut Runtime, args: &[Value]) -> Result {
    let separator = separator_arg(rt, "string-split", args[1])?;
    let string = rt.string_arg("string-split", args[0])?;
    let (text, separator) = (rt.heap.chars(string), separator.map(|part| rt.heap.chars(part)));
    let (trim, repeat) = (args[2].is_true(), args[3].is_true() || separator.is_none());
    let kept = trimmed(text, separator, [trim, trim, repeat]);
    let text = &text[kept.clone()];
    let gaps: Box<dyn Iterator<Item = Range<usize>>> = match separator {
        Some(part) => Box::new(matches(text, part)),
        None => Box::new((0..text.len()).filter(|&at| is_space(text[at])).map(|at| at..at + 1)),
    };
    let (mut pieces, mut start) = (Vec::new(), 0);
    for gap in gaps {
        if !(repeat && gap.start == start && !pieces.is_empty()) {
            rt.heap.check_room(size_of_val(pieces.as_slice()))?;
            pieces.push(start..gap.start);
        }
        start = gap.end;
    }
    pieces.push(start..text.len());
    let blank = kept.is_empty() && pieces.len() == 1;
    pieces.into_iter().filter(|_| !blank).try_rfold(Value::NULL, |rest, piece| {
        let piece = rt.substring(string, kept.start + piece.start..kept.start + piece.end)?;
        rt.heap.cons(piece, rest)
    })
}

/// `(#%string-replace text from to all?)`
fn replace(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "string-replace";
    let (text, to) = (rt.string_arg(who, args[0])?, rt.string_arg(who, args[2])?);
    let from = rt.heap.as_string(args[1]);
    let from = from.ok_or_else(|| rt.wrong_type(who, "(or/c string? regexp?)", args[1]))?;
    rt.string_with(|rt, out| {
        let (text, mut start) = (rt.heap.chars(text), 0);
        for found in
            matches(text, rt.heap.chars(from)).take(if args[3].is_true() { usize::MAX } else { 1 })
        {
            rt.heap.check_room(out.len())?;
            rt.push_text(out, &text[start..found.start]);
            rt.push_text(out, rt.heap.chars(to));
            start = found.end;
        }
        rt.push_text(out, &text[start..]);
        Ok(())
    })
}

/// `(#%string-join strings separator before-first before-last after-last)`
fn join(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "string-join";
    let count = rt.list_length(args[0]);
    let Some(count) = count.filter(|_| rt.heap.cars(args[0]).all(|item| rt.is(item, STRING)))
    else {
        return Err(rt.wrong_type(who, "(listof string?)", args[0]));
    };
    rt.string_arg(who, args[1])?;
    let mut parts = vec![args[2]];
    for (index, item) in rt.heap.cars(args[0]).enumerate() {
        parts.extend((index > 0).then(|| if index + 1 == count { args[3] } else { args[1] }));
        parts.push(item);
    }
    parts.push(args[4]);
    parts.iter().try_for_each(|&part| rt.string_arg("string-append", part).map(drop))?;
    rt.concatenate(parts.iter().map(|&checked| Text(checked)))
}
