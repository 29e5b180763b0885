//! How much memory a run takes, and that it touches no other.

use aloe::Engine;
use aloe::cli::Configuration;

use crate::support::{ALOE, each_engine, feed, piped, run_on};

/// The most that the process was resident, once `program` has printed `output`.
fn peak_kilobytes(engine: Configuration, program: &str, output: &str) -> u32 {
    let report = r#"(with-input-from-file "/proc/self/status"
                      (lambda () (let search () (if (eq? (read) 'VmHWM:) (read) (search)))))"#;
    let outcome = run_on(engine, &[], &format!("{program} {report}"));
    outcome.exits(0).stdout.strip_prefix(output).unwrap().trim().parse().unwrap()
}

#[test]
fn ten_million_cycles_of_garbage_stay_under_100_megabytes() {
    let program = "(define latest #f)
                   (let churn ([n 10000000])
                     (unless (= n 0)
                       (set! latest (cons n n))
                       (set-cdr! latest latest)
                       (churn (- n 1))))";
    for engine in each_engine() {
        let peak = peak_kilobytes(engine, program, "");
        assert!(peak < 100_000, "{engine} took {peak} kB");
    }
}

/// Each program prints its own size, and ten times the size may take ten times the memory.
#[test]
fn memory_grows_linearly() {
    let literal: fn(usize) -> String = |size| format!("(length '({}))", "1 ".repeat(size));
    let choice = |size| {
        let clauses: String = (1..=size).map(|n| format!("[(= x {n}) {n}]")).collect();
        format!("(define (choose x) (cond {clauses})) (choose {size})")
    };
    let recursion = |size| {
        format!(
            "(define (count n) (if (= n 0) '() (cons n (count (- n 1))))) (length (count {size}))"
        )
    };
    for engine in each_engine() {
        // Ten million calls would take the others many seconds.
        let depth = if engine.engine == Engine::Staged { 1_000_000 } else { 100_000 };
        for (program, size) in [(literal, 100_000), (choice, 1_000), (recursion, depth)] {
            let [small, large] = [size, 10 * size]
                .map(|size| peak_kilobytes(engine, &program(size), &format!("{size}\n")));
            assert!(large < 10 * small, "{engine} went from {small} to {large} kB, from {size}");
        }
    }
}

#[test]
#[ignore = "needs Valgrind"]
fn valgrind_finds_no_error() {
    // Valgrind shadows all that is reserved, so the limits are low.
    let valgrind = ["--quiet", "--error-exitcode=99", ALOE];
    for engine in each_engine() {
        for case in ["core/bignums", "core/unboxed-floats", "everyday/dynamic-wind"] {
            let case = format!("{}/tests/conformance/{case}", env!("CARGO_MANIFEST_DIR"));
            let mut command = piped("valgrind", &valgrind);
            command.args(["run", "--max-heap=64M", "--max-stack=64M"]).args(engine.flags());
            let expected = std::fs::read_to_string(format!("{case}.out")).unwrap();
            feed(command.arg(format!("{case}.aloe")), "").gives(&expected);
        }
    }
}
