//! Equality, the simplest predicates, and the checks that the expander plants.

use super::Intrinsic;
use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, reads, writes};
use crate::{Builtin, Result, Runtime, Tags, Value};

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    pure("eq?", &[ANY, ANY], BOOLEAN, |_, args| Ok((args[0] == args[1]).into())).opens(Intrinsic::Eq),
    pure("eqv?", &[ANY, ANY], BOOLEAN, |rt, args| Ok(rt.eqv(args[0], args[1]).into()))
        .opens(Intrinsic::Eqv),
    reads("equal?", &[ANY, ANY], BOOLEAN, |rt, args| Ok(rt.equal(args[0], args[1])?.into()))
        .opens(Intrinsic::Equal),
    has_tag!("not", FALSE),
    has_tag!("false?", FALSE),
    has_tag!("boolean?", BOOLEAN),
    has_tag!("void?", VOID),
    has_tag!("procedure?", PROCEDURE),
    has_tag!("eof-object?", EOF),
    has_tag!("#%absent?", Tags::ABSENT),
    pure("void", &[ANY], VOID, |_, _| Ok(Value::VOID)).rest().opens(Intrinsic::Void),
    pure("#%eof", &[], EOF, |_, _| Ok(Value::EOF)),
    pure("#%defined", &[ANY.without(Tags::UNDEFINED), ANY, ANY], ANY.without(Tags::UNDEFINED), defined)
        .optional(1).opens(Intrinsic::Defined),

    writes("error", &[ANY, ANY], NONE, error).rest(),
    writes("#%fail", &[SYMBOL, STRING], NONE, fail),
    writes("#%wrong-type", &[SYMBOL, STRING, ANY], NONE, wrong_type),
];

/// `(#%defined value name)` before a use, and `(#%defined value name #t)` before an assignment.
fn defined(rt: &mut Runtime, args: &[Value]) -> Result {
    let problem = match args {
        [Value::UNDEFINED, _] => "undefined;\n cannot use before initialization",
        [Value::UNDEFINED, ..] => "assignment disallowed;\n cannot assign before initialization",
        _ => return Ok(args[0]),
    };
    let name = rt.print_to_string(args[1], crate::Style::Display)?;
    Err(rt.fail(Builtin::Variable, format!("{name}: {problem}")))
}

fn error(rt: &mut Runtime, args: &[Value]) -> Result {
    let message = rt.error_message("error", args)?;
    Err(rt.fail(Builtin::Fail, message))
}

/// `(#%fail 'exn:fail:contract "message")`
fn fail(rt: &mut Runtime, args: &[Value]) -> Result {
    let (kind, message) = (rt.symbol_arg("#%fail", args[0])?, rt.text_arg("#%fail", args[1])?);
    Err(match Builtin::find(rt.symbol_text(kind)) {
        Some(kind) => rt.fail(kind, message),
        None => rt.wrong_type("#%fail", "the name of an exception type", args[0]),
    })
}

/// `(#%wrong-type 'who "expected?" given)`
fn wrong_type(rt: &mut Runtime, args: &[Value]) -> Result {
    let (who, expected) = (rt.caller_arg(args[0])?, rt.text_arg("#%wrong-type", args[1])?);
    Err(rt.wrong_type(&who, &expected, args[2]))
}
