mod constants;
mod nested;
mod printing;
mod random;

use std::mem::replace;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Body, Code, Function, Local, Module};
use crate::cli::Configuration;
use crate::{Aloe, ErrorKind, Symbol, Value};

fn instances() -> impl Iterator<Item = Aloe> {
    Configuration::all().into_iter().map(|Configuration { engine, staging, .. }| {
        let builder = Aloe::builder().engine(engine).max_stack(1 << 20);
        let builder = match staging {
            Some((backend, tags)) => builder.backend(backend).tags(tags),
            None => builder,
        };
        builder.build().unwrap()
    })
}

/// A module whose one function, `f`, takes `x`.
fn module_of(build: impl FnOnce(&mut Body, Function, Code) -> Code) -> (Module, Function) {
    let mut module = Module::new();
    let f = module.declare("f", &["x"]);
    module.define(f, |body, args| build(body, f, args[0]));
    (module, f)
}

/// It gives this on every configuration, and so does the program that it prints as.
#[track_caller]
fn gives((module, f): (Module, Function), argument: i64, printed: &str) {
    for mut aloe in instances() {
        let f = aloe.load(&module, f).unwrap();
        let result: Value = aloe.call(&f, (argument,)).unwrap();
        assert_eq!(aloe.show(result).unwrap(), printed);
    }
    let call = format!("{module} (f {argument})");
    let mut aloe = Aloe::new().unwrap();
    let result: Value = aloe.eval(&call).unwrap();
    assert_eq!(aloe.show(result).unwrap(), printed, "{call}");
}

#[track_caller]
fn is_refused((module, f): (Module, Function), message: &str) {
    let mut aloe = Aloe::new().unwrap();
    let error = aloe.load(&module, f).unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Syntax, message));
    assert!(error.to_string().contains("built at src/toolkit/tests/"), "{error}");
    assert_eq!(aloe.eval::<i64>("(apply + (range 4))").unwrap(), 6);
}

fn with_constant(body: &mut Body, operator: &str, x: Code, n: i64) -> Code {
    let n = body.lift(n);
    body.primitive(operator, &[x, n])
}

fn update(body: &mut Body, local: Local, operator: &str, n: i64) -> Code {
    let old = body.get(local);
    let new = with_constant(body, operator, old, n);
    body.set(local, new);
    new
}

#[test]
fn each_kind_of_constant_is_lifted() {
    let constants = module_of(|body, f, _| {
        let items = [
            body.lift(()),
            body.lift(true),
            body.lift(i64::MIN),
            body.lift(-0.0),
            body.lift('λ'),
            body.lift("a\"b"),
            body.lift(Symbol("a b".into())),
            body.lift(f),
        ];
        body.primitive("list", &items)
    });
    gives(
        constants,
        0,
        r#"'(#<void> #t -9223372036854775808 -0.0 #\λ "a\"b" |a b| #<procedure:f>)"#,
    );
}

#[test]
fn a_local_may_outgrow_its_tag_in_a_loop() {
    let doubling = module_of(|body, _, x| {
        let one = body.lift(1);
        let (left, product) = (body.local("left", x), body.local("product", one));
        body.repeat_while(
            |body| {
                let left = update(body, left, "-", 1);
                with_constant(body, ">=", left, 0)
            },
            |body| _ = update(body, product, "*", 2),
        );
        let results = [body.get(left), body.get(product)];
        body.primitive("cons", &results)
    });
    gives(doubling, 70, "'(-1 . 1180591620717411303424)");
}

#[test]
fn a_call_from_a_branch_in_tail_position_takes_no_stack() {
    let countdown = module_of(|body, f, x| {
        let (local, done) = (body.local("x", x), with_constant(body, "=", x, 0));
        let again = |body: &mut Body| {
            let next = update(body, local, "-", 1);
            body.call(f, &[next])
        };
        body.branch(done, |body| body.lift("done"), again)
    });
    gives(countdown, 200_000, "\"done\"");
}

#[test]
fn a_function_may_have_many_branches_in_sequence() {
    let (module, f) = module_of(|body, _, x| {
        let total = body.local("total", x);
        for _ in 0..200 {
            let is_odd = body.primitive("odd?", &[x]);
            body.branch(is_odd, |body| update(body, total, "+", 1), |_| x);
        }
        body.get(total)
    });
    let mut aloe = Aloe::new().unwrap();
    let f = aloe.load(&module, f).unwrap();
    assert_eq!([1, 2].map(|x| aloe.call::<i64>(&f, (x,)).unwrap()), [201, 2]);
}

#[test]
fn a_function_that_nests_too_deeply_is_refused() {
    let (module, f) = module_of(|body, _, x| {
        (0..70_000).for_each(|_| body.repeat_while(|_| x, |_| ()));
        x
    });
    let error = Aloe::new().unwrap().load(&module, f).unwrap_err();
    assert_eq!(error.to_string(), "a generated function has too many branches and loops; split it");
}

#[test]
fn a_local_keeps_its_tag_and_needs_no_box() {
    let (module, f) = module_of(|body, _, _| {
        let start = body.lift(1.0);
        let power = body.local("power", start);
        let is_small = |body: &mut Body| {
            let power = body.get(power);
            with_constant(body, "<", power, 1000)
        };
        body.repeat_while(is_small, |body| _ = update(body, power, "*", 2));
        body.get(power)
    });
    let mut aloe = Aloe::new().unwrap();
    let f = aloe.load(&module, f).unwrap();
    let listing = aloe.listing(&f).unwrap();
    assert!(listing.contains("(loop "), "{listing}");
    assert!(!listing.contains("check") && !listing.contains("box"), "{listing}");
    assert_eq!(aloe.call::<f64>(&f, (0,)).unwrap(), 1024.0);
}

#[test]
fn names_reach_the_library_and_the_host() {
    let (module, f) = module_of(|body, f, x| {
        let is_list = body.primitive("list?", &[x]);
        let f = body.lift(f);
        body.branch(
            is_list,
            |body| body.primitive("map", &[f, x]),
            |body| body.primitive("up", &[x]),
        )
    });
    let mut aloe = Aloe::new().unwrap();
    aloe.register("up", |text: String| text.to_uppercase()).unwrap();
    let f = aloe.load(&module, f).unwrap();
    assert_eq!(aloe.call::<Vec<String>>(&f, (vec!["a", "b"],)).unwrap(), ["A", "B"]);
}

#[test]
fn operations_are_checked() {
    for (operator, first_line) in [
        ("vector-ref", "vector-ref: contract violation"),
        ("quotient", "quotient: division by zero"),
        ("values", "result arity mismatch;"),
    ] {
        let (module, f) = module_of(|body, _, x| {
            let result = with_constant(body, operator, x, 0);
            body.primitive("box", &[result])
        });
        for mut aloe in instances() {
            let f = aloe.load(&module, f).unwrap();
            let error = aloe.call::<()>(&f, (1,)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Raised);
            assert_eq!(error.message().lines().next(), Some(first_line));
        }
    }
}

#[test]
fn nothing_is_used_outside_its_scope() {
    let value_from_an_arm = module_of(|body, _, x| {
        let mut leaked = x;
        let leak = |body: &mut Body| {
            leaked = body.primitive("car", &[x]);
            x
        };
        body.branch(x, leak, |_| x);
        leaked
    });
    is_refused(value_from_an_arm, "f: a value is used outside its scope");

    let local_from_a_loop = module_of(|body, _, x| {
        let mut leaked = None;
        body.repeat_while(|_| x, |body| leaked = Some(body.local("y", x)));
        body.get(leaked.unwrap())
    });
    is_refused(local_from_a_loop, "f: a local is used outside its scope");

    let mut leaked = None;
    module_of(|body, _, x| leaked.insert((x, body.local("y", x))).0);
    let (value, local) = leaked.unwrap();
    let value_of_another_function = module_of(|body, _, _| body.primitive("car", &[value]));
    is_refused(value_of_another_function, "f: a value is used outside its scope");
    let local_of_another_function = module_of(|body, _, x| {
        body.set(local, x);
        x
    });
    is_refused(local_of_another_function, "f: a local is used outside its scope");
}

#[test]
fn a_leak_is_reported_with_the_places_where_it_was_made_and_used() {
    type Leak = fn(&mut Body, Code) -> (Code, u32);
    let leaks: [Leak; 4] = [
        |body, x| (body.primitive("car", &[x]), line!()),
        |body, _| (body.lift(1), line!()),
        |body, x| (body.branch(x, |_| x, |_| x), line!()),
        |body, x| {
            let mut param = x;
            let (_, made) = (body.lambda(&["y"], |_, y| replace(&mut param, y[0])), line!());
            (param, made)
        },
    ];
    for leak in leaks {
        let (mut made, mut used) = (0, 0);
        let (module, f) = module_of(|body, _, x| {
            let (mut leaked, value): (Code, Code);
            leaked = x;
            body.repeat_while(|_| x, |body| (leaked, made) = leak(body, x));
            (value, used) = (body.primitive("list", &[leaked]), line!());
            value
        });
        let report = Aloe::new().unwrap().load(&module, f).unwrap_err().to_string();
        assert!(report.contains(&format!("built at {}:{used}:", file!())), "{report}");
        assert!(report.contains(&format!("made at {}:{made}:", file!())), "{report}");
    }
}

#[test]
fn a_module_may_be_built_on_another_thread() {
    fn crosses_threads<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    crosses_threads::<(Module, Function, Code, Local, super::Constant)>();
    gives(std::thread::spawn(|| module_of(|_, _, x| x)).join().unwrap(), 1, "1");
}

#[test]
fn calls_must_make_sense() {
    for name in ["frobnicate", "if", "#%field", ""] {
        let unknown = module_of(|body, _, x| body.primitive(name, &[x]));
        is_refused(unknown, &format!("f: there is no procedure named `{name}`"));
    }
    let too_many = module_of(|body, _, x| body.primitive("car", &[x, x]));
    is_refused(too_many, "f: `car` does not take 2 arguments");
    is_refused(module_of(|body, f, _| body.call(f, &[])), "f: `f` does not take 0 arguments");
}

#[test]
fn each_function_is_defined_once_in_its_own_module() {
    let identity = || module_of(|_, _, x| x);
    let (mut module, f) = identity();
    module.declare("g", &[]);
    is_refused((module, f), "g: the function is never defined");

    let (mut module, f) = identity();
    module.define(f, |_, args| args[0]);
    is_refused((module, f), "f: the function is defined twice");

    is_refused((identity().0, f), super::FOREIGN_FUNCTION);
    is_refused(module_of(|body, _, x| body.call(f, &[x])), super::FOREIGN_FUNCTION);
}
