//! `if`, and the forms that choose as it does.

use super::Form;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, LocalId, Node, branch, get};
use crate::expand::{Expander, Result};

/// One link of a chain of choices.
enum Choice {
    Plain {
        test: Node,
        then: Node,
    },
    /// `then` has the test's value in `held`.
    Holding {
        held: LocalId,
        test: Node,
        then: Node,
    },
}

/// Built from the end, so that a long chain takes no recursion.
fn chain(choices: Vec<Choice>, last: Node) -> Node {
    choices.into_iter().rfold(last, |otherwise, choice| match choice {
        Choice::Plain { test, then } => branch(test, then, otherwise),
        Choice::Holding { held, test, then } => {
            tree::bind(held, test, branch(get(held), then, otherwise))
        }
    })
}

impl Expander {
    pub(super) fn if_form(&mut self, form: Form) -> Result<Node> {
        let [test, then, otherwise @ ..] = form.args else { return Err(form.bad_syntax()) };
        let (test, then) = match otherwise {
            [] | [_] => (self.expression(test)?, self.expression(then)?),
            _ => return Err(form.bad_syntax()),
        };
        Ok(branch(test, then, self.expressions(otherwise)?.pop().unwrap_or_else(tree::void)))
    }

    /// `when` and `unless`.
    pub(super) fn when(&mut self, form: Form) -> Result<Node> {
        let [test, body @ ..] = form.args else { return Err(form.bad_syntax()) };
        let (test, body) = (self.expression(test)?, self.body(form, body)?);
        Ok(match form.name {
            "when" => branch(test, body, tree::void()),
            _ => branch(test, tree::void(), body),
        })
    }

    pub(super) fn and(&mut self, form: Form) -> Result<Node> {
        Ok(tree::all(self.expressions(form.args)?.into_iter()))
    }

    pub(super) fn or(&mut self, form: Form) -> Result<Node> {
        let mut tests = self.expressions(form.args)?;
        let last = tests.pop().unwrap_or_else(|| tree::boolean(false));
        Ok(chain(tests.into_iter().map(|test| self.itself_if_true(test)).collect(), last))
    }

    fn itself_if_true(&mut self, test: Node) -> Choice {
        let held = self.temporary("test");
        Choice::Holding { held, test, then: get(held) }
    }

    pub(super) fn cond(&mut self, form: Form) -> Result<Node> {
        let mut choices = Vec::new();
        for (index, clause) in form.args.iter().enumerate() {
            let Some([test, body @ ..]) = clause.list() else {
                return Err(form.bad_part("clause is not a test-value pair", clause));
            };
            if self.is(test, "else") {
                return match body {
                    _ if index + 1 < form.args.len() => {
                        Err(form.bad_part("`else' clause must be last", clause))
                    }
                    [] => Err(form.error_at("missing expressions in `else' clause", clause)),
                    _ => Ok(chain(choices, self.body(form, body)?)),
                };
            }
            let test = self.expression(test)?;
            choices.push(match body {
                [] => self.itself_if_true(test),
                [arrow, rest @ ..] if self.is(arrow, "=>") => {
                    let [receiver] = rest else {
                        return Err(form.bad_part("bad clause form with =>", clause));
                    };
                    let held = self.temporary("test");
                    let then = tree::call(self.expression(receiver)?, [get(held)]).at(clause.span);
                    Choice::Holding { held, test, then }
                }
                _ => Choice::Plain { test, then: self.body(form, body)? },
            });
        }
        Ok(chain(choices, tree::void()))
    }

    pub(super) fn case(&mut self, form: Form) -> Result<Node> {
        let [subject, clauses @ ..] = form.args else { return Err(form.bad_syntax()) };
        let (key, subject) = (self.temporary("key"), self.expression(subject)?);
        let (otherwise, clauses) = match clauses.split_last() {
            Some((last, others))
                if let Some([head, body @ ..]) = last.list()
                    && self.is(head, "else")
                    && !body.is_empty() =>
            {
                (Some(body), others)
            }
            _ => (None, clauses),
        };
        let choices = clauses.iter().map(|clause| self.case_clause(form, key, clause));
        let choices = choices.collect::<Result<_>>()?;
        let last = otherwise.map_or_else(|| Ok(tree::void()), |body| self.body(form, body))?;
        Ok(tree::bind(key, subject, chain(choices, last)))
    }

    fn case_clause(&mut self, form: Form, key: LocalId, clause: &Syntax) -> Result<Choice> {
        let Some([data, body @ ..]) = clause.list() else {
            return Err(form.bad_part("ill-formed clause", clause));
        };
        let data = data.list().ok_or_else(|| form.bad_part("not a datum sequence", data))?;
        if body.is_empty() {
            return Err(form.bad_part("missing expression after datum sequence", clause));
        }
        let tests = data.iter().map(|datum| Ok(tree::equals(get(key), self.quotation(datum)?)));
        let test = tree::any(tests.collect::<Result<Vec<_>>>()?.into_iter());
        Ok(Choice::Plain { test, then: self.body(form, body)? })
    }
}
