//! The Core that engines are promised.

use crate::{expand, last_form};

#[test]
fn definitions_split_into_the_smallest_cycles() {
    assert_eq!(
        last_form(
            "(let () (define (a) (b)) (define (b) (c) (d)) (define (c) (b)) (define (d) 1) a)"
        ),
        "(let d (lambda () 1) (letrec b (lambda () (seq (c) (d))) c (lambda () (b)) \
         (let a (lambda () (b)) a)))"
    );
}

#[test]
fn only_a_variable_that_can_be_read_early_is_checked() {
    assert_eq!(
        last_form("(let () (define (f) x) (define x 1) (f))"),
        "(let x 1 (let f (lambda () x) (f)))"
    );
    assert_eq!(
        last_form("(let () (define (f) x) (define x (f)) 2)"),
        "(let x! Undefined (let f (lambda () (#%defined x 'x)) (seq (set! x (f)) 2)))"
    );
}

#[test]
fn loops_are_one_recursive_procedure() {
    let expected = "(letrec loop (lambda (i) (if i 1 (loop 2))) (loop 0))";
    assert_eq!(last_form("(let loop ([i 0]) (if i 1 (loop 2)))"), expected);
    assert_eq!(last_form("(do ([i 0 2]) (i 1))"), expected);
    assert_eq!(
        expand("(for ([i (in-range 9)]) (display i))").unwrap(),
        ["(let operand 9 (letrec loop (lambda (position) (if (< position operand) \
          (let i position (seq (display i) (loop (+ position 1)))) Void)) (loop 0)))"]
    );
}

#[test]
fn calls_are_as_direct_as_their_counts_allow() {
    assert_eq!(last_form("((lambda (x y) (cons x y)) 1 2)"), "(let x 1 (let y 2 (cons x y)))");
    assert_eq!(last_form("(car 1 2)"), "(<car> 1 2)");
}

#[test]
fn only_the_library_that_is_reached_is_there() {
    assert_eq!(expand("(car '(1))").unwrap().len(), 1);
    let forms = expand("identity").unwrap();
    assert!(matches!(&forms[..], [definition, _] if definition.starts_with("(define identity")));
}

#[test]
fn results_are_counted_only_where_there_may_be_many() {
    let callers = "(define (one) 1) (define (also-one) (one)) (define (via) (two)) \
                   (lambda (f) (list (also-one) (via) (f)))";
    assert_eq!(
        last_form(&format!("(define (two) (values 1 2)) {callers}")),
        "(lambda (f) (list (also-one) (#%expect-values (via) 1) (#%expect-values (f) 1)))"
    );
    assert_eq!(
        last_form(&format!("(define (two) 2) {callers}")),
        "(lambda (f) (list (also-one) (via) (f)))"
    );
}

#[test]
fn keywords_cost_nothing_unless_the_callee_may_change() {
    let definition = "(define (f #:a [a 1] #:b b) a)";
    assert_eq!(
        last_form(&format!("{definition} (f #:b 2)")),
        "(let argument 2 (f Absent argument))"
    );
    assert!(last_form(&format!("{definition} (set! f f) (f #:b 2)")).contains("#%keyword-call"));
}

#[test]
fn a_struct_without_subtypes_is_tested_exactly() {
    let test = "(lambda (v) (match v [(p) 1] [_ 2]))";
    let expected =
        |test| format!("(lambda (v) (let subject v (if ({test} subject struct:p) 1 2)))");
    assert_eq!(last_form(&format!("(struct p ()) {test}")), expected("#%exactly?"));
    assert_eq!(
        last_form(&format!("(struct p ()) (struct q p ()) {test}")),
        expected("#%instance?")
    );
}

#[test]
fn a_call_into_the_library_keeps_its_frame_unless_loops_need_it() {
    assert_eq!(last_form("(lambda (f) (map f f))"), "(lambda (f) (let result (map f f) result))");
    assert_eq!(last_form("(lambda (f) (apply f f))"), "(lambda (f) (apply f f))");
    assert_eq!(
        last_form("(struct p (x)) (lambda (v) (p-x v))"),
        "(lambda (v) (let result (p-x v) result))"
    );
}

#[test]
fn an_unbound_name_gets_help() {
    for (text, help) in [
        ("(let ([counter 1]) countre)", Some("did you mean `counter`?")),
        ("(dispaly 1)", Some("did you mean `display`?")),
        ("(set! lenght 1)", Some("did you mean `length`?")),
        ("(list “a”)", Some("“ is a curly quote, as pasted from a document; type \" instead")),
        ("frobnicate", None),
    ] {
        assert_eq!(expand(text).unwrap_err().help.as_deref(), help);
    }
}

#[test]
fn what_aloe_lacks_is_refused_by_name() {
    for text in [
        "(class object%)",
        "(thread void)",
        "(require racket/class)",
        "(define-syntax (m stx) stx)",
        "(define-syntax m (lambda (stx) stx))",
        "(struct p (x) #:sealed)",
    ] {
        assert!(
            expand(text).unwrap_err().message.contains("is Racket's and not part of Aloe"),
            "{text}"
        );
    }
}

#[test]
fn private_names_are_out_of_reach() {
    for name in ["#%field", "#%map", "#%apply", "#%absent"] {
        assert_eq!(expand(name).unwrap_err().message, format!("{name}: unbound identifier"));
    }
}

/// Each row is a program, and the first line of what Racket 8.7 says of it.
#[test]
fn syntax_errors_are_worded_as_rackets() {
    for row in include_str!("syntax-errors.tsv").lines() {
        let (text, expected) = row.split_once('\t').unwrap();
        assert_eq!(expand(text).unwrap_err().message.lines().next(), Some(expected), "{text}");
    }
}
