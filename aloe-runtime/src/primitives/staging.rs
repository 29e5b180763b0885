//! What brackets expand into, and what `aloe/stage` is written with.

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::{Builtin, Value};

pub const ROWS: &[Primitive] = &[
    reads("#%code", &[FIXNUM, ANY], RECORD, |rt, args| rt.bracket_code(args)).rest(),
    reads("#%locus-code", &[LIST, RECORD], RECORD, |rt, args| rt.locus_code(args[0], args[1])),
    // Its arguments are the variable's name, and the place of the form that binds it.
    reads("#%future", &[ANY, ANY], RECORD, |rt, args| {
        Ok(rt.heap.record(Builtin::Future.into(), args)?.into())
    }),
    reads("#%expect-code", &[ANY, RECORD], RECORD, |rt, args| {
        if rt.codes().extent(args[1]).is_none() {
            let who = rt.caller_arg(args[0])?;
            rt.code_arg(&who, args[1])?;
        }
        Ok(args[1])
    }),
    writes("#%add-code", &[RECORD], PROCEDURE.or(BOX), |rt, args| rt.add_code(args[0])),
    writes("#%check-stack", &[], VOID, |rt, _| rt.check_stack().map(|()| Value::VOID)),
];
