//! Strings, vectors and boxes that cannot be changed.

use super::row::tags::*;
use super::row::{Primitive, pure, reads};
use crate::{Result, Runtime, Tags, Value};

pub const ROWS: &[Primitive] = &[
    pure("immutable?", &[ANY], BOOLEAN, |rt, args| Ok(is_immutable(rt, args[0]).into())),
    reads("vector-immutable", &[ANY], VECTOR, |rt, args| {
        let vector = rt.heap.vector(args)?;
        frozen(rt, vector.into())
    })
    .rest(),
    reads("box-immutable", &[ANY], BOX, |rt, args| {
        let cell = rt.heap.cell(args[0])?;
        frozen(rt, cell.into())
    }),
    reads("vector->immutable-vector", &[VECTOR], VECTOR, |rt, args| {
        let vector = rt.vector_arg("vector->immutable-vector", args[0])?;
        if rt.heap.is_immutable(vector) {
            return Ok(args[0]);
        }
        let copy = rt.heap.vector_copy(vector)?;
        frozen(rt, copy.into())
    }),
    reads("string->immutable-string", &[STRING], STRING, |rt, args| {
        let string = rt.string_arg("string->immutable-string", args[0])?;
        if rt.heap.is_immutable(string) {
            return Ok(args[0]);
        }
        let copy = rt.substring(string, 0..rt.heap.chars(string).len())?;
        frozen(rt, copy)
    }),
];

fn frozen(rt: &mut Runtime, fresh: Value) -> Result {
    rt.heap.freeze(fresh);
    Ok(fresh)
}

fn is_immutable(rt: &Runtime, value: Value) -> bool {
    const FREEZABLE: Tags = STRING.or(BYTES).or(VECTOR).or(BOX);
    match rt.as_table(value) {
        Some(table) => !table.kind.is_set && !table.kind.mutable,
        None => rt.is(value, FREEZABLE) && rt.heap.is_immutable(value),
    }
}
