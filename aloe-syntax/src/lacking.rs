//! What Racket has and Aloe lacks is refused by name.

/// The words of every such refusal.
pub fn not_in_aloe(what: &str) -> String {
    format!("{what} is Racket's and not part of Aloe")
}
