//! The literals for strings, byte strings, regular expressions and characters.

use nom::bytes::complete::take_while_m_n;
use nom::combinator::map_res;
use nom::{IResult, Parser};

use super::token::{Fault, Lexed};
use crate::DatumKind;
use crate::regexp::{Alphabet, Notation, Regexp};

/// A number of up to `most` digits.
fn code(input: &str, radix: u32, most: usize) -> Option<(&str, u32)> {
    let digits = take_while_m_n(1, most, |c: char| c.is_digit(radix));
    let parsed: IResult<_, _, ()> =
        map_res(digits, |digits| u32::from_str_radix(digits, radix)).parse(input);
    parsed.ok()
}

/// What stands between quotation marks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quoted {
    String,
    Bytes,
}

impl Quoted {
    fn noun(self) -> &'static str {
        if self == Quoted::Bytes { "byte string" } else { "string" }
    }
}

pub fn string(input: &str) -> Lexed<'_, DatumKind> {
    quoted(input, Quoted::String).map(|(rest, text)| (rest, DatumKind::String(text.into())))
}

pub fn byte_string(input: &str) -> Lexed<'_, DatumKind> {
    let (rest, text) = quoted(input, Quoted::Bytes)?;
    Ok((rest, DatumKind::Bytes(text.chars().map(|c| c as u8).collect())))
}

/// `#rx` or `#px`, and a string or a byte string.
pub fn regexp(input: &str) -> Lexed<'_, DatumKind> {
    let (mark, body) = input.split_at("#rx".len());
    let (alphabet, kind) = match body.as_bytes() {
        [b'"', ..] => (Alphabet::Chars, Quoted::String),
        [b'#', b'"', ..] => (Alphabet::Bytes, Quoted::Bytes),
        [b'#', ..] => return Err(Fault::new(format!("expected `\"` after `{mark}#`"), input, 4)),
        _ => return Err(Fault::new(format!("expected `\"` or `#` after `{mark}`"), input, 3)),
    };
    let notation = if mark == "#px" { Notation::Perl } else { Notation::Plain };
    let (rest, source) = quoted(body, kind)?;
    let regexp = Regexp { source, notation, alphabet };
    let length = input.len() - rest.len();
    match regexp.parse() {
        Ok(_) => Ok((rest, DatumKind::Regexp(Box::new(regexp)))),
        Err(fault) => {
            let written = &input[mark.len()..length];
            Err(Fault::new(format!("{fault}\n  pattern: {written}"), input, length))
        }
    }
}

/// The text of a literal. In a byte string, each character stands for the byte with its code.
fn quoted(input: &str, kind: Quoted) -> Lexed<'_, String> {
    let mut text = String::new();
    let opener = if kind == Quoted::Bytes { "#\"" } else { "\"" };
    let mut rest = &input[opener.len()..];
    loop {
        let stop = rest.find(['"', '\\']).filter(|&stop| &rest[stop..] != "\\");
        let stop = stop.ok_or_else(|| Fault::incomplete("expected a closing `\"`", input, 1))?;
        if kind == Quoted::Bytes
            && let Some(c) = rest[..stop].chars().find(|&c| c > '\u{FF}')
        {
            let message = format!("character `{c}` is out of range in byte string");
            return Err(Fault::new(message, input, input.len() - rest.len() + stop));
        }
        text.push_str(&rest[..stop]);
        if let Some(after) = rest[stop..].strip_prefix('"') {
            return Ok((after, text));
        }
        let (after, escaped) = escape(&rest[stop..], kind)?;
        text.extend(escaped);
        rest = after;
    }
}

/// What a backslash and the text after it stand for. An escaped line break stands for nothing.
fn escape(input: &str, kind: Quoted) -> Lexed<'_, Option<char>> {
    let mut chars = input[1..].chars();
    let letter = chars.next().unwrap_or_default();
    let (rest, noun) = (chars.as_str(), kind.noun());
    let fault = |message: String| Fault::new(message, input, input.len() - rest.len());
    let hex = |most| {
        code(rest, 16, most).ok_or_else(|| fault(format!("no hex digit following `\\{letter}`")))
    };
    let (rest, code) = match letter {
        'a' => (rest, 7),
        'b' => (rest, 8),
        't' => (rest, 9),
        'n' => (rest, 10),
        'v' => (rest, 11),
        'f' => (rest, 12),
        'r' => (rest, 13),
        'e' => (rest, 27),
        '"' | '\'' | '\\' => (rest, letter.into()),
        '\n' => return Ok((rest, None)),
        '\r' => return Ok((rest.strip_prefix('\n').unwrap_or(rest), None)),
        'x' => hex(2)?,
        'u' if kind == Quoted::String => join_surrogates(hex(4)?),
        'U' if kind == Quoted::String => hex(8)?,
        _ => code(&input[1..], 8, 3)
            .ok_or_else(|| fault(format!("unknown escape sequence `\\{letter}` in {noun}")))?,
    };
    let written = &input[..input.len() - rest.len()];
    let escaped = char::from_u32(code).filter(|_| code < 256 || !letter.is_digit(8));
    let out_of_range = || fault(format!("escape sequence `{written}` is out of range in {noun}"));
    Ok((rest, Some(escaped.ok_or_else(out_of_range)?)))
}

/// Two `\u` escapes may be the halves of one character, as in UTF-16.
fn join_surrogates((rest, high): (&str, u32)) -> (&str, u32) {
    match rest.strip_prefix("\\u").and_then(|digits| code(digits, 16, 4)) {
        Some((rest, low @ 0xDC00..0xE000)) if (0xD800..0xDC00).contains(&high) => {
            (rest, 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00))
        }
        _ => (rest, high),
    }
}

/// `#<<END`, then lines up to one that is just `END`.
pub fn here_string(input: &str) -> Lexed<'_, DatumKind> {
    let (terminator, body) = input[3..].split_once('\n').unwrap_or((&input[3..], ""));
    let mut length = 0;
    for line in body.split_inclusive('\n') {
        if line.strip_suffix('\n').unwrap_or(line) == terminator {
            let text = &body[..length.max(1) - 1];
            return Ok((&body[length + line.len()..], DatumKind::String(text.into())));
        }
        length += line.len();
    }
    Err(Fault::incomplete(format!("found end-of-file before terminating `{terminator}`"), input, 3))
}

pub fn character(input: &str) -> Lexed<'_, DatumKind> {
    let body = &input[2..];
    let mut chars = body.chars();
    let first = chars.next();
    let first =
        first.ok_or_else(|| Fault::incomplete("expected a character after `#\\`", input, 2))?;
    let after = chars.as_str();
    let (rest, found) = match first {
        'u' | 'U' if let Some((rest, n)) = code(after, 16, if first == 'u' { 4 } else { 8 }) => {
            (rest, char::from_u32(n))
        }
        '0'..='7' if let Some((rest, n)) = code(body, 8, 3).filter(|(rest, _)| *rest != after) => {
            (rest, char::from_u32(n).filter(|_| body.len() - rest.len() == 3 && n < 256))
        }
        _ if first.is_alphabetic() && after.starts_with(char::is_alphabetic) => {
            let rest = body.trim_start_matches(char::is_alphabetic);
            (rest, named_character(&body[..body.len() - rest.len()]))
        }
        _ => (after, Some(first)),
    };
    let written = &input[..input.len() - rest.len()];
    let bad = || Fault::new(format!("bad character constant `{written}`"), input, written.len());
    Ok((rest, DatumKind::Char(found.ok_or_else(bad)?)))
}

fn named_character(name: &str) -> Option<char> {
    Some(match name.to_ascii_lowercase().as_str() {
        "nul" | "null" => '\0',
        "backspace" => '\x08',
        "tab" => '\t',
        "newline" | "linefeed" => '\n',
        "vtab" => '\x0b',
        "page" => '\x0c',
        "return" => '\r',
        "space" => ' ',
        "rubout" => '\x7f',
        _ => return None,
    })
}
