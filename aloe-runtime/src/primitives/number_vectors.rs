//! Flvectors and fxvectors. Each is a record around a vector that only these primitives can reach,
//! so every item has the one tag.

use super::Intrinsic;
use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::value::{Record, Vector};
use crate::{Builtin, Result, Runtime, Tags, Value};

#[derive(Clone, Copy)]
struct Kind {
    builtin: Builtin,
    predicate: &'static str,
    item: Tags,
    item_predicate: &'static str,
}

macro_rules! rows {
    ($name:literal, $builtin:ident, $item:ident, $item_predicate:literal) => {{
        const KIND: Kind = Kind {
            builtin: Builtin::$builtin,
            predicate: concat!($name, "?"),
            item: $item,
            item_predicate: $item_predicate,
        };
        const OPENED: Intrinsic = Intrinsic::NumberVector(Builtin::$builtin);
        &[
            reads(concat!("#%", $name), &[$item], RECORD, |rt, args| {
                let items = rt.heap.vector(args)?;
                KIND.checked(rt, $name, items)
            })
            .rest(),
            // It keeps the vector, which must be fresh.
            writes(concat!("#%as-", $name), &[SYMBOL, VECTOR], RECORD, |rt, args| {
                let who = rt.caller_arg(args[0])?;
                let items = rt.vector_arg(&who, args[1])?;
                KIND.checked(rt, &who, items)
            }),
            reads(concat!("#%make-", $name), &[FIXNUM, $item], RECORD, |rt, args| {
                KIND.make(rt, concat!("make-", $name), concat!("valid-", $name, "-length?"), args)
            })
            .optional(1),
            reads(concat!("#%", $name, "-copy"), &[RECORD, FIXNUM, FIXNUM], RECORD, |rt, args| {
                KIND.copy(rt, concat!($name, "-copy"), args)
            })
            .optional(2),
            reads(concat!("#%", $name, "-length"), &[RECORD], FIXNUM, |rt, args| {
                let items = KIND.items(rt, concat!($name, "-length"), args[0])?;
                Ok(Value::count(rt.heap.items(items).len()))
            })
            .opens(OPENED),
            reads(concat!("#%", $name, "-ref"), &[RECORD, FIXNUM], $item, |rt, args| {
                let (items, index) = KIND.place(rt, concat!($name, "-ref"), args)?;
                Ok(rt.heap.items(items)[index])
            })
            .opens(OPENED),
            writes(concat!("#%", $name, "-set!"), &[RECORD, FIXNUM, $item], VOID, |rt, args| {
                let who = concat!($name, "-set!");
                let (items, index) = KIND.place(rt, who, args)?;
                KIND.check_item(rt, who, args[2])?;
                rt.heap.set_item(items, index, args[2]);
                Ok(Value::VOID)
            })
            .opens(OPENED),
        ]
    }};
}

pub const FLVECTORS: &[Primitive] = rows!("flvector", Flvector, FLOAT, "flonum?");
pub const FXVECTORS: &[Primitive] = rows!("fxvector", Fxvector, FIXNUM, "fixnum?");

impl Runtime {
    /// The items of an flvector or an fxvector.
    #[inline]
    pub(crate) fn numbers_of(&self, record: Record) -> Option<Vector> {
        match Builtin::of(self.heap.record_type(record))? {
            Builtin::Flvector | Builtin::Fxvector => self.heap.field(record, 0).as_vector(),
            _ => None,
        }
    }
}

impl Kind {
    fn wrap(self, rt: &mut Runtime, items: Vector) -> Result {
        Ok(rt.heap.record(self.builtin.into(), &[items.into()])?.into())
    }

    #[inline]
    fn check_item(self, rt: &mut Runtime, who: &str, item: Value) -> Result<()> {
        if rt.is(item, self.item) {
            Ok(())
        } else {
            Err(rt.wrong_type(who, self.item_predicate, item))
        }
    }

    fn checked(self, rt: &mut Runtime, who: &str, items: Vector) -> Result {
        for index in 0..rt.heap.items(items).len() {
            self.check_item(rt, who, rt.heap.items(items)[index])?;
        }
        self.wrap(rt, items)
    }

    fn make(self, rt: &mut Runtime, who: &str, expected: &str, args: &[Value]) -> Result {
        let length = rt.size_arg(who, expected, args[0])?;
        let zero = if self.item == FLOAT { rt.heap.float(0.0)? } else { Value::ZERO };
        let fill = args.get(1).copied().unwrap_or(zero);
        self.check_item(rt, who, fill)?;
        let items = rt.heap.filled_vector(length, fill)?;
        self.wrap(rt, items)
    }

    #[inline]
    fn items(self, rt: &mut Runtime, who: &str, value: Value) -> Result<Vector> {
        let items = rt.as_builtin(value, self.builtin).and_then(|record| rt.numbers_of(record));
        items.ok_or_else(|| rt.wrong_type(who, self.predicate, value))
    }

    #[inline]
    fn place(self, rt: &mut Runtime, who: &str, args: &[Value]) -> Result<(Vector, usize)> {
        let items = self.items(rt, who, args[0])?;
        Ok((items, rt.index_arg(who, args[0], rt.heap.items(items).len(), args[1])?))
    }

    fn copy(self, rt: &mut Runtime, who: &str, args: &[Value]) -> Result {
        let items = self.items(rt, who, args[0])?;
        let range = rt.range_arg(who, args[0], rt.heap.items(items).len(), &args[1..])?;
        let copy = rt.heap.filled_vector(range.len(), Value::ZERO)?;
        rt.heap.copy_items(copy, 0, items, range);
        self.wrap(rt, copy)
    }
}
