//! Source texts, and places in them.

use std::borrow::Cow;

use crate::define_id;

define_id! {
    /// A text in [`Program::sources`](crate::core::Program::sources).
    pub SourceId
}

/// Who wrote a piece of code. Errors point at the user's code, and views leave the library out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    User,
    Library,
    /// A generator made it, so there is no text to point at.
    Generated,
}

#[derive(Clone, Debug)]
pub struct Source {
    pub path: Cow<'static, str>,
    pub text: Cow<'static, str>,
    pub origin: Origin,
}

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}
