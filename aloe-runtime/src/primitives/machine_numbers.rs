//! racket/flonum and racket/fixnum: arithmetic that takes and gives just one kind of number. Each
//! row is private, and the library exports it without its `#%`.

use super::Arithmetic::{self, *};
use super::characters::all_neighbours;
use super::row::tags::*;
use super::row::{Primitive, pure};
use super::{Comparison, Intrinsic, Rounding, Transcendental};
use crate::value::layout::{FIXNUM_MAX, LOW_BITS};
use crate::{Builtin, Result, Runtime, Tags, Unwind, Value};

const FIXNUM_BITS: i64 = (i64::BITS - LOW_BITS) as i64;

/// A row whose function is also given the public name, and whose quick case is a generic one.
macro_rules! row {
    ($name:literal, $arguments:expr, $result:expr, $function:expr $(, $generic:expr)?) => {
        pure(concat!("#%", $name), $arguments, $result, |rt, args| {
            let function: fn(&mut Runtime, &str, &[Value]) -> Result = $function;
            function(rt, $name, args)
        })$(.opens(Intrinsic::Narrowed(&$generic)))?
    };
}

macro_rules! float_function {
    ($name:literal, $function:expr $(, $generic:expr)?) => {
        row!($name, &[FLOAT], FLOAT, |rt, who, args| {
            let x = rt.float_arg(who, args[0])?;
            rt.heap.float($function(x))
        } $(, $generic)?)
    };
}

macro_rules! float_fold {
    ($name:literal, $arguments:expr, $op:ident) => {
        row!(
            $name,
            $arguments,
            FLOAT,
            |rt, who, args| floats(rt, who, $op, args),
            Intrinsic::Arithmetic($op)
        )
        .rest()
    };
}

macro_rules! fixnum_fold {
    ($name:literal, $arguments:expr, $op:ident, $overflow:ident) => {
        row!(
            $name,
            $arguments,
            FIXNUM,
            |rt, who, args| fixnums(rt, who, $op, Overflow::$overflow, args),
            Intrinsic::Arithmetic($op)
        )
    };
}

macro_rules! comparison {
    ($name:literal, $tag:ident, $check:ident, $order:ident) => {
        row!(
            $name,
            &[$tag, $tag],
            BOOLEAN,
            |rt, who, args| {
                all_neighbours(
                    rt,
                    args,
                    |rt, n| rt.$check(who, n),
                    |_, a, b| Comparison::$order.holds(a, b),
                )
            },
            Intrinsic::Compare(Comparison::$order)
        )
        .rest()
    };
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    float_fold!("fl+", &[FLOAT], Add),
    float_fold!("fl*", &[FLOAT], Multiply),
    float_fold!("fl-", &[FLOAT, FLOAT], Subtract),
    float_fold!("fl/", &[FLOAT, FLOAT], Divide),
    float_fold!("flmin", &[FLOAT, FLOAT], Min),
    float_fold!("flmax", &[FLOAT, FLOAT], Max),
    comparison!("fl=", FLOAT, float_arg, Equal),
    comparison!("fl<", FLOAT, float_arg, Less),
    comparison!("fl<=", FLOAT, float_arg, LessOrEqual),
    comparison!("fl>", FLOAT, float_arg, Greater),
    comparison!("fl>=", FLOAT, float_arg, GreaterOrEqual),
    float_function!("flabs", f64::abs, Intrinsic::Abs),
    float_function!("flsqrt", f64::sqrt, Intrinsic::Sqrt),
    float_function!("flround", f64::round_ties_even, Intrinsic::Round(Rounding::Nearest)),
    float_function!("flfloor", f64::floor, Intrinsic::Round(Rounding::Floor)),
    float_function!("flceiling", f64::ceil, Intrinsic::Round(Rounding::Ceiling)),
    float_function!("fltruncate", f64::trunc, Intrinsic::Round(Rounding::Truncate)),
    float_function!("flexp", f64::exp, Intrinsic::Transcendental(Transcendental::Exp)),
    float_function!("fllog", f64::ln, Intrinsic::Transcendental(Transcendental::Log)),
    float_function!("flsin", f64::sin, Intrinsic::Transcendental(Transcendental::Sin)),
    float_function!("flcos", f64::cos, Intrinsic::Transcendental(Transcendental::Cos)),
    float_function!("fltan", f64::tan, Intrinsic::Transcendental(Transcendental::Tan)),
    float_function!("flatan", f64::atan, Intrinsic::Transcendental(Transcendental::Atan)),
    float_function!("flasin", f64::asin),
    float_function!("flacos", f64::acos),
    float_function!("flsingle", to_single),
    row!("flexpt", &[FLOAT, FLOAT], FLOAT, |rt, who, args| {
        let power = rt.float_arg(who, args[0])?.powf(rt.float_arg(who, args[1])?);
        rt.heap.float(power)
    }),

    row!("->fl", &[EXACT_INTEGER], FLOAT, |rt, who, args| to_float(rt, who, EXACT_INTEGER, "exact-integer?", args[0]), Intrinsic::ToInexact),
    row!("fx->fl", &[FIXNUM], FLOAT, |rt, who, args| to_float(rt, who, FIXNUM, "fixnum?", args[0]), Intrinsic::ToInexact),
    row!("fl->exact-integer", &[FLOAT], EXACT_INTEGER, to_integer, Intrinsic::ToExact(None)),
    row!("fl->fx", &[FLOAT], FIXNUM, to_fixnum, Intrinsic::ToExact(Some(Rounding::Truncate))),

    fixnum_fold!("fx+", &[FIXNUM], Add, Fails).rest(),
    fixnum_fold!("fx*", &[FIXNUM], Multiply, Fails).rest(),
    fixnum_fold!("fx-", &[FIXNUM, FIXNUM], Subtract, Fails).rest(),
    fixnum_fold!("fxmin", &[FIXNUM, FIXNUM], Min, Fails).rest(),
    fixnum_fold!("fxmax", &[FIXNUM, FIXNUM], Max, Fails).rest(),
    fixnum_fold!("fxand", &[FIXNUM], And, Fails).rest(),
    fixnum_fold!("fxior", &[FIXNUM], Or, Fails).rest(),
    fixnum_fold!("fxxor", &[FIXNUM], Xor, Fails).rest(),
    fixnum_fold!("fxquotient", &[FIXNUM, FIXNUM], Quotient, Fails),
    fixnum_fold!("fxremainder", &[FIXNUM, FIXNUM], Remainder, Fails),
    fixnum_fold!("fxmodulo", &[FIXNUM, FIXNUM], Modulo, Fails),
    fixnum_fold!("fxlshift", &[FIXNUM, FIXNUM], ShiftLeft, Fails),
    fixnum_fold!("fxrshift", &[FIXNUM, FIXNUM], ShiftRight, Fails),
    fixnum_fold!("fx+/wraparound", &[FIXNUM, FIXNUM], Add, Wraps),
    fixnum_fold!("fx-/wraparound", &[FIXNUM, FIXNUM], Subtract, Wraps).optional(1),
    fixnum_fold!("fx*/wraparound", &[FIXNUM, FIXNUM], Multiply, Wraps),
    fixnum_fold!("fxlshift/wraparound", &[FIXNUM, FIXNUM], ShiftLeft, Wraps),
    comparison!("fx=", FIXNUM, fixnum_arg, Equal),
    comparison!("fx<", FIXNUM, fixnum_arg, Less),
    comparison!("fx<=", FIXNUM, fixnum_arg, LessOrEqual),
    comparison!("fx>", FIXNUM, fixnum_arg, Greater),
    comparison!("fx>=", FIXNUM, fixnum_arg, GreaterOrEqual),
    row!("fxnot", &[FIXNUM], FIXNUM, |rt, who, args| {
        let n = rt.fixnum_arg(who, args[0])?;
        rt.integer(!n)
    }, Intrinsic::BitwiseNot),
    row!("fxabs", &[FIXNUM], FIXNUM, |rt, who, args| {
        let n = rt.fixnum_arg(who, args[0])?;
        Value::fixnum(n.abs()).ok_or_else(|| overflow_computing(rt, who, &n.to_string()))
    }, Intrinsic::Abs),
    row!("fxpopcount", &[FIXNUM], FIXNUM, |rt, who, args| ones(rt, who, FIXNUM_MAX, "non-negative-fixnum?", args[0])),
    row!("fxpopcount32", &[FIXNUM], FIXNUM, |rt, who, args| ones(rt, who, u32::MAX.into(), "32-bit-fixnum?", args[0])),
    row!("fxpopcount16", &[FIXNUM], FIXNUM, |rt, who, args| ones(rt, who, u16::MAX.into(), "16-bit-fixnum?", args[0])),
];

fn to_single(x: f64) -> f64 {
    f64::from(x as f32)
}

/// Folds from the left. With too few operands, the operation's unit comes first.
#[inline]
fn floats(rt: &mut Runtime, who: &str, op: Arithmetic, args: &[Value]) -> Result {
    let (mut result, rest) = match (op, args) {
        (Add, []) => (0.0, args),
        (Subtract, [_]) => (-0.0, args),
        (Divide, [_]) | (_, []) => (1.0, args),
        (_, [first, rest @ ..]) => (rt.float_arg(who, *first)?, rest),
    };
    for &operand in rest {
        let x = rt.float_arg(who, operand)?;
        result = match op {
            Add => result + x,
            Subtract => result - x,
            Multiply => result * x,
            Divide => result / x,
            _ if result.is_nan() || if op == Min { result < x } else { result >= x } => result,
            _ => x,
        };
    }
    rt.heap.float(result)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Overflow {
    Fails,
    Wraps,
}

#[inline]
fn fixnums(
    rt: &mut Runtime,
    who: &str,
    op: Arithmetic,
    overflow: Overflow,
    args: &[Value],
) -> Result {
    let (mut a, rest) = match (op, args) {
        (Multiply, []) => (1, args),
        (And, []) => (-1, args),
        (Subtract, [_]) | (_, []) => (0, args),
        (_, [first, rest @ ..]) => (rt.fixnum_arg(who, *first)?, rest),
    };
    for &operand in rest {
        let b = rt.fixnum_arg(who, operand)?;
        let longest_shift = FIXNUM_BITS - i64::from(overflow == Overflow::Fails);
        let exact: i128 = match op {
            Quotient | Remainder | Modulo if b == 0 => {
                return Err(
                    rt.fail(Builtin::DivideByZero, format!("{who}: attempt to divide by zero"))
                );
            }
            ShiftLeft | ShiftRight if !(0..=longest_shift).contains(&b) => {
                return Err(rt.contract_error(who, &format!("invalid shift count {b}"), &[]));
            }
            Add => (a + b).into(),
            Subtract => (a - b).into(),
            Multiply => i128::from(a) * i128::from(b),
            Divide | Quotient => (a / b).into(),
            Remainder => (a % b).into(),
            Modulo => ((a % b + b) % b).into(),
            Min => a.min(b).into(),
            Max => a.max(b).into(),
            And => (a & b).into(),
            Or => (a | b).into(),
            Xor => (a ^ b).into(),
            ShiftLeft => i128::from(a) << b,
            ShiftRight => (a >> b).into(),
        };
        let wrapped = (exact as i64) << LOW_BITS >> LOW_BITS;
        if overflow == Overflow::Fails && exact != wrapped.into() {
            return Err(match op {
                Quotient => overflow_computing(rt, who, &format!("{a} {b}")),
                _ => rt.contract_error(
                    who,
                    &format!("fixnum overflow with arguments {a} and {b}"),
                    &[],
                ),
            });
        }
        a = wrapped;
    }
    rt.integer(a)
}

#[cold]
fn overflow_computing(rt: &mut Runtime, who: &str, operands: &str) -> Unwind {
    rt.contract_error(who, &format!("fixnum overflow computing '({who} {operands})"), &[])
}

fn to_float(rt: &mut Runtime, who: &str, tags: Tags, expected: &str, n: Value) -> Result {
    if rt.is(n, tags) {
        rt.heap.float(rt.to_float(n))
    } else {
        Err(rt.wrong_type(who, expected, n))
    }
}

fn to_integer(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    if rt.is(args[0], FLOAT) && rt.is_integer(args[0]) {
        rt.exact(args[0])
    } else {
        Err(rt.wrong_type(who, "(and/c flonum? integer?)", args[0]))
    }
}

fn to_fixnum(rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
    let x = rt.float_arg(who, args[0])?;
    Value::fixnum(x as i64).filter(|_| !x.is_nan()).ok_or_else(|| {
        let problem = format!("result for {} would be outside of fixnum range", rt.show(args[0]));
        rt.contract_error(who, &problem, &[])
    })
}

fn ones(rt: &mut Runtime, who: &str, most: i64, expected: &str, value: Value) -> Result {
    match value.as_fixnum().filter(|n| (0..=most).contains(n)) {
        Some(n) => Ok(Value::count(n.count_ones() as usize)),
        None => Err(rt.wrong_type(who, expected, value)),
    }
}
