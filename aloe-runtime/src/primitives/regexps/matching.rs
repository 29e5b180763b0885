//! Finding the first match, or all of them.

use std::ops::Range;

use super::search::{Extent, Haystack, Search, Span, list_of};
use super::{INPUT, PATTERN};
use crate::ports::{InputPort, OutputPort};
use crate::primitives::row::tags::*;
use crate::primitives::row::{Primitive, writes};
use crate::value::Bytes;
use crate::{Builtin, Result, Runtime, Tags, Unwind, Value};

const END: Tags = EXACT_INTEGER.or(FALSE);
const FIRST: &[Tags] = &[PATTERN, INPUT, EXACT_INTEGER, END, RECORD.or(FALSE), BYTES];
const FIRST_AND_END: &[Tags] =
    &[PATTERN, INPUT, EXACT_INTEGER, END, RECORD.or(FALSE), BYTES, EXACT_INTEGER];

/// What is made of a match.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Report {
    Truth,
    Pieces,
    Positions,
}

/// How much of a port is used up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    /// To the end of the match, or else to the end.
    Always,
    IfMatched,
    Never,
}

macro_rules! first {
    ($name:literal, $report:ident, $reading:ident) => {
        writes($name, FIRST, PAIR.or(BOOLEAN), |rt, args| {
            let Some((search, spans)) = first(rt, $name, Reading::$reading, args)? else {
                return Ok(Value::FALSE);
            };
            report(rt, &search, &spans, Report::$report)
        })
        .optional(4)
    };
    ($name:literal, $report:ident, $reading:ident, and_end) => {
        writes($name, FIRST_AND_END, Tags::VALUES, |rt, args| {
            first_and_end(rt, $name, Report::$report, Reading::$reading, args)
        })
        .optional(5)
    };
}

pub const ROWS: &[Primitive] = &[
    first!("regexp-match?", Truth, Always),
    first!("regexp-match", Pieces, Always),
    first!("regexp-match-positions", Positions, Always),
    first!("regexp-try-match", Pieces, IfMatched),
    first!("regexp-match-peek", Pieces, Never),
    first!("regexp-match-peek-positions", Positions, Never),
    first!("regexp-match/end", Pieces, Always, and_end),
    first!("regexp-match-positions/end", Positions, Always, and_end),
    first!("regexp-match-peek-positions/end", Positions, Never, and_end),
    writes("#%regexp-all", &[SYMBOL, SYMBOL, PATTERN, INPUT, EXACT_INTEGER, END, BYTES], LIST, all),
];

#[derive(Clone, Copy)]
enum Input {
    Text(Haystack),
    Port(InputPort),
}

fn input_arg(
    rt: &mut Runtime,
    who: &str,
    expected: &str,
    reading: Reading,
    value: Value,
) -> Result<Input> {
    match Haystack::of(rt, value) {
        Some(haystack) if reading == Reading::Always => Ok(Input::Text(haystack)),
        _ if reading == Reading::Always && rt.as_builtin(value, Builtin::InputPort).is_none() => {
            Err(rt.wrong_type(who, expected, value))
        }
        _ => rt.input_arg(who, Some(&value)).map(Input::Port),
    }
}

/// The search and the spans of its groups, if there is a match. The optional arguments are a start,
/// an end, a port for what comes before the match, and a prefix.
fn first(
    rt: &mut Runtime,
    who: &str,
    reading: Reading,
    args: &[Value],
) -> Result<Option<(Search, Vec<Span>)>> {
    let program = rt.pattern_arg(who, args[0])?;
    let input = input_arg(rt, who, "(or/c bytes? string? input-port? path?)", reading, args[1])?;
    let length = if let Input::Text(haystack) = input { haystack.length(rt) } else { usize::MAX };
    let range = range_arg(rt, who, length, &args[2..])?;
    let echo = echo_arg(rt, who, reading, args.get(4))?;
    let prefix = args.get(5).map(|&prefix| rt.bytes_arg(who, prefix)).transpose()?;
    let (search, found) = loop {
        let search = match input {
            Input::Text(text) => {
                Some(Search::new(rt, program.clone(), text, range.clone(), prefix)?)
            }
            Input::Port(port) => Search::in_port(rt, program.clone(), port, range.clone(), prefix)?,
        };
        let found =
            search.as_ref().map(|it| it.run(rt, Extent::First, program.groups)).transpose()?;
        let undecided = found.as_ref().is_none_or(|found| found.reached_end);
        match input {
            Input::Port(port) if undecided && fetch_more(rt, port, range.end)? => {}
            _ => break (search, found),
        }
    };
    let spans = found.map(|found| found.spans).unwrap_or_default();
    let whole = spans.first().cloned().flatten();
    if reading == Reading::Always || reading == Reading::IfMatched && whole.is_some() {
        if let (Some(echo), Some(search)) = (echo, &search) {
            let end = whole.as_ref().map_or(search.end(), |whole| whole.start);
            let skipped = search.haystack.encoded(rt, search.start..end)?;
            rt.write_bytes(who, echo, skipped, 0..rt.heap.bytes(skipped).len())?;
        }
        if let Input::Port(port) = input {
            let matched =
                search.as_ref().zip(whole.as_ref()).map(|(it, whole)| it.known(whole.end));
            rt.skip(port, matched.map_or(range.end.min(rt.unread(port).len()), |end| end as usize));
        }
    }
    Ok(whole.and(search).map(|search| (search, spans)))
}

fn fetch_more(rt: &mut Runtime, port: InputPort, end: usize) -> Result<bool> {
    let fetched = rt.unread(port).len();
    Ok(fetched < end && rt.fetch_until(port, |_, length| length > fetched)?)
}

fn range_arg(rt: &mut Runtime, who: &str, length: usize, bounds: &[Value]) -> Result<Range<usize>> {
    let start = bounds.first().map_or(Ok(0), |&start| rt.count_arg(who, start))?;
    if start > length {
        let details = [("starting index", bounds[0])];
        return Err(rt.contract_error(who, "starting index is out of range", &details));
    }
    let Some(&given) = bounds.get(1).filter(|end| end.is_true()) else { return Ok(start..length) };
    let details = [("ending index", given), ("starting index", bounds[0])];
    match rt.size_arg(who, "(or/c #f exact-nonnegative-integer?)", given)? {
        end if end < start => {
            Err(rt.contract_error(who, "ending index is smaller than starting index", &details))
        }
        end if end > length => {
            Err(rt.contract_error(who, "ending index is out of range", &details[..1]))
        }
        end => Ok(start..end),
    }
}

/// A peek takes a progress event in this place, and Aloe has none.
fn echo_arg(
    rt: &mut Runtime,
    who: &str,
    reading: Reading,
    value: Option<&Value>,
) -> Result<Option<OutputPort>> {
    let Some(&value) = value.filter(|value| value.is_true()) else { return Ok(None) };
    let is_port = rt.as_builtin(value, Builtin::OutputPort).is_some();
    let expected = match reading {
        Reading::Never => "(or/c #f progress-evt?)",
        _ if is_port => return rt.output_arg(who, Some(&value)).map(Some),
        Reading::Always => "(or/c #f output-port?)",
        Reading::IfMatched => "(or/c output-port? #f)",
    };
    Err(rt.wrong_type(who, expected, value))
}

fn report(rt: &mut Runtime, search: &Search, spans: &[Span], report: Report) -> Result {
    match report {
        Report::Truth => Ok(Value::TRUE),
        Report::Pieces => list_of(rt, spans.iter(), |rt, span| search.piece(rt, span)),
        Report::Positions => list_of(rt, spans.iter(), |rt, span| search.position(rt, span)),
    }
}

/// Also gives the last few bytes up to the end of the match, to be the next search's prefix.
fn first_and_end(
    rt: &mut Runtime,
    who: &str,
    wanted: Report,
    reading: Reading,
    args: &[Value],
) -> Result {
    let count = args.get(6).map_or(Ok(1), |&count| rt.count_arg(who, count))?;
    let Some((search, spans)) = first(rt, who, reading, args)? else {
        return rt.values(&[Value::FALSE; 2]);
    };
    let end = spans[0].as_ref().map_or(search.start, |whole| whole.end);
    let results = [report(rt, &search, &spans, wanted)?, search.bytes_before(rt, end, count)?];
    rt.values(&results)
}

/// What is listed of all the matches.
#[derive(Clone, Copy)]
enum Listing {
    Wholes(Report),
    /// For each match, the positions of its groups.
    Groups(Reading),
    Gaps,
}

const LISTINGS: &[(&str, Listing)] = &[
    ("pieces", Listing::Wholes(Report::Pieces)),
    ("positions", Listing::Wholes(Report::Positions)),
    ("groups", Listing::Groups(Reading::Always)),
    ("peeked-groups", Listing::Groups(Reading::Never)),
    ("gaps", Listing::Gaps),
];

/// `(#%regexp-all who listing pattern input start end prefix)`
fn all(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = &rt.caller_arg(args[0])?;
    let listing = rt.choice_arg(who, LISTINGS, args[1])?;
    let reading = if let Listing::Groups(reading) = listing { reading } else { Reading::Always };
    let program = rt.pattern_arg(who, args[2])?;
    let search =
        match input_arg(rt, who, "(or/c string? bytes? path? input-port?)", reading, args[3])? {
            Input::Text(text) => {
                let text = text.seen_as(rt, program.alphabet)?;
                let (range, prefix) = offsets_arg(rt, who, text.length(rt), &args[4..])?;
                Search::new(rt, program, text, range, Some(prefix))?
            }
            Input::Port(port) => {
                let (range, prefix) = offsets_arg(rt, who, usize::MAX, &args[4..])?;
                let fetched = rt.look_ahead(port, range.end)?.len();
                let search = Search::in_port(
                    rt,
                    program,
                    port,
                    range.start.min(fetched)..fetched,
                    Some(prefix),
                )?;
                rt.skip(port, if reading == Reading::Always { fetched } else { 0 });
                let Some(search) = search else { return Ok(Value::NULL) };
                search
            }
        };
    let groups = if let Listing::Groups(_) = listing { search.program.groups } else { 1 };
    let spans = search.run(rt, Extent::Progressing, groups)?.spans;
    match listing {
        Listing::Wholes(wanted) => report(rt, &search, &spans, wanted),
        Listing::Gaps => report(rt, &search, &search.gaps(&spans, 1), Report::Pieces),
        Listing::Groups(_) => list_of(rt, spans.chunks(groups), |rt, spans| {
            report(rt, &search, spans, Report::Positions)
        }),
    }
}

/// A start, an end and a prefix, as the procedures that find every match check them.
pub(super) fn offsets_arg(
    rt: &mut Runtime,
    who: &str,
    length: usize,
    args: &[Value],
) -> Result<(Range<usize>, Bytes)> {
    let start = rt.count_arg(who, args[0])?;
    let end = match args[1] {
        Value::FALSE => length,
        end => rt.size_arg(who, "(or/c exact-nonnegative-integer? #f)", end)?,
    };
    let prefix = rt.bytes_arg(who, args[2])?;
    let mut refuse = |which: &str, least: usize, index: Value| -> Unwind {
        let most = if length == usize::MAX { "#f".into() } else { length.to_string() };
        rt.mismatch(who, &format!("{which} offset index out of range [{least},{most}]"), index)
    };
    match () {
        () if start > length => Err(refuse("starting", 0, args[0])),
        () if end < start || end > length => Err(refuse("ending", start, args[1])),
        () => Ok((start..end, prefix)),
    }
}
