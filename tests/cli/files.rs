//! Source files as people save them, and paths that are no source file.

use std::fs;

use crate::support::{Outcome, aloe, feed, folder_with};

/// It prints a line, and then fails on its last, the fifth.
const CLEAN: &str =
    "#lang racket\n(define (greet)\n  (displayln \"café\")) ; a comment\n(greet)\n(car 1)\n";

fn on_file(command: &str, bytes: impl AsRef<[u8]>) -> Outcome {
    let folder = folder_with(&[]);
    fs::write(folder.path().join("saved.aloe"), bytes).unwrap();
    feed(aloe(&[command, "saved.aloe"]).current_dir(&folder), "")
}

#[test]
fn each_way_to_save_a_file_gives_the_clean_result_and_line() {
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        let text = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
        text.encode_utf16().flat_map(unit).collect()
    };
    let variants: [(Vec<u8>, &str); 10] = [
        (CLEAN.into(), "saved.aloe:5:1"),
        (format!("\u{feff}{CLEAN}").into(), "saved.aloe:5:1"),
        (utf16(u16::to_le_bytes), "saved.aloe:5:1"),
        (utf16(u16::to_be_bytes), "saved.aloe:5:1"),
        (CLEAN.replace('\n', "\r\n").into(), "saved.aloe:5:1"),
        (CLEAN.replace('\n', "\r").into(), "saved.aloe:5:1"),
        (CLEAN.trim_end().into(), "saved.aloe:5:1"),
        (format!("#!/usr/bin/env aloe\n{CLEAN}").into(), "saved.aloe:6:1"),
        (CLEAN.replace(" (", "\t(").replace("car ", "car\t").into(), "saved.aloe:5:1"),
        (CLEAN.replace(' ', "\u{a0}").into(), "saved.aloe:5:1"),
    ];
    for (bytes, place) in variants {
        on_file("run", bytes).exits(1).prints("café\n").says("car: contract violation").says(place);
    }
}

#[test]
fn a_file_alone_is_run_as_a_script_unless_it_is_called_like_a_command() {
    let script = "#!/usr/bin/env aloe\n(current-command-line-arguments)";
    let folder = folder_with(&[("script", script), ("check", script)]);
    let call = |args| feed(aloe(args).current_dir(&folder), "");
    call(&["script", "--time", "two"]).gives("'#(\"--time\" \"two\")\n");
    call(&["check", "script"]).gives("");
    call(&["absent"]).exits(2);
}

#[test]
fn a_file_that_cannot_be_a_program_is_refused_with_the_cause() {
    let teaching = ";; The first three lines of this file were inserted by DrRacket.\n;; ...\n\
        #reader(lib \"htdp-beginner-reader.ss\" \"lang\")((modname lesson))\n(+ 1 2)\n";
    let files: [(&[u8], &str); 5] = [
        (b"1\n\"caf\xe9\"", "line 2 has the byte 0xE9, probably from a legacy code page"),
        ("(displayln “hello”)".as_bytes(), "“ is a curly quote"),
        ("(displayln ’hello)".as_bytes(), "’ is a curly quote"),
        (teaching.as_bytes(), "teaching language"),
        (b"#reader(lib\"read.ss\"\"wxme\")WXME0108 ## \n", "DrRacket's binary format"),
    ];
    for (bytes, cause) in files {
        for command in ["run", "check"] {
            on_file(command, bytes).exits(1).prints("").says(cause);
        }
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named_with_the_cause() {
    let folder = folder_with(&[("sum.aloe", "(+ 1 2)")]);
    fs::create_dir(folder.path().join("lessons")).unwrap();
    for command in ["run", "check"] {
        let on = |path| feed(aloe(&[command, path]).current_dir(&folder), "");
        on("absent.aloe").exits(2).says("cannot read absent.aloe: no such file");
        on("sum").exits(2).says("did you mean sum.aloe?");
        on("lessons").exits(2).says("cannot read lessons: it is a folder");
    }
}

#[test]
fn a_program_on_stdin_is_decoded_too() {
    let utf16: Vec<u8> = "\u{feff}(+ 1\r\n2)".encode_utf16().flat_map(u16::to_le_bytes).collect();
    feed(&mut aloe(&["run", "-"]), utf16).gives("3\n");
    feed(&mut aloe(&["run", "-"]), b"\"caf\xe9\"").exits(1).says("UTF-8");
}
