//! Tokens, and the blanks and comments between them.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::combinator::{recognize, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::{NumberError, ReadError, parse_number, text};
use crate::lacking::not_in_aloe;
use crate::{DatumKind, KeyComparison, Names};

pub enum Token {
    Atom(DatumKind),
    Open(Bracket, Collection),
    Close(Bracket),
    Dot,
    Prefix(Prefix),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Collection {
    List,
    Vector,
    Hash(KeyComparison),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    const ALL: [Bracket; 3] = [Bracket::Round, Bracket::Square, Bracket::Curly];

    pub fn opener(self) -> char {
        ['(', '[', '{'][self as usize]
    }

    pub fn closer(self) -> char {
        [')', ']', '}'][self as usize]
    }
}

/// A mark that applies to the datum after it.
#[derive(Clone, Copy)]
pub enum Prefix {
    /// Stands for a list of this symbol and the datum.
    Abbreviation(&'static str),
    Box,
    Comment,
}

/// A [`ReadError`] whose place is counted back from the end, which is all that a parser sees.
pub struct Fault {
    message: String,
    remaining: usize,
    length: usize,
    incomplete: bool,
}

impl Fault {
    /// A fault in the first `length` bytes of `input`.
    pub fn new(message: impl Into<String>, input: &str, length: usize) -> Fault {
        Fault { message: message.into(), remaining: input.len(), length, incomplete: false }
    }

    pub fn incomplete(message: impl Into<String>, input: &str, length: usize) -> Fault {
        Fault { incomplete: true, ..Fault::new(message, input, length) }
    }

    pub fn locate(self, text_length: usize) -> ReadError {
        let Fault { message, remaining, length, incomplete } = self;
        let start = text_length - remaining;
        ReadError { message, start, end: start + length, incomplete }
    }
}

/// What is left of the input, and what was found.
pub type Lexed<'a, T> = Result<(&'a str, T), Fault>;

fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

pub fn is_delimiter(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '{' | '}' | '"' | ',' | '\'' | '`' | ';') || is_blank(c)
}

fn blanks(input: &str) -> IResult<&str, usize, ()> {
    let comment = (alt((tag(";"), tag("#!/"), tag("#! "))), take_till(|c| c == '\n'));
    many0_count(alt((take_while1(is_blank), recognize(comment)))).parse(input)
}

pub fn skip_blanks(mut input: &str) -> Result<&str, Fault> {
    loop {
        input = input.trim_ascii_start();
        if input.starts_with(|c: char| c.is_ascii_graphic() && c != ';' && c != '#') {
            return Ok(input);
        }
        input = blanks(input).map_or(input, |(rest, _)| rest);
        if !input.starts_with("#|") {
            return Ok(input);
        }
        input = block_comment(input)?;
    }
}

fn block_comment(input: &str) -> Result<&str, Fault> {
    let (mut depth, mut offset) = (1, 2);
    while depth > 0 {
        match input.as_bytes()[offset..] {
            [b'#', b'|', ..] => (depth, offset) = (depth + 1, offset + 2),
            [b'|', b'#', ..] => (depth, offset) = (depth - 1, offset + 2),
            [_, ..] => offset += 1,
            [] => return Err(Fault::incomplete("end of file in `#|` comment", input, 2)),
        }
    }
    Ok(&input[offset..])
}

fn prefix(input: &str) -> IResult<&str, Prefix, ()> {
    let short = |mark, name| value(Prefix::Abbreviation(name), tag(mark));
    alt((
        short("'", "quote"),
        short("`", "quasiquote"),
        short(",@", "unquote-splicing"),
        short(",", "unquote"),
        short("#'", "syntax"),
        short("#`", "quasisyntax"),
        short("#,@", "unsyntax-splicing"),
        short("#,", "unsyntax"),
        value(Prefix::Box, tag("#&")),
        value(Prefix::Comment, tag("#;")),
    ))
    .parse(input)
}

/// The mark that may stand before an opening bracket.
fn collection(input: &str) -> IResult<&str, Collection, ()> {
    let hash = |mark, keys| value(Collection::Hash(keys), tag(mark));
    alt((
        hash("#hasheqv", KeyComparison::Eqv),
        hash("#hasheq", KeyComparison::Eq),
        hash("#hash", KeyComparison::Equal),
        value(Collection::Vector, tag("#")),
    ))
    .parse(input)
}

/// The token that `input` starts with. It starts with no blank.
pub fn token<'a>(input: &'a str, names: &mut Names) -> Lexed<'a, Token> {
    if input.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return word(input)
            .map(|(rest, name)| (rest, Token::Atom(DatumKind::Symbol(names.intern(&name)))));
    }
    let (marked, collection) = collection(input).unwrap_or((input, Collection::List));
    for bracket in Bracket::ALL {
        if let Some(rest) = marked.strip_prefix(bracket.opener()) {
            return Ok((rest, Token::Open(bracket, collection)));
        }
        if let Some(rest) = input.strip_prefix(bracket.closer()) {
            return Ok((rest, Token::Close(bracket)));
        }
    }
    if let Ok((rest, prefix)) = prefix(input) {
        return Ok((rest, Token::Prefix(prefix)));
    }
    let (rest, atom) = match input.as_bytes() {
        [b'"', ..] => text::string(input)?,
        [b'#', b'"', ..] => text::byte_string(input)?,
        [b'#', b'r' | b'p', b'x', ..] => text::regexp(input)?,
        [b'#', b'\\', ..] => text::character(input)?,
        [b'#', b'<', b'<', ..] => text::here_string(input)?,
        [b'#', b':', ..] => {
            let (rest, name) = word(&input[2..])?;
            (rest, DatumKind::Keyword(names.intern(&name)))
        }
        [b'#', second, ..] if *second != b'%' => hash_atom(input)?,
        [b'#'] => hash_atom(input)?,
        _ => match word(input)? {
            (rest, Cow::Borrowed(".")) => return Ok((rest, Token::Dot)),
            (rest, Cow::Borrowed(word)) => match number(word, input)? {
                Some(number) => (rest, number),
                None => (rest, DatumKind::Symbol(names.intern(word))),
            },
            (rest, Cow::Owned(escaped)) => (rest, DatumKind::Symbol(names.intern(&escaped))),
        },
    };
    Ok((rest, Token::Atom(atom)))
}

/// The text up to a delimiter. It is borrowed unless `|` or `\` quoted some of it.
fn word(input: &str) -> Lexed<'_, Cow<'_, str>> {
    let plain_end = input.find(|c| is_delimiter(c) || c == '|' || c == '\\');
    let (plain, mut rest) = input.split_at(plain_end.unwrap_or(input.len()));
    let mut word = Cow::Borrowed(plain);
    loop {
        let mut chars = rest.chars();
        let unfinished =
            |mark| Fault::incomplete(format!("end-of-file following `{mark}` in symbol"), rest, 1);
        match chars.next() {
            Some('|') => {
                let (quoted, after) =
                    chars.as_str().split_once('|').ok_or_else(|| unfinished('|'))?;
                word.to_mut().push_str(quoted);
                chars = after.chars();
            }
            Some('\\') => word.to_mut().push(chars.next().ok_or_else(|| unfinished('\\'))?),
            Some(c) if !is_delimiter(c) => word.to_mut().push(c),
            _ => return Ok((rest, word)),
        }
        rest = chars.as_str();
    }
}

fn number(word: &str, input: &str) -> Result<Option<DatumKind>, Fault> {
    let message = match parse_number(word, 10) {
        Ok(number) => return Ok(Some(DatumKind::Number(number))),
        Err(NumberError::NotANumber) => return Ok(None),
        Err(NumberError::DivisionByZero) => format!("division by zero in `{word}`"),
        Err(NumberError::NoExactForm) => format!("no exact representation for {}", &word[2..]),
        Err(NumberError::Unsupported(what)) => not_in_aloe(&format!("{what} such as `{word}`")),
    };
    Err(Fault::new(message, input, word.len()))
}

/// A boolean or a number with a prefix. All else that begins with `#` is refused.
fn hash_atom(input: &str) -> Lexed<'_, DatumKind> {
    let (word, rest) = input.split_at(input.find(is_delimiter).unwrap_or(input.len()));
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| input.starts_with(prefix));
    let lacking = match word {
        "#t" | "#T" | "#true" => return Ok((rest, DatumKind::Boolean(true))),
        "#f" | "#F" | "#false" => return Ok((rest, DatumKind::Boolean(false))),
        "#lang" => return Err(Fault::new("`#lang` not enabled", input, word.len())),
        _ if let Some(number) = number(word, input)? => return Ok((rest, number)),
        _ if starts(&["#hashalw"]) => "a `#hashalw` table",
        _ if starts(&["#s(", "#s[", "#s{"]) => "a prefab structure",
        _ if starts(&["#fl", "#fx"]) => "a vector of unboxed numbers",
        _ if starts(&["#ci", "#cs"]) => "a case-sensitivity prefix",
        _ if starts(&["#reader"]) => "a `#reader` extension",
        _ if word[1..].starts_with(|c: char| c.is_ascii_digit()) => "a numbered label or vector",
        _ if starts(&["#<"]) => return Err(Fault::new("bad syntax `#<`", input, 2)),
        _ => return Err(Fault::new(format!("bad syntax `{word}`"), input, word.len())),
    };
    Err(Fault::new(not_in_aloe(lacking), input, word.len()))
}
