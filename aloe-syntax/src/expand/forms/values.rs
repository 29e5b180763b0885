//! Receiving multiple values.

use super::Form;
use crate::expand::tree::{self, Kind, LocalId, Node, Step, Variable, get, integer, library};
use crate::expand::{Expander, Result};

impl Expander {
    /// Adds steps that bind `locals` to the results of `value`, which must be as many.
    pub(in crate::expand) fn receive(
        &mut self,
        locals: &[LocalId],
        value: Node,
        steps: &mut Vec<Step>,
    ) {
        let (span, is_spelt_out) = (value.span, self.counts.spells_out(&value, locals.len()));
        let parts = match (locals, value.into_kind()) {
            ([_], kind) => vec![Node { kind, span }],
            (_, Kind::Call(_, args)) if is_spelt_out => args,
            (_, kind) => {
                let results = tree::results(Node { kind, span });
                let counted = library("#%expect-values", [results, integer(locals.len())]);
                let results = self.hold("results", counted.at(span), steps);
                let part = |index| library("#%value-ref", [get(results), integer(index)]);
                (0..locals.len()).map(part).collect()
            }
        };
        steps.extend(locals.iter().zip(parts).map(|(&local, part)| Step::Bind(local, part)));
    }

    /// Like [`receive`](Self::receive), into new variables.
    pub(super) fn hold_many(
        &mut self,
        count: usize,
        value: Node,
        steps: &mut Vec<Step>,
    ) -> Vec<LocalId> {
        let locals: Vec<_> = (0..count).map(|_| self.temporary("value")).collect();
        self.receive(&locals, value, steps);
        locals
    }

    /// Puts the results of `value` into `targets`, each as `put` does.
    pub(in crate::expand) fn store(
        &mut self,
        targets: &[Variable],
        value: Node,
        put: fn(Variable, Node) -> Node,
    ) -> Node {
        if let &[only] = targets {
            return put(only, value);
        }
        let mut steps = Vec::new();
        let held = self.hold_many(targets.len(), value, &mut steps);
        steps.extend(targets.iter().zip(held).map(|(&to, from)| Step::Effect(put(to, get(from)))));
        tree::block(steps, tree::void())
    }

    pub(super) fn begin0(&mut self, form: Form) -> Result<Node> {
        let [first, effects @ ..] = form.args else { return Err(form.bad_syntax()) };
        let (first, effects) = (self.expression(first)?, self.expressions(effects)?);
        if effects.is_empty() {
            return Ok(first);
        }
        let mut steps = Vec::new();
        let results = self.hold("results", tree::results(first), &mut steps);
        // Many results wait in the runtime, where the effects could overwrite them.
        let [are_many, list] = ["#%many?", "#%values->list"].map(|it| library(it, [get(results)]));
        let saved =
            self.hold("saved", tree::branch(are_many, list, tree::boolean(false)), &mut steps);
        steps.extend(effects.into_iter().map(Step::Effect));
        let again = library("#%list->values", [get(saved)]);
        Ok(tree::block(steps, tree::branch(get(saved), again, get(results))))
    }
}
