//! Numbers to strings, and back.

use aloe_syntax::{NumberError, not_in_aloe, parse_number_with};

use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::number::fixnum_digits;
use crate::{Builtin, Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    reads("number->string", &[NUMBER, FIXNUM], STRING, to_string).optional(1),
    reads("string->number", &[STRING, FIXNUM], NUMBER.or(FALSE), from_string).optional(1),
];

fn to_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "number->string";
    // Racket first asks whether a number is inexact, if the radix is one that floats lack.
    let asks_exactness =
        matches!(args.get(1).and_then(|radix| radix.as_fixnum()), Some(2 | 8 | 16));
    let number =
        rt.number_arg(if asks_exactness { "inexact?" } else { who }, "number?", args[0])?;
    let radix = match args.get(1).map_or(Some(10), |radix| radix.as_fixnum()) {
        Some(radix @ (2 | 8 | 10 | 16)) => radix as u32,
        _ => return Err(rt.wrong_type(who, "(or/c 2 8 10 16)", args[1])),
    };
    if let Some(n) = number.as_fixnum() {
        let mut buffer = [0; 64];
        let digits = fixnum_digits(&mut buffer, n, radix);
        let string = rt.heap.blank_string(digits.len())?;
        for (place, &digit) in rt.heap.chars_mut(string).iter_mut().zip(digits) {
            *place = char::from(digit).into();
        }
        return Ok(string.into());
    }
    if radix != 10 && rt.is(number, FLOAT) {
        let details = [("number", number), ("requested base", args[1])];
        return Err(rt.contract_error(
            who,
            "inexact numbers can only be printed in base 10",
            &details,
        ));
    }
    rt.string_with(|rt, out| rt.write_number(out, number, radix))
}

fn from_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "string->number";
    let text = rt.text_arg(who, args[0])?;
    let radix = match args.get(1).map_or(Some(10), |radix| radix.as_fixnum()) {
        Some(radix @ 2..=16) => radix as u32,
        _ => return Err(rt.wrong_type(who, "(integer-in 2 16)", args[1])),
    };
    // Once the program is asked to stop, every product is zero and the rest takes no time.
    let parsed = parse_number_with(&text, radix, &|a, b| rt.product(a, b).unwrap_or_default());
    rt.check_stop()?;
    match parsed {
        Ok(number) => rt.number(&number),
        Err(NumberError::Unsupported(what)) => {
            Err(rt.fail(Builtin::Unsupported, format!("{who}: {}", not_in_aloe(what))))
        }
        Err(_) => Ok(Value::FALSE),
    }
}
