//! `match` and its family.

mod bindings;
mod matcher;
mod pattern;
mod rarer_patterns;
mod sequences;

use std::{mem, slice};

use super::Form;
use crate::core::Signature;
use crate::expand::body::Body;
use crate::expand::scope::Ident;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, LocalId, Node, Procedure, Step, get, library};
use crate::expand::{Expander, Result};
use matcher::Matcher;
use pattern::Pattern;

/// The thunk that gives up on the clause whose body is being expanded, for `failure-cont`.
#[derive(Clone, Copy)]
pub struct ClauseFailure {
    thunk: LocalId,
    is_called: bool,
}

/// How a clause gives its patterns.
#[derive(Clone, Copy)]
enum Heads {
    One,
    /// A list, with a pattern for each subject.
    Many,
}

impl Expander {
    pub(super) fn match_form(&mut self, form: Form) -> Result<Node> {
        let [subject, clauses @ ..] = form.args else {
            return Err(form.error("expected more terms starting with expression"));
        };
        let (subjects, steps) = self.subjects([subject])?;
        Ok(tree::block(steps, self.match_clauses(form, &subjects, Heads::One, clauses)?))
    }

    pub(super) fn match_star(&mut self, form: Form) -> Result<Node> {
        let subjects = form.args.first().and_then(Syntax::list);
        let bad = || form.error("expected a sequence of expressions to match");
        let (subjects, steps) = self.subjects(subjects.ok_or_else(bad)?)?;
        Ok(tree::block(steps, self.match_clauses(form, &subjects, Heads::Many, &form.args[1..])?))
    }

    /// `match-lambda`, and `match-lambda*`, which matches the list of its arguments.
    pub(super) fn match_lambda(&mut self, form: Form) -> Result<Node> {
        let (subject, rest) = (self.temporary("subject"), form.name.ends_with('*'));
        let body =
            self.in_procedure(|this| this.match_clauses(form, &[subject], Heads::One, form.args))?;
        let signature = Signature { required: u32::from(!rest), optional: 0, rest };
        Ok(Procedure::new(vec![subject], signature, body).into())
    }

    /// `match-lambda**`, which takes an argument for each pattern of a clause.
    pub(super) fn match_lambda_many(&mut self, form: Form) -> Result<Node> {
        let count = patterns_per_clause(form, form.args)?;
        let subjects: Vec<_> = (0..count).map(|_| self.temporary("subject")).collect();
        let body =
            self.in_procedure(|this| this.match_clauses(form, &subjects, Heads::Many, form.args))?;
        Ok(tree::lambda(subjects, body))
    }

    pub(super) fn match_values(&mut self, form: Form) -> Result<Node> {
        let [subject, clauses @ ..] = form.args else { return Err(form.bad_syntax()) };
        let (count, mut steps) = (patterns_per_clause(form, clauses)?, Vec::new());
        let results = self.expression(subject)?;
        let subjects = self.hold_many(count, results, &mut steps);
        Ok(tree::block(steps, self.match_clauses(form, &subjects, Heads::Many, clauses)?))
    }

    pub(super) fn failure_continuation(&mut self, form: Form) -> Result<Node> {
        let failure = self.clause_failure.as_mut();
        let failure =
            failure.ok_or_else(|| form.error("used out of context: not in match pattern"))?;
        failure.is_called = true;
        let thunk = get(failure.thunk);
        Ok(tree::call(thunk, self.expressions(form.args)?))
    }

    pub(super) fn define_match(&mut self, form: Form, body: &mut Body) -> Result<()> {
        form.args.first().ok_or_else(|| form.bad_syntax())?;
        self.define_procedure(form, body, |this, form, params: &[Ident]| {
            let params: Vec<_> =
                params.iter().map(|&param| Syntax::identifier(param, form.syntax.span)).collect();
            let (subjects, steps) = this.subjects(&params)?;
            Ok(tree::block(
                steps,
                this.match_clauses(form, &subjects, Heads::Many, &form.args[1..])?,
            ))
        })
    }

    /// Evaluates each of the values to be matched.
    fn subjects<'a>(
        &mut self,
        expressions: impl IntoIterator<Item = &'a Syntax>,
    ) -> Result<(Vec<LocalId>, Vec<Step>)> {
        let (mut subjects, mut steps) = (Vec::new(), Vec::new());
        for expression in expressions {
            let value = self.expression(expression)?;
            subjects.push(self.hold("subject", value, &mut steps));
        }
        Ok((subjects, steps))
    }

    fn no_match(&mut self, form: Form, subjects: &[LocalId]) -> Node {
        let shown = match subjects {
            &[only] => get(only),
            all => library("list", all.iter().copied().map(get)),
        };
        library("#%no-match", [self.symbol(form.name), shown])
    }

    /// Matches in a new scope, where `success` gives what follows. The result awaits the code for
    /// failure.
    fn try_patterns<F: FnOnce(&mut Self, &mut Matcher) -> Result<Node>>(
        &mut self,
        form: Form,
        subjects: &[LocalId],
        patterns: &[Pattern],
        success: F,
    ) -> Result<impl FnOnce(&mut Self, Node) -> Node + use<F>> {
        self.scoped(|this| {
            let mut matcher = Matcher::new(this, form.syntax.span);
            let fail = matcher.fail;
            for (pattern, &subject) in patterns.iter().zip(subjects) {
                matcher.pattern(this, pattern, subject)?;
            }
            matcher.reveal(this);
            let success = success(this, &mut matcher)?;
            Ok(move |this: &mut Self, failure| matcher.finish(this, fail, success, failure))
        })
    }

    fn match_once(
        &mut self,
        form: Form,
        subjects: &[LocalId],
        patterns: &[Pattern],
        success: impl FnOnce(&mut Self, &mut Matcher) -> Result<Node>,
    ) -> Result<Node> {
        let failure = self.no_match(form, subjects);
        Ok(self.try_patterns(form, subjects, patterns, success)?(self, failure))
    }

    fn match_clauses(
        &mut self,
        form: Form,
        subjects: &[LocalId],
        heads: Heads,
        clauses: &[Syntax],
    ) -> Result<Node> {
        let mut attempts = Vec::new();
        for clause in clauses {
            let Some([head, body @ ..]) = clause.list() else {
                return Err(form.error_at("expected a clause with a pattern and a result", clause));
            };
            let patterns = match heads {
                Heads::One => slice::from_ref(head),
                Heads::Many => form.list(head)?,
            };
            if patterns.len() != subjects.len() {
                let counts = format!("expected {} and got {}", subjects.len(), patterns.len());
                let problem = format!("wrong number of match clauses, {counts}");
                return Err(Form { name: "match", ..form }.error_at(&problem, head));
            }
            let success = move |this: &mut Self, matcher: &mut Matcher| {
                let failure = ClauseFailure { thunk: matcher.fail, is_called: false };
                let outer = this.clause_failure.replace(failure);
                let body = this.clause_body(Form { syntax: clause, ..form }, body, matcher);
                if mem::replace(&mut this.clause_failure, outer).is_some_and(|it| it.is_called) {
                    matcher.keep_failure();
                }
                body
            };
            let patterns = self.patterns(form, patterns)?;
            attempts.push(self.try_patterns(form, subjects, &patterns, success)?);
        }
        let failure = self.no_match(form, subjects);
        Ok(attempts.into_iter().rfold(failure, |later, attempt| attempt(self, later)))
    }

    /// What follows a clause's patterns: perhaps `(=> fail)` or `#:when`, then the body.
    fn clause_body(
        &mut self,
        clause: Form,
        body: &[Syntax],
        matcher: &mut Matcher,
    ) -> Result<Node> {
        const MISSING: &str = "expected at least one expression on the right-hand side";
        match body {
            [] => Err(clause.error(MISSING)),
            [first, rest @ ..]
                if let Some([arrow, name]) = first.list()
                    && self.is(arrow, "=>") =>
            {
                let escape = self.bind_local(clause.identifier(name)?);
                let body = match rest {
                    [] => return Err(clause.error(MISSING)),
                    [option, guard, rest @ ..] if self.keyword_text(option) == Some("when") => {
                        let give_up = tree::call(get(escape), []);
                        tree::branch(self.expression(guard)?, self.body(clause, rest)?, give_up)
                    }
                    _ => self.body(clause, rest)?,
                };
                Ok(matcher.escapable(self, escape, body))
            }
            [option, guard, rest @ ..] if self.keyword_text(option) == Some("when") => {
                if rest.is_empty() {
                    return Err(clause.error(&format!("{MISSING} after #:when clause")));
                }
                matcher.test(self.expression(guard)?);
                self.body(clause, rest)
            }
            _ => self.body(clause, body),
        }
    }
}

fn patterns_per_clause(form: Form, clauses: &[Syntax]) -> Result<usize> {
    let patterns = clauses.first().and_then(|clause| clause.list()?.first()?.list());
    patterns.map(<[_]>::len).ok_or_else(|| form.bad_syntax())
}
