//! Identifiers, what they mean, and hygiene.
//!
//! Each use of a macro gives the identifiers of its template a new [`Context`]. A binding form
//! binds an identifier with its context, so it captures only what the same use wrote. An identifier
//! that nothing binds means what it meant where the macro was defined.
//!
//! Scopes open and close like a stack, so a depth names a scope for as long as it is open.

use rustc_hash::FxHashMap;

use super::forms::FormId;
use super::macros::MacroId;
use super::prelude::Predefined;
use super::tree::Variable;
use crate::core::{PrimId, Signature};
use crate::{Name, Origin, Table, define_id};

define_id!(pub ExpansionId);

/// Who wrote an identifier.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Context {
    Source(Origin),
    Macro(ExpansionId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ident {
    pub name: Name,
    pub context: Context,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Variable(Variable),
    Primitive(PrimId, Signature),
    Constant(Predefined),
    Form(FormId),
    Macro(MacroId),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Depth(u32);

impl Depth {
    /// Outside every scope, where only the library's names are seen.
    pub const LIBRARY: Depth = Depth(0);
    /// The user's file, or the REPL.
    pub const TOP: Depth = Depth(1);
}

struct Expansion {
    /// The context that the identifier had in the template.
    earlier: Context,
    /// The scope where the macro was defined.
    home: Depth,
}

/// A moment to which [`Scopes::restore`] can go back.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    depth: Depth,
    bound: usize,
    bound_at_top: usize,
}

#[derive(Default)]
pub struct Scopes {
    depth: Depth,
    /// The bindings of each identifier in the open scopes, outermost first.
    bindings: FxHashMap<Ident, Vec<(Depth, Binding)>>,
    /// Every identifier bound in the open scopes inside the top one, in order.
    bound: Vec<Ident>,
    /// The same for the top scope, which may gain a binding while others are open.
    bound_at_top: Vec<Ident>,
    expansions: Table<ExpansionId, Expansion>,
}

impl Scopes {
    pub fn depth(&self) -> Depth {
        self.depth
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            depth: self.depth,
            bound: self.bound.len(),
            bound_at_top: self.bound_at_top.len(),
        }
    }

    /// Opens a scope, for [`close`](Self::close) to close.
    pub fn open(&mut self) -> Checkpoint {
        let outside = self.checkpoint();
        self.depth.0 += 1;
        outside
    }

    /// Closes the scopes opened since the checkpoint, and forgets what the top one has gained.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.close(checkpoint);
        for ident in self.bound_at_top.drain(checkpoint.bound_at_top..) {
            self.bindings.get_mut(&ident).and_then(Vec::pop);
        }
    }

    pub fn close(&mut self, checkpoint: Checkpoint) {
        for ident in self.bound.drain(checkpoint.bound..) {
            self.bindings.get_mut(&ident).and_then(Vec::pop);
        }
        self.depth = checkpoint.depth;
    }

    pub fn bind(&mut self, ident: Ident, binding: Binding) {
        self.bindings.entry(ident).or_default().push((self.depth, binding));
        let log = if self.depth == Depth::TOP { &mut self.bound_at_top } else { &mut self.bound };
        log.push(ident);
    }

    pub fn bind_at_top(&mut self, ident: Ident, binding: Binding) {
        let bindings = self.bindings.entry(ident).or_default();
        let place = bindings.partition_point(|&(depth, _)| depth == Depth::TOP);
        bindings.insert(place, (Depth::TOP, binding));
        self.bound_at_top.push(ident);
    }

    /// The binding of this very identifier in the innermost scope.
    pub fn bound_here(&self, ident: Ident) -> Option<Binding> {
        let &(depth, binding) = self.bindings.get(&ident)?.last()?;
        (depth == self.depth).then_some(binding)
    }

    /// The context that a use of a macro from `home` gives to identifiers of context `earlier`.
    pub fn new_context(&mut self, earlier: Context, home: Depth) -> Context {
        Context::Macro(self.expansions.push(Expansion { earlier, home }))
    }

    /// The binding of `ident` as seen from the scope `from`; or else whose text it came from.
    pub fn find(&self, mut ident: Ident, mut from: Depth) -> Result<(Depth, Binding), Origin> {
        loop {
            let bindings = self.bindings.get(&ident).map_or(&[][..], Vec::as_slice);
            let visible = &bindings[..bindings.partition_point(|&(depth, _)| depth <= from)];
            match (visible.last(), ident.context) {
                (Some(&found), _) => return Ok(found),
                (None, Context::Source(origin)) => return Err(origin),
                (None, Context::Macro(expansion)) => {
                    let Expansion { earlier, home } = self.expansions[expansion];
                    (ident.context, from) = (earlier, from.min(home));
                }
            }
        }
    }

    /// The names that the user's own text has bound in the open scopes.
    pub fn user_names(&self) -> impl Iterator<Item = Name> {
        let written = self
            .bound_at_top
            .iter()
            .chain(&self.bound)
            .filter(|id| id.context == Context::Source(Origin::User));
        written.map(|ident| ident.name)
    }
}
