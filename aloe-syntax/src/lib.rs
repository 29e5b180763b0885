//! Aloe's front end: text is read into [`Datum`]s, which are expanded into [`core`].

#![forbid(unsafe_code)]

pub mod core;
mod datum;
mod id;
mod library;
mod name;
mod source;

pub use datum::{Datum, DatumKind, Number};
pub use id::{Id, IdRange, Table};
pub use library::{Library, PreludeFile};
pub use name::{Name, Names};
pub use source::{Origin, Source, SourceId, Span};
