//! Input ports.

use std::env;
use std::path::PathBuf;

use aloe_syntax::{Names, read_datum};

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::ports::{InputPort, Standard};
use crate::value::Text;
use crate::{Builtin, Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    writes("read", &[RECORD], ANY, read).optional(1),
    writes("read-char", &[RECORD], CHAR.or(EOF), read_char).optional(1),
    writes("peek-char", &[RECORD, EXACT_INTEGER], CHAR.or(EOF), peek_char).optional(2),
    writes("read-line", &[RECORD, SYMBOL], STRING.or(EOF), read_line).optional(2),
    writes("read-string", &[EXACT_INTEGER, RECORD], STRING.or(EOF), read_string).optional(1),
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

/// How many characters `read` first tries to find a datum in.
const FIRST_WINDOW: usize = 64;

fn open_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.string_arg("open-input-string", args[0])?;
    let copy = rt.substring(string, 0..rt.heap.chars(string).len())?;
    rt.open_string(Builtin::InputPort, Text(copy), args.get(1))
}

fn char_at(rt: &mut Runtime, port: InputPort, index: usize) -> Result<Option<char>> {
    Ok(rt.look_ahead(port, index.saturating_add(1))?.get(index).map(|&point| point.into()))
}

fn read_char(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read-char", args.first())?;
    let Some(c) = char_at(rt, port, 0)? else { return Ok(Value::EOF) };
    rt.skip(port, 1);
    Ok(c.into())
}

/// The second argument counts bytes of UTF-8.
fn peek_char(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("peek-char", args.first())?;
    let mut bytes = args.get(1).map_or(Ok(0), |&skip| rt.count_arg("peek-char", skip))?;
    let mut index = 0;
    while let Some(c) = char_at(rt, port, index)? {
        match bytes.checked_sub(c.len_utf8()) {
            Some(rest) => (bytes, index) = (rest, index + 1),
            None => return Ok(if bytes == 0 { c } else { char::REPLACEMENT_CHARACTER }.into()),
        }
    }
    Ok(Value::EOF)
}

fn read_line(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read-line", args.first())?;
    let linefeed = Ok(LINE_ENDINGS[0].1);
    let endings =
        args.get(1).map_or(linefeed, |&mode| rt.choice_arg("read-line", LINE_ENDINGS, mode))?;
    let may_end = |c: char| matches!(c, '\r' | '\n');
    let mut length = 0;
    loop {
        let rest = &rt.unread(port)[length..];
        let Some(offset) = rest.iter().position(|&point| may_end(point.into())) else {
            length += rest.len();
            if rt.fetch_until(port, |piece, _| piece.contains(may_end))? {
                continue;
            }
            return if length == 0 { Ok(Value::EOF) } else { rt.take(port, length) };
        };
        length += offset;
        for ending in endings {
            if comes_at(rt, port, length, ending)? {
                let line = rt.take(port, length);
                rt.skip(port, ending.len());
                return line;
            }
        }
        length += 1;
    }
}

/// Whether `text` stands at `start`. It waits for no more input than it needs to tell.
fn comes_at(rt: &mut Runtime, port: InputPort, start: usize, text: &str) -> Result<bool> {
    for (index, c) in (start..).zip(text.chars()) {
        if char_at(rt, port, index)? != Some(c) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn read_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let wanted = rt.count_arg("read-string", args[0])?;
    let port = rt.input_arg("read-string", args.get(1))?;
    let count = rt.look_ahead(port, wanted)?.len();
    if count == 0 && wanted > 0 { Ok(Value::EOF) } else { rt.take(port, count) }
}

fn read_to_end(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read-bytes-avail!", args.first())?;
    let count = rt.look_ahead(port, usize::MAX)?.len();
    rt.take(port, count)
}

/// Tries the reader on ever more of the input, until more could not change its answer.
fn read(rt: &mut Runtime, args: &[Value]) -> Result {
    let port = rt.input_arg("read", args.first())?;
    let (mut window, mut text, mut names) = (FIRST_WINDOW, String::new(), Names::default());
    let outcome = loop {
        rt.check_stop()?;
        let unread = rt.unread(port);
        text.clear();
        rt.push_text(&mut text, &unread[..window.min(unread.len())]);
        let outcome = read_datum(&text, &mut names);
        let settled = match &outcome {
            Ok(Some((_, used))) => *used < text.len(),
            Ok(None) => false,
            Err(error) => !error.incomplete && text[error.end..].contains(char::is_whitespace),
        };
        let fetched = unread.len();
        if settled || window >= fetched && !rt.fetch_until(port, |_, length| length > fetched)? {
            break outcome;
        }
        window = 4 * window.min(rt.unread(port).len());
    };
    let chars_in = |bytes: usize| text[..bytes].chars().count();
    match outcome {
        Ok(Some((datum, used))) => {
            rt.skip(port, chars_in(used));
            rt.quote(&datum, &names, None)
        }
        Ok(None) => {
            rt.skip(port, chars_in(text.len()));
            Ok(Value::EOF)
        }
        Err(error) => {
            let position = rt.read_position(port) + chars_in(error.start) + 1;
            rt.skip(port, chars_in(if error.incomplete { text.len() } else { error.end }));
            let (name, here) =
                (PathBuf::from(rt.port_name(port.0)), env::current_dir().unwrap_or_default());
            let name = name.strip_prefix(here).unwrap_or(&name).display();
            let message = format!("{name}::{position}: read: {}", error.message);
            Err(rt.fail(Builtin::Read, message))
        }
    }
}
