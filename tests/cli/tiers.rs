//! With no `--backend`, a program starts in an interpreter, and only what is hot is compiled.

use aloe::cli::Configuration;

use crate::support::{run, run_on};

fn versions(flags: &[&str], program: &str) -> u64 {
    run(&[&["--stats"], flags].concat(), program).exits(0).field("versions staged").parse().unwrap()
}

#[test]
fn a_short_program_is_not_staged_unless_a_backend_or_a_lower_level_is_named() {
    let program = "(printf \"~a\" (sort (for/list ([n 20]) (modulo (* n 7) 20)) <))";
    assert_eq!(versions(&[], program), 0);
    for flag in ["--backend=closure", "--tags=local", "--compile-after=2"] {
        assert!(versions(&[flag], program) > 0, "{flag}");
    }
}

#[test]
fn a_running_loop_moves_to_generated_code() {
    // Only generated code keeps so large a float out of the heap.
    let bytes = |rounds: &str| {
        let program = format!("(do ([i 0 (+ i 1)] [x 1e100 (* x 0.999999)]) ((= i {rounds}) i))");
        run(&["--stats"], &program).exits(0).field("bytes allocated").parse::<u64>().unwrap()
    };
    assert!(bytes("10") < bytes("2000"));
    assert_eq!(bytes("2000"), bytes("20000"));
}

#[test]
#[cfg(feature = "jit")]
fn what_hot_code_calls_only_once_is_not_compiled() {
    let procedures = (0..50).map(|n| format!("(lambda (x) (+ x {n}))")).collect::<String>();
    let program = format!(
        "(define (call-each procedures x)
           (if (null? procedures) x (call-each (cdr procedures) ((car procedures) x))))
         (call-each (append (make-list 3000 (lambda (x) x)) (list {procedures})) 0)"
    );
    assert!((1..10).contains(&versions(&[], &program)));
}

#[test]
fn tail_calls_between_the_tiers_take_no_space() {
    // Each of the many is called too seldom to be compiled, and the hub so often that it is.
    let spokes = (0..100).map(|n| format!("(lambda (n) (hub (- n 1) {n}))")).collect::<String>();
    let program = format!(
        "(define spokes (vector {spokes}))
         (define (hub n from) (if (= n 0) 'done ((vector-ref spokes (modulo n 100)) n)))
         (hub 40000 0)"
    );
    run(&["--max-stack=256K"], &program).gives("'done\n");
}

/// The two take turns many times over, each with values that it needs after the other has collected.
#[test]
fn each_tier_keeps_its_roots_and_its_handlers_while_the_other_runs() {
    let cold = |n| {
        format!(
            "(lambda (rest x) (let ([mine (list {n} x)])
               (cons mine (with-handlers ([(λ (e) (eqv? e {n})) list]) (hot rest (* x 1e10))))))"
        )
    };
    let program = format!(
        "(define (hot procedures x)
           (let ([mine (vector x)])
             (cond [(null? procedures) (if (> x 1.0) (raise 20) '())]
                   [else (let ([rest ((car procedures) (cdr procedures) x)]) (cons mine rest))])))
         (for ([i 50]) (hot (list (λ (rest x) rest)) 0.5) (hot '() 0.5))
         (hot (list {}) 1.5)",
        (0..25).map(cold).collect::<String>()
    );
    let expected = run(&["--engine=interp"], &program).exits(0).stdout.clone();
    for calls in [0, 1, 8, 40] {
        run_on(Configuration::compiling_after(calls), &["--collect=always"], &program)
            .gives(&expected);
    }
}

#[test]
fn what_the_first_tier_saw_spares_generated_code_its_wrong_guesses() {
    let program = "(define numbers (vector 1 2.5))
         (define steps (vector (λ (x) (+ x 1)) (λ (x) (* x 2)) (λ (x) (- x 3))))
         (define (f i sum)
           (if (= i 6000)
               sum
               (f (+ i 1) (+ sum ((vector-ref steps (modulo i 3)) (vector-ref numbers (modulo i 2)))))))
         (f 0 0.0)";
    let failed = |flags| run(flags, program).prints("10000.0\n").field("guards failed").to_owned();
    assert_eq!(failed(&["--stats"]), "0");
    assert_ne!(failed(&["--stats", "--backend=closure"]), "0");
}

#[test]
fn a_recursion_that_fills_the_stack_moves_to_generated_code_early() {
    let program = "(define (count n) (if (= n 0) 0 (+ 1 (count (- n 1))))) (count 3000)";
    run(&["--max-stack=256K"], program).gives("3000\n");
    let unused = format!("(let* ({}) x)", "[x (list n)]".repeat(100));
    let large =
        format!("(define (f n) (cond [(< n 0) {unused}] [(= n 0) 0] [else (+ 1 (f (- n 1)))]))");
    run(&["--max-stack=1M"], &format!("{large} (f 900)")).gives("900\n");
}

#[test]
fn a_lambda_with_no_free_variables_is_one_object_in_both_tiers() {
    let program = "(define (make) (lambda (x) x))
                   (define first (make))
                   (for/and ([i 5000]) (eq? first (make)))";
    run(&[], program).gives("#t\n");
}

#[test]
fn a_cold_frame_does_not_keep_its_dead_variables() {
    let walk = "(define (from n) (stream-cons n (from (+ n 1))))
                (define (walk s n) (if (= n 0) (stream-first s) (walk (stream-rest s) (- n 1))))";
    for program in [
        format!("{walk} (define (f s) (if s (- (walk s 100000) 100000) s)) (f (from 0))"),
        format!("{walk} (define (f s) (lambda () (* 0 (walk s 100000)))) ((f (from 0)))"),
        format!("{walk} (define (f s n) (lambda () (- (walk s n) n))) ((f (from 0) 100000))"),
        "(define (f n) (let ([v (make-vector 9999 0)]) (if (= n 0) 0 (+ (vector-ref v 0) (f (- n 1))))))
         (f 200)"
            .to_owned(),
        format!("(let* ([v 0] {}) 0)", "[v (make-vector 99999 (if v 0 1))]".repeat(20)),
    ] {
        run(&["--max-heap=4M"], &program).gives("0\n");
    }
}
