//! Mutable tables: a vector of chains of entries, whose length is a power of two.
//!
//! An entry stays the same object for as long as its key is in the table, so a loop or a
//! `hash-update!` can hold on to it while the program changes the table.

use super::{Entry, Key, KeyHash, Table, TableKind};
use crate::heap::Heap;
use crate::value::Vector;
use crate::{Result, Runtime, Value};

const FEWEST: usize = 8;
/// The buckets are halved when there are this many for each entry.
const SPARSE: usize = 4;

pub(super) fn empty(heap: &mut Heap) -> Result {
    Ok(heap.filled_vector(FEWEST, Value::FALSE)?.into())
}

#[inline]
fn buckets(heap: &Heap, table: Table) -> Vector {
    table.store(heap).as_vector().expect("a mutable table's store is a vector")
}

#[inline]
fn place(heap: &Heap, buckets: Vector, hash: KeyHash) -> usize {
    hash.bits() as usize & (heap.items(buckets).len() - 1)
}

#[inline]
pub(super) fn chain(heap: &Heap, table: Table, hash: KeyHash) -> Value {
    let buckets = buckets(heap, table);
    heap.items(buckets)[place(heap, buckets, hash)]
}

pub(super) fn entries(heap: &Heap, table: Table) -> impl Iterator<Item = Entry> {
    let used = &heap.items(buckets(heap, table))[first_used(heap, table)..];
    used.iter().flat_map(|&link| Entry::chain(heap, link))
}

fn first_used(heap: &Heap, table: Table) -> usize {
    heap.field(table.record, Table::FIRST_USED).as_count().unwrap_or(0)
}

fn set_first_used(heap: &mut Heap, table: Table, place: usize) {
    heap.set_field(table.record, Table::FIRST_USED, Value::count(place));
}

pub(super) fn skip_empty(heap: &mut Heap, table: Table) {
    let start = first_used(heap, table);
    let empty = heap.items(buckets(heap, table))[start..].iter().take_while(|link| !link.is_true());
    set_first_used(heap, table, start + empty.count());
}

fn set_contents(heap: &mut Heap, table: Table, size: usize, digest: KeyHash) {
    heap.set_field(table.record, Table::SIZE, Value::count(size));
    heap.set_field(table.record, Table::DIGEST, digest.into());
}

#[inline(never)]
fn insert(heap: &mut Heap, table: Table, key: Key, value: Value) -> Result<()> {
    let buckets = buckets(heap, table);
    let place = place(heap, buckets, key.hash);
    let entry = Entry::new(heap, key, value, heap.items(buckets)[place])?;
    heap.set_item(buckets, place, entry.into());
    if place < first_used(heap, table) {
        set_first_used(heap, table, place);
    }
    let (size, length) = (table.size(heap) + 1, heap.items(buckets).len());
    set_contents(heap, table, size, table.digest(heap).with(key.hash));
    if size > length {
        resize(heap, table, length * 2)?;
    }
    Ok(())
}

#[cold]
fn resize(heap: &mut Heap, table: Table, length: usize) -> Result<()> {
    let old = buckets(heap, table);
    let new = heap.filled_vector(length, Value::FALSE)?;
    for bucket in 0..heap.items(old).len() {
        let mut link = heap.items(old)[bucket];
        while let Some(entry) = Entry::at(link) {
            link = entry.next(heap);
            let place = place(heap, new, entry.hashed_key(heap).hash);
            heap.set_field(entry.0, Entry::NEXT, heap.items(new)[place]);
            heap.set_item(new, place, entry.into());
        }
    }
    heap.set_field(table.record, Table::STORE, new.into());
    set_first_used(heap, table, 0);
    Ok(())
}

impl Runtime {
    /// Stores into a mutable table, and says whether the key is new.
    #[inline(always)]
    pub fn table_put(&mut self, table: Table, key: Value, value: Value) -> Result<bool> {
        let key = self.hash_key(table.kind, key);
        let found = self.search(table.kind, chain(&self.heap, table, key.hash), key)?;
        self.stop_if_guessing()?;
        let heap = &mut self.heap;
        if let Some(entry) = found {
            heap.set_field(entry.0, Entry::VALUE, value);
            return Ok(false);
        }
        insert(heap, table, key, value).map(|()| true)
    }

    pub(crate) fn table_delete(&mut self, table: Table, key: Value) -> Result<()> {
        let key = self.hash_key(table.kind, key);
        let buckets = buckets(&self.heap, table);
        let place = place(&self.heap, buckets, key.hash);
        let first = self.heap.items(buckets)[place];
        let Some(entry) = self.search(table.kind, first, key)? else { return Ok(()) };
        self.stop_if_guessing()?;
        let heap = &mut self.heap;
        let before = Entry::chain(heap, first).take_while(|&other| other != entry).last();
        match before {
            Some(before) => heap.set_field(before.0, Entry::NEXT, entry.next(heap)),
            None => heap.set_item(buckets, place, entry.next(heap)),
        }
        let (size, length) = (table.size(heap) - 1, heap.items(buckets).len());
        set_contents(heap, table, size, table.digest(heap).without(entry.hashed_key(heap).hash));
        heap.set_field(entry.0, Entry::HASH, Value::FALSE);
        if length > FEWEST && size < length / SPARSE {
            resize(heap, table, length / 2)?;
        }
        Ok(())
    }

    pub(crate) fn table_clear(&mut self, table: Table) -> Result<()> {
        let heap = &mut self.heap;
        let store = empty(heap)?;
        for entry in table.entries(heap) {
            heap.set_field(entry.0, Entry::HASH, Value::FALSE);
        }
        heap.set_field(table.record, Table::STORE, store);
        set_first_used(heap, table, 0);
        set_contents(heap, table, 0, KeyHash::ZERO);
        Ok(())
    }

    /// A mutable table with the same entries. That of a mutable one keeps their order.
    pub(crate) fn table_copy(&mut self, table: Table) -> Result<Table> {
        let heap = &mut self.heap;
        let entries = table.entries(heap);
        if !table.kind.mutable {
            let pairs: Vec<_> = entries.iter().map(|e| (e.key(heap), e.value(heap))).collect();
            return self.table(TableKind { mutable: true, ..table.kind }, pairs);
        }
        let copy = heap.filled_vector(heap.items(buckets(heap, table)).len(), Value::FALSE)?;
        for entry in entries.iter().rev() {
            let key = entry.hashed_key(heap);
            let place = place(heap, copy, key.hash);
            let entry = Entry::new(heap, key, entry.value(heap), heap.items(copy)[place])?;
            heap.set_item(copy, place, entry.into());
        }
        Table::new(heap, table.kind, entries.len(), copy.into(), table.digest(heap))
    }
}
