//! `aloe bench`. No test depends on how long anything takes.

use std::fs;

use serde_json::Value;

use crate::diff::{PAIRS, STAGED_MAIN, in_folder, with_faulty_cps};
use crate::support::folder_with;

const LOOP: &str = "(displayln (do ((i 0 (add1 i))) ((= i 5000) i)))";

fn names(rows: &Value) -> Vec<&str> {
    rows.as_array().unwrap().iter().map(|row| row["name"].as_str().unwrap()).collect()
}

#[test]
fn tables_have_a_row_for_each_configuration_and_a_column_for_each_phase() {
    let folder = folder_with(&[("a.aloe", LOOP), ("b.aloe", LOOP)]);
    let outcome =
        in_folder(&folder, "bench . --engine interp,staged --backend closure --tags local");
    let lines: Vec<Vec<_>> =
        outcome.exits(0).stdout.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(lines[1][..6], ["read", "parse", "stage", "compile", "run", "total"]);
    assert_eq!((lines[2][0], lines[2].last()), ("interp", Some(&"1.00×")));
    assert_eq!(lines[3][0], "staged/closure/local");
    assert!(outcome.stdout.contains("Geometric means (speed-ups over interp)"));
}

#[test]
fn the_summary_follows_from_the_rows() {
    let folder = folder_with(&[("a.aloe", LOOP), ("b.aloe", LOOP)]);
    let outcome = in_folder(&folder, "bench . --engine interp,machine --json");
    let results: Value = serde_json::from_str(&outcome.exits(0).stdout).unwrap();
    assert_eq!(names(&results["summary"]), ["interp", "machine"]);
    let total = |program: usize, row: usize| {
        results["programs"][program]["rows"][row]["ms"]["total"].as_f64().unwrap()
    };
    let expected = (total(0, 0) / total(0, 1) * total(1, 0) / total(1, 1)).sqrt();
    let mean = results["summary"][1]["total_speed_up"]["geometric_mean"].as_f64().unwrap();
    assert!((mean / expected - 1.0).abs() < 1e-9);
}

#[test]
fn the_chart_keeps_a_file_name_as_text() {
    let folder = folder_with(&[("<a&b>.aloe", LOOP)]);
    in_folder(&folder, "bench <a&b>.aloe --engine interp,cps --runs 1 --svg chart.svg").exits(0);
    let chart = fs::read_to_string(folder.path().join("chart.svg")).unwrap();
    assert!(chart.contains(">&lt;a&amp;b&gt;.aloe;") && chart.contains(">cps</text>"), "{chart}");
}

#[test]
fn a_wrong_answer_or_an_error_gets_no_time() {
    let folder =
        with_faulty_cps(r#""$aloe" "$@" | tr 5 6"#, &[("a.aloe", LOOP), ("b.aloe", "(car 1)")]);
    let wrong = in_folder(&folder, "bench a.aloe --aloe ./faulty --engine interp,cps");
    wrong.exits(1).prints("").says("-5000\n    +6000");
    in_folder(&folder, "bench b.aloe --engine interp").exits(1).prints("").says("car: contract");
}

#[test]
fn a_time_too_small_to_measure_has_no_ratio() {
    let fault = r#"echo 5000; printf 'run: 0.000 ms\ntotal: 1.000 ms\n' >&2"#;
    let folder = with_faulty_cps(fault, &[("a.aloe", LOOP)]);
    let bench = "bench a.aloe --aloe ./faulty --engine interp,cps --runs 1";
    let table = in_folder(&folder, &format!("{bench} --svg chart.svg"));
    table.exits(0).says("warning: a.aloe: the run is too short to measure");
    assert!(table.stdout.lines().nth(3).is_some_and(|row| row.ends_with(" -")), "{table:?}");
    assert!(table.stdout.ends_with("higher is better\n"), "{table:?}");
    assert!(fs::read_to_string(folder.path().join("chart.svg")).unwrap().contains("too short"));

    let json = in_folder(&folder, &format!("{bench} --json")).stdout;
    let cps = &serde_json::from_str::<Value>(&json).unwrap()["summary"][1];
    assert_eq!(
        (cps.get("run_speed_up"), &cps["total_speed_up"]["count"]),
        (Some(&Value::Null), &1.into())
    );
}

#[test]
#[ignore = "needs Racket"]
fn racket_is_timed_on_staged_programs_of_several_files() {
    let folder = folder_with(&[("main.aloe", STAGED_MAIN), ("pairs.rkt", PAIRS)]);
    let outcome = in_folder(&folder, "bench main.aloe --engine interp --racket --runs 1 --json");
    let results: Value = serde_json::from_str(&outcome.exits(0).stdout).unwrap();
    assert!(names(&results["programs"][0]["rows"])[1].starts_with("Racket"), "{outcome:?}");
    assert!(!folder.path().join("compiled").exists());
}

#[test]
#[ignore = "needs Racket, Chez Scheme and Guile"]
fn peers_are_timed_on_the_programs_that_they_can_run() {
    let folder = folder_with(&[("a.aloe", LOOP), ("b.aloe", "(displayln (match 1 [x x]))")]);
    let outcome =
        in_folder(&folder, "bench . --engine interp --racket --chez --guile --runs 1 --json");
    outcome.exits(0).says("is left out of ./b.aloe");
    let results: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let systems = |program: usize| -> Vec<_> {
        let names = names(&results["programs"][program]["rows"]);
        names.into_iter().filter_map(|name| name.split(' ').next()).collect()
    };
    assert_eq!(systems(0), ["interp", "Racket", "Chez", "Guile"]);
    assert_eq!(systems(1), ["interp", "Racket"]);
    assert_eq!(results["summary"][0]["total_speed_up"]["count"], 2);
}
