//! Tests of the `aloe` command, as a user runs it.

#![forbid(unsafe_code)]

mod engines;
#[cfg(target_os = "linux")]
mod hosts;
#[cfg(unix)]
mod limits;
mod repl;
mod run;
#[cfg(unix)]
mod streams;
mod support;
#[cfg(unix)]
mod terminal;
