//! Replacing matches.

use std::ops::Range;

use super::matching::offsets_arg;
use super::search::{Extent, Haystack, Search, Span, list_of};
use super::{PATTERN, TEXT};
use crate::primitives::row::tags::*;
use crate::primitives::row::{Primitive, reads};
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[reads(
    "#%regexp-replace",
    &[ANY, PATTERN, TEXT, TEXT.or(PROCEDURE), FIXNUM, FIXNUM.or(FALSE), BYTES],
    TEXT.or(PAIR),
    replace,
)];

/// A part of what replaces a match.
enum Insert {
    /// This much of the replacement's own text.
    Literal(Range<usize>),
    Group(usize),
}

/// `&` is the match, and `\n` a group. `\&` and `\\` are literal, and `\$` is nothing.
fn inserts<Unit: Copy + Into<u32>>(text: &[Unit]) -> Vec<Insert> {
    let at = |index: usize| text.get(index).and_then(|&unit| char::from_u32(unit.into()));
    let (mut inserts, mut literal, mut index) = (Vec::new(), 0, 0);
    while let Some(c) = at(index) {
        index += 1;
        if !matches!(c, '&' | '\\') {
            continue;
        }
        inserts.extend((literal < index - 1).then_some(Insert::Literal(literal..index - 1)));
        literal = index;
        match (c, at(index)) {
            ('&', _) => inserts.push(Insert::Group(0)),
            (_, Some('&' | '\\')) => index += 1,
            (_, Some('$')) => (literal, index) = (index + 1, index + 1),
            _ => {
                let mut number: usize = 0;
                while let Some(digit) = at(index).and_then(|c| c.to_digit(10)) {
                    number = number.saturating_mul(10).saturating_add(digit as usize);
                    (literal, index) = (index + 1, index + 1);
                }
                inserts.push(Insert::Group(number));
            }
        }
    }
    inserts.extend((literal < index).then_some(Insert::Literal(literal..index)));
    inserts
}

/// `(#%regexp-replace all? pattern input replacement start end prefix)`
///
/// For a procedure, it gives the list of the pieces that stay, with a list of arguments between
/// each two.
fn replace(rt: &mut Runtime, args: &[Value]) -> Result {
    let &[all, pattern, given, replacement, start, end, _] = args else { return Ok(Value::NULL) };
    let who = if all.is_true() { "regexp-replace*" } else { "regexp-replace" };
    if !rt.is(pattern, TEXT) && rt.as_regexp(pattern).is_none() {
        return Err(rt.wrong_type("regexp-max-lookbehind", "regexp?", pattern));
    }
    let program = rt.pattern_arg(who, pattern)?;
    let input = Haystack::of(rt, given);
    let input = input.ok_or_else(|| rt.wrong_type(who, "(or/c bytes? string?)", given))?;
    let is_whole =
        start == Value::ZERO && [Value::FALSE, Value::count(input.length(rt))].contains(&end);
    let input = input.seen_as(rt, program.alphabet)?;
    let text = replacement_arg(rt, who, input, replacement)?;
    let bounds = [start, if is_whole { Value::FALSE } else { end }, args[6]];
    let (range, prefix) = offsets_arg(rt, who, input.length(rt), &bounds)?;
    let extent = match (all.is_true(), is_whole) {
        (false, _) => Extent::First,
        (true, true) => Extent::Skipping,
        (true, false) => Extent::Progressing,
    };
    let (before, after) = (0..range.start, range.end..input.length(rt));
    let search = Search::new(rt, program, input, range, Some(prefix))?;
    let groups = search.program.groups;
    let spans = search.run(rt, extent, groups)?.spans;
    if spans.is_empty() {
        return Ok(input.into());
    }
    let gaps = search.gaps(&spans, groups);
    let Some(text) = text else {
        let edges = [input.piece(rt, before)?, input.piece(rt, after)?];
        return exploded(rt, &search, edges, &gaps, &spans);
    };
    let inserts = match text {
        Haystack::String(string) => inserts(rt.heap.chars(string)),
        Haystack::Bytes(bytes) => inserts(rt.heap.bytes(bytes)),
    };
    let count = gaps.len().saturating_mul(inserts.len() + 1);
    rt.heap.check_room(count.saturating_mul(size_of::<(Haystack, Range<usize>)>()))?;
    let found = |span: &Span| Some((search.haystack, span.clone()?));
    let (mut pieces, mut matches) = (vec![(input, before)], spans.chunks(groups));
    for gap in &gaps {
        pieces.extend(found(gap));
        let Some(spans) = matches.next() else { break };
        pieces.extend(inserts.iter().filter_map(|insert| match insert {
            Insert::Literal(range) => Some((text, range.clone())),
            Insert::Group(number) => found(spans.get(*number)?),
        }));
    }
    pieces.push((input, after));
    Ok(input.join(rt, &pieces)?.into())
}

/// The replacement's text, of the same kind as `input`, unless it is a procedure.
fn replacement_arg(
    rt: &mut Runtime,
    who: &str,
    input: Haystack,
    value: Value,
) -> Result<Option<Haystack>> {
    match (input, Haystack::of(rt, value)) {
        (Haystack::String(_), Some(Haystack::Bytes(_))) => {
            let problem = "cannot replace a string with a byte string";
            Err(rt.contract_error(who, problem, &[("byte string", value)]))
        }
        (Haystack::Bytes(_), Some(text @ Haystack::String(_))) => {
            Ok(Some(Haystack::Bytes(text.encoded(rt, 0..text.length(rt))?)))
        }
        (_, None) if value.as_procedure().is_none() => {
            Err(rt.wrong_type(who, "(or/c string? bytes? procedure?)", value))
        }
        (_, text) => Ok(text),
    }
}

fn exploded(
    rt: &mut Runtime,
    search: &Search,
    [before, after]: [Value; 2],
    gaps: &[Span],
    spans: &[Span],
) -> Result {
    let (mut items, mut matches) = (vec![before], spans.chunks(search.program.groups));
    for gap in gaps {
        items.push(search.piece(rt, gap)?);
        let Some(spans) = matches.next() else { break };
        items.push(list_of(rt, spans.iter(), |rt, span| search.piece(rt, span))?);
    }
    items.push(after);
    rt.heap.list(&items)
}
