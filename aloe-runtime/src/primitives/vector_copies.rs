//! Copying, joining and searching vectors.

use std::ops::Range;

use super::row::tags::*;
use super::row::{Primitive, pure, reads, writes};
use crate::value::Vector;
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    pure("#%mutable-vector?", &[ANY], BOOLEAN, |rt, args| {
        Ok(args[0].as_vector().is_some_and(|vector| !rt.heap.is_immutable(vector)).into())
    }),
    reads("vector-copy", &[VECTOR, FIXNUM, FIXNUM], VECTOR, |rt, args| {
        subvector(rt, "vector-copy", args)
    })
    .optional(2),
    reads("#%subvector", &[SYMBOL, VECTOR, FIXNUM, FIXNUM], VECTOR, |rt, args| {
        let who = rt.caller_arg(args[0])?;
        subvector(rt, &who, &args[1..])
    }),
    writes("vector-copy!", &[VECTOR, FIXNUM, VECTOR, FIXNUM, FIXNUM], VOID, copy_into).optional(2),
    reads("vector-append", &[VECTOR], VECTOR, append).rest(),
    reads("vector-member", &[ANY, VECTOR], FIXNUM.or(FALSE), member),
];

/// The part that the arguments `vector start end` pick out, where the bounds are optional.
#[inline]
fn stretch(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<(Vector, Range<usize>)> {
    let vector = rt.vector_arg(who, args[0])?;
    Ok((vector, rt.range_arg(who, args[0], rt.heap.items(vector).len(), &args[1..])?))
}

fn subvector(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    let (vector, range) = stretch(rt, who, args)?;
    let copy = rt.heap.filled_vector(range.len(), Value::ZERO)?;
    rt.heap.copy_items(copy, 0, vector, range);
    Ok(copy.into())
}

fn copy_into(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "vector-copy!";
    let target = rt.mutable_vector_arg(who, args[0])?;
    rt.count_arg(who, args[1])?;
    rt.vector_arg(who, args[2])?;
    args[3..].iter().try_for_each(|&bound| rt.count_arg(who, bound).map(drop))?;
    let (_, room) = stretch(rt, who, &args[..2])?;
    let (source, range) = stretch(rt, who, &args[2..])?;
    if range.len() > room.len() {
        let needed = Value::count(room.start + range.len());
        let details = [("target length", Value::count(room.end)), ("needed length", needed)];
        return Err(rt.contract_error(who, "not enough room in target vector", &details));
    }
    rt.heap.copy_items(target, room.start, source, range);
    Ok(Value::VOID)
}

fn append(rt: &mut Runtime, args: &[Value]) -> Result {
    if let Some(index) = args.iter().position(|arg| arg.as_vector().is_none()) {
        return Err(rt.wrong_argument("vector-append", "vector?", index, args));
    }
    let vectors = || args.iter().filter_map(|arg| arg.as_vector());
    let length = vectors().map(|vector| rt.heap.items(vector).len()).sum();
    let (joined, mut filled) = (rt.heap.filled_vector(length, Value::ZERO)?, 0);
    for vector in vectors() {
        let length = rt.heap.items(vector).len();
        rt.heap.copy_items(joined, filled, vector, 0..length);
        filled += length;
    }
    Ok(joined.into())
}

fn member(rt: &mut Runtime, args: &[Value]) -> Result {
    let vector = args[1].as_vector();
    let vector = vector.ok_or_else(|| rt.wrong_argument("vector-member", "vector?", 1, args))?;
    for index in 0..rt.heap.items(vector).len() {
        if rt.equal(args[0], rt.heap.items(vector)[index])? {
            return Ok(Value::count(index));
        }
    }
    Ok(Value::FALSE)
}
