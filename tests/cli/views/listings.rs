//! What a reader of `aloe show code` relies on: folding, hints and the table of notation.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use crate::support::{aloe, feed, programs_in};

fn code(flags: &[&str], program: &str) -> String {
    feed(aloe(&["show", "code", "-"]).args(flags), program).exits(0).stdout.clone()
}

fn project_file(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).expect(path)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "()[],".contains(c)).filter(|word| !word.is_empty())
}

#[test]
fn a_small_procedure_fits_on_a_screen_and_says_that_it_is_folded() {
    let program = project_file("tests/snapshots/folded.aloe");
    for flags in [&["--function=squares"][..], &["--function=factorial", "--tags=none"]] {
        let (folded, whole) =
            (code(flags, &program), code(&[flags, &["--all"]].concat(), &program));
        assert!(folded.lines().count() <= 30 && folded.contains("--all"), "{folded}");
        assert!(!whole.contains("--all") && !whole.contains(" ...)"), "{whole}");
    }
    assert!(!code(&["--function=squares", "--library"], &program).contains("(library "));
}

#[test]
fn folding_leaves_no_label_or_temporary_without_its_definition() {
    let is_numbered = |word: &&str| {
        word.split_once('.').is_some_and(|(stem, number)| {
            ["t", "k", "loop"].contains(&stem) && number.parse::<u32>().is_ok()
        })
    };
    let mut folds = 0;
    for path in [programs_in("tests/snapshots"), programs_in("tests/conformance/core")].concat() {
        let listing = feed(aloe(&["show", "code", "--timeout=0.1"]).arg(&path), "").stdout;
        for function in listing.split("\n\n").filter(|text| text.contains("\n(define (")) {
            let mut defined = HashSet::new();
            for line in function.lines() {
                match words(line).next() {
                    Some("define") if line.starts_with(' ') => defined.extend(words(line).nth(1)),
                    Some("define" | "join" | "loop") => defined.extend(words(line)),
                    _ => {}
                }
            }
            let missing = words(function).filter(is_numbered).find(|it| !defined.contains(it));
            assert_eq!(missing, None, "{}\n{function}", path.display());
            folds += function.matches("(library ").count();
        }
    }
    assert!(folds > 0);
}

#[test]
fn a_file_of_definitions_gets_a_hint() {
    let definitions = "(define table (list 1 2)) (define (twice x) (* 2 x))";
    assert!(code(&[], definitions).contains("\n;; Add a call, or use show code --tags local"));
    assert!(!code(&["--tags=local"], definitions).contains("Add a call"));
    assert!(!code(&[], &format!("{definitions} (twice 1)")).contains("Add a call"));
    assert!(code(&[], "(define n 1)").contains("nothing to compute"));
}

/// Every word that a listing can hold is in a string in one of the printer's two files.
#[test]
fn the_table_of_notation_has_every_word() {
    let manual = project_file("docs/views.md");
    let rows = manual.lines().filter(|line| line.starts_with("| `"));
    let quoted = rows.flat_map(|row| row.split('`').skip(1).step_by(2));
    let stem = |word: &str| {
        word.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('.').to_owned()
    };
    let listed: HashSet<_> = quoted.flat_map(words).map(stem).collect();
    let source = ["print.rs", "print/terms.rs"]
        .map(|it| project_file(&format!("aloe-staged/src/code/{it}")));
    let lines =
        source.iter().flat_map(|it| it.lines()).filter(|it| !it.trim_start().starts_with("//"));
    let strings = lines.flat_map(|line| line.split('"').skip(1).step_by(2));
    let texts = strings.flat_map(|string| string.split(['{', '}']).step_by(2));
    let printed: HashSet<_> = texts.flat_map(words).map(stem).collect();
    assert!(printed.contains("below?") && printed.contains("#:overflow"), "{printed:?}");
    // A lone sign is part of a longer word, and only ill-formed code has what is unbound.
    let is_word = |word: &&String| word.contains(char::is_alphabetic) && *word != "unbound";
    let missing: Vec<_> = printed.difference(&listed).filter(is_word).collect();
    assert!(missing.is_empty(), "the notation in docs/views.md lacks {missing:?}");
}

#[test]
fn a_generated_function_is_found_by_the_variable_that_holds_it() {
    let program = "(require aloe/stage)
        (define (power n x) (if (= n 1) x (bracket (* ,x ,(power (- n 1) x)))))
        (define cube (run (bracket (lambda (x) ,(power 3 (bracket x))))))
        (cube (random 2))";
    let local = code(&["--tags=local", "--function=cube"], program);
    assert!(
        local.contains(";; lambda@3 (generated from line 3)") && !local.contains("power"),
        "{local}"
    );
    assert_eq!(local.matches("(fx* x ").count(), 2, "{local}");
    assert!(code(&["--function=cube"], program).contains("it was inlined in what follows"));
    assert!(code(&["--function=power"], program).contains(";; power (line 2)"));
    assert!(code(&["--function=square"], program).contains("No procedure named square was made"));
}
