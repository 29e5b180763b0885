//! Making lists, cutting them up, and searching them with `equal?`.

use super::Walk;
use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::{Result, Runtime, Tags, Unwind, Value};

pub const ROWS: &[Primitive] = &[
    reads("list*", &[ANY, ANY], ANY, |rt, args| {
        let (items, tail) = args.split_at(args.len() - 1);
        rt.heap.list_onto(items, tail[0])
    })
    .rest(),
    reads("make-list", &[FIXNUM, ANY], LIST, make_list),
    reads("#%fixnum-range", &[ANY, ANY, ANY], LIST.or(FALSE), fixnum_range),
    reads("last", &[PAIR], ANY, last),
    reads("last-pair", &[PAIR], PAIR, last_pair),
    reads("take", &[ANY, FIXNUM], LIST, |rt, args| {
        let (count, _) = cut(rt, "take", args)?;
        take_onto(rt, args[0], count, Value::NULL)
    }),
    reads("drop", &[ANY, FIXNUM], ANY, |rt, args| Ok(cut(rt, "drop", args)?.1)),
    reads("#%drop", &[SYMBOL, ANY, FIXNUM], ANY, |rt, args| {
        let who = rt.caller_arg(args[0])?;
        Ok(cut(rt, &who, &args[1..])?.1)
    }),
    reads("#%take-onto", &[ANY, FIXNUM, ANY], ANY, |rt, args| {
        let (count, _) = cut(rt, "take", &args[..2])?;
        take_onto(rt, args[0], count, args[2])
    }),
    reads("take-right", &[ANY, FIXNUM], ANY, |rt, args| Ok(cut_right(rt, "take-right", args)?.1)),
    reads("drop-right", &[ANY, FIXNUM], LIST, |rt, args| {
        let (count, _) = cut_right(rt, "drop-right", args)?;
        take_onto(rt, args[0], count, Value::NULL)
    }),
    reads("list-set", &[PAIR, FIXNUM, ANY], PAIR, list_set),
    reads("flatten", &[ANY], LIST, flatten),
    reads("#%member", &[ANY, LIST], PAIR.or(FALSE), member)
        .walks(Walk::Member { deep: Tags::DEEP_EQUAL }),
    reads("#%assoc", &[ANY, LIST], PAIR.or(FALSE), assoc)
        .walks(Walk::Entry { deep: Tags::DEEP_EQUAL }),
    reads("#%not-a-list", &[SYMBOL, ANY], NONE, |rt, args| {
        let who = rt.caller_arg(args[0])?;
        Err(not_a_list(rt, &who, args[1]))
    }),
    reads("#%not-an-association", &[SYMBOL, ANY, ANY], NONE, |rt, args| {
        let who = rt.caller_arg(args[0])?;
        Err(not_an_association(rt, &who, args[1], args[2]))
    }),
];

const NATURAL: &str = "exact-nonnegative-integer?";
const PAIR_BYTES: usize = 2 * size_of::<Value>();

/// Argument `index` as a count, or an error that shows all the arguments.
fn count_at(rt: &mut Runtime, who: &str, index: usize, args: &[Value]) -> Result<usize> {
    rt.count_arg(who, args[index]).map_err(|_| rt.wrong_argument(who, NATURAL, index, args))
}

fn make_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let length = count_at(rt, "make-list", 0, args)?;
    rt.heap.check_room(length.saturating_mul(PAIR_BYTES))?;
    (0..length).try_fold(Value::NULL, |rest, _| rt.heap.cons(args[1], rest))
}

/// `range`, or `#f` unless its start, end and step are fixnums and it moves.
fn fixnum_range(rt: &mut Runtime, args: &[Value]) -> Result {
    let [Some(start), Some(end), Some(step @ (..=-1 | 1..))] =
        [0, 1, 2].map(|n| args[n].as_fixnum())
    else {
        return Ok(Value::FALSE);
    };
    let length = ((end - start + step - step.signum()) / step).max(0);
    rt.heap.check_room((length as usize).saturating_mul(PAIR_BYTES))?;
    let mut numbers = (0..length).rev().filter_map(|index| Value::fixnum(start + index * step));
    numbers.try_fold(Value::NULL, |rest, number| rt.heap.cons(number, rest))
}

fn last(rt: &mut Runtime, args: &[Value]) -> Result {
    let last = rt.list_length(args[0]).and_then(|_| rt.heap.cars(args[0]).last());
    last.ok_or_else(|| rt.wrong_type("last", "(and/c list? (not/c empty?))", args[0]))
}

fn last_pair(rt: &mut Runtime, args: &[Value]) -> Result {
    let mut pair = rt.pair_arg("last-pair", args[0])?;
    while let Some(next) = rt.heap.cdr(pair).as_pair() {
        rt.check_stop()?;
        pair = next;
    }
    Ok(pair.into())
}

/// For the arguments `list count`: the count, and what follows that many pairs.
fn cut(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<(usize, Value)> {
    let count = count_at(rt, who, 1, args)?;
    let mut rest = args[0];
    for _ in 0..count {
        rt.check_stop()?;
        let pair = rest.as_pair().ok_or_else(|| too_short(rt, who, args[0], args[1]))?;
        rest = rt.heap.cdr(pair);
    }
    Ok((count, rest))
}

/// As [`cut`], but the count is of the pairs to leave.
fn cut_right(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<(usize, Value)> {
    let (mut before, mut rest, mut lead) = (0, args[0], cut(rt, who, args)?.1);
    while let (Some(pair), Some(lead_pair)) = (rest.as_pair(), lead.as_pair()) {
        rt.check_stop()?;
        (before, rest, lead) = (before + 1, rt.heap.cdr(pair), rt.heap.cdr(lead_pair));
    }
    Ok((before, rest))
}

#[cold]
fn too_short(rt: &mut Runtime, who: &str, list: Value, count: Value) -> Unwind {
    let expected = match rt.list_length(list) {
        Some(_) => format!("a list with at least {} elements", rt.show(count)),
        None => format!("a (possibly improper) list with at least {} pairs", rt.show(count)),
    };
    rt.wrong_type(who, &expected, list)
}

/// A copy of the first `count` pairs of `list`, which ends in `tail`.
fn take_onto(rt: &mut Runtime, mut list: Value, count: usize, tail: Value) -> Result {
    let (mut first, mut last) = (tail, None);
    for _ in 0..count {
        let Some(pair) = list.as_pair() else { break };
        let copy = rt.heap.cons(rt.heap.car(pair), tail)?;
        match last {
            Some(last) => rt.heap.set_cdr(last, copy),
            None => first = copy,
        }
        (list, last) = (rt.heap.cdr(pair), copy.as_pair());
    }
    Ok(first)
}

fn list_set(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "list-set";
    let length = rt.list_length(args[0]).ok_or_else(|| rt.wrong_argument(who, "list?", 0, args))?;
    let index = count_at(rt, who, 1, args)?;
    if index >= length {
        // Racket runs off the end of the list.
        return Err(rt.wrong_type("car", "pair?", Value::NULL));
    }
    let (_, after) = cut(rt, who, &[args[0], Value::count(index + 1)])?;
    let tail = rt.heap.cons(args[2], after)?;
    take_onto(rt, args[0], index, tail)
}

/// Walks the tree from the right, so that the list is built from its end.
fn flatten(rt: &mut Runtime, args: &[Value]) -> Result {
    let (mut flat, mut pending) = (Value::NULL, vec![args[0]]);
    while let Some(tree) = pending.pop() {
        if let Some(pair) = tree.as_pair() {
            rt.check_stop()?;
            rt.heap.check_room(size_of_val(&pending[..]))?;
            pending.extend([rt.heap.car(pair), rt.heap.cdr(pair)]);
        } else if tree != Value::NULL {
            flat = rt.heap.cons(tree, flat)?;
        }
    }
    Ok(flat)
}

#[cold]
fn not_a_list(rt: &mut Runtime, who: &str, list: Value) -> Unwind {
    match who {
        "member" => rt.contract_error(who, "not a proper list", &[("in", list)]),
        _ => rt.mismatch(who, "not a proper list", list),
    }
}

#[cold]
fn not_an_association(rt: &mut Runtime, who: &str, item: Value, list: Value) -> Unwind {
    rt.contract_error(who, "non-pair found in list", &[("non-pair", item), ("list", list)])
}

/// The first answer that `look` gives for a tail of `list` and its first item, or `#f`.
#[inline(always)]
fn search(
    rt: &mut Runtime,
    who: &str,
    list: Value,
    look: impl Fn(&mut Runtime, Value, Value) -> Result<Option<Value>>,
) -> Result {
    // A cycle comes back to a mark that is moved at each power of two.
    let (mut rest, mut mark, mut steps) = (list, list, 0usize);
    while let Some(pair) = rest.as_pair() {
        if let Some(answer) = look(rt, rest, rt.heap.car(pair))? {
            return Ok(answer);
        }
        rest = rt.heap.cdr(pair);
        steps += 1;
        if rest == mark {
            break;
        }
        if steps.is_power_of_two() {
            mark = rest;
        }
    }
    if rest == Value::NULL { Ok(Value::FALSE) } else { Err(not_a_list(rt, who, list)) }
}

/// `equal?`, with no call for the pairs of values that a search mostly meets.
#[inline(always)]
fn same(rt: &mut Runtime, wanted: Value, item: Value) -> Result<bool> {
    if wanted == item {
        return Ok(true);
    }
    if wanted.low_bits() != item.low_bits() || is_plain(wanted) {
        return Ok(false);
    }
    if let (Some(a), Some(b)) = (wanted.as_pair(), item.as_pair())
        && is_plain(rt.heap.car(a))
        && rt.heap.car(a) != rt.heap.car(b)
    {
        return Ok(false);
    }
    match (rt.heap.as_string(wanted), rt.heap.as_string(item)) {
        (Some(a), Some(b)) => Ok(rt.heap.chars(a) == rt.heap.chars(b)),
        _ => rt.equal(wanted, item),
    }
}

/// Whether `equal?` is just `eq?` for this value. Floats are not so: there are many NaNs.
#[inline(always)]
fn is_plain(value: Value) -> bool {
    use crate::value::layout::{FIXNUM, IMMEDIATE};
    matches!(value.low_bits(), FIXNUM | IMMEDIATE)
}

fn member(rt: &mut Runtime, args: &[Value]) -> Result {
    let wanted = args[0];
    search(rt, "member", args[1], |rt, tail, item| Ok(same(rt, wanted, item)?.then_some(tail)))
}

fn assoc(rt: &mut Runtime, args: &[Value]) -> Result {
    let (wanted, list) = (args[0], args[1]);
    search(rt, "assoc", list, |rt, _, item| {
        let pair = item.as_pair().ok_or_else(|| not_an_association(rt, "assoc", item, list))?;
        Ok(same(rt, wanted, rt.heap.car(pair))?.then_some(item))
    })
}
