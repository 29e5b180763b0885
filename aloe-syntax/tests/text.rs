//! From bytes to data, and from errors back to text. The expander needs a library, so its tests
//! are with the runtime.

use aloe_syntax::{
    Datum, DatumKind, Diagnostic, Dialect, Expander, Library, NESTING_LIMIT, Names, Number,
    NumberError, ReadError, Span, decode, parse_number, read_datum,
};

fn read(text: &str) -> Result<Option<(Datum, usize)>, ReadError> {
    read_datum(text, &mut Names::default())
}

fn bare_expander() -> Expander {
    Expander::new(
        Library { primitive: |_| None, prelude: &[], definition: |_| None, modules: &[] },
        Dialect::Racket,
    )
}

fn report(text: &str) -> String {
    let mut expander = bare_expander();
    expander.read("a.aloe", text.into()).unwrap_err().render(expander.program(), false)
}

#[test]
fn one_datum_is_read_and_the_rest_is_left() {
    let (datum, used) = read(" #;skipped (a b) c").unwrap().unwrap();
    assert_eq!((datum.span.start, datum.span.end, used), (11, 16, 16));
    assert!(read(" ; nothing\n#| at all |# #;1").unwrap().is_none());
}

#[test]
fn only_text_that_ends_too_soon_is_incomplete() {
    for text in ["(a", "'", "\"a", "\"a\\", "#| a", "|a", "#;", "#(", "#<<END\na", "#\\"] {
        assert!(read(text).unwrap_err().incomplete, "{text}");
    }
    for text in [")", "(a]", "(. a", "\"\\q", "(#\\foo", "(1/0"] {
        assert!(!read(text).unwrap_err().incomplete, "{text}");
    }
}

#[test]
fn nesting_has_a_limit_and_needs_no_stack() {
    let nested = |depth| "(".repeat(depth) + &")".repeat(depth);
    let small_stack = std::thread::Builder::new().stack_size(64 << 10);
    let reading = small_stack.spawn(move || {
        assert!(read(&nested(NESTING_LIMIT)).is_ok());
        read(&nested(NESTING_LIMIT + 1)).unwrap_err().message
    });
    assert_eq!(reading.unwrap().join().unwrap(), "nesting is deeper than the limit of 20000");
}

#[test]
fn a_here_string_runs_to_its_terminator() {
    let (datum, used) = read("#<<END\na \"b\"\nEND!\nEND\nrest").unwrap().unwrap();
    assert!(matches!(&datum.kind, DatumKind::String(text) if &**text == "a \"b\"\nEND!"));
    assert_eq!(used, 22);
}

#[test]
fn numbers_that_cannot_be_made_say_why() {
    assert_eq!(parse_number("ff", 16), Ok(Number::Integer(255)));
    assert_eq!(parse_number("1e99999999999999999999", 10), Ok(Number::Float(f64::INFINITY)));
    assert_eq!(parse_number("1/0", 10), Err(NumberError::DivisionByZero));
    assert_eq!(parse_number("#e+nan.0", 10), Err(NumberError::NoExactForm));
    for text in ["", "+", ".", "1e", "#x#x1", "2i", "#é"] {
        assert_eq!(parse_number(text, 10), Err(NumberError::NotANumber), "{text}");
    }
    for text in ["1+2i", "-i", "1@2", "+inf.0i", "#e1e999999999"] {
        assert!(matches!(parse_number(text, 10), Err(NumberError::Unsupported(_))), "{text}");
    }
}

#[test]
fn what_aloe_lacks_is_refused_by_name() {
    for (text, name) in [
        ("1+2i", "a complex number such as `1+2i`"),
        ("#s(a 1)", "a prefab structure"),
        ("; first\n#lang typed/racket", "`#lang typed/racket`"),
        ("#reader(lib \"htdp-beginner-reader.ss\" \"lang\")((modname a))", "DrRacket selects"),
    ] {
        assert!(
            report(text).contains(&format!("{name} is Racket's and not part of Aloe")),
            "{text}"
        );
    }
}

#[test]
fn saved_files_decode_to_the_clean_text() {
    let clean = "(display \"é😀\")\n2\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{clean}");
    let variants: [Vec<u8>; 7] = [
        marked.clone().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
    ];
    for bytes in variants {
        assert_eq!(decode(&bytes).as_deref(), Ok(clean), "{bytes:?}");
    }
}

#[test]
fn files_that_are_not_text_name_the_cause() {
    for (bytes, cause) in [
        (&b"1\r\n\"caf\xe9\""[..], "line 2 has the byte 0xE9, probably from a legacy code page"),
        (b"#reader(lib\"read.ss\"\"wxme\")WXME0108 ##", "DrRacket's binary format"),
        (b"\xff\xfe\0\0(\0\0\0", "UTF-32"),
        (b"\xff\xfe(\0\x00\xd8", "UTF-16"),
        (b"\x7fELF\x02\0\xff", "binary data"),
    ] {
        assert!(decode(bytes).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn an_unclosed_bracket_points_at_its_opener() {
    let expected = "\
read-syntax: expected a `)` to close `(`
 --> a.aloe:3:3
  |
3 |   (define (f x)
  |   ^
";
    assert_eq!(
        report("#!/usr/bin/env aloe\n#lang racket\n\u{a0} (define (f x)\n    (g x)\n")
            .replace('\u{a0}', " "),
        expected
    );
}

#[test]
fn a_chain_of_calls_shows_each_run_once() {
    let mut expander = bare_expander();
    expander.read("a.aloe", "(car x)\n (f\n x)".into()).unwrap();
    let program = expander.program();
    let source = program.sources.ids().next().unwrap();
    let (failing, call) = (Span { source, start: 0, end: 7 }, Span { source, start: 9, end: 15 });
    let diagnostic = Diagnostic::at_run_time("car: oops", &[failing, call, call, call], program);
    let expected = "\
car: oops
 --> a.aloe:1:1
  |
1 | (car x)
  | ^^^^^^^
  called from a.aloe:2:2: (f (3 times)
";
    assert_eq!(diagnostic.render(program, false), expected);
}
