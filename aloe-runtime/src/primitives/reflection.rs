//! Asking a value for its name and its fields.

use super::row::tags::*;
use super::row::{Primitive, pure, reads};
use crate::heap::View;
use crate::print::Form;
use crate::{Builtin, Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    reads("object-name", &[ANY], SYMBOL.or(FALSE).or(STRING).or(BYTES), object_name),
    pure("struct?", &[ANY], BOOLEAN, |rt, args| {
        let form = args[0].as_record().map(|record| rt.form(record));
        Ok(matches!(form, Some(Form::Struct { .. })).into())
    }),
    reads("struct->vector", &[ANY, ANY], VECTOR, to_vector).optional(1),
];

fn object_name(rt: &mut Runtime, args: &[Value]) -> Result {
    let name = match rt.heap.view(args[0]) {
        View::Procedure(procedure) => rt.name_of(procedure).map(String::from),
        View::Record(record) => match Builtin::of(rt.heap.record_type(record)) {
            Some(Builtin::InputPort | Builtin::OutputPort) => Some(rt.port_name(record)),
            Some(Builtin::Regexp) => return Ok(rt.regexp_source(record)),
            Some(Builtin::Hash | Builtin::MutablePair | Builtin::Path) => None,
            _ => Some(rt.struct_type(rt.heap.record_type(record)).name.to_string()),
        },
        _ => None,
    };
    name.map_or(Ok(Value::FALSE), |name| Ok(rt.intern(&name)?.into()))
}

/// The second argument stands for each run of fields that are hidden.
fn to_vector(rt: &mut Runtime, args: &[Value]) -> Result {
    let (name, fields) = match args[0].as_record().map(|record| (record, rt.form(record))) {
        Some((_, Form::Struct { name, fields, .. })) => (name, fields),
        Some((record, _)) => (&*rt.struct_type(rt.heap.record_type(record)).name, vec![None]),
        None => (rt.heap.tag(args[0]).name(), vec![None]),
    };
    let label = format!("struct:{name}");
    let hidden = args.get(1).copied().map_or_else(|| rt.intern("...").map(Value::from), Ok)?;
    let mut items = vec![rt.intern(&label)?.into()];
    items.extend(fields.into_iter().map(|field| field.unwrap_or(hidden)));
    Ok(rt.heap.vector(&items)?.into())
}
