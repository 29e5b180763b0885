//! Runs every case under `tests/conformance` and `examples` on every engine, backend and tag level.
//!
//! A case is `NAME.aloe`, with Racket's stdout in `NAME.out` and, if it fails, the first line of
//! Racket's message in `NAME.err`. Each runs a second time with a collection at every chance,
//! unless `heavy.txt` lists it. Tests are named like `core/bignums::staged/jit/full::collecting`.
//!
//! The cases in `costs` must need little memory. They run under a low limit, once on each engine.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use aloe::TagLevel;
use aloe::cli::Configuration;
use libtest_mimic::{Arguments, Failed, Trial};

/// Far above what any case needs: it only turns a hang into a failure.
const TIMEOUT: &str = "--timeout=120";

const SMALL_HEAP: &str = "--max-heap=48M";

fn main() -> ExitCode {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let root = package.join("tests/conformance");
    let heavy = fs::read_to_string(root.join("heavy.txt")).unwrap();
    let heavy: Vec<&str> = heavy.lines().filter(|line| !line.starts_with('#')).collect();
    let cases: Vec<(String, PathBuf)> = programs_under(&root)
        .into_iter()
        .chain(programs_under(&package.join("examples")))
        .map(|path| {
            let name = path.strip_prefix(&root).or(path.strip_prefix(package));
            let name = name.unwrap().with_extension("");
            (name.to_str().unwrap().replace('\\', "/"), path)
        })
        .collect();
    for listed in &heavy {
        assert!(cases.iter().any(|(name, _)| name == listed), "heavy.txt: no case {listed:?}");
    }

    let mut trials = Vec::new();
    for (name, path) in &cases {
        let early_moves = Configuration::EARLY_MOVES.map(Configuration::compiling_after);
        for configuration in Configuration::all().into_iter().chain(early_moves) {
            let mut add = |suffix: &str, flag: &str| {
                let flags = [configuration.flags(), vec![flag.to_owned()]].concat();
                let (name, path) = (format!("{name}::{configuration}{suffix}"), path.clone());
                trials.push(Trial::test(name, move || check(&path, &flags)));
            };
            if name.starts_with("costs/") {
                if configuration.staging.is_none_or(|(_, tags)| tags == TagLevel::Full) {
                    add("", SMALL_HEAP);
                }
                continue;
            }
            add("", "--collect=when-full");
            if !heavy.contains(&name.as_str()) {
                add("::collecting", "--collect=always");
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn programs_under(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return Vec::from_iter(path.extension().filter(|&it| it == "aloe").map(|_| path.into()));
    }
    let mut entries: Vec<_> = path.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    entries.sort();
    entries.iter().flat_map(|entry| programs_under(entry)).collect()
}

fn check(program: &Path, flags: &[String]) -> Result<(), Failed> {
    let expected_output = fs::read_to_string(program.with_extension("out"))?;
    let expected_error = fs::read_to_string(program.with_extension("err")).ok();
    // Some cases write files.
    let folder = tempfile::tempdir()?;
    let run = Command::new(env!("CARGO_BIN_EXE_aloe"))
        .args(["run", TIMEOUT])
        .args(flags)
        .arg(program)
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()?;
    let (output, errors) = (String::from_utf8(run.stdout)?, String::from_utf8(run.stderr)?);

    let mut faults = Vec::from_iter(first_difference(&expected_output, &output));
    let expected_status = i32::from(expected_error.is_some());
    if run.status.code() != Some(expected_status) {
        faults.push(format!("expected exit status {expected_status}, found {}", run.status));
    }
    if let Some(expected) = expected_error.filter(|it| it.lines().next() != errors.lines().next()) {
        faults.push(format!("expected the error: {}", expected.trim_end()));
    }
    if faults.is_empty() {
        return Ok(());
    }
    let command = format!("aloe run {} {}", flags.join(" "), program.display());
    Err(format!("{command}\n{}\nstderr: {errors}", faults.join("\n")).into())
}

fn first_difference(expected: &str, found: &str) -> Option<String> {
    let (mut expected, mut found) = (expected.split_inclusive('\n'), found.split_inclusive('\n'));
    (1..)
        .map(|number| (number, expected.next(), found.next()))
        .take_while(|(_, expected, found)| expected.is_some() || found.is_some())
        .find(|(_, expected, found)| expected != found)
        .map(|(number, expected, found)| {
            let [expected, found] = [expected, found].map(Option::unwrap_or_default);
            format!("line {number} of stdout:\n  expected {expected:?}\n     found {found:?}")
        })
}
