//! Tests that a program without grants cannot harm its host, nor spoil its instance for good.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use super::tests::{builder, failure};
use crate::cli::Configuration;
use crate::{Aloe, Builder, ErrorKind, Symbol, TagLevel, Value};

/// Each engine and backend once.
fn each_engine() -> impl Iterator<Item = Builder> {
    let at_full = |it: &Configuration| it.staging.is_none_or(|(_, tags)| tags == TagLevel::Full);
    Configuration::all().into_iter().filter(at_full).map(builder)
}

/// Far too small for any recursion over what a program has nested.
fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap()
}

/// Expands `outer`, with `t` standing for `inner` inside 12,000 of `open`.
fn nested(outer: &str, open: &str, inner: &str) -> String {
    let layers = format!("{}t{}", open.repeat(3000), ")".repeat(3000));
    format!(
        "(define-syntax grow (syntax-rules () [(_ () t) {outer}] [(_ (a . r) t) (grow r {layers})]))
         (grow (1 1 1 1) {inner})"
    )
}

#[test]
fn deep_macros_are_not_dropped_on_the_hosts_stack() {
    on_a_small_stack(|| {
        let mut aloe = Aloe::new().unwrap();
        for outer in ["(define-syntax-rule (m x) 't)", "(define-syntax-rule (m t) 0)"] {
            aloe.eval::<()>(&nested(outer, "(", "x")).unwrap();
        }
        let unfinished = nested("(begin (define-syntax-rule (m x) 't) (if))", "(", "x");
        assert_eq!(failure(&mut aloe, &unfinished).kind(), ErrorKind::Syntax);
        let deep: Value = aloe.eval(&nested("'t", "(", "x")).unwrap();
        assert_eq!(aloe.show(&deep).unwrap().len(), 2 + 2 * 12_000);
        assert_eq!(aloe.convert::<bool>(&deep).unwrap_err().kind(), ErrorKind::Conversion);
    })
}

#[test]
fn deep_continuations_are_not_dropped_on_the_hosts_stack() {
    let stuck = "(let l ([i (unbox b)]) (if (< i 100) (l (+ i (unbox b))) (error \"stop\")))";
    let endings: [fn(&mut Aloe); 4] = [
        |_| (),
        |aloe| aloe.eval("(define b 2)").unwrap(),
        |aloe| aloe.define("b", 2).unwrap(),
        |aloe| {
            let procedure = aloe.eval("f").unwrap();
            assert!(aloe.listing(&procedure).unwrap().contains("stop"))
        },
    ];
    for ending in endings {
        on_a_small_stack(move || {
            let mut aloe = Aloe::new().unwrap();
            aloe.eval::<()>("(define b (box 1)) (define f #f)").unwrap();
            aloe.eval::<()>(&nested("(set! f (lambda () t))", "(add1 ", stuck)).unwrap();
            assert_eq!(failure(&mut aloe, "(f)").message(), "stop");
            ending(&mut aloe);
            assert_eq!(aloe.eval::<i64>("(+ 1 2)").unwrap(), 3);
        })
    }
}

/// A writer that does as it is told with each piece.
struct Writer(fn() -> io::Result<usize>);

impl Write for Writer {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        self.0()
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_panic_in_a_writer_reaches_the_host_and_leaves_the_instance_whole() {
    on_a_small_stack(|| {
        for builder in each_engine() {
            let panicking = || Writer(|| std::panic::resume_unwind(Box::new("no ink")));
            let builder = builder.output(panicking()).error_output(panicking());
            let mut aloe = builder.max_stack(32 << 20).build().unwrap();
            aloe.eval::<()>("(define p (make-parameter 1)) (define later #f)").unwrap();
            for write in ["(display 1)", "(eprintf \"1\")"] {
                let text = format!("(parameterize ([p 2]) {write}) (set! later #t)");
                let panic = catch_unwind(AssertUnwindSafe(|| aloe.eval::<()>(&text))).unwrap_err();
                assert_eq!(panic.downcast_ref(), Some(&"no ink"));
            }
            assert_eq!(aloe.eval::<(i64, bool)>("(cons (p) later)").unwrap(), (1, false));
            let count = "(let count ([n 30000]) (if (= n 0) 0 (+ 1 (count (- n 1)))))";
            assert_eq!(aloe.eval::<i64>(count).unwrap(), 30_000);
            let dive = failure(&mut aloe, "(let dive () (+ 1 (dive)))");
            assert_eq!(dive.kind(), ErrorKind::StackLimit);
        }
    })
}

#[test]
fn a_closed_pipe_is_an_error_like_any_other() {
    let closed = || Writer(|| Err(io::ErrorKind::BrokenPipe.into()));
    let mut aloe = Aloe::builder().output(closed()).error_output(closed()).build().unwrap();
    for write in ["(display 1)", "(eprintf \"1\")"] {
        let error = failure(&mut aloe, write);
        assert_eq!(error.kind(), ErrorKind::Raised);
        assert!(error.message().starts_with("error writing to stream port"), "{error}");
        let handled = format!("(with-handlers ([exn:fail? (lambda (e) 7)]) {write})");
        assert_eq!(aloe.eval::<i64>(&handled).unwrap(), 7);
    }
}

#[test]
fn literals_that_do_not_fit_spoil_only_their_own_request() {
    let string = |length| format!("\"{}\"", "a".repeat(length));
    let too_large = [
        string(100_000),
        format!("'#({})", "1 ".repeat(50_000)),
        // No one object of these is too large, so they are all made before any is missed.
        format!("'({})", "1 ".repeat(20_000)),
        format!("(list {})", (5000..5020).map(string).collect::<String>()),
    ];
    for builder in each_engine() {
        let mut aloe = builder.max_heap(256 << 10).build().unwrap();
        aloe.eval::<()>("(define kept \"kept\")").unwrap();
        for literal in &too_large {
            // The first of these also brings in `sort`, which must work afterwards.
            let error = failure(&mut aloe, &format!("(define (f) (sort {literal} <))"));
            assert_eq!(error.kind(), ErrorKind::HeapLimit);
            assert!(error.to_string().contains("eval:1:"), "{error}");
            let later = "(cons kept (apply + (sort (range 3000) >)))";
            assert_eq!(aloe.eval::<(String, i64)>(later).unwrap(), ("kept".into(), 4_498_500));
        }
        assert_eq!(aloe.eval::<String>(&string(10_000)).unwrap().len(), 10_000);
    }
}

#[test]
fn the_copies_that_a_conversion_makes_count_against_the_heap() {
    let mut aloe = Aloe::builder().max_heap(4 << 20).build().unwrap();
    aloe.register("strings", |all: Vec<String>| all.len()).unwrap();
    aloe.register("symbols", |all: Vec<Symbol>| all.len()).unwrap();
    aloe.register("cube", |all: Vec<Vec<Vec<()>>>| all.len()).unwrap();
    aloe.register("both", |a: Vec<String>, b: Vec<String>| a.len() + b.len()).unwrap();
    let texts = "(define (texts n) (make-list n (make-string 100000 #\\a)))";
    aloe.eval::<()>(texts).unwrap();
    for call in [
        "(strings (texts 1000))",
        "(strings (list->vector (texts 1000)))",
        "(symbols (map string->symbol (texts 100)))",
        "(cube (make-list 9999 (make-vector 9999 (make-list 9999 0))))",
        "(both (texts 30) (texts 30))",
    ] {
        let resisting = format!("(with-handlers ([void void]) {call})");
        assert_eq!(failure(&mut aloe, &resisting).kind(), ErrorKind::HeapLimit, "{call}");
    }
    assert_eq!(aloe.eval::<Vec<String>>("(texts 1000)").unwrap_err().kind(), ErrorKind::HeapLimit);
    assert_eq!(aloe.eval::<usize>("(+ (strings (texts 30)) (strings (texts 30)))").unwrap(), 60);
    assert_eq!(aloe.eval::<Vec<()>>("(make-vector 400000 0)").unwrap().len(), 400_000);
}

#[cfg(feature = "jit")]
#[test]
fn full_code_memory_has_an_error_of_its_own_and_is_emptied() {
    use crate::session::{Session, Settings};

    let mut settings = Settings { backend: Some(crate::Backend::Jit), ..Settings::default() };
    settings.limits.max_code = 64 << 10;
    let session = Session::new(settings).unwrap();
    let mut aloe = Aloe { session, captured: Default::default() };
    aloe.eval::<()>("(define b (box 1)) (define (plus n) (+ n (unbox b)))").unwrap();
    let work = "(plus (length (list (plus 1) (plus 2) (plus 3))))";
    for _ in 0..2 {
        let error = (0..10_000).find_map(|_| aloe.eval::<i64>(work).err()).unwrap();
        assert_eq!(error.kind(), ErrorKind::CodeLimit);
        assert_eq!(
            error.message(),
            "too much code: the limit of 64 KiB of machine code was reached"
        );
        assert_eq!(aloe.eval::<i64>(work).unwrap(), 4);
    }
}
