//! The options of `struct` that hold code: `#:guard`, `#:property` and `#:methods`.

use super::Form;
use crate::expand::scope::Ident;
use crate::expand::syntax::Syntax;
use crate::expand::takeover::Concern;
use crate::expand::tree::{self, Node, Step, Variable, get, integer, library};
use crate::expand::{Expander, Result};
use crate::{DatumKind, Name, not_in_aloe};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Procedure,
    Printer,
    Quotability,
    Equality,
}

const PROPERTIES: [(&str, Purpose); 4] = [
    ("prop:procedure", Purpose::Procedure),
    ("prop:custom-write", Purpose::Printer),
    ("prop:custom-print-quotable", Purpose::Quotability),
    ("prop:equal+hash", Purpose::Equality),
];

/// Each generic interface, with the methods that make up its property's value.
const INTERFACES: [(&str, Purpose, &[&str]); 2] = [
    ("gen:custom-write", Purpose::Printer, &["write-proc"]),
    ("gen:equal+hash", Purpose::Equality, &["equal-proc", "hash-proc", "hash2-proc"]),
];

/// A property that a struct type is declared with.
pub struct Property {
    purpose: Purpose,
    /// What `#:methods` defines.
    definitions: Vec<Syntax>,
    /// Its value, or the items of the list that is its value.
    values: Vec<Syntax>,
}

/// A variable that holds a guard, and how many fields that is given.
#[derive(Clone, Copy)]
pub struct Guard {
    pub variable: Variable,
    pub fields: usize,
}

impl Expander {
    /// `#:property name value`
    pub(super) fn property(
        &mut self,
        form: Form,
        name: &Syntax,
        value: &Syntax,
    ) -> Result<Property> {
        let found = PROPERTIES.iter().find(|row| self.is(name, row.0));
        let &(_, purpose) = found.ok_or_else(|| self.lacks(form, "property", name))?;
        Ok(self.declared(Property {
            purpose,
            definitions: Vec::new(),
            values: vec![value.clone()],
        }))
    }

    /// `#:methods name [definition ...]`
    pub(super) fn methods(&mut self, form: Form, name: &Syntax, body: &Syntax) -> Result<Property> {
        let found = INTERFACES.iter().find(|row| self.is(name, row.0));
        let &(_, purpose, methods) = found.ok_or_else(|| self.lacks(form, "interface", name))?;
        let (interface, definitions) = (form.identifier(name)?, form.list(body)?.to_vec());
        let method = |text: &&str| {
            Syntax::identifier(Ident { name: self.intern(text), ..interface }, body.span)
        };
        let values = methods.iter().map(method).collect();
        Ok(self.declared(Property { purpose, definitions, values }))
    }

    fn lacks(&self, form: Form, kind: &str, name: &Syntax) -> Box<crate::Diagnostic> {
        let shown = name.ident().map_or("", |ident| self.text(ident.name));
        form.error_at(&not_in_aloe(&format!("the {kind} `{shown}`")), name)
    }

    fn declared(&mut self, property: Property) -> Property {
        self.takeover.begin(match property.purpose {
            Purpose::Procedure => Concern::Calling,
            Purpose::Printer | Purpose::Quotability => Concern::Printing,
            Purpose::Equality => Concern::Equality,
        });
        property
    }

    /// Gives the property to the type that `made` makes, whose own `fields` follow `inherited` ones.
    pub(super) fn with_property(
        &mut self,
        made: Node,
        property: &Property,
        inherited: usize,
        fields: &[(Name, bool)],
    ) -> Result<Node> {
        let value = self.body_before(&property.definitions, |this| match &property.values[..] {
            [only] if let Some(index) = this.field_index(only, fields) => Ok(integer(index)),
            [only] => this.expression(only),
            several => Ok(library("list", this.expressions(several)?)),
        })?;
        Ok(match property.purpose {
            Purpose::Printer => library("#%with-printer", [made, value]),
            Purpose::Quotability => library("#%with-quotability", [made, value]),
            Purpose::Equality => library("#%with-equality", [made, value]),
            Purpose::Procedure => {
                let mutables = fields.iter().map(|&(_, mutable)| DatumKind::Boolean(mutable));
                let mutables = tree::quoted_list(mutables.collect());
                library("#%with-procedure", [made, value, integer(inherited), mutables])
            }
        })
    }

    /// The value of `(struct-field-index name)`.
    fn field_index(&self, syntax: &Syntax, fields: &[(Name, bool)]) -> Option<usize> {
        let [head, field] = syntax.list()? else { return None };
        let name = field.ident().filter(|_| self.is(head, "struct-field-index"))?.name;
        fields.iter().position(|field| field.0 == name)
    }

    /// Adds the steps that pass `fields` through a guard, and puts its results in their place.
    pub(super) fn pass_guard(
        &mut self,
        guard: Guard,
        name: Name,
        fields: &mut [Node],
        steps: &mut Vec<Step>,
    ) {
        let fields = &mut fields[..guard.fields];
        let call = tree::call(
            self.reference(guard.variable),
            fields.iter().cloned().chain([tree::symbol(name)]),
        );
        let results =
            library("#%guarded-fields", [library("#%values->list", [call]), integer(guard.fields)]);
        let mut rest = self.hold("fields", results, steps);
        for field in fields {
            *field = get(self.hold("field", library("car", [get(rest)]), steps));
            rest = self.hold("fields", library("cdr", [get(rest)]), steps);
        }
    }
}
