//! The properties of struct types, for the prelude's `struct-options.aloe`.

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::methods::Property;
use crate::{Callee, Result, Runtime, Value};

const PROPERTIES: &[(&str, Property)] = &[
    ("procedure", Property::Procedure),
    ("text", Property::Text),
    ("quotability", Property::Quotability),
    ("equality", Property::Equality),
    ("hash", Property::Hash),
];

pub const ROWS: &[Primitive] = &[
    writes("#%with-property", &[STRUCT_TYPE, SYMBOL, ANY], STRUCT_TYPE, |rt, args| {
        let id = rt.struct_type_arg("struct", args[0])?;
        let which = rt.choice_arg("struct", PROPERTIES, args[1])?;
        rt.set_property(id, which, args[2]).map(|()| args[0])
    }),
    reads("#%property", &[RECORD, SYMBOL], ANY, |rt, args| {
        let record = rt.record_arg("struct", args[0])?;
        let which = rt.choice_arg("struct", PROPERTIES, args[1])?;
        Ok(rt.property(record, which).unwrap_or(Value::FALSE))
    }),
    reads("#%type-name", &[RECORD], SYMBOL, |rt, args| {
        let record = rt.record_arg("struct", args[0])?;
        let name = rt.struct_type(rt.heap.record_type(record)).name.clone();
        Ok(rt.intern(&name)?.into())
    }),
    writes("#%try-with-answers", &[PROCEDURE, LIST, LIST], ANY, try_with_answers),
];

/// `(#%try-with-answers primitive arguments answered)`
fn try_with_answers(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "#%try-with-answers";
    args[1..].iter().try_for_each(|&list| rt.list_arg(who, list).map(drop))?;
    let arguments: Vec<_> = rt.heap.cars(args[1]).collect();
    match rt.check_call(args[0], &arguments)? {
        Callee::Primitive(prim) => {
            rt.try_with_answers(args[2], |rt| rt.call_primitive(prim, &arguments))
        }
        Callee::Lambda(_) => Err(rt.wrong_type(who, "primitive?", args[0])),
    }
}
