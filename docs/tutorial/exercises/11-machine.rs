//! The interpreter of the last exercise, as a machine. Add the frames and the cases for `Add`.

enum Expr {
    Number(i64),
    IfZero(&'static Expr, &'static Expr, &'static Expr),
    Add(&'static Expr, &'static Expr),
}

enum Frame {
    /// Waits for the test, and holds the two arms.
    IfZero(&'static Expr, &'static Expr),
}

enum Step {
    Eval(&'static Expr),
    Resume(i64),
}

/// Neither this nor `resume` may call itself or the other.
fn eval(e: &'static Expr, k: &mut Vec<Frame>) -> Step {
    match *e {
        Expr::Number(n) => Step::Resume(n),
        Expr::IfZero(test, then, otherwise) => {
            k.push(Frame::IfZero(then, otherwise));
            Step::Eval(test)
        }
        Expr::Add(a, b) => Step::Resume(0),
    }
}

fn resume(frame: Frame, value: i64, k: &mut Vec<Frame>) -> Step {
    match frame {
        Frame::IfZero(then, otherwise) => Step::Eval(if value == 0 { then } else { otherwise }),
    }
}

// The checks. Leave all that follows as it is.

fn check<T: PartialEq + std::fmt::Debug>(what: &str, found: T, wanted: T) {
    match found == wanted {
        true => println!("ok       {what}"),
        false => println!("not yet  {what}: wanted {wanted:?}, found {found:?}"),
    }
}

/// The answer, and the most frames that waited at once.
fn run(e: &'static Expr) -> (i64, usize) {
    let (mut step, mut k, mut most) = (Step::Eval(e), Vec::new(), 0);
    loop {
        most = most.max(k.len());
        step = match step {
            Step::Eval(e) => eval(e, &mut k),
            Step::Resume(value) => match k.pop() {
                Some(frame) => resume(frame, value, &mut k),
                None => return (value, most),
            },
        };
    }
}

fn main() {
    use Expr::*;
    check("a sum", run(&Add(&Number(1), &Number(2))).0, 3);
    check(
        "a sum as a test",
        run(&IfZero(&Add(&Number(1), &Number(1)), &Number(4), &Number(5))).0,
        5,
    );
    let deep = (1..=1000).fold(&Number(0), |e, _| Box::leak(Box::new(Add(&Number(1), e))));
    check("1000 sums, one inside another, wait in 1000 frames", run(deep), (1000, 1000));
}
