//! Pins the views of the programs in `tests/snapshots`.
//!
//! Each line `;; aloe show ...` in `NAME.aloe` names a view, and `NAME.txt` holds them all. To
//! accept a change, run this test with `UPDATE_SNAPSHOTS=1` and read the difference.

use std::fs;
use std::path::Path;

use similar::TextDiff;

use crate::support::{aloe, feed, programs_in};

#[test]
fn views_match_their_snapshots() {
    let differences: String =
        programs_in("tests/snapshots").iter().filter_map(|it| difference(it)).collect();
    assert!(differences.is_empty(), "{differences}");
}

fn difference(program: &Path) -> Option<String> {
    let (text, snapshot) = (fs::read_to_string(program).unwrap(), program.with_extension("txt"));
    let view = |command: &str| {
        let args: Vec<_> = command.split_whitespace().chain(["-"]).collect();
        format!("$ aloe {command}\n{}", feed(&mut aloe(&args), &text).exits(0).stdout)
    };
    let views: Vec<_> =
        text.lines().filter_map(|line| line.strip_prefix(";; aloe ")).map(view).collect();
    assert!(!views.is_empty(), "{} names no view", program.display());
    let found = views.join("\n");
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        fs::write(&snapshot, &found).unwrap();
    }
    let expected = fs::read_to_string(&snapshot).unwrap_or_default();
    let lines = TextDiff::from_lines(&expected, &found);
    (expected != found).then(|| format!("{}\n{}", snapshot.display(), lines.unified_diff()))
}
