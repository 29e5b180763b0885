//! `define-datatype` and `cases`.

use super::{Case, Datatype, Declaration, Writer};
use crate::expand::body::Body;
use crate::expand::forms::Form;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Node};
use crate::expand::{Expander, Result};

impl Expander {
    pub(in crate::expand) fn define_datatype(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let form = Form { name: "define-datatype", ..form };
        let (name, predicate, variants) = match form.args {
            [name, predicate, variants @ ..] => (name, predicate, variants),
            [_] => return Err(form.error("missing predicate name and variant clauses")),
            [] => return Err(form.bad_syntax()),
        };
        let declarations = variants.iter().map(|variant| declaration(form, variant));
        let declarations = declarations.collect::<Result<Vec<_>>>()?;
        expect_name(form, name, "datatype")?;
        expect_name(form, predicate, "predicate")?;
        // Racket names the other form here.
        let checker = Form { name: "cases", ..form };
        for Declaration { name, fields } in &declarations {
            expect_name(checker, name, "variant")?;
            fields.iter().try_for_each(|(field, _)| expect_name(checker, field, "field"))?;
        }

        let library = Writer::of(form.syntax);
        let mut parts = vec![library.word(self, "define-variants"), predicate.clone()];
        let mut records = Vec::new();
        for Declaration { name, fields } in declarations {
            let (hidden, text) = (library.hidden(self), self.spelling(name));
            let record = hidden.word(self, &text);
            let test = hidden.word(self, &format!("{text}?"));
            let alias = Writer::of(name).word(self, &format!("make-{text}"));
            let fields =
                fields.iter().map(|&(it, check)| library.list([it.clone(), check.clone()]));
            let names = [name.clone(), alias, record.clone(), test];
            parts.push(library.list(names.into_iter().chain(fields)));
            records.push((name, record));
        }
        self.scan(&[library.list(parts)], body)?;
        self.define_datatype_name(form, name, "illegal use of syntax", &records, body).map(drop)
    }

    pub(in crate::expand) fn cases(&mut self, form: Form) -> Result<Node> {
        let form = Form { name: "cases", ..form };
        let [name, subject, clauses @ ..] = form.args else { return Err(form.bad_syntax()) };
        let datatype = self.datatype_named(name)?;
        let datatype = datatype.ok_or_else(|| form.error_at("not a datatype name", name))?;
        let (mut cases, mut otherwise) = (Vec::<Case>::new(), None);
        for (index, clause) in clauses.iter().enumerate() {
            match clause.list() {
                Some([_, fields, _, ..]) if fields.list().is_some() => {
                    let case = self.variant_case(form, &datatype, clause)?;
                    if cases.iter().any(|other| other.variant.id == case.variant.id) {
                        return Err(form.error_at("duplicate case", clause));
                    }
                    cases.push(case);
                }
                // As in Racket, a clause without fields is the `else`, whatever it is called.
                Some([_, _, ..]) if index + 1 < clauses.len() => {
                    return Err(form.error_at("else clause must be last", clause));
                }
                Some([_, body @ ..]) if !body.is_empty() => otherwise = Some(body),
                _ => return Err(form.error_at("bad clause", clause)),
            }
        }
        let missing = datatype.uncovered(&cases).map(|it| format!(" {}", self.text(it.name)));
        let missing: String = missing.collect();
        if otherwise.is_none() && !missing.is_empty() {
            return Err(form.error(&format!("missing cases for the following variants:{missing}")));
        }
        let [who, name] = ["cases".into(), self.spelling(name)].map(|it| self.symbol(&it));
        self.dispatch(form, subject, &datatype, (&cases, otherwise), |value| {
            tree::library("error", [who, tree::string("not a ~a: ~s"), name, value])
        })
    }

    fn variant_case<'a>(
        &mut self,
        form: Form,
        datatype: &Datatype,
        clause: &'a Syntax,
    ) -> Result<Case<'a>> {
        let Some([name, fields, body @ ..]) = clause.list() else { return Err(form.bad_syntax()) };
        let (type_name, fields) = (self.spelling(&form.args[0]), form.list(fields)?);
        let unknown = || form.error_at(&format!("not a variant of `{type_name}'"), name);
        let variant = self.variant_named(datatype, name)?.ok_or_else(unknown)?;
        if let Some(other) = fields.iter().find(|field| field.ident().is_none()) {
            return Err(form.error_at("expected an identifier for a field", other));
        }
        let (expected, found) = (self.field_count(variant), fields.len());
        if expected != found {
            let problem = format!(
                "variant case `{}' for `{type_name}' has wrong field count (expected {expected}, \
                 found {found})",
                self.spelling(name)
            );
            return Err(form.error_at(&problem, clause));
        }
        Ok(Case { variant, fields: form.distinct(fields, "duplicate field identifier")?, body })
    }
}

fn expect_name(form: Form, name: &Syntax, role: &str) -> Result<()> {
    let problem = || form.error_at(&format!("expected an identifier for the {role} name"), name);
    name.ident().map(drop).ok_or_else(problem)
}

fn declaration<'a>(form: Form, variant: &'a Syntax) -> Result<Declaration<'a>> {
    let malformed =
        |expected, part| form.error_at(&format!("expected {expected}, all in parentheses"), part);
    let Some([name, fields @ ..]) = variant.list() else {
        let expected = "a variant name followed by a sequence of field declarations";
        return Err(malformed(expected, variant));
    };
    let fields = fields.iter().map(|field| match field.list() {
        Some([name, check]) => Ok((name, check)),
        _ => Err(malformed("a field name followed by a predicate expression", field)),
    });
    Ok(Declaration { name, fields: fields.collect::<Result<_>>()? })
}
