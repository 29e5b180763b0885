//! Programs of several files, in what no conformance case can show.

use std::path::Path;

use aloe::{Aloe, ErrorKind};
use aloe_syntax::core::{Expr, Set, Target};
use aloe_syntax::{Dialect, Expander, Origin};

use crate::support::{Outcome, aloe, feed, folder_with};

fn command_in(folder: &Path, args: &[&str], input: &str) -> Outcome {
    feed(aloe(args).current_dir(folder), input)
}

#[test]
fn a_missing_file_or_a_cycle_is_an_error_before_anything_runs() {
    let folder = folder_with(&[
        ("missing.rkt", "(display 1)\n(require \"nowhere.rkt\")"),
        ("folder.rkt", "(require \"..\")"),
        ("a.rkt", "(display 1) (require \"fine.rkt\" \"b.rkt\")"),
        ("b.rkt", "(require \"a.rkt\")"),
        ("fine.rkt", "(display 2)"),
    ]);
    let run = |file| command_in(folder.path(), &["run", file], "");
    let missing = run("missing.rkt");
    missing.exits(1).prints("").says("cannot open module file\n").says("missing.rkt:2:10");
    run("folder.rkt").exits(1).says("it is not an ordinary file");
    let cycle = run("a.rkt");
    cycle.exits(1).prints("").says("standard-module-name-resolver: cycle in loading\n");
    assert!(
        cycle.stderr.contains("b.rkt:1:10") && !cycle.stderr.contains("/fine.rkt"),
        "{cycle:?}"
    );
}

#[test]
fn an_error_points_into_the_file_that_has_it() {
    let folder = folder_with(&[
        ("main.rkt", "(require \"part.rkt\")\n(+ 1 (f 5))"),
        ("part.rkt", "(provide f)\n\n(define (f x) (car x))"),
        ("unbound.rkt", "(require \"part.rkt\") (require \"typo.rkt\")"),
        ("typo.rkt", "\n(f 1)"),
    ]);
    let run = |command, file| command_in(folder.path(), &[command, file], "");
    run("run", "main.rkt").exits(1).says("part.rkt:3:15").says("called from main.rkt:2:6");
    run("check", "main.rkt").gives("");
    run("check", "unbound.rkt").exits(1).says("f: unbound identifier").says("typo.rkt:2:2");
}

#[test]
fn a_procedure_of_another_module_is_inlined() {
    let folder = folder_with(&[
        ("main.rkt", "(require \"part.rkt\") (for/sum ([i 9999]) (next i))"),
        ("part.rkt", "(provide next) (define (next x) (+ x 1))"),
    ]);
    let code = command_in(folder.path(), &["show", "code", "--function", "next", "main.rkt"], "");
    assert!(code.exits(0).stdout.contains("it was inlined"), "{}", code.stdout);
}

#[test]
fn what_aloe_lacks_matters_only_in_a_module_that_is_needed() {
    let folder = folder_with(&[
        ("tested.rkt", "(provide x) (define x 1) (module+ test (class object%))"),
        ("offers.rkt", "(provide (for-syntax x)) (define x 2) x"),
    ]);
    let run = |program| command_in(folder.path(), &["run", "-"], program);
    run("(require \"tested.rkt\") x").gives("1\n");
    run("(require (submod \"tested.rkt\" test))").exits(1).says("not part of Aloe");
    run("(module+ main (class object%))").exits(1).says("not part of Aloe");
    command_in(folder.path(), &["run", "offers.rkt"], "").gives("2\n");
    run("(require \"offers.rkt\")").exits(1).says("`for-syntax` is Racket's");
}

#[test]
fn an_embedded_program_needs_the_grant_for_files() {
    let folder = folder_with(&[("part.rkt", "(provide x) (define x 5)")]);
    let require = format!("(require (file {:?}))", folder.path().join("part.rkt"));
    let refusal = Aloe::new().unwrap().eval::<()>(&require).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Syntax);
    assert!(refusal.to_string().contains("has not granted access to files"), "{refusal}");

    let mut granted = Aloe::builder().allow_files().build().unwrap();
    assert_eq!(granted.eval::<i64>(&format!("{require} x")).unwrap(), 5);
}

#[test]
fn entries_share_modules_and_the_latest_meaning_of_a_name_counts() {
    let part = "(provide x next!) (define x 0) (define (next!) (set! x (+ x 1)) x) (set! x 10)";
    let folder = folder_with(&[("part.rkt", part), ("faulty.rkt", "(define (f) (g))")]);
    let require = |file| format!("(require (file {:?}))", folder.path().join(file));
    let mut aloe = Aloe::builder().allow_files().build().unwrap();
    let mut eval = |text: &str| aloe.eval::<i64>(text).map_err(|error| error.to_string());

    assert!(eval(&format!("{} (if)", require("part.rkt"))).is_err());
    assert!(eval("x").is_err());
    assert_eq!(eval(&format!("{} (next!)", require("part.rkt"))), Ok(11));
    assert_eq!(eval("(define x 100) (+ x (next!))"), Ok(112));
    assert_eq!(eval(&format!("{} x", require("part.rkt"))), Ok(12));
    assert!(eval("(set! x 1) x").unwrap_err().contains("cannot mutate module-required"));

    assert!(eval(&require("faulty.rkt")).unwrap_err().contains("g: unbound identifier"));
    std::fs::write(folder.path().join("faulty.rkt"), "(provide y) (define y 7)").unwrap();
    assert_eq!(eval(&format!("{} y", require("faulty.rkt"))), Ok(7));

    assert_eq!(eval("(module m racket/base (provide z) (define z 8)) 0"), Ok(0));
    assert_eq!(eval("(module n racket/base (require 'm) (provide z)) (require 'n) z"), Ok(8));
}

#[test]
fn check_lists_all_that_a_program_lacks() {
    let main = "(require racket/class \"part.rkt\" racket/unit)\n\
        (define (f x) (send x size (thread 1+2i) unknown))\n\
        (define-syntax (m stx) stx)\n\
        (let ([thread 1]) (struct p () #:sealed) (list thread 'sync (send 1)))";
    let folder = folder_with(&[("main.rkt", main), ("part.rkt", "(define (g) (if) (place 1))")]);
    let outcome = command_in(folder.path(), &["check", "main.rkt"], "");
    let refusals = outcome.exits(1).stderr.lines();
    let refused = refusals.filter_map(|it| it.strip_suffix(" is Racket's and not part of Aloe"));
    let expected = [
        "require: the library `racket/class`",
        "require: the library `racket/unit`",
        "send: this name",
        "thread: this name",
        "read-syntax: a complex number such as `1+2i`",
        "define-syntax: a transformer other than `syntax-rules`",
        "struct: `#:sealed`",
        "place: this name",
    ];
    assert_eq!(refused.collect::<Vec<_>>(), expected);
    outcome.says("main.rkt:2:29").says("part.rkt:1:19");
}

/// The counts and the statuses are those of `raco test` on the same files.
#[test]
fn test_runs_test_submodules_and_counts_as_raco_does() {
    let tests = |body| format!("(module+ main (car 1)) (module+ test (require rackunit) {body})");
    let folder = folder_with(&[
        ("ok.rkt", &tests("(check-equal? 1 1) (displayln \"hi\")")),
        ("raises.rkt", &tests("(check-true #t) (car 1)")),
        ("plain.rkt", "1"),
        ("malformed.rkt", "(if)"),
    ]);
    let inner = folder.path().join("inner");
    std::fs::create_dir(&inner).unwrap();
    for (name, text) in [
        ("bad.rkt", "(require rackunit) (check-equal? 1 2) (check-true (file-exists? \"notes\"))"),
        ("exits.rkt", "(exit 0)"),
        ("notes", "(no program"),
    ] {
        std::fs::write(inner.join(name), text).unwrap();
    }
    let test = |args: &[&str]| command_in(folder.path(), &[&["test"], args].concat(), "");

    test(&["ok.rkt"]).gives("aloe test: (submod \"ok.rkt\" test)\nhi\n1 test passed\n");
    test(&["plain.rkt"]).gives("aloe test: \"plain.rkt\"\n1\n");
    test(&["inner/bad.rkt"])
        .exits(1)
        .says("location:   bad.rkt:1:19\n")
        .says("\n1/2 test failures\n");
    let raised = test(&["raises.rkt"]);
    assert!(raised.exits(1).says("car: contract").stdout.ends_with("\n1 test passed\n"));
    test(&["."]).exits(1).says("if: bad syntax").says("\n3/6 test failures\n");
    test(&["ok.rkt", "nowhere"]).exits(2).prints("").says("cannot read nowhere");
}

#[test]
fn a_test_file_that_runs_out_of_time_does_not_stop_the_others() {
    let passes = "(require rackunit) (check-true #t)";
    let folder = folder_with(&[("a.rkt", "(let loop () (loop))"), ("b.rkt", passes)]);
    let outcome = command_in(folder.path(), &["test", "--timeout=1", "--engine=interp", "."], "");
    outcome.exits(1).says("time limit").says("1/2 test failures");
}

/// Each folder is a program such as a course sets. `raco.out` is what `raco test */main.rkt` prints.
#[test]
fn students_programs_test_as_under_raco() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/students");
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut files: Vec<_> = entries.map(|name| Path::new(&name).join("main.rkt")).collect();
    files.retain(|file| folder.join(file).is_file());
    files.sort();
    let outcome = feed(aloe(&["test"]).args(files).current_dir(&folder), "");
    let summary = outcome.exits(1).stderr.lines().last().unwrap();
    let found = format!("{}{summary}\n", outcome.stdout.replace("aloe test: ", "raco test: "));
    assert_eq!(found, std::fs::read_to_string(folder.join("raco.out")).unwrap());
}

/// A definition is expanded only when a program reaches it, so a slip in a rare one could hide.
#[test]
fn every_definition_of_every_library_expands() {
    let expand_all = || {
        for (name, file) in aloe_runtime::library().modules {
            let mut expander = Expander::new(aloe_runtime::library(), Dialect::Racket);
            if let Err(problem) = expander.add_library_expression(file.text.into()) {
                panic!("{name}: {}", problem.render(expander.program(), false));
            }
            // An entry may use a name that is yet to be defined, so it is no error by itself.
            let program = expander.program();
            for (id, global) in program.globals.iter().filter(|it| it.1.origin == Origin::User) {
                let defines = |expr: &Expr| matches!(*expr, Expr::Set(Set { target: Target::Definition(it), .. }) if it == id);
                let is_defined = program.exprs.values().iter().any(defines);
                assert!(is_defined, "{name}: {} is unbound", &program[global.name]);
            }
        }
    };
    let thread = std::thread::Builder::new().stack_size(Expander::STACK_SIZE).spawn(expand_all);
    thread.unwrap().join().unwrap();
}
