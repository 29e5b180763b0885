//! What no conformance case can show of continuations: who pays for them, the REPL, and errors.

use std::fs;
use std::path::{Path, PathBuf};

use aloe::cli::Configuration;

use crate::support::{aloe, each_engine, feed, run, run_on};

fn core_of(program: &str) -> String {
    feed(&mut aloe(&["show", "core", "-"]), program).exits(0).stdout.clone()
}

#[test]
fn a_local_escape_is_a_jump() {
    for program in [
        "(define (f xs) (let/ec return (for ([x xs]) (when x (return x))) #f))",
        "(define (f n) (call/cc (lambda (k) (when (< n 3) (k 3)) n)))",
        "(define (f) (let/ec a (for ([i 9]) (let/ec b (if (odd? i) (b) (a i))))))",
    ] {
        assert!(!core_of(program).contains("continuation"), "{program}");
    }
}

#[test]
fn only_a_program_that_may_reenter_is_converted() {
    let walk = "(define (walk t f) (when (pair? t) (f (car t)) (walk (cdr t) f))) (define s #f)";
    let is_converted = |body: &str| {
        let program = format!("{walk} (define (g xs) (list (let/cc k {body})))");
        core_of(&program).contains("#%push-frame!")
    };
    for escaping in [
        "(walk xs (lambda (x) (k x)))",
        "(for-each k xs)",
        "(map (lambda (x y) (k x)) xs xs)",
        "(sort xs (lambda (a b) (k a)))",
        "(with-handlers ([void k]) (walk xs raise))",
        "(let/ec e (set! s e) (walk xs k))",
    ] {
        assert!(!is_converted(escaping), "{escaping}");
    }
    for leaking in
        ["k", "(set! s k)", "(s k)", "(list (lambda () (k 1)))", "(k k)", "(map box (list k))"]
    {
        assert!(is_converted(leaking), "{leaking}");
    }
}

/// The library must mean the same once it is converted, and most of it has no twin.
#[test]
fn conversion_changes_nothing_in_a_program_that_captures_nothing() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance/library");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let succeeds = |path: &PathBuf| {
        path.extension() == Some("aloe".as_ref()) && !path.with_extension("err").exists()
    };
    let cases: Vec<_> = paths.filter(succeeds).collect();
    assert!(cases.len() >= 10);
    for case in cases {
        let unused = "(define (unused) (call-with-composable-continuation values))";
        let program = format!("{}\n{unused}", fs::read_to_string(&case).unwrap());
        let expected = fs::read_to_string(case.with_extension("out")).unwrap();
        assert_eq!(run(&[], &program).exits(0).stdout, expected, "{}", case.display());
    }
}

/// The answers are those of `racket -i`.
#[test]
fn the_repl_converts_what_it_already_has() {
    let input = "(define (adder n) (lambda (f) (+ n (f) n)))
                 (define add (adder 10))
                 (define p (make-parameter 0))
                 (define (each f) (parameterize ([p 5]) (map (lambda (x) (+ (f x) (p))) '(1 2))))
                 (list (add (lambda () 1)) (each -))
                 (define k #f)
                 (define (mark [x 0]) (let/cc c (set! k c) x))
                 (add mark)
                 (k 3)
                 (define x (each mark))
                 (define (get) x)
                 (get)
                 (k 7)
                 (get)";
    for configuration in Configuration::all() {
        feed(aloe(&["repl"]).args(configuration.flags()), input)
            .gives("'(21 (4 3))\n20\n23\n'(6 7)\n'(6 12)\n");
    }
}

#[test]
fn an_error_lists_the_calls_that_were_captured() {
    let program = |mark: &str| {
        format!(
            "(define s #f) (define (mark) {mark})
             (define (inner f) (+ (f) (car 0)))
             (define (middle f) (list (if f (inner f) 0)))
             (define (outer f) (with-handlers ([string? void]) (vector (middle f))))
             (outer mark)"
        )
    };
    for configuration in each_engine() {
        let [plain, captured] = ["0", "(let/cc k (set! s k) 0)"]
            .map(|mark| run_on(configuration, &[], &program(mark)).exits(1).stderr.clone());
        assert!(plain.contains("(middle f)"), "{plain}");
        assert_eq!(plain, captured);
    }
}

#[test]
fn captured_frames_count_against_the_heap() {
    run(&["--max-heap=8M"], "(define s #f) (define (f) (let/cc k (set! s k)) (+ 1 (f))) (f)")
        .exits(1)
        .says("heap limit");
}

/// As in Racket.
#[test]
fn an_abort_past_a_form_ends_the_module() {
    run(&[], "(require racket/control) (list (shift0 k (k 1))) (display 'never)")
        .exits(1)
        .prints("'(1)\n");
}

#[test]
fn eval_refuses_a_continuation_that_nothing_foretold() {
    let program = r#"(eval `((,(string->symbol "call/cc") values) 1) (make-base-namespace))"#;
    run(&[], program).exits(1).says("is Racket's and not part of Aloe");
}
