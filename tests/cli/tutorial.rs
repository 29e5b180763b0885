//! Keeps the course and the README true: their excerpts, transcripts, programs and exercises.
//!
//! A fence that reads `LANGUAGE PATH` holds that file. One that reads `LANGUAGE PATH: A; B` holds
//! the items that start on the lines with `A` and with `B`. A `console` fence holds commands, which
//! run in the page's folder, each followed by its output. In `console failing` they end in an error.
//!
//! With `UPDATE_SNAPSHOTS=1` the pages are rewritten to match. That takes Aloe's word for what a
//! program prints, so another test holds each program to Racket's answers.

use std::path::{Path, PathBuf};
use std::{env, fs};

use similar::TextDiff;

use crate::support::{ALOE, Outcome, aloe, feed, folder_with, piped, programs_in};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const FENCE: &str = "```";
const CHECKS: &str = "The checks. Leave all that follows as it is.";

fn course() -> PathBuf {
    Path::new(ROOT).join("docs/tutorial")
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

fn chapters() -> Vec<PathBuf> {
    files_in(&course()).into_iter().filter(|it| it.extension() == Some("md".as_ref())).collect()
}

fn text_of(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

#[test]
fn the_pages_show_the_real_source_and_real_output() {
    let updating = env::var_os("UPDATE_SNAPSHOTS").is_some_and(|value| value == "1");
    let mut differences = String::new();
    for path in [chapters(), vec![Path::new(ROOT).join("README.md")]].concat() {
        let written = text_of(&path);
        let (real, checked) = refreshed(&written, path.parent().unwrap());
        assert!(checked > 0 || path == course().join("README.md"), "no fence in {path:?}");
        if updating {
            fs::write(&path, real).unwrap();
        } else if real != written {
            let diff = TextDiff::from_lines(&written, &real);
            differences += &diff.unified_diff().header(&path.to_string_lossy(), "real").to_string();
        }
    }
    assert!(
        differences.is_empty(),
        "{differences}\nUPDATE_SNAPSHOTS=1 rewrites; then check the prose."
    );
}

#[test]
fn each_link_leads_somewhere_and_each_file_is_used() {
    let text: String = chapters().iter().map(|path| text_of(path)).collect();
    for link in text.split("](").skip(1).filter(|link| !link.starts_with("https:")) {
        let target = link.split([')', '#']).next().unwrap();
        assert!(course().join(target).exists(), "a link to {target}");
    }
    for folder in ["programs", "exercises"] {
        for path in files_in(&course().join(folder)) {
            assert!(text.contains(&format!("{folder}/{}", name_of(&path))), "{path:?} is unused");
        }
    }
}

#[test]
fn each_solution_passes_the_checks_that_its_starter_fails() {
    for starter in files_in(&course().join("exercises")) {
        let name = name_of(&starter);
        let checks =
            |path: &Path| text_of(path).split_once(CHECKS).expect(name).1.trim().to_string();
        assert_eq!(checks(&starter), checks(&course().join("solutions").join(name)), "{name}");
        // These need the crate, so Cargo builds them, and runs the solution as a test.
        if text_of(&starter).contains("use aloe::") {
            let manifest = text_of(&Path::new(ROOT).join("Cargo.toml"));
            assert!(manifest.contains(&format!("solutions/{name}\"\ntest = true")), "{name}");
            continue;
        }
        let runner = if name.ends_with(".rs") { "./run-rust" } else { "aloe run" };
        let report = |folder| shell(&format!("{runner} {folder}/{name}"), &course());
        let (before, after) = (report("exercises"), report("solutions"));
        assert!(before.exits(0).stdout.contains("not yet "), "{before:?}");
        assert!(after.exits(0).stdout.lines().all(|line| line.starts_with("ok ")), "{after:?}");
        assert!(after.stdout.lines().count() >= before.stdout.lines().count(), "{after:?}");
    }
}

/// The text of printed code is Aloe's own. The programs print all of theirs with `println`, so that
/// it can be left out here.
#[test]
#[ignore = "needs Racket"]
fn the_programs_and_solutions_run_as_racket_runs_them() {
    let folder = folder_with(&[]);
    let programs = ["programs", "solutions"].map(|it| programs_in(course().join(it)));
    for (index, path) in programs.iter().flatten().enumerate() {
        let program = text_of(path).replace("(println", "(code?");
        // It is there to run out of stack.
        if name_of(path) != "forever.aloe" {
            fs::write(folder.path().join(format!("{index}-{}", name_of(path))), program).unwrap();
        }
    }
    let outcome = feed(aloe(&["diff", "--engine=staged", "--tags=full"]).arg(folder.path()), "");
    assert!(outcome.stdout.ends_with(": all agree\n"), "{}{}", outcome.stdout, outcome.stderr);
}

/// A page with what each fence should hold, and how many fences that could be worked out for.
fn refreshed(page: &str, folder: &Path) -> (String, usize) {
    let (mut result, mut checked, mut lines) = (String::new(), 0, page.split_inclusive('\n'));
    while let Some(line) = lines.next() {
        result += line;
        let Some(info) = line.trim_end().strip_prefix(FENCE) else { continue };
        let written: String = lines.by_ref().take_while(|line| !line.starts_with(FENCE)).collect();
        let real = match info {
            "console" => Some(transcript(&written, folder, 0)),
            "console failing" => Some(transcript(&written, folder, 1)),
            _ => info.split_once(' ').map(|(language, source)| excerpt(language, source)),
        };
        checked += usize::from(real.is_some());
        result += &format!("{}{FENCE}\n", real.unwrap_or(written));
    }
    (result, checked)
}

fn excerpt(language: &str, source: &str) -> String {
    let (path, starts) = source.split_once(": ").map_or((source, None), |(a, b)| (a, Some(b)));
    let text = text_of(&Path::new(ROOT).join(path));
    let Some(starts) = starts else { return text };
    let comment = if language == "rust" { "//" } else { ";;" };
    let find =
        |start| item(&text, start, comment).unwrap_or_else(|| panic!("no `{start}` in {path}"));
    format!("{comment} {path}\n{}", starts.split("; ").map(find).collect::<Vec<_>>().join("\n"))
}

/// From the first line of code with `start` to where its brackets close, without its indentation.
fn item(text: &str, start: &str, comment: &str) -> Option<String> {
    let is_first = |line: &str| line.contains(start) && !line.trim_start().starts_with(comment);
    let mut lines = text.lines().skip_while(|line| !is_first(line)).peekable();
    let margin = lines.peek()?.find(|c| c != ' ')?;
    let (mut item, mut depth) = (String::new(), 0);
    for line in lines {
        item += &format!("{}\n", line.get(margin..).unwrap_or_default());
        let code = line.split(comment).next()?;
        depth += code.matches(['(', '[', '{']).count();
        depth = depth.saturating_sub(code.matches([')', ']', '}']).count());
        let ends: &[char] = if comment == "//" { &['}', ',', ';'] } else { &[')', ']'] };
        if depth == 0 && code.trim_end().ends_with(ends) {
            return Some(item);
        }
    }
    None
}

fn transcript(written: &str, folder: &Path, status: i32) -> String {
    let commands = written.lines().filter_map(|line| line.strip_prefix("$ "));
    commands.map(|it| format!("$ {it}\n{}", shell(it, folder).exits(status).stdout)).collect()
}

/// Its stdout is what a terminal would show.
fn shell(command: &str, folder: &Path) -> Outcome {
    let script = format!("exec 2>&1; aloe() {{ \"$ALOE\" \"$@\"; }}; {command}");
    feed(piped("sh", &["-c", &script]).env("ALOE", ALOE).current_dir(folder), "")
}
