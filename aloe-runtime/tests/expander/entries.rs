//! The rules of a REPL.

use aloe_syntax::core::Mutability;
use aloe_syntax::{Added, Diagnostic, Dialect, Expander, Results};

use crate::expander;
use crate::outline::outline;

fn enter(expander: &mut Expander, text: &str) -> Result<Added, Diagnostic> {
    let entry = expander.read("repl", text.into())?;
    expander.add_entry(entry, Results::Return)
}

fn after(entries: &[&str]) -> Expander {
    let mut expander = expander(Dialect::Racket);
    entries.iter().for_each(|entry| drop(enter(&mut expander, entry).unwrap()));
    expander
}

#[test]
fn a_change_to_a_fixed_global_is_reported_once() {
    let mut repl = after(&["(define (f) 1) (define x 1)"]);
    let mut changes = |text| enter(&mut repl, text).unwrap().globals_changed;
    assert!(!changes("(define y (f))"));
    assert!(changes("(define (f) 2)"));
    assert!(changes("(lambda () (set! x 2))"));
    assert!(!changes("(set! x 3)"));
}

#[test]
fn a_global_stays_fixed_unless_code_could_see_two_of_its_values() {
    let mutability = |entry| {
        let repl = after(&["(define (f) 1)", entry]);
        repl.program()[repl.global("f").unwrap()].mutability
    };
    assert_eq!(mutability("(define (f) 2)"), Mutability::Fixed);
    assert_eq!(mutability("(f) (define (f) 2)"), Mutability::Assigned);
}

#[test]
fn only_a_procedure_may_use_what_is_yet_to_be_defined() {
    let mut repl = after(&["(define (f) (g))"]);
    let awaited = repl.global("g").unwrap();
    enter(&mut repl, "(define (g) 1)").unwrap();
    assert_eq!(repl.global("g"), Some(awaited));
    assert!(enter(&mut repl, "(h)").unwrap_err().message.starts_with("h: undefined;"));
}

#[test]
fn a_failed_entry_leaves_nothing_behind() {
    let mut repl = after(&["(struct p (x)) (define v 1)"]);
    let failing =
        "(define new identity) (define p 1) (define-syntax-rule (v) 1) (let ([a 1]) (if))";
    enter(&mut repl, failing).unwrap_err();
    assert_eq!(repl.global("new"), None);
    assert!(!repl.visible_names().contains(&"a".into()));
    let forms = enter(&mut repl, "(match v [(p x) x] [_ identity])").unwrap().forms;
    assert!(outline(repl.program(), forms[0]).starts_with("(define identity"));
}

#[test]
fn an_entry_assumes_nothing_of_those_to_come() {
    let mut repl = after(&["(struct p ()) (define (f #:k k) k)"]);
    let forms = enter(&mut repl, "(match (f #:k 1) [(p) 1])").unwrap().forms;
    let core = outline(repl.program(), *forms.last().unwrap());
    for general in ["#%keyword-call", "#%expect-values", "#%instance?"] {
        assert!(core.contains(general), "{core}");
    }
}
