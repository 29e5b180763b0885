//! Strings and numbers as bytes.

use std::ops::Range;

use super::row::tags::*;
use super::row::{Primitive, pure, reads, writes};
use super::{bytes, strings};
use crate::value::{Bytes, Text};
use crate::{Result, Runtime, Tags, Value, utf8};

const DECODING: &[Tags] = &[BYTES, CHAR.or(FALSE), FIXNUM, FIXNUM];
const ENCODING: &[Tags] = &[STRING, FIXNUM.or(FALSE), FIXNUM, FIXNUM];
const SEEKING: &[Tags] = &[BYTES, EXACT_INTEGER, CHAR.or(FALSE), FIXNUM, FIXNUM];

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    reads("bytes->string/utf-8", DECODING, STRING, |rt, args| from_utf8(rt, "bytes->string/utf-8", args)).optional(3),
    reads("bytes->string/locale", DECODING, STRING, |rt, args| from_utf8(rt, "bytes->string/locale", args)).optional(3),
    reads("bytes->string/latin-1", DECODING, STRING, from_latin1).optional(3),
    reads("string->bytes/utf-8", ENCODING, BYTES, |rt, args| to_utf8(rt, "string->bytes/utf-8", args)).optional(3),
    reads("string->bytes/locale", ENCODING, BYTES, |rt, args| to_utf8(rt, "string->bytes/locale", args)).optional(3),
    reads("string->bytes/latin-1", ENCODING, BYTES, to_latin1).optional(3),
    pure("char-utf-8-length", &[CHAR], FIXNUM, |rt, args| {
        Ok(Value::count(rt.char_arg("char-utf-8-length", args[0])?.len_utf8()))
    }),
    reads("string-utf-8-length", &[STRING, FIXNUM, FIXNUM], FIXNUM, |rt, args| {
        let (string, range) = strings::slice_arg(rt, "string-utf-8-length", args[0], &args[1..])?;
        Ok(Value::count(utf8::encoded_length(&rt.heap.chars(string)[range])))
    }).optional(2),
    reads("bytes-utf-8-length", DECODING, FIXNUM.or(FALSE), count_chars).optional(3),
    reads("bytes-utf-8-ref", SEEKING, CHAR.or(FALSE), |rt, args| {
        Ok(seek(rt, "bytes-utf-8-ref", args)?.and_then(|(_, c)| c).map_or(Value::FALSE, Value::from))
    }).optional(3),
    reads("bytes-utf-8-index", SEEKING, FIXNUM.or(FALSE), |rt, args| {
        Ok(seek(rt, "bytes-utf-8-index", args)?.map_or(Value::FALSE, |(at, _)| Value::count(at)))
    }).optional(3),

    writes("integer->integer-bytes", &[EXACT_INTEGER, FIXNUM, ANY, ANY, BYTES, FIXNUM], BYTES, from_integer).optional(3),
    reads("integer-bytes->integer", &[BYTES, ANY, ANY, FIXNUM, FIXNUM], EXACT_INTEGER, to_integer).optional(3),
    writes("real->floating-point-bytes", &[NUMBER, FIXNUM, ANY, BYTES, FIXNUM], BYTES, from_real).optional(3),
    reads("floating-point-bytes->real", &[BYTES, ANY, FIXNUM, FIXNUM], FLOAT, to_real).optional(3),
];

/// The options are a character to stand for faults, a start and an end.
fn decoding_args(
    rt: &mut Runtime,
    who: &str,
    bytes: Value,
    options: &[Value],
) -> Result<(Bytes, Range<usize>, Option<char>)> {
    rt.bytes_arg(who, bytes)?;
    let (&substitute, bounds) = options.split_first().unwrap_or((&Value::FALSE, &[]));
    if substitute.is_true() && substitute.as_char().is_none() {
        return Err(rt.wrong_type(who, "(or/c char? #f)", substitute));
    }
    let (bytes, range) = bytes::slice_arg(rt, who, bytes, bounds)?;
    Ok((bytes, range, substitute.as_char()))
}

fn encoding_args(
    rt: &mut Runtime,
    who: &str,
    args: &[Value],
) -> Result<(Text, Range<usize>, Option<u8>)> {
    rt.string_arg(who, args[0])?;
    let (&substitute, bounds) = args[1..].split_first().unwrap_or((&Value::FALSE, &[]));
    if substitute.is_true() && substitute.as_byte().is_none() {
        return Err(rt.wrong_type(who, "(or/c byte? #f)", substitute));
    }
    let (string, range) = strings::slice_arg(rt, who, args[0], bounds)?;
    Ok((string, range, substitute.as_byte()))
}

fn from_utf8(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    let (bytes, range, substitute) = decoding_args(rt, who, args[0], &args[1..])?;
    if substitute.is_none() && str::from_utf8(&rt.heap.bytes(bytes)[range.clone()]).is_err() {
        let problem = "byte string is not a well-formed UTF-8 encoding";
        return Err(rt.contract_error(who, problem, &[("byte string", args[0])]));
    }
    Ok(rt.decoded(bytes, range, substitute.unwrap_or_default())?.into())
}

fn from_latin1(rt: &mut Runtime, args: &[Value]) -> Result {
    let (bytes, range, _) = decoding_args(rt, "bytes->string/latin-1", args[0], &args[1..])?;
    Ok(rt.widened(bytes, range)?.into())
}

fn to_utf8(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    let (string, range, _) = encoding_args(rt, who, args)?;
    Ok(rt.encoded(string, range)?.into())
}

fn to_latin1(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "string->bytes/latin-1";
    let (string, range, substitute) = encoding_args(rt, who, args)?;
    let narrow = |&point| u8::try_from(u32::from(point)).ok().or(substitute);
    match rt.heap.chars(string)[range].iter().map(narrow).collect::<Option<Vec<_>>>() {
        Some(contents) => Ok(rt.heap.byte_string(&contents)?.into()),
        None => Err(rt.contract_error(
            who,
            "string cannot be encoded in Latin-1",
            &[("string", args[0])],
        )),
    }
}

fn count_chars(rt: &mut Runtime, args: &[Value]) -> Result {
    let (bytes, range, substitute) = decoding_args(rt, "bytes-utf-8-length", args[0], &args[1..])?;
    let count = utf8::decode(&rt.heap.bytes(bytes)[range])
        .try_fold(0, |count, c| c.or(substitute).map(|_| count + 1));
    Ok(count.map_or(Value::FALSE, Value::count))
}

/// Skips so many characters, and gives the position that follows and the character there.
fn seek(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<Option<(usize, Option<char>)>> {
    rt.bytes_arg(who, args[0])?;
    let skipped = rt.count_arg(who, args[1])?;
    let (bytes, range, substitute) = decoding_args(rt, who, args[0], &args[2..])?;
    let mut at = range.start;
    for (count, c) in utf8::decode(&rt.heap.bytes(bytes)[range]).enumerate() {
        if count == skipped {
            return Ok(Some((at, c.or(substitute))));
        }
        if c.or(substitute).is_none() {
            break;
        }
        at += utf8::width(c);
    }
    Ok(None)
}

/// Stores the low `size` bytes of `bits`. The options are the order, a target and a start in it.
fn store(rt: &mut Runtime, who: &str, bits: u64, size: usize, options: &[Value]) -> Result {
    let target = match options.get(1) {
        Some(&target) => bytes::mutable_arg(rt, who, target)?,
        None => rt.heap.blank_bytes(size)?,
    };
    let start = options.get(2).map_or(Ok(0), |&start| rt.count_arg(who, start))?;
    let contents = rt.heap.bytes_mut(target);
    let length = contents.len();
    let Some(place) = contents.get_mut(start..start.saturating_add(size)) else {
        let sizes =
            [("destination byte string length", length), ("number of bytes to write", size)];
        let details = sizes.map(|(label, size)| (label, Value::count(size)));
        return Err(rt.contract_error(who, "destination byte string is too small", &details));
    };
    place.copy_from_slice(&bits.to_le_bytes()[..size]);
    if options.first().is_some_and(|big_endian| big_endian.is_true()) {
        place.reverse();
    }
    Ok(target.into())
}

/// Up to eight bytes as a word, and how many there were. The options are the order and the bounds.
fn fetch(rt: &mut Runtime, who: &str, source: Value, options: &[Value]) -> Result<(u64, usize)> {
    let (&big_endian, bounds) = options.split_first().unwrap_or((&Value::FALSE, &[]));
    let (source, range) = bytes::slice_arg(rt, who, source, bounds)?;
    let contents = rt.heap.bytes(source)[range.clone()].iter().take(size_of::<u64>());
    let push = |bits: u64, &byte| bits << u8::BITS | u64::from(byte);
    let bits = if big_endian.is_true() { contents.fold(0, push) } else { contents.rfold(0, push) };
    Ok((bits, range.len()))
}

fn from_integer(rt: &mut Runtime, args: &[Value]) -> Result {
    let (who, signed) = ("integer->integer-bytes", args[2].is_true());
    if !rt.is(args[0], EXACT_INTEGER) {
        return Err(rt.wrong_type(who, "exact-integer?", args[0]));
    }
    let Some(size @ (1 | 2 | 4 | 8)) = args[1].as_count() else {
        return Err(rt.wrong_type(who, "(or/c 1 2 4 8)", args[1]));
    };
    let span = 1i128 << (8 * size);
    let range = if signed { -span / 2..span / 2 } else { 0..span };
    let Some(n) = rt.wide(args[0]).filter(|n| range.contains(n)) else {
        let label = if signed { "size in bytes for signed" } else { "size in bytes for unsigned" };
        let details = [("given number", args[0]), (label, args[1])];
        return Err(rt.contract_error(who, "number is out of bounds for size in bytes", &details));
    };
    store(rt, who, n as u64, size, &args[3..])
}

fn to_integer(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "integer-bytes->integer";
    match fetch(rt, who, args[0], &args[2..])? {
        (bits, size @ (1 | 2 | 4 | 8)) => {
            let negative = args[1].is_true() && bits >> (8 * size - 1) == 1;
            rt.integer(i128::from(bits) - (i128::from(negative) << (8 * size)))
        }
        (_, size) => {
            let details = [("length", Value::count(size))];
            Err(rt.contract_error(who, "length is not 1, 2, 4, or 8 bytes", &details))
        }
    }
}

fn from_real(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "real->floating-point-bytes";
    if !rt.is(args[0], NUMBER) {
        return Err(rt.wrong_type(who, "real?", args[0]));
    }
    let x = rt.to_float(args[0]);
    match args[1].as_count() {
        Some(4) => store(rt, who, (x as f32).to_bits().into(), 4, &args[2..]),
        Some(8) => store(rt, who, x.to_bits(), 8, &args[2..]),
        _ => Err(rt.wrong_type(who, "(or/c 4 8)", args[1])),
    }
}

fn to_real(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "floating-point-bytes->real";
    match fetch(rt, who, args[0], &args[1..])? {
        (bits, 4) => rt.heap.float(f32::from_bits(bits as u32).into()),
        (bits, 8) => rt.heap.float(f64::from_bits(bits)),
        (_, size) => Err(rt.contract_error(
            who,
            "length is not 4 or 8 bytes",
            &[("length", Value::count(size))],
        )),
    }
}
