//! What happens at the far end of stdout and stderr.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::Child;
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{ALOE, Outcome, aloe, each_engine, feed, folder_with, piped, run_on};

const SIGNALS: [Signal; 3] = [Signal::INT, Signal::TERM, Signal::HUP];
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
    for (engine, signal) in each_engine().zip(SIGNALS.into_iter().cycle()) {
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
            wait_until_ready(&mut child, folder.path());
            kill_process(Pid::from_child(&child), signal).unwrap();
            Outcome::of(&command, child).exits(1).prints("2").says("user break");
            assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "1");
        }
    }
}

/// Waits until the program has made a file named `ready`.
fn wait_until_ready(child: &mut Child, folder: &Path) {
    while !folder.join("ready").exists() && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_signal_that_ends_the_repl_keeps_what_was_written() {
    for signal in [Signal::TERM, Signal::HUP] {
        let (folder, mut command) = (folder_with(&[]), aloe(&["repl", "--timeout=60"]));
        let mut child = command.current_dir(&folder).spawn().unwrap();
        let entry = r#"(let () (display 1 (open-output-file "log")) (display 2)
                         (open-output-file "ready") (let spin () (spin)))"#;
        writeln!(child.stdin.take().unwrap(), "{entry}").unwrap();
        wait_until_ready(&mut child, folder.path());
        kill_process(Pid::from_child(&child), signal).unwrap();
        Outcome::of(&command, child).exits(1).prints("2").says("user break");
        assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "1");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_that_was_ignored_stays_so() {
    let folder = folder_with(&[("work.aloe", r#"(void (open-output-file "ready")) (read-line)"#)]);
    let shielded = r#"trap '' INT TERM HUP && exec "$@""#;
    let mut command = piped("sh", &["-c", shielded, "sh", ALOE, "run", "work.aloe"]);
    let mut child = command.current_dir(&folder).spawn().unwrap();
    wait_until_ready(&mut child, folder.path());
    SIGNALS.into_iter().for_each(|signal| kill_process(Pid::from_child(&child), signal).unwrap());
    // A signal that was caught would end the program in less than this.
    thread::sleep(Duration::from_millis(600));
    let _ = child.stdin.take().unwrap().write_all(b"still here");
    Outcome::of(&command, child).gives("\"still here\"\n");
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

#[test]
fn a_program_that_writes_to_a_closed_stderr_ends_quietly() {
    let program = "(display 1) (with-handlers ([void display]) (eprintf \"2\")) (display 3)";
    feed(aloe(&["run", "-"]).stderr(closed_pipe()), program).exits(0).prints("1");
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
