//! The forms of `#lang plai` and `#lang eopl`.
//!
//! Each is reached through a macro of its library, so its head is an identifier that the library
//! wrote. What a form writes in that context means what it does in the library.
//!
//! Both books have datatypes of several variants. Each variant is a struct with a hidden name, and
//! the name of the datatype is syntax, which only the form that takes its values apart can use.

mod eopl;
mod grammar;
mod plai;
mod sllgen;
mod table;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Form, StructId};
use crate::expand::body::Body;
use crate::expand::macros::MacroId;
use crate::expand::scope::{Binding, Context, Depth, Ident, ModuleId};
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, LocalId, Node, Step, Variable};
use crate::expand::{Expander, Result};
use crate::{Name, Span};

#[derive(Default)]
pub struct Textbooks {
    datatypes: FxHashMap<MacroId, Rc<Datatype>>,
    /// What each global that is defined as a quotation holds, since it may be a grammar.
    quotations: FxHashMap<Variable, Syntax>,
    /// How many names `sllgen` has made up in each module. Messages show them.
    made_up: FxHashMap<ModuleId, usize>,
}

struct Datatype {
    variants: Vec<Variant>,
}

#[derive(Clone, Copy)]
struct Variant {
    name: Name,
    constructor: Option<Binding>,
    id: StructId,
}

/// A variant as it is declared: `(name (field check) ...)`.
struct Declaration<'a> {
    name: &'a Syntax,
    fields: Vec<(&'a Syntax, &'a Syntax)>,
}

/// A case of a form that takes a value apart.
struct Case<'a> {
    variant: Variant,
    fields: Vec<Ident>,
    body: &'a [Syntax],
}

/// Writes identifiers in one context.
#[derive(Clone, Copy)]
struct Writer {
    context: Context,
    span: Span,
}

impl Writer {
    /// Whoever wrote `syntax`, which is an identifier or starts with one.
    fn of(syntax: &Syntax) -> Writer {
        let ident = syntax.ident().or(syntax.head());
        let context = ident.map_or(Context::Source(ModuleId::PRELUDE), |ident| ident.context);
        Writer { context, span: syntax.span }
    }

    fn name(self, name: Name) -> Syntax {
        Syntax::identifier(Ident { name, context: self.context }, self.span)
    }

    fn word(self, expander: &mut Expander, text: &str) -> Syntax {
        self.name(expander.intern(text))
    }

    /// A writer whose names nobody else can see or capture.
    fn hidden(self, expander: &mut Expander) -> Writer {
        Writer { context: expander.scopes.new_context(self.context, Depth::LIBRARY), ..self }
    }

    fn list(self, items: impl IntoIterator<Item = Syntax>) -> Syntax {
        Syntax::list_of(self.span, items)
    }
}

impl Expander {
    fn spelling(&self, name: &Syntax) -> String {
        name.ident().map_or("", |ident| self.text(ident.name)).to_owned()
    }

    /// Binds `name` to a datatype. Each variant is its constructor and its struct, both defined.
    fn define_datatype_name(
        &mut self,
        form: Form,
        name: &Syntax,
        misuse: &str,
        variants: &[(&Syntax, Syntax)],
        body: &mut Body,
    ) -> Result<Rc<Datatype>> {
        let mut datatype = Datatype { variants: Vec::new() };
        for (constructor, record) in variants {
            let ident = form.identifier(constructor)?;
            let id = self.struct_named(record)?.ok_or_else(|| form.bad_syntax())?;
            datatype.variants.push(Variant {
                name: ident.name,
                constructor: self.resolve(ident)?,
                id,
            });
        }
        let id = self.inert_macro(misuse);
        self.bind_in(body, form.identifier(name)?, Binding::Macro(id), name.span)?;
        Ok(self.textbooks.datatypes.entry(id).or_insert(Rc::new(datatype)).clone())
    }

    fn datatype_named(&mut self, name: &Syntax) -> Result<Option<Rc<Datatype>>> {
        Ok(match name.ident().map(|ident| self.resolve(ident)).transpose()?.flatten() {
            Some(Binding::Macro(id)) => self.textbooks.datatypes.get(&id).cloned(),
            _ => None,
        })
    }

    fn variant_named(&mut self, datatype: &Datatype, name: &Syntax) -> Result<Option<Variant>> {
        let binding = name.ident().map(|ident| self.resolve(ident)).transpose()?.flatten();
        Ok(datatype
            .variants
            .iter()
            .find(|it| binding.is_some() && it.constructor == binding)
            .copied())
    }

    fn field_count(&self, variant: Variant) -> usize {
        self.structs[variant.id].fields.len()
    }

    /// Takes the value of `subject` apart. `complain` has a value that is not of the datatype.
    fn dispatch(
        &mut self,
        form: Form,
        subject: &Syntax,
        datatype: &Datatype,
        (cases, otherwise): (&[Case], Option<&[Syntax]>),
        complain: impl FnOnce(Node) -> Node,
    ) -> Result<Node> {
        let (value, subject) = (self.temporary("value"), self.expression(subject)?);
        let mut branches = Vec::new();
        for case in cases {
            let body = self.scoped(|this| this.case_body(form, case, value))?;
            branches.push((self.is_instance(case.variant.id, value), body));
        }
        if let Some(body) = otherwise {
            let others: Vec<_> =
                datatype.uncovered(cases).map(|it| self.is_instance(it.id, value)).collect();
            branches.push((tree::any(others.into_iter()), self.body(form, body)?));
        }
        let last = complain(tree::get(value));
        let chain =
            branches.into_iter().rfold(last, |rest, (test, then)| tree::branch(test, then, rest));
        Ok(tree::bind(value, subject, chain))
    }

    fn case_body(&mut self, form: Form, case: &Case, value: LocalId) -> Result<Node> {
        let field = |index| tree::library("#%field", [tree::get(value), tree::integer(index)]);
        let bind = |(index, &ident)| Step::Bind(self.bind_local(ident), field(index));
        let steps = case.fields.iter().enumerate().map(bind).collect();
        Ok(tree::block(steps, self.body(form, case.body)?))
    }
}

impl Datatype {
    fn uncovered<'a>(&'a self, cases: &'a [Case]) -> impl Iterator<Item = &'a Variant> {
        self.variants.iter().filter(|it| cases.iter().all(|case| case.variant.id != it.id))
    }
}
