//! What the reader says of a missing bracket. Each message is Racket's for the same text.

use aloe_syntax::{Dialect, Expander, Library, Names, read_datum};

const UNCLOSED: &str = "expected a `)` to close `(`";

#[test]
fn indentation_suggests_where_a_bracket_is_missing() {
    for (text, first_line, hint) in [
        ("(define (f x)\n  (+ x 1)\n\n(define (g y)\n  y)\n", UNCLOSED, Some((')', 4))),
        ("(define (f x)\n  (g x)\n", UNCLOSED, None),
        ("(define (f x)\n  (g x)\n; c\n#;(a)\n\"a\nb\" c\n", UNCLOSED, Some((')', 5))),
        ("(a\n  (b\n    c)\n (d\n e)\n", UNCLOSED, Some((')', 4))),
        ("(a\n\tb\n        c\n       d", UNCLOSED, Some((')', 4))),
        ("#(a\n  b\nc", UNCLOSED, Some((')', 2))),
        ("(define (f x)\n  [g x\n  y\n(f 1)", "expected a `]` to close `[`", Some((']', 3))),
        (
            "(define (f x)\n  (cond [(a) 1\n        [else 2]))\n",
            "missing `]` to close `[` on line 2, found instead `)`",
            Some((']', 3)),
        ),
        ("(a\n   b\n  ]", "expected `)` to close `(` on line 1, found instead `]`", None),
        ("(a b\n]", "expected `)` to close preceding `(`, found instead `]`", None),
        ("#hash((a . 1)\n", "expected `)` to close `(`", None),
        ("(a . b", "illegal use of `.`", None),
    ] {
        let library =
            Library { primitive: |_| None, prelude: &[], definition: |_| None, modules: &[] };
        let error = Expander::new(library, Dialect::Racket).read("a", text.into()).unwrap_err();
        let hint = hint.map_or(String::new(), |(closer, line)| {
            format!(
                "\n  possible cause: indentation suggests a missing `{closer}` before line {line}"
            )
        });
        assert_eq!(error.message, format!("read-syntax: {first_line}{hint}"), "{text}");
    }
}

#[test]
fn data_that_a_program_reads_has_no_lines() {
    let message = |text| read_datum(text, &mut Names::default()).unwrap_err().message;
    assert_eq!(message("(a\nb"), UNCLOSED);
    assert_eq!(message("(a\nb]"), "expected `)` to close preceding `(`, found instead `]`");
}
