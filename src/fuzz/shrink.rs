//! Makes a failing program small.
//!
//! The edits know nothing of scope or types. One that breaks the program breaks it for everyone
//! alike, so the failure is gone and the edit is dropped.

use std::time::{Duration, Instant};

use super::sexp::Sexp;

/// How far below a tree its replacements are sought: enough to reach what a `let` binds.
const HOISTING_DEPTH: usize = 3;
const SIMPLEST: [&str; 2] = ["1", "#f"];

/// The smallest program found for which `fails` holds, within about `patience`.
pub fn shrink(program: Sexp, patience: Duration, fails: impl FnMut(&Sexp) -> bool) -> Sexp {
    let mut shrinker = Shrinker { program, fails, started: Instant::now(), patience };
    loop {
        let before = weight(&shrinker.program);
        shrinker.visit(&mut Vec::new());
        shrinker.drop_parameters();
        if weight(&shrinker.program) == before {
            return shrinker.program;
        }
    }
}

struct Shrinker<F> {
    program: Sexp,
    fails: F,
    started: Instant,
    patience: Duration,
}

impl<F: FnMut(&Sexp) -> bool> Shrinker<F> {
    /// Shrinks the tree that `path` leads to, then its items from the last, as uses follow definitions.
    fn visit(&mut self, path: &mut Vec<usize>) {
        while !path.is_empty() && self.simplify(path) {}
        self.drop_items(path);
        for index in (0..self.at(path).items().len()).rev() {
            path.push(index);
            self.visit(path);
            path.pop();
        }
    }

    fn simplify(&mut self, path: &[usize]) -> bool {
        let tree = self.at(path).clone();
        // Nothing can stand in for a definition, or for the name of an operator.
        let is_operator = tree.atom().is_some() && path.last() == Some(&0);
        if is_operator || matches!(tree.form(), Some(("define", _))) {
            return false;
        }
        let mut candidates = SIMPLEST.map(Sexp::from).to_vec();
        let mut level = vec![&tree];
        for depth in 0..HOISTING_DEPTH {
            level = level.into_iter().flat_map(operands).collect();
            let promising = level.iter().filter(|part| depth == 0 || part.atom().is_none());
            candidates.extend(promising.map(|&part| part.clone()));
        }
        candidates.extend(inlined(&tree));
        candidates.extend(operands(&tree).iter().flat_map(|name| self.contents(name)).cloned());
        candidates.into_iter().any(|candidate| self.try_replace(path, candidate))
    }

    /// The operands of the call that defines `name`, such as the items of a vector.
    fn contents(&self, name: &Sexp) -> &[Sexp] {
        let value = self.program.items().iter().find_map(|form| match form.form()? {
            ("define", [defined, value]) if defined == name => Some(value),
            _ => None,
        });
        value.map_or(&[], operands)
    }

    /// Drops runs of items, the longest runs first.
    fn drop_items(&mut self, path: &[usize]) {
        let mut run = self.at(path).items().len() / 2;
        let first = usize::from(self.at(path).form().is_some());
        while run > 0 {
            let mut end = self.at(path).items().len();
            while end >= first + run {
                let mut items = self.at(path).items().to_vec();
                items.drain(end - run..end);
                self.try_replace(path, Sexp::List(items));
                end -= run;
            }
            run = if run <= 4 { usize::from(run > 1) } else { run / 2 };
        }
    }

    /// Drops a parameter of a top-level function together with its argument in every call.
    fn drop_parameters(&mut self) {
        let headers = self.program.items().iter().filter_map(|form| match form.form()? {
            ("define", [header, ..]) => Some((header.form()?.0.to_owned(), header.items().len())),
            _ => None,
        });
        for (name, length) in headers.collect::<Vec<_>>() {
            for position in (1..length).rev() {
                self.try_replace(&[], without_argument(&self.program, &name, position));
            }
        }
    }

    fn at(&self, path: &[usize]) -> &Sexp {
        path.iter().fold(&self.program, |tree, &index| &tree.items()[index])
    }

    fn try_replace(&mut self, path: &[usize], replacement: Sexp) -> bool {
        if self.started.elapsed() > self.patience || weight(&replacement) >= weight(self.at(path)) {
            return false;
        }
        let candidate = replaced(&self.program, path, replacement);
        let fails = (self.fails)(&candidate);
        if fails {
            self.program = candidate;
        }
        fails
    }
}

/// What shrinking lowers. A name weighs more than a literal, since it keeps its definition alive.
fn weight(tree: &Sexp) -> usize {
    match tree {
        Sexp::Atom(text) => 1 + usize::from(text.starts_with(char::is_alphabetic)),
        Sexp::List(items) => 2 + items.iter().map(weight).sum::<usize>(),
    }
}

/// The items of a list, less the name of its operator.
fn operands(tree: &Sexp) -> &[Sexp] {
    tree.form().map_or(tree.items(), |(_, rest)| rest)
}

fn replaced(tree: &Sexp, path: &[usize], replacement: Sexp) -> Sexp {
    let Some((&index, rest)) = path.split_first() else { return replacement };
    let mut items = tree.items().to_vec();
    items[index] = replaced(&items[index], rest, replacement);
    Sexp::List(items)
}

/// The body of `(let ([name value]) body)`, with the value in place of the name.
fn inlined(tree: &Sexp) -> Option<Sexp> {
    let ("let" | "let*", [bindings, body]) = tree.form()? else { return None };
    let [binding] = bindings.items() else { return None };
    let [name, value] = binding.items() else { return None };
    Some(rewritten(body, &|part| if part == *name { value.clone() } else { part }))
}

fn without_argument(tree: &Sexp, function: &str, position: usize) -> Sexp {
    rewritten(tree, &|part| match part {
        Sexp::List(mut items) if items.len() > position && items[0].atom() == Some(function) => {
            items.remove(position);
            Sexp::List(items)
        }
        other => other,
    })
}

/// The tree with `rewrite` applied to each part, from the leaves up.
fn rewritten(tree: &Sexp, rewrite: &impl Fn(Sexp) -> Sexp) -> Sexp {
    rewrite(match tree {
        Sexp::Atom(_) => tree.clone(),
        Sexp::List(items) => {
            Sexp::List(items.iter().map(|item| rewritten(item, rewrite)).collect())
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_only_what_the_failure_needs() {
        let text = "(define pool (vector 5 6 7)) (define (unused) 0)
            (define (f a b) (let ([x (g a)]) (if b (+ x (bad (next pool) b)) 0))) (f 1 2)";
        // It fails as long as `f` hands `bad` what may be a 7.
        let fails = |program: &Sexp| {
            let text = program.to_string();
            let may_be_seven = text.contains("(bad (next pool") && text.contains(" 7");
            text.contains("(define (f") && (may_be_seven || text.contains("(bad 7"))
        };
        let shrunk = shrink(Sexp::List(Sexp::read_all(text)), Duration::MAX, fails);
        assert_eq!(shrunk.to_program(), "(define (f) (bad 7))\n");
    }
}
