//! The line that says which language a file is in.

use crate::read::skip_blanks;
use crate::{ReadError, not_in_aloe};

const LANGUAGES: [&str; 3] = ["racket", "racket/base", "aloe"];

/// Where the program starts: after the `#lang` line, if there is one.
pub fn skip(text: &str) -> Result<usize, ReadError> {
    let rest = skip_blanks(text).unwrap_or(text);
    let start = text.len() - rest.len();
    let line = rest.lines().next().unwrap_or_default();
    let refuse = |message| ReadError { message, start, end: start + line.len(), incomplete: false };
    if line.starts_with("#reader") && ["htdp", "DMdA"].iter().any(|mark| line.contains(mark)) {
        let refusal = not_in_aloe("the teaching language that this header from DrRacket selects");
        return Err(refuse(format!("{refusal}; replace the header with `#lang racket`")));
    }
    let Some(named) = line.strip_prefix("#lang") else { return Ok(0) };
    let language =
        named.split_whitespace().next().filter(|_| named.starts_with(char::is_whitespace));
    match language {
        Some(language) if LANGUAGES.contains(&language) => {
            Ok(start + line.len() - named.trim_start().len() + language.len())
        }
        Some(language) => Err(refuse(not_in_aloe(&format!("`#lang {language}`")))),
        None => Err(refuse("expected a single space after `#lang`, then a language".into())),
    }
}
