//! The forms that make contracts. What they make is the prelude's affair.

use super::Form;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Node, library};
use crate::expand::{Expander, Result};
use crate::{DatumKind, not_in_aloe};

/// The contracts on some of a procedure's arguments.
#[derive(Default)]
struct Domain {
    positional: Vec<Node>,
    /// Each makes a pair of a keyword and a contract.
    by_keyword: Vec<Node>,
}

impl Expander {
    /// `(-> domain ... range)`, in which the last contract before the range may repeat.
    pub(super) fn arrow(&mut self, form: Form) -> Result<Node> {
        let [domain @ .., range] = form.args else { return Err(form.bad_syntax()) };
        let (domain, repeated) = match domain {
            [domain @ .., repeated, dots] if self.is(dots, "...") => (domain, Some(repeated)),
            _ => (domain, None),
        };
        if let Some(dots) = domain.iter().find(|it| self.is(it, "...")) {
            return Err(form.error_at(&not_in_aloe("an argument after `...`"), dots));
        }
        let required = self.domain(form, domain)?;
        let repeated = repeated.map(|contract| self.expression(contract)).transpose()?;
        let rest = repeated.map(|contract| library("#%repeated-argument", [contract]));
        self.arrow_of(form, [required, Domain::default()], rest, range)
    }

    /// `(->* (required ...) (optional ...) #:rest contract range)`
    pub(super) fn arrow_star(&mut self, form: Form) -> Result<Node> {
        let [required, more @ ..] = form.args else { return Err(form.bad_syntax()) };
        let (optional, more) = match more {
            [optional, more @ ..] if !more.is_empty() && optional.keyword().is_none() => {
                (form.list(optional)?, more)
            }
            _ => (&[][..], more),
        };
        let is_condition = |it: &&Syntax| {
            self.keyword_text(it).is_some_and(|it| it.starts_with("pre") || it.starts_with("post"))
        };
        if let Some(condition) = more.iter().find(is_condition) {
            return Err(form.error_at(&not_in_aloe("a condition"), condition));
        }
        let domains = [self.domain(form, form.list(required)?)?, self.domain(form, optional)?];
        let (rest, range) = match more {
            [keyword, rest, range] if self.keyword_text(keyword) == Some("rest") => {
                (Some(self.expression(rest)?), range)
            }
            [range] => (None, range),
            _ => return Err(form.error("expected a range contract")),
        };
        self.arrow_of(form, domains, rest.map(|it| library("list", [it])), range)
    }

    fn domain(&mut self, form: Form, parts: &[Syntax]) -> Result<Domain> {
        let (mut domain, mut parts) = (Domain::default(), parts.iter());
        while let Some(part) = parts.next() {
            let Some(keyword) = part.keyword() else {
                domain.positional.push(self.expression(part)?);
                continue;
            };
            let missing = || form.error_at("expected a contract to follow the keyword", part);
            let contract = self.expression(parts.next().ok_or_else(missing)?)?;
            let keyword = tree::quoted(DatumKind::Keyword(keyword));
            domain.by_keyword.push(library("cons", [keyword, contract]));
        }
        Ok(domain)
    }

    fn arrow_of(
        &mut self,
        form: Form,
        domains: [Domain; 2],
        rest: Option<Node>,
        range: &Syntax,
    ) -> Result<Node> {
        let results = match range.list() {
            _ if self.is(range, "any") => tree::boolean(false),
            Some([head, each @ ..]) if self.is(head, "values") => {
                library("list", self.expressions(each)?)
            }
            _ => library("list", [self.expression(range)?]),
        };
        let lists = domains.into_iter().flat_map(|it| [it.positional, it.by_keyword]);
        let lists = lists.map(|contracts| library("list", contracts));
        let last = [rest.unwrap_or_else(tree::null), results];
        Ok(library("#%arrow", [self.symbol(form.name)].into_iter().chain(lists).chain(last)))
    }

    /// `(struct/c name contract ...)`
    pub(super) fn struct_contract(&mut self, form: Form) -> Result<Node> {
        let [name, contracts @ ..] = form.args else { return Err(form.bad_syntax()) };
        let not_a_struct = || form.error_at("expected a struct identifier", name);
        let id = self.struct_named(name)?.ok_or_else(not_a_struct)?;
        let (name, fields) = (self.structs[id].name, self.structs[id].fields.clone());
        if fields.len() != contracts.len() {
            let (count, name) = (fields.len(), self.text(name));
            let problem =
                format!("expected {count} contracts because struct {name} has {count} fields");
            return Err(form.error(&problem));
        }
        let selector = |&(owner, field): &_| format!("{}-{}", self.text(owner), self.text(field));
        let selectors = fields.iter().map(|it| DatumKind::String(selector(it).into())).collect();
        let value = self.temporary("value");
        let test = tree::lambda(vec![value], self.is_instance(id, value));
        let contracts = library("list", self.expressions(contracts)?);
        Ok(library(
            "#%struct/c",
            [tree::symbol(name), test, tree::quoted_list(selectors), contracts],
        ))
    }
}
