//! `aloe diff`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use tempfile::TempDir;

use crate::support::{ALOE, Outcome, aloe, feed, folder_with};

/// A program whose required file needs mutable pairs and the one-armed `if`.
pub const STAGED_MAIN: &str = r#"(require aloe/stage "pairs.rkt")
(define pair (cons 1 2))
(run (bracket (bump! pair ,(lift 5))))
(module inner racket (if #f 1))
(module+ main (require (submod ".." inner)) pair)"#;
pub const PAIRS: &str = "#lang racket/base
(provide bump!)
(define (bump! pair n) (if (> n 0) (set-car! pair n)))";

/// A folder with these files, and `./faulty`: Aloe, but for `--engine=cps` it runs this shell code,
/// in which `$aloe` is the real one.
pub fn with_faulty_cps(fault: &str, files: &[(&str, &str)]) -> TempDir {
    let folder = folder_with(files);
    let script = format!(
        "#!/bin/sh\naloe='{ALOE}'\ncase \"$*\" in *--engine=cps*) {fault};; *) exec \"$aloe\" \"$@\";; esac\n"
    );
    // A script that this process had open for writing might still be open in a fork of it.
    let (draft, path) = (folder.path().join("draft"), folder.path().join("faulty"));
    fs::write(&draft, script).unwrap();
    fs::set_permissions(&draft, fs::Permissions::from_mode(0o755)).unwrap();
    assert!(std::process::Command::new("cp").args([draft, path]).status().unwrap().success());
    folder
}

/// The command with these words as its arguments, in a folder.
pub fn in_folder(folder: &TempDir, words: &str) -> Outcome {
    feed(aloe(&words.split(' ').collect::<Vec<_>>()).current_dir(folder), "")
}

/// The command with these words as its arguments, in the project's own folder.
pub fn in_project(words: &str) -> Outcome {
    let mut command = aloe(&words.split(' ').collect::<Vec<_>>());
    feed(command.current_dir(env!("CARGO_MANIFEST_DIR")), "")
}

/// The lines that `diff` has about the CPS interpreter, when that has this fault.
fn finding(fault: &str, timeout: u32) -> String {
    let folder = with_faulty_cps(fault, &[("p.aloe", "1 2 3")]);
    let options = "--no-racket --aloe ./faulty --engine interp,cps,machine";
    let outcome = in_folder(&folder, &format!("diff p.aloe {options} --timeout {timeout}"));
    let found = (outcome.exits(1).stdout)
        .strip_prefix("FAIL p.aloe\n  expected, from interp, machine: exit status 0\n  but cps: ")
        .and_then(|rest| rest.strip_suffix("\n\n1 program on 3 configurations: 1 failure\n"));
    found.unwrap_or_else(|| panic!("{outcome:?}")).to_owned()
}

#[test]
fn a_wrong_answer_is_shown_as_a_diff() {
    let expected = "exit status 0\n    @@ -1,3 +1,3 @@\n     1\n    -2\n    +7\n     3";
    assert_eq!(finding(r#""$aloe" "$@" | tr 2 7"#, 60), expected);
}

#[test]
fn a_wrong_status_is_a_finding_though_the_output_is_right() {
    assert_eq!(finding(r#""$aloe" "$@"; echo oh >&2; exit 1"#, 60), "exit status 1: oh");
}

#[test]
fn a_crash_is_a_finding() {
    assert_eq!(finding("kill -KILL $$", 60), "crashed (signal: 9 (SIGKILL))");
    let panic = r#"printf "thread 'main' panicked at a.rs:1:2:\nwhy\n" >&2; exit 101"#;
    assert_eq!(finding(panic, 60), "crashed (panic at a.rs:1:2: why)");
}

#[test]
fn a_hang_is_a_finding() {
    assert_eq!(finding("exec sleep 1000", 3), "timed out");
}

#[test]
fn errors_must_have_the_same_first_line() {
    let folder = with_faulty_cps("echo cdr: wrong >&2; exit 1", &[("p.aloe", "(car 1)")]);
    let outcome = in_folder(&folder, "diff . --no-racket --aloe ./faulty --engine interp,cps");
    let lines: Vec<_> = outcome.exits(1).stdout.lines().skip(1).take(2).collect();
    let expected = "  expected, from interp: exit status 1: car: contract violation";
    assert_eq!(lines, [expected, "  but cps: exit status 1: cdr: wrong"]);
}

#[test]
fn engines_must_report_the_same_chain_of_calls() {
    let program = "(define (f x) (car x))\n(+ 1 (f 5))";
    let fault = r#""$aloe" "$@" 2>&1 | grep -v 'called from' >&2; exit 1"#;
    let folder = with_faulty_cps(fault, &[("p.aloe", program)]);
    let outcome = in_folder(&folder, "diff . --no-racket --aloe ./faulty --engine interp,cps");
    assert!(outcome.exits(1).stdout.contains("\n    -  called from 2:6: (f 5)\n"), "{outcome:?}");
}

#[test]
fn names_of_files_are_only_data() {
    let folder = folder_with(&[("-x;$(touch${IFS}y)'\".aloe", "1"), ("notes.txt", "(")]);
    let options = "--no-racket --engine interp,machine --collect when-full,always";
    let agreed = "1 program on 4 configurations: all agree\n";
    in_folder(&folder, &format!("diff {options} .")).gives(agreed);
    let by_name = "--engine interp --runs 1 -- -x;$(touch${IFS}y)'\".aloe";
    in_folder(&folder, &format!("bench {by_name}")).exits(0);
    assert!(!folder.path().join("y").exists());
}

#[test]
fn a_wrong_call_says_what_is_missing() {
    let folder = folder_with(&[]);
    in_folder(&folder, "diff . --no-racket").exits(2).says("holds no .aloe or .rkt file");
    in_folder(&folder, "diff p.aloe --no-racket").exits(2).says("cannot read p.aloe");
    in_project("diff examples --racket ./absent").exits(2).says("apt install racket");
    in_project("diff examples --racket true").exits(2).says("does not say that it is Racket");
}

#[test]
#[ignore = "needs Racket"]
fn racket_has_the_last_word_and_survives_any_program() {
    let folder = with_faulty_cps(
        "echo 5",
        &[
            ("1.aloe", "(let loop () (loop))"),
            ("2.aloe", "(display 5) (newline) (exit 3)"),
            ("3.aloe", "#lang racket\n(module+ main 5)"),
        ],
    );
    let outcome = in_folder(&folder, "diff . --aloe ./faulty --engine cps --timeout 4 --jobs 1");
    for part in [
        "FAIL ./1.aloe\n  expected, from cps: exit status 0\n  but Racket, Racket (interpreting): timed out",
        "FAIL ./2.aloe\n  expected, from Racket, Racket (interpreting): exit status 3\n",
        "\n3 programs on 1 configuration and Racket ",
        ": 2 failures\n",
    ] {
        assert!(outcome.exits(1).stdout.contains(part), "no {part:?} in {outcome:?}");
    }
}

#[test]
#[ignore = "needs Racket"]
fn racket_reads_every_file_of_a_program_as_aloe_does() {
    // Aloe's part is played by a script, so Racket alone is on trial.
    let fault = r#"case "$*" in *main*) echo "'(5 . 2)";; *) echo 3;; esac"#;
    let book = "#lang eopl\n(define-datatype t t? (leaf (n number?)))\n1\n(cases t (leaf 3) (leaf (n) (eopl:printf \"~a~%\" n)))";
    let files = [("main.aloe", STAGED_MAIN), ("pairs.rkt", PAIRS), ("book.rkt", book)];
    let folder = with_faulty_cps(fault, &files);
    let outcome =
        in_folder(&folder, "diff main.aloe book.rkt --aloe ./faulty --engine cps --jobs 1");
    assert!(outcome.stdout.ends_with(": all agree\n"), "{outcome:?}");
}

#[test]
#[ignore = "needs Racket"]
fn places_in_names_and_messages_are_rackets() {
    let program = "#lang racket\n(list (λ (x) x)\n \t(λ () 1))\n((λ (x) x))";
    let folder =
        folder_with(&[("p.aloe", program), ("q.aloe", "(read (open-input-string \")\"))")]);
    fs::create_dir(folder.path().join("below")).unwrap();
    let outcome = in_folder(&folder, "diff . below/../p.aloe");
    assert!(outcome.stdout.ends_with(": all agree\n"), "{outcome:?}");
}

#[test]
#[ignore = "needs Racket"]
fn the_examples_and_the_conformance_cases_agree_with_racket() {
    // In a folder of its own, since some cases write files.
    let paths = ["examples", "tests/conformance"]
        .map(|path| format!("{}/{path}", env!("CARGO_MANIFEST_DIR")));
    let folder = folder_with(&[]);
    // The conformance tests hold the other configurations to the same answers.
    let mut command = aloe(&["diff", "--engine=staged", "--tags=full", "--timeout=120"]);
    let outcome = feed(command.args(paths).current_dir(&folder), "");
    assert!(outcome.stdout.ends_with(": all agree\n"), "{}{}", outcome.stdout, outcome.stderr);
}
