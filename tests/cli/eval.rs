//! `eval`: what no conformance case can show.

use aloe::Aloe;

use crate::support::{aloe, feed, folder_with, run};

const BASE: &str = "(define ns (make-base-namespace))\n";

#[test]
fn a_host_and_eval_share_the_top_level_even_while_it_runs() {
    let mut aloe = Aloe::new().unwrap();
    aloe.eval::<()>("(define (step) 1) (define (total poke) (for/sum ([n 4000]) (poke n) (step)))")
        .unwrap();
    assert_eq!(aloe.eval::<i64>("(total void)").unwrap(), 4000);
    let poke = "(lambda (n) (when (= n 3000) (eval '(define (step) limit))))";
    let poke: aloe::Value = aloe.eval(poke).unwrap();
    aloe.define("limit", 2).unwrap();
    let total = aloe.eval("total").unwrap();
    assert_eq!(aloe.call::<i64>(&total, (&poke,)).unwrap(), 5000);
    assert_eq!(aloe.eval::<i64>("(eval '(set! limit 5)) (step)").unwrap(), 5);
}

#[test]
fn eval_requires_files_only_with_the_grant() {
    let folder = folder_with(&[("part.rkt", "#lang racket (provide x) (define x (first '(7)))")]);
    let program = format!("{BASE}(eval '(require \"part.rkt\") ns) (eval 'x ns)");
    feed(aloe(&["run", "-"]).current_dir(&folder), &program).gives("7\n");
    let refusal = Aloe::new().unwrap().eval::<()>(&program).unwrap_err();
    assert!(refusal.to_string().contains("not granted"), "{refusal}");
}

#[test]
fn an_error_points_at_the_call_of_eval() {
    for form in ["(car 1)", "(if)", "nope", "(#%field 1 2)"] {
        run(&[], &format!("{BASE}(define (try) (eval '{form} ns))\n(try)"))
            .exits(1)
            .says(":2:15\n");
    }
    run(&[], &format!("{BASE}(eval '(thread void) ns)")).exits(1).says("not part of Aloe");
}

#[test]
fn eval_keeps_to_the_limits() {
    let limited = |program| run(&["--engine=interp", "--max-heap=8M"], &format!("{BASE}{program}"));
    limited("(let again () (eval '(+ 1 2) ns) (again))").exits(1).says("or `eval`");
    limited("(eval (for/fold ([e 1]) ([n 99]) (list '+ e e)) ns)").exits(1).says("out of memory");
    limited("(eval (for/fold ([e 1]) ([n 21000]) (list '- e)) ns)").exits(1).says("nests past");
    for long in ["(make-string 100000)", "(string->symbol (make-string 100000))"] {
        let copies = format!("{BASE}(void (eval (list 'quote (make-list 1000 {long})) ns))");
        run(&["--max-heap=8M"], &copies).exits(1).says("out of memory");
    }
    limited("(let dive ([n 200000]) (if (= n 0) (eval '(+ 1 2) ns) (* 1 (dive (- n 1)))))")
        .gives("3\n");
}
