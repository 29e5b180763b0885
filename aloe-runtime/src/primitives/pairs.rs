//! Pairs, and the procedures on lists that call no procedure.

use super::row::tags::*;
use super::row::{Primitive, has_tag, reads, writes};
use super::{Intrinsic, Path, Side, Walk};
use crate::value::Pair;
use crate::{Result, Runtime, Tags, Unwind, Value};

/// `car`, `cdr` or a composition, with its path read from its name.
macro_rules! accessors {
    ($($name:literal)*) => {
        &[$({
            const PATH: Path = &path::<{ $name.len() - 2 }>($name);
            reads($name, &[PAIR], ANY, |rt, args| access(rt, $name, PATH, args[0]))
                .opens(Intrinsic::Access(PATH))
        }),*]
    };
}

pub const ACCESSORS: &[Primitive] = accessors! {
    "car" "cdr" "caar" "cadr" "cdar" "cddr"
    "caaar" "caadr" "cadar" "caddr" "cdaar" "cdadr" "cddar" "cdddr"
    "caaaar" "caaadr" "caadar" "caaddr" "cadaar" "cadadr" "caddar" "cadddr"
    "cdaaar" "cdaadr" "cdadar" "cdaddr" "cddaar" "cddadr" "cdddar" "cddddr"
};

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    has_tag!("pair?", PAIR),
    has_tag!("cons?", PAIR),
    has_tag!("null?", NULL),
    has_tag!("empty?", NULL),
    reads("list?", &[ANY], BOOLEAN, |rt, args| Ok(rt.list_length(args[0]).is_some().into()))
        .walks(Walk::IsList),
    reads("cons", &[ANY, ANY], PAIR, |rt, args| rt.heap.cons(args[0], args[1])).opens(Intrinsic::Cons),
    reads("list", &[ANY], LIST, |rt, args| rt.heap.list(args)).rest().opens(Intrinsic::List),
    writes("set-car!", &[PAIR, ANY], VOID, set_car).opens(Intrinsic::SetPair(Side::Car)),
    writes("set-cdr!", &[PAIR, ANY], VOID, set_cdr).opens(Intrinsic::SetPair(Side::Cdr)),

    reads("length", &[LIST], FIXNUM, |rt, args| rt.proper_length("length", args[0]).map(Value::count))
        .walks(Walk::Length),
    reads("append", &[ANY], ANY, append).rest().walks(Walk::Append),
    reads("reverse", &[LIST], LIST, reverse).walks(Walk::Reverse),
    reads("list-tail", &[ANY, EXACT_INTEGER], ANY, |rt, args| tail(rt, "list-tail", args))
        .walks(Walk::Tail),
    reads("list-ref", &[PAIR, EXACT_INTEGER], ANY, list_ref).walks(Walk::Item),
    reads("memq", &[ANY, LIST], PAIR.or(FALSE), |rt, args| member(rt, "memq", |_, a, b| a == b, args))
        .walks(Walk::Member { deep: Tags::NONE }),
    reads("memv", &[ANY, LIST], PAIR.or(FALSE), |rt, args| member(rt, "memv", Runtime::eqv, args))
        .walks(Walk::Member { deep: Tags::DEEP_EQV }),
    reads("assq", &[ANY, LIST], PAIR.or(FALSE), |rt, args| entry(rt, "assq", |_, a, b| a == b, args))
        .walks(Walk::Entry { deep: Tags::NONE }),
    reads("assv", &[ANY, LIST], PAIR.or(FALSE), |rt, args| entry(rt, "assv", Runtime::eqv, args))
        .walks(Walk::Entry { deep: Tags::DEEP_EQV }),
];

const fn path<const LENGTH: usize>(name: &str) -> [Side; LENGTH] {
    let (mut path, mut step) = ([Side::Car; LENGTH], 0);
    while step < LENGTH {
        if name.as_bytes()[LENGTH - step] == b'd' {
            path[step] = Side::Cdr;
        }
        step += 1;
    }
    path
}

#[inline(always)]
fn access(rt: &mut Runtime, who: &str, path: Path, start: Value) -> Result {
    let reached = path.iter().try_fold(start, |value, side| match side {
        Side::Car => Some(rt.heap.car(value.as_pair()?)),
        Side::Cdr => Some(rt.heap.cdr(value.as_pair()?)),
    });
    reached.ok_or_else(|| wrong_shape(rt, who, path, start))
}

#[cold]
fn wrong_shape(rt: &mut Runtime, who: &str, path: Path, given: Value) -> Unwind {
    let expected = path.iter().rev().skip(1).fold("pair?".to_owned(), |inner, side| match side {
        Side::Car => format!("(cons/c {inner} any/c)"),
        Side::Cdr => format!("(cons/c any/c {inner})"),
    });
    rt.wrong_type(who, &expected, given)
}

fn set_car(rt: &mut Runtime, args: &[Value]) -> Result {
    let pair = rt.pair_arg("set-car!", args[0])?;
    rt.heap.set_car(pair, args[1]);
    Ok(Value::VOID)
}

fn set_cdr(rt: &mut Runtime, args: &[Value]) -> Result {
    let pair = rt.pair_arg("set-cdr!", args[0])?;
    rt.heap.set_cdr(pair, args[1]);
    Ok(Value::VOID)
}

/// Where a walk along a chain of pairs stopped.
pub(super) enum Stop {
    Found(Pair),
    /// The value after the last pair.
    End(Value),
    Cycle,
}

impl Runtime {
    /// Walks to the first pair that is `wanted`.
    #[inline(always)]
    pub(super) fn walk(&self, list: Value, mut wanted: impl FnMut(Pair) -> bool) -> Stop {
        // Brent's method: a cycle comes back to the start of a lap, and each lap is longer.
        let (mut rest, mut lap) = (list, 64usize);
        loop {
            let start = rest;
            for _ in 0..lap {
                let Some(pair) = rest.as_pair() else { return Stop::End(rest) };
                if wanted(pair) {
                    return Stop::Found(pair);
                }
                rest = self.heap.cdr(pair);
                if rest == start {
                    return Stop::Cycle;
                }
            }
            lap *= 2;
        }
    }

    /// As [`list_arg`](Runtime::list_arg), for the primitives that Racket has name a cycle.
    #[inline]
    pub(super) fn proper_length(&mut self, who: &str, list: Value) -> Result<usize> {
        self.list_length(list).ok_or_else(|| match self.walk(list, |_| false) {
            Stop::Cycle => {
                self.contract_error(who, &format!("{} is circular", self.show(list)), &[])
            }
            _ => self.wrong_type(who, "list?", list),
        })
    }
}

fn append(rt: &mut Runtime, args: &[Value]) -> Result {
    let Some((&last, lists)) = args.split_last() else { return Ok(Value::NULL) };
    if let [list] = *lists {
        let length = rt.proper_length("append", list)?;
        return rt.heap.copy_list(list, length, last);
    }
    // Like Racket, this blames the rightmost list that is wrong.
    lists.iter().try_rfold(last, |tail, &list| append(rt, &[list, tail]))
}

fn reverse(rt: &mut Runtime, args: &[Value]) -> Result {
    rt.proper_length("reverse", args[0])?;
    let (mut rest, mut reversed) = (args[0], Value::NULL);
    while let Some(pair) = rest.as_pair() {
        (rest, reversed) = (rt.heap.cdr(pair), rt.heap.cons(rt.heap.car(pair), reversed)?);
    }
    Ok(reversed)
}

#[inline]
fn tail(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    /// A cycle lets a large index run for ever, so the walk pauses after this many steps.
    const STRETCH: usize = 1 << 20;
    let (mut rest, index) = (args[0], args[1]);
    if !rt.is(index, EXACT_INTEGER) || rt.is_below_zero(index) {
        let problem = format!("index {} is not an exact nonnegative integer", rt.show(index));
        return Err(rt.contract_error(who, &problem, &[]));
    }
    let mut steps = index.as_count().unwrap_or(usize::MAX);
    loop {
        for _ in 0..steps.min(STRETCH) {
            let Some(pair) = rest.as_pair() else { return Err(too_short(rt, who, rest, args)) };
            rest = rt.heap.cdr(pair);
        }
        if steps <= STRETCH {
            return Ok(rest);
        }
        steps -= STRETCH;
        rt.check_stop()?;
    }
}

#[cold]
fn too_short(rt: &mut Runtime, who: &str, end: Value, args: &[Value]) -> Unwind {
    let problem =
        if end == Value::NULL { "index too large for list" } else { "index reaches a non-pair" };
    rt.contract_error(who, problem, &[("index", args[1]), ("in", args[0])])
}

fn list_ref(rt: &mut Runtime, args: &[Value]) -> Result {
    let rest = tail(rt, "list-ref", args)?;
    rest.as_pair()
        .map(|pair| rt.heap.car(pair))
        .ok_or_else(|| too_short(rt, "list-ref", rest, args))
}

#[inline(always)]
fn member(
    rt: &mut Runtime,
    who: &str,
    same: impl Fn(&Runtime, Value, Value) -> bool,
    args: &[Value],
) -> Result {
    let (item, list) = (args[0], args[1]);
    match rt.walk(list, |pair| same(rt, item, rt.heap.car(pair))) {
        Stop::Found(pair) => Ok(pair.into()),
        Stop::End(Value::NULL) => Ok(Value::FALSE),
        _ => Err(rt.contract_error(who, "not a proper list", &[("in", list)])),
    }
}

#[inline(always)]
fn entry(
    rt: &mut Runtime,
    who: &str,
    same: impl Fn(&Runtime, Value, Value) -> bool,
    args: &[Value],
) -> Result {
    let (key, list) = (args[0], args[1]);
    let ends_search =
        |pair| rt.heap.car(pair).as_pair().is_none_or(|entry| same(rt, key, rt.heap.car(entry)));
    match rt.walk(list, ends_search) {
        Stop::Found(pair) if rt.heap.car(pair).as_pair().is_some() => Ok(rt.heap.car(pair)),
        Stop::Found(pair) => {
            let details = [("non-pair", rt.heap.car(pair)), ("list", list)];
            Err(rt.contract_error(who, "non-pair found in list", &details))
        }
        Stop::End(Value::NULL) => Ok(Value::FALSE),
        _ => Err(rt.contract_error(who, &format!("not a proper list: {}", rt.show(list)), &[])),
    }
}
