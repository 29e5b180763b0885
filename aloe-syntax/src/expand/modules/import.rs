//! `require`, and the language of a module.

use rustc_hash::FxHashSet;

use super::Exports;
use super::path::Target;
use crate::expand::body::{Body, Level};
use crate::expand::forms::Form;
use crate::expand::header::Manner;
use crate::expand::module::World;
use crate::expand::scope::{Claim, Context, Denotation, Ident};
use crate::expand::syntax::Syntax;
use crate::expand::{Expander, Result, error};
use crate::lacking::racket_names;
use crate::{Name, Span, not_in_aloe};

const OPERATORS: [&str; 7] =
    ["only-in", "except-in", "prefix-in", "rename-in", "combine-in", "for-syntax", "for-label"];

#[derive(Clone, Copy)]
struct Import {
    ident: Ident,
    denotation: Denotation,
    from: Target,
}

/// What one specification in a `require` asks for.
#[derive(Default)]
struct Imports {
    named: Vec<Import>,
    /// The module through which the prelude's names come too, if any.
    prelude: Option<Target>,
}

impl Imports {
    fn all(exports: &Exports, from: Target, context: Context) -> Imports {
        let import =
            |&(name, denotation): &_| Import { ident: Ident { name, context }, denotation, from };
        Imports {
            named: exports.names.iter().map(import).collect(),
            prelude: exports.prelude.then_some(from),
        }
    }
}

impl Expander {
    pub(in crate::expand) fn require(&mut self, form: Form, body: &mut Body) -> Result<()> {
        if !matches!(body.level, Level::Module | Level::Library) {
            return Err(form.error("not at module level or top level"));
        }
        for spec in form.args {
            let imports = self.imports(form.syntax, spec, body);
            let Some(imports) = self.survive(imports)? else { continue };
            self.bind_imports(imports, Claim::Import, spec.span, body)?;
        }
        Ok(())
    }

    pub(super) fn import_language(&mut self, path: &Syntax, body: &mut Body) -> Result<Manner> {
        let target = self.target(path)?;
        let target = target.ok_or_else(|| error("module: not a module path", path.span))?;
        let exports = self.depend_on(target, path.span)?;
        body.interface.imported.push((target, Vec::new()));
        let imports = Imports::all(&exports, target, Context::Source(self.scopes.module));
        self.bind_imports(imports, Claim::Language, path.span, body)?;
        let library = self.modules.libraries.iter().find(|it| Target::Module(it.1) == target);
        Ok(library.and_then(|&(name, _)| Manner::of(name)).unwrap_or_default())
    }

    fn bind_imports(
        &mut self,
        imports: Imports,
        claim: Claim,
        span: Span,
        body: &mut Body,
    ) -> Result<()> {
        for Import { ident, denotation, from } in imports.named {
            let depth = self.home_of(body);
            match denotation {
                _ if self.unit.world == World::Open => {
                    self.scopes.import_over_all(ident, denotation);
                }
                // Which part of Racket has a name is not known, so it is never held to clash.
                Denotation::Prelude(_) => {
                    self.scopes.claim(depth, ident, denotation, Claim::Language)
                }
                _ if self.scopes.imported(ident).is_some_and(|other| other != denotation) => {
                    let name = self.text(ident.name);
                    let message = format!("module: identifier already required\n  name: {name}");
                    return Err(error(message, span));
                }
                _ => self.scopes.claim(depth, ident, denotation, claim),
            }
            if let Denotation::Prelude(original) = denotation
                && original != ident.name
                && !self.prelude.defines(self.text(original))
            {
                self.modules.lacking.insert(ident.name);
            }
            if let Some((_, idents)) = body.interface.imported.iter_mut().find(|it| it.0 == from) {
                idents.push(ident);
            }
        }
        Ok(())
    }

    /// What `spec`, which is a part of the list `outer`, imports.
    fn imports(&mut self, outer: &Syntax, spec: &Syntax, body: &mut Body) -> Result<Imports> {
        self.spend(1, spec.span)?;
        if let Some(target) = self.target(spec)? {
            let exports = self.depend_on(target, spec.span)?;
            self.spend(exports.names.len(), spec.span)?;
            body.interface.imported.push((target, Vec::new()));
            return Ok(Imports::all(&exports, target, self.writer_of(spec, outer)));
        }
        let form = self.operator("require", &OPERATORS, spec)?;
        match (form.name, form.args) {
            ("only-in", [inner, wanted @ ..]) => {
                let mut offered = self.imports(spec, inner, body)?;
                let named = self.renamed(form, &mut offered, inner, wanted)?;
                Ok(Imports { named, prelude: None })
            }
            ("rename-in", [inner, pairs @ ..]) if pairs.iter().all(|it| it.list().is_some()) => {
                let mut rest = self.imports(spec, inner, body)?;
                let renamed = self.renamed(form, &mut rest, inner, pairs)?;
                let is_taken = |new: &&Import| rest.named.iter().any(|it| it.ident == new.ident);
                if let Some(clash) = renamed.iter().find(is_taken) {
                    let name = self.text(clash.ident.name);
                    let problem = format!("identifier `{name}' already in nested require spec");
                    return Err(form.error_at(&problem, inner));
                }
                rest.named.extend(renamed);
                Ok(rest)
            }
            ("except-in", [inner, unwanted @ ..]) => {
                if let Some(other) = unwanted.iter().find(|it| it.ident().is_none()) {
                    return Err(form.error_at("expected <id>, but found something else", other));
                }
                let mut rest = self.imports(spec, inner, body)?;
                self.renamed(form, &mut rest, inner, unwanted).map(|_| rest)
            }
            ("prefix-in", [prefix, inner]) => {
                let not_a_name = || error("prefix: not an identifier", prefix.span);
                let prefix = prefix.ident().ok_or_else(not_a_name)?;
                let imports = self.imports(spec, inner, body)?;
                self.prefixed_imports(prefix, imports, spec.span)
            }
            ("combine-in", parts) => parts.iter().try_fold(Imports::default(), |mut all, part| {
                let Imports { named, prelude } = self.imports(spec, part, body)?;
                all.named.extend(named);
                Ok(Imports { prelude: all.prelude.or(prelude), ..all })
            }),
            // They serve only documentation, and transformers that are refused where they stand.
            ("for-syntax" | "for-label", _) => Ok(Imports::default()),
            _ => Err(form.bad_syntax()),
        }
    }

    /// `spec` as a use of one of the `operators` that the form `who` has.
    pub(super) fn operator<'a>(
        &self,
        who: &str,
        operators: &[&'static str],
        spec: &'a Syntax,
    ) -> Result<Form<'a>> {
        let (Some(head), Some([_, args @ ..])) = (spec.head(), spec.list()) else {
            return Err(error(format!("?: bad syntax for {who} sub-form"), spec.span));
        };
        let text = self.text(head.name);
        let message = match operators.iter().find(|&&name| name == text) {
            Some(name) => return Ok(Form { name, syntax: spec, args }),
            None if self.is_lacking(head.name) => {
                format!("{who}: {}", not_in_aloe(&format!("`{text}`")))
            }
            None => format!("{text}: not a {who} sub-form"),
        };
        Err(error(message, spec.span))
    }

    /// Who may see the names that a module path imports: whoever wrote it.
    fn writer_of(&self, path: &Syntax, outer: &Syntax) -> Context {
        // A string has no context, but one that a macro was given stands outside the macro's text.
        let Span { source, start, end } = outer.span;
        let is_within = path.span.source == source && (start..end).contains(&path.span.start);
        let writer = path.ident().or(path.head()).or(outer.head().filter(|_| is_within));
        writer.map_or(Context::Source(self.scopes.module), |ident| ident.context)
    }

    /// Takes out of `offered` each of `clauses`, which is `name` or `[name new-name]`.
    fn renamed(
        &mut self,
        form: Form,
        offered: &mut Imports,
        inner: &Syntax,
        clauses: &[Syntax],
    ) -> Result<Vec<Import>> {
        let (mut taken, mut seen, mut old_names) = (Vec::new(), FxHashSet::default(), Vec::new());
        for clause in clauses {
            let (old, new) = match clause.list() {
                Some([old, new]) => (old, new),
                _ => (clause, clause),
            };
            let (Some(Ident { name, .. }), Some(ident)) = (old.ident(), new.ident()) else {
                let problem = "expected <id> or [<id> <id>], but found something else";
                return Err(form.error_at(problem, clause));
            };
            if !seen.insert(ident) {
                return Err(form.error_at("duplicate identifier", new));
            }
            self.spend(offered.named.len() / 16, clause.span)?;
            let import =
                match (offered.named.iter().find(|it| it.ident.name == name), offered.prelude) {
                    (Some(&import), _) => Import { ident, ..import },
                    (None, Some(from)) if self.is_rackets(name) => {
                        Import { ident, denotation: Denotation::Prelude(name), from }
                    }
                    _ => {
                        let name = self.text(name);
                        let problem =
                            format!("identifier `{name}' not included in nested require spec");
                        return Err(form.error_at(&problem, inner));
                    }
                };
            taken.push(import);
            old_names.push(name);
        }
        offered.named.retain(|import| !old_names.contains(&import.ident.name));
        Ok(taken)
    }

    fn prefixed_imports(&mut self, prefix: Ident, imports: Imports, span: Span) -> Result<Imports> {
        let mut named = Vec::new();
        if let Some(from) = imports.prelude {
            let exports = Exports { names: self.prelude_exports(), prelude: false };
            named = Imports::all(&exports, from, prefix.context).named;
        }
        named.extend(imports.named);
        self.spend(named.len(), span)?;
        for import in &mut named {
            import.ident = Ident { name: self.prefixed(prefix.name, import.ident.name), ..prefix };
        }
        Ok(Imports { named, prelude: None })
    }

    pub(super) fn prefixed(&mut self, prefix: Name, name: Name) -> Name {
        let text = format!("{}{}", self.text(prefix), self.text(name));
        self.intern(&text)
    }

    /// Racket's names one by one, for when a prefix makes it matter which they are.
    pub(super) fn prelude_exports(&mut self) -> Vec<(Name, Denotation)> {
        let names = racket_names().map(|text| self.intern(text));
        names.map(|name| (name, Denotation::Prelude(name))).collect()
    }

    /// Whether `name` is one of the prelude's public names, or one that it lacks.
    pub(super) fn is_rackets(&self, name: Name) -> bool {
        let text = self.text(name);
        !text.starts_with("#%") && self.prelude.defines(text) || self.is_lacking(name)
    }
}
