//! What happens at the far end of stdout and stderr.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};

use crate::support::{Outcome, aloe, each_engine, feed, folder_with, run_on};

const CHATTER: &str = "(let chatter () (with-handlers ([void void]) (displayln 'more)) (chatter))";

#[test]
fn output_written_before_an_error_is_kept() {
    for engine in each_engine() {
        let outcome = run_on(engine, &[], "(display \"no newline\") (car '())");
        outcome.exits(1).prints("no newline").says("car: contract violation");
    }
}

#[test]
fn a_file_left_open_keeps_what_was_written() {
    for ending in ["", "(car 1)", "(exit 3)", "(let spin () (spin))"] {
        let folder = folder_with(&[]);
        let program = format!("(define out (open-output-file \"log\")) (display 1 out) {ending}");
        feed(aloe(&["run", "--timeout=1", "-"]).current_dir(&folder), program);
        assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "1", "{ending}");
    }
}

#[test]
fn stdout_and_stderr_stay_in_order() {
    let folder = folder_with(&[]);
    let log = File::create(folder.path().join("log")).unwrap();
    let program = "(display 1) (display 2 (current-error-port)) (display 3) (error \"four\")";
    feed(aloe(&["run", "-"]).stdout(log.try_clone().unwrap()).stderr(log), program).exits(1);
    assert!(fs::read_to_string(folder.path().join("log")).unwrap().starts_with("123four\n"));
}

#[test]
fn a_question_is_written_before_its_answer_is_read() {
    let folder = folder_with(&[("ask.aloe", "(displayln 'name?) (read-line)")]);
    let mut command = aloe(&["run", "--timeout=60", "ask.aloe"]);
    let mut child = command.current_dir(&folder).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "name?");
    child.stdin.take().unwrap().write_all(b"Ada\n").unwrap();
    assert_eq!(lines.next().unwrap(), "\"Ada\"");
    Outcome::of(&command, child).exits(0);
}

fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for engine in each_engine() {
        feed(aloe(&["run", "-"]).args(engine.flags()).stdout(closed_pipe()), CHATTER).gives("");
    }
    for command in [&["run", "-"][..], &["repl"], &["completions", "bash"], &["--help"]] {
        feed(aloe(command).stdout(closed_pipe()), "1").gives("");
    }
}

#[test]
fn a_closed_stderr_keeps_the_exit_status() {
    feed(aloe(&["run", "--time", "-"]).stderr(closed_pipe()), "1 (car 1)").exits(1).prints("1\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full_disk = || File::create("/dev/full").unwrap();
    for program in ["1", "(display 1) (exit 0)", CHATTER] {
        for command in [&["run", "-"][..], &["repl"]] {
            feed(aloe(command).stdout(full_disk()), program).exits(1).says("No space left");
        }
    }
    let outcome = feed(aloe(&["run", "-"]).stdout(full_disk()), "(display 1) (car 1)");
    outcome.exits(1).says("car: contract violation").says("No space left");
    let left_open = "(display 1 (open-output-file \"/dev/full\" #:exists 'append))";
    feed(&mut aloe(&["run", "-"]), left_open).exits(1).says("No space left");
}
