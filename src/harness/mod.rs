//! Runs a program in another process, on Aloe or on Racket, and records what it did.
//!
//! A crash or a hang is then an outcome like any other. The differential tester, the fuzzer and the
//! benchmark runner all stand on this module. It judges nothing and prints nothing.

mod configuration;
pub mod process;
pub mod racket;
pub mod selection;
mod source;
mod tasks;

pub use configuration::Configuration;
pub use source::Source;
pub use tasks::{Progress, ShowProgress, in_parallel};
