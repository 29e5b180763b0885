//! Aloe's continuation-passing interpreter and abstract machine.
