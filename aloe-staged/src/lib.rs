//! Aloe's staged interpreter and its backends.

pub mod backend;
pub mod code;
