//! A backend made of closures. Make `compile` do all its matching before the closure is called.

enum Expr {
    Number(i64),
    Input,
    Add(&'static Expr, &'static Expr),
    IfZero(&'static Expr, &'static Expr, &'static Expr),
}

/// Takes the input, and gives the value.
type Action = Box<dyn Fn(i64) -> i64>;

fn compile(e: &'static Expr) -> Action {
    count_match();
    match *e {
        Expr::Number(n) => Box::new(move |_| n),
        Expr::Input => Box::new(|input| input),
        Expr::Add(a, &Expr::Number(n)) => {
            let a = compile(a);
            Box::new(move |input| a(input) + n)
        }
        Expr::Add(a, b) => {
            let (a, b) = (compile(a), compile(b));
            Box::new(move |input| a(input) + b(input))
        }
        Expr::IfZero(test, then, otherwise) => {
            let (test, then, otherwise) = (compile(test), compile(then), compile(otherwise));
            Box::new(move |input| if test(input) == 0 { then(input) } else { otherwise(input) })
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

thread_local!(static MATCHES: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

fn count_match() {
    MATCHES.set(MATCHES.get() + 1);
}

fn main() {
    use Expr::*;
    let action = compile(&IfZero(&Input, &Number(7), &Add(&Input, &Input)));
    MATCHES.set(0);
    check("both arms", [action(0), action(4)], [7, 8]);
    check("matches while it ran", MATCHES.take(), 0);
    check("adding a constant", compile(&Add(&Input, &Number(1)))(41), 42);
    check("closures for that: one for the input, and one that adds 1", MATCHES.take(), 2);
}
