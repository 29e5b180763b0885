//! An interpreter in continuation-passing style. Write the cases for `Add` and `Exit`.

enum Expr {
    Number(i64),
    IfZero(&'static Expr, &'static Expr, &'static Expr),
    /// Evaluates its operands from left to right.
    Add(&'static Expr, &'static Expr),
    /// Ends the whole program, whose answer is then the operand's value.
    Exit(&'static Expr),
}

/// Takes a value, does all the rest of the program, and gives its answer.
type Cont = Box<dyn FnOnce(i64) -> i64>;

fn eval(e: &'static Expr, k: Cont) -> i64 {
    match *e {
        Expr::Number(n) => k(n),
        Expr::IfZero(test, then, otherwise) => {
            eval(test, Box::new(move |value| eval(if value == 0 { then } else { otherwise }, k)))
        }
        Expr::Add(a, b) => eval(a, Box::new(move |x| eval(b, Box::new(move |y| k(x + y))))),
        Expr::Exit(operand) => eval(operand, Box::new(|answer| answer)),
    }
}

// The checks. Leave all that follows as it is.

fn check<T: PartialEq + std::fmt::Debug>(what: &str, found: T, wanted: T) {
    match found == wanted {
        true => println!("ok       {what}"),
        false => println!("not yet  {what}: wanted {wanted:?}, found {found:?}"),
    }
}

fn main() {
    use Expr::*;
    let run = |e| eval(e, Box::new(|answer| answer));
    check("a sum", run(&Add(&Number(1), &Add(&Number(2), &Number(3)))), 6);
    check("a sum as a test", run(&IfZero(&Add(&Number(1), &Number(1)), &Number(4), &Number(5))), 5);
    check("an exit drops what waits", run(&Add(&Number(1), &Exit(&Number(10)))), 10);
    check("the left exit comes first", run(&Add(&Exit(&Number(1)), &Exit(&Number(2)))), 1);
}
