//! `define-type` and `type-case`.

use super::{Case, Datatype, Declaration, Writer};
use crate::expand::body::Body;
use crate::expand::forms::{Form, Known};
use crate::expand::scope::Binding;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Node};
use crate::expand::{Expander, Result};
use crate::lacking::racket_names;

const REUSED: &str = "this identifier has already been used";

impl Expander {
    pub(in crate::expand) fn define_type(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let form = Form { name: "define-type", ..form };
        let (name, is_mutable, variants) = match form.args {
            [name, option, variants @ ..] if self.keyword_text(option) == Some("immutable") => {
                (name, false, variants)
            }
            [name, variants @ ..] => (name, true, variants),
            [] => return Err(form.bad_syntax()),
        };
        form.identifier(name)?;
        let declarations = variants.iter().map(|variant| declaration(form, variant));
        let declarations = declarations.collect::<Result<Vec<_>>>()?;
        self.check_declarations(form, name, &declarations)?;

        let library = Writer::of(form.syntax);
        let (mut forms, mut records, mut tests) = (Vec::new(), Vec::new(), Vec::new());
        for declaration in &declarations {
            let hidden = library.hidden(self);
            let text = self.spelling(declaration.name);
            forms.extend(self.variant_definitions(library, hidden, declaration, is_mutable));
            records.push((declaration.name, hidden.word(self, &text)));
            tests.push(hidden.word(self, &format!("{text}?")));
        }
        let predicate = format!("{}?", self.spelling(name));
        let head =
            [library.word(self, "define-predicate"), Writer::of(name).word(self, &predicate)];
        forms.push(library.list(head.into_iter().chain(tests)));
        self.scan(&forms, body)?;

        let misuse = "Illegal use of type name outside type-case.";
        for variant in &self.define_datatype_name(form, name, misuse, &records, body)?.variants {
            // So that `match` and `struct-copy` take the constructor for the struct's name.
            if let Some(Binding::Variable(constructor)) = variant.constructor {
                self.known.insert(constructor, Known::Struct(variant.id));
            }
        }
        Ok(())
    }

    fn check_declarations(&mut self, form: Form, name: &Syntax, all: &[Declaration]) -> Result<()> {
        if all.is_empty() {
            let problem = "you must specify a sequence of variants after the type";
            return Err(form.error(&format!("{problem}, {}", self.spelling(name))));
        }
        let variants = form.distinct(all.iter().map(|variant| variant.name), REUSED)?;
        for variant in all {
            form.distinct(variant.fields.iter().map(|field| field.0), REUSED)?;
        }
        for (ident, variant) in variants.into_iter().zip(all) {
            let is_bound = self.scopes.find(ident, self.scopes.depth()).is_ok() && !self.is_entry();
            if is_bound || racket_names().any(|name| name == self.text(ident.name)) {
                let problem = "identifier is already bound in this scope (If you didn't define \
                               it, it was defined by the PLAI language.)";
                return Err(form.error_at(problem, variant.name));
            }
        }
        Ok(())
    }

    /// Uses of the library's macros, which define all that belongs to one variant.
    fn variant_definitions(
        &mut self,
        library: Writer,
        hidden: Writer,
        Declaration { name, fields }: &Declaration,
        is_mutable: bool,
    ) -> Vec<Syntax> {
        let (user, text) = (Writer::of(name), self.spelling(name));
        let test = user.word(self, &format!("{text}?"));
        let mut variant = vec![
            library.word(self, "define-variant"),
            (*name).clone(),
            user.word(self, &format!("make-{text}")),
            test.clone(),
            hidden.word(self, &text),
            hidden.word(self, &format!("{text}?")),
        ];
        let mut forms = Vec::new();
        for &(field, contract) in fields {
            let (field_text, apart) = (self.spelling(field), library.hidden(self));
            let getter = apart.word(self, &format!("{text}-{field_text}/c"));
            variant.push(library.list([
                apart.word(self, &field_text),
                getter.clone(),
                contract.clone(),
            ]));
            let mut operation = |definer, name: String| {
                let [shown, raw] = [user, hidden].map(|writer| writer.word(self, &name));
                let definer = library.word(self, definer);
                forms.push(library.list([
                    definer,
                    shown,
                    raw,
                    test.clone(),
                    getter.clone(),
                    field.clone(),
                ]));
            };
            operation("define-accessor", format!("{text}-{field_text}"));
            if is_mutable {
                operation("define-mutator", format!("set-{text}-{field_text}!"));
            }
        }
        forms.insert(0, library.list(variant));
        forms
    }

    pub(in crate::expand) fn type_case(&mut self, form: Form) -> Result<Node> {
        let form = Form { name: "type-case", ..form };
        let [name, subject, clauses @ ..] = form.args else {
            let problem = "syntax error in type-case; search the Help Desk for `type-case' for \
                           assistance.";
            return Err(form.error(problem));
        };
        let not_a_type = || form.error_at("this must be a type defined with define-type", name);
        let datatype = self.datatype_named(name)?.ok_or_else(not_a_type)?;
        let (clauses, otherwise) = match clauses {
            [clauses @ .., last]
                if let Some([head, body @ ..]) = last.list()
                    && self.is(head, "else") =>
            {
                (clauses, Some(body))
            }
            _ => (clauses, None),
        };
        let cases = self.type_cases(form, &datatype, clauses)?;
        let problem = match (datatype.uncovered(&cases).next(), otherwise) {
            (None, Some(_)) => Some(
                "the else branch of this type-case is unreachable; you have matched all variants"
                    .into(),
            ),
            (Some(missing), None) => Some(format!(
                "syntax error; probable cause: you did not include a case for the {} variant, or no \
                 else-branch was present",
                self.text(missing.name)
            )),
            _ => None,
        };
        if let Some(problem) = problem {
            return Err(form.error(&problem));
        }
        let directive = if otherwise.is_some() { "~a" } else { "~e" };
        let text = tree::string(&format!("expected a value from type ~a, got: {directive}"));
        let [who, name] = ["type-case".into(), self.spelling(name)].map(|it| self.symbol(&it));
        self.dispatch(form, subject, &datatype, (&cases, otherwise), |value| {
            tree::library("error", [who, text, name, value])
        })
    }

    fn type_cases<'a>(
        &mut self,
        form: Form,
        datatype: &Datatype,
        clauses: &'a [Syntax],
    ) -> Result<Vec<Case<'a>>> {
        let clauses = clauses.iter().map(|clause| clause_parts(form, clause));
        let clauses = clauses.collect::<Result<Vec<_>>>()?;
        // Racket names the other form here.
        let checker = Form { name: "define-type", ..form };
        checker.distinct(clauses.iter().map(|clause| clause.0), REUSED)?;
        let mut cases = Vec::new();
        for (name, fields, body) in clauses {
            let fields = checker.distinct(fields, REUSED)?;
            let unknown = || form.error_at("this is not a variant of the specified type", name);
            let variant = self.variant_named(datatype, name)?.ok_or_else(unknown)?;
            let (has, given) = (self.field_count(variant), fields.len());
            if has != given {
                let problem = format!(
                    "this variant has {has} fields, but you provided bindings for {given} fields"
                );
                return Err(form.error_at(&problem, name));
            }
            cases.push(Case { variant, fields, body });
        }
        Ok(cases)
    }
}

fn declaration<'a>(form: Form, variant: &'a Syntax) -> Result<Declaration<'a>> {
    let Some([name, fields @ ..]) = variant.list() else { return Err(form.bad_syntax()) };
    form.identifier(name)?;
    let fields = fields.iter().map(|field| match field.list() {
        Some([name, contract]) => form.identifier(name).map(|_| (name, contract)),
        _ => Err(form.error_at("bad syntax", field)),
    });
    Ok(Declaration { name, fields: fields.collect::<Result<_>>()? })
}

/// The variant, the fields and the body of a clause of `type-case`.
fn clause_parts<'a>(
    form: Form,
    clause: &'a Syntax,
) -> Result<(&'a Syntax, &'a [Syntax], &'a [Syntax])> {
    let (problem, part) = match clause.list() {
        Some([name, fields, body @ ..]) if let Some(fields) = fields.list() => {
            match fields.iter().find(|field| field.ident().is_none()) {
                _ if body.is_empty() => ("this case is missing a body expression", clause),
                _ if name.ident().is_none() => ("this must be the name of a variant", name),
                Some(other) => {
                    ("this must be an identifier that names the value of a field", other)
                }
                None => return Ok((name, fields, body)),
            }
        }
        _ => ("this case is missing a field list (possibly an empty field list)", clause),
    };
    Err(form.error_at(problem, part))
}
