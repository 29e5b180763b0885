//! Aloe's front end: text is read into [`Datum`]s, which are expanded into [`core`].

#![forbid(unsafe_code)]

pub mod core;
mod datum;
mod decode;
mod diagnostic;
mod expand;
mod id;
mod lacking;
mod library;
mod name;
mod read;
pub mod regexp;
mod source;

pub use datum::{Datum, DatumKind, KeyComparison, Number};
pub use decode::decode;
pub use diagnostic::Diagnostic;
pub use expand::{Added, Dialect, Expander, Generator, Module, Results, namespace, staging, tree};
pub use id::{Id, IdRange, Table};
pub use lacking::{is_refusal, not_in_aloe};
pub use library::{Library, PreludeFile};
pub use name::{Name, Names};
pub use read::{
    NESTING_LIMIT, NumberError, ReadError, parse_number, parse_number_with, read_datum,
};
pub use source::{Origin, Source, SourceId, Span};
