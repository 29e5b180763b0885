//! What Racket has and Aloe lacks is refused by name.

/// The words of every such refusal.
pub fn not_in_aloe(what: &str) -> String {
    format!("{what} is Racket's and not part of Aloe")
}

/// What `(module->exports 'racket)` lists for phase 0 in Racket 8.7, but for the `#%` forms.
pub(crate) fn racket_names() -> impl Iterator<Item = &'static str> {
    include_str!("racket-names.txt").lines()
}
