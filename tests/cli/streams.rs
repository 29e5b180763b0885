//! What happens at the far end of stdout and stderr.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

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
    for ending in ["", "(car 1)", "(exit 3)", "(let spin () (spin))", "(read-line)"] {
        let program = format!("(define out (open-output-file \"log\")) (display 1 out) {ending}");
        let folder = folder_with(&[("work.aloe", &program)]);
        let mut child =
            aloe(&["run", "--timeout=1", "work.aloe"]).current_dir(&folder).spawn().unwrap();
        let _kept_open = child.stdin.take();
        child.wait().unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "1", "{ending}");
    }
}

#[test]
fn a_signal_keeps_what_was_written() {
    for (engine, signal) in each_engine().zip([Signal::INT, Signal::TERM].into_iter().cycle()) {
        // The first notices the request to stop, and the second does not.
        for stuck in ["(let spin () (spin))", "(read-line)"] {
            let program = format!(
                r#"(display 1 (open-output-file "log")) (display 2)
                   (void (open-output-file "ready")) {stuck}"#
            );
            let folder = folder_with(&[("work.aloe", &program)]);
            let mut command = aloe(&["run", "--timeout=60", "work.aloe"]);
            let mut child = command.args(engine.flags()).current_dir(&folder).spawn().unwrap();
            let _kept_open = child.stdin.take();
            while !folder.path().join("ready").exists() && child.try_wait().unwrap().is_none() {
                thread::sleep(Duration::from_millis(5));
            }
            kill_process(Pid::from_child(&child), signal).unwrap();
            Outcome::of(&command, child).exits(1).prints("2").says("user break");
            assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "1");
        }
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
