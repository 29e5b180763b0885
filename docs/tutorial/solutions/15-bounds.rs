//! The bounds of a fixnum. Write `below` and `add`.

const FIXNUM_MAX: i64 = (1 << 60) - 1;
const FIXNUM_MIN: i64 = -(1 << 60);

/// The value is at least `least` and at most `most`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Fact {
    least: i64,
    most: i64,
}

/// What is known of `a` in the arm where `(< a b)` was true.
fn below(a: Fact, b: Fact) -> Fact {
    Fact { least: a.least, most: a.most.min(b.most - 1) }
}

/// What is known of `(+ a b)`, or `None` if it may overflow, and so needs a check.
fn add(a: Fact, b: Fact) -> Option<Fact> {
    let sum = Fact { least: a.least + b.least, most: a.most + b.most };
    (FIXNUM_MIN <= sum.least && sum.most <= FIXNUM_MAX).then_some(sum)
}

// The checks. Leave all that follows as it is.

fn check<T: PartialEq + std::fmt::Debug>(what: &str, found: T, wanted: T) {
    match found == wanted {
        true => println!("ok       {what}"),
        false => println!("not yet  {what}: wanted {wanted:?}, found {found:?}"),
    }
}

fn main() {
    let from = |least, most| Fact { least, most };
    let (any, one) = (from(FIXNUM_MIN, FIXNUM_MAX), from(1, 1));
    check("two digits", add(from(0, 9), from(0, 9)), Some(from(0, 18)));
    check("(+ i 1) may overflow", add(any, one), None);
    check("and so may (+ i -1)", add(any, from(-1, -1)), None);
    check("a test narrows", below(from(0, 100), from(0, 10)), from(0, 9));
    check("and never widens", below(from(0, 5), from(0, 10)), from(0, 5));
    check("after (< i n), (+ i 1) cannot overflow", add(below(any, any), one).is_some(), true);
}
