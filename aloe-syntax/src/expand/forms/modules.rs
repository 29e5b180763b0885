//! `module+`, `provide` and `require`, as far as a program of one file needs them.

use super::Form;
use crate::expand::body::{Body, Level};
use crate::expand::syntax::Syntax;
use crate::expand::{Expander, Result};
use crate::not_in_aloe;

/// The libraries that Aloe's names come from. A program has those names whether it asks or not.
const LIBRARIES: [&str; 18] = [
    "racket",
    "racket/base",
    "racket/bool",
    "racket/file",
    "racket/format",
    "racket/function",
    "racket/list",
    "racket/local",
    "racket/match",
    "racket/math",
    "racket/port",
    "racket/promise",
    "racket/sequence",
    "racket/set",
    "racket/stream",
    "racket/string",
    "racket/vector",
    "racket/pretty",
];

impl Expander {
    pub(super) fn submodule(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let [name, forms @ ..] = form.args else { return Err(form.bad_syntax()) };
        if body.level != Level::Module {
            return Err(form.error("allowed only in a module body"));
        }
        let name = form.identifier(name)?.name;
        match body.submodules.iter_mut().find(|(other, _)| *other == name) {
            Some((_, earlier)) => earlier.extend_from_slice(forms),
            None => body.submodules.push((name, forms.to_vec())),
        }
        Ok(())
    }

    pub(super) fn provide(&mut self, form: Form, body: &mut Body) -> Result<()> {
        if body.level != Level::Module {
            return Err(form.error("not at module level"));
        }
        body.provided.extend(form.args.iter().filter_map(|it| Some((it.ident()?, it.span))));
        Ok(())
    }

    pub(super) fn require(&mut self, form: Form, body: &mut Body) -> Result<()> {
        if body.level != Level::Module {
            return Err(form.error("not at module level or top level"));
        }
        match form.args.iter().find_map(|spec| Some((self.lacking_import(spec)?, spec))) {
            Some((what, spec)) => Err(form.error_at(&not_in_aloe(&what), spec)),
            None => Ok(()),
        }
    }

    pub(in crate::expand) fn requires_what_is_lacking(&self, syntax: &Syntax) -> bool {
        let Some([head, specs @ ..]) = syntax.list() else { return false };
        self.is(head, "require") && specs.iter().any(|spec| self.lacking_import(spec).is_some())
    }

    /// What an import asks for, if Aloe does not have it.
    fn lacking_import(&self, spec: &Syntax) -> Option<String> {
        let text = |syntax: &Syntax| syntax.ident().map(|ident| self.text(ident.name));
        match (text(spec), spec.list()) {
            (Some(library), _) if LIBRARIES.contains(&library) => None,
            (Some(library), _) => Some(format!("the library `{library}`")),
            (_, Some([head, inner, names @ ..]))
                if matches!(text(head), Some("only-in" | "except-in")) =>
            {
                let renames = names.iter().any(|name| name.ident().is_none());
                self.lacking_import(inner).or(renames.then(|| "renaming an import".into()))
            }
            (_, Some([head, ..])) if let Some(head) = text(head) => Some(format!("`{head}`")),
            _ => Some("a program of several files".into()),
        }
    }
}
