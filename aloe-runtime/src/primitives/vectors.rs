//! Vectors and boxes.

use super::Intrinsic;
use super::row::tags::*;
use super::row::{Primitive, has_tag, reads, writes};
use crate::value::Vector;
use crate::{Result, Runtime, Value};

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    has_tag!("vector?", VECTOR),
    reads("vector", &[ANY], VECTOR, |rt, args| Ok(rt.heap.vector(args)?.into()))
        .rest().opens(Intrinsic::Vector),
    reads("make-vector", &[FIXNUM, ANY], VECTOR, make).optional(1).opens(Intrinsic::MakeVector),
    reads("vector-length", &[VECTOR], FIXNUM, length).opens(Intrinsic::VectorLength),
    reads("vector-ref", &[VECTOR, FIXNUM], ANY, get).opens(Intrinsic::VectorRef),
    writes("vector-set!", &[VECTOR, FIXNUM, ANY], VOID, set).opens(Intrinsic::VectorSet),
    writes("vector-fill!", &[VECTOR, ANY], VOID, fill),
    reads("vector->list", &[VECTOR], LIST, to_list),
    reads("list->vector", &[LIST], VECTOR, from_list),

    has_tag!("box?", BOX),
    reads("box", &[ANY], BOX, |rt, args| Ok(rt.heap.cell(args[0])?.into())).opens(Intrinsic::Box),
    reads("unbox", &[BOX], ANY, |rt, args| rt.box_arg("unbox", args[0]).map(|cell| rt.heap.unbox(cell)))
        .opens(Intrinsic::Unbox),
    writes("set-box!", &[BOX, ANY], VOID, set_box).opens(Intrinsic::SetBox),
];

impl Runtime {
    #[inline]
    pub fn mutable_vector_arg(&mut self, who: &str, value: Value) -> Result<Vector> {
        let vector = value.as_vector().filter(|&vector| !self.heap.is_immutable(vector));
        vector.ok_or_else(|| self.wrong_type(who, "(and/c vector? (not/c immutable?))", value))
    }
}

fn make(rt: &mut Runtime, args: &[Value]) -> Result {
    let length = rt.size_arg("make-vector", "valid-vector-length?", args[0])?;
    Ok(rt.heap.filled_vector(length, args.get(1).copied().unwrap_or(Value::ZERO))?.into())
}

fn length(rt: &mut Runtime, args: &[Value]) -> Result {
    let vector = rt.vector_arg("vector-length", args[0])?;
    Ok(Value::count(rt.heap.items(vector).len()))
}

fn get(rt: &mut Runtime, args: &[Value]) -> Result {
    let vector = rt.vector_arg("vector-ref", args[0])?;
    let index = rt.index_arg("vector-ref", args[0], rt.heap.items(vector).len(), args[1])?;
    Ok(rt.heap.items(vector)[index])
}

fn set(rt: &mut Runtime, args: &[Value]) -> Result {
    let vector = rt.mutable_vector_arg("vector-set!", args[0])?;
    let index = rt.index_arg("vector-set!", args[0], rt.heap.items(vector).len(), args[1])?;
    rt.heap.set_item(vector, index, args[2]);
    Ok(Value::VOID)
}

fn fill(rt: &mut Runtime, args: &[Value]) -> Result {
    rt.vector_arg("vector-fill!", args[0])?;
    let vector = rt.mutable_vector_arg("vector-fill!", args[0])?;
    rt.heap.fill_vector(vector, args[1]);
    Ok(Value::VOID)
}

fn to_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let vector = rt.vector_arg("vector->list", args[0])?;
    let length = rt.heap.items(vector).len();
    rt.heap.list_with(length, Value::NULL, |heap, index| heap.items(vector)[index])
}

fn from_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let length = rt.proper_length("list->vector", args[0])?;
    Ok(rt.heap.vector_of_list(args[0], length)?.into())
}

fn set_box(rt: &mut Runtime, args: &[Value]) -> Result {
    let Some(cell) = rt.heap.as_cell(args[0]).filter(|&cell| !rt.heap.is_immutable(cell)) else {
        return Err(rt.wrong_type("set-box!", "(and/c box? (not/c immutable?))", args[0]));
    };
    rt.heap.set_box(cell, args[1]);
    Ok(Value::VOID)
}
