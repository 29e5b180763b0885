//! Takes the staging annotations out of a program.
//!
//! Annotations say when things are computed, and not what. So `(run (bracket (+ 1 ,(lift 2))))`
//! must print what `(+ 1 2)` does. Every engine shares one staging library, and this check finds
//! the faults on which they would all agree.

use super::sexp::{Sexp, sexp};

pub fn is_staged(form: &Sexp) -> bool {
    form.has_atom(&|atom| atom == "bracket")
}

pub fn erased(tree: &Sexp) -> Sexp {
    match tree.form() {
        Some(
            ("bracket" | "escape" | "unquote" | "run" | "lift", [inner]) | ("genlet", [_, inner]),
        ) => erased(inner),
        Some(("genletrec", [_, _, make])) => sexp![erased(make)],
        Some(("with-locus", [_, body @ ..])) => sexp!["let", sexp![]; body.iter().map(erased)],
        Some(("require", _)) => sexp!["void"],
        // The commas of a quasiquote are its own.
        Some(("quasiquote", [items])) => {
            sexp!["quasiquote", sexp![; items.items().iter().map(erased_within)]]
        }
        _ => erased_within(tree),
    }
}

fn erased_within(tree: &Sexp) -> Sexp {
    match tree {
        Sexp::Atom(_) => tree.clone(),
        Sexp::List(items) => Sexp::List(items.iter().map(erased).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_annotations_go() {
        let staged = "(run (with-locus (here) (bracket (quasiquote (1 (unquote (+
            (unquote (genlet here (lift 2))) (escape (genletrec here 0 make)))))))))";
        let plain = "(let () (quasiquote (1 (unquote (+ 2 (make))))))";
        assert_eq!(erased(&Sexp::read_all(staged)[0]).to_string(), plain);
    }
}
