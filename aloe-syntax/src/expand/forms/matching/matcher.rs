//! From patterns to tests and bindings.
//!
//! Matching goes left to right. Each part of a pattern leaves a [`Layer`] around the code for
//! success, and a test that fails makes a tail call to a thunk.

use rustc_hash::FxHashMap;

use super::pattern::Pattern;
use crate::Span;
use crate::expand::scope::{Binding, Ident};
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Kind, LocalId, Node, Step, Variable};
use crate::expand::tree::{branch, get, integer, library};
use crate::expand::{Expander, Result};

/// Code with a hole for what follows a successful match.
enum Layer {
    Step(Step),
    Test { test: Node, fail: LocalId },
    Around(Box<Wrap>),
}

type Wrap = dyn FnOnce(&mut Expander, Node) -> Node;

pub struct Matcher {
    layers: Vec<Layer>,
    /// The thunk to call on failure. After a repetition it is one that backtracks.
    pub fail: LocalId,
    /// The pattern's variables so far. One that comes again must match an equal value. Expressions
    /// inside the pattern see none of them.
    bound: FxHashMap<Ident, LocalId>,
    pub(super) span: Span,
}

fn run(thunk: LocalId) -> Node {
    tree::call(get(thunk), [])
}

pub(super) fn thunk(body: Node) -> Node {
    tree::lambda(Vec::new(), body)
}

impl Matcher {
    pub fn new(expander: &mut Expander, span: Span) -> Matcher {
        Matcher::afresh(expander.temporary("fail"), span)
    }

    pub(super) fn afresh(fail: LocalId, span: Span) -> Matcher {
        Matcher { layers: Vec::new(), fail, bound: FxHashMap::default(), span }
    }

    /// Brings the pattern's variables into the current scope.
    pub fn reveal(&self, expander: &mut Expander) {
        for (&ident, &local) in &self.bound {
            expander.scopes.bind(ident, Binding::Variable(Variable::Local(local)));
        }
    }

    pub fn test(&mut self, test: Node) {
        self.layers.push(Layer::Test { test, fail: self.fail });
    }

    /// Notes that the code for success calls the failure thunk, which must therefore be made.
    pub fn keep_failure(&mut self) {
        self.around(|_, rest| rest);
    }

    /// Binds `escape` to a procedure that leaves `body` and gives up on the clause.
    pub fn escapable(&mut self, expander: &mut Expander, escape: LocalId, body: Node) -> Node {
        self.keep_failure();
        let leave = expander.temporary("leave");
        let named = tree::bind(escape, thunk(run(leave)).named(expander.locals[escape].name), body);
        library("#%match-or-else", [tree::lambda(vec![leave], named), get(self.fail)])
    }

    pub(super) fn around(&mut self, wrap: impl FnOnce(&mut Expander, Node) -> Node + 'static) {
        self.layers.push(Layer::Around(Box::new(wrap)));
    }

    pub(super) fn hold(&mut self, expander: &mut Expander, value: Node) -> LocalId {
        let local = expander.temporary("part");
        self.layers.push(Layer::Step(Step::Bind(local, value)));
        local
    }

    pub(super) fn close(self, expander: &mut Expander, success: Node) -> Node {
        self.close_with(expander, success, run)
    }

    fn close_with(
        self,
        expander: &mut Expander,
        success: Node,
        mut failure: impl FnMut(LocalId) -> Node,
    ) -> Node {
        self.layers.into_iter().rfold(success, |rest, layer| match layer {
            Layer::Step(step) => tree::block(vec![step], rest),
            Layer::Test { test, fail } => branch(test, rest, failure(fail)),
            Layer::Around(wrap) => wrap(expander, rest),
        })
    }

    /// All the code, where `fail` was the first failure thunk. With one test, none is needed.
    pub fn finish(
        self,
        expander: &mut Expander,
        fail: LocalId,
        success: Node,
        failure: Node,
    ) -> Node {
        let mut exits = self.layers.iter().filter(|layer| !matches!(layer, Layer::Step(_)));
        if let (None | Some(Layer::Test { .. }), None) = (exits.next(), exits.next()) {
            let mut failure = Some(failure);
            return self
                .close_with(expander, success, |_| failure.take().unwrap_or_else(tree::void));
        }
        tree::bind(fail, thunk(failure), self.close(expander, success))
    }

    pub fn pattern(
        &mut self,
        expander: &mut Expander,
        pattern: &Pattern,
        value: LocalId,
    ) -> Result<()> {
        match pattern {
            Pattern::Variable(name) => self.variable(expander, name, get(value)),
            Pattern::Datum(datum) => {
                self.test(tree::equals(get(value), expander.quotation(datum)?))
            }
            Pattern::Equal(other, same) => {
                let same = same.as_ref().map(|same| expander.expression(same)).transpose()?;
                let operands = [expander.expression(other)?, get(value)];
                self.test(tree::call(same.unwrap_or(Kind::Library("equal?").into()), operands))
            }
            Pattern::Unordered(singles, others) => {
                self.unordered(expander, singles, others.as_deref(), value)?
            }
            Pattern::Keyed(entries) => {
                self.test(library("hash?", [get(value)]));
                for (key, part) in entries {
                    let operands = [get(value), expander.quotation(key)?];
                    self.test(library("hash-has-key?", operands.clone()));
                    self.part(expander, part, library("hash-ref", operands))?;
                }
            }
            Pattern::List(elements, tail) => {
                self.list(expander, elements, tail.as_deref(), value)?
            }
            Pattern::Vector(elements) => self.vector(expander, elements, value)?,
            Pattern::Parts(predicate, parts) => {
                self.test(library(predicate, [get(value)]));
                for (accessor, part) in parts {
                    self.part(expander, part, library(accessor, [get(value)]))?;
                }
            }
            Pattern::Struct(id, fields) => {
                self.test(expander.is_instance(*id, value));
                for (index, field) in fields.iter().enumerate() {
                    self.part(expander, field, library("#%field", [get(value), integer(index)]))?;
                }
            }
            Pattern::Satisfies(predicate) => {
                self.test(
                    tree::call(expander.expression(predicate)?, [get(value)]).at(predicate.span),
                );
            }
            Pattern::View(view, parts) => {
                let results = tree::call(expander.expression(view)?, [get(value)]).at(view.span);
                let mut steps = Vec::new();
                let results = expander.hold_many(parts.len(), results, &mut steps);
                self.layers.extend(steps.into_iter().map(Layer::Step));
                parts
                    .iter()
                    .zip(results)
                    .try_for_each(|(part, it)| self.pattern(expander, part, it))?;
            }
            Pattern::And(parts) => {
                parts.iter().try_for_each(|part| self.pattern(expander, part, value))?
            }
            Pattern::Or(choices) => self.either(expander, pattern, choices, value)?,
            Pattern::Not(unwanted) => {
                let absent = self.attempt(expander, unwanted, value, |_| tree::boolean(false))?;
                self.test(absent(expander, tree::boolean(true)));
            }
        }
        Ok(())
    }

    /// Matches what `access` gives, which has no effect.
    pub(super) fn part(
        &mut self,
        expander: &mut Expander,
        pattern: &Pattern,
        access: Node,
    ) -> Result<()> {
        match pattern {
            Pattern::And(none) if none.is_empty() => {}
            Pattern::Variable(name) => self.variable(expander, name, access),
            _ => {
                let part = self.hold(expander, access);
                expander.nested(self.span, |expander| self.pattern(expander, pattern, part))?;
            }
        }
        Ok(())
    }

    fn local_of(&self, name: &Syntax) -> Option<LocalId> {
        self.bound.get(&name.ident()?).copied()
    }

    fn bind(&mut self, expander: &mut Expander, ident: Ident) -> LocalId {
        *self.bound.entry(ident).or_insert_with(|| expander.new_local(ident.name))
    }

    pub(super) fn variable(&mut self, expander: &mut Expander, name: &Syntax, value: Node) {
        if let Some(earlier) = self.local_of(name) {
            self.test(library("equal?", [get(earlier), value]));
        } else if let Some(ident) = name.ident() {
            let local = self.bind(expander, ident);
            self.layers.push(Layer::Step(Step::Bind(local, value)));
        }
    }

    /// The values of `names`, which a pattern has just bound.
    pub fn values_of(&self, names: &[Syntax]) -> Vec<Node> {
        names.iter().filter_map(|name| self.local_of(name)).map(get).collect()
    }

    /// Tries a pattern whose new variables only `success` sees. Gives what makes the code, from that for failure.
    pub(super) fn attempt<F: FnOnce(&Matcher) -> Node>(
        &self,
        expander: &mut Expander,
        pattern: &Pattern,
        value: LocalId,
        success: F,
    ) -> Result<impl FnOnce(&mut Expander, Node) -> Node + use<F>> {
        let fail = expander.temporary("fail");
        let mut inner = Matcher::afresh(fail, self.span);
        let repeated = pattern
            .variables()
            .into_iter()
            .filter_map(|name| self.bound.get_key_value(&name.ident()?));
        inner.bound.extend(repeated);
        expander.nested(self.span, |expander| inner.pattern(expander, pattern, value))?;
        let success = success(&inner);
        Ok(move |expander: &mut Expander, failure| inner.finish(expander, fail, success, failure))
    }

    /// Whichever choice matches hands its variables to one procedure, which goes on.
    fn either(
        &mut self,
        expander: &mut Expander,
        whole: &Pattern,
        choices: &[Pattern],
        value: LocalId,
    ) -> Result<()> {
        let mut names = whole.variables();
        names.retain(|name| self.local_of(name).is_none());
        let (join, is_test) = (expander.temporary("matched"), names.is_empty());
        let success = |choice: &Matcher| match is_test {
            true => tree::boolean(true),
            false => tree::call(get(join), choice.values_of(&names)),
        };
        let attempts = choices.iter().map(|choice| self.attempt(expander, choice, value, success));
        let attempts = attempts.collect::<Result<Vec<_>>>()?;
        let none = if is_test { tree::boolean(false) } else { run(self.fail) };
        let tries = attempts.into_iter().rfold(none, |others, attempt| attempt(expander, others));
        if is_test {
            self.test(tries);
        } else {
            let params = names
                .iter()
                .filter_map(Syntax::ident)
                .map(|ident| self.bind(expander, ident))
                .collect();
            self.around(move |_, rest| tree::bind(join, tree::lambda(params, rest), tries));
        }
        Ok(())
    }
}
