//! What the examples do when they are given arguments. The conformance tests run them with none.

use std::fs;
use std::path::Path;

use crate::support::{ALOE, Outcome, aloe, feed, folder_with, piped, programs_in, run};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const BENCHMARK: &str = include_str!("../../examples/test.aloe");
const AGREED: &str = "(Str \"all answers agree\")";

/// Programs in the paper's language that reach every form, with their values.
const PROGRAMS: &[(&str, &str)] = &[
    ("(cond ((> 1 2) \"a\") (else (cons (= 1 1 1) (= 1 1 2))))", "(Cons (Bool #t) (Bool #f))"),
    ("(define n 1) (+ n (begin (set! n 10) n))", "(Int 11)"),
    (
        "(define p (cons 1 2)) (cons (car p) (begin (set-car! p 5) p))",
        "(Cons (Int 1) (Cons (Int 5) (Int 2)))",
    ),
    ("((lambda (p) (begin (set-cdr! p empty) (empty? (cdr p)))) (cons 1 2))", "(Bool #t)"),
    ("(define x 1) (define (f) x) (define x 2) (- (f) x)", "(Int -1)"),
    ("(if (or (not false) 7) (and false nope) (set! nope 1))", "(Bool #f)"),
];

/// Wrong programs, with what was expected.
const MISTAKES: &[(&str, &str)] = &[
    ("(and true 7)", "a boolean, given (Int 7)"),
    ("(begin (+ 1 true) 2)", "an integer, given (Bool #t)"),
    ("((lambda (x) x))", "a function of arity 0"),
    ("((lambda (x) (set! x 1)) 2)", "a defined name, given 'x"),
];

fn interpret(interpreter: &Path, options: &[&str], program: &str) -> Outcome {
    let folder = folder_with(&[("program", program)]);
    let mut command = aloe(&["run"]);
    feed(command.arg(interpreter).arg("--").args(options).arg(folder.path().join("program")), "")
}

#[test]
fn the_four_interpreters_agree_on_values_and_mistakes() {
    let interpreters = programs_in("examples/taha");
    assert_eq!(interpreters.len(), 4);
    for interpreter in interpreters {
        for (program, value) in PROGRAMS {
            interpret(&interpreter, &[], program).gives(&format!("{value}\n"));
        }
        for (program, expected) in MISTAKES {
            interpret(&interpreter, &[], program).exits(1).says(&format!("expected {expected}"));
        }
    }
}

#[test]
fn the_staged_interpreters_run_the_whole_benchmark() {
    for interpreter in &programs_in("examples/taha")[2..] {
        interpret(interpreter, &[], BENCHMARK).gives(&format!("{AGREED}\n"));
    }
}

#[test]
fn one_command_times_all_four_on_the_benchmark() {
    let short = BENCHMARK.replace("(repeat 1000)", "(repeat 2)");
    assert_ne!(short, BENCHMARK);
    let folder = folder_with(&[("short.aloe", &short)]);
    let time = |args: &[&str]| {
        let mut script = piped(&format!("{ROOT}/examples/taha/time.sh"), args);
        feed(script.env("ALOE", ALOE).current_dir(&folder), "")
    };
    let table = time(&["short.aloe"]).exits(0).stdout.clone();
    let columns = |row: &str| row.strip_suffix(AGREED).expect(row).split_whitespace().count();
    assert_eq!(Vec::from_iter(table.lines().skip(1).map(columns)), [5, 5, 7, 7], "{table}");
    time(&["absent.aloe"]).exits(1).prints("");
    time(&["short.aloe", "--tags", "most"]).exits(2).says("most");
}

#[test]
fn generated_code_reads_back_as_a_program() {
    let program = BENCHMARK.replace("(repeat 1000)", "(repeat 1)");
    for interpreter in &programs_in("examples/taha")[2..] {
        let code = interpret(interpreter, &["--code"], &program).exits(0).stdout.clone();
        let source = fs::read_to_string(interpreter).unwrap();
        let definitions = source.split_once(";;; The command line").unwrap().0;
        run(&[], &format!("{definitions}(run {code})")).gives(&format!("{AGREED}\n"));
    }
}

#[test]
fn each_classic_prints_its_code_after_its_answers() {
    for example in programs_in("examples/staging") {
        let answers = fs::read_to_string(example.with_extension("out")).unwrap();
        let outcome = feed(aloe(&[]).arg(&example).arg("--code"), "");
        let code = outcome.exits(0).stdout.strip_prefix(&answers).expect(&outcome.stdout);
        run(&[], &format!("(require aloe/stage) (procedure? (run {code}))")).gives("#t\n");
    }
}
