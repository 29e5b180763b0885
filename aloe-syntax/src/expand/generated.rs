//! Programs that come from a generator, as [`tree`]s, and were never text.

use super::module::{Unit, World};
use super::tree::{self, Kind, LocalId, Node, Procedure, Variable};
use super::{Added, Expander, user_ident};
use crate::core::{GlobalId, Signature};
use crate::{Diagnostic, Origin, Source, Span};

/// Makes the names that generated trees use. The trees must be well scoped: nothing checks that.
pub struct Generator<'e>(&'e mut Expander);

impl Expander {
    /// Starts an addition that [`add_generated`](Self::add_generated) finishes.
    pub fn generator(&mut self) -> Generator<'_> {
        self.unit = Unit::new(World::Open, 0);
        Generator(self)
    }

    /// Adds top-level forms, each of which returns its result.
    pub fn add_generated(&mut self, forms: Vec<Node>) -> Result<Added, Diagnostic> {
        let source =
            Source { path: "generated".into(), text: "".into(), origin: Origin::Generated };
        let span = Span { source: self.program.sources.push(source), start: 0, end: 0 };
        let forms = forms.into_iter().map(|form| form.at(span)).collect();
        // Depth is the only fault that a well-scoped tree can have.
        let too_deep = "a generated function has too many branches and loops; split it";
        let added = self.add_trees(forms, self.program.globals.len());
        added.map_err(|_| Diagnostic::new(too_deep, None))
    }
}

impl Generator<'_> {
    pub fn local(&mut self, name: &str) -> LocalId {
        self.0.temporary(name)
    }

    /// A local that a [`Kind::Set`] may store into.
    pub fn assignable(&mut self, name: &str) -> LocalId {
        let local = self.local(name);
        self.0.locals[local].assigned = true;
        local
    }

    pub fn name(&mut self, text: &str) -> crate::Name {
        self.0.intern(text)
    }

    /// A global that no text can name, and so is as sure to stay fixed as the library's.
    pub fn global(&mut self, name: &str) -> GlobalId {
        let name = self.0.intern(name);
        self.0.new_global(name, Origin::Library)
    }

    pub fn symbol(&mut self, name: &str) -> Node {
        tree::symbol(self.0.intern(name))
    }

    /// The form that defines `global` as a procedure.
    pub fn define(&mut self, global: GlobalId, params: Vec<LocalId>, body: Node) -> Node {
        let signature = Signature { required: params.len() as u32, optional: 0, rest: false };
        let name = Some(self.0.program[global].name);
        let procedure = Procedure { name, ..Procedure::new(params, signature, body) };
        tree::initialise(Variable::Global(global), procedure.into())
    }

    /// The value that `name` has at the top level, and its signature if it is a primitive.
    pub fn lookup(&mut self, name: &str) -> Option<(Node, Option<Signature>)> {
        let ident = user_ident(self.0.intern(name));
        let binding = self.0.resolve(ident).ok()??;
        let value = self.0.value_of(binding)?;
        let signature = match value.kind {
            Kind::Primitive(_, signature) => Some(signature),
            _ => None,
        };
        Some((value, signature))
    }
}
