//! `aloe show`, and what `aloe explain` does short of a browser.

mod listings;

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Outcome, aloe, feed, folder_with, programs_in};

fn show(args: &[&str], program: &str) -> Outcome {
    feed(aloe(&["show"]).args(args).arg("-"), program)
}

/// Runs a command on a file, in a folder of its own: some programs write files.
fn on_file(args: &[&str], program: &Path) -> Outcome {
    let folder = folder_with(&[]);
    feed(aloe(args).arg(program).current_dir(&folder), "")
}

fn all_programs() -> Vec<PathBuf> {
    [programs_in("examples"), programs_in("tests/conformance")].concat()
}

/// A view may end in the program's own error or in the time limit, and in nothing else.
fn works_on_every_program(args: &[&str]) {
    for program in all_programs() {
        let outcome = on_file(&[args, &["--timeout=0.03"]].concat(), &program);
        let may_fail =
            program.with_extension("err").exists() || outcome.stderr.contains("timeout: ");
        if outcome.status != Some(1) || !may_fail {
            outcome.exits(0);
            assert!(
                outcome.stdout.contains('(') || outcome.stderr.contains("Wrote "),
                "{outcome:?}"
            );
        }
    }
}

#[test]
fn the_unstaged_views_work_on_every_program() {
    for view in ["core", "cps", "steps"] {
        works_on_every_program(&["show", view, "--library"]);
    }
}

#[test]
fn code_is_staged_ahead_for_every_program() {
    works_on_every_program(&["show", "code", "--tags=none"]);
    works_on_every_program(&["show", "code", "--tags=local", "--library"]);
}

#[cfg(feature = "jit")]
#[test]
fn every_program_is_shown_as_cranelift_sees_it() {
    works_on_every_program(&["show", "clif", "--tags=local"]);
    works_on_every_program(&["show", "asm"]);
}

/// The page holds the code, the IR and the assembly of a run at each level.
#[test]
fn every_program_is_explained() {
    works_on_every_program(&["explain", "--output=page.html"]);
}

#[test]
fn converted_programs_give_the_same_output() {
    let mut faults = Vec::new();
    let core = programs_in("tests/conformance/core");
    for program in [core.clone(), programs_in("tests/conformance/everyday")].concat() {
        let is_core = core.contains(&program);
        let converted = on_file(&["show", "cps"], &program).exits(0).stdout.clone();
        if !is_core && converted.starts_with(";; This is for reading, and will not run.") {
            continue;
        }
        let folder = folder_with(&[("converted.aloe", &converted)]);
        let run = on_file(&["run", "--timeout=120"], &folder.path().join("converted.aloe"));
        let error = fs::read_to_string(program.with_extension("err")).ok();
        if run.stdout != fs::read_to_string(program.with_extension("out")).unwrap()
            || run.status != Some(error.is_some().into())
            || error.is_some_and(|error| error.lines().next() != run.stderr.lines().next())
        {
            faults.push(format!("{}: {}", program.display(), run.stderr));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn conversion_keeps_the_order_of_effects_and_captures_no_name() {
    let program = "
        (define x 1)
        (define (bump!) (set! x (+ x 10)) x)
        (define (last k) (let ([v 2]) (+ (let ([v 3]) (k v)) v)))
        (define (values . rest) (length rest))
        (list x (bump!) x (bump!) (last add1) (values 1 2 3) (map last (list sub1)))";
    let converted = show(&["cps"], program).exits(0).stdout.clone();
    assert!(!converted.contains("((lambda"), "{converted}");
    crate::support::run(&[], &converted).gives("'(1 11 11 21 6 3 (4))\n");
}

#[test]
fn what_cannot_be_converted_is_named() {
    let converted = show(&["cps"], "((curry + 1) 2)").exits(0).stdout.clone();
    assert!(converted.starts_with(";; This is for reading, and will not run."), "{converted}");
    assert!(converted.contains("\n;;   curry\n"), "{converted}");
}

#[test]
fn a_view_says_whether_it_ran_the_program_and_keeps_the_output_apart() {
    let program = "(display (string-append \"for \" \"people\"))";
    for args in [&["code"][..], &["steps"]] {
        let outcome = show(args, program);
        assert!(outcome.exits(0).stdout.lines().next().unwrap().contains(" run"), "{outcome:?}");
        assert_eq!(outcome.stderr, "for people");
    }
    let outcome = show(&["code", "--tags=local"], program);
    assert!(outcome.exits(0).stdout.contains("was not run"), "{outcome:?}");
    assert_eq!(outcome.stderr, "");
}

#[test]
fn code_is_shown_up_to_an_error_or_the_time_limit() {
    let failed = show(&["code"], "(define (f x) (car x)) (f (read))");
    assert!(failed.exits(1).says("car: contract violation").stdout.contains("(fail (car"));
    let endless = show(&["code", "--timeout=0.1"], "(let spin () (spin))");
    assert!(endless.exits(1).says("timeout").stdout.contains("(poll)"));
}

#[test]
fn the_library_is_left_out_unless_asked_for() {
    let program = "(define (mine items) (range (length items))) (mine '(1 2))";
    for view in [&["core"][..], &["cps"], &["code", "--tags=local"]] {
        let defines_range = |flags: &[&str]| {
            show(&[view, flags].concat(), program).exits(0).stdout.contains("(define (range")
        };
        assert!(
            !defines_range(&[]) && !defines_range(&["--function=mine", "--library"]),
            "{view:?}"
        );
        assert!(defines_range(&["--library"]) && defines_range(&["--function=range"]), "{view:?}");
    }
}

#[test]
fn a_function_without_code_of_its_own_says_why() {
    let program = "(define (twice x) (+ x x)) (define (idle) 0) (twice (random 1))";
    let code = |name| show(&["code", "--function", name], program).exits(0).stdout.clone();
    assert!(code("twice").contains("it was inlined in what follows.\n\n;; the top-level form"));
    assert!(code("idle").contains("idle was never called"));
    show(&["code", "--function=thrice"], program).exits(2).says("no procedure named thrice");
}

#[test]
fn deep_nesting_overflows_no_view() {
    let program = format!("(define (f x) x) {}0{}", "(f ".repeat(5000), ")".repeat(5000));
    for view in ["core", "cps", "steps"] {
        assert!(show(&[view], &program).exits(0).stdout.len() < 100 * program.len());
    }
}

#[test]
fn the_prompt_says_what_has_no_code() {
    let outcome = feed(&mut aloe(&["repl"]), "(define n 1)\n,code n\n,code car\n");
    outcome.exits(0).prints("").says("n is not a procedure").says("car is a primitive");
}

#[test]
fn explain_names_the_version_cap() {
    let program = "
        (define (size x y n) (if (= n 0) (if (vector? x) (vector-length y) 0) (+ 1 (size x y (- n 1)))))
        (define (each-x y) (list (size 1 y 9) (size 1.5 y 9) (size #\\a y 9) (size \"s\" y 9)))
        (each-x 1) (each-x 1.5) (each-x #\\a) (size (vector) (vector) 9)";
    let folder = folder_with(&[]);
    feed(aloe(&["explain", "-", "-o", "page.html"]).current_dir(&folder), program).exits(0);
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.contains(r#""why":["version cap""#));
}

#[test]
fn explain_gives_each_run_the_same_input_and_guards_the_program() {
    let folder = folder_with(&[("echo.aloe", "(display (string-upcase (read-line)))")]);
    let explain =
        |page| feed(aloe(&["explain", "echo.aloe", "-o", page]).current_dir(&folder), "hello\n");
    explain("page.html").exits(0).prints("");
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert_eq!(page.matches(r#""output":"HELLO""#).count(), 3);
    explain("echo.aloe").exits(2).says("would overwrite the program");
    explain("missing/page.html").exits(2).says("cannot write missing/page.html");
}

#[cfg(feature = "jit")]
#[test]
fn the_examples_and_the_trampolines_compile_for_aarch64() {
    for program in programs_in("examples") {
        for (target, tags) in
            [("aarch64-unknown-linux-gnu", "full"), ("aarch64-apple-darwin", "local")]
        {
            let args = ["show", "asm", "--library", "--target", target, "--tags", tags];
            let assembly = on_file(&args, &program).exits(0).stdout.clone();
            let functions = assembly.matches("\n\n; ").count();
            assert!(functions > assembly.matches("; the trampoline ").count(), "{assembly}");
            assert!(assembly.contains("; the trampoline Enter\n  stp fp, lr"), "{assembly}");
            assert!(!assembly.contains("%rsp"), "{assembly}");
        }
    }
}

#[cfg(feature = "jit")]
#[test]
fn clif_and_asm_are_for_the_target_that_is_named() {
    let program = "(define (f x) (+ x 1))";
    let view = |args: &[&str]| show(&[args, &["--tags=none"]].concat(), program);
    assert!(view(&["clif"]).exits(0).stdout.contains("\nfunction u0:0(i64, i64) -> i64 tail {\n"));
    assert!(view(&["asm", "--target=x86_64-unknown-linux-gnu"]).exits(0).stdout.contains("%rbp"));
    view(&["asm", "--target=i686-unknown-linux-gnu"]).exits(2).says("not a target that Aloe");
    view(&["asm", "--target=toaster"]).exits(2).says("toaster is not a target triple");
    view(&["code", "--target=aarch64"]).exits(2).says("only clif and asm");
}

#[cfg(not(feature = "jit"))]
#[test]
fn clif_and_asm_need_cranelift() {
    for view in ["clif", "asm"] {
        show(&[view], "1").exits(2).prints("").says("leaves out the JIT");
    }
}

#[test]
fn a_constant_is_shown_as_it_was_when_the_code_was_staged() {
    let program = "
        (define counter (box 0))
        (define (bump!) (set-box! counter (+ (unbox counter) 1)))
        (for ([i 2]) (bump!))";
    let code = show(&["code"], program).exits(0).stdout.clone();
    assert!(code.contains("(unbox '#&0)") && !code.contains("#&2"), "{code}");
}

#[test]
fn every_view_takes_a_program_of_several_files() {
    let shapes = "#lang racket
        (provide area (struct-out square))
        (struct square (side))
        (define (helper n) (* n n))
        (define (area shape) (helper (square-side shape)))";
    let main = "#lang racket
        (require (prefix-in s: \"shapes.rkt\"))
        (define (helper n) (s:area (s:square n)))
        (module+ main (helper 12))";
    let folder = folder_with(&[("shapes.rkt", shapes), ("main.rkt", main)]);
    let view = |args: &[&str]| {
        feed(aloe(args).arg("main.rkt").current_dir(&folder), "").exits(0).stdout.clone()
    };
    assert!(view(&["show", "core"]).contains("(define (area shape)"));
    crate::support::run(&[], &view(&["show", "cps"])).gives("144\n");
    assert!(view(&["show", "steps"]).contains("eval   (* n n)"));
    let code = view(&["show", "code", "--tags=local"]);
    assert!(
        code.contains("helper (line 3),") && code.contains("helper (line 4 of shapes.rkt),"),
        "{code}"
    );
    let mut overwriting = aloe(&["explain", "main.rkt", "-o", "shapes.rkt"]);
    feed(overwriting.current_dir(&folder), "").exits(2).says("would overwrite the program");
    view(&["explain", "-o", "page.html"]);
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.contains(r#"{"name":"shapes.rkt","#) && page.contains(r#"{"file":1,"#));
}
