//! Where a missing bracket probably belongs, judging by how the text is indented.
//!
//! The reader misses a bracket only at the end of the file, far from the mistake. But whoever
//! wrote the text indented it as if the bracket were there:
//!
//! ```text
//! (define (f x)
//!   (+ x 1)
//! (define (g y) y)    ; further left than the part before it, so `f` was meant to have ended
//! ```

use crate::{Datum, Span};

const TAB_WIDTH: usize = 8;

/// What the lines of one unclosed sequence say of it.
#[derive(Default)]
pub struct Indentation {
    /// The line of its opening bracket, if any of its parts starts on a later one.
    pub opened_on: Option<usize>,
    /// The first line on which a part starts further left than one above it, or under the head.
    outdented: Option<usize>,
}

impl Indentation {
    pub fn of(text: &str, opener: Span, parts: &[Datum]) -> Indentation {
        let mut found = Indentation::default();
        if parts.is_empty() {
            return found;
        }
        let mut cursor = Cursor { text, offset: 0, line: 1, column: 0 };
        cursor.go_to(opener.end);
        let (first_line, mut margin) = (cursor.line, cursor.column + 1);
        for part in parts {
            let previous_line = cursor.line;
            cursor.go_to(part.span.start);
            if cursor.line > previous_line {
                found.opened_on = Some(first_line);
                if cursor.column < margin {
                    return Indentation { outdented: Some(cursor.line), ..found };
                }
                margin = cursor.column;
            }
        }
        found
    }

    /// A line to add to the error's message, or nothing.
    pub fn hint(&self, closer: char) -> String {
        self.outdented.map_or_else(String::new, |line| {
            format!(
                "\n  possible cause: indentation suggests a missing `{closer}` before line {line}"
            )
        })
    }
}

struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
    column: usize,
}

impl Cursor<'_> {
    /// Moves forwards.
    fn go_to(&mut self, offset: u32) {
        for c in self.text[self.offset..offset as usize].chars() {
            (self.line, self.column) = match c {
                '\n' => (self.line + 1, 0),
                '\t' => (self.line, (self.column + 1).next_multiple_of(TAB_WIDTH)),
                _ => (self.line, self.column + 1),
            };
        }
        self.offset = offset as usize;
    }
}
