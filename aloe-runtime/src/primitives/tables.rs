//! Hash tables and sets: the first-order names, and the pieces that the prelude builds the rest from.

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::heap::Heap;
use crate::tables::{Entry, Sameness, Table, TableKind};
use crate::{Result, Runtime, Value};

/// The row of a constructor, which `$from` makes a table of this kind for.
macro_rules! constructor {
    ($name:literal, $from:ident, $mutability:ident $sameness:ident) => {
        reads($name, &[ANY], RECORD, |rt, args| {
            $from(rt, $name, TableKind::$mutability(Sameness::$sameness), args)
        })
    };
}

macro_rules! hash_code {
    ($name:literal, $sameness:ident) => {
        reads($name, &[ANY], FIXNUM, |rt, args| Ok(rt.hash_code(Sameness::$sameness, args[0])))
    };
}

pub const ROWS: &[Primitive] = &[
    constructor!("hash", from_arguments, immutable Equal).rest(),
    constructor!("hasheqv", from_arguments, immutable Eqv).rest(),
    constructor!("hasheq", from_arguments, immutable Eq).rest(),
    constructor!("make-immutable-hash", from_pairs, immutable Equal).optional(1),
    constructor!("make-immutable-hasheqv", from_pairs, immutable Eqv).optional(1),
    constructor!("make-immutable-hasheq", from_pairs, immutable Eq).optional(1),
    constructor!("make-hash", from_pairs, mutable Equal).optional(1),
    constructor!("make-hasheqv", from_pairs, mutable Eqv).optional(1),
    constructor!("make-hasheq", from_pairs, mutable Eq).optional(1),
    constructor!("set", set, immutable Equal).rest(),
    constructor!("seteqv", set, immutable Eqv).rest(),
    constructor!("seteq", set, immutable Eq).rest(),
    constructor!("mutable-set", set, mutable Equal).rest(),
    constructor!("mutable-seteqv", set, mutable Eqv).rest(),
    constructor!("mutable-seteq", set, mutable Eq).rest(),
    hash_code!("equal-hash-code", Equal),
    hash_code!("equal-secondary-hash-code", Equal),
    hash_code!("eqv-hash-code", Eqv),
    hash_code!("eq-hash-code", Eq),
    reads("hash-count", &[RECORD], FIXNUM, |rt, args| {
        Ok(Value::count(hash(rt, "hash-count", args)?.size(&rt.heap)))
    }),
    reads("hash-empty?", &[RECORD], BOOLEAN, |rt, args| {
        Ok((hash(rt, "hash-empty?", args)?.size(&rt.heap) == 0).into())
    }),
    reads("hash-has-key?", &[RECORD, ANY], BOOLEAN, |rt, args| {
        let table = hash(rt, "hash-has-key?", args)?;
        Ok(rt.table_entry(table, args[1])?.is_some().into())
    }),
    reads("hash-set", &[RECORD, ANY, ANY], RECORD, |rt, args| {
        let table = immutable_hash(rt, "hash-set", args)?;
        Ok(rt.table_with(table, args[1], args[2])?.into())
    }),
    reads("hash-set*", &[RECORD, ANY], RECORD, set_many).rest(),
    reads("hash-remove", &[RECORD, ANY], RECORD, |rt, args| {
        let table = immutable_hash(rt, "hash-remove", args)?;
        Ok(rt.table_without(table, args[1])?.into())
    }),
    writes("hash-set!", &[RECORD, ANY, ANY], VOID, |rt, args| {
        let table = mutable_hash(rt, "hash-set!", args)?;
        rt.table_put(table, args[1], args[2]).map(|_| Value::VOID)
    }),
    writes("hash-remove!", &[RECORD, ANY], VOID, |rt, args| {
        let table = mutable_hash(rt, "hash-remove!", args)?;
        rt.table_delete(table, args[1]).map(|()| Value::VOID)
    }),
    writes("hash-clear!", &[RECORD], VOID, |rt, args| {
        let table = mutable_hash(rt, "hash-clear!", args)?;
        rt.table_clear(table).map(|()| Value::VOID)
    }),
    reads("hash-copy", &[RECORD], RECORD, |rt, args| {
        let table = hash(rt, "hash-copy", args)?;
        Ok(rt.table_copy(table)?.into())
    }),
    reads("hash-keys", &[RECORD, ANY], LIST, |rt, args| {
        let entries = hash(rt, "hash-keys", &args[..1])?.entries(&rt.heap);
        list(rt, entries, args, |heap, entry| Ok(entry.key(heap)))
    })
    .optional(1),
    reads("hash-values", &[RECORD, ANY], LIST, |rt, args| {
        let entries = hash(rt, "hash-values", &args[..1])?.entries_to_map(&rt.heap);
        list(rt, entries, args, |heap, entry| Ok(entry.value(heap)))
    })
    .optional(1),
    reads("hash->list", &[RECORD, ANY], LIST, |rt, args| {
        let entries = hash(rt, "hash->list", &args[..1])?.entries_to_map(&rt.heap);
        list(rt, entries, args, |heap, entry| heap.cons(entry.key(heap), entry.value(heap)))
    })
    .optional(1),
    // The rest take a hash table or a set.
    reads("#%table-entry", &[RECORD, ANY], RECORD.or(FALSE), |rt, args| {
        let table = table(rt, args, |_| true)?;
        Ok(rt.table_entry(table, args[1])?.map_or(Value::FALSE, Value::from))
    }),
    reads("#%table-with", &[RECORD, ANY, ANY], RECORD, |rt, args| {
        let table = table(rt, args, |kind| !kind.mutable)?;
        Ok(rt.table_with(table, args[1], args[2])?.into())
    }),
    reads("#%table-without", &[RECORD, ANY], RECORD, |rt, args| {
        let table = table(rt, args, |kind| !kind.mutable)?;
        Ok(rt.table_without(table, args[1])?.into())
    }),
    writes("#%table-put!", &[RECORD, ANY, ANY], BOOLEAN, |rt, args| {
        let table = table(rt, args, |kind| kind.mutable)?;
        rt.table_put(table, args[1], args[2]).map(Value::from)
    }),
    writes("#%table-delete!", &[RECORD, ANY], VOID, |rt, args| {
        let table = table(rt, args, |kind| kind.mutable)?;
        rt.table_delete(table, args[1]).map(|()| Value::VOID)
    }),
    writes("#%table-clear!", &[RECORD], VOID, |rt, args| {
        let table = table(rt, args, |kind| kind.mutable)?;
        rt.table_clear(table).map(|()| Value::VOID)
    }),
    reads("#%table-copy", &[RECORD], RECORD, |rt, args| {
        let table = table(rt, args, |_| true)?;
        Ok(rt.table_copy(table)?.into())
    }),
    // `(#%empty-like table mutable?)`
    reads("#%empty-like", &[RECORD, ANY], RECORD, |rt, args| {
        let kind = TableKind { mutable: args[1].is_true(), ..table(rt, args, |_| true)?.kind };
        Ok(rt.table(kind, [])?.into())
    }),
    reads("#%table-entries", &[RECORD, ANY], LIST, |rt, args| {
        let entries = table(rt, args, |_| true)?.entries_to_map(&rt.heap);
        list(rt, entries, args, |_, entry| Ok(entry.into()))
    }),
    reads("#%keys-backwards", &[RECORD], LIST, |rt, args| {
        let entries = table(rt, args, |_| true)?.entries(&rt.heap);
        entries.iter().try_fold(Value::NULL, |rest, entry| rt.heap.cons(entry.key(&rt.heap), rest))
    }),
    reads("#%first-key", &[RECORD], ANY, |rt, args| {
        let first = table(rt, args, |_| true)?.first_entry(&mut rt.heap);
        Ok(first.map_or(Value::FALSE, |entry| entry.key(&rt.heap)))
    }),
    reads("#%first-position", &[RECORD], PAIR.or(FALSE), |rt, args| {
        let table = table(rt, args, |_| true)?;
        rt.first_position(table)
    }),
    reads("#%next-position", &[ANY], PAIR.or(FALSE), |rt, args| rt.next_position(args[0])),
    reads("#%loose-entry", &[ANY], RECORD, |rt, args| {
        Ok(Entry::loose(&mut rt.heap, args[0])?.into())
    }),
];

#[inline(always)]
fn checked(
    rt: &mut Runtime,
    (who, expected): (&str, &str),
    args: &[Value],
    fits: impl Fn(TableKind) -> bool,
) -> Result<Table> {
    match rt.as_table(args[0]) {
        Some(table) if fits(table.kind) => Ok(table),
        _ => Err(rt.wrong_argument(who, expected, 0, args)),
    }
}

#[inline(always)]
fn table(rt: &mut Runtime, args: &[Value], fits: impl Fn(TableKind) -> bool) -> Result<Table> {
    checked(rt, ("#%table", "a table of the right kind"), args, fits)
}

#[inline(always)]
fn hash(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<Table> {
    checked(rt, (who, "hash?"), args, |kind| !kind.is_set)
}

#[inline(always)]
fn mutable_hash(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<Table> {
    checked(rt, (who, "(and/c hash? (not/c immutable?))"), args, |k| !k.is_set && k.mutable)
}

#[inline(always)]
fn immutable_hash(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<Table> {
    checked(rt, (who, "(and/c hash? immutable?)"), args, |k| !k.is_set && !k.mutable)
}

fn from_arguments(rt: &mut Runtime, who: &str, kind: TableKind, args: &[Value]) -> Result {
    let (pairs, unpaired) = args.as_chunks::<2>();
    if let [key] = *unpaired {
        let problem = "key does not have a value (i.e., an odd number of arguments were provided)";
        return Err(rt.contract_error(who, problem, &[("key", key)]));
    }
    Ok(rt.table(kind, pairs.iter().map(|&[key, value]| (key, value)))?.into())
}

fn from_pairs(rt: &mut Runtime, who: &str, kind: TableKind, args: &[Value]) -> Result {
    let list = args.first().copied().unwrap_or(Value::NULL);
    let split = |item: Value| item.as_pair().map(|pair| (rt.heap.car(pair), rt.heap.cdr(pair)));
    let pairs: Option<Vec<_>> =
        rt.list_length(list).and_then(|_| rt.heap.cars(list).map(split).collect());
    let pairs = pairs.ok_or_else(|| rt.wrong_type(who, "(listof pair?)", list))?;
    Ok(rt.table(kind, pairs)?.into())
}

fn set(rt: &mut Runtime, _who: &str, kind: TableKind, members: &[Value]) -> Result {
    Ok(rt.table(kind.of_set(), members.iter().map(|&member| (member, Value::TRUE)))?.into())
}

fn set_many(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "hash-set*";
    let table = immutable_hash(rt, who, &args[..1])?;
    let (pairs, []) = args[1..].as_chunks::<2>() else {
        let problem = "expected an even number of association elements, \
                       but received an odd number of association elements";
        let elements = rt.heap.list(&args[1..])?;
        return Err(rt.contract_error(who, problem, &[("association elements", elements)]));
    };
    let table =
        pairs.iter().try_fold(table, |table, &[key, value]| rt.table_with(table, key, value));
    Ok(table?.into())
}

/// The list of an `item` for each entry. A true second argument asks for the order of the keys.
fn list(
    rt: &mut Runtime,
    mut entries: Vec<Entry>,
    args: &[Value],
    item: impl Fn(&mut Heap, Entry) -> Result,
) -> Result {
    if args.get(1).is_some_and(|in_order| in_order.is_true()) {
        rt.sort_if_possible(&mut entries);
    }
    entries.into_iter().try_rfold(Value::NULL, |rest, entry| {
        let item = item(&mut rt.heap, entry)?;
        rt.heap.cons(item, rest)
    })
}
