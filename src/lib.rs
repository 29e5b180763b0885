//! Aloe runs a subset of Racket. This crate is the `aloe` command, and a small safe API for
//! running Aloe inside a Rust program.
//!
//! ```
//! use aloe::{Aloe, Value};
//!
//! let mut aloe = Aloe::new()?;
//! aloe.register("shout", |text: String| text.to_uppercase())?;
//! let shout_all: Value = aloe.eval("(lambda (words) (map shout words))")?;
//! let shouted: Vec<String> = aloe.call(&shout_all, (vec!["aloe", "vera"],))?;
//! assert_eq!(shouted, ["ALOE", "VERA"]);
//! # Ok::<(), aloe::Error>(())
//! ```
//!
//! [`Aloe`] is an instance, and [`Builder`] chooses its engine, its limits and what it may reach.
//! The [`toolkit`] builds code for an instance to run, from a language of your own.

#![warn(missing_docs)]

#[forbid(unsafe_code)]
mod bench;
#[forbid(unsafe_code)]
mod choices;
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod cli;
#[forbid(unsafe_code)]
mod differential;
#[forbid(unsafe_code)]
mod embed;
#[forbid(unsafe_code)]
mod error;
#[forbid(unsafe_code)]
mod fuzz;
#[forbid(unsafe_code)]
mod harness;
mod session;
#[forbid(unsafe_code)]
pub mod toolkit;
#[forbid(unsafe_code)]
mod views;

pub use choices::{Backend, Dialect, Engine, TagLevel};
pub use embed::{
    Aloe, Arguments, Builder, FromAloe, HostFunction, HostResult, Interrupter, IntoAloe, Symbol,
    Value,
};
pub use error::{Error, ErrorKind, Result};

/// Keeps the example in the manual true.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../docs/toolkit.md")]
struct ToolkitManual;
