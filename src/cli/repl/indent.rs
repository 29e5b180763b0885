//! The start of each further line of an entry: a prompt, and the indentation that the form calls for.
//!
//! An entry stays one text in the editor, so its earlier lines can be changed and the history has it
//! whole. Each further line starts with a margin of spaces, on which the prompt is only drawn.

use aloe_syntax::{Datum, DatumKind, Names, read_datum};

pub const PROMPT: &str = "> ";
const FURTHER_PROMPT: &str = ". ";
const MARGIN: &str = "  ";

/// The forms whose last parts are a body, which is indented by two, by how their names start.
const WITH_BODY: [&str; 18] = [
    "begin",
    "bracket",
    "case",
    "define",
    "do",
    "for",
    "lambda",
    "λ",
    "let",
    "match",
    "module",
    "parameterize",
    "struct",
    "syntax-rules",
    "test-",
    "unless",
    "when",
    "with-",
];

/// What Enter puts after `before`, which is an entry up to the cursor.
pub fn new_line(before: &str) -> String {
    let width = match innermost(before) {
        Open::Text => 0,
        Open::Nothing => MARGIN.len(),
        Open::Bracket { inside } => indentation(before, inside).max(MARGIN.len()),
    };
    format!("\n{:width$}", "")
}

/// An entry as it is drawn.
pub fn with_prompts(entry: &str) -> String {
    let further = |line: &str| match line.strip_prefix(MARGIN) {
        Some(rest) => format!("\n{FURTHER_PROMPT}{rest}"),
        None => format!("\n{line}"),
    };
    let mut lines = entry.split('\n');
    lines.next().map(str::to_owned).into_iter().chain(lines.map(further)).collect()
}

enum Open {
    Nothing,
    /// A string, a comment or the like, in which spaces would be part of the text.
    Text,
    /// Its contents start at this offset.
    Bracket {
        inside: usize,
    },
}

fn innermost(text: &str) -> Open {
    let (mut start, mut names) = (0, Names::default());
    loop {
        match read_datum(&text[start..], &mut names) {
            Ok(Some((_, length))) => start += length,
            Ok(None) => return Open::Nothing,
            Err(error) => {
                let opener = text.get(start + error.start..start + error.end).unwrap_or_default();
                let is_bracket =
                    opener.ends_with(['(', '[', '{']) && !opener.contains(['"', '|', '<']);
                return match is_bracket {
                    true => Open::Bracket { inside: start + error.end },
                    false => Open::Text,
                };
            }
        }
    }
}

/// Under the first operand of a call, two in for a body, and otherwise under the first item.
fn indentation(text: &str, inside: usize) -> usize {
    let mut names = Names::default();
    let mut read_at = |offset: usize| read_datum(&text[offset..], &mut names).ok().flatten();
    let Some((Datum { kind: DatumKind::Symbol(head), .. }, length)) = read_at(inside) else {
        return column(text, inside);
    };
    let after_head = inside + length;
    let operand = read_at(after_head).map(|(operand, _)| after_head + operand.span.start as usize);
    let is_named = |start: &&str| match names[head].strip_prefix(start) {
        Some(rest) => {
            start.ends_with('-')
                || rest.is_empty()
                || rest.starts_with(['-', '*', '/', '+'])
                || rest.starts_with("rec")
        }
        None => false,
    };
    match operand.filter(|&operand| !text[inside..operand].contains('\n')) {
        _ if text[..inside].ends_with('[') => column(text, inside),
        _ if WITH_BODY.iter().any(is_named) => column(text, inside) + 1,
        Some(operand) => column(text, operand),
        None => column(text, inside),
    }
}

/// Where on the screen an offset is. The first line's prompt is not part of the text.
fn column(text: &str, offset: usize) -> usize {
    match text[..offset].rsplit_once('\n') {
        Some((_, line)) => line.chars().count(),
        None => PROMPT.len() + text[..offset].chars().count(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_form_typed_without_indentation_is_laid_out() {
        let screen = "\
> (define (sum items)
.   (let loop ([items items]
.              [total 0])
.     (cond [(null? items)
.            total]
.           [else (letter-sum #\\( ; )
.                             (list
.                              \"a (
b\"))])))";
        let typed = screen.lines().map(|line| line.trim_start_matches(['>', '.', ' ']).to_owned());
        let entry = typed.reduce(|entry, line| format!("{entry}{}{line}", new_line(&entry)));
        assert_eq!(format!("{PROMPT}{}", with_prompts(&entry.unwrap())), screen);
    }
}
