//! Identifiers, what they mean, and hygiene.
//!
//! Each module has a [`Context`] for its own text, and each use of a macro gives the identifiers of
//! its template a new one. A binding form binds an identifier with its context, so it captures only
//! what the same writer wrote. An identifier that nothing binds means what it meant where the macro
//! was defined. So all modules can share the top scope, and none sees another's names.
//!
//! Scopes open and close like a stack, so a depth names a scope for as long as it is open.

use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::FormId;
use super::macros::MacroId;
use super::prelude::Predefined;
use super::tree::Variable;
use crate::core::{PrimId, Signature};
use crate::{Name, Origin, Table, define_id};

define_id!(pub ExpansionId);
define_id!(pub ModuleId);

impl ModuleId {
    pub const PRELUDE: ModuleId = ModuleId(0);
    /// The user's first file, or the REPL.
    pub const MAIN: ModuleId = ModuleId(1);
}

/// Who wrote an identifier.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Context {
    Source(ModuleId),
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

/// What a name stands for as it passes between modules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Denotation {
    Bound(Binding),
    /// Whatever the prelude means by this name, which is not looked up until it is used.
    Prelude(Name),
}

/// How a scope came by a name. In a module, each kind hides those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Language,
    Import,
    Definition(ModuleId),
}

/// An identifier that no scope binds, so that it is for the prelude to explain.
#[derive(Clone, Copy)]
pub struct Free {
    pub name: Name,
    pub writer: Origin,
    /// The module whose text has it.
    pub module: ModuleId,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Depth(u32);

impl Depth {
    /// Outside every scope, where only the names of the prelude and the libraries are seen.
    pub const LIBRARY: Depth = Depth(0);
    /// The user's modules, or the REPL.
    pub const TOP: Depth = Depth(1);
}

#[derive(Clone, Copy)]
struct Entry {
    depth: Depth,
    denotation: Denotation,
    claim: Claim,
}

#[derive(Clone, Copy)]
struct Expansion {
    /// The context that the identifier had in the template.
    earlier: Context,
    /// The scope where the macro was defined.
    home: Depth,
    /// Inside a `module+`, the context that the same identifiers have outside it.
    enclosing: Option<Context>,
}

struct Author {
    origin: Origin,
    /// For a `module+`, the module whose names it sees too.
    enclosing: Option<ModuleId>,
}

/// A moment to which [`Scopes::restore`] can go back.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    depth: Depth,
    bound: usize,
    bound_at_top: usize,
}

pub struct Scopes {
    /// The module being expanded.
    pub module: ModuleId,
    depth: Depth,
    /// The bindings of each identifier in the open scopes. Each hides those before it.
    bindings: FxHashMap<Ident, Vec<Entry>>,
    /// Every identifier bound in the open scopes inside the top one, in order.
    bound: Vec<Ident>,
    /// The same for the top scope, which may gain a binding while others are open. Each has its
    /// place among the identifier's bindings.
    bound_at_top: Vec<(Ident, usize)>,
    expansions: Table<ExpansionId, Expansion>,
    authors: Table<ModuleId, Author>,
}

impl Default for Scopes {
    fn default() -> Scopes {
        let authors = [Origin::Library, Origin::User];
        let authors =
            authors.map(|origin| Author { origin, enclosing: None }).into_iter().collect();
        let (bindings, bound, bound_at_top, expansions) = Default::default();
        let (module, depth) = (ModuleId::MAIN, Depth::TOP);
        Scopes { module, depth, bindings, bound, bound_at_top, expansions, authors }
    }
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
        for (ident, place) in self.bound_at_top.drain(checkpoint.bound_at_top..).rev() {
            self.bindings.get_mut(&ident).map(|entries| entries.remove(place));
        }
    }

    pub fn close(&mut self, checkpoint: Checkpoint) {
        for ident in self.bound.drain(checkpoint.bound..) {
            self.bindings.get_mut(&ident).and_then(Vec::pop);
        }
        self.depth = checkpoint.depth;
    }

    pub fn bind(&mut self, ident: Ident, binding: Binding) {
        self.bind_at(self.depth, ident, binding);
    }

    /// `depth` is that of the innermost scope, the top one or the libraries'.
    pub fn bind_at(&mut self, depth: Depth, ident: Ident, binding: Binding) {
        self.claim(depth, ident, Denotation::Bound(binding), Claim::Definition(self.module));
    }

    /// Binds `ident`, hidden by any stronger claim that the same scope has on it.
    pub fn claim(&mut self, depth: Depth, ident: Ident, denotation: Denotation, claim: Claim) {
        let is_weaker = |other: &Entry| match claim {
            Claim::Definition(_) => other.depth <= depth,
            _ => (other.depth, other.claim) <= (depth, claim),
        };
        self.insert(ident, Entry { depth, denotation, claim }, is_weaker);
    }

    /// An import at a REPL, where the latest meaning of a name is the one that counts.
    pub fn import_over_all(&mut self, ident: Ident, denotation: Denotation) {
        let entry = Entry { depth: Depth::TOP, denotation, claim: Claim::Import };
        self.insert(ident, entry, |other| other.depth <= Depth::TOP);
    }

    fn insert(&mut self, ident: Ident, entry: Entry, hides: impl Fn(&Entry) -> bool) {
        let entries = self.bindings.entry(ident).or_default();
        let place = entries.iter().rposition(hides).map_or(0, |last| last + 1);
        entries.insert(place, entry);
        match entry.depth {
            Depth::LIBRARY => {}
            Depth::TOP => self.bound_at_top.push((ident, place)),
            _ => self.bound.push(ident),
        }
    }

    /// The definition of this very identifier in the innermost scope.
    pub fn bound_here(&self, ident: Ident) -> Option<Binding> {
        match *self.bindings.get(&ident)?.last()? {
            Entry {
                depth,
                denotation: Denotation::Bound(binding),
                claim: Claim::Definition(_),
            } if depth == self.depth => Some(binding),
            _ => None,
        }
    }

    /// What the innermost scope binds, given the checkpoint at which it was opened.
    pub fn bound_since(&self, opened: Checkpoint) -> impl Iterator<Item = (Ident, Binding)> {
        let idents: FxHashSet<_> = self.bound[opened.bound..].iter().copied().collect();
        idents.into_iter().flat_map(move |ident| {
            let own = self.bindings[&ident].iter().rev().take_while(|it| it.depth == self.depth);
            own.filter_map(move |entry| match entry.denotation {
                Denotation::Bound(binding) => Some((ident, binding)),
                Denotation::Prelude(_) => None,
            })
        })
    }

    /// What a `require` has made of this very identifier, even if a definition hides that.
    pub fn imported(&self, ident: Ident) -> Option<Denotation> {
        let mut entries = self.bindings.get(&ident)?.iter();
        entries.find(|entry| entry.claim == Claim::Import).map(|entry| entry.denotation)
    }

    /// A module with no names of its own yet.
    pub fn new_module(&mut self, origin: Origin, enclosing: Option<ModuleId>) -> ModuleId {
        self.authors.push(Author { origin, enclosing })
    }

    /// The context that a use of a macro from `home` gives to identifiers of context `earlier`.
    pub fn new_context(&mut self, earlier: Context, home: Depth) -> Context {
        Context::Macro(self.expansions.push(Expansion { earlier, home, enclosing: None }))
    }

    /// What `context`, of the module being expanded, becomes inside `submodule`. `moved` has those
    /// that have been asked for before.
    pub fn context_within(
        &mut self,
        submodule: ModuleId,
        context: Context,
        moved: &mut FxHashMap<ExpansionId, Context>,
    ) -> Context {
        match context {
            Context::Source(module) if module == self.module => Context::Source(submodule),
            Context::Source(_) => context,
            Context::Macro(id) if let Some(&inside) = moved.get(&id) => inside,
            Context::Macro(id) => {
                let Expansion { earlier, home, .. } = self.expansions[id];
                let earlier = self.context_within(submodule, earlier, moved);
                let enclosing = self.authors[submodule].enclosing.map(|_| context);
                let inside = self.expansions.push(Expansion { earlier, home, enclosing });
                *moved.entry(id).or_insert(Context::Macro(inside))
            }
        }
    }

    /// The binding of `ident` as seen from the scope `from`.
    pub fn find(&self, ident: Ident, from: Depth) -> Result<(Depth, Binding), Free> {
        match self.entry(ident, from) {
            Ok(Entry { depth, denotation: Denotation::Bound(binding), .. }) => Ok((depth, binding)),
            Ok(Entry { denotation: Denotation::Prelude(name), .. }) => {
                Err(Free { name, writer: Origin::Library, module: ModuleId::PRELUDE })
            }
            Err(module) => {
                Err(Free { name: ident.name, writer: self.authors[module].origin, module })
            }
        }
    }

    /// Whether `ident` names something of another module's, which `set!` may not change.
    pub fn is_foreign(&self, ident: Ident) -> bool {
        match self.entry(ident, self.depth) {
            Ok(Entry { depth, claim: Claim::Definition(owner), .. }) => {
                depth == Depth::TOP && owner != self.module
            }
            Ok(_) => true,
            Err(module) => self.authors[module].origin == Origin::User,
        }
    }

    fn entry(&self, mut ident: Ident, mut from: Depth) -> Result<Entry, ModuleId> {
        loop {
            let visible = |context| {
                let entries = self.bindings.get(&Ident { context, ..ident })?;
                entries[..entries.partition_point(|entry| entry.depth <= from)].last().copied()
            };
            match (self.outwards(ident.context).find_map(visible), ident.context) {
                (Some(found), _) => return Ok(found),
                (None, Context::Source(module)) => return Err(module),
                (None, Context::Macro(expansion)) => {
                    let Expansion { earlier, home, .. } = self.expansions[expansion];
                    (ident.context, from) = (earlier, from.min(home));
                }
            }
        }
    }

    /// `context`, then what it is in each enclosing module that it can see.
    fn outwards(&self, context: Context) -> impl Iterator<Item = Context> {
        std::iter::successors(Some(context), |&context| match context {
            Context::Source(module) => self.authors[module].enclosing.map(Context::Source),
            Context::Macro(expansion) => self.expansions[expansion].enclosing,
        })
    }

    /// The names that the text of the module being expanded can see in the open scopes.
    pub fn user_names(&self) -> impl Iterator<Item = Name> {
        let all = self.bound_at_top.iter().map(|(ident, _)| ident).chain(&self.bound);
        let is_seen = |ident: &&Ident| {
            self.outwards(Context::Source(self.module)).any(|context| context == ident.context)
        };
        all.filter(is_seen).map(|ident| ident.name)
    }
}
