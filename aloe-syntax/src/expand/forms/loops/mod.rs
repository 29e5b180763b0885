//! The `for` family.
//!
//! Each run of clauses is a named `let` over their positions and the accumulators. When an inner
//! one ends, it makes a tail call to the one outside it, so leaving early needs no escape.

mod collector;
mod walk;

use std::slice;

use super::Form;
use crate::expand::scope::Ident;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, LocalId, Node, Step, branch, get, library};
use crate::expand::{Expander, Result};
pub use collector::Collector;

/// What stays the same all through one `for` form.
struct Loop<'a> {
    form: Form<'a>,
    collector: Collector,
    /// The name of each accumulator, if the user gave it one.
    accumulators: Vec<Option<Ident>>,
    /// The parameters of a body that is a procedure.
    params: Vec<Ident>,
    body: &'a [Syntax],
}

/// Where the loop goes when an iteration is over.
#[derive(Clone, Default)]
struct Next {
    /// The innermost named `let`, and its next positions. With none, the loop is over.
    again: Option<(LocalId, Vec<Node>)>,
    /// The values of the `#:final` clauses so far.
    finals: Vec<LocalId>,
}

impl Loop<'_> {
    fn go_on(&self, next: &Next, accumulators: &[LocalId]) -> Node {
        let Some((again, positions)) = &next.again else {
            return self.collector.result(accumulators);
        };
        let args = positions.iter().cloned().chain(accumulators.iter().copied().map(get));
        let ends = next.finals.iter().copied().map(get);
        ends.rfold(tree::call(get(*again), args), |rest, end| self.stop_if(end, accumulators, rest))
    }

    fn stop_if(&self, test: Node, accumulators: &[LocalId], otherwise: Node) -> Node {
        branch(test, self.collector.result(accumulators), otherwise)
    }
}

impl Expander {
    pub(super) fn for_loop(&mut self, form: Form, collector: Collector) -> Result<Node> {
        let accumulators = collector.initial().map(|initial| (None, initial));
        self.whole_loop(form, collector, accumulators.into_iter().collect(), Vec::new())
    }

    pub(super) fn for_vector(&mut self, form: Form) -> Result<Node> {
        let (length, fill, args) = match form.args {
            [option, length, rest @ ..] if self.keyword_text(option) == Some("length") => {
                match rest {
                    [option, fill, args @ ..] if self.keyword_text(option) == Some("fill") => {
                        (length, Some(fill), args)
                    }
                    args => (length, None, args),
                }
            }
            _ => return self.for_loop(form, Collector::Vector),
        };
        let (length, mut steps) = (self.expression(length)?, Vec::new());
        let length = self.hold("length", length, &mut steps);
        steps.push(self.check(form.name, "exact-nonnegative-integer?", length));
        let fill = fill.map_or_else(|| Ok(tree::integer(0)), |fill| self.expression(fill))?;
        let vector = self.hold("vector", library("make-vector", [get(length), fill]), &mut steps);
        let filled = self.for_loop(Form { args, ..form }, Collector::Into(vector))?;
        Ok(tree::block(steps, branch(library("zero?", [get(length)]), get(vector), filled)))
    }

    pub(super) fn for_fold(&mut self, form: Form) -> Result<Node> {
        let [list, args @ ..] = form.args else { return Err(form.bad_syntax()) };
        let invalid = || form.error_at("invalid accumulator binding clause(s)", list);
        let (clauses, result) = match list.list().ok_or_else(invalid)? {
            [clauses @ .., option, result] if self.keyword_text(option) == Some("result") => {
                (clauses, Some(result))
            }
            clauses => (clauses, None),
        };
        let (mut names, mut initial) = (Vec::new(), Vec::new());
        for clause in clauses {
            let Some([name, value]) = clause.list() else { return Err(invalid()) };
            names.push(name);
            initial.push(self.expression(value)?);
        }
        let names = form.distinct(names, "duplicate identifier as accumulator binding")?;
        let mut steps = Vec::new();
        let finish = result.map(|result| {
            self.scoped(|this| {
                let finish = tree::lambda(this.bind_all(names.clone()), this.expression(result)?);
                Ok(this.hold("finish", finish, &mut steps))
            })
        });
        let collector = Collector::Fold(finish.transpose()?);
        let accumulators = names.into_iter().map(Some).zip(initial).collect();
        Ok(tree::block(
            steps,
            self.whole_loop(Form { args, ..form }, collector, accumulators, Vec::new())?,
        ))
    }

    /// `(#%for/right who (name ...) combine finish clauses body ...)`, which is behind the prelude's
    /// loops that can put off their later rounds.
    pub(super) fn for_right(&mut self, form: Form) -> Result<Node> {
        const CALLERS: [&str; 4] = ["for/foldr", "for*/foldr", "for/stream", "for*/stream"];
        let [who, names, combine, finish, args @ ..] = form.args else {
            return Err(form.bad_syntax());
        };
        let name = CALLERS.into_iter().find(|name| self.is(who, name)).unwrap_or(form.name);
        let (form, mut steps) = (Form { name, args, ..form }, Vec::new());
        let params = form.distinct(form.list(names)?, "duplicate accumulator name")?;
        let (combine, finish) = (self.expression(combine)?, self.expression(finish)?);
        let collector = Collector::Right {
            combine: self.hold("combine", combine, &mut steps),
            finish: self.hold("finish", finish, &mut steps),
        };
        Ok(tree::block(steps, self.whole_loop(form, collector, Vec::new(), params)?))
    }

    fn whole_loop(
        &mut self,
        form: Form,
        collector: Collector,
        accumulators: Vec<(Option<Ident>, Node)>,
        params: Vec<Ident>,
    ) -> Result<Node> {
        let (clauses, body) = match form.args {
            [] => return Err(form.bad_syntax()),
            [_] => return Err(form.error("missing body expression after sequence bindings")),
            [clauses, body @ ..] => (clauses, body),
        };
        let bad = || form.error_at("bad sequence binding clauses", clauses);
        let (accumulators, initial) = accumulators.into_iter().unzip();
        let whole = Loop { form, collector, accumulators, params, body };
        self.run(&whole, clauses.list().ok_or_else(bad)?, initial, &Next::default())
    }

    /// The run of sequences that `clauses` start with, and all inside it.
    fn run(
        &mut self,
        whole: &Loop,
        clauses: &[Syntax],
        initial: Vec<Node>,
        outer: &Next,
    ) -> Result<Node> {
        let most = if whole.form.name.starts_with("for*") { 1 } else { clauses.len() };
        let count = clauses.iter().take(most).take_while(|it| it.keyword().is_none()).count();
        let (mut setup, mut walks) = (Vec::new(), Vec::new());
        for clause in &clauses[..count] {
            let (names, sequence) = sequence_clause(whole.form, clause)?;
            walks.push((names, sequence.span, self.walk(names, sequence, &mut setup)?));
        }
        let all_names = walks.iter().flat_map(|&(names, ..)| names);
        Form { name: "let-values", ..whole.form }.distinct(all_names, "duplicate binding name")?;

        self.scoped(|this| {
            let accumulator = |&name: &Option<Ident>| match name {
                Some(name) => this.bind_local(name),
                None => this.temporary("result"),
            };
            let accumulators: Vec<_> = whole.accumulators.iter().map(accumulator).collect();
            let carried = accumulators.iter().copied().zip(initial);
            if walks.is_empty() {
                let steps = carried.map(|(local, value)| Step::Bind(local, value)).collect();
                return Ok(tree::block(steps, this.clauses(whole, clauses, &accumulators, outer)?));
            }
            let (mut variables, mut tests, mut fetch, mut advances) =
                (vec![], vec![], vec![], vec![]);
            for (names, span, walk) in walks {
                let locals = this.bind_all(names.iter().filter_map(Syntax::ident));
                this.receive(&locals, walk.element.at(span), &mut fetch);
                variables.push((walk.position, walk.start));
                tests.push((walk.takes_to_tell, walk.more));
                advances.push(match walk.advances_early {
                    true => get(this.hold("next", walk.advance, &mut fetch)),
                    false => walk.advance,
                });
            }
            tests.sort_by_key(|&(takes_to_tell, _)| takes_to_tell);
            let more = tree::all(tests.into_iter().map(|(_, test)| test));
            variables.extend(carried);
            let again = this.temporary("loop");
            let next = Next { again: Some((again, advances)), finals: outer.finals.clone() };
            let inside =
                tree::block(fetch, this.clauses(whole, &clauses[count..], &accumulators, &next)?);
            let body = branch(more, inside, whole.go_on(outer, &accumulators));
            Ok(tree::block(setup, this.repeat(again, variables, body)))
        })
    }

    /// The clauses that follow a run of sequences, then the body.
    fn clauses(
        &mut self,
        whole: &Loop,
        clauses: &[Syntax],
        accumulators: &[LocalId],
        next: &Next,
    ) -> Result<Node> {
        self.nested(whole.form.syntax.span, |this| match clauses {
            [] => this.loop_body(whole, whole.body, accumulators, next),
            [first, ..] if first.keyword().is_none() => {
                this.run(whole, clauses, accumulators.iter().copied().map(get).collect(), next)
            }
            [option, operand, rest @ ..] => {
                let inside =
                    |this: &mut Self, next: &Next| this.clauses(whole, rest, accumulators, next);
                this.guard(whole, [option, operand], accumulators, next, inside)
            }
            [last] => Err(bad_clause(whole.form, last)),
        })
    }

    /// A keyword and its operand, which decide whether what is `inside` them runs.
    fn guard(
        &mut self,
        whole: &Loop,
        [option, operand]: [&Syntax; 2],
        accumulators: &[LocalId],
        next: &Next,
        inside: impl FnOnce(&mut Self, &Next) -> Result<Node>,
    ) -> Result<Node> {
        let skip = || whole.go_on(next, accumulators);
        Ok(match self.keyword_text(option) {
            Some("when") => branch(self.expression(operand)?, inside(self, next)?, skip()),
            Some("unless") => branch(self.expression(operand)?, skip(), inside(self, next)?),
            Some("break") => {
                whole.stop_if(self.expression(operand)?, accumulators, inside(self, next)?)
            }
            Some("final") => {
                let (is_final, mut next) = (self.temporary("final"), next.clone());
                next.finals.push(is_final);
                tree::bind(is_final, self.expression(operand)?, inside(self, &next)?)
            }
            Some("do") => self.body_before(whole.form.list(operand)?, |this| inside(this, next))?,
            _ => return Err(bad_clause(whole.form, option)),
        })
    }

    fn loop_body(
        &mut self,
        whole: &Loop,
        forms: &[Syntax],
        accumulators: &[LocalId],
        next: &Next,
    ) -> Result<Node> {
        let stop =
            forms.iter().position(|it| matches!(self.keyword_text(it), Some("break" | "final")));
        if let Some((before, [option, after @ ..])) = stop.map(|stop| forms.split_at(stop)) {
            let [operand, rest @ ..] = after else { return Err(bad_clause(whole.form, option)) };
            if rest.is_empty() {
                let text = self.keyword_text(option).unwrap_or_default();
                return Err(whole.form.error(&format!("missing body form after #:{text} clause")));
            }
            let inside = |this: &mut Self, next: &Next| {
                this.nested(option.span, |this| this.loop_body(whole, rest, accumulators, next))
            };
            return self.body_before(before, |this| {
                this.guard(whole, [option, operand], accumulators, next, inside)
            });
        }
        if let Collector::Right { combine, .. } = whole.collector {
            let body = self.in_procedure(|this| {
                Ok(tree::lambda(this.bind_all(whole.params.clone()), this.body(whole.form, forms)?))
            })?;
            let others = tree::lambda(Vec::new(), whole.go_on(next, accumulators));
            return Ok(tree::call(get(combine), [body, others]));
        }
        let (body, mut steps) = (self.body(whole.form, forms)?, Vec::new());
        let updated = whole.collector.update(self, accumulators, body, &mut steps);
        let go_on = whole.go_on(next, &updated);
        Ok(tree::block(
            steps,
            match whole.collector.is_settled(&updated) {
                Some(settled) => whole.stop_if(settled, &updated, go_on),
                None => go_on,
            },
        ))
    }
}

/// The variables and the sequence of `[name sequence]` or `[(name ...) sequence]`.
fn sequence_clause<'a>(form: Form, clause: &'a Syntax) -> Result<(&'a [Syntax], &'a Syntax)> {
    let Some([names, sequence]) = clause.list() else { return Err(bad_clause(form, clause)) };
    let names = names.list().unwrap_or(slice::from_ref(names));
    let are_names = names.iter().all(|name| name.ident().is_some());
    if are_names { Ok((names, sequence)) } else { Err(bad_clause(form, clause)) }
}

fn bad_clause(form: Form, clause: &Syntax) -> Box<crate::Diagnostic> {
    form.error_at("bad sequence binding clause", clause)
}
