//! Aloe: a staged-interpreter toolkit for a subset of Racket.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod cli;
mod engine;

pub use engine::{Backend, Engine, TagLevel};
