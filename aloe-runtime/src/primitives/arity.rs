//! Which arguments a procedure takes.

use aloe_syntax::core::Convention;
use num_bigint::BigInt;

use super::Intrinsic;
use super::row::tags::*;
use super::row::{Primitive, pure};
use crate::value::Procedure;
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    pure("#%takes-keywords?", &[ANY], BOOLEAN, |rt, args| {
        let convention = args[0].as_procedure().map(|f| rt.convention_of(f));
        Ok(matches!(convention, Some(Convention::Keywords { .. })).into())
    }),
    pure("#%accepts?", &[ANY, FIXNUM], BOOLEAN, |rt, args| {
        let count = args[1].as_count();
        let count = count.ok_or_else(|| rt.wrong_type("#%accepts?", "index?", args[1]))?;
        Ok(accepts(rt, args[0], count).into())
    })
    .opens(Intrinsic::Accepts),
    pure("procedure-arity-includes?", &[PROCEDURE, EXACT_INTEGER, ANY], BOOLEAN, includes)
        .optional(1),
    pure("procedure-arity-mask", &[PROCEDURE], EXACT_INTEGER, |rt, args| {
        let f = procedure_arg(rt, "procedure-arity-mask", args[0])?;
        rt.big_integer(&mask(rt, f))
    }),
    pure("#%most-arguments", &[PROCEDURE], FIXNUM.or(FALSE), most_arguments),
    pure("#%same-code?", &[ANY, ANY], BOOLEAN, |rt, args| {
        let code = |value: Value| value.as_procedure().map(|p| rt.heap.procedure_id(p));
        Ok((code(args[0]).is_some() && code(args[0]) == code(args[1])).into())
    }),
    pure("#%disguise-of", &[ANY], RECORD.or(FALSE), |rt, args| {
        let disguise = args[0].as_procedure().and_then(|f| rt.disguise_of(f));
        Ok(disguise.map_or(Value::FALSE, Value::from))
    }),
];

fn procedure_arg(rt: &mut Runtime, who: &str, value: Value) -> Result<Procedure> {
    value.as_procedure().ok_or_else(|| rt.wrong_type(who, "procedure?", value))
}

/// Whether `f` can be called with so many arguments and no keywords.
#[inline]
pub(super) fn accepts(rt: &Runtime, f: Value, count: usize) -> bool {
    f.as_procedure().is_some_and(|f| match rt.convention_of(f) {
        Convention::Plain => rt.signature_of(f).accepts(count),
        _ => takes_count(rt, f, count) && !requires_keywords(rt, f),
    })
}

fn takes_count(rt: &Runtime, f: Procedure, count: usize) -> bool {
    match rt.convention_of(f) {
        Convention::Cases(cases) => cases.iter().any(|case| case.accepts(count)),
        _ if rt.disguise_of(f).is_some() => mask(rt, f).bit(count as u64),
        _ => rt.signature_of(f).accepts(count),
    }
}

fn requires_keywords(rt: &Runtime, f: Procedure) -> bool {
    *rt.convention_of(f) == Convention::Keywords { some_required: true }
        || rt.disguise_of(f).is_some_and(|disguise| disguise.requires_keywords(rt))
}

fn includes(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "procedure-arity-includes?";
    let (f, count) = (procedure_arg(rt, who, args[0])?, rt.count_arg(who, args[1])?);
    let keywords_allowed = args.get(2).is_some_and(|allowed| allowed.is_true());
    Ok((takes_count(rt, f, count) && (keywords_allowed || !requires_keywords(rt, f))).into())
}

/// An integer whose bit `n` says whether `f` takes `n` arguments.
fn mask(rt: &Runtime, f: Procedure) -> BigInt {
    let cases = match rt.convention_of(f) {
        _ if let Some(disguise) = rt.disguise_of(f) => return rt.to_big(disguise.arity_mask(rt)),
        Convention::Cases(cases) => cases,
        _ => &[rt.signature_of(f)][..],
    };
    let from = |count: usize| BigInt::from(-1) << count;
    cases.iter().fold(BigInt::ZERO, |mask, case| {
        let too_many = if case.rest { BigInt::ZERO } else { from(case.positional() + 1) };
        mask | (from(case.required as usize) ^ too_many)
    })
}

/// How many arguments a procedure takes at most, or `#f` if there is no end to them.
fn most_arguments(rt: &mut Runtime, args: &[Value]) -> Result {
    let f = procedure_arg(rt, "curry", args[0])?;
    let signature = rt.signature_of(f);
    let most = match rt.disguise_of(f).map(|disguise| disguise.arity_mask(rt)) {
        Some(mask) if rt.is_below_zero(mask) => None,
        Some(mask) => Some(rt.bit_length(mask).saturating_sub(1) as usize),
        None => (!signature.rest).then(|| signature.positional()),
    };
    Ok(most.map_or(Value::FALSE, Value::count))
}
