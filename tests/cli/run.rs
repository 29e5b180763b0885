//! `aloe run`, `aloe check`, and the command line around them.

use crate::support::{aloe, each_engine, feed, folder_with, run, run_on};

const PAPERS_BENCHMARK: &str = include_str!("../../examples/test.aloe");

#[test]
fn the_papers_benchmark_runs_on_each_engine_in_both_dialects() {
    let shortened = PAPERS_BENCHMARK.replace("(repeat 1000)", "(repeat 20)");
    assert_ne!(shortened, PAPERS_BENCHMARK);
    for engine in each_engine() {
        for dialect in ["--dialect=racket", "--dialect=paper"] {
            run_on(engine, &[dialect], &shortened).gives("\"all answers agree\"\n");
        }
    }
    feed(&mut aloe(&["run", "examples/test.aloe"]), "").gives("\"all answers agree\"\n");
}

#[test]
fn the_papers_dialect_is_stricter() {
    run(&[], "(if 0 1 2)").gives("1\n");
    run(&["--dialect=paper"], "(if 0 1 2)").exits(1).prints("");
}

#[test]
fn time_gives_the_papers_phases_which_add_up_to_the_total() {
    for engine in each_engine() {
        let outcome = run_on(engine, &["--time"], "(define (f x) (+ x 1)) (f 2)");
        outcome.exits(0).prints("3\n");
        let time =
            |phase| outcome.field(phase).strip_suffix(" ms").unwrap().parse::<f64>().unwrap();
        let phases = ["read", "parse", "stage", "compile", "run", "setup"].map(time);
        assert!((phases.iter().sum::<f64>() - time("total")).abs() < 0.005, "{outcome:?}");
        // Starting the JIT takes longer than this run, and is no part of it.
        assert!(time("run") > 0.0 && time("setup") > 0.0, "{outcome:?}");
        assert_eq!(time("stage") > 0.0, engine.staging.is_some(), "{outcome:?}");
        if let Some((backend, _)) = engine.staging {
            assert_eq!(outcome.field("backend"), backend.to_string());
        }
    }
}

#[test]
fn stats_count_allocation_collections_and_tag_checks() {
    let program = "(define (build n items) (if (= n 0) items (build (- n 1) (cons n items))))
                   (length (build 200000 '()))";
    for engine in each_engine() {
        let outcome = run_on(engine, &["--stats", "--collect=when-full"], program);
        outcome.exits(0).prints("200000\n");
        let count = |name| outcome.field(name).parse::<u64>().unwrap();
        assert!((3_200_000..3_300_000).contains(&count("bytes allocated")), "{outcome:?}");
        assert!(count("collections") > 0);
    }
    let checks = run(&["--stats", "--tags=none"], program).field("tag checks").parse::<u64>();
    assert!(checks.unwrap() >= 400_000);
}

#[test]
fn the_collecting_mode_collects_at_each_call() {
    let program =
        "(define (count n) (if (= n 0) '() (cons n (count (- n 1))))) (length (count 400))";
    for engine in each_engine() {
        let collections =
            |mode| run_on(engine, &["--stats", mode], program).field("collections").parse();
        assert_eq!(collections("--collect=when-full"), Ok(0));
        // Inlining saves some of the calls.
        assert!(collections("--collect=always").is_ok_and(|count: u32| count >= 20), "{engine}");
    }
}

#[test]
fn arguments_after_two_dashes_reach_the_program() {
    run(&["--", "a b", "--time"], "(current-command-line-arguments)")
        .gives("'#(\"a b\" \"--time\")\n");
}

#[test]
fn exit_gives_its_status_and_keeps_the_output() {
    for engine in each_engine() {
        let outcome = run_on(engine, &[], "(display 1) (exit 7) (display 2)");
        assert_eq!(outcome.exits(7).prints("1").stderr, "");
    }
}

#[test]
fn check_reports_each_bad_file_and_runs_none() {
    let folder = folder_with(&[
        ("good.aloe", "(display 1) (car 1)"),
        ("unbound.aloe", "(display 1)\n(lenght '())"),
        ("unclosed.aloe", "(display 1"),
    ]);
    let check = |files: &[&str]| feed(aloe(&["check"]).args(files).current_dir(&folder), "");
    check(&["good.aloe"]).gives("");
    let outcome = check(&["unbound.aloe", "unclosed.aloe", "good.aloe"]);
    outcome.exits(1).prints("").says("unbound.aloe:2:").says("unclosed.aloe:1:");
}

#[test]
fn a_wrong_call_exits_with_two() {
    for flag in ["--engine=vm", "--max-heap=lots", "--max-stack=0", "--timeout=-1", "--timeout=nan"]
    {
        run(&[flag], "1").exits(2).prints("").says("invalid value");
    }
    run(&["--max-heap=9000000T"], "1").exits(2).says("cannot reserve a heap");
    feed(&mut aloe(&["run"]), "").exits(2).says("Usage");
}

#[test]
fn the_version_is_the_packages() {
    feed(&mut aloe(&["--version"]), "").gives(concat!("aloe ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn each_command_has_an_example_in_its_help_and_is_completed() {
    let help = feed(&mut aloe(&["--help"]), "").stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let commands: Vec<&str> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"run"), "{help}");
    let scripts = ["bash", "zsh", "fish"].map(|shell| feed(&mut aloe(&["completions", shell]), ""));
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = feed(&mut aloe(&[command, "--help"]), "").stdout;
        let examples = help.split_once("\nExample").unwrap_or_default().1;
        assert!(examples.contains(&format!("aloe {command}")), "{help}");
        assert!(scripts.iter().all(|script| script.exits(0).stdout.contains(command)));
    }
}
