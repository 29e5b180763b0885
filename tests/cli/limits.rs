//! A program that would run away gets a clear error and exit status 1, and keeps its output.

use std::io::Write;

use aloe::cli::Configuration;

use crate::support::{ALOE, Outcome, aloe, each_engine, feed, folder_with, piped, run, run_on};

const RECURSION: &str = "(let dive ([n 0]) (+ 1 (dive (+ n 1))))";
const ALLOCATION: &str = "(let grow ([all '()]) (grow (cons (make-vector 30 0) all)))";
const LOOP: &str = "(let spin () (spin))";
const HUGE_VECTOR: &str = "(make-vector 1000000000000)";
const HUGE_POWER: &str = "(expt 7 (expt 10 12))";

const STACK: &str = "stack limit";
const HEAP: &str = "heap limit";
const TIME: &str = "time limit";

/// `aloe run` on `program` with 2 GB of address space.
fn run_confined(flags: &[String], program: &str) -> Outcome {
    run_within("-v 2000000", flags, program)
}

fn run_within(ulimit: &str, flags: &[String], program: &str) -> Outcome {
    let script = format!(r#"ulimit {ulimit} && exec "$@""#);
    feed(piped("sh", &["-c", &script, "sh", ALOE, "run", "-"]).args(flags), program)
}

/// `runaway` after some output, under a handler for everything and an `after` thunk.
fn resisting(runaway: &str) -> String {
    format!(
        "(display 'before)
         (with-handlers ([(lambda (e) #t) (lambda (e) (display 'handled))])
           (dynamic-wind void (lambda () {runaway}) (lambda () (display 'after))))
         (display 'survived)"
    )
}

#[test]
fn each_limit_holds_in_every_configuration_and_cannot_be_caught() {
    for configuration in Configuration::all() {
        for (flag, runaway, message) in [
            ("--max-stack=4M", RECURSION, "stack limit of 4 MiB"),
            ("--max-heap=8M", ALLOCATION, "heap limit of 8 MiB"),
            ("--max-heap=8M", HUGE_VECTOR, HEAP),
            ("--max-heap=8M", HUGE_POWER, HEAP),
        ] {
            let outcome = run_on(configuration, &[flag], &resisting(runaway));
            outcome.exits(1).prints("before").says(message).says("--> stdin:");
        }
        // On a busy machine the time may be up before anything is written.
        let outcome = run_on(configuration, &["--timeout=0.1"], &resisting(LOOP));
        assert!("before".starts_with(&outcome.exits(1).says("time limit of 0.1 s").stdout));
    }
}

#[test]
fn the_default_limits_hold() {
    run(&[], RECURSION).exits(1).says("stack limit of 1 GiB");
    run(&[], HUGE_VECTOR).exits(1).says("heap limit of 2 GiB");
    run(&[], HUGE_POWER).exits(1).says("heap limit of 2 GiB");
}

#[test]
fn the_limits_hold_in_two_gigabytes_of_address_space() {
    for engine in each_engine() {
        for (runaway, message) in
            [(RECURSION, STACK), (ALLOCATION, HEAP), (HUGE_VECTOR, HEAP), (HUGE_POWER, HEAP)]
        {
            let outcome = run_confined(&engine.flags(), &resisting(runaway));
            outcome.exits(1).prints("before").says(message);
        }
        let flags = [engine.flags(), vec!["--timeout=0.1".into()]].concat();
        run_confined(&flags, LOOP).exits(1).says(TIME);
    }
}

#[test]
fn a_limit_on_data_lowers_the_limits_as_one_on_address_space_does() {
    run_within("-d 2097152", &[], "(+ 1 2)").gives("3\n");
    run_within("-d 2097152", &[], HUGE_VECTOR).exits(1).says("heap limit of 256 MiB");
    run_within("-d 1048576 && ulimit -v 4000000", &[], HUGE_VECTOR).says("heap limit of 128 MiB");
}

#[test]
fn memory_outside_the_heap_counts_against_it() {
    for runaway in [
        "(let ([port (open-output-string)]) (let fill () (display (make-string 999) port) (fill)))",
        "(let name ([n 0] [kept '()])
           (name (+ n 1) (cons (string->symbol (format \"~a~a\" n (make-string 999))) kept)))",
        "(let ([table (make-hash)]) (let fill ([n 0]) (hash-set! table n n) (fill (+ n 1))))",
        "(let double ([text \"ab\"]) (double (string-append text text)))",
    ] {
        run(&["--max-heap=8M"], runaway).exits(1).says(HEAP);
    }
}

#[test]
fn memory_that_the_system_refuses_is_an_error_too() {
    let text = "(make-string 100000 #\\a)";
    let program = resisting(&format!("(string-replace {text} \"a\" {text})"));
    // The text is built outside the heap, and there is less room for that than the limit.
    run_within("-v 1000000", &[], &program)
        .exits(1)
        .prints("before")
        .says("the system will give no more");
}

#[test]
fn the_expander_gives_up_on_endless_macros_and_deep_nesting() {
    let nested = |depth| format!("{}0{}", "(+ 1 ".repeat(depth), ")".repeat(depth));
    for engine in each_engine() {
        run_confined(&engine.flags(), &nested(10_000)).gives("10000\n");
    }
    run(&["--max-stack=64K"], &format!("(if #t 1 {})", nested(9_000))).gives("1\n");
    for (program, message) in [
        (nested(1_000_000).as_str(), "nest"),
        ("(define-syntax-rule (again) (again)) (again)", "macro"),
        ("(define-syntax-rule (deeper x) (+ 1 (deeper x))) (deeper 1)", "macro"),
        ("(define-syntax-rule (wider x ...) (wider x ... x ...)) (wider 1)", "macro"),
    ] {
        run_confined(&[], program).exits(1).says(message);
    }
}

#[test]
fn the_timeout_ends_a_long_primitive() {
    let program = "(display 'before) (string-length (number->string (expt 7 1000000000)))";
    run(&["--timeout=1"], program).exits(1).prints("before").says(TIME);
}

#[test]
fn the_timeout_ends_a_blocked_read_of_input_or_of_the_program() {
    let folder = folder_with(&[("wait.aloe", "(read-line)")]);
    for file in ["wait.aloe", "-"] {
        let mut command = aloe(&["run", "--timeout=0.1", file]);
        let mut child = command.current_dir(&folder).spawn().unwrap();
        let _kept_open = child.stdin.take();
        Outcome::of(&command, child).exits(1).says(TIME);
    }
}

#[test]
fn the_timeout_ends_a_blocked_write() {
    let mut command = aloe(&["run", "--timeout=0.1", "-"]);
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"(let chatter () (display 'more) (chatter))").unwrap();
    let _never_read = child.stdout.take();
    Outcome::of(&command, child).exits(1).says(TIME);
}

#[test]
fn the_timeout_ends_expansion() {
    let program = "(define-syntax-rule (again) (again)) (again)";
    let outcome =
        run(&["--timeout=0.001"], &format!("{} {program}", "(cond [1 2]) ".repeat(500_000)));
    outcome.exits(1).says(TIME);
}

#[test]
fn a_timeout_that_is_not_reached_changes_nothing() {
    run(&["--timeout=1e9"], "(+ 1 2)").gives("3\n");
}
