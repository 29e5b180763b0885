//! The calculator of chapter 5, compiled with the toolkit. Write the cases for `Lambda` and `Sum`.

use std::process::ExitCode;

use aloe::Aloe;
use aloe::toolkit::{Body, Code, Function, Module};

enum Expr {
    Number(i64),
    Get(&'static str),
    Primitive(&'static str, &'static Expr, &'static Expr),
    IfZero(&'static Expr, &'static Expr, &'static Expr),
    Let(&'static str, &'static Expr, &'static Expr),
    Call(&'static Expr, &'static Expr),
    /// A function of one parameter.
    Lambda(&'static str, &'static Expr),
    /// Adds up the last expression, with the name bound to each number from the limit down to 1.
    Sum(&'static str, &'static Expr, &'static Expr),
}

/// The newest binding is first.
type Env = [(&'static str, Code)];

fn extend(env: &Env, name: &'static str, value: Code) -> Vec<(&'static str, Code)> {
    [&[(name, value)], env].concat()
}

fn eval(body: &mut Body, e: &Expr, env: &Env) -> Code {
    match *e {
        Expr::Number(n) => body.lift(n),
        Expr::Get(name) => env.iter().find(|binding| binding.0 == name).expect(name).1,
        Expr::Primitive(name, a, b) => {
            let operands = [eval(body, a, env), eval(body, b, env)];
            body.primitive(name, &operands)
        }
        Expr::IfZero(test, yes, no) => {
            let value = eval(body, test, env);
            let is_zero = body.primitive("zero?", &[value]);
            body.branch(is_zero, |body| eval(body, yes, env), |body| eval(body, no, env))
        }
        Expr::Let(name, init, inner) => {
            let value = eval(body, init, env);
            eval(body, inner, &extend(env, name, value))
        }
        Expr::Call(callee, operand) => {
            let (callee, operand) = (eval(body, callee, env), eval(body, operand, env));
            body.apply(callee, &[operand])
        }
        Expr::Lambda(_name, _inner) => body.lift(0),
        Expr::Sum(_name, _limit, _term) => body.lift(0),
    }
}

fn compile(program: &Expr) -> (Module, Function) {
    let mut module = Module::new();
    let main = module.declare("main", &["x"]);
    module.define(main, |body, args| eval(body, program, &[("x", args[0])]));
    (module, main)
}

fn run(program: &Expr, input: i64) -> aloe::Result<i64> {
    let (module, main) = compile(program);
    let mut aloe = Aloe::new()?;
    let main = aloe.load(&module, main)?;
    aloe.call(&main, (input,))
}

// The checks. Leave all that follows as it is.

fn check<T: PartialEq + std::fmt::Debug>(what: &str, found: T, wanted: T) -> bool {
    match found == wanted {
        true => println!("ok       {what}"),
        false => println!("not yet  {what}: wanted {wanted:?}, found {found:?}"),
    }
    found == wanted
}

const PRINTED: &str = "\
(define (main x)
  (let ([t (+ x 1)])
    (if (zero? t) 7 (* t t))))
";

fn main() -> ExitCode {
    use Expr::*;
    const X: Expr = Get("x");
    const Y: Expr = Get("y");
    const SQUARE: Expr = Primitive("*", &Y, &Y);
    const ADD_X: Expr = Lambda("y", &Primitive("+", &X, &Y));
    let value = |program, input| run(program, input).map_err(|error| error.to_string());
    let program = Let("y", &Primitive("+", &X, &Number(1)), &IfZero(&Y, &Number(7), &SQUARE));
    let shadowing = Let("f", &ADD_X, &Let("x", &Number(100), &Call(&Get("f"), &Number(1))));
    let passed = [
        check("the chapter's program", value(&program, 2), Ok(9)),
        check("its code", &*compile(&program).0.to_string(), PRINTED),
        check("a function", value(&Call(&Lambda("y", &SQUARE), &X), 5), Ok(25)),
        check("it sees the x of the place where it was made", value(&shadowing, 5), Ok(6)),
        check("1 + 4 + 9 + 16", value(&Sum("y", &X, &SQUARE), 4), Ok(30)),
        check("a sum in a sum", value(&Sum("x", &X, &Sum("y", &X, &Y)), 3), Ok(10)),
    ];
    if passed.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
