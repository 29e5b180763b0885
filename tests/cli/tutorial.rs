//! Keeps the tutorial's excerpts and transcripts true.
//!
//! A fence that reads `LANGUAGE PATH` holds that file. One that reads `LANGUAGE PATH: A; B` holds
//! the items that start on the lines with `A` and with `B`. A `console` fence holds commands, which
//! run in the folder of the tutorial's programs, each followed by its output.
//!
//! With `UPDATE_SNAPSHOTS=1` the chapters are rewritten to match, but for the output of `aloe run`: a
//! program's answer comes from Racket.

use std::path::{Path, PathBuf};
use std::{env, fs};

use similar::TextDiff;

use crate::support::{ALOE, aloe, feed, piped};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const FENCE: &str = "```";

fn tutorial() -> PathBuf {
    Path::new(ROOT).join("docs/tutorial")
}

fn programs() -> PathBuf {
    tutorial().join("programs")
}

#[test]
fn the_chapters_show_the_real_source_and_real_output() {
    let updating = env::var_os("UPDATE_SNAPSHOTS").is_some_and(|value| value == "1");
    let paths = fs::read_dir(tutorial()).unwrap().map(|entry| entry.unwrap().path());
    let (mut differences, mut checked) = (String::new(), 0);
    for path in paths.filter(|path| path.extension().is_some_and(|it| it == "md")) {
        let written = fs::read_to_string(&path).unwrap();
        let real = refreshed(&written, updating, &mut checked);
        if updating {
            fs::write(&path, real).unwrap();
        } else if real != written {
            let diff = TextDiff::from_lines(&written, &real);
            differences += &diff.unified_diff().header(&path.to_string_lossy(), "real").to_string();
        }
    }
    assert!(checked > 0, "no fence was recognised");
    assert!(
        differences.is_empty(),
        "{differences}\nUPDATE_SNAPSHOTS=1 rewrites; then check the prose."
    );
}

#[test]
#[ignore = "needs Racket"]
fn the_programs_run_as_racket_runs_them() {
    feed(aloe(&["diff"]).arg(programs()), "").exits(0);
}

/// A chapter, with what each fence should hold.
fn refreshed(chapter: &str, updating: bool, checked: &mut usize) -> String {
    let (mut result, mut lines) = (String::new(), chapter.split_inclusive('\n'));
    while let Some(line) = lines.next() {
        result += line;
        let Some(info) = line.trim_end().strip_prefix(FENCE) else { continue };
        let written: String = lines.by_ref().take_while(|line| !line.starts_with(FENCE)).collect();
        let real = match info.split_once(' ') {
            Some((language, source)) => Some(excerpt(language, source)),
            None => (info == "console").then(|| transcript(&written, updating)),
        };
        *checked += usize::from(real.is_some());
        result += &format!("{}{FENCE}\n", real.unwrap_or(written));
    }
    result
}

fn excerpt(language: &str, source: &str) -> String {
    let (path, starts) = source.split_once(": ").map_or((source, None), |(a, b)| (a, Some(b)));
    let text = fs::read_to_string(Path::new(ROOT).join(path)).expect(path);
    let Some(starts) = starts else { return text };
    assert_eq!(language, "rust", "only Rust has items");
    let find = |start| item(&text, start).unwrap_or_else(|| panic!("no `{start}` in {path}"));
    format!("// {path}\n{}", starts.split("; ").map(find).collect::<Vec<_>>().join("\n"))
}

/// From the first line of code with `start` to where its brackets close, without its indentation.
fn item(text: &str, start: &str) -> Option<String> {
    let is_first = |line: &str| line.contains(start) && !line.trim_start().starts_with("//");
    let mut lines = text.lines().skip_while(|line| !is_first(line)).peekable();
    let margin = lines.peek()?.find(|c| c != ' ')?;
    let mut item = String::new();
    for line in lines {
        let line = line.get(margin..).unwrap_or_default();
        item += &format!("{line}\n");
        if !line.starts_with(' ') && line.ends_with(['}', ',', ';']) {
            return Some(item);
        }
    }
    None
}

fn transcript(written: &str, updating: bool) -> String {
    let text = format!("\n{written}");
    let entry = |entry: &str| {
        let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
        let output = output_of(command);
        if updating && command.starts_with("aloe run") && !command.contains("--stats") {
            assert_eq!(output.trim_end(), shown.trim_end(), "{command}");
        }
        format!("$ {command}\n{output}")
    };
    text.split("\n$ ").skip(1).map(entry).collect()
}

/// What a terminal would show.
fn output_of(command: &str) -> String {
    let script = format!("exec 2>&1; aloe() {{ \"$ALOE\" \"$@\"; }}; {command}");
    let mut shell = piped("sh", &["-c", &script]);
    feed(shell.env("ALOE", ALOE).current_dir(programs()), "").exits(0).stdout.clone()
}
