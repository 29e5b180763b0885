//! Making, comparing and changing byte strings.

use std::ops::Range;

use super::Intrinsic;
use super::characters::all_neighbours;
use super::row::tags::*;
use super::row::{Primitive, has_tag, reads, writes};
use crate::value::Bytes;
use crate::{Result, Runtime, Value};

macro_rules! comparison {
    ($name:literal, $related:ident) => {
        reads($name, &[BYTES, BYTES], BOOLEAN, |rt, args| {
            let related = |rt: &Runtime, a, b| <[u8]>::$related(rt.heap.bytes(a), rt.heap.bytes(b));
            all_neighbours(rt, args, |rt, value| rt.bytes_arg($name, value), related)
        })
        .rest()
    };
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    has_tag!("bytes?", BYTES),
    reads("bytes", &[FIXNUM], BYTES, of_bytes).rest(),
    reads("make-bytes", &[FIXNUM, FIXNUM], BYTES, make).optional(1),
    reads("bytes-length", &[BYTES], FIXNUM, length).opens(Intrinsic::BytesLength),
    reads("bytes-ref", &[BYTES, FIXNUM], FIXNUM, get).opens(Intrinsic::BytesRef),
    writes("bytes-set!", &[BYTES, FIXNUM, FIXNUM], VOID, set).opens(Intrinsic::BytesSet),
    writes("bytes-fill!", &[BYTES, FIXNUM], VOID, fill),
    reads("subbytes", &[BYTES, FIXNUM, FIXNUM], BYTES, |rt, args| part(rt, "subbytes", args)).optional(1),
    reads("bytes-copy", &[BYTES], BYTES, |rt, args| part(rt, "bytes-copy", args)),
    writes("bytes-copy!", &[BYTES, FIXNUM, BYTES, FIXNUM, FIXNUM], VOID, copy_into).optional(2),
    reads("bytes-append", &[BYTES], BYTES, append).rest(),
    reads("bytes->list", &[BYTES], LIST, to_list),
    reads("list->bytes", &[LIST], BYTES, from_list),
    reads("bytes->immutable-bytes", &[BYTES], BYTES, to_immutable),

    comparison!("bytes=?", eq),
    comparison!("bytes<?", lt),
    comparison!("bytes>?", gt),
];

#[inline]
pub(super) fn mutable_arg(rt: &mut Runtime, who: &str, value: Value) -> Result<Bytes> {
    let bytes = rt.heap.as_bytes(value).filter(|&bytes| !rt.heap.is_immutable(bytes));
    bytes.ok_or_else(|| rt.wrong_type(who, "(and/c bytes? (not/c immutable?))", value))
}

/// A byte string, and the range in it that `bounds` gives.
#[inline]
pub(super) fn slice_arg(
    rt: &mut Runtime,
    who: &str,
    value: Value,
    bounds: &[Value],
) -> Result<(Bytes, Range<usize>)> {
    let bytes = rt.bytes_arg(who, value)?;
    Ok((bytes, rt.range_arg(who, value, rt.heap.bytes(bytes).len(), bounds)?))
}

fn of_bytes(rt: &mut Runtime, args: &[Value]) -> Result {
    let bytes = rt.heap.blank_bytes(args.len())?;
    for (index, &value) in args.iter().enumerate() {
        rt.heap.bytes_mut(bytes)[index] = rt.byte_arg("bytes", value)?;
    }
    Ok(bytes.into())
}

fn make(rt: &mut Runtime, args: &[Value]) -> Result {
    let length = rt.count_arg("make-bytes", args[0])?;
    let byte = args.get(1).map_or(Ok(0), |&byte| rt.byte_arg("make-bytes", byte))?;
    let bytes = rt.heap.blank_bytes(length)?;
    rt.heap.bytes_mut(bytes).fill(byte);
    Ok(bytes.into())
}

fn length(rt: &mut Runtime, args: &[Value]) -> Result {
    let bytes = rt.bytes_arg("bytes-length", args[0])?;
    Ok(Value::count(rt.heap.bytes(bytes).len()))
}

fn get(rt: &mut Runtime, args: &[Value]) -> Result {
    let bytes = rt.bytes_arg("bytes-ref", args[0])?;
    let index = rt.index_arg("bytes-ref", args[0], rt.heap.bytes(bytes).len(), args[1])?;
    Ok(Value::byte(rt.heap.bytes(bytes)[index]))
}

fn set(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "bytes-set!";
    let bytes = mutable_arg(rt, who, args[0])?;
    let index = rt.index_arg(who, args[0], rt.heap.bytes(bytes).len(), args[1])?;
    let Some(byte) = args[2].as_byte() else {
        return Err(rt.contract_error(who, &format!("invalid value {}", rt.show(args[2])), &[]));
    };
    rt.heap.bytes_mut(bytes)[index] = byte;
    Ok(Value::VOID)
}

fn fill(rt: &mut Runtime, args: &[Value]) -> Result {
    let bytes = mutable_arg(rt, "bytes-fill!", args[0])?;
    let byte = rt.byte_arg("bytes-fill!", args[1])?;
    rt.heap.bytes_mut(bytes).fill(byte);
    Ok(Value::VOID)
}

#[inline]
fn part(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    let (bytes, range) = slice_arg(rt, who, args[0], &args[1..])?;
    Ok(rt.heap.subbytes(bytes, range)?.into())
}

fn copy_into(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "bytes-copy!";
    let target = mutable_arg(rt, who, args[0])?;
    rt.count_arg(who, args[1])?;
    rt.bytes_arg(who, args[2])?;
    args[3..].iter().try_for_each(|&bound| rt.count_arg(who, bound).map(drop))?;
    let (_, room) = slice_arg(rt, who, args[0], &args[1..2])?;
    let (source, range) = slice_arg(rt, who, args[2], &args[3..])?;
    if range.len() > room.len() {
        let lengths = [("target length", room.end), ("needed length", room.start + range.len())];
        let details = lengths.map(|(label, length)| (label, Value::count(length)));
        return Err(rt.contract_error(who, "not enough room in target byte string", &details));
    }
    rt.heap.copy_bytes(source, range, target, room.start);
    Ok(Value::VOID)
}

fn append(rt: &mut Runtime, args: &[Value]) -> Result {
    let mut length = 0;
    for &value in args {
        let part = rt.bytes_arg("bytes-append", value)?;
        length += rt.heap.bytes(part).len();
    }
    let (whole, mut at) = (rt.heap.blank_bytes(length)?, 0);
    for part in args.iter().map(|&checked| Bytes(checked)) {
        let length = rt.heap.bytes(part).len();
        rt.heap.copy_bytes(part, 0..length, whole, at);
        at += length;
    }
    Ok(whole.into())
}

fn to_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let bytes = rt.bytes_arg("bytevector->u8-list", args[0])?;
    let length = rt.heap.bytes(bytes).len();
    rt.heap.list_with(length, Value::NULL, |heap, index| Value::byte(heap.bytes(bytes)[index]))
}

fn from_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let items = || rt.heap.cars(args[0]).map(Value::as_byte).collect::<Option<Vec<_>>>();
    match rt.list_length(args[0]).and_then(|_| items()) {
        Some(contents) => Ok(rt.heap.byte_string(&contents)?.into()),
        None => Err(rt.wrong_type("list->bytes", "(listof byte?)", args[0])),
    }
}

fn to_immutable(rt: &mut Runtime, args: &[Value]) -> Result {
    let (bytes, whole) = slice_arg(rt, "bytevector->immutable-bytevector", args[0], &[])?;
    if rt.heap.is_immutable(bytes) {
        return Ok(args[0]);
    }
    let copy = rt.heap.subbytes(bytes, whole)?;
    rt.heap.freeze(copy);
    Ok(copy.into())
}
