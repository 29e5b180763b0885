//! Reading and writing bytes.

use std::ops::Range;

use super::bytes::{mutable_arg, slice_arg};
use super::input::line;
use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::ports::InputPort;
use crate::{Builtin, Result, Runtime, Value};

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    reads("open-input-bytes", &[BYTES, ANY], RECORD, open_input).optional(1),
    writes("read-byte", &[RECORD], FIXNUM.or(EOF), read_byte).optional(1),
    writes("peek-byte", &[RECORD, EXACT_INTEGER], FIXNUM.or(EOF), peek_byte).optional(2),
    writes("read-bytes", &[EXACT_INTEGER, RECORD], BYTES.or(EOF), read_bytes).optional(1),
    writes("peek-bytes", &[EXACT_INTEGER, EXACT_INTEGER, RECORD], BYTES.or(EOF), peek_bytes).optional(1),
    writes("read-bytes!", &[BYTES, RECORD, FIXNUM, FIXNUM], FIXNUM.or(EOF), |rt, args| {
        read_into(rt, "read-bytes!", args[0], None, &args[1..])
    }).optional(3),
    writes("peek-bytes!", &[BYTES, EXACT_INTEGER, RECORD, FIXNUM, FIXNUM], FIXNUM.or(EOF), |rt, args| {
        read_into(rt, "peek-bytes!", args[0], Some(args[1]), &args[2..])
    }).optional(3),
    writes("read-bytes-line", &[RECORD, SYMBOL], BYTES.or(EOF), |rt, args| {
        line(rt, "read-bytes-line", args, Runtime::take_bytes)
    }).optional(2),
    writes("#%read-bytes-to-end", &[RECORD], BYTES, |rt, args| {
        let port = rt.input_arg("read-bytes-avail!", args.first())?;
        let count = rt.look_ahead(port, usize::MAX)?.len();
        rt.take_bytes(port, count)
    }),

    writes("write-byte", &[FIXNUM, RECORD], VOID, write_byte).optional(1),
    writes("write-bytes", &[BYTES, RECORD, FIXNUM, FIXNUM], FIXNUM, write_bytes).optional(3),
    writes("get-output-bytes", &[RECORD, ANY, FIXNUM, FIXNUM.or(FALSE)], BYTES, get_output).optional(3),
];

fn open_input(rt: &mut Runtime, args: &[Value]) -> Result {
    let (bytes, whole) = slice_arg(rt, "open-input-bytes", args[0], &[])?;
    let copy = rt.heap.subbytes(bytes, whole)?;
    rt.open_string(Builtin::InputPort, copy, args.get(1))
}

fn read_byte(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read-byte", args.first())?;
    let Some(&byte) = rt.look_ahead(port, 1)?.first() else { return Ok(Value::EOF) };
    rt.skip(port, 1);
    Ok(Value::byte(byte))
}

fn peek_byte(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("peek-byte", args.first())?;
    let skipped = args.get(1).map_or(Ok(0), |&skip| rt.count_arg("peek-byte", skip))?;
    let byte = rt.look_ahead(port, skipped.saturating_add(1))?.get(skipped);
    Ok(byte.map_or(Value::EOF, |&byte| Value::byte(byte)))
}

/// Where up to `wanted` bytes stand among those unread, or `None` at the end of the input.
fn available(
    rt: &mut Runtime,
    port: InputPort,
    skipped: usize,
    wanted: usize,
) -> Result<Option<Range<usize>>> {
    if wanted == 0 {
        return Ok(Some(0..0));
    }
    let end = rt.look_ahead(port, skipped.saturating_add(wanted))?.len();
    Ok((end > skipped).then_some(skipped..end))
}

fn read_bytes(rt: &mut Runtime, args: &[Value]) -> Result {
    let wanted = rt.count_arg("read-bytes", args[0])?;
    let port = rt.input_arg("read-bytes", args.get(1))?;
    available(rt, port, 0, wanted)?.map_or(Ok(Value::EOF), |range| rt.take_bytes(port, range.end))
}

fn peek_bytes(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "peek-bytes";
    let (wanted, skipped) = (rt.count_arg(who, args[0])?, rt.count_arg(who, args[1])?);
    let port = rt.input_arg(who, args.get(2))?;
    let Some(range) = available(rt, port, skipped, wanted)? else { return Ok(Value::EOF) };
    let (buffer, position) = rt.port_buffer(port.0);
    Ok(rt.heap.subbytes(buffer, position + range.start..position + range.end)?.into())
}

/// With `skip` it only peeks. The options are a port, and bounds in the target.
fn read_into(
    rt: &mut Runtime,
    who: &str,
    target: Value,
    skip: Option<Value>,
    options: &[Value],
) -> Result {
    mutable_arg(rt, who, target)?;
    let skipped = skip.map_or(Ok(0), |skip| rt.count_arg(who, skip))?;
    let port = rt.input_arg(who, options.first())?;
    let (target, room) = slice_arg(rt, who, target, options.get(1..).unwrap_or_default())?;
    let Some(range) = available(rt, port, skipped, room.len())? else { return Ok(Value::EOF) };
    let (buffer, position) = rt.port_buffer(port.0);
    rt.heap.copy_bytes(buffer, position + range.start..position + range.end, target, room.start);
    if skip.is_none() {
        rt.skip(port, range.end);
    }
    Ok(Value::count(range.len()))
}

fn write_byte(rt: &mut Runtime, args: &[Value]) -> Result {
    let byte = rt.byte_arg("write-byte", args[0])?;
    let port = rt.output_arg("write-byte", args.get(1))?;
    rt.write_slice("write-byte", port, &[byte]).map(|()| Value::VOID)
}

fn write_bytes(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "write-bytes";
    rt.bytes_arg(who, args[0])?;
    let port = rt.output_arg(who, args.get(1))?;
    let (bytes, range) = slice_arg(rt, who, args[0], args.get(2..).unwrap_or_default())?;
    rt.write_bytes(who, port, bytes, range.clone()).map(|()| Value::count(range.len()))
}

/// `(get-output-bytes port reset? start end)`
fn get_output(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "get-output-bytes";
    let port = rt.string_port_arg(who, args[0])?;
    let (buffer, length) = rt.port_buffer(port);
    let bounds = match args.get(2..).unwrap_or_default() {
        bounds @ [_, Value::FALSE] => &bounds[..1],
        bounds => bounds,
    };
    let range = rt.range_arg(who, args[0], length, bounds)?;
    let written = rt.heap.subbytes(buffer, range)?;
    if args.get(1).is_some_and(|reset| reset.is_true()) {
        rt.set_port_buffer(port, buffer, 0);
    }
    Ok(written.into())
}
