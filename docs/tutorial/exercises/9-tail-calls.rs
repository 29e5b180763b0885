//! A program is the body of one function, of one argument. Make its tail calls take no stack.

enum Expr {
    Number(i64),
    Argument,
    Add(&'static Expr, &'static Expr),
    IfZero(&'static Expr, &'static Expr, &'static Expr),
    /// Calls the function again, with this argument.
    Call(&'static Expr),
}

enum Step {
    Done(i64),
    /// The value is that of this expression, with this argument.
    Tail(&'static Expr, i64),
}

struct Evaluator {
    body: &'static Expr,
    depth: usize,
    deepest: usize,
}

impl Evaluator {
    fn step(&mut self, e: &'static Expr, argument: i64) -> Step {
        match *e {
            Expr::Number(n) => Step::Done(n),
            Expr::Argument => Step::Done(argument),
            Expr::Add(a, b) => Step::Done(self.eval(a, argument) + self.eval(b, argument)),
            Expr::IfZero(test, then, otherwise) => {
                let arm = if self.eval(test, argument) == 0 { then } else { otherwise };
                Step::Done(self.eval(arm, argument))
            }
            Expr::Call(operand) => {
                let argument = self.eval(operand, argument);
                Step::Done(self.eval(self.body, argument))
            }
        }
    }

    /// Takes steps until there is a value.
    fn finish(&mut self, mut step: Step) -> i64 {
        match step {
            Step::Done(value) => value,
            Step::Tail(e, argument) => self.eval(e, argument),
        }
    }

    fn eval(&mut self, e: &'static Expr, argument: i64) -> i64 {
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        let step = self.step(e, argument);
        let value = self.finish(step);
        self.depth -= 1;
        value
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
    const AGAIN: Expr = Call(&Add(&Argument, &Number(-1)));
    let run = |body, argument| {
        let mut evaluator = Evaluator { body, depth: 0, deepest: 0 };
        (evaluator.eval(body, argument), evaluator.deepest)
    };
    let count_down = &IfZero(&Argument, &Number(7), &AGAIN);
    let sum = &IfZero(&Argument, &Number(0), &Add(&Argument, &AGAIN));
    check("a loop's value", run(count_down, 100).0, 7);
    check("100 turns go no deeper than one", run(count_down, 100).1, run(count_down, 1).1);
    check("a call that is not in tail position", run(sum, 100).0, 5050);
}
