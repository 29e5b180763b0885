//! Sorting by a primitive, where no program can tell how the sort went about it.

use std::cmp::Ordering;

use super::row::tags::*;
use super::row::{Primitive, writes};
use super::{Comparison, Intrinsic, Path, Side};
use crate::heap::Heap;
use crate::{Callee, Result, Runtime, Value};

pub const ROWS: &[Primitive] =
    &[writes("#%sort-by-primitive!", &[VECTOR, ANY, ANY], BOOLEAN, sort_by_primitive)];

fn primitive(heap: &Heap, value: Value) -> Option<&'static Primitive> {
    match Callee::from(heap.procedure_id(value.as_procedure()?)) {
        Callee::Primitive(id) => Some(Primitive::of(id)),
        Callee::Lambda(_) => None,
    }
}

fn follow(heap: &Heap, path: Path, item: Value) -> Option<Value> {
    path.iter().try_fold(item, |value, side| {
        let pair = value.as_pair()?;
        Some(if *side == Side::Car { heap.car(pair) } else { heap.cdr(pair) })
    })
}

/// The items in the order of their keys, unless one has no key. Ties keep their order.
fn by_key<Key: Copy>(
    items: &[Value],
    descending: bool,
    key: impl Fn(Value) -> Option<Key>,
    compare: impl Fn(Key, Key) -> Ordering,
) -> Option<Vec<Value>> {
    let keyed = items.iter().map(|&item| Some((key(item)?, item)));
    let mut keyed = keyed.collect::<Option<Vec<_>>>()?;
    keyed.sort_by(|a, b| if descending { compare(b.0, a.0) } else { compare(a.0, b.0) });
    Some(keyed.into_iter().map(|(_, item)| item).collect())
}

fn sorted(heap: &Heap, items: &[Value], less: Value, key: Value) -> Option<Vec<Value>> {
    let less = primitive(heap, less)?;
    let path = match key {
        Value::FALSE => &[],
        _ => match primitive(heap, key)?.intrinsic? {
            Intrinsic::Access(path) => path,
            _ => return None,
        },
    };
    let key = |item| follow(heap, path, item);
    match (less.intrinsic, less.name) {
        (Some(Intrinsic::Compare(order @ (Comparison::Less | Comparison::Greater))), _) => {
            let descending = order == Comparison::Greater;
            let float = |item| heap.as_float(key(item)?).filter(|x| !x.is_nan());
            by_key(items, descending, |item| key(item)?.as_fixnum(), |a, b| a.cmp(&b)).or_else(
                || {
                    by_key(items, descending, float, |a, b| {
                        a.partial_cmp(&b).unwrap_or(Ordering::Equal)
                    })
                },
            )
        }
        (_, name @ ("string<?" | "string>?")) => {
            let text = |item| Some(heap.chars(heap.as_string(key(item)?)?));
            by_key(items, name == "string>?", text, Ord::cmp)
        }
        _ => None,
    }
}

/// `(#%sort-by-primitive! vector less? key)` gives `#f`, and does nothing, unless it orders
/// fixnums, floats or strings by `<` or one of its kin, with no key or one such as `car`.
fn sort_by_primitive(rt: &mut Runtime, args: &[Value]) -> Result {
    let vector = rt.vector_arg("sort", args[0])?;
    let Some(items) = sorted(&rt.heap, rt.heap.items(vector), args[1], args[2]) else {
        return Ok(Value::FALSE);
    };
    for (index, item) in items.into_iter().enumerate() {
        rt.heap.set_item(vector, index, item);
    }
    Ok(Value::TRUE)
}
