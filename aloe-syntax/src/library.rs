//! What the runtime offers to programs: its primitives and its prelude.

use crate::core::{PrimId, Signature};

/// Names that begin `#%` are private to the library and the expander; the others are public.
#[derive(Clone, Copy, Debug)]
pub struct Library {
    pub primitive: fn(&str) -> Option<(PrimId, Signature)>,
    pub prelude: &'static [PreludeFile],
    /// The file of the prelude that defines a name, and the offset at which it does.
    pub definition: fn(&str) -> Option<(&'static PreludeFile, usize)>,
    /// The modules that a program sees only if it requires them, by name.
    pub modules: &'static [(&'static str, PreludeFile)],
}

/// Definitions in Aloe. Each starts in column 0, and no other `(` stands there.
#[derive(Clone, Copy, Debug)]
pub struct PreludeFile {
    pub path: &'static str,
    pub text: &'static str,
}
