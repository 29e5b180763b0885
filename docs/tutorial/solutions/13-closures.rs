//! A stager whose closures exist only in stage one. Write the cases for `Lambda` and `Call`.

enum Expr {
    Number(i64),
    Get(&'static str),
    Add(&'static Expr, &'static Expr),
    Lambda(&'static str, &'static Expr),
    Call(&'static Expr, &'static Expr),
}

#[derive(Clone)]
enum Sdom {
    /// A number that is computed later: a constant or a variable, as text.
    Later(String),
    /// A parameter, a body, and the environment in which the `lambda` stood.
    Closure(&'static str, &'static Expr, Env),
}

/// The newest binding is last.
type Env = Vec<(&'static str, Sdom)>;

fn lift(value: Sdom) -> String {
    match value {
        Sdom::Later(atom) => atom,
        Sdom::Closure(..) => panic!("a closure escaped"),
    }
}

fn eval(e: &'static Expr, env: &Env, code: &mut Vec<String>) -> Sdom {
    match *e {
        Expr::Number(n) => Sdom::Later(n.to_string()),
        Expr::Get(name) => env.iter().rfind(|binding| binding.0 == name).expect(name).1.clone(),
        Expr::Add(a, b) => {
            let (a, b) = (lift(eval(a, env, code)), lift(eval(b, env, code)));
            let var = format!("t{}", code.len() + 1);
            code.push(format!("{var} = {a} + {b}"));
            Sdom::Later(var)
        }
        Expr::Lambda(parameter, body) => Sdom::Closure(parameter, body, env.clone()),
        Expr::Call(callee, operand) => {
            let Sdom::Closure(parameter, body, mut inner) = eval(callee, env, code) else {
                panic!("a number was called");
            };
            inner.push((parameter, eval(operand, env, code)));
            eval(body, &inner, code)
        }
    }
}

// The checks. Leave all that follows as it is.

fn check<T: PartialEq + std::fmt::Debug>(what: &str, found: T, wanted: T) {
    match found == wanted {
        true => println!("ok       {what}"),
        false => println!("not yet  {what}: wanted {wanted:?}, found {found:?}"),
    }
}

fn stage(e: &'static Expr) -> String {
    let mut code = Vec::new();
    let result = lift(eval(e, &vec![("x", Sdom::Later("x".to_string()))], &mut code));
    code.push(result);
    code.join("; ")
}

fn main() {
    use Expr::*;
    const DOUBLE: Expr = Lambda("y", &Add(&Get("y"), &Get("y")));
    const TWICE: Expr = Lambda("f", &Lambda("z", &Call(&Get("f"), &Call(&Get("f"), &Get("z")))));
    const ADD_X: Expr = Lambda("y", &Add(&Get("x"), &Get("y")));
    check(
        "an argument is computed once",
        &*stage(&Call(&DOUBLE, &Add(&Get("x"), &Number(1)))),
        "t1 = x + 1; t2 = t1 + t1; t2",
    );
    check(
        "closures as arguments and results leave nothing",
        &*stage(&Call(&Call(&TWICE, &DOUBLE), &Get("x"))),
        "t1 = x + x; t2 = t1 + t1; t2",
    );
    check(
        "a closure sees the x of the place where it was made",
        &*stage(&Call(
            &Call(&Lambda("f", &Lambda("x", &Call(&Get("f"), &Get("x")))), &ADD_X),
            &Number(5),
        )),
        "t1 = x + 5; t1",
    );
}
