//! What Racket has and Aloe lacks is refused by name.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

const REFUSAL: &str = "is Racket's and not part of Aloe";

/// The words of every such refusal.
pub fn not_in_aloe(what: &str) -> String {
    format!("{what} {REFUSAL}")
}

/// Whether an error says that Aloe lacks something, so that Racket may well take the program.
pub fn is_refusal(message: &str) -> bool {
    message.contains(REFUSAL)
}

/// What `(module->exports 'racket)` lists for phase 0 in Racket 8.7, but for the `#%` forms.
pub(crate) fn racket_names() -> impl Iterator<Item = &'static str> {
    include_str!("racket-names.txt").lines()
}

/// Whether `racket` has this name and `racket/base`, whose exports are listed likewise, does not.
pub(crate) fn is_outside_base(name: &str) -> bool {
    static OUTSIDE: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
        let base: FxHashSet<_> = include_str!("racket-base-names.txt").lines().collect();
        racket_names().filter(|name| !base.contains(name)).collect()
    });
    OUTSIDE.contains(name)
}
