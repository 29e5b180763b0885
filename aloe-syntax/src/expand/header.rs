//! The line that says which language a file is in.

use std::ops::Range;

use crate::read::skip_blanks;
use crate::{ReadError, not_in_aloe};

/// The languages that are the prelude and no more.
const PLAIN: [&str; 3] = ["racket", "racket/base", "aloe"];

/// The libraries that are languages too.
const LANGUAGES: [(&str, Manner); 6] = [
    ("eopl", Manner::Quiet),
    ("eopl/eopl", Manner::Quiet),
    ("mzscheme", Manner::Quiet),
    ("plai", Manner::ProvidesAll),
    ("scheme", Manner::PrintsData),
    ("scheme/base", Manner::PrintsData),
];

/// What a language does with the body of a module.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Manner {
    #[default]
    Racket,
    /// The results of its expressions are not printed.
    Quiet,
    ProvidesAll,
    /// A program that it heads prints values as `write` does.
    PrintsData,
}

impl Manner {
    pub fn of(library: &str) -> Option<Manner> {
        LANGUAGES.iter().find(|&&(name, _)| name == library).map(|&(_, manner)| manner)
    }
}

#[derive(Default)]
pub struct Header {
    /// Where the name of the language stands, if it is a library.
    pub library: Option<Range<usize>>,
    /// Where the program starts.
    pub end: usize,
}

pub fn read(text: &str) -> Result<Header, ReadError> {
    let rest = skip_blanks(text).unwrap_or(text);
    let start = text.len() - rest.len();
    let line = rest.lines().next().unwrap_or_default();
    let refuse = |message| ReadError { message, start, end: start + line.len(), incomplete: false };
    if line.starts_with("#reader") && ["htdp", "DMdA"].iter().any(|mark| line.contains(mark)) {
        let refusal = not_in_aloe("the teaching language that this header from DrRacket selects");
        return Err(refuse(format!("{refusal}; replace the header with `#lang racket`")));
    }
    let Some(named) = line.strip_prefix("#lang") else { return Ok(Header::default()) };
    let language =
        named.split_whitespace().next().filter(|_| named.starts_with(char::is_whitespace));
    match language {
        Some(language) if PLAIN.contains(&language) || Manner::of(language).is_some() => {
            let first = start + line.len() - named.trim_start().len();
            let end = first + language.len();
            Ok(Header { library: Manner::of(language).map(|_| first..end), end })
        }
        Some(language) => Err(refuse(not_in_aloe(&format!("`#lang {language}`")))),
        None => Err(refuse("expected a single space after `#lang`, then a language".into())),
    }
}
