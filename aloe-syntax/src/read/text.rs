//! String and character literals.

use nom::bytes::complete::take_while_m_n;
use nom::combinator::map_res;
use nom::{IResult, Parser};

use super::token::{Fault, Lexed};
use crate::DatumKind;

/// A number of up to `most` digits.
fn code(input: &str, radix: u32, most: usize) -> Option<(&str, u32)> {
    let digits = take_while_m_n(1, most, |c: char| c.is_digit(radix));
    let parsed: IResult<_, _, ()> =
        map_res(digits, |digits| u32::from_str_radix(digits, radix)).parse(input);
    parsed.ok()
}

pub fn string(input: &str) -> Lexed<'_, DatumKind> {
    let mut text = String::new();
    let mut rest = &input[1..];
    loop {
        let stop = rest.find(['"', '\\']).filter(|&stop| &rest[stop..] != "\\");
        let stop = stop.ok_or_else(|| Fault::incomplete("expected a closing `\"`", input, 1))?;
        text.push_str(&rest[..stop]);
        if let Some(after) = rest[stop..].strip_prefix('"') {
            return Ok((after, DatumKind::String(text.into())));
        }
        let (after, escaped) = escape(&rest[stop..])?;
        text.extend(escaped);
        rest = after;
    }
}

/// What a backslash and the text after it stand for. An escaped line break stands for nothing.
fn escape(input: &str) -> Lexed<'_, Option<char>> {
    let mut chars = input[1..].chars();
    let letter = chars.next().unwrap_or_default();
    let rest = chars.as_str();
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
        'u' => join_surrogates(hex(4)?),
        'U' => hex(8)?,
        _ => code(&input[1..], 8, 3)
            .ok_or_else(|| fault(format!("unknown escape sequence `\\{letter}` in string")))?,
    };
    let written = &input[..input.len() - rest.len()];
    let escaped = char::from_u32(code).filter(|_| code < 256 || !letter.is_digit(8));
    let out_of_range = || fault(format!("escape sequence `{written}` is out of range in string"));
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
