//! Programs of several files, in what no conformance case can show.

use std::path::Path;

use aloe::{Aloe, ErrorKind};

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
