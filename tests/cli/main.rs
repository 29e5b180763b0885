//! Tests of the `aloe` command, as a user runs it.

#![forbid(unsafe_code)]

#[cfg(unix)]
mod bench;
mod continuations;
#[cfg(unix)]
mod diff;
mod engines;
mod eval;
#[cfg(all(unix, feature = "jit"))]
mod examples;
mod files;
#[cfg(unix)]
mod fuzz;
#[cfg(target_os = "linux")]
mod hosts;
#[cfg(target_os = "linux")]
mod install;
mod layers;
mod library;
#[cfg(unix)]
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod modules;
mod multi_stage;
mod page;
mod repl;
mod run;
mod sllgen;
mod snapshots;
mod staging;
#[cfg(unix)]
mod streams;
mod support;
#[cfg(unix)]
mod terminal;
mod tiers;
#[cfg(all(unix, feature = "jit"))]
mod tutorial;
mod views;
