//! The arguments of a search, made ready, and the results, made into values.

use std::ops::Range;
use std::rc::Rc;

use aloe_syntax::regexp::{Alphabet, Group};

use crate::ports::InputPort;
use crate::regexp::{Chars, Encoded, Matcher, Program, Raw, Stacks, Subject};
use crate::value::{Bytes, Text};
use crate::{Result, Runtime, Value, utf8};

/// Where a group matched, if it did.
pub type Span = Option<Range<usize>>;

#[derive(Clone, Copy)]
pub enum Haystack {
    String(Text),
    Bytes(Bytes),
}

impl Haystack {
    pub fn of(rt: &Runtime, value: Value) -> Option<Haystack> {
        let string = rt.heap.as_string(value).map(Haystack::String);
        string.or_else(|| rt.heap.as_bytes(value).map(Haystack::Bytes))
    }

    pub fn length(self, rt: &Runtime) -> usize {
        match self {
            Haystack::String(string) => rt.heap.chars(string).len(),
            Haystack::Bytes(bytes) => rt.heap.bytes(bytes).len(),
        }
    }

    #[inline]
    pub fn piece(self, rt: &mut Runtime, range: Range<usize>) -> Result {
        match self {
            Haystack::String(string) => rt.substring(string, range),
            Haystack::Bytes(bytes) => Ok(rt.heap.subbytes(bytes, range)?.into()),
        }
    }

    pub fn encoded(self, rt: &mut Runtime, range: Range<usize>) -> Result<Bytes> {
        match self {
            Haystack::String(string) => rt.encoded(string, range),
            Haystack::Bytes(bytes) => rt.heap.subbytes(bytes, range),
        }
    }

    /// The whole of it as a pattern over `alphabet` sees it.
    pub fn seen_as(self, rt: &mut Runtime, alphabet: Alphabet) -> Result<Haystack> {
        match (self, alphabet) {
            (Haystack::String(_), Alphabet::Bytes) => {
                self.encoded(rt, 0..self.length(rt)).map(Haystack::Bytes)
            }
            _ => Ok(self),
        }
    }

    /// One object of the pieces, which are all of the same kind as this.
    pub fn join(self, rt: &mut Runtime, pieces: &[(Haystack, Range<usize>)]) -> Result<Haystack> {
        let length = pieces.iter().fold(0usize, |sum, (_, range)| sum.saturating_add(range.len()));
        let whole = match self {
            Haystack::String(_) => Haystack::String(rt.heap.blank_string(length)?),
            Haystack::Bytes(_) => Haystack::Bytes(rt.heap.blank_bytes(length)?),
        };
        let mut at = 0;
        for (piece, range) in pieces {
            match (*piece, whole) {
                (Haystack::String(from), Haystack::String(to)) => {
                    rt.heap.copy_chars(from, range.clone(), to, at);
                }
                (Haystack::Bytes(from), Haystack::Bytes(to)) => {
                    rt.heap.copy_bytes(from, range.clone(), to, at);
                }
                _ => unreachable!("strings are joined only to strings"),
            }
            at += range.len();
        }
        Ok(whole)
    }
}

impl From<Haystack> for Value {
    fn from(haystack: Haystack) -> Value {
        match haystack {
            Haystack::String(string) => string.into(),
            Haystack::Bytes(bytes) => bytes.into(),
        }
    }
}

/// Which matches are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    First,
    /// After an empty match, the next must end later: the rule of `regexp-match*`.
    Progressing,
    /// After an empty match, the next must start later: the rule of `regexp-replace*`.
    Skipping,
}

pub struct Search {
    pub program: Rc<Program>,
    pub haystack: Haystack,
    /// The part that the pattern can see: the prefix, then the input.
    visible: Range<usize>,
    /// Where the input starts.
    pub start: usize,
    /// The position that the program knows `start` by.
    known_start: usize,
}

/// The spans of some groups of each match, one match after another.
pub struct Found {
    pub spans: Vec<Span>,
    /// Whether more input might have changed them.
    pub reached_end: bool,
}

impl Search {
    /// A search in `range` of `input`. Without a prefix, and in the same alphabet, nothing is copied.
    pub fn new(
        rt: &mut Runtime,
        program: Rc<Program>,
        mut input: Haystack,
        mut range: Range<usize>,
        prefix: Option<Bytes>,
    ) -> Result<Search> {
        let prefix = prefix.filter(|&prefix| !rt.heap.bytes(prefix).is_empty());
        let mut known_start = range.start;
        if let (Haystack::String(string), Alphabet::Bytes) = (input, program.alphabet) {
            // Racket counts what was skipped in bytes too, unless there is a prefix.
            if prefix.is_none() {
                known_start = utf8::encoded_length(&rt.heap.chars(string)[..range.start]);
            }
            input = Haystack::Bytes(input.encoded(rt, range)?);
            range = 0..input.length(rt);
        }
        let Some(prefix) = prefix else {
            let start = range.start;
            return Ok(Search { program, haystack: input, visible: range, start, known_start });
        };
        let prefix = match input {
            Haystack::Bytes(_) => Haystack::Bytes(prefix),
            Haystack::String(_) => {
                let whole = 0..rt.heap.bytes(prefix).len();
                Haystack::String(rt.decoded(prefix, whole, char::REPLACEMENT_CHARACTER)?)
            }
        };
        let start = prefix.length(rt);
        let haystack = input.join(rt, &[(prefix, 0..start), (input, range)])?;
        Ok(Search { program, haystack, visible: 0..haystack.length(rt), start, known_start })
    }

    /// A search in what has been fetched of `range` of the unread input, unless none of it has.
    pub fn in_port(
        rt: &mut Runtime,
        program: Rc<Program>,
        port: InputPort,
        range: Range<usize>,
        prefix: Option<Bytes>,
    ) -> Result<Option<Search>> {
        let (fetched, (buffer, position)) = (rt.unread(port).len(), rt.port_buffer(port.0));
        if range.start > fetched {
            return Ok(None);
        }
        let part = position + range.start..position + range.end.min(fetched);
        let search = Search::new(rt, program, Haystack::Bytes(buffer), part, prefix)?;
        Ok(Some(Search { known_start: range.start, ..search }))
    }

    pub fn end(&self) -> usize {
        self.visible.end
    }

    /// Up to `count` bytes that the pattern could see before `end`.
    pub fn bytes_before(&self, rt: &mut Runtime, end: usize, count: usize) -> Result {
        let start = end.saturating_sub(count).max(self.visible.start);
        let bytes = self.haystack.encoded(rt, start..end)?;
        let length = rt.heap.bytes(bytes).len();
        Ok(rt.heap.subbytes(bytes, length.saturating_sub(count)..length)?.into())
    }

    /// Searches, and keeps the spans of so many groups of each match.
    pub fn run(&self, rt: &mut Runtime, extent: Extent, groups: usize) -> Result<Found> {
        let (mut stacks, visible) = (std::mem::take(&mut rt.regexps.stacks), self.visible.clone());
        let found = match (self.haystack, self.program.alphabet) {
            (Haystack::String(string), _) => {
                self.scan(rt, Chars(&rt.heap.chars(string)[visible]), &mut stacks, extent, groups)
            }
            (Haystack::Bytes(bytes), Alphabet::Bytes) => {
                self.scan(rt, Raw(&rt.heap.bytes(bytes)[visible]), &mut stacks, extent, groups)
            }
            (Haystack::Bytes(bytes), Alphabet::Chars) => {
                self.scan(rt, Encoded(&rt.heap.bytes(bytes)[visible]), &mut stacks, extent, groups)
            }
        };
        rt.regexps.stacks = stacks;
        found
    }

    fn scan(
        &self,
        rt: &Runtime,
        subject: impl Subject,
        stacks: &mut Stacks,
        extent: Extent,
        groups: usize,
    ) -> Result<Found> {
        let (mut matcher, base) =
            (Matcher::new(rt, &self.program, subject, stacks), self.visible.start);
        let (mut spans, mut from, mut must_advance) = (Vec::new(), self.start - base, false);
        while let Some(whole) = matcher.find(from, must_advance)? {
            let placed = |span: Range<usize>| base + span.start..base + span.end;
            spans.extend((0..groups).map(|number| matcher.group(Group(number)).map(placed)));
            (from, must_advance) = match extent {
                Extent::First => break,
                Extent::Progressing => (whole.end, whole.is_empty()),
                Extent::Skipping => (whole.end + usize::from(whole.is_empty()), false),
            };
            rt.check_stop()?;
            rt.heap.check_room(size_of_val(spans.as_slice()))?;
        }
        Ok(Found { spans, reached_end: matcher.reached_end })
    }

    /// A position as the program counts it. One in the prefix may be negative.
    pub fn known(&self, at: usize) -> i64 {
        (self.known_start + at) as i64 - self.start as i64
    }

    /// What a group matched, or `#f`.
    #[inline]
    pub fn piece(&self, rt: &mut Runtime, span: &Span) -> Result {
        span.clone().map_or(Ok(Value::FALSE), |span| self.haystack.piece(rt, span))
    }

    /// A pair of where a group started and ended, or `#f`.
    pub fn position(&self, rt: &mut Runtime, span: &Span) -> Result {
        let Some(span) = span else { return Ok(Value::FALSE) };
        let (start, end) = (rt.integer(self.known(span.start))?, rt.integer(self.known(span.end))?);
        rt.heap.cons(start, end)
    }

    /// The spans between matches, each of which has `groups` spans, and those at both ends.
    pub fn gaps(&self, spans: &[Span], groups: usize) -> Vec<Span> {
        let wholes = || spans.iter().step_by(groups).flatten();
        let starts = [self.start].into_iter().chain(wholes().map(|whole| whole.end));
        let ends = wholes().map(|whole| whole.start).chain([self.end()]);
        starts.zip(ends).map(|(start, end)| Some(start..end)).collect()
    }
}

/// The list of what `make` gives for each item.
#[inline]
pub fn list_of<T>(
    rt: &mut Runtime,
    mut items: impl DoubleEndedIterator<Item = T>,
    make: impl Fn(&mut Runtime, T) -> Result,
) -> Result {
    items.try_rfold(Value::NULL, |rest, item| {
        let item = make(rt, item)?;
        rt.heap.cons(item, rest)
    })
}
