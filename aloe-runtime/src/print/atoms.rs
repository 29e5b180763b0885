//! The text of values that have no parts.

use std::fmt::Write;

use aloe_syntax::regexp::Notation;
use aloe_syntax::{NumberError, parse_number};
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::Style;
use crate::heap::View;
use crate::{Result, Runtime, Value};

impl Runtime {
    pub(super) fn print_atom(&self, out: &mut String, value: Value, style: Style) -> Result<()> {
        let view = self.heap.view(value);
        if style == Style::Print && matches!(view, View::Null | View::Symbol(_) | View::Keyword(_))
        {
            out.push('\'');
        }
        let plain = style == Style::Display;
        match view {
            View::Fixnum(_) | View::Bignum(_) | View::Fraction(_) | View::Float(_) => {
                self.write_number(out, value, 10)?;
            }
            View::Boolean(truth) => out.push_str(if truth { "#t" } else { "#f" }),
            View::Null => out.push_str("()"),
            View::Char(c) if plain => out.push(c),
            View::Char(c) => write_char(out, c),
            View::String(string) => {
                let chars = self.heap.chars(string).iter().map(|&point| char::from(point));
                if plain { out.extend(chars) } else { write_string(out, chars) }
            }
            View::Bytes(bytes) if plain => self.display_bytes(out, self.heap.bytes(bytes)),
            View::Bytes(bytes) => write_bytes(out, self.heap.bytes(bytes)),
            View::Record(regexp) => {
                let is_perl = self.regexp_notation(regexp) == Notation::Perl;
                out.push_str(if is_perl { "#px" } else { "#rx" });
                self.print_atom(out, self.regexp_source(regexp), Style::Write)?;
            }
            View::Symbol(symbol) => write_symbol(out, self.symbol_text(symbol), style),
            View::Keyword(symbol) => {
                let name = self.symbol_text(symbol);
                out.push_str("#:");
                write_name(out, name, !plain && is_odd(name));
            }
            View::Procedure(procedure) => match self.name_of(procedure) {
                Some(name) => out.extend(["#<procedure:", &name, ">"]),
                None => out.push_str("#<procedure>"),
            },
            View::StructType(id) => out.extend(["#<struct-type:", &self.struct_type(id).name, ">"]),
            _ => out.extend(["#<", self.heap.tag(value).name(), ">"]),
        }
        Ok(())
    }

    fn display_bytes(&self, out: &mut String, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            out.push_str(chunk.valid());
            for &stray in chunk.invalid() {
                self.ports.stray_bytes.borrow_mut().push((out.len(), stray));
                out.push('?');
            }
        }
    }
}

pub(super) fn write_symbol(out: &mut String, name: &str, style: Style) {
    let escape = style != Style::Display && (name.is_empty() || is_odd(name) || is_numeral(name));
    write_name(out, name, escape);
}

fn write_bytes(out: &mut String, bytes: &[u8]) {
    out.push_str("#\"");
    for (index, &byte) in bytes.iter().enumerate() {
        let _ = match byte {
            b'"' | b'\\' => write!(out, "\\{}", char::from(byte)),
            0x07..=b'\r' => write!(out, "\\{}", char::from(b"abtnvfr"[usize::from(byte) - 7])),
            0x1B => out.write_str("\\e"),
            b' '..=b'~' => out.write_char(byte.into()),
            _ if matches!(bytes.get(index + 1), Some(b'0'..=b'7')) => write!(out, "\\{byte:03o}"),
            _ => write!(out, "\\{byte:o}"),
        };
    }
    out.push('"');
}

pub(crate) fn is_graphic(c: char) -> bool {
    use GeneralCategoryGroup::{Other, Separator};
    c.is_ascii_graphic() || !matches!(c.general_category_group(), Separator | Other)
}

/// Writes `\uXXXX` or `\UXXXXXXXX`.
fn write_code(out: &mut String, c: char) {
    let _ = match u32::from(c) {
        code @ ..=0xFFFF => write!(out, "\\u{code:04X}"),
        code => write!(out, "\\U{code:08X}"),
    };
}

fn write_char(out: &mut String, c: char) {
    out.push('#');
    let name = match c {
        '\0' => "nul",
        '\x08' => "backspace",
        '\t' => "tab",
        '\n' => "newline",
        '\x0B' => "vtab",
        '\x0C' => "page",
        '\r' => "return",
        ' ' => "space",
        '\x7F' => "rubout",
        _ if is_graphic(c) => return out.extend(['\\', c]),
        _ => return write_code(out, c),
    };
    out.extend(["\\", name]);
}

fn write_string(out: &mut String, chars: impl Iterator<Item = char>) {
    out.push('"');
    // Whether the last character was a graphic one, or was joined to one.
    let mut in_cluster = false;
    for c in chars {
        let is_joiner = matches!(c, '\u{200C}' | '\u{200D}' | '\u{E0020}'..='\u{E007F}');
        in_cluster = !matches!(c, '"' | '\\') && is_graphic(c) || in_cluster && is_joiner;
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '\x07'..='\r' => out.extend(['\\', char::from(b"abtnvfr"[c as usize - 7])]),
            '\x1B' => out.push_str("\\e"),
            _ if in_cluster || c.general_category() == GeneralCategory::SpaceSeparator => {
                out.push(c)
            }
            _ => write_code(out, c),
        }
    }
    out.push('"');
}

fn is_special(c: char) -> bool {
    c.is_whitespace() || "()[]{}\",'`;|\\\u{FEFF}".contains(c)
}

/// Whether the reader would not take these characters as one name.
fn is_odd(name: &str) -> bool {
    name == "." || name.starts_with('#') && !name.starts_with("#%") || name.contains(is_special)
}

fn is_numeral(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
        && !matches!(parse_number(name, 10), Err(NumberError::NotANumber))
}

fn write_name(out: &mut String, name: &str, needs_quoting: bool) {
    if !needs_quoting {
        out.push_str(name);
    } else if !name.contains('|') {
        out.extend(["|", name, "|"]);
    } else {
        for (index, c) in name.char_indices() {
            out.extend(
                (is_special(c) || index == 0 && c == '#' && !name.starts_with("#%"))
                    .then_some('\\'),
            );
            out.push(c);
        }
    }
}
