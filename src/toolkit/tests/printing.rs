use super::{Body, Code, Module, gives, module_of, update, with_constant};

fn gibonacci(build: impl FnOnce(&mut Body, Code, Code) -> Code) -> String {
    let mut module = Module::new();
    let gib = module.declare("gib", &["x", "y"]);
    module.define(gib, |body, args| build(body, args[0], args[1]));
    module.to_string()
}

#[test]
fn naive_and_memoised_gibonacci_differ() {
    fn naive(body: &mut Body, n: usize, start: [Code; 2]) -> Code {
        if n < 2 {
            return start[n];
        }
        let operands = [naive(body, n - 1, start), naive(body, n - 2, start)];
        body.primitive("+", &operands)
    }
    assert_eq!(
        gibonacci(|body, x, y| naive(body, 5, [x, y])),
        "(define (gib x y)\n  (+ (+ (+ (+ y x) y) (+ y x)) (+ (+ y x) y)))\n"
    );
    let memoised = gibonacci(|body, x, y| {
        (1..5).fold([y, x], |last_two, _| [body.primitive("+", &last_two), last_two[0]])[0]
    });
    assert_eq!(
        memoised,
        "(define (gib x y)
  (let* ([t (+ y x)]
         [t.1 (+ t y)])
    (+ (+ t.1 t) t.1)))\n"
    );
}

#[test]
fn a_value_is_not_moved_past_an_effect() {
    let swapped = module_of(|body, _, x| {
        let local = body.local("n", x);
        let old = body.get(local);
        let (first, second) = (update(body, local, "+", 1), update(body, local, "*", 2));
        let port = body.primitive("open-output-string", &[]);
        let [a, b] = [first, second].map(|it| body.primitive("write", &[it, port]));
        let text = body.primitive("get-output-string", &[port]);
        body.primitive("list", &[text, b, a, old])
    });
    gives(swapped, 3, r#"'("48" #<void> #<void> 3)"#);
}

#[test]
fn no_name_captures_another() {
    let confusing = module_of(|body, f, x| {
        let inner = body.lambda(&["x", "x", "+", "f", "a b", "if"], |body, args| {
            let (sum, f) = (body.primitive("+", &[args, &[x]].concat()), body.lift(f));
            body.branch(x, |body| body.primitive("cons", &[sum, f]), |_| x)
        });
        let args = [2, 4, 8, 16, 32, 64].map(|n| body.lift(n));
        body.apply(inner, &args)
    });
    gives(confusing, 1, "'(127 . #<procedure:f>)");
}

#[test]
fn a_module_that_cannot_be_loaded_still_prints() {
    let (mut module, _) = module_of(|body, _, x| with_constant(body, "frobnicate", x, 1));
    module.declare("g", &[]);
    assert_eq!(
        module.to_string(),
        "(define (f x)\n  (frobnicate x 1))\n\n(define g #<undefined>)\n"
    );
}

#[test]
fn a_long_function_prints_on_a_small_stack() {
    let print = || {
        module_of(|body, _, x| (0..20_000).fold(x, |x, _| body.primitive("+", &[x, x])))
            .0
            .to_string()
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(print);
    assert_eq!(thread.unwrap().join().unwrap().matches("(+ ").count(), 20_000);
}
