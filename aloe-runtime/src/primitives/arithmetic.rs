//! Arithmetic, comparison and the predicates on numbers.

use std::cmp::Ordering;

use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, writes};
use super::{Arithmetic, Comparison, Intrinsic};
use crate::number::{Division, Operator};
use crate::{Builtin, Result, Runtime, Tags, Value};

macro_rules! operator {
    ($name:literal, $operator:ident, $arguments:expr) => {
        pure($name, $arguments, NUMBER, |rt, args| fold(rt, $name, Operator::$operator, args))
            .rest()
            .opens(Intrinsic::Arithmetic(Arithmetic::$operator))
    };
}

macro_rules! division {
    ($name:literal, $wanted:ident) => {
        pure($name, &[INTEGER, INTEGER], INTEGER, |rt, args| {
            divide(rt, $name, Division::$wanted, args)
        })
        .opens(Intrinsic::Arithmetic(Arithmetic::$wanted))
    };
}

macro_rules! comparison {
    ($name:literal, $holds:ident) => {
        pure($name, &[NUMBER, NUMBER], BOOLEAN, |rt, args| {
            chain(rt, $name, Comparison::$holds, args)
        })
        .rest()
        .opens(Intrinsic::Compare(Comparison::$holds))
    };
}

macro_rules! sign {
    ($name:literal, $holds:ident) => {
        pure($name, &[NUMBER], BOOLEAN, |rt, args| {
            rt.number_arg($name, contract(Comparison::$holds), args[0])?;
            Ok(holds(Comparison::$holds, rt.sign(args[0])).into())
        })
        .opens(Intrinsic::Sign(Comparison::$holds))
    };
}

/// A predicate that some tags settle, with the test that settles the rest.
macro_rules! bounded {
    ($name:literal, $surely:expr, $possibly:expr, |$rt:ident, $value:ident| $test:expr) => {
        pure($name, &[ANY], BOOLEAN, |$rt, args| {
            let $value = args[0];
            Ok(($rt.is($value, $possibly) && $test).into())
        })
        .opens(Intrinsic::Bounded { surely: $surely, possibly: $possibly })
    };
}

/// A predicate on one number, which `$expected` describes.
macro_rules! property {
    ($name:literal, $expected:literal, |$rt:ident, $number:ident| $test:expr) => {
        pure($name, &[NUMBER], BOOLEAN, |$rt, args| {
            let $number = $rt.number_arg($name, $expected, args[0])?;
            Ok($test.into())
        })
    };
}

/// What `integer?` may hold for.
pub(super) const INTEGER: Tags = EXACT_INTEGER.or(FLOAT);

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    operator!("+", Add, &[NUMBER]),
    operator!("-", Subtract, &[NUMBER, NUMBER]),
    operator!("*", Multiply, &[NUMBER]),
    operator!("/", Divide, &[NUMBER, NUMBER]),
    division!("quotient", Quotient),
    division!("remainder", Remainder),
    division!("modulo", Modulo),
    writes("quotient/remainder", &[INTEGER, INTEGER], Tags::VALUES, quotient_and_remainder),
    pure("add1", &[NUMBER], NUMBER, |rt, args| increment(rt, "add1", args[0], 1))
        .opens(Intrinsic::Increment(1)),
    pure("sub1", &[NUMBER], NUMBER, |rt, args| increment(rt, "sub1", args[0], -1))
        .opens(Intrinsic::Increment(-1)),
    pure("sqr", &[NUMBER], NUMBER, square).opens(Intrinsic::Square),
    pure("abs", &[NUMBER], NUMBER, |rt, args| absolute(rt, "abs", "real?", args[0]))
        .opens(Intrinsic::Abs),
    pure("magnitude", &[NUMBER], NUMBER, |rt, args| absolute(rt, "magnitude", "complex-number?", args[0]))
        .opens(Intrinsic::Abs),
    pure("min", &[NUMBER, NUMBER], NUMBER, |rt, args| extreme(rt, "min", Ordering::Less, args))
        .rest().opens(Intrinsic::Arithmetic(Arithmetic::Min)),
    pure("max", &[NUMBER, NUMBER], NUMBER, |rt, args| extreme(rt, "max", Ordering::Greater, args))
        .rest().opens(Intrinsic::Arithmetic(Arithmetic::Max)),
    pure("gcd", &[NUMBER], NUMBER, |rt, args| common(rt, "gcd", 0, gcd, args)).rest(),
    pure("lcm", &[NUMBER], NUMBER, |rt, args| common(rt, "lcm", 1, lcm, args)).rest(),
    pure("sgn", &[NUMBER], FIXNUM.or(FLOAT), signum),

    comparison!("=", Equal),
    comparison!("<", Less),
    comparison!("<=", LessOrEqual),
    comparison!(">", Greater),
    comparison!(">=", GreaterOrEqual),
    sign!("zero?", Equal),
    sign!("positive?", Greater),
    sign!("negative?", Less),
    pure("even?", &[INTEGER], BOOLEAN, |rt, args| Ok((!is_odd(rt, "even?", args[0])?).into()))
        .opens(Intrinsic::Even),
    pure("odd?", &[INTEGER], BOOLEAN, |rt, args| Ok(is_odd(rt, "odd?", args[0])?.into()))
        .opens(Intrinsic::Odd),

    has_tag!("number?", NUMBER),
    has_tag!("complex?", NUMBER),
    has_tag!("real?", NUMBER),
    has_tag!("exact-integer?", EXACT_INTEGER),
    has_tag!("fixnum?", FIXNUM),
    has_tag!("flonum?", FLOAT),
    bounded!("rational?", EXACT, NUMBER, |rt, value| rt.is_rational(value)),
    bounded!("integer?", EXACT_INTEGER, INTEGER, |rt, value| rt.is_integer(value)),
    bounded!("exact-nonnegative-integer?", NONE, EXACT_INTEGER, |rt, value| !rt.is_below_zero(value)),
    bounded!("exact-positive-integer?", NONE, EXACT_INTEGER, |rt, value| rt.sign(value) == Some(Ordering::Greater)),
    property!("exact?", "number?", |rt, number| rt.is(number, EXACT)),
    property!("inexact?", "number?", |rt, number| rt.is(number, FLOAT)),
    property!("nan?", "real?", |rt, number| rt.heap.as_float(number).is_some_and(f64::is_nan)),
    property!("infinite?", "real?", |rt, number| rt.heap.as_float(number).is_some_and(f64::is_infinite)),
];

impl Runtime {
    /// Checks for a number. Aloe's are all real, but `expected` is what Racket asks for.
    #[inline]
    pub fn number_arg(&mut self, who: &str, expected: &str, value: Value) -> Result {
        if self.is(value, NUMBER) { Ok(value) } else { Err(self.wrong_type(who, expected, value)) }
    }

    pub(super) fn integer_arg(&mut self, who: &str, value: Value) -> Result {
        if self.is_integer(value) {
            Ok(value)
        } else {
            Err(self.wrong_type(who, "integer?", value))
        }
    }

    pub(super) fn rational_arg(&mut self, who: &str, value: Value) -> Result {
        if self.is_rational(value) {
            Ok(value)
        } else {
            Err(self.wrong_type(who, "rational?", value))
        }
    }
}

#[inline(always)]
fn fold(rt: &mut Runtime, who: &str, operator: Operator, args: &[Value]) -> Result {
    let identity =
        Value::from(i32::from(matches!(operator, Operator::Multiply | Operator::Divide)));
    let (first, rest) = match args {
        [] | [_] => (identity, args),
        [first, rest @ ..] => (rt.number_arg(who, "number?", *first)?, rest),
    };
    rt.fold_numbers(first, rest, |rt, result, operand| {
        rt.number_arg(who, "number?", operand)?;
        rt.operate(operator, result, operand)
    })
}

fn increment(rt: &mut Runtime, who: &str, number: Value, step: i32) -> Result {
    rt.number_arg(who, "number?", number)?;
    rt.operate(Operator::Add, number, step.into())
}

fn square(rt: &mut Runtime, args: &[Value]) -> Result {
    let number = rt.number_arg("sqr", "number?", args[0])?;
    rt.operate(Operator::Multiply, number, number)
}

fn absolute(rt: &mut Runtime, who: &str, expected: &str, number: Value) -> Result {
    rt.number_arg(who, expected, number)?;
    rt.absolute(number)
}

fn signum(rt: &mut Runtime, args: &[Value]) -> Result {
    let number = rt.number_arg("sgn", "real?", args[0])?;
    match rt.sign(number) {
        None | Some(Ordering::Equal) => Ok(number),
        Some(sign) => rt.as_exact_as(Value::from(sign as i32), args),
    }
}

#[inline]
fn divide(rt: &mut Runtime, who: &str, wanted: Division, args: &[Value]) -> Result {
    let (a, b) = (args[0], args[1]);
    if b != Value::ZERO && rt.is(a, EXACT_INTEGER) && rt.is(b, EXACT_INTEGER) {
        return rt.divide_integers(wanted, a, b);
    }
    // Only `modulo` minds a dividend that is no integer more than a divisor of zero.
    if b == Value::ZERO && (wanted != Division::Modulo || rt.is_integer(a)) {
        return Err(rt.division_by_zero(who));
    }
    rt.integer_arg(who, a)?;
    rt.integer_arg(who, b)?;
    divide_inexactly(rt, who, wanted, a, b)
}

fn divide_inexactly(rt: &mut Runtime, who: &str, wanted: Division, a: Value, b: Value) -> Result {
    if rt.to_float(b) == 0.0 {
        let message = format!("{who}: undefined for {}", rt.show(b));
        return Err(rt.fail(Builtin::DivideByZero, message));
    }
    if a == Value::ZERO || wanted != Division::Quotient && matches!(b.as_fixnum(), Some(1 | -1)) {
        return Ok(Value::ZERO);
    }
    if wanted == Division::Quotient {
        let ratio = rt.operate(Operator::Divide, a, b)?;
        return rt.heap.float(rt.to_float(ratio).trunc());
    }
    let (x, y) = (rt.to_float(a), rt.to_float(b));
    let remainder = x % y;
    let wraps = wanted == Division::Modulo && remainder != 0.0 && (x < 0.0) != (y < 0.0);
    // Adding zero makes a remainder of -0.0 positive.
    rt.heap.float(remainder + if wraps { y } else { 0.0 })
}

/// Racket's errors here name the procedures that it is made of.
fn quotient_and_remainder(rt: &mut Runtime, args: &[Value]) -> Result {
    let (a, b) = (rt.integer_arg("quotient/remainder", args[0])?, args[1]);
    rt.integer_arg("quotient/remainder", b)?;
    if b == Value::ZERO && rt.is(a, EXACT) {
        return Err(rt.contract_error("$quotient-remainder", "division by zero", &[]));
    }
    let remainder = divide(rt, "remainder", Division::Remainder, args)?;
    let quotient = divide(rt, "quotient", Division::Quotient, args)?;
    rt.values(&[quotient, remainder])
}

/// The argument that is on the `side` of all the others. NaN wins, and any float makes it one.
fn extreme(rt: &mut Runtime, who: &str, side: Ordering, args: &[Value]) -> Result {
    let first = rt.number_arg(who, "real?", args[0])?;
    rt.fold_numbers(first, &args[1..], |rt, best, other| {
        rt.number_arg(who, "real?", other)?;
        let (best, other) = (rt.as_exact_as(best, &[other])?, rt.as_exact_as(other, &[best])?);
        Ok(match rt.compare(best, other)? {
            Some(order) if order == side => best,
            None if rt.sign(best).is_none() => best,
            _ => other,
        })
    })
}

const fn contract(comparison: Comparison) -> &'static str {
    if matches!(comparison, Comparison::Equal) { "number?" } else { "real?" }
}

/// Of fractions, it is the gcd of the numerators over the lcm of the denominators.
fn gcd(rt: &mut Runtime, a: Value, b: Value) -> Result {
    if rt.is(a, EXACT_INTEGER) && rt.is(b, EXACT_INTEGER) {
        return rt.gcd(a, b);
    }
    let [x, y] = [rt.exact(a)?, rt.exact(b)?].map(|exact| rt.terms(exact));
    let (above, below) = (rt.gcd(x.0, y.0)?, lcm(rt, x.1, y.1)?);
    let exact = rt.lowest_terms(above, below)?;
    rt.as_exact_as(exact, &[a, b])
}

/// Racket drops the sign only for integers.
fn lcm(rt: &mut Runtime, a: Value, b: Value) -> Result {
    let (x, y) = (rt.exact(a)?, rt.exact(b)?);
    let common = gcd(rt, x, y)?;
    let part = if common == Value::ZERO { x } else { rt.operate(Operator::Divide, x, common)? };
    let multiple = rt.operate(Operator::Multiply, part, y)?;
    if rt.is_integer(a) && rt.is_integer(b) {
        let size = rt.absolute(multiple)?;
        return rt.as_exact_as(size, &[a, b]);
    }
    if multiple == Value::ZERO {
        return rt.operate(Operator::Multiply, a, b);
    }
    rt.as_exact_as(multiple, &[a, b])
}

fn common(
    rt: &mut Runtime,
    who: &str,
    of_none: i32,
    of_two: fn(&mut Runtime, Value, Value) -> Result,
    args: &[Value],
) -> Result {
    match *args {
        [] => Ok(of_none.into()),
        [only] => rt.rational_arg(who, only).and_then(|only| rt.absolute(only)),
        [first, ref rest @ ..] => rt.fold_numbers(first, rest, |rt, a, b| {
            let (a, b) = (rt.rational_arg(who, a)?, rt.rational_arg(who, b)?);
            of_two(rt, a, b)
        }),
    }
}

#[inline]
fn holds(comparison: Comparison, order: Option<Ordering>) -> bool {
    order.is_some_and(|order| comparison.holds(order, Ordering::Equal))
}

#[inline(always)]
fn chain(rt: &mut Runtime, who: &str, comparison: Comparison, args: &[Value]) -> Result {
    let mut previous = rt.number_arg(who, contract(comparison), args[0])?;
    rt.fold_numbers(Value::TRUE, &args[1..], |rt, all_hold, next| {
        rt.number_arg(who, contract(comparison), next)?;
        let order = rt.compare(std::mem::replace(&mut previous, next), next)?;
        Ok((all_hold.is_true() && holds(comparison, order)).into())
    })
}

#[inline]
fn is_odd(rt: &mut Runtime, who: &str, value: Value) -> Result<bool> {
    rt.integer_arg(who, value)?;
    Ok(rt.heap.as_float(value).map_or_else(|| rt.is_odd(value), |x| x % 2.0 != 0.0))
}
