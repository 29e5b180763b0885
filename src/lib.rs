//! Aloe: a staged-interpreter toolkit for a subset of Racket.
