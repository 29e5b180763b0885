//! `aloe repl` with piped input.

use aloe::cli::Configuration;

use crate::support::{Outcome, aloe, each_engine, feed, folder_with};

fn repl(flags: &[&str], input: &str) -> Outcome {
    feed(aloe(&["repl"]).args(flags), input)
}

fn repl_on(configuration: Configuration, flags: &[&str], input: &str) -> Outcome {
    feed(aloe(&["repl"]).args(configuration.flags()).args(flags), input)
}

#[test]
fn bare_aloe_prints_results_and_no_prompt() {
    let input =
        "#lang racket\n(define (twice x)\n  ; doubles\n  (* 2 x))\n(twice 4) \"a\nb\" (values 1 2)";
    feed(&mut aloe(&[]), input).gives("8\n\"a\\nb\"\n1\n2\n");
}

#[test]
fn a_redefinition_reaches_code_that_inlined_the_old_one() {
    let input = "(define step 1)
                 (define (next n) (+ n step))
                 (define (climb n times) (if (= times 0) n (climb (next n) (- times 1))))
                 (define held (let ([f climb]) (lambda () (f 0 1000))))
                 (held)
                 (define (next n) (- n step))
                 (held)
                 (define step 2.0)
                 (held)
                 (begin (set! next (lambda (n) 'assigned)) (held))";
    for configuration in Configuration::all() {
        repl_on(configuration, &[], input).gives("1000\n-1000\n-2000.0\n'assigned\n");
    }
}

#[test]
fn a_name_may_be_used_before_it_is_defined() {
    let input = "(define (f) (g))\n(f)\n(define (g) 1)\n(f)";
    for engine in each_engine() {
        repl_on(engine, &[], input).exits(0).prints("1\n").says("g: undefined");
    }
}

#[test]
fn errors_and_limits_leave_definitions_intact() {
    let limits = ["--max-stack=4M", "--max-heap=8M"];
    for (mistake, message) in [
        ("(car kept)", "car: contract violation"),
        ("(define kept (car 1))", "car: contract violation"),
        ("(define kept (lambda))", "lambda: bad syntax"),
        (")", "unexpected"),
        ("(let dive () (+ 1 (dive)))", "stack limit"),
        ("(let grow ([all '()]) (grow (cons all all)))", "heap limit"),
        (
            "(parameterize ([current-output-port (open-output-string)]) (make-vector 99999999))",
            "heap",
        ),
    ] {
        let input = format!("(define kept 42)\n{mistake}\n(map add1 (list kept))");
        for engine in each_engine() {
            repl_on(engine, &limits, &input).exits(0).prints("'(43)\n").says(message);
        }
    }
    repl(&["--timeout=1"], "(let spin () (spin))\n1").exits(0).prints("1\n").says("time limit");
}

#[test]
fn a_limit_takes_the_program_out_of_parameterize() {
    let input = "(define depth (make-parameter 0))
                 (let dive () (parameterize ([depth (+ (depth) 1)]) (dive)))
                 (depth)";
    for engine in each_engine() {
        repl_on(engine, &["--max-stack=1M"], input).prints("0\n").says("stack limit");
    }
}

#[test]
fn the_keywords_of_a_call_that_was_cut_short_reach_no_other() {
    let definitions = "(define calls (list (lambda (#:k k) k) (lambda (#:j [j 5]) j)))
                       (define (spin) ((first calls) #:k 1) (spin))";
    // The time is up in the midst of a call about one time in three.
    let input = format!("{definitions} {}", "(spin) ((second calls))".repeat(20));
    let outcome = repl(&["--engine=interp", "--timeout=0.03"], &input);
    assert!(!outcome.says("time limit").stderr.contains("given keyword"), "{}", outcome.stderr);
}

#[test]
fn an_unfinished_form_at_the_end_is_reported() {
    repl(&[], "1 (+ 2\n").prints("1\n").says("expected a `)`");
}

#[test]
fn the_program_reads_the_lines_after_its_own() {
    repl(&[], "(read-line)\nfor the program\n(+ 1 2)\n").gives("\"for the program\"\n3\n");
}

#[test]
fn exit_and_quit_end_the_session() {
    repl(&[], "1\n(exit 3)\n2").exits(3).prints("1\n");
    repl(&[], "1\n,quit\n2").gives("1\n");
}

#[test]
fn a_file_can_be_loaded_and_loaded_again() {
    let folder =
        folder_with(&[("my file.aloe", "#lang racket\n(define (f) (g))\n(define (g) 7)\n'in")]);
    let input =
        ",load my file.aloe\n(define (g) 8)\n(f)\n,load \"my file.aloe\"\n(f)\n,load absent";
    let outcome = feed(aloe(&["repl"]).current_dir(&folder), input);
    outcome.exits(0).prints("'in\n8\n'in\n7\n").says("cannot read absent: no such file");
}

#[test]
fn an_expression_can_be_timed() {
    let outcome = repl(&[], ",time (+ 1\n2)");
    assert!(outcome.prints("3\n").field("time").ends_with(" ms"));
}

#[test]
fn code_is_shown_on_every_engine_without_being_run() {
    let input = "(define (shift x) (+ x 12345))\n,code shift\n,code (exit (* 111 3))\n'alive";
    for engine in each_engine() {
        let outcome = repl_on(engine, &[], input);
        let shown = &outcome.exits(0).stdout;
        assert!(shown.contains("12345") && shown.contains("333"), "{outcome:?}");
        assert!(shown.ends_with("'alive\n"), "{outcome:?}");
    }
}

#[test]
fn the_code_of_a_lambda_is_that_of_its_body() {
    let shown = repl(&[], ",code (lambda (x) (* x 12345))").exits(0).stdout.clone();
    assert!(shown.contains("(fx* x 12345)") && shown.contains(",code --all"), "{shown}");
    let whole = repl(&[], ",tags none\n,code --all (lambda (x) (* x 2))").exits(0).stdout.clone();
    assert!(whole.contains("(primitive * x 2)") && !whole.contains("folded"), "{whole}");
}

#[test]
fn core_and_cps_show_an_expression_a_definition_or_a_name() {
    let input = ",core (unless (exit 3) (first '(1)))
                 ,core (define (twice f x) (f (+ x 1)))
                 (twice add1 1)
                 (define (twice f x) (and x (f (f x))))
                 ,cps twice
                 ,cps (twice twice 2)
                 (first '(4))";
    repl(&[], input).gives(
        "(if (exit 3) (void) (first '(1)))
(define (twice f x)
  (f (+ x 1)))
3
(define (twice f x k)
  (if x
      (f x (lambda (v)
        (f v k)))
      (k #f)))
(twice twice 2 values)
4
",
    );
}

#[test]
fn steps_share_their_values_with_every_engine() {
    let input = "(define (counter n) (lambda () (set! n (+ n 1.5)) n))
                 (define old (counter 10))
                 ,steps (define new (counter (old)))
                 (list (old) (new))
                 (define depth (make-parameter 0))
                 ,steps (parameterize ([depth 1]) (let spin () (spin)))
                 (depth)";
    for engine in each_engine() {
        let shown = repl_on(engine, &[], input).exits(0).stdout.clone();
        assert!(
            shown.contains("env    {n = 11.5}") && shown.contains("\n'(13.0 13.0)\n"),
            "{shown}"
        );
        assert!(shown.ends_with("limit of 100 steps.\n0\n"), "{shown}");
    }
}

#[test]
fn the_level_of_tags_can_be_changed_and_definitions_stay() {
    let input =
        "(define (f) (* 6 7))\n(f)\n,tags\n,code f\n,tags none\n,tags\n,code f\n(f)\n,tags x";
    let outcome = repl(&[], input);
    let (full, none) =
        outcome.says("usage: ,tags [none|local|full]").stdout.split_once("none\n").unwrap();
    assert!(full.starts_with("42\nfull\n") && full.contains("(return 42)"), "{full}");
    assert!(none.contains("(fx* 6 7)") && none.ends_with("\n42\n"), "{none}");
}

#[test]
fn commands_explain_themselves() {
    assert!(repl(&[], ",help").stdout.contains(",load FILE"));
    repl(&[], ",load\n,frobnicate").says("usage: ,load FILE").says(",frobnicate is not a command");
}

#[test]
fn a_form_of_many_lines_is_read_whole() {
    repl(&[], &format!("(length '(\n{}))\n1", "(item)\n".repeat(50_000))).gives("50000\n1\n");
}
