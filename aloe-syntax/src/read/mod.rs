//! The reader: text to [`Datum`]s. Nesting is kept on an explicit stack.

mod indentation;
mod number;
mod text;
mod token;

use indentation::Indentation;
pub use number::{NumberError, parse_number, parse_number_with};
pub(crate) use token::skip_blanks;
use token::{Bracket, Collection, Prefix, Token};

use crate::{Datum, DatumKind, Id, Names, SourceId, Span};

/// How deep data may nest.
pub const NESTING_LIMIT: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    /// Racket's words, without the leading `read: `.
    pub message: String,
    pub start: usize,
    pub end: usize,
    /// Whether the text ended too soon, so that more of it might put things right.
    pub incomplete: bool,
}

/// Reads the first datum of `text`, if it has one, and says how many bytes that took.
pub fn read_datum(text: &str, names: &mut Names) -> Result<Option<(Datum, usize)>, ReadError> {
    let reader = Reader::new(text, SourceId::from_index(0), 0, names);
    let mut reader = Reader { cites_lines: false, ..reader };
    Ok(reader.datum()?.map(|datum| (datum, reader.offset())))
}

pub(crate) struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    source: SourceId,
    names: &'a mut Names,
    open: Vec<Open>,
    /// As in Racket, errors in a program's text cite its lines, and those of `read` do not.
    cites_lines: bool,
}

/// Something that has begun and awaits more data.
struct Open {
    span: Span,
    kind: OpenKind,
}

enum OpenKind {
    Prefix(Prefix),
    Sequence(Sequence),
}

struct Sequence {
    bracket: Bracket,
    collection: Collection,
    items: Vec<Datum>,
    /// Each dot so far, after how many items it stood.
    dots: Vec<(usize, Span)>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, source: SourceId, offset: usize, names: &'a mut Names) -> Self {
        Self { text, rest: &text[offset..], source, names, open: Vec::new(), cites_lines: true }
    }

    pub fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// The next datum, or nothing at the end of the text.
    pub fn datum(&mut self) -> Result<Option<Datum>, ReadError> {
        loop {
            let Some((token, span)) = self.token()? else {
                return self.open.last().map_or(Ok(None), |open| Err(self.unfinished(open)));
            };
            let finished = match token {
                Token::Atom(kind) => Some(Datum { kind, span }),
                Token::Close(bracket) => Some(self.close(bracket, span)?),
                Token::Dot => self.dot(span).map(|()| None)?,
                Token::Prefix(prefix) => self.begin(OpenKind::Prefix(prefix), span)?,
                Token::Open(bracket, collection) => {
                    let sequence = Sequence { bracket, collection, items: vec![], dots: vec![] };
                    self.begin(OpenKind::Sequence(sequence), span)?
                }
            };
            if let Some(datum) = finished.and_then(|datum| self.deliver(datum)) {
                return Ok(Some(datum));
            }
        }
    }

    fn token(&mut self) -> Result<Option<(Token, Span)>, ReadError> {
        let length = self.text.len();
        self.rest = token::skip_blanks(self.rest).map_err(|fault| fault.locate(length))?;
        if self.rest.is_empty() {
            return Ok(None);
        }
        let start = self.offset() as u32;
        let (rest, token) = token::token(self.rest, self.names).map_err(|f| f.locate(length))?;
        self.rest = rest;
        Ok(Some((token, Span { source: self.source, start, end: self.offset() as u32 })))
    }

    fn begin(&mut self, kind: OpenKind, span: Span) -> Result<Option<Datum>, ReadError> {
        if self.open.len() == NESTING_LIMIT {
            return Err(error(
                format!("nesting is deeper than the limit of {NESTING_LIMIT}"),
                span,
            ));
        }
        self.open.push(Open { span, kind });
        Ok(None)
    }

    /// Hands a datum to whatever awaits it, and gives it back if it is outermost.
    fn deliver(&mut self, mut datum: Datum) -> Option<Datum> {
        while let Some(open) = self.open.last_mut() {
            let prefix = match &mut open.kind {
                OpenKind::Prefix(prefix) => *prefix,
                OpenKind::Sequence(sequence) => {
                    sequence.items.push(datum);
                    return None;
                }
            };
            let span = self.open.pop()?.span;
            let whole = Span { end: datum.span.end, ..span };
            let kind = match prefix {
                Prefix::Comment => return None,
                Prefix::Box => DatumKind::Box(Box::new(datum)),
                Prefix::Abbreviation(name) => {
                    let head = Datum { kind: DatumKind::Symbol(self.names.intern(name)), span };
                    DatumKind::List(vec![head, datum], None)
                }
            };
            datum = Datum { kind, span: whole };
        }
        Some(datum)
    }

    fn dot(&mut self, span: Span) -> Result<(), ReadError> {
        if let Some(Open { kind: OpenKind::Sequence(list), .. }) = self.open.last_mut() {
            let count = list.items.len();
            let allowed = match list.dots[..] {
                [] => count > 0 && list.collection == Collection::List,
                [(first, _)] => count == first + 1,
                _ => false,
            };
            if allowed {
                list.dots.push((count, span));
                return Ok(());
            }
        }
        Err(illegal_dot(span))
    }

    fn close(&mut self, bracket: Bracket, span: Span) -> Result<Datum, ReadError> {
        let found = bracket.closer();
        let unexpected = || error(format!("unexpected `{found}`"), span);
        let Some(Open { span: opener, kind: OpenKind::Sequence(sequence) }) = self.open.pop()
        else {
            return Err(unexpected());
        };
        if sequence.bracket != bracket {
            return Err(self.mismatch(opener, &sequence, bracket, span));
        }
        let Sequence { mut items, dots, collection, .. } = sequence;
        if dots.is_empty() && self.is_in_hash() {
            return Err(error("expected `.` and value for hash".into(), span));
        }
        let kind = match dots[..] {
            [] if collection == Collection::Vector => DatumKind::Vector(items),
            [] if let Collection::Hash(keys) = collection => DatumKind::Hash(keys, entries(items)?),
            [] => DatumKind::List(items, None),
            [.., (count, _)] if count == items.len() => return Err(unexpected()),
            [(count, _)] if count + 1 == items.len() => dotted(items),
            // `(a . < . b)` is `(< a b)`.
            [(operator, _), _] => {
                items[..=operator].rotate_right(1);
                DatumKind::List(items, None)
            }
            [(_, dot), ..] => return Err(illegal_dot(dot)),
        };
        Ok(Datum { kind, span: Span { end: span.end, ..opener } })
    }

    fn is_in_hash(&self) -> bool {
        let innermost = self.open.last().map(|open| &open.kind);
        matches!(
            innermost,
            Some(OpenKind::Sequence(Sequence { collection: Collection::Hash(_), .. }))
        )
    }

    fn indentation(&self, opener: Span, sequence: &Sequence) -> Indentation {
        let parts = if self.cites_lines { &sequence.items[..] } else { &[] };
        Indentation::of(self.text, opener, parts)
    }

    fn mismatch(&self, start: Span, sequence: &Sequence, found: Bracket, span: Span) -> ReadError {
        let closes_outer = self
            .open
            .iter()
            .any(|open| matches!(&open.kind, OpenKind::Sequence(outer) if outer.bracket == found));
        let verb = if closes_outer { "missing" } else { "expected" };
        let (opener, closer) = (sequence.bracket.opener(), sequence.bracket.closer());
        let indentation = self.indentation(start, sequence);
        let opener = match indentation.opened_on {
            Some(line) => format!("`{opener}` on line {line}"),
            None => format!("preceding `{opener}`"),
        };
        let (found, hint) = (found.closer(), indentation.hint(closer));
        error(format!("{verb} `{closer}` to close {opener}, found instead `{found}`{hint}"), span)
    }

    fn unfinished(&self, open: &Open) -> ReadError {
        let written = &self.text[open.span.start as usize..open.span.end as usize];
        let message = match &open.kind {
            OpenKind::Sequence(Sequence { items, dots, .. })
                if let [(count, dot)] = dots[..]
                    && count < items.len() =>
            {
                return ReadError { incomplete: true, ..illegal_dot(dot) };
            }
            OpenKind::Sequence(Sequence { bracket, collection: Collection::Hash(_), .. }) => {
                format!("expected `{}` to close `{}`", bracket.closer(), bracket.opener())
            }
            OpenKind::Sequence(sequence) => {
                let (opener, closer) = (sequence.bracket.opener(), sequence.bracket.closer());
                let hint = self.indentation(open.span, sequence).hint(closer);
                format!("expected a `{closer}` to close `{opener}`{hint}")
            }
            OpenKind::Prefix(Prefix::Comment) => {
                "expected a commented-out element for `#;`, but found end-of-file".into()
            }
            OpenKind::Prefix(prefix) => {
                let role = match prefix {
                    Prefix::Abbreviation("quote") => format!("quoting \"{written}\""),
                    Prefix::Abbreviation("quasiquote") => format!("quasiquoting \"{written}\""),
                    Prefix::Box => format!("`{written}` box"),
                    _ => format!("unquoting `{written}`"),
                };
                format!("expected an element for {role}, found end-of-file")
            }
        };
        ReadError { incomplete: true, ..error(message, open.span) }
    }
}

/// The list whose last item stood after a dot: `(a . (b))` is `(a b)`.
fn dotted(mut items: Vec<Datum>) -> DatumKind {
    let tail = items.pop().and_then(|mut last| match &mut last.kind {
        DatumKind::List(more, tail) => {
            items.append(more);
            tail.take()
        }
        _ => Some(Box::new(last)),
    });
    DatumKind::List(items, tail)
}

/// The keys and values of a hash table's pairs, in turn.
fn entries(pairs: Vec<Datum>) -> Result<Vec<Datum>, ReadError> {
    let mut entries = Vec::new();
    for pair in pairs {
        let span = pair.span;
        let (mut items, tail) = match pair.into_kind() {
            DatumKind::List(items, tail) if !items.is_empty() => (items, tail),
            _ => return Err(error("expected `(`, `[`, or `{` to start a hash pair".into(), span)),
        };
        entries.push(items.remove(0));
        entries.push(match tail {
            Some(value) if items.is_empty() => *value,
            tail => Datum { kind: DatumKind::List(items, tail), span },
        });
    }
    Ok(entries)
}

fn illegal_dot(span: Span) -> ReadError {
    error("illegal use of `.`".into(), span)
}

fn error(message: String, span: Span) -> ReadError {
    ReadError { message, start: span.start as usize, end: span.end as usize, incomplete: false }
}
