//! Exact integers as strings of bits, in two's complement.

use super::row::tags::*;
use super::row::{Primitive, pure, reads};
use super::{Arithmetic, Intrinsic};
use crate::number::Operator;
use crate::{Result, Runtime, Value};

macro_rules! bitwise {
    ($name:literal, $arithmetic:ident, $identity:literal, $operator:tt) => {
        pure($name, &[EXACT_INTEGER], EXACT_INTEGER, |rt, args| {
            rt.fold_numbers(Value::from($identity), args, |rt, a, b| {
                exact_integer_arg(rt, $name, b)?;
                match (rt.wide(a), rt.wide(b)) {
                    (Some(a), Some(b)) => rt.integer(a $operator b),
                    (None, Some(mask @ 0..)) if Arithmetic::$arithmetic == Arithmetic::And => {
                        rt.integer(rt.low_words(a) & mask)
                    }
                    _ => rt.big_integer(&(rt.to_big(a) $operator rt.to_big(b))),
                }
            })
        })
        .rest()
        .opens(Intrinsic::Arithmetic(Arithmetic::$arithmetic))
    };
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    bitwise!("bitwise-and", And, -1, &),
    bitwise!("bitwise-ior", Or, 0, |),
    bitwise!("bitwise-xor", Xor, 0, ^),
    pure("bitwise-not", &[EXACT_INTEGER], EXACT_INTEGER, |rt, args| not(rt, "bitwise-not", args[0]))
        .opens(Intrinsic::BitwiseNot),
    // Small operands can make it fill the heap, so the stager must not call it.
    reads("arithmetic-shift", &[EXACT_INTEGER, EXACT_INTEGER], EXACT_INTEGER, shift)
        .opens(Intrinsic::Shift),
    pure("integer-length", &[EXACT_INTEGER], FIXNUM, integer_length),
    pure("bitwise-bit-set?", &[EXACT_INTEGER, EXACT_INTEGER], BOOLEAN, is_bit_set),
];

#[inline]
pub(super) fn exact_integer_arg(rt: &mut Runtime, who: &str, value: Value) -> Result {
    if rt.is(value, EXACT_INTEGER) {
        Ok(value)
    } else {
        Err(rt.wrong_type(who, "exact-integer?", value))
    }
}

fn not(rt: &mut Runtime, who: &str, n: Value) -> Result {
    exact_integer_arg(rt, who, n)?;
    rt.operate(Operator::Subtract, Value::from(-1), n)
}

fn shift(rt: &mut Runtime, args: &[Value]) -> Result {
    let amount = exact_integer_arg(rt, "arithmetic-shift", args[1])?;
    let n = exact_integer_arg(rt, "arithmetic-shift", args[0])?;
    let bits = amount.as_fixnum().map_or(u64::MAX, i64::unsigned_abs);
    let length = rt.bit_length(n);
    match (rt.wide(n), rt.is_below_zero(amount)) {
        (Some(0), _) => Ok(n),
        (Some(n), true) => rt.integer(n >> bits.min(u64::from(i128::BITS - 1))),
        (None, true) => rt.big_integer(&(rt.to_big(n) >> bits.min(length))),
        (Some(n), false) if bits < u64::from(i128::BITS) - length => rt.integer(n << bits),
        (_, false) => {
            rt.check_bits(length.saturating_add(bits))?;
            rt.big_integer(&(rt.to_big(n) << bits))
        }
    }
}

fn integer_length(rt: &mut Runtime, args: &[Value]) -> Result {
    let n = exact_integer_arg(rt, "integer-length", args[0])?;
    let n = if rt.is_below_zero(n) { not(rt, "integer-length", n)? } else { n };
    rt.integer(rt.bit_length(n))
}

fn is_bit_set(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "bitwise-bit-set?";
    let n = exact_integer_arg(rt, who, args[0])?;
    let index = exact_integer_arg(rt, who, args[1])?;
    if rt.is_below_zero(index) {
        return Err(rt.contract_error(
            who,
            &format!("invalid bit index {}", rt.show(args[1])),
            &[],
        ));
    }
    let index = rt.count_arg(who, index)?;
    Ok(match rt.wide(n) {
        Some(n) => n >> index.min(i128::BITS as usize - 1) & 1 == 1,
        None => rt.to_big(n).bit(index as u64),
    }
    .into())
}
