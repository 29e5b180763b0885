//! `format`'s pattern language.

use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::{Result, Runtime, Style, Unwind, Value};

pub const ROWS: &[Primitive] = &[reads("format", &[STRING, ANY], STRING, |rt, args| {
    rt.string_with(|rt, out| rt.format_into(out, "format", args))
})
.rest()];

/// Racket leaves the arguments out of an error if there are this many.
const TOO_MANY_TO_SHOW: usize = 50;

/// What to do with the next argument.
#[derive(Clone, Copy)]
enum Directive {
    Whole(Style),
    Abridged(Style),
    Char,
    Radix(u32),
}

enum Piece {
    Char(char),
    Nothing,
    Argument(Directive),
}

/// Reads one piece from the start of `pattern`, or explains what is wrong with it.
#[inline]
fn next_piece(
    pattern: &mut std::iter::Peekable<impl Iterator<Item = char>>,
) -> Option<std::result::Result<Piece, String>> {
    let c = pattern.next()?;
    if c != '~' {
        return Some(Ok(Piece::Char(c)));
    }
    let style = |tag: char| match tag.to_ascii_lowercase() {
        'a' => Some(Style::Display),
        's' => Some(Style::Write),
        'v' => Some(Style::Print),
        _ => None,
    };
    let Some(tag) = pattern.next() else { return Some(Err("cannot end in `~`".into())) };
    let directive = match tag.to_ascii_lowercase() {
        '~' => return Some(Ok(Piece::Char('~'))),
        'n' | '%' => return Some(Ok(Piece::Char('\n'))),
        _ if tag.is_whitespace() => {
            // Skips whitespace, up to a second end of line.
            let mut previous = tag;
            let mut lines = usize::from(matches!(tag, '\n' | '\r'));
            while let Some(c) = pattern.next_if(|&c| {
                lines += usize::from(c == '\r' || c == '\n' && previous != '\r');
                c.is_whitespace() && lines < 2
            }) {
                previous = c;
            }
            return Some(Ok(Piece::Nothing));
        }
        'e' => Ok(Directive::Abridged(Style::Print)),
        'c' => Ok(Directive::Char),
        'b' => Ok(Directive::Radix(2)),
        'o' => Ok(Directive::Radix(8)),
        'x' => Ok(Directive::Radix(16)),
        '.' => (pattern.next().and_then(style).map(Directive::Abridged))
            .ok_or_else(|| "tag `~.` not followed by `a`, `s`, or `v`".into()),
        _ => style(tag).map(Directive::Whole).ok_or_else(|| format!("tag `~{tag}` not allowed")),
    };
    Some(directive.map(Piece::Argument))
}

impl Runtime {
    /// Appends the pattern `args[0]`, filled in with the other arguments.
    pub fn format_into(&mut self, out: &mut String, who: &str, args: &[Value]) -> Result<()> {
        let (pattern, values) = (self.string_arg(who, args[0])?, &args[1..]);
        let mut pattern =
            self.heap.chars(pattern).iter().map(|&point| char::from(point)).peekable();
        let (mut wanted, mut misfit) = (0, None);
        while let Some(piece) = next_piece(&mut pattern) {
            match piece {
                Ok(Piece::Char(c)) => out.push(c),
                Ok(Piece::Nothing) => {}
                Ok(Piece::Argument(directive)) => {
                    if let Some(&value) = values.get(wanted) {
                        misfit = misfit
                            .or(self.follow(out, directive, value)?.map(|kind| (kind, value)));
                    }
                    wanted += 1;
                }
                Err(explanation) => {
                    let problem =
                        format!("ill-formed pattern string\n  explanation: {explanation}");
                    return Err(self.contract_error(who, &problem, &[]));
                }
            }
        }
        let problem = match misfit {
            _ if wanted != values.len() => format!("{wanted} arguments, given {}", values.len()),
            Some((kind, value)) => {
                format!("a {kind}, given something else\n  bad argument: {}", self.show(value))
            }
            None => return Ok(()),
        };
        Err(self.wrong_arguments(who, &problem, values))
    }

    /// Writes `value`, or gives the kind of value that the directive needs.
    fn follow(
        &self,
        out: &mut String,
        directive: Directive,
        value: Value,
    ) -> Result<Option<&'static str>> {
        match directive {
            Directive::Char if !self.is(value, CHAR) => return Ok(Some("character")),
            Directive::Radix(_) if !self.is(value, EXACT) => return Ok(Some("exact integer")),
            Directive::Char => self.print_into(out, value, Style::Display)?,
            Directive::Radix(radix) => self.write_number(out, value, radix)?,
            Directive::Whole(style) => self.print_into(out, value, style)?,
            Directive::Abridged(style) => out.push_str(&self.abridge(value, style)),
        }
        self.heap.check_room(out.len()).map(|()| None)
    }

    #[cold]
    fn wrong_arguments(&mut self, who: &str, required: &str, values: &[Value]) -> Unwind {
        let mut problem = format!("format string requires {required}");
        if (1..TOO_MANY_TO_SHOW).contains(&values.len()) {
            problem.extend(["; arguments were:", &self.show_each(values)]);
        }
        self.contract_error(who, &problem, &[])
    }
}
