//! Input ports.

use std::env;
use std::path::PathBuf;

use aloe_syntax::{Names, read_datum};

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::ports::{InputPort, Standard};
use crate::{Builtin, Result, Runtime, Value, utf8};

pub const ROWS: &[Primitive] = &[
    writes("read", &[RECORD], ANY, read).optional(1),
    writes("read-char", &[RECORD], CHAR.or(EOF), read_char).optional(1),
    writes("peek-char", &[RECORD, EXACT_INTEGER], CHAR.or(EOF), peek_char).optional(2),
    writes("read-line", &[RECORD, SYMBOL], STRING.or(EOF), |rt, args| {
        line(rt, "read-line", args, Runtime::take_text)
    })
    .optional(2),
    writes("read-string", &[EXACT_INTEGER, RECORD], STRING.or(EOF), read_string).optional(1),
    writes("peek-string", &[EXACT_INTEGER, EXACT_INTEGER, RECORD], STRING.or(EOF), peek_string)
        .optional(1),
    writes("#%read-to-end", &[RECORD], STRING, read_to_end),
    reads("input-port?", &[ANY], BOOLEAN, |rt, args| {
        Ok(rt.as_builtin(args[0], Builtin::InputPort).is_some().into())
    }),
    reads("open-input-string", &[STRING, ANY], RECORD, open_string).optional(1),
    writes("close-input-port", &[RECORD], VOID, |rt, args| {
        let port = rt.port_arg("close-input-port", Standard::Input, args.first())?;
        rt.close_port(port).map(|()| Value::VOID)
    }),
];

/// For each mode of `read-line`, what ends a line, the longest first.
const LINE_ENDINGS: &[(&str, &[&str])] = &[
    ("linefeed", &["\n"]),
    ("return", &["\r"]),
    ("return-linefeed", &["\r\n"]),
    ("any", &["\r\n", "\r", "\n"]),
    ("any-one", &["\r", "\n"]),
];

/// How many bytes `read` first tries to find a datum in.
const FIRST_WINDOW: usize = 64;

fn open_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.string_arg("open-input-string", args[0])?;
    let bytes = rt.encoded(string, 0..rt.heap.chars(string).len())?;
    rt.open_string(Builtin::InputPort, bytes, args.get(1))
}

fn read_char(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read-char", args.first())?;
    let Some((c, width)) = rt.char_ahead(port, 0)? else { return Ok(Value::EOF) };
    rt.skip(port, width);
    Ok(c.into())
}

/// The second argument counts bytes.
fn peek_char(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("peek-char", args.first())?;
    let offset = args.get(1).map_or(Ok(0), |&skip| rt.count_arg("peek-char", skip))?;
    Ok(rt.char_ahead(port, offset)?.map_or(Value::EOF, |(c, _)| c.into()))
}

/// Reads a line, which `take` makes a string or a byte string of.
pub(super) fn line(
    rt: &mut Runtime,
    who: &str,
    args: &[Value],
    take: fn(&mut Runtime, InputPort, usize) -> Result,
) -> Result {
    let port = rt.input_arg(who, args.first())?;
    let linefeed = Ok(LINE_ENDINGS[0].1);
    let endings = args.get(1).map_or(linefeed, |&mode| rt.choice_arg(who, LINE_ENDINGS, mode))?;
    let may_end = |byte: &u8| matches!(byte, b'\r' | b'\n');
    let mut length = 0;
    loop {
        let rest = &rt.unread(port)[length..];
        let Some(offset) = rest.iter().position(may_end) else {
            length += rest.len();
            if rt.fetch_until(port, |piece, _| piece.iter().any(may_end))? {
                continue;
            }
            return if length == 0 { Ok(Value::EOF) } else { take(rt, port, length) };
        };
        length += offset;
        for ending in endings {
            if comes_at(rt, port, length, ending)? {
                let line = take(rt, port, length);
                rt.skip(port, ending.len());
                return line;
            }
        }
        length += 1;
    }
}

/// Whether `text` stands at `start`. It waits for no more input than it needs to tell.
fn comes_at(rt: &mut Runtime, port: InputPort, start: usize, text: &str) -> Result<bool> {
    for (index, byte) in (start..).zip(text.bytes()) {
        if rt.look_ahead(port, index + 1)?.get(index) != Some(&byte) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn read_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let wanted = rt.count_arg("read-string", args[0])?;
    let port = rt.input_arg("read-string", args.get(1))?;
    let mut length = 0;
    if rt.look_ahead(port, wanted)?.is_ascii() {
        length = wanted.min(rt.unread(port).len());
    } else {
        for _ in 0..wanted {
            let Some((_, width)) = rt.char_ahead(port, length)? else { break };
            length += width;
        }
    }
    if length == 0 && wanted > 0 { Ok(Value::EOF) } else { rt.take_text(port, length) }
}

/// The second argument counts bytes.
fn peek_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let wanted = rt.count_arg("peek-string", args[0])?;
    let mut offset = rt.count_arg("peek-string", args[1])?;
    let port = rt.input_arg("peek-string", args.get(2))?;
    let mut text = String::new();
    for _ in 0..wanted {
        let Some((c, width)) = rt.char_ahead(port, offset)? else { break };
        text.push(c);
        offset += width;
    }
    if text.is_empty() && wanted > 0 { Ok(Value::EOF) } else { Ok(rt.heap.string(&text)?.into()) }
}

fn read_to_end(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read-bytes-avail!", args.first())?;
    let count = rt.look_ahead(port, usize::MAX)?.len();
    rt.take_text(port, count)
}

/// Tries the reader on ever more of the input, until more could not change its answer.
fn read(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read", args.first())?;
    let (mut window, mut text, mut names) = (FIRST_WINDOW, String::new(), Names::default());
    let outcome = loop {
        rt.check_stop()?;
        text.clear();
        let mut length = 0;
        while length < window.min(rt.unread(port).len())
            && let Some((c, width)) = rt.char_ahead(port, length)?
        {
            text.push(c);
            length += width;
        }
        let outcome = read_datum(&text, &mut names);
        let settled = match &outcome {
            Ok(Some((_, used))) => *used < text.len(),
            Ok(None) => false,
            Err(error) => !error.incomplete && text[error.end..].contains(char::is_whitespace),
        };
        let fetched = rt.unread(port).len();
        if settled || length >= fetched && !rt.fetch_until(port, |_, length| length > fetched)? {
            break outcome;
        }
        window = 4 * window.min(rt.unread(port).len());
    };
    // A stray byte takes more room in `text` than in the port.
    let bytes_in = |rt: &Runtime, end: usize| -> usize {
        utf8::decode(rt.unread(port)).take(text[..end].chars().count()).map(utf8::width).sum()
    };
    match outcome {
        Ok(Some((datum, used))) => {
            rt.skip(port, bytes_in(rt, used));
            rt.quote(&datum, &names, None)
        }
        Ok(None) => {
            rt.skip(port, bytes_in(rt, text.len()));
            Ok(Value::EOF)
        }
        Err(error) => {
            let position = rt.read_position(port) + bytes_in(rt, error.start) + 1;
            rt.skip(port, bytes_in(rt, if error.incomplete { text.len() } else { error.end }));
            let (name, here) =
                (PathBuf::from(rt.port_name(port.0)), env::current_dir().unwrap_or_default());
            let name = name.strip_prefix(here).unwrap_or(&name).display();
            let message = format!("{name}::{position}: read: {}", error.message);
            Err(rt.fail(Builtin::Read, message))
        }
    }
}
