//! Aloe's staged interpreter and its backends.
