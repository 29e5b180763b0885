//! Aloe's staged interpreter and its backends.
//!
//! [`stage`] is the CPS interpreter, staged. It builds [`code`], which a backend runs.

mod backend;
pub mod code;
mod engine;
pub mod inspect;
mod profile;
pub mod stage;
mod tier;

pub use engine::{Backend, JitUnavailable, Options, Staged, Stats, TagLevel};
pub use tier::HOT_CALLS;
