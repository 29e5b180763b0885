//! `let` and its relatives.

use std::slice;

use super::Form;
use crate::expand::body::Role;
use crate::expand::scope::Ident;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Kind, LocalId, Node, Step, get};
use crate::expand::{Expander, Result};

/// `[name value]`, or `[(name ...) value]` in the forms for multiple values.
struct Clause<'a> {
    names: &'a [Syntax],
    value: &'a Syntax,
}

/// The clauses and the body of a form, from the list of clauses on.
fn clauses<'a>(form: Form, args: &'a [Syntax]) -> Result<(Vec<Clause<'a>>, &'a [Syntax])> {
    let takes_many = form.name.ends_with("-values");
    let bad = |reason, part| match takes_many {
        true => form.error_at("bad syntax", part),
        false => form.bad_part(reason, part),
    };
    let (list, body) = match args {
        [] => return Err(bad("missing binding pairs", form.syntax)),
        [_] => return Err(bad("missing body", form.syntax)),
        [list, body @ ..] => (list, body),
    };
    let not_clauses = || bad("not a sequence of identifier--expression bindings", list);
    let clause = |clause: &'a Syntax| match clause.list() {
        Some([names, value]) if takes_many => Ok(Clause { names: form.list(names)?, value }),
        Some([name, _]) if name.ident().is_none() => Err(bad("not an identifier", name)),
        Some([name, value]) => Ok(Clause { names: slice::from_ref(name), value }),
        _ => Err(bad("not an identifier and expression for a binding", clause)),
    };
    Ok((list.list().ok_or_else(not_clauses)?.iter().map(clause).collect::<Result<_>>()?, body))
}

fn distinct_names(form: Form, clauses: &[Clause]) -> Result<Vec<Ident>> {
    let problem = match form.name {
        "let-values" | "letrec-values" => "duplicate binding name",
        _ => "duplicate identifier",
    };
    form.distinct(clauses.iter().flat_map(|clause| clause.names), problem)
}

impl Expander {
    /// An expression that gives the values of `names`. A procedure takes its variable's name.
    pub(super) fn value_for(&mut self, names: &[Syntax], value: &Syntax) -> Result<Node> {
        let value = self.expression(value)?;
        Ok(match names {
            [only] if let Some(ident) = only.ident() => value.named(ident.name),
            _ => value,
        })
    }

    fn clause_values(&mut self, clauses: &[Clause]) -> Result<Vec<Node>> {
        clauses.iter().map(|clause| self.value_for(clause.names, clause.value)).collect()
    }

    pub(super) fn bind_all(&mut self, idents: impl IntoIterator<Item = Ident>) -> Vec<LocalId> {
        idents.into_iter().map(|ident| self.bind_local(ident)).collect()
    }

    fn bind_clause(&mut self, clause: &Clause, value: Node, steps: &mut Vec<Step>) {
        let locals = self.bind_all(clause.names.iter().filter_map(Syntax::ident));
        self.receive(&locals, value, steps);
    }

    /// `let` and `let-values`.
    pub(super) fn let_form(&mut self, form: Form) -> Result<Node> {
        match (form.name, form.args) {
            ("let", []) => return Err(form.bad_part("missing name or binding pairs", form.syntax)),
            ("let", [_]) => return Err(form.bad_part("missing binding pairs or body", form.syntax)),
            ("let", [name, rest @ ..]) if name.ident().is_some() => {
                return self.named_let(form, name, rest);
            }
            _ => {}
        }
        let (clauses, body) = clauses(form, form.args)?;
        distinct_names(form, &clauses)?;
        let values = self.clause_values(&clauses)?;
        self.scoped(|this| {
            let mut steps = Vec::new();
            for (clause, value) in clauses.iter().zip(values) {
                this.bind_clause(clause, value, &mut steps);
            }
            let body = this.body(form, body)?;
            Ok(this.bind_together(steps, body))
        })
    }

    /// Binds variables that cannot see each other. One that is assigned is made after the last
    /// value, so that it is a new variable each time that a continuation gives that value.
    pub(in crate::expand) fn bind_together(&mut self, steps: Vec<Step>, body: Node) -> Node {
        let is_plain =
            |value: &Node| matches!(value.kind, Kind::Constant(_) | Kind::Get(_) | Kind::Lambda(_));
        let may_call = |step: &Step| !matches!(step, Step::Bind(_, value) if is_plain(value));
        let last_call = steps.iter().rposition(may_call).unwrap_or(0);
        let (mut first, mut last) = (Vec::new(), Vec::new());
        for (index, step) in steps.into_iter().enumerate() {
            match step {
                Step::Bind(local, value) if index < last_call && self.locals[local].assigned => {
                    let value = match value.kind {
                        Kind::Constant(_) => value,
                        _ => get(self.hold("value", value, &mut first)),
                    };
                    last.push(Step::Bind(local, value));
                }
                step => first.push(step),
            }
        }
        first.extend(last);
        tree::block(first, body)
    }

    fn named_let(&mut self, form: Form, name: &Syntax, rest: &[Syntax]) -> Result<Node> {
        let (clauses, _) = clauses(form, rest)?;
        let (ident, params) = (form.identifier(name)?, distinct_names(form, &clauses)?);
        let initial = self.clause_values(&clauses)?;
        let procedure = form.later(move |this, form| {
            let params = this.bind_all(params);
            Ok(tree::lambda(params, this.body(form, &form.args[2..])?).named(ident.name))
        });
        self.scoped(|this| {
            let mut body = this.open_body();
            let again = this.define(&body, ident, name.span)?;
            body.add(vec![again], form.syntax.span, |this| this.scoped(procedure));
            this.close_body(body, |this| Ok(tree::call(this.reference(again), initial)))
        })
    }

    /// `let*` and `let*-values`. One scope will do, since a later binding hides an earlier one.
    pub(super) fn let_star(&mut self, form: Form) -> Result<Node> {
        let (clauses, body) = clauses(form, form.args)?;
        self.scoped(|this| {
            let mut steps = Vec::new();
            for clause in &clauses {
                distinct_names(form, slice::from_ref(clause))?;
                let value = this.value_for(clause.names, clause.value)?;
                this.bind_clause(clause, value, &mut steps);
            }
            Ok(tree::block(steps, this.body(form, body)?))
        })
    }

    /// `letrec` and `letrec-values`.
    pub(super) fn letrec(&mut self, form: Form) -> Result<Node> {
        let (clauses, forms) = clauses(form, form.args)?;
        distinct_names(form, &clauses)?;
        self.scoped(|this| {
            let mut body = this.open_body();
            for Clause { names, value } in clauses {
                this.define_names(&mut body, names, value, value.span)?;
            }
            this.close_body(body, |this| this.body(form, forms))
        })
    }

    pub(super) fn local(&mut self, form: Form) -> Result<Node> {
        let [definitions, forms @ ..] = form.args else { return Err(form.bad_syntax()) };
        self.scoped(|this| {
            let mut body = this.open_body();
            this.scan(form.list(definitions)?, &mut body)?;
            if let Some(item) = body.items.iter().find(|it| matches!(it.role, Role::Expression)) {
                return Err(crate::expand::error("local: not a definition", item.span));
            }
            this.close_body(body, |this| this.body(form, forms))
        })
    }

    pub(super) fn do_loop(&mut self, form: Form) -> Result<Node> {
        let [variables, exit, commands @ ..] = form.args else { return Err(form.bad_syntax()) };
        let [test, results @ ..] = form.list(exit)? else { return Err(form.bad_syntax()) };
        let as_let = Form { name: "let", ..form };
        let (mut clauses, mut updates) = (Vec::new(), Vec::new());
        for variable in form.list(variables)? {
            let (name, value, update) = match form.list(variable)? {
                [name, value] => (name, value, name),
                [name, value, update] => (name, value, update),
                [] | [_] => return Err(form.error_at("bad syntax", variable)),
                _ => return Err(form.error_at("bad variable syntax", variable)),
            };
            name.ident().ok_or_else(|| as_let.bad_part("not an identifier", name))?;
            clauses.push(Clause { names: slice::from_ref(name), value });
            updates.push(update.clone());
        }
        let names = distinct_names(as_let, &clauses)?;
        let initial = self.clause_values(&clauses)?;
        self.scoped(|this| {
            let (again, variables) = (this.temporary("loop"), this.bind_all(names));
            let test = this.expression(test)?;
            let done =
                if results.is_empty() { tree::void() } else { this.sequence(form, results)? };
            let commands = this.expressions(commands)?.into_iter().map(Step::Effect).collect();
            let go_on = tree::block(commands, tree::call(get(again), this.expressions(&updates)?));
            let variables = variables.into_iter().zip(initial).collect();
            Ok(this.repeat(again, variables, tree::branch(test, done, go_on)))
        })
    }

    /// A named `let`: `body` goes round again by calling `again`.
    pub(super) fn repeat(
        &self,
        again: LocalId,
        variables: Vec<(LocalId, Node)>,
        body: Node,
    ) -> Node {
        let (params, initial): (_, Vec<_>) = variables.into_iter().unzip();
        let group = vec![(again, tree::lambda(params, body).named(self.locals[again].name))];
        tree::block(vec![Step::Recursive(group)], tree::call(get(again), initial))
    }
}
