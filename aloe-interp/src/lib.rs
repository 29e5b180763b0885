//! Aloe's reference interpreter.
