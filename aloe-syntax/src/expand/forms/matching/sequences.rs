//! Matching lists and vectors, where an ellipsis calls for a loop that can back up.

use super::matcher::{Matcher, thunk};
use super::pattern::{Element, Pattern};
use crate::expand::tree::{self, LocalId, Node, get, integer, library};
use crate::expand::{Expander, Result};

impl Matcher {
    pub(super) fn vector(
        &mut self,
        expander: &mut Expander,
        elements: &[Element],
        vector: LocalId,
    ) -> Result<()> {
        self.test(library("vector?", [get(vector)]));
        if elements.iter().any(|element| element.at_least.is_some()) {
            let list = self.hold(expander, library("vector->list", [get(vector)]));
            return self.list(expander, elements, None, list);
        }
        self.test(tree::equals(library("vector-length", [get(vector)]), integer(elements.len())));
        elements.iter().enumerate().try_for_each(|(index, element)| {
            self.part(
                expander,
                &element.pattern,
                library("vector-ref", [get(vector), integer(index)]),
            )
        })
    }

    pub(super) fn list(
        &mut self,
        expander: &mut Expander,
        mut elements: &[Element],
        tail: Option<&Pattern>,
        mut list: LocalId,
    ) -> Result<()> {
        while let [Element { pattern, at_least }, after @ ..] = elements {
            match (at_least, pattern, after, tail) {
                (None, ..) => {}
                (Some(0), Pattern::Variable(_), [], None) => {
                    self.test(library("#%known-list?", [get(list)]));
                    return self.pattern(expander, pattern, list);
                }
                (Some(least), ..) => {
                    let repetition = Repetition { item: pattern, least: *least, after, tail };
                    return expander
                        .nested(self.span, |expander| self.repetition(expander, repetition, list));
                }
            }
            self.test(library("pair?", [get(list)]));
            self.part(expander, pattern, library("car", [get(list)]))?;
            (elements, list) = (after, self.hold(expander, library("cdr", [get(list)])));
        }
        match tail {
            Some(tail) => self.pattern(expander, tail, list)?,
            None => self.test(library("null?", [get(list)])),
        }
        Ok(())
    }

    /// A loop takes as many items as match, then stops to try what follows them. If that fails
    /// and a shorter run could help, it backs up to the stop before.
    fn repetition(
        &mut self,
        expander: &mut Expander,
        repetition: Repetition,
        list: LocalId,
    ) -> Result<()> {
        let Repetition { item, least, after, tail } = repetition;
        let [again, rest, count, stop] =
            ["loop", "rest", "count", "stop"].map(|it| expander.temporary(it));
        let names = item.variables();
        let columns: Vec<_> = names.iter().map(|_| expander.temporary("column")).collect();
        let mut variables = vec![(rest, get(list))];
        let mut next = vec![library("cdr", [get(rest)])];
        if least > 0 {
            variables.push((count, integer(0)));
            next.push(library("add1", [get(count)]));
        }
        if !after.is_empty() || tail.is_some() {
            let back_up = expander.temporary("back-up");
            variables.push((back_up, get(std::mem::replace(&mut self.fail, back_up))));
            next.push(get(stop));
        }
        variables.extend(columns.iter().map(|&column| (column, tree::null())));
        let mut inner = Matcher::afresh(stop, self.span);
        inner.test(library("pair?", [get(rest)]));
        inner.part(expander, item, library("car", [get(rest)]))?;
        let row = inner.values_of(&names).into_iter().zip(&columns);
        next.extend(row.map(|(value, &column)| library("cons", [value, get(column)])));
        let take_one = inner.close(expander, tree::call(get(again), next));
        self.around(move |expander, after| {
            expander.repeat(again, variables, tree::bind(stop, thunk(after), take_one))
        });
        if least > 0 {
            self.test(library(">=", [get(count), integer(least)]));
        }
        self.list(expander, after, tail, rest)?;
        for (name, column) in names.iter().zip(columns) {
            self.variable(expander, name, library("reverse", [get(column)]));
        }
        Ok(())
    }

    /// The prelude searches for an assignment of items to patterns, each of which is a procedure.
    pub(super) fn unordered(
        &mut self,
        expander: &mut Expander,
        singles: &[Pattern],
        others: Option<&Element>,
        list: LocalId,
    ) -> Result<()> {
        self.test(library("list?", [get(list)]));
        let procedures = singles.iter().map(|single| self.as_procedure(expander, single));
        let procedures = library("list", procedures.collect::<Result<Vec<_>>>()?);
        let repeated = others.map(|it| self.as_procedure(expander, &it.pattern)).transpose()?;
        let repeated = repeated.unwrap_or_else(|| tree::boolean(false));
        let least = integer(others.and_then(|element| element.at_least).unwrap_or(0));
        let [rows, found, back_up] = ["rows", "found", "back-up"].map(|it| expander.temporary(it));
        let fail = get(std::mem::replace(&mut self.fail, back_up));
        self.around(move |_, rest| {
            let succeed = tree::lambda(vec![rows, found, back_up], rest);
            library("#%match-unordered", [get(list), repeated, least, procedures, succeed, fail])
        });
        for (place, single) in singles.iter().enumerate() {
            for (index, name) in single.variables().iter().enumerate() {
                let row = library("list-ref", [get(found), integer(place)]);
                self.variable(expander, name, library("list-ref", [row, integer(index)]));
            }
        }
        for (index, name) in others.iter().flat_map(|it| it.pattern.variables()).enumerate() {
            self.variable(expander, &name, library("#%column", [get(rows), integer(index)]));
        }
        Ok(())
    }

    /// A procedure that gives the list of the values of a pattern's variables, or `#f`.
    fn as_procedure(&self, expander: &mut Expander, pattern: &Pattern) -> Result<Node> {
        let item = expander.temporary("item");
        let row = |matched: &Matcher| library("list", matched.values_of(&pattern.variables()));
        let attempt = self.attempt(expander, pattern, item, row)?;
        Ok(tree::lambda(vec![item], attempt(expander, tree::boolean(false))))
    }
}

/// `item ...` in a list pattern, and what follows it.
struct Repetition<'a> {
    item: &'a Pattern,
    least: usize,
    after: &'a [Element],
    tail: Option<&'a Pattern>,
}
