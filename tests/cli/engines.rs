//! What every engine owes a program besides the right output.

use aloe::Backend;
use aloe::cli::Configuration;

use crate::support::{each_engine, run_on};

#[test]
fn recursion_goes_a_million_deep_and_ten_million_in_the_jit() {
    for configuration in Configuration::all() {
        let in_jit = matches!(configuration.staging, Some((Backend::Jit, _)));
        let depth = if in_jit { 10_000_000 } else { 1_000_000 };
        let program = format!(
            "(define (count n) (if (= n 0) '() (cons n (count (- n 1))))) (length (count {depth}))"
        );
        run_on(configuration, &[], &program).gives(&format!("{depth}\n"));
    }
}

#[test]
fn an_error_unwinds_from_a_million_calls_deep() {
    let program = "(define (dive n) (if (= n 0) (raise 'bottom) (+ 1 (dive (- n 1)))))
                   (with-handlers ([symbol? values]) (dive 1000000))";
    each_engine().for_each(|engine| _ = run_on(engine, &[], program).gives("'bottom\n"));
}

#[test]
fn tail_calls_take_no_space() {
    let program = "(define (ping n) (cond [(= n 0) 'done] [else (let ([m (- n 1)]) (pong m 1 2))]))
                   (define (pong n . rest) (and rest (begin n (apply ping (list n)))))
                   (ping 200000)";
    for configuration in Configuration::all() {
        run_on(configuration, &["--max-stack=256K"], program).gives("'done\n");
    }
}

/// The lines of the program that an error's report points at, in order.
fn lines_blamed(report: &str) -> Vec<u32> {
    report
        .split("stdin:")
        .skip(1)
        .map(|rest| rest.split(':').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn every_configuration_gives_the_same_chain_of_calls() {
    let cases: [(&str, &[u32]); 10] = [
        // The tail call on line 2 leaves no trace.
        (
            "(define (inner x) (car x))
             (define (tail x) (inner x))
             (define (outer x) (+ 1 (tail x)))
             (outer 5)",
            &[1, 3, 4],
        ),
        ("(define (f g) (+ 1 (g)))\n(f 5)", &[1, 2]),
        ("(define (f g) (g 1 2))\n(f car)", &[1, 2]),
        ("(define (f) later)\n(f)\n(define later 1)", &[1, 2]),
        ("(define (f x) (car x))\n(define (g) (+ 1 (apply f '(1))))\n(g)", &[1, 2, 3]),
        // An error in the library points at the user's call.
        ("(define (f items) (map add1 items))\n(f 5)", &[1, 2]),
        // A handled error leaves nothing behind.
        ("(with-handlers ([void void]) (car 1))\n(cdr 2)", &[2]),
        // An error passes through an escape's catch, around which calls are inlined.
        (
            "(define (hide x) (car (vector->list (vector x))))
             (define (f g) (let/ec k
               (+ 1 (g 1) (g 2) (apply k '(0)))))
             (f (hide (lambda (x) (if (= x 2) (car x) x))))",
            &[4, 3, 2, 4],
        ),
        // Two arms reach one local procedure, by way of different calls.
        (
            "(define (left f x) (f x)) (define (right f x) (f x))
             (define (pick c x) (+ 1 (let ([f (lambda (y) (car y))])
               (if c (left f x)
                     (right f x)))))
             (map pick '(#t #f) '((1) 2))",
            &[2, 4, 5],
        ),
        (
            "(define (pick c x) (+ 1 (let* ([f (lambda (y) (car y))] [g (lambda () (f x))]
                                            [h (lambda () (f x))])
               (if c (g)
                     (h)))))
             (map pick '(#t #f) '((1) 2))",
            &[1, 4, 5],
        ),
    ];
    for (program, lines) in cases {
        let all =
            Configuration::all().into_iter().chain([0, 1].map(Configuration::compiling_after));
        let reports = all.map(|it| (it, run_on(it, &[], program)));
        let reports: Vec<_> = reports.collect();
        assert_eq!(lines_blamed(&reports[0].1.stderr), lines, "{}", reports[0].1.stderr);
        for (configuration, report) in &reports {
            assert_eq!(report.exits(1).stderr, reports[0].1.stderr, "{configuration}");
        }
    }
}

#[test]
fn a_limit_has_a_place_where_none_of_the_programs_calls_is_near() {
    for engine in each_engine() {
        for (limit, program) in [
            ("--max-heap=4M", "1\n(let grow ([all '()]) (grow (cons 1 all)))"),
            ("--max-stack=64K", "1\n((apply compose (make-list 100000 add1)) 0)"),
        ] {
            let report = run_on(engine, &[limit], program).exits(1).stderr.clone();
            assert_eq!(lines_blamed(&report).first(), Some(&2), "{engine}: {report}");
        }
    }
}

#[test]
fn a_long_chain_of_calls_says_that_it_was_cut() {
    let dive = "(define (dive n) (if (= n 0) (car n) (+ 1 (dive (- n 1)))))";
    for engine in each_engine() {
        run_on(engine, &[], &format!("{dive} (dive 1000)")).says("not recorded");
        let short = run_on(engine, &[], &format!("{dive} (dive 10)"));
        assert!(!short.says("(10 times)").stderr.contains("not recorded"));
    }
}

#[test]
fn a_limit_points_at_its_own_place_and_not_at_a_handled_error() {
    let program = "(with-handlers ([void void]) (car 1))\n(make-vector 1000000000000)";
    for engine in each_engine() {
        assert_eq!(lines_blamed(&run_on(engine, &[], program).exits(1).stderr), [2], "{engine}");
    }
}

#[test]
fn a_procedure_in_pieces_keeps_its_chain_of_calls_and_its_tail_calls() {
    let padding = "(set! n (+ n 0)) ".repeat(700);
    let program = format!(
        "(define (fail x) (car x))
         (define (spin n) {padding} (if (= n 0) (+ 1 (begin {padding}
           (fail n)))
           (spin (- n 1))))
         (spin 300)"
    );
    for engine in each_engine() {
        let report = run_on(engine, &["--max-stack=64K"], &program).exits(1).stderr.clone();
        assert_eq!(lines_blamed(&report), [1, 3, 5], "{engine}: {report}");
    }
}

/// Each makes several times the heap limit in garbage, with no call that starts meanwhile.
#[test]
fn garbage_is_collected_where_no_call_starts() {
    let returning = |garbage: &str| {
        format!(
            "(define sink (box 0))
             (define (spill x) (set-box! sink (make-vector 1000 x)) (if (eq? x sink) (spill 0) x))
             (define (dive n) (if (= n 0) 0 (let ([x (dive (- n 1))]) {garbage})))
             (dive 4000)"
        )
    };
    let programs = [
        returning("(set-box! sink (make-vector 1000 x)) x"),
        returning(&format!("(set-box! sink (vector {})) x", "x ".repeat(1000))),
        returning("(spill x)"),
        returning("(if (eqv? n 4000) 0 (apply make-vector (list 1000 0)))"),
        "(define sink (box 0))
         (define (dive n)
           (if (= n 0)
               (raise 0)
               (dynamic-wind void (λ () (dive (- n 1))) (λ () (set-box! sink (make-vector 1000 n))))))
         (with-handlers ([number? values]) (dive 4000))"
            .to_owned(),
        format!("(let () {} 0)", "(make-vector 200000 0)".repeat(20)),
        format!("{} 0", "(void (make-vector 200000 0))".repeat(20)),
    ];
    for engine in each_engine() {
        for program in &programs {
            run_on(engine, &["--max-heap=4M"], program).gives("0\n");
        }
    }
}
