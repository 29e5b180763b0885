//! `--dialect paper`.

use aloe_syntax::Dialect;

use crate::expand_as;

fn error(text: &str) -> String {
    expand_as(Dialect::Paper, text).unwrap_err().message
}

#[test]
fn only_the_papers_grammar_is_accepted() {
    for (text, who) in [
        ("(let ((x 1)) x)", "let"),
        ("(+ 1 2 3)", "+"),
        ("(if true 1)", "if"),
        ("(cond (true 1) (false 2) (else 3))", "cond"),
        ("(lambda (x) 1 2)", "lambda"),
        ("((lambda (f) f) car)", "car"),
        ("1.5", "#%datum"),
        ("'a", "quote"),
    ] {
        assert_eq!(error(text), format!("{who}: not in the grammar of the paper dialect"));
    }
    assert!(error("1 2").contains("definitions, then one expression"));
    assert!(error("(define x 1)").contains("definitions, then one expression"));
}

#[test]
fn a_parameter_cannot_be_assigned() {
    assert!(error("(lambda (x) (set! x 1))").starts_with("set!: cannot assign to a parameter"));
}

#[test]
fn a_definition_sees_itself_and_those_before_it() {
    assert_eq!(error("(define (f) (g)) (define (g) 1) 1"), "g: unbound identifier");
    let mut expander = crate::expander(Dialect::Paper);
    crate::add_module(&mut expander, "(define x 1) (define x 2) x").unwrap();
    assert_eq!(expander.program().globals.len(), 2);
}

#[test]
fn a_test_must_be_a_boolean() {
    let forms = expand_as(Dialect::Paper, "(if 0 (if (< 1 2) 3 4) 5)").unwrap();
    let check = "(if (boolean? test) Void (#%wrong-type 'if datum test))";
    assert_eq!(forms, [format!("(if (let test 0 (seq {check} test)) (if (< 1 2) 3 4) 5)")]);
}
