//! From an identifier to what it means, and from the use of a macro to the form that it stands for.

use super::forms::FormId;
use super::module::World;
use super::scope::{Binding, Context, Depth, Ident};
use super::syntax::Syntax;
use super::tree::Variable;
use super::{Expander, Result};
use crate::{Name, Span};

impl Expander {
    /// Expands macros until `syntax` is no use of one, and says which form it then is, if any.
    pub(super) fn expand_head(&mut self, syntax: &Syntax) -> Result<(Syntax, Option<FormId>)> {
        let mut syntax = self.bare_use(syntax)?;
        while let Some(head) = syntax.head() {
            match self.resolve(head)? {
                Some(Binding::Macro(id)) => syntax = self.use_macro(id, head.name, &syntax)?,
                Some(Binding::Form(form)) => return Ok((syntax, Some(form))),
                _ => break,
            }
        }
        Ok((syntax, None))
    }

    pub(super) fn resolve(&mut self, ident: Ident) -> Result<Option<Binding>> {
        self.resolve_from(ident, self.scopes.depth())
    }

    pub(super) fn resolve_from(&mut self, ident: Ident, from: Depth) -> Result<Option<Binding>> {
        match self.scopes.find(ident, from) {
            Ok((_, binding)) => Ok(Some(binding)),
            Err(free) => match self.awaited_global(free) {
                Some(global) => Ok(Some(global)),
                None => self.library_binding(free.name, free.writer),
            },
        }
    }

    /// What `ident` means. In a REPL, a procedure may use a global that is yet to be defined.
    pub(super) fn binding(&mut self, ident: Ident, span: Span) -> Result<Binding> {
        let may_follow = self.unit.world == World::Open && self.unit.in_procedure;
        match self.resolve(ident)? {
            Some(binding) => Ok(binding),
            None if may_follow && !self.is_lacking(ident.name) => {
                let name = self.own_ident(ident.name);
                let earlier = self.resolve_from(name, Depth::TOP)?;
                Ok(earlier
                    .unwrap_or_else(|| Binding::Variable(Variable::Global(self.declare(name)))))
            }
            None => Err(self.unbound(ident.name, span)),
        }
    }

    /// `name` as the text of the module being expanded would write it.
    pub(super) fn own_ident(&self, name: Name) -> Ident {
        Ident { name, context: Context::Source(self.scopes.module) }
    }
}
