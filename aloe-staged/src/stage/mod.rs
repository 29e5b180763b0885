//! Stage one: from Core to [`Code`](crate::code). Start reading at `eval/interpreter.rs`.
//!
//! It is in layers. Each has a type that keeps its own state private, and calls only the layers
//! below it, which a test checks.
//!
//! | Layer | Type | Its job |
//! |---|---|---|
//! | `stager` | `Stager` | Stages a function when a backend asks for it |
//! | `eval` | `Staging` | Taha's staged interpreter: forms, continuations and environments |
//! | `primitives` | `Opening` | Turns one call to a primitive into checks and operations |
//! | `optimise` | `Optimiser` | Decides on inlining, loops and guesses, at `--tags full` alone |
//! | `build` | `Builder` | Emits code, and knows what holds on the path that it is on |
//! | `source` | `Survey` | Answers questions about the program's text |

#![forbid(unsafe_code)]

mod budget;
mod build;
mod eval;
mod optimise;
mod primitives;
mod source;
mod stager;

pub(crate) use build::{KnownProcedure, Shape};
pub(crate) use eval::{Purpose, Snapshot};
pub use stager::Stager;
