//! Source texts, and places in them.

use std::borrow::Cow;
use std::io::{self, Read};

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

impl Source {
    /// No program is this large, and a device such as `/dev/zero` has no end.
    pub const LARGEST: usize = 128 << 20;

    /// All that `reader` has, unless that is more than [`LARGEST`](Self::LARGEST).
    pub fn read_bytes(reader: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        reader.take(Self::LARGEST as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > Self::LARGEST {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(bytes)
        }
    }
}

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}
