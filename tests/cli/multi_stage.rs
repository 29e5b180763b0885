//! `aloe/stage`: what no conformance case can show.

use aloe::Aloe;

use crate::support::{Outcome, aloe, each_engine, feed, run, run_on};

const REQUIRE: &str = "(require aloe/stage)\n";
const NEST: &str = "(define (nest depth wrap code) (for/fold ([c code]) ([n depth]) (wrap c)))\n";
const INTERP: &str = "--engine=interp";

fn staged(flags: &[&str], program: &str) -> Outcome {
    run(flags, &format!("{REQUIRE}{program}"))
}

#[test]
fn the_manuals_program_prints_what_it_says() {
    let mut blocks = include_str!("../../docs/staging.md").split("```").skip(1).step_by(2);
    let mut next = |language| blocks.next().unwrap().strip_prefix(language).unwrap();
    run(&[], next("racket\n")).gives(next("text\n"));
}

#[test]
fn printed_code_reads_back_as_the_same_program() {
    const SHOW: &str = "(define (show code) (run code))";
    let case = include_str!("../conformance/staging/reads-back.aloe");
    let printing = case.replace(SHOW, r#"(define (show code) (printf "(run ~s)\n" code))"#);
    let printed = run(&[INTERP], &printing).exits(0).stdout.clone();
    let definitions = case.split_once(SHOW).unwrap().0;
    run(&[INTERP], &format!("{definitions}{printed}"))
        .gives(include_str!("../conformance/staging/reads-back.out"));
}

#[test]
fn code_prints_as_it_was_written_with_distinct_names() {
    let program =
        "(define (twice c) (bracket (let ([y ,c]) (cond [(< y 0) (- y)] [else (+ y y)]))))
        (bracket (lambda (y) ,(with-locus (here) (twice (genlet here (twice (bracket y)))))))
        (list (lift '(1 \"a\")) (lift twice) (lift (const 1)) (lift (lift car)))";
    staged(&[], program).gives(
        "\
(bracket
  (lambda (y)
    (let ([t (let ([y.1 y])
               (cond
                 [(< y.1 0) (- y.1)]
                 [else (+ y.1 y.1)]))])
      (let ([y.2 t])
        (cond
          [(< y.2 0) (- y.2)]
          [else (+ y.2 y.2)])))))
(list (bracket '(1 \"a\")) (bracket twice) (bracket #<procedure:const>) (bracket (bracket car)))
",
    );
}

#[test]
fn a_form_that_quotes_its_operands_prints_them_as_code() {
    let program = "(require rackunit)
        (define (same c) (bracket (lambda (x) (check-eq? 'x x ,c))))
        (bracket (lambda (x) ,(same (bracket x))))";
    staged(&[], program).gives("(bracket (lambda (x) (lambda (x.1) (check-eq? 'x x.1 x))))\n");
}

#[test]
fn code_that_holds_itself_or_is_huge_can_be_shown() {
    let cyclic = "(let ([b (box 0)]) (set-box! b (bracket b)) (unbox b))";
    assert!(staged(&[], cyclic).exits(0).stdout.contains("#<code>"));
    let huge = format!("{NEST}(define huge (nest 200 (lambda (c) (bracket (+ ,c ,c))) (lift 1)))");
    staged(&[], &format!("{huge} (car huge)")).exits(1).says("given: #<code>");
    staged(&[], &format!("{huge} huge")).exits(1).says("out of memory");
    staged(&[], &format!("{huge} (run huge)")).exits(1).says("out of memory");
}

#[test]
fn an_error_in_generated_code_points_at_its_bracket() {
    let program = format!(
        "{REQUIRE}(define (head c) (bracket (car ,c)))\n\
         (define f (run (bracket (lambda (x) (+ 1 ,(head (bracket x)))))))\n\
         (+ 1 (f 5))"
    );
    for configuration in each_engine() {
        let outcome = run_on(configuration, &[], &program);
        outcome.exits(1).says("car: contract violation").says(":2:27\n").says(":4:6: (f 5)");
    }
}

#[test]
fn a_long_literal_counts_each_time_that_it_is_spliced() {
    let long = format!("(bracket '({:?}))", "a".repeat(100_000));
    let program =
        format!("{NEST}(void (run (nest 10 (lambda (c) (bracket (cons ,c ,c))) {long})))");
    staged(&["--max-heap=8M"], &program).exits(1).says("out of memory");
}

#[test]
fn common_slips_get_help() {
    let slips = [
        ("(bracket (lambda (h) (list ,h)))", "drop the comma"),
        ("(bracket (let loop ([n 1]) ,(loop 0)))", "drop the comma"),
        ("(run (with-locus (here) (bracket (genlet here 1))))", "needs a comma"),
        ("((bracket car) 1)", "`run` gives"),
    ];
    slips.into_iter().for_each(|(slip, help)| _ = staged(&[], slip).exits(1).says(help));
    run(&[], "(bracket 1)").exits(1).says("help: `(require aloe/stage)`");
}

#[test]
fn open_code_shows_its_binder_and_its_use() {
    let leak =
        "(define c #f)\n(void (bracket (let ([x 1])\n,(begin (set! c (bracket x)) c))))\n(run c)";
    staged(&[], leak).exits(1).says(":3:16: (let ([x 1])\n  used at: ").says(":4:26: x\n");
    let inserted = "(define c #f)\n(void (with-locus (here) (set! c (genlet here (lift 1))) c))
(run (bracket (+ 1 ,c)))";
    staged(&[], inserted).exits(1).says(":3:7: (with-locus (here)").says(":4:20: ,c\n");
}

#[test]
fn deep_code_is_printed_run_and_collected_on_a_small_stack() {
    let program = format!(
        "{REQUIRE}{NEST}(define deep (nest 10000 (lambda (c) (bracket (- ,c))) (lift 1)))
         (collect-garbage)
         (length (string-split (~a deep) \"-\"))
         (procedure? (run (bracket (lambda () ,deep))))
         (run deep)"
    );
    run(&[INTERP], &program).gives("10001\n#t\n1\n");
    run(&[INTERP, "--max-stack=256K"], &program).prints("10001\n#t\n").says("recursion too deep");
}

#[test]
fn a_locus_takes_more_bindings_than_a_record_has_fields() {
    let chain = "(nest 33000 (lambda (c) (genlet here (bracket (add1 ,c)))) (lift 0))";
    staged(&[INTERP], &format!("{NEST}(run (with-locus (here) {chain}))")).gives("33000\n");
}

#[test]
fn code_that_is_run_counts_against_the_heap_and_other_code_is_freed() {
    let flags = [INTERP, "--max-heap=4M"];
    staged(&flags, "(for ([n 200000]) (bracket (+ n n)))").gives("");
    let endless = staged(&flags, "(for ([n (in-naturals)]) (run (bracket (+ n n))))");
    endless.exits(1).says("out of memory").says("is code from `run`");
}

#[test]
fn the_names_are_a_programs_own_until_it_requires_them() {
    run(&[], "(lift 1)").exits(1).says("lift: unbound identifier");
    let mut aloe = Aloe::new().unwrap();
    aloe.eval::<()>("(define (start) (run 1))").unwrap();
    assert_eq!(aloe.eval::<i64>("(define (run n) (+ n 1)) (start)").unwrap(), 2);
}

#[test]
fn code_outlives_its_entry_and_sees_later_definitions() {
    let mut aloe = Aloe::new().unwrap();
    aloe.eval::<()>("(require aloe/stage) (define (step n) (+ n 1))").unwrap();
    let code: aloe::Value = aloe.eval("(bracket (lambda (n) (step (step n))))").unwrap();
    let run = aloe.eval("run").unwrap();
    let twice = aloe.call(&run, (&code,)).unwrap();
    assert_eq!(aloe.call::<i64>(&twice, (1,)).unwrap(), 3);
    assert!(aloe.eval::<()>("(bracket (lambda (x) ,x))").is_err());
    aloe.eval::<()>("(define (step n) (* n 10))").unwrap();
    assert_eq!(aloe.call::<i64>(&twice, (1,)).unwrap(), 100);
    let refusal = aloe.eval::<()>("(run (bracket (open-input-file \"x\")))").unwrap_err();
    assert!(refusal.to_string().contains("not granted"), "{refusal}");
}

#[test]
fn the_views_show_brackets_and_generated_code() {
    let program = format!(
        "{REQUIRE}(define (half x) (/ x 2.0))
         (define (scale k) (bracket (let () (define (scaled x) ,(bracket (* k (half x)))) scaled)))
         (define f (run (scale 3.5)))
         (for/sum ([n 5000]) (f 1.0))"
    );
    let view =
        |args: &[&str]| feed(aloe(&["show"]).args(args).arg("-"), &program).exits(0).stdout.clone();
    assert!(view(&["core"]).contains(",(bracket (* k (half x)))"));
    assert!(view(&["cps"]).contains("will not run"));
    assert!(view(&["steps", "--limit=400"]).contains("eval   (half x)"));
    let code = view(&["code", "--function=scaled"]);
    assert!(code.contains(" 1.75)") && !code.contains("(half"), "{code}");
}
