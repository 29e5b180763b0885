//! The reference interpreter in continuation-passing style, twice over: [`Cps`] has closures as
//! its continuations, and [`Machine`] has the same continuations as data.

#![forbid(unsafe_code)]

mod cps;
pub mod machine;

pub use cps::Cps;
pub use machine::Machine;
