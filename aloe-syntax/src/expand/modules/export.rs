//! `provide`.

use rustc_hash::FxHashMap;

use super::Exports;
use super::path::Target;
use crate::expand::body::{Body, Level};
use crate::expand::forms::{Form, Known};
use crate::expand::header::Manner;
use crate::expand::scope::{Binding, Context, Denotation, Depth, Ident};
use crate::expand::syntax::Syntax;
use crate::expand::{Expander, Result, error};
use crate::{Name, Origin};

const OPERATORS: [&str; 11] = [
    "contract-out",
    "provide/contract",
    "all-defined-out",
    "all-from-out",
    "rename-out",
    "except-out",
    "prefix-out",
    "struct-out",
    "combine-out",
    "protect-out",
    "#%lacking",
];

impl Exports {
    pub(super) fn of(names: Vec<(Name, Denotation)>) -> Exports {
        Exports { names, prelude: false }
    }

    fn add(&mut self, more: Exports) {
        self.names.extend(more.names);
        self.prelude |= more.prelude;
    }
}

impl Expander {
    /// What it names may be defined further on, so it waits for the end of the scan.
    pub(in crate::expand) fn provide(&mut self, form: Form, body: &mut Body) -> Result<()> {
        if !matches!(body.level, Level::Module | Level::Library) {
            return Err(form.error("not at module level"));
        }
        body.interface.provided.extend_from_slice(form.args);
        Ok(())
    }

    /// Records for `struct-out` that the module's definitions after the `earlier` are one struct's.
    pub(in crate::expand) fn note_struct_members(&mut self, earlier: usize) {
        let members = &self.modules.defined[earlier..];
        for &(_, binding) in members {
            if let Binding::Variable(variable) = binding
                && let Some(Known::Struct(_)) = self.known.get(&variable)
            {
                let members = members.iter().map(|&(ident, binding)| (ident.name, binding));
                self.modules.struct_members.insert(variable, members.collect());
            }
        }
    }

    pub(super) fn exports(&mut self, body: &mut Body, manner: Manner) -> Result<Exports> {
        let mut all = match manner {
            Manner::ProvidesAll => self.all_defined(Context::Source(self.scopes.module)),
            Manner::Racket | Manner::Quiet | Manner::PrintsData => Exports::default(),
        };
        let mut seen = FxHashMap::default();
        for spec in std::mem::take(&mut body.interface.provided) {
            let Exports { names, prelude } = self.exported(&spec, body)?;
            all.prelude |= prelude;
            for (name, denotation) in names {
                match seen.insert(name, denotation) {
                    None => all.names.push((name, denotation)),
                    Some(earlier) if earlier == denotation => {}
                    Some(_) => {
                        let problem = "identifier already provided (as a different binding)";
                        let message = format!("provide: {problem}\n  name: {}", self.text(name));
                        return Err(error(message, spec.span));
                    }
                }
            }
        }
        Ok(all)
    }

    fn exported(&mut self, spec: &Syntax, body: &mut Body) -> Result<Exports> {
        self.spend(1, spec.span)?;
        if let Some(ident) = spec.ident() {
            let message = "provide: provided identifier is not defined or required";
            let denotation = self.denotation(ident).ok_or_else(|| error(message, spec.span))?;
            return Ok(Exports::of(vec![(ident.name, denotation)]));
        }
        let form = self.operator("provide", &OPERATORS, spec)?;
        let exports = match (form.name, form.args) {
            ("all-defined-out", []) if let Some(head) = spec.head() => {
                self.all_defined(head.context)
            }
            ("all-from-out", paths) => {
                self.each(paths, |it, path| it.all_from(form, path, body))?
            }
            ("rename-out", pairs) => self.each(pairs, |it, pair| it.renamed_export(form, pair))?,
            ("combine-out" | "protect-out", parts) => {
                self.each(parts, |this, part| this.exported(part, body))?
            }
            ("contract-out" | "provide/contract", clauses) => {
                self.each(clauses, |this, clause| this.contracted(form, clause, body))?
            }
            ("except-out", [inner, unwanted @ ..]) => {
                let mut rest = self.exported(inner, body)?;
                unwanted.iter().try_for_each(|it| self.leave_out(form, it, &mut rest, body))?;
                rest
            }
            ("prefix-out", [prefix, inner]) => {
                let problem = "expected an <id> for prefix, found something else";
                let prefix = prefix.ident().ok_or_else(|| form.error_at(problem, prefix))?;
                let Exports { mut names, prelude } = self.exported(inner, body)?;
                if prelude {
                    let mut more = self.prelude_exports();
                    more.retain(|&(name, _)| names.iter().all(|it| it.0 != name));
                    names.append(&mut more);
                }
                names.iter_mut().for_each(|(name, _)| *name = self.prefixed(prefix.name, *name));
                Exports::of(names)
            }
            ("struct-out", [name]) => {
                let members = self.struct_members(form, name)?.into_iter();
                Exports::of(members.map(|(name, it)| (name, Denotation::Bound(it))).collect())
            }
            // A library lists what it leaves out, so that a use is refused by name.
            ("#%lacking", names) if self.program.origin(spec.span) == Origin::Library => {
                let names: Vec<_> = names.iter().filter_map(|it| Some(it.ident()?.name)).collect();
                self.modules.lacking.extend(&names);
                Exports::of(names.into_iter().map(|it| (it, self.lacking_export(it))).collect())
            }
            _ => return Err(form.bad_syntax()),
        };
        self.spend(exports.names.len(), spec.span)?;
        Ok(exports)
    }

    /// What denotes nothing, even if the prelude has something else by that name.
    fn lacking_export(&mut self, name: Name) -> Denotation {
        let is_taken = self.prelude.defines(self.text(name));
        Denotation::Prelude(if is_taken { self.intern("#%lacking") } else { name })
    }

    fn each(
        &mut self,
        parts: &[Syntax],
        mut export: impl FnMut(&mut Self, &Syntax) -> Result<Exports>,
    ) -> Result<Exports> {
        let mut all = Exports::default();
        parts.iter().try_for_each(|part| export(self, part).map(|more| all.add(more)))?;
        Ok(all)
    }

    fn denotation(&self, ident: Ident) -> Option<Denotation> {
        match self.scopes.find(ident, Depth::TOP) {
            Ok((_, binding)) => Some(Denotation::Bound(binding)),
            Err(free) => {
                let is_private =
                    free.writer == Origin::Library && self.prelude.defines(self.text(free.name));
                (is_private || self.is_rackets(free.name)).then_some(Denotation::Prelude(free.name))
            }
        }
    }

    /// The definitions that the writer of `context` can see.
    fn all_defined(&self, context: Context) -> Exports {
        let visible = self.modules.defined.iter().filter(|(ident, _)| ident.context == context);
        Exports::of(visible.map(|&(ident, it)| (ident.name, Denotation::Bound(it))).collect())
    }

    fn all_from(&mut self, form: Form, path: &Syntax, body: &Body) -> Result<Exports> {
        let target = self.target(path)?.ok_or_else(|| form.error_at("bad syntax", path))?;
        let idents = body.interface.imported.iter().find(|it| it.0 == target).map(|it| &it.1[..]);
        // The language of a file that says `#lang racket` is imported without a trace.
        let idents = idents.or((target == Target::Racket).then_some(&[]));
        let idents = idents.ok_or_else(|| form.error_at("no corresponding require", path))?;
        let unhidden = idents.iter().filter(|&&ident| self.scopes.is_foreign(ident));
        let names = unhidden.filter_map(|&ident| Some((ident.name, self.denotation(ident)?)));
        Ok(Exports { names: names.collect(), prelude: self.depend_on(target, path.span)?.prelude })
    }

    fn renamed_export(&mut self, form: Form, pair: &Syntax) -> Result<Exports> {
        let Some([old, new]) = pair.list() else { return Err(form.bad_syntax()) };
        let unbound = || form.error_at("no binding for identifier", old);
        let denotation = self.denotation(form.identifier(old)?).ok_or_else(unbound)?;
        Ok(Exports::of(vec![(form.identifier(new)?.name, denotation)]))
    }

    /// As in Racket, what is left out is a binding, under whatever name it is among `exports`.
    fn leave_out(
        &mut self,
        form: Form,
        spec: &Syntax,
        exports: &mut Exports,
        body: &mut Body,
    ) -> Result<()> {
        let unwanted = match spec.ident() {
            Some(ident) => vec![(ident.name, self.denotation(ident))],
            None => {
                let names = self.exported(spec, body)?.names.into_iter();
                names.map(|(name, denotation)| (name, Some(denotation))).collect()
            }
        };
        for &(name, denotation) in &unwanted {
            let is_implied = exports.prelude && matches!(denotation, Some(Denotation::Prelude(_)));
            if !is_implied && exports.names.iter().all(|it| Some(it.1) != denotation) {
                let name = self.text(name);
                let problem =
                    format!("identifier to remove `{name}' not included in nested provide spec");
                return Err(form.error_at(&problem, spec));
            }
        }
        exports.names.retain(|export| unwanted.iter().all(|it| it.1 != Some(export.1)));
        Ok(())
    }

    /// The name, constructor, predicate, accessors and mutators of the struct that `name` is.
    pub(super) fn struct_members(
        &mut self,
        form: Form,
        name: &Syntax,
    ) -> Result<Vec<(Name, Binding)>> {
        let members = match self.resolve(form.identifier(name)?)? {
            Some(Binding::Variable(variable)) => self.modules.struct_members.get(&variable),
            _ => None,
        };
        let problem = "identifier is not bound to struct type information";
        members.map(|members| members.to_vec()).ok_or_else(|| form.error_at(problem, name))
    }
}
