//! Output ports.

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use super::strings::slice_arg;
use crate::ports::{OutputPort, Standard};
use crate::{Builtin, Result, Runtime, Style, Value};

macro_rules! printer {
    ($name:literal, Print, $ending:literal) => {
        writes($name, &[ANY, RECORD, FIXNUM], VOID, |rt, args| {
            emit(rt, $name, Style::Print, $ending, args)
        })
        .optional(2)
    };
    ($name:literal, $style:ident, $ending:literal) => {
        writes($name, &[ANY, RECORD], VOID, |rt, args| {
            emit(rt, $name, Style::$style, $ending, args)
        })
        .optional(1)
    };
}

pub const ROWS: &[Primitive] = &[
    printer!("display", Display, ""),
    printer!("displayln", Display, "\n"),
    printer!("write", Write, ""),
    printer!("writeln", Write, "\n"),
    printer!("print", Print, ""),
    printer!("println", Print, "\n"),
    writes("#%print-results", &[ANY], VOID, print_results),
    writes("#%print-as-data", &[], VOID, |rt, _| {
        rt.ports.prints_as_data = true;
        Ok(Value::VOID)
    }),
    writes("#%pretty", &[ANY, RECORD, SYMBOL, ANY], VOID, pretty),
    writes("newline", &[RECORD], VOID, newline).optional(1),
    writes("write-char", &[CHAR, RECORD], VOID, write_char).optional(1),
    writes("write-string", &[STRING, RECORD, FIXNUM, FIXNUM], FIXNUM, write_string).optional(3),
    writes("printf", &[STRING, ANY], VOID, |rt, args| formatted(rt, "printf", None, args)).rest(),
    writes("fprintf", &[RECORD, STRING, ANY], VOID, |rt, args| {
        formatted(rt, "fprintf", args.first(), &args[1..])
    })
    .rest(),
    writes("eprintf", &[STRING, ANY], VOID, |rt, args| {
        formatted(rt, "eprintf", Some(&rt.current_port(Standard::Error)), args)
    })
    .rest(),
    writes("flush-output", &[RECORD], VOID, flush).optional(1),
    reads("output-port?", &[ANY], BOOLEAN, |rt, args| {
        Ok(rt.as_builtin(args[0], Builtin::OutputPort).is_some().into())
    }),
    reads("open-output-string", &[ANY], RECORD, open_string).optional(1),
    reads("get-output-string", &[RECORD], STRING, get_string),
    writes("close-output-port", &[RECORD], VOID, |rt, args| {
        let port = rt.port_arg("close-output-port", Standard::Output, args.first())?;
        rt.close_port(port).map(|()| Value::VOID)
    }),
];

const STYLES: &[(&str, Style)] = &[
    ("display", Style::Display),
    ("write", Style::Write),
    ("print", Style::Print),
    ("quoted", Style::Quoted),
];

#[inline]
fn put(rt: &mut Runtime, port: OutputPort, value: Value, style: Style, ending: &str) -> Result {
    rt.write_with(port, |rt, out| rt.print_into(out, value, style).map(|()| out.push_str(ending)))
}

/// The arguments are a value, a port and, for `print`, the depth of quotation.
fn emit(rt: &mut Runtime, who: &str, style: Style, ending: &str, args: &[Value]) -> Result {
    let port = rt.output_arg(who, args.get(1))?;
    let style = match args.get(2).map_or(Some(0), |depth| depth.as_fixnum()) {
        Some(0) => style,
        Some(1) => Style::Quoted,
        _ => return Err(rt.wrong_type("print", "(or/c 0 1)", args[2])),
    };
    put(rt, port, args[0], style, ending)
}

/// Prints the results of a top-level expression, each on a line, but not void.
fn print_results(rt: &mut Runtime, args: &[Value]) -> Result {
    for result in rt.results(args[0]).into_iter().filter(|&result| result != Value::VOID) {
        emit(rt, "print", Style::Print, "\n", &[result])?;
    }
    Ok(Value::VOID)
}

/// `(#%pretty value port style columns)`, where `#f` columns are any number.
fn pretty(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "pretty-print";
    let port = rt.output_arg(who, args.get(1))?;
    let style = rt.choice_arg(who, STYLES, args[2])?;
    let width = args[3].as_count().unwrap_or(usize::MAX);
    rt.write_with(port, |rt, out| rt.pretty_into(out, args[0], style, width))
}

fn newline(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.output_arg("newline", args.first())?;
    put(rt, port, '\n'.into(), Style::Display, "")
}

fn write_char(rt: &mut Runtime, args: &[Value]) -> Result {
    rt.char_arg("write-char", args[0])?;
    emit(rt, "write-char", Style::Display, "", args)
}

fn write_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "write-string";
    rt.string_arg(who, args[0])?;
    let port = rt.output_arg(who, args.get(1))?;
    let (string, range) = slice_arg(rt, who, args[0], args.get(2..).unwrap_or_default())?;
    let count = Value::count(range.len());
    rt.write_with(port, |rt, out| {
        rt.push_text(out, &rt.heap.chars(string)[range]);
        Ok(())
    })?;
    Ok(count)
}

fn formatted(rt: &mut Runtime, who: &str, port: Option<&Value>, args: &[Value]) -> Result {
    let port = rt.output_arg(who, port)?;
    rt.write_with(port, |rt, out| rt.format_into(out, who, args))
}

fn flush(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.output_arg("flush-output", args.first())?;
    rt.flush_port(port).map(|()| Value::VOID)
}

fn open_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let buffer = rt.heap.blank_bytes(0)?;
    rt.open_string(Builtin::OutputPort, buffer, args.first())
}

fn get_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.string_port_arg("get-output-string", args[0])?;
    let (buffer, length) = rt.port_buffer(port);
    Ok(rt.decoded(buffer, 0..length, char::REPLACEMENT_CHARACTER)?.into())
}
