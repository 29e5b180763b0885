//! The library as a whole: its list of names, and what no conformance case can show.

use std::collections::BTreeSet;

use aloe_runtime::library;
use aloe_runtime::primitives::Primitive;
use aloe_syntax::{Dialect, Expander};

use crate::support::{each_engine, feed, piped, run, run_on};

const MANUAL: &str = include_str!("../../docs/language.md");

/// The contents of the fenced blocks in `text` that are marked `language`.
fn blocks<'text>(text: &'text str, language: &str) -> impl Iterator<Item = &'text str> {
    text.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

/// The names that the prelude defines with one of these keywords.
fn defined_by(keywords: &[&str]) -> Vec<&'static str> {
    let lines = library().prelude.iter().flat_map(|file| file.text.lines());
    let definitions = lines.filter_map(|line| line.strip_prefix('(')?.split_once(' '));
    let wanted = definitions.filter(|(keyword, _)| keywords.contains(keyword));
    wanted.filter_map(|(_, rest)| rest.trim_start_matches('(').split([' ', ')']).next()).collect()
}

/// Each line is a library and what Racket 8.7 has it export.
const EXPORTS: &str = include_str!("racket-exports.txt");

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

/// Whether `name` fits a pattern of the manual, which may start or end with `…`.
fn fits(name: &str, pattern: &str) -> bool {
    match (pattern.starts_with('…'), pattern.trim_matches('…'), pattern.ends_with('…')) {
        (true, middle, true) => name.contains(middle),
        (true, end, false) => name.ends_with(end),
        (false, start, true) => name.starts_with(start),
        (false, whole, false) => name == whole,
    }
}

/// The exports of the libraries in the manual's table, but for those that it says are left out.
fn of_whole_libraries(section: &str) -> Vec<&'static str> {
    let mut names = Vec::new();
    for (library, exports) in EXPORTS.lines().filter_map(|line| line.split_once(' ')) {
        let mut rows = section.lines().filter_map(|line| line.strip_prefix('|')?.split_once('|'));
        let row = rows.find(|(libraries, _)| quoted(libraries).any(|it| it == library));
        let (_, left_out) = row.unwrap_or_else(|| panic!("docs/language.md lacks {library}"));
        names.extend(exports.split(' ').filter(|name| !quoted(left_out).any(|it| fits(name, it))));
    }
    names
}

#[test]
#[ignore = "needs Racket"]
fn the_exports_are_rackets() {
    let libraries: Vec<_> = EXPORTS.lines().filter_map(|line| line.split(' ').next()).collect();
    let program = format!(
        "(for ([library '({})])
           (dynamic-require library (void))
           (define-values (variables macros) (module->exports library))
           (define names (append-map cdr (filter (λ (it) (eq? (car it) 0)) (append variables macros))))
           (displayln (apply ~a library (sort (map car names) symbol<?) #:separator \" \")))",
        libraries.join(" ")
    );
    feed(&mut piped("racket", &["-e", &program]), "").gives(EXPORTS);
}

#[test]
fn the_manual_lists_every_name() {
    let section = MANUAL.split("\n## ").find(|section| section.starts_with("Names")).unwrap();
    let one_by_one = blocks(section, "text").flat_map(str::split_whitespace);
    let listed: BTreeSet<&str> = one_by_one.chain(of_whole_libraries(section)).collect();

    let visible = Expander::new(library(), Dialect::Racket).visible_names();
    let primitives = Primitive::all().map(|(_, row)| row.name);
    let prelude = defined_by(&["define", "define-syntax", "define-syntax-rule"]);
    let names = visible.iter().map(String::as_str).chain(primitives).chain(prelude);
    let offered: BTreeSet<&str> = names.filter(|name| !name.starts_with("#%")).collect();

    let unlisted: Vec<_> = offered.difference(&listed).collect();
    let missing: Vec<_> = listed.difference(&offered).collect();
    assert!(unlisted.is_empty(), "docs/language.md does not list {unlisted:?}");
    assert!(missing.is_empty(), "docs/language.md lists {missing:?}, which Aloe lacks");
}

#[test]
fn the_manuals_program_prints_what_it_says() {
    let said = MANUAL.split_once("This prints `").unwrap().1.split_once('`').unwrap().0;
    run(&[], blocks(MANUAL, "racket").next().unwrap()).gives(&format!("{said}\n"));
}

/// A definition is expanded only when a program reaches it, so a slip in a rare one could hide.
#[test]
fn every_definition_of_the_prelude_expands() {
    let expand = || {
        let everything = format!("(list {})", defined_by(&["define"]).join(" "));
        let mut expander = Expander::new(library(), Dialect::Racket);
        let outcome = expander.add_library_expression(everything);
        outcome.map(drop).map_err(|problem| problem.render(expander.program(), false))
    };
    let thread = std::thread::Builder::new().stack_size(Expander::STACK_SIZE).spawn(expand);
    assert_eq!(thread.unwrap().join().unwrap(), Ok(()));
}

#[test]
fn no_name_is_defined_twice() {
    let mut seen: BTreeSet<&str> = Primitive::all().map(|(_, row)| row.name).collect();
    for name in defined_by(&["define", "define-syntax", "define-syntax-rule"]) {
        assert!(seen.insert(name), "{name} is defined twice");
    }
}

#[test]
fn an_error_keeps_its_place_through_handlers() {
    const PRELIMINARIES: &str = "(define (fail) (+ 1 (car 'origin)))\n\
        (define (noisy . _) (with-handlers ([void not]) (let/ec k (k 1)) (vector-ref 0 0)))\n";
    let programs = [
        "(with-handlers ([noisy void]) (fail))",
        "(with-handlers ([exn? (lambda (e) (noisy) (raise e))]) (fail))",
        "(dynamic-wind void fail noisy)",
        "(let/ec k (parameterize ([(make-parameter 1) 2]) (fail)))",
        "(force (delay (fail)))",
    ];
    for configuration in each_engine() {
        for program in programs {
            let outcome = run_on(configuration, &[], &format!("{PRELIMINARIES}{program}"));
            outcome.exits(1).says("car: contract violation").says(":1:21\n");
        }
    }
}

/// The manual lists these. Racket 8.7 gives 2 and `'(1 2)`.
#[test]
fn two_of_rackets_bugs_are_not_copied() {
    run(&[], "(for/fold ([x 0]) ([x '(1 2)] #:when #f) 7)").gives("0\n");
    run(&[], "(match '(1 2 3) [(list a ... a) a] [_ 'no])").gives("'no\n");
}

#[test]
fn reading_a_long_numeral_can_be_stopped() {
    run(&["--timeout=0.1"], "(string->number (make-string 5000000 #\\7))").exits(1).says("time");
}

#[test]
fn a_match_that_backtracks_for_ever_meets_a_limit() {
    let exponential = r#"(regexp-match #rx"(a|aa)+b" (make-string 200 #\a))"#;
    run(&["--timeout=0.1"], exponential).exits(1).says("time");
    let many_choices = r#"(regexp-match #rx"(a|b)*c" (make-bytes 4000000 97))"#;
    run(&["--max-heap=16M"], many_choices).exits(1).says("heap");
    run(&[], r#"(regexp (make-string 100000 #\())"#).exits(1).says("nesting is deeper");
}

#[test]
fn primitives_that_follow_a_cycle_can_be_stopped() {
    let cycle = "(define c (list 1)) (set-cdr! c c)";
    for call in ["(last-pair c)", "(drop c (expt 10 30))", "(take-right c 1)"] {
        run(&["--timeout=0.1"], &format!("{cycle} {call}")).exits(1).says("time");
    }
    run(&["--max-heap=16M"], &format!("{cycle} (flatten c)")).exits(1).says("heap");
}

#[test]
fn sleep_can_be_stopped() {
    run(&["--timeout=0.1"], "(sleep +inf.0)").exits(1).says("time");
}
