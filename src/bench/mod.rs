//! The benchmark runner: times programs on Aloe's configurations and on other implementations.
//!
//! `measure` takes the times, and `doubts` says which not to believe. `results` and `statistics`
//! draw ratios from them, and `table` and `chart` turn those into text. A program gets no time unless
//! every run gives the same answer. This module uses the differential tester and the harness, and
//! leaves printing to its caller.

pub mod chart;
mod doubts;
mod measure;
mod peers;
mod results;
mod statistics;
pub mod table;

pub use measure::Bench;
pub use peers::{Peer, System};
pub use results::Results;
