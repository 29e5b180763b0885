//! `aloe fuzz`.

use std::fs;

use crate::diff::{in_folder, in_project, with_faulty_cps};
use crate::support::folder_with;

#[track_caller]
fn assert_all_agree(options: &str) {
    let outcome = in_folder(&folder_with(&[]), &format!("fuzz --max-failures 1 {options}"));
    assert!(outcome.stdout.ends_with(": all agree\n"), "{}{}", outcome.stdout, outcome.stderr);
}

#[test]
fn a_seed_stands_for_one_program() {
    let three = in_project("fuzz --print --seed 7 --count 3").stdout;
    let singly =
        [7, 8, 9].map(|seed| in_project(&format!("fuzz --print --seed {seed} --count 1")).stdout);
    assert_eq!(three, singly.concat());
    assert_ne!(singly[0].split_once('\n').unwrap().1, singly[1].split_once('\n').unwrap().1);
}

#[test]
fn a_failure_is_shrunk_and_saved_with_its_seed() {
    // This engine takes `quotient` for `remainder`.
    let fault =
        r#"for last; do :; done; sed s/quotient/remainder/g "$last" | "$aloe" run --engine=cps -"#;
    let folder = with_faulty_cps(fault, &[]);
    let options = "--no-racket --aloe ./faulty --engine interp,cps --collect when-full";
    in_folder(&folder, &format!("fuzz {options} --max-failures 1 --jobs 1 --out found")).exits(1);

    let path = fs::read_dir(folder.path().join("found")).unwrap().next().unwrap().unwrap().path();
    let seed = path.file_stem().unwrap().to_str().unwrap().strip_prefix("seed-").unwrap();
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.starts_with(&format!("; Shrunk from `aloe fuzz --seed {seed} --count 1`.\n")));
    assert!(text.contains("quotient") && text.lines().count() <= 6, "{text}");
    in_folder(&folder, &format!("diff found {options}")).exits(1);
}

#[test]
fn the_engines_agree_on_generated_programs() {
    assert_all_agree("--no-racket --seed 1 --count 12");
}

#[test]
fn the_engines_agree_on_each_theme() {
    for theme in ["procedures", "chains", "aliases", "numbers", "staged", "control"] {
        assert_all_agree(&format!(
            "--no-racket --theme {theme} --count 4 --engine interp,staged --tags full --collect when-full"
        ));
    }
    in_project("fuzz --theme none").exits(2).says("choose among general, procedures");
}

#[test]
fn a_fault_in_staging_that_all_engines_share_is_found_by_erasure() {
    let fault = r#"for last; do :; done; grep -q bracket "$last" && echo wrong; "$aloe" "$@""#;
    let options = "--no-racket --aloe ./faulty --engine cps --collect when-full";
    let words = format!("fuzz {options} --theme staged --count 5 --max-failures 1");
    let outcome = in_folder(&with_faulty_cps(fault, &[]), &words);
    assert!(outcome.exits(1).stdout.contains("but cps (annotations erased)"), "{outcome:?}");
}

#[test]
fn the_tag_rules_of_the_primitives_hold() {
    assert_all_agree(
        "--primitives --count 8 --engine interp,staged --tags full --collect when-full",
    );
}

#[test]
#[ignore = "needs Racket"]
fn racket_agrees_on_generated_programs() {
    assert_all_agree("--seed 1000 --count 100");
}
