//! `contract-out`. Each name is exported as a second, hidden definition, which has the contract.

use std::slice;

use super::Exports;
use crate::expand::body::{Body, Level};
use crate::expand::forms::{Form, Known};
use crate::expand::scope::{Binding, Context, Denotation, Depth, Ident, ModuleId};
use crate::expand::syntax::Syntax;
use crate::expand::tree::Variable;
use crate::expand::{Expander, Result, Results};
use crate::{Name, Span, not_in_aloe};

impl Expander {
    pub(in crate::expand) fn provide_contract(
        &mut self,
        form: Form,
        body: &mut Body,
    ) -> Result<()> {
        self.provide(Form { args: slice::from_ref(form.syntax), ..form }, body)
    }

    pub(super) fn contracted(
        &mut self,
        form: Form,
        clause: &Syntax,
        body: &mut Body,
    ) -> Result<Exports> {
        let word = clause.head().map_or("", |head| self.text(head.name));
        let is_name = |it: &Syntax| it.ident().is_some();
        let (old, new, contract) = match (word, clause.list()) {
            (_, Some([name, contract])) if is_name(name) => (name, name, contract),
            ("rename", Some([_, old, new, contract])) if is_name(old) => (old, new, contract),
            ("struct", Some([_, name, fields])) => {
                return self.contracted_struct(form, name, form.list(fields)?, body);
            }
            ("struct", Some([_, _, _, _])) | ("", None) if has_keyword(clause) => {
                return Err(form.error_at(&not_in_aloe("this option"), clause));
            }
            _ => return Err(form.error_at("malformed clause", clause)),
        };
        let name = form.identifier(new)?.name;
        let guarded = self.guarded_copy(old.clone(), name, contract.clone(), new.span, body)?;
        Ok(Exports::of(vec![(name, Denotation::Bound(Binding::Variable(guarded)))]))
    }

    /// Defines a variable, exported as `name`, that is `original` under `contract`.
    fn guarded_copy(
        &mut self,
        original: Syntax,
        name: Name,
        contract: Syntax,
        span: Span,
        body: &mut Body,
    ) -> Result<Variable> {
        let shown = Syntax::identifier(self.own_ident(name), span);
        let parts = [self.prelude_word("#%exported", span), shown, original, contract];
        let value = self.expression(&Syntax::list_of(span, parts))?;
        let mut hidden = Body::new(Level::Module);
        let variable = self.hidden_variable(&hidden, name);
        hidden.add(vec![variable], span, |_| Ok(value));
        for item in hidden.items {
            body.interface.guards.push(self.top_level(item, Results::Return)?);
        }
        Ok(variable)
    }

    fn prelude_word(&mut self, text: &str, span: Span) -> Syntax {
        let (name, context) = (self.intern(text), Context::Source(ModuleId::PRELUDE));
        Syntax::identifier(Ident { name, context }, span)
    }

    fn contracted_struct(
        &mut self,
        form: Form,
        name: &Syntax,
        fields: &[Syntax],
        body: &mut Body,
    ) -> Result<Exports> {
        let name = name.list().and_then(<[_]>::first).unwrap_or(name);
        let mut members = self.struct_members(form, name)?;
        let (own, id) = (members.iter())
            .find_map(|&(_, binding)| match binding {
                Binding::Variable(it) if let Some(&Known::Struct(id)) = self.known.get(&it) => {
                    Some((it, id))
                }
                _ => None,
            })
            .ok_or_else(|| form.bad_syntax())?;
        let declared = self.structs[id].fields.clone();
        if declared.len() != fields.len() {
            let (found, given) =
                (counted(declared.len(), "field"), counted(fields.len(), "contract"));
            return Err(form.error_at(&format!("found {found} in struct, but {given}"), name));
        }

        // The members may have been imported under other names, so they are bound afresh.
        let context = self.scopes.new_context(Context::Source(ModuleId::PRELUDE), Depth::LIBRARY);
        members.iter().for_each(|&(name, it)| self.scopes.bind(Ident { name, context }, it));
        let member = |name| Syntax::identifier(Ident { name, context }, form.syntax.span);
        let (type_name, span) = (self.text(self.structs[id].name).to_owned(), name.span);
        let predicate = member(self.intern(&format!("{type_name}?")));
        let [arrow, nothing] = ["->", "void?"].map(|text| self.prelude_word(text, span));

        let (mut signatures, mut contracts) = (Vec::new(), Vec::new());
        for (field, (_, expected)) in fields.iter().zip(declared) {
            let Some([written, contract]) = field.list() else {
                return Err(form.error_at("malformed struct field", field));
            };
            let [expected, found] =
                [expected, form.identifier(written)?.name].map(|it| self.text(it));
            if expected != found {
                let problem = format!("expected field name to be {expected}, but found {found}");
                return Err(form.error_at(&problem, written));
            }
            let getter = vec![predicate.clone(), contract.clone()];
            let setter = vec![predicate.clone(), contract.clone(), nothing.clone()];
            signatures.push((format!("{type_name}-{found}"), getter));
            signatures.push((format!("set-{type_name}-{found}!"), setter));
            contracts.push(contract.clone());
        }
        contracts.push(predicate);
        signatures.push((format!("make-{type_name}"), contracts.clone()));
        signatures.extend(self.structs[id].name_constructs.then_some((type_name, contracts)));

        let mut guarded_name = None;
        for (name, binding) in &mut members {
            if let Some((_, parts)) = signatures.iter().find(|it| it.0 == self.text(*name)) {
                let contract = Syntax::list_of(span, [&arrow].into_iter().chain(parts).cloned());
                let guarded = self.guarded_copy(member(*name), *name, contract, span, body)?;
                guarded_name =
                    guarded_name.or((*binding == Binding::Variable(own)).then_some(guarded));
                *binding = Binding::Variable(guarded);
            }
        }
        if let Some(guarded) = guarded_name {
            self.known.insert(guarded, Known::Struct(id));
            self.modules.struct_members.insert(guarded, members.as_slice().into());
        }
        Ok(Exports::of(
            members.into_iter().map(|(name, it)| (name, Denotation::Bound(it))).collect(),
        ))
    }
}

fn has_keyword(clause: &Syntax) -> bool {
    clause.list().and_then(<[_]>::last).unwrap_or(clause).keyword().is_some()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
