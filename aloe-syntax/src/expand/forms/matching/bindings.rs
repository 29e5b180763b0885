//! The members of `match`'s family that bind variables, and have just one way to succeed.

use std::slice;

use crate::expand::body::Body;
use crate::expand::forms::Form;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Node};
use crate::expand::{Expander, Result};

/// `[pattern value]`, or `[(pattern ...) value]` in the forms for multiple values.
struct Clause<'a> {
    patterns: &'a [Syntax],
    value: &'a Syntax,
}

impl Clause<'_> {
    fn of<'a>(form: Form<'a>, parts: &'a [Syntax], whole: &Syntax) -> Result<Clause<'a>> {
        let [head, value] = parts else { return Err(form.error_at("bad syntax", whole)) };
        let takes_many = form.name.ends_with("-values");
        Ok(Clause {
            patterns: if takes_many { form.list(head)? } else { slice::from_ref(head) },
            value,
        })
    }
}

impl Expander {
    /// `match-let` and `match-let*`, and their `-values` forms.
    pub(in crate::expand::forms) fn match_let(&mut self, form: Form) -> Result<Node> {
        let (name, clauses, body) = match form.args {
            [name, clauses, body @ ..] if name.ident().is_some() && form.name == "match-let" => {
                (Some(name), clauses, body)
            }
            [clauses, body @ ..] => (None, clauses, body),
            [] => return Err(form.bad_syntax()),
        };
        let clauses = form.list(clauses)?.iter().map(|it| Clause::of(form, form.list(it)?, it));
        let clauses = clauses.collect::<Result<Vec<_>>>()?;
        match name {
            Some(name) => self.named_match_let(form, name, &clauses),
            None => self.match_bindings(form, &clauses, body),
        }
    }

    /// Unlike a named `let`, it has the name in scope in the first values too.
    fn named_match_let(&mut self, form: Form, name: &Syntax, clauses: &[Clause]) -> Result<Node> {
        let ident = form.identifier(name)?;
        let patterns: Vec<_> = clauses.iter().flat_map(|clause| clause.patterns).cloned().collect();
        let procedure = form.later(move |this, form| {
            let patterns = this.patterns(form, &patterns)?;
            let subjects: Vec<_> = patterns.iter().map(|_| this.temporary("subject")).collect();
            let inside = &form.args[2..];
            let body =
                this.match_once(form, &subjects, &patterns, |this, _| this.body(form, inside))?;
            Ok(tree::lambda(subjects, body).named(ident.name))
        });
        self.scoped(|this| {
            let mut body = this.open_body();
            let again = this.define(&body, ident, name.span)?;
            body.add(vec![again], form.syntax.span, procedure);
            this.close_body(body, |this| {
                let initial = clauses.iter().map(|clause| this.expression(clause.value));
                let initial = initial.collect::<Result<Vec<_>>>()?;
                Ok(tree::call(this.reference(again), initial))
            })
        })
    }

    fn match_bindings(&mut self, form: Form, clauses: &[Clause], body: &[Syntax]) -> Result<Node> {
        if clauses.is_empty() {
            return self.body(form, body);
        }
        let (now, later) =
            clauses.split_at(if form.name.contains('*') { 1 } else { clauses.len() });
        let (mut subjects, mut patterns, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for clause in now {
            let value = self.expression(clause.value)?;
            subjects.extend(self.hold_many(clause.patterns.len(), value, &mut steps));
            patterns.extend(self.patterns(form, clause.patterns)?);
        }
        let matched = self.match_once(form, &subjects, &patterns, |this, _| {
            this.nested(form.syntax.span, |this| this.match_bindings(form, later, body))
        })?;
        Ok(tree::block(steps, matched))
    }

    /// `match-define` and `match-define-values`.
    pub(in crate::expand::forms) fn match_define(
        &mut self,
        form: Form,
        body: &mut Body,
    ) -> Result<()> {
        let patterns = self.patterns(form, Clause::of(form, form.args, form.syntax)?.patterns)?;
        let names = super::pattern::variables_of(patterns.iter().rev().collect());
        let targets = self.define_all(body, &names)?;
        let values = form.later(move |this, form| {
            let (value, mut steps) = (this.expression(&form.args[1])?, Vec::new());
            let subjects = this.hold_many(patterns.len(), value, &mut steps);
            let matched = this.match_once(form, &subjects, &patterns, |_, matcher| {
                Ok(tree::values(matcher.values_of(&names)))
            })?;
            Ok(tree::block(steps, matched))
        });
        body.add(targets, form.syntax.span, values);
        Ok(())
    }
}
