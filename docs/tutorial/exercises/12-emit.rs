//! A stager with no brackets. Write `block`, and with it the case for `IfZero`.

enum Expr {
    Number(i64),
    Input,
    Divide(&'static Expr, &'static Expr),
    IfZero(&'static Expr, &'static Expr, &'static Expr),
}

/// A constant or a variable, as text. It is always safe to copy.
type Atom = String;

#[derive(Default)]
struct Stager {
    /// The statements so far of the block that is being built.
    statements: String,
    variables: usize,
}

impl Stager {
    /// Adds a statement that names the result of `operation`, and gives that name.
    fn emit(&mut self, operation: String) -> Atom {
        self.variables += 1;
        let var = format!("t{}", self.variables);
        self.statements += &format!("let {var} = {operation}; ");
        var
    }

    /// Stages `e` as a block of its own, such as `{ let t1 = 1 / x; t1 }`, and leaves the block that
    /// was being built as it was.
    fn block(&mut self, e: &Expr) -> String {
        let result = self.eval(e);
        format!("{{ {result} }}")
    }

    fn eval(&mut self, e: &Expr) -> Atom {
        match e {
            Expr::Number(n) => n.to_string(),
            Expr::Input => "x".to_string(),
            Expr::Divide(a, b) => {
                let (a, b) = (self.eval(a), self.eval(b));
                self.emit(format!("{a} / {b}"))
            }
            Expr::IfZero(test, then, otherwise) => {
                let (test, then, otherwise) =
                    (self.eval(test), self.eval(then), self.eval(otherwise));
                self.emit(format!("if {test} == 0 {{ {then} }} else {{ {otherwise} }}"))
            }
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

fn main() {
    use Expr::*;
    let stage = |e| Stager::default().block(e);
    check("a block", &*stage(&Divide(&Number(1), &Input)), "{ let t1 = 1 / x; t1 }");
    check(
        "a division stays behind its test",
        &*stage(&IfZero(&Input, &Number(0), &Divide(&Number(1), &Input))),
        "{ let t2 = if x == 0 { 0 } else { let t1 = 1 / x; t1 }; t2 }",
    );
    check(
        "the test's own work stays in front",
        &*stage(&IfZero(&Divide(&Input, &Number(2)), &Number(3), &Number(4))),
        "{ let t1 = x / 2; let t2 = if t1 == 0 { 3 } else { 4 }; t2 }",
    );
}
