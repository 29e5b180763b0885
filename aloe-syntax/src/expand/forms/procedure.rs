//! `lambda` and `case-lambda`.

use super::Form;
use crate::Name;
use crate::core::{Convention, Signature};
use crate::expand::scope::{Binding, Ident};
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Kind, LocalId, Node, Procedure, Step, Variable};
use crate::expand::tree::{branch, get, library};
use crate::expand::{Expander, Result};

pub struct Parameter {
    pub ident: Ident,
    pub keyword: Option<Name>,
    pub default: Option<Syntax>,
}

/// A list of parameters, as written.
pub struct Formals {
    pub params: Vec<Parameter>,
    pub rest: Option<Ident>,
}

impl Formals {
    fn of(form: Form, formals: &Syntax) -> Result<Formals> {
        let (items, rest) = formals.dotted().unwrap_or((&[], Some(formals)));
        Formals::parse(form, items, rest)
    }

    pub fn parse(form: Form, mut items: &[Syntax], rest: Option<&Syntax>) -> Result<Formals> {
        // Racket's `define` and `lambda` find the same faults, and word them differently.
        let (suffix, bad_rest, duplicate) = match form.name {
            "define" => (
                " for procedure argument",
                "not an identifier for procedure argument",
                "duplicate argument identifier",
            ),
            _ => ("", "bad argument sequence", "duplicate argument name"),
        };
        let (mut params, mut names) = (Vec::<Parameter>::new(), Vec::new());
        let mut defaults_began = false;
        while let [first, more @ ..] = items {
            let keyword = first.keyword();
            let param;
            (param, items) = match (keyword, more) {
                (None, _) => (first, more),
                (_, [param, more @ ..]) if param.keyword().is_none() => (param, more),
                _ => return Err(form.error_at("missing argument identifier after keyword", first)),
            };
            if keyword.is_some() && params.iter().any(|other| other.keyword == keyword) {
                return Err(form.error_at("duplicate keyword for argument", first));
            }
            let (name, default) = match param.list() {
                Some([name, default]) => (name, Some(default.clone())),
                _ => (param, None),
            };
            let Some(ident) = name.ident() else {
                let problem = "not an identifier, identifier with default, or keyword";
                return Err(form.error_at(&format!("{problem}{suffix}"), param));
            };
            if keyword.is_none() && default.is_none() && defaults_began {
                return Err(form.error_at("default-value expression missing", param));
            }
            defaults_began |= keyword.is_none() && default.is_some();
            names.push(name);
            params.push(Parameter { ident, keyword, default });
        }
        let ident = |rest: &Syntax| rest.ident().ok_or_else(|| form.error_at(bad_rest, rest));
        let formals = Formals { params, rest: rest.map(ident).transpose()? };
        form.distinct(names.into_iter().chain(rest), duplicate)?;
        Ok(formals)
    }

    pub fn idents(&self) -> impl Iterator<Item = Ident> {
        self.params.iter().map(|param| param.ident).chain(self.rest)
    }

    pub fn has_keywords(&self) -> bool {
        self.params.iter().any(|param| param.keyword.is_some())
    }

    /// The arguments that it takes by position.
    pub fn signature(&self) -> Signature {
        let positional = self.params.iter().filter(|param| param.keyword.is_none());
        let optional = positional.clone().filter(|param| param.default.is_some()).count() as u32;
        let required = positional.count() as u32 - optional;
        Signature { required, optional, rest: self.rest.is_some() }
    }
}

fn is_absent(param: LocalId) -> Node {
    library("#%absent?", [get(param)])
}

/// A list of those of `optional` that were given, then the items of `rest`.
fn given(required: &[LocalId], optional: &[LocalId], rest: Option<LocalId>) -> Node {
    let cons = |tail, &param: &LocalId| library("cons", [get(param), tail]);
    let more = optional.iter().rfold(rest.map_or_else(tree::null, get), |tail, param| {
        branch(is_absent(*param), tree::null(), cons(tail, param))
    });
    required.iter().rfold(more, cons)
}

impl Expander {
    pub(super) fn lambda(&mut self, form: Form) -> Result<Node> {
        let form = Form { name: "lambda", ..form };
        let [formals, body @ ..] = form.args else { return Err(form.bad_syntax()) };
        self.first_class(&Formals::of(form, formals)?, |this| this.body(form, body))
    }

    /// A procedure that any caller may have, with the body that `inside` gives.
    pub(super) fn first_class(
        &mut self,
        formals: &Formals,
        inside: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        let procedure = self.procedure(formals, inside)?;
        Ok(if formals.has_keywords() { self.wrapped(formals, procedure) } else { procedure })
    }

    /// A procedure with the body that `inside` gives. If it has keywords, this is only its
    /// [core](super::keyword), which takes one argument for each parameter.
    pub(super) fn procedure(
        &mut self,
        formals: &Formals,
        inside: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        self.in_procedure(|this| {
            let (mut params, mut defaults) = (Vec::new(), Vec::new());
            for Parameter { ident, default, .. } in &formals.params {
                let param = this.new_local(ident.name);
                let mut local = param;
                if let Some(default) = default {
                    let default = this.expression(default)?.named(ident.name);
                    local = this.new_local(ident.name);
                    defaults.push(Step::Bind(local, branch(is_absent(param), default, get(param))));
                }
                this.scopes.bind(*ident, Binding::Variable(Variable::Local(local)));
                params.push(param);
            }
            params.extend(formals.rest.map(|rest| this.bind_local(rest)));
            let body = tree::block(defaults, inside(this)?);
            Ok(match formals.has_keywords() {
                true => tree::lambda(params, body),
                false => Procedure::new(params, formals.signature(), body).into(),
            })
        })
    }

    pub(super) fn in_procedure(
        &mut self,
        expand: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        let outside = std::mem::replace(&mut self.unit.in_procedure, true);
        let procedure = self.scoped(expand);
        self.unit.in_procedure = outside;
        procedure
    }

    /// One procedure with optional parameters, which chooses a clause by those that are absent.
    pub(super) fn case_lambda(&mut self, form: Form) -> Result<Node> {
        let clauses = form.args.iter().map(|clause| {
            let [formals, body @ ..] = form.list(clause)? else { return Err(form.bad_syntax()) };
            let (required, rest) = formals.dotted().unwrap_or((&[], Some(formals)));
            let idents = form.distinct(required.iter().chain(rest), "duplicate argument name")?;
            Ok((idents, required.len(), rest.is_some(), body))
        });
        let clauses = clauses.collect::<Result<Vec<_>>>()?;
        let counts = clauses.iter().map(|&(_, count, ..)| count);
        let (least, most) = (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0));
        let params: Vec<_> = (0..most).map(|_| self.temporary("argument")).collect();
        let rest = clauses.iter().any(|&(_, _, rest, _)| rest).then(|| self.temporary("rest"));
        let from = |first: usize| {
            given(&params[first.min(least)..least], &params[first.max(least)..], rest)
        };

        let case =
            |&(_, count, rest, _): &_| Signature { required: count as u32, optional: 0, rest };
        let convention = Convention::Cases(clauses.iter().map(case).collect());
        let mut choices = Vec::new();
        for (idents, count, takes_more, body) in clauses {
            let enough = (count > least).then(|| library("not", [is_absent(params[count - 1])]));
            let no_more = params.get(count).map(|&next| is_absent(next));
            let no_more = no_more.or(rest.map(|rest| library("null?", [get(rest)])));
            let test = tree::all(enough.into_iter().chain(no_more.filter(|_| !takes_more)));
            let values = params[..count].iter().copied().map(get).chain([from(count)]);
            let body = self.in_procedure(|this| {
                let steps = this.bind_all(idents).into_iter().zip(values);
                let steps = steps.map(|(local, value)| Step::Bind(local, value)).collect();
                Ok(tree::block(steps, this.body(form, body)?))
            })?;
            choices.push((test, body));
        }
        let none = library("#%no-case", [Kind::OwnName.into(), from(0)]);
        let body = choices.into_iter().rfold(none, |others, (test, it)| branch(test, it, others));
        let (required, optional) = (least as u32, (most - least) as u32);
        let signature = Signature { required, optional, rest: rest.is_some() };
        let params = params.iter().copied().chain(rest).collect();
        Ok(Procedure { convention, ..Procedure::new(params, signature, body) }.into())
    }
}
