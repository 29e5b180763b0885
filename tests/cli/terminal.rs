//! `aloe repl` in a real pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use pty_process::blocking::{Command, Pty};

use crate::support::{ALOE, each_engine, folder_with};

const CONTROL_A: &str = "\x01";
const CONTROL_C: &str = "\x03";
const CONTROL_D: &str = "\x04";
const UP: &str = "\x1b[A";
/// The editor turns on bracketed paste when it starts to read an entry.
const PROMPT: &str = "\x1b[?2004h";
/// It only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    screen: Receiver<String>,
    unread: String,
}

impl Terminal {
    /// Without flags, it is `aloe` alone.
    fn open(home: &Path, flags: &[String]) -> Terminal {
        let (pty, far_end) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(50, 200)).unwrap();
        let command = Command::new(ALOE).args(flags.first().map(|_| "repl")).args(flags);
        let command = command.current_dir(home);
        let child = command.env("HOME", home).env("TERM", "xterm").spawn(far_end).unwrap();
        let (pty, (sender, screen)) = (Arc::new(pty), mpsc::channel());
        let reader = Arc::clone(&pty);
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = (&*reader).read(&mut buffer) {
                let _ = sender.send(String::from_utf8_lossy(&buffer[..length]).into_owned());
            }
        });
        let mut terminal = Terminal { pty, child, screen, unread: String::new() };
        terminal.sees(PROMPT);
        terminal
    }

    fn types(&mut self, keys: &str) -> &mut Terminal {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Terminal {
        while !self.unread.contains(text) {
            match self.screen.recv_timeout(PATIENCE) {
                Ok(more) => self.unread += &more,
                Err(cause) => panic!("no {text:?} in {:?}: {cause}", self.unread),
            }
        }
        self.unread = self.unread.split_once(text).unwrap().1.to_owned();
        self
    }

    /// Types `keys` and Enter, and sees `answer` before the next prompt.
    #[track_caller]
    fn enters(&mut self, keys: &str, answer: &str) -> &mut Terminal {
        self.types(keys).types("\r").sees(answer).sees(PROMPT)
    }

    #[track_caller]
    fn leaves(&mut self) {
        assert_eq!(self.types(CONTROL_D).child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn control_c_and_errors_return_to_the_prompt_on_each_engine() {
    let home = folder_with(&[]);
    for engine in each_engine() {
        let mut terminal = Terminal::open(home.path(), &engine.flags());
        terminal.enters("(define kept (* 6 111))", "");
        for stuck in ["(let spin () (spin))", "(read-line)"] {
            let entry = format!("(with-handlers ([void void]) (displayln (+ kept 1)) {stuck})\r");
            terminal.types(&entry).sees("667\r\n").types(CONTROL_C).sees("user break").sees(PROMPT);
        }
        terminal.enters("(car kept)", "contract violation");
        terminal.types("(half typed").sees("typed").types(CONTROL_C).sees(PROMPT);
        terminal.enters("(+ kept 2)", "668\r\n").leaves();
    }
}

#[test]
fn a_loaded_file_can_be_redefined_timed_and_shown_on_each_engine() {
    let home =
        folder_with(&[("lesson.aloe", "(define (base) 100) (define (total) (+ (base) 11))")]);
    for engine in each_engine() {
        let mut terminal = Terminal::open(home.path(), &engine.flags());
        terminal.enters(",load lesson.aloe", "").enters("(total)", "111\r\n");
        terminal.enters("(define (base) 211)", "").enters(",time (total)", "222\r\ntime: ");
        terminal.enters(",code total", "(return ").leaves();
    }
}

#[test]
fn a_line_can_be_edited_and_a_form_can_take_several() {
    let home = folder_with(&[]);
    let mut terminal = Terminal::open(home.path(), &[]);
    terminal.enters(&format!("* 7 111){CONTROL_A}("), "777\r\n");
    terminal.enters("(+ 400\r  44)", "444\r\n");
    terminal.enters("(display (* 5 111))", "555\r\n");
    terminal.types("(list (displayln (* 8 111)) (read-line))\r").sees("888\r\n");
    terminal.enters("typed", "#<void> \"typed\")").leaves();
}

#[test]
fn further_lines_have_a_prompt_and_are_indented_except_in_a_string() {
    let home = folder_with(&[]);
    let mut terminal = Terminal::open(home.path(), &[]);
    terminal.types("(when (< 1\r").sees(&format!("\n. {}", " ".repeat("(when (< ".len())));
    terminal.types("2)\r").sees("2)\r\n.   \r");
    terminal.enters("(* 3 111))", "333\r\n");
    terminal.enters("(string->list \"\r\")", "'(#\\newline)").leaves();
}

#[test]
fn an_older_history_opens_with_its_entries_whole() {
    let home = folder_with(&[(".aloe_history", "#V2\n(* 7\\n111)\n")]);
    Terminal::open(home.path(), &[]).enters(UP, "777\r\n").leaves();
}

#[test]
fn history_lasts_from_one_session_to_the_next() {
    let home = folder_with(&[]);
    let mut terminal = Terminal::open(home.path(), &[]);
    terminal.enters("(* 9\r111)", "999\r\n").enters(UP, "999\r\n").leaves();
    Terminal::open(home.path(), &[]).enters(UP, "999\r\n").leaves();
}

#[test]
fn tab_completes_names_commands_and_paths() {
    let home = folder_with(&[("lesson-one.aloe", "(* 3 111)")]);
    let mut terminal = Terminal::open(home.path(), &[]);
    terminal.enters("(define quite-a-long-name 111)", "");
    terminal.enters("(exact->inex\t quite-a\t)", "111.0\r\n");
    terminal.enters(",lo\t less\t", "333\r\n").leaves();
}
