//! Rounding, exactness, powers and the transcendental functions.

use std::cmp::Ordering;
use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

use super::arithmetic::INTEGER;
use super::row::tags::*;
use super::row::{Primitive, pure, reads};
use super::{Intrinsic, Rounding, Transcendental};
use crate::number::Operator;
use crate::{Builtin, Result, Runtime, Tags, Unwind, Value};

macro_rules! rounding {
    ($name:literal, $rounding:ident) => {
        pure($name, &[NUMBER], INTEGER, |rt, args| {
            rt.number_arg($name, "real?", args[0])?;
            rt.round(Rounding::$rounding, args[0])
        })
        .opens(Intrinsic::Round(Rounding::$rounding))
    };
    ($name:literal, exact $rounding:ident) => {
        pure($name, &[NUMBER], EXACT_INTEGER, |rt, args| {
            rt.rational_arg($name, args[0])?;
            let rounded = rt.round(Rounding::$rounding, args[0])?;
            rt.exact(rounded)
        })
        .opens(Intrinsic::ToExact(Some(Rounding::$rounding)))
    };
}

/// A function on floats, whose result is exact for just one argument.
macro_rules! function {
    ($name:literal, $function:expr, $at:literal => $exact:literal) => {
        pure($name, &[NUMBER], APPROXIMATE, |rt, args| {
            transcendental(rt, $name, $function, ($at, $exact), args[0])
        })
    };
}

const APPROXIMATE: Tags = FLOAT.or(FIXNUM);
const ONE: Value = Value::count(1);

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    rounding!("floor", Floor),
    rounding!("ceiling", Ceiling),
    rounding!("truncate", Truncate),
    rounding!("round", Nearest),
    rounding!("exact-floor", exact Floor),
    rounding!("exact-ceiling", exact Ceiling),
    rounding!("exact-truncate", exact Truncate),
    rounding!("exact-round", exact Nearest),
    pure("exact->inexact", &[NUMBER], FLOAT, to_inexact).opens(Intrinsic::ToInexact),
    pure("inexact->exact", &[NUMBER], EXACT, to_exact).opens(Intrinsic::ToExact(None)),
    pure("numerator", &[NUMBER], INTEGER, |rt, args| term(rt, "numerator", |terms| terms.0, args)),
    pure("denominator", &[NUMBER], INTEGER, |rt, args| term(rt, "denominator", |terms| terms.1, args)),

    // Small operands can make it run for hours, so the stager must not call it.
    reads("expt", &[NUMBER, NUMBER], NUMBER, expt),
    pure("sqrt", &[NUMBER], NUMBER, |rt, args| sqrt(rt, "sqrt", args[0])).opens(Intrinsic::Sqrt),
    pure("integer-sqrt", &[INTEGER], INTEGER, integer_sqrt),
    function!("exp", f64::exp, 0 => 1).opens(Intrinsic::Transcendental(Transcendental::Exp)),
    function!("sin", f64::sin, 0 => 0).opens(Intrinsic::Transcendental(Transcendental::Sin)),
    function!("cos", f64::cos, 0 => 1).opens(Intrinsic::Transcendental(Transcendental::Cos)),
    function!("tan", f64::tan, 0 => 0).opens(Intrinsic::Transcendental(Transcendental::Tan)),
    function!("asin", f64::asin, 0 => 0),
    function!("acos", f64::acos, 1 => 0),
    pure("atan", &[NUMBER, NUMBER], APPROXIMATE, atan).optional(1).opens(Intrinsic::Transcendental(Transcendental::Atan)),
    pure("log", &[NUMBER, NUMBER], APPROXIMATE, log).optional(1).opens(Intrinsic::Transcendental(Transcendental::Log)),
];

#[cold]
fn complex_result(rt: &mut Runtime, who: &str) -> Unwind {
    let problem = aloe_syntax::not_in_aloe("a complex result");
    rt.fail(Builtin::Unsupported, format!("{who}: {problem}"))
}

#[cold]
fn undefined_for(rt: &mut Runtime, who: &str, args: &[Value]) -> Unwind {
    let message =
        format!("{who}: undefined for values {} and {}", rt.show(args[0]), rt.show(args[1]));
    rt.fail(Builtin::DivideByZero, message)
}

fn to_inexact(rt: &mut Runtime, args: &[Value]) -> Result {
    let number = rt.number_arg("exact->inexact", "number?", args[0])?;
    rt.heap.float(rt.to_float(number))
}

fn to_exact(rt: &mut Runtime, args: &[Value]) -> Result {
    let number = rt.number_arg("inexact->exact", "number?", args[0])?;
    if !rt.is_rational(number) {
        let problem = format!("no exact representation for {}", rt.show(number));
        return Err(rt.contract_error("exact", &problem, &[]));
    }
    rt.exact(number)
}

fn term(rt: &mut Runtime, who: &str, pick: fn((Value, Value)) -> Value, args: &[Value]) -> Result {
    if !rt.is_rational(args[0]) {
        return Err(rt.wrong_type(who, "rational-number?", args[0]));
    }
    let exact = rt.exact(args[0])?;
    let term = pick(rt.terms(exact));
    if term == exact { Ok(args[0]) } else { rt.as_exact_as(term, args) }
}

fn expt(rt: &mut Runtime, args: &[Value]) -> Result {
    let small = args[0].as_fixnum().zip(args[1].as_count().and_then(|n| u32::try_from(n).ok()));
    if let Some(power) = small.and_then(|(base, exponent)| base.checked_pow(exponent)) {
        return rt.integer(power);
    }
    let exponent = rt.number_arg("expt", "number?", args[1])?;
    let base = rt.number_arg("expt", "number?", args[0])?;
    if exponent == Value::ZERO || base == ONE {
        return Ok(ONE);
    }
    match rt.sign(exponent) {
        Some(Ordering::Less) if base == Value::ZERO => return Err(undefined_for(rt, "expt", args)),
        Some(Ordering::Greater) if base == Value::ZERO => return Ok(base),
        _ => {}
    }
    if rt.is(base, EXACT) && rt.is(exponent, EXACT_INTEGER) {
        return rt.exact_power(base, exponent);
    }
    if rt.terms(exponent) == (ONE, Value::from(2)) {
        return sqrt(rt, "expt", base);
    }
    let (x, y) = (rt.to_float(base), rt.to_float(exponent));
    let negative = rt.sign(base) == Some(Ordering::Less);
    let whole = rt.is_integer(exponent);
    if negative && !whole {
        return Err(complex_result(rt, "expt"));
    }
    if rt.is(base, FLOAT) && rt.is(exponent, EXACT_INTEGER) && !rt.is_exact_in_float(exponent) {
        return rt.heap.float(power_by_squaring(x, &rt.to_big(exponent)));
    }
    // An exact exponent may be odd although the float nearest to it is even.
    let odd = whole && if rt.is(exponent, EXACT) { rt.is_odd(exponent) } else { y % 2.0 != 0.0 };
    let size = if rt.fits_float(base) {
        x.abs().powf(y)
    } else {
        let size = rt.absolute(base)?;
        (y * logarithm(rt, size)).exp()
    };
    rt.heap.float(if odd { size.copysign(x) } else { size })
}

/// Racket's way with an exponent that no float holds exactly. Each step rounds.
fn power_by_squaring(base: f64, exponent: &BigInt) -> f64 {
    let factor = if exponent.sign() == Sign::Minus { base.recip() } else { base };
    (0..exponent.bits()).rev().fold(1.0, |power, bit| {
        power * power * if exponent.magnitude().bit(bit) { factor } else { 1.0 }
    })
}

fn sqrt(rt: &mut Runtime, who: &str, number: Value) -> Result {
    rt.number_arg(who, "number?", number)?;
    if rt.sign(number) == Some(Ordering::Less) {
        return Err(complex_result(rt, who));
    }
    if let Some(x) = rt.heap.as_float(number) {
        return rt.heap.float(x.sqrt());
    }
    if let Some(n) = number.as_fixnum().filter(|&n| n < 1 << 52) {
        // At this size, the root of a square is computed exactly.
        let root = (n as f64).sqrt();
        return if (root as i64).pow(2) == n {
            rt.integer(root as i64)
        } else {
            rt.heap.float(root)
        };
    }
    let (above, below) = rt.terms(number);
    let above = root_of_integer(rt, above)?;
    if below == ONE {
        return Ok(above);
    }
    let below = root_of_integer(rt, below)?;
    let root = rt.operate(Operator::Divide, above, below)?;
    if rt.is(root, FLOAT) && rt.fits_float(number) {
        // This rounds one time fewer.
        return rt.heap.float(rt.to_float(number).sqrt());
    }
    Ok(root)
}

/// The square root, which is exact if `n` is a square.
fn root_of_integer(rt: &mut Runtime, n: Value) -> Result {
    let root = rt.integer_root(n)?;
    let square = rt.operate(Operator::Multiply, root, root)?;
    if rt.eqv(square, n) {
        return Ok(root);
    }
    rt.heap.float(if rt.fits_float(n) { rt.to_float(n).sqrt() } else { rt.to_float(root) })
}

fn integer_sqrt(rt: &mut Runtime, args: &[Value]) -> Result {
    let n = rt.integer_arg("integer-sqrt", args[0])?;
    match rt.sign(n) {
        Some(Ordering::Less) => Err(complex_result(rt, "integer-sqrt")),
        Some(Ordering::Equal) => Ok(n),
        _ => {
            let exact = rt.exact(n)?;
            let root = rt.integer_root(exact)?;
            rt.as_exact_as(root, args)
        }
    }
}

#[inline]
fn transcendental(
    rt: &mut Runtime,
    who: &str,
    function: fn(f64) -> f64,
    (at, exact): (i32, i32),
    number: Value,
) -> Result {
    if rt.number_arg(who, "number?", number)? == at.into() {
        return Ok(exact.into());
    }
    let x = rt.to_float(number);
    if matches!(who, "asin" | "acos") && x.abs() > 1.0 {
        return Err(complex_result(rt, who));
    }
    rt.heap.float(function(x))
}

fn atan(rt: &mut Runtime, args: &[Value]) -> Result {
    let [rise, run] = *args else { return transcendental(rt, "atan", f64::atan, (0, 0), args[0]) };
    rt.number_arg("atan", "real?", rise)?;
    rt.number_arg("atan", "real?", run)?;
    let (y, x) = (rt.to_float(rise), rt.to_float(run));
    if rise == Value::ZERO && run == Value::ZERO {
        return Err(undefined_for(rt, "atan2", args));
    }
    if rise == Value::ZERO && !x.is_nan() {
        return if x.is_sign_negative() { rt.heap.float(PI) } else { Ok(rise) };
    }
    let exact = rt.is(rise, EXACT) && rt.is(run, EXACT);
    if !exact || rt.is(rise, FIXNUM) && rt.is(run, FIXNUM) {
        return rt.heap.float(y.atan2(x));
    }
    // The exact ratio that is at most one is rounded, since the terms may not fit in floats.
    let (rise, run) = (rt.absolute(rise)?, rt.absolute(run)?);
    let steep = rt.compare(rise, run)? == Some(Ordering::Greater);
    let (small, large) = if steep { (run, rise) } else { (rise, run) };
    let ratio = rt.operate(Operator::Divide, small, large)?;
    let angle = rt.to_float(ratio).atan();
    let acute = if steep { FRAC_PI_2 - angle } else { angle };
    rt.heap.float(if x.is_sign_negative() { PI - acute } else { acute }.copysign(y))
}

/// The logarithm of a positive number, which may be outside the range of floats.
fn logarithm(rt: &Runtime, number: Value) -> f64 {
    let of_integer = |n: Value| {
        if rt.fits_float(n) {
            return rt.to_float(n).ln();
        }
        let length = rt.bit_length(n);
        let leading = (rt.to_big(n) >> (length - 128)).to_f64().unwrap_or(f64::NAN);
        (leading / 2f64.powi(128)).ln() + length as f64 * LN_2
    };
    if rt.fits_float(number) {
        return rt.to_float(number).ln();
    }
    let (above, below) = rt.terms(number);
    of_integer(above) - of_integer(below)
}

fn log(rt: &mut Runtime, args: &[Value]) -> Result {
    args.iter().try_rfold(ONE, |_, &number| rt.number_arg("log", "number?", number))?;
    let mut natural = |number: Value| match number {
        Value::ZERO => Err(rt.division_by_zero("log")),
        ONE => Ok(Value::ZERO),
        _ if rt.sign(number) == Some(Ordering::Less) => Err(complex_result(rt, "log")),
        _ => rt.heap.float(logarithm(rt, number)),
    };
    let result = natural(args[0])?;
    match args.get(1).map(|&base| natural(base)).transpose()? {
        Some(unit) => rt.operate(Operator::Divide, result, unit),
        None => Ok(result),
    }
}
