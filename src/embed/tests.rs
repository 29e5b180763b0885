use std::cell::Cell;
use std::rc::Rc;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::cli::Configuration;
use crate::{Aloe, Builder, Dialect, ErrorKind, FromAloe, IntoAloe, Symbol, Value};

const CHURN: &str =
    "(define (churn n) (unless (= n 0) (set! last (make-vector 99 n)) (churn (- n 1))))
                     (define last #f)
                     (churn 20000)";

pub(super) fn builder(configuration: Configuration) -> Builder {
    let builder = Aloe::builder().engine(configuration.engine);
    match configuration.staging {
        Some((backend, tags)) => builder.backend(backend).tags(tags),
        None => builder,
    }
}

fn every_instance() -> impl Iterator<Item = Aloe> {
    Configuration::all().into_iter().map(|configuration| builder(configuration).build().unwrap())
}

pub(super) fn failure(aloe: &mut Aloe, text: &str) -> crate::Error {
    aloe.eval::<()>(text).unwrap_err()
}

#[test]
fn values_convert_both_ways() {
    fn check<T: IntoAloe + FromAloe + Clone + PartialEq + std::fmt::Debug>(value: T, text: &str) {
        let mut aloe = Aloe::new().unwrap();
        assert_eq!(aloe.show(value.clone()).unwrap(), text);
        assert_eq!(aloe.eval::<T>(text).unwrap(), value);
    }
    check(true, "#t");
    check('λ', "#\\λ");
    check(-2.5e300, "-2.5e+300");
    check(i64::MIN, "-9223372036854775808");
    check(u64::MAX, "18446744073709551615");
    check("a\"é".to_owned(), "\"a\\\"é\"");
    check(Symbol("two words".into()), "'|two words|");
    check(vec![(1usize, Some(-1)), (2, None)], "'((1 . -1) (2 . #f))");
    assert_eq!(Aloe::new().unwrap().eval::<Vec<f64>>("(vector 1 2.5)").unwrap(), [1.0, 2.5]);
}

#[test]
fn a_value_of_the_wrong_type_is_refused() {
    let mut aloe = Aloe::new().unwrap();
    let cycle = "(let ([p (list 1)]) (set-cdr! p p) p)";
    for (error, message) in [
        (aloe.eval::<bool>("0").unwrap_err(), "expected boolean?, given 0"),
        (aloe.eval::<u32>("-1").unwrap_err(), "expected (integer-in 0 4294967295), given -1"),
        (aloe.eval::<u64>("(expt 2 64)").unwrap_err(), "given 18446744073709551616"),
        (aloe.eval::<Vec<char>>("'(1)").unwrap_err(), "expected (listof char?), given '(1)"),
        (aloe.eval::<Vec<i32>>(cycle).unwrap_err(), "given #0='(1 . #0#)"),
        (aloe.eval::<Value>("(values 1 2)").unwrap_err(), "given 2 values"),
    ] {
        assert_eq!(error.kind(), ErrorKind::Conversion);
        assert!(error.message().ends_with(message), "{error}");
    }
}

#[test]
fn errors_have_a_kind_a_message_and_a_place() {
    for mut aloe in every_instance() {
        assert_eq!(failure(&mut aloe, "(+ 1").kind(), ErrorKind::Syntax);
        let error = failure(&mut aloe, "(define kept 1)\n(error 'shop \"closed\")");
        assert_eq!((error.kind(), error.message()), (ErrorKind::Raised, "shop: closed"));
        assert!(error.to_string().contains("eval:2:"), "{error}");
        let [one, car] = ["kept", "car"].map(|text| aloe.eval::<Value>(text).unwrap());
        assert!(aloe.call::<()>(&one, ()).unwrap_err().message().contains("not a procedure"));
        assert!(aloe.call::<()>(&car, (1, 2)).unwrap_err().message().contains("arity mismatch"));
        assert_eq!(aloe.call::<i32>(&car, ((3, 4),)).unwrap(), 3);
    }
}

#[test]
fn a_held_value_survives_collections_and_its_instance() {
    for mut aloe in every_instance() {
        let counter: Value =
            aloe.eval("(let ([all '()]) (lambda (x) (set! all (cons x all)) all))").unwrap();
        let first: Value = aloe.call(&counter, ("one",)).unwrap();
        aloe.eval::<()>(CHURN).unwrap();
        assert!(aloe.session.rt.heap.stats().minor_collections > 0);
        assert_eq!(aloe.call::<Vec<String>>(&counter, ("two",)).unwrap(), ["two", "one"]);
        assert_eq!(aloe.convert::<Vec<String>>(&first).unwrap(), ["one"]);
        drop(aloe);
        let error = Aloe::new().unwrap().call::<()>(&counter, (first,)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Conversion);
    }
}

#[test]
fn garbage_that_only_the_host_makes_is_collected() {
    let mut aloe = Aloe::builder().max_heap(4 << 20).build().unwrap();
    let text = "x".repeat(100_000);
    (0..200).for_each(|_| aloe.define("text", text.as_str()).unwrap());
}

#[test]
fn the_host_can_define_again_what_was_inlined() {
    for mut aloe in every_instance() {
        let scaled: Value = aloe.eval("(lambda (x) (adjust (* x scale)))").unwrap();
        for scale in [2, 3] {
            aloe.define("scale", scale).unwrap();
            aloe.register("adjust", move |x: i32| x + scale).unwrap();
            assert_eq!(aloe.call::<i32>(&scaled, (10,)).unwrap(), 11 * scale);
        }
    }
}

#[test]
fn a_host_function_is_an_ordinary_procedure() {
    for mut aloe in every_instance() {
        let mut total = 0;
        aloe.register("add up", move |n: i64| {
            total += n;
            total
        })
        .unwrap();
        assert_eq!(aloe.eval::<Vec<i64>>("(map |add up| '(1 2 3))").unwrap(), [1, 3, 6]);
        assert_eq!(aloe.eval::<String>("(format \"~a\" |add up|)").unwrap(), "#<procedure:add up>");
        assert!(failure(&mut aloe, "(|add up|)").message().starts_with("add up: arity mismatch"));
        let error = failure(&mut aloe, "(list (|add up| 'x))");
        assert!(error.message().starts_with("add up: contract violation"), "{error}");
        assert!(error.to_string().contains("eval:1:"), "{error}");
    }
}

#[test]
fn a_panic_in_a_host_function_becomes_an_exception() {
    for mut aloe in every_instance() {
        aloe.register("checked", |n: i32| assert!(n > 0, "{n} is too small")).unwrap();
        aloe.eval::<()>("(define (down n) (checked n) (+ 1 (down (- n 1))))").unwrap();
        let message = "checked: the host function panicked: 0 is too small";
        assert_eq!(failure(&mut aloe, "(down 1000)").message(), message);
        let handled = aloe.eval::<String>("(with-handlers ([exn:fail? exn-message]) (down 5))");
        assert_eq!(handled.unwrap(), message);
    }
}

#[test]
fn output_goes_where_it_is_sent() {
    let folder = tempfile::tempdir().unwrap();
    let file =
        |name| std::io::BufWriter::new(std::fs::File::create(folder.path().join(name)).unwrap());
    let mut aloe = Aloe::builder().output(file("out")).error_output(file("err")).build().unwrap();
    failure(&mut aloe, "(display 1) (display 2 (current-error-port)) (car 3)");
    let written =
        ["out", "err"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    assert_eq!(written, ["1", "2"]);

    let mut aloe = Aloe::builder().capture_output().max_heap(1 << 20).build().unwrap();
    let error = failure(&mut aloe, "(let chatter () (display (make-string 999)) (chatter))");
    assert!(error.message().contains("outgrown"), "{error}");
    assert!(aloe.take_output().len() > 1_000_000 && aloe.take_output().is_empty());
}

#[test]
fn files_the_process_and_stdin_are_off_unless_granted() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("note");
    let write = format!("(with-output-to-file {path:?} (lambda () (display 1)))");
    let mut aloe = Aloe::new().unwrap();
    for text in
        [&write, "(file->string \"Cargo.toml\")", "(file-exists? \".\")", "(exit 1)", "(read)"]
    {
        assert_eq!(failure(&mut aloe, text).kind(), ErrorKind::Raised, "{text}");
    }
    assert!(!path.exists());

    let mut aloe = Aloe::builder().allow_files().allow_process().build().unwrap();
    assert_eq!(failure(&mut aloe, &format!("{write} (exit 4)")).kind(), ErrorKind::Exit(4));
    assert_eq!(std::fs::read_to_string(path).unwrap(), "1");
}

#[test]
fn the_dialect_can_be_chosen() {
    let mut aloe = Aloe::builder().dialect(Dialect::Paper).build().unwrap();
    aloe.register("double", |n: i64| 2 * n).unwrap();
    assert_eq!(aloe.eval::<i64>("(double 4)").unwrap(), 8);
    assert_eq!(failure(&mut aloe, "(if 0 1 2)").kind(), ErrorKind::Raised);
}

#[test]
fn limits_end_one_request_only() {
    for configuration in Configuration::all() {
        let mut aloe = builder(configuration).max_heap(4 << 20).max_stack(1 << 20).build().unwrap();
        for (runaway, kind) in [
            ("(let dive () (+ 1 (dive)))", ErrorKind::StackLimit),
            ("(let grow ([all '()]) (grow (cons all all)))", ErrorKind::HeapLimit),
        ] {
            assert_eq!(failure(&mut aloe, runaway).kind(), kind, "{configuration}");
            aloe.eval::<()>(CHURN).unwrap();
        }
        let mut aloe = builder(configuration).timeout(Duration::from_millis(20)).build().unwrap();
        assert_eq!(failure(&mut aloe, "(let spin () (spin))").kind(), ErrorKind::TimeLimit);
    }
}

#[test]
fn another_thread_can_interrupt_one_request() {
    for mut aloe in every_instance() {
        let (interrupter, (started, start)) = (aloe.interrupter(), mpsc::channel());
        aloe.register("started", move || started.send(())).unwrap();
        let watchdog = thread::spawn(move || start.recv().map(|()| interrupter.interrupt()));
        let error =
            failure(&mut aloe, "(with-handlers ([void void]) (started) (let spin () (spin)))");
        assert_eq!(error.kind(), ErrorKind::Interrupted);
        watchdog.join().unwrap().unwrap();
        aloe.interrupter().interrupt();
        aloe.eval::<()>(CHURN).unwrap();
    }
}

#[test]
fn instances_on_different_threads_are_independent() {
    thread::scope(|scope| {
        for (index, configuration) in Configuration::all().into_iter().enumerate() {
            scope.spawn(move || {
                let mut aloe = builder(configuration).capture_output().build().unwrap();
                aloe.define("mine", vec![index]).unwrap();
                aloe.eval::<()>(&format!("{CHURN} (display mine)")).unwrap();
                assert_eq!(aloe.take_output(), format!("({index})"));
            });
        }
    });
}

#[test]
fn dropping_an_instance_drops_its_host_functions() {
    let calls = Rc::new(Cell::new(0));
    let (mut aloe, counted) = (Aloe::new().unwrap(), Rc::clone(&calls));
    aloe.register("count", move || counted.set(counted.get() + 1)).unwrap();
    aloe.eval::<()>("(count) (count)").unwrap();
    drop(aloe);
    assert_eq!(Rc::into_inner(calls), Some(Cell::new(2)));
}

/// Other tests would disturb the figures, so this one runs again alone in a process of its own.
#[cfg(target_os = "linux")]
#[test]
fn ten_thousand_instances_leave_memory_flat() {
    const ALONE: &str = "ALOE_TEST_RUNS_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let alone = std::process::Command::new(std::env::current_exe().unwrap())
            .arg("ten_thousand_instances_leave_memory_flat")
            .env(ALONE, "1")
            .output();
        let report = String::from_utf8(alone.unwrap().stdout).unwrap();
        return assert!(report.contains("ok. 1 passed"), "{report}");
    }
    let kilobytes_after = |instances| {
        for configuration in Configuration::all().into_iter().cycle().take(instances) {
            let mut aloe = builder(configuration).build().unwrap();
            let twice: Value = aloe.eval("(lambda (x) (list x x))").unwrap();
            assert_eq!(aloe.call::<Vec<i32>>(&twice, (1,)).unwrap(), [1, 1]);
        }
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        ["VmRSS:", "VmSize:"].map(|name| {
            let mut words = status.split_whitespace().skip_while(|&word| word != name);
            words.nth(1).unwrap().parse::<u64>().unwrap()
        })
    };
    let (before, after) = (kilobytes_after(100), kilobytes_after(10_000));
    assert!(after[0] < before[0] + 1000 && after[1] < before[1] + 1000, "{before:?} {after:?}");
}

#[test]
fn each_call_from_the_host_has_a_prompt() {
    for mut aloe in every_instance() {
        let text = "(define saved #f) (lambda (n) (+ n (let/cc k (set! saved k) 1)))";
        let marking: Value = aloe.eval(text).unwrap();
        assert_eq!(aloe.call::<i64>(&marking, (10,)).unwrap(), 11);
        let saved: Value = aloe.eval("saved").unwrap();
        assert_eq!(aloe.call::<i64>(&saved, (5,)).unwrap(), 15);
    }
}
