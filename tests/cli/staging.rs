//! What staging promises about the code that it builds.

use crate::support::{aloe, feed, run};

fn code(tags: &str, program: &str) -> String {
    let mut command = aloe(&["show", "code", "-", "--tags", tags, "--function", "f"]);
    feed(&mut command, program).exits(0).stdout.clone()
}

fn statistic(name: &str, flags: &[&str], program: &str) -> u64 {
    let backend = if cfg!(feature = "jit") { "--backend=jit" } else { "--backend=closure" };
    let outcome = run(&[&["--stats", backend], flags].concat(), program);
    outcome.exits(0).field(name).parse().unwrap()
}

fn conditionals(count: usize) -> String {
    let steps = (0..count).map(|step| format!("(if (< x {step}) (display 1) (display 2.5))"));
    format!("(define (f x) {}) (f 7)", steps.collect::<String>())
}

#[test]
fn conditionals_in_sequence_stage_to_code_of_linear_size() {
    for tags in ["none", "local", "full"] {
        let [half, whole] =
            [100, 200].map(|count| code(tags, &conditionals(count)).lines().count());
        assert!(half >= 100 && whole <= 2 * half + half / 10, "{tags}: {half} lines, then {whole}");
    }
}

#[test]
fn conditionals_that_change_a_tag_stage_to_code_of_linear_size() {
    let lines = |count| {
        let steps = (0..count).map(|step| format!("[x (if (< y {step}) (* x 0.5) (+ x 1))]"));
        let program = format!("(define (f x y) (let* ({}) x)) (f 1 9)", steps.collect::<String>());
        code("full", &program).lines().count()
    };
    let (half, whole) = (lines(100), lines(200));
    assert!(half >= 100 && whole <= 3 * half, "{half} lines, then {whole}");
}

#[test]
fn local_tags_leave_no_check_on_a_comparison_and_keep_the_one_after_car() {
    let comparison = "(define (f) (not (< 1 2))) (f)";
    assert_eq!(code("local", comparison).matches("(check ").count(), 0);
    assert!(code("none", comparison).contains("(check (fixnum? 1)"));
    let after_car = code("local", "(define (f) (+ 1 (car (cons 2 3)))) (f)");
    assert!(after_car.contains("(check (fixnum? ") && !after_car.contains("(check (pair? "));
}

/// Each program goes `N` times round a loop.
#[test]
fn abstractions_allocate_nothing_in_a_loop() {
    for program in [
        "(do ([i 0 (+ i 1)] [x 1e300 (* x 0.999999)]) ((= i N) (< x 1e300)))",
        "(define (hypot x y) (if (< x 0.0) (hypot (- x) y) (sqrt (+ (* x x) (* y y)))))
         (for/sum ([i (in-range N)]) (hypot (- 0.5 i) 2.0))",
        "(define (split n depth)
           (cond [(= depth 0) (values n 1)]
                 [else (let-values ([(a b) (split n (- depth 1))]) (values b a))]))
         (for/sum ([i (in-range N)]) (let-values ([(a b) (split i 5)]) (- a b)))",
        "(define (f n) (foldl (lambda (item sum) (+ sum (* n item))) 0 '(1 2 3)))
         (for/sum ([i (in-range N)]) (f i))",
    ] {
        let bytes = |rounds| statistic("bytes allocated", &[], &program.replace('N', rounds));
        assert_eq!(bytes("1000"), bytes("20000"), "{program}");
    }
}

#[test]
fn a_function_that_never_runs_is_never_staged() {
    let unused = (0..50).map(|n| format!("(define (unused{n} x) (list x (unused{n} x)))"));
    let program = format!("{} (display 1)", unused.collect::<String>());
    assert_eq!(statistic("versions staged", &[], &program), 1);
}

#[test]
fn a_tag_that_keeps_changing_does_not_thrash() {
    let program = "(define numbers (vector 1 2.5 (expt 10 30) 1/2))
        (do ([i 0 (+ i 1)] [sum 0 (+ sum (sgn (* 2 (vector-ref numbers (modulo i 4)))))]) ((= i N) sum))";
    let staged = |rounds| statistic("versions staged", &[], &program.replace('N', rounds));
    assert_eq!(staged("100"), staged("10000"));
    assert!(statistic("guards failed", &[], &program.replace('N', "100")) > 0);
}

#[test]
fn full_tags_execute_far_fewer_checks() {
    let program = include_str!("../../examples/test.aloe");
    let [none, local, full] =
        ["none", "local", "full"].map(|tags| statistic("tag checks", &["--tags", tags], program));
    assert!(none > local && local > 2 * full, "{none}, {local}, {full}");
}

#[test]
fn a_loop_polls_unless_every_path_steps_along_a_vector() {
    let polls = |step: &str| {
        let program = format!(
            "(define (f v) (let loop ([i 0]) (if (= (vector-ref v i) 0) i {step})))
             (f (vector 1 0))"
        );
        code("full", &program).split_once("(loop (").unwrap().1.contains("(poll)")
    };
    assert!(!polls("(loop (+ i 1))"));
    assert!(polls("(if (odd? i) (loop (- i 1)) (loop (+ i 1)))"));
    assert!(polls("(begin (vector-set! v 0 (* 1e100 (+ i 0.5))) (loop (+ i 1)))"));
    // One arm shows that the step is positive, which says nothing of the other.
    let endless = "(define (walk v)
           (let loop ([i 0])
             (let* ([step (bitwise-and (vector-ref v i) 1)] [next (+ i step)])
               (if (> step 0) (loop (+ i step)) (loop next)))))
         (walk (vector 1 1 0))";
    feed(&mut aloe(&["show", "code", "-", "--timeout=0.2"]), endless).says("time limit");
}

#[test]
fn a_long_procedure_is_staged_a_bounded_number_of_times() {
    let staged = |tags: &str, count: usize| {
        let steps = (0..count).map(|i| {
            format!(
                "[x (if (< (vector-ref v {}) 3) (+ x 1) (- x (vector-ref v {})))]",
                i % 7,
                i % 5
            )
        });
        let program = format!(
            "(define (f v x) (let* ({}) x))
             (for ([i 128]) (f (build-vector 7 (λ (j) (if (bitwise-bit-set? i j) 4.5 j))) i))",
            steps.collect::<String>()
        );
        statistic("versions staged", &["--tags", tags], &program)
    };
    for (tags, most) in [("local", 20), ("full", 120)] {
        let versions = staged(tags, 400);
        assert!(versions <= most, "{tags}: {versions}");
    }
}

#[test]
fn variables_that_are_all_live_at_once_stage_to_code_of_linear_size() {
    let size = |count: usize| {
        let bindings = (0..count).map(|n| format!("[x{n} (cons y {n})]")).collect::<String>();
        let uses = (0..count).map(|n| format!("(set-car! x{n} 0)")).collect::<String>();
        let program = format!("(define (f y) (let* ({bindings}) {uses})) (f 1)");
        let mut command = aloe(&["show", "code", "--all", "-", "--function", "f"]);
        feed(&mut command, program).exits(0).stdout.split_whitespace().count()
    };
    let (part, whole) = (size(600), size(4800));
    assert!(whole <= 8 * part + part / 4, "{part} words, then {whole}");
}

#[test]
fn a_lambda_that_is_given_to_a_combinator_is_not_a_closure_of_its_own() {
    let program = "(define (then f g) (lambda (x) (g (f x))))
                   (define (f n) (then (lambda (x) (+ x n)) (lambda (y) (* y n))))
                   (map f '(1 2))";
    assert_eq!(code("full", program).matches("(closure ").count(), 1);
    let core = feed(&mut aloe(&["show", "core", "-"]), program).exits(0).stdout.clone();
    assert!(core.contains("(then "), "{core}");
}
