//! Hash tables and sets, as records on the heap. A set is a table whose values do not matter.
//!
//! A mutable table keeps its entries in buckets, and an immutable one in a trie. Both hash
//! and arrange their keys as Racket does, so that common tables print and iterate in its order.

mod buckets;
mod hashing;
mod order;
mod positions;
mod trie;

pub(crate) use hashing::KeyHash;

use crate::heap::{Heap, StaticSlot};
use crate::value::Record;
use crate::{Builtin, Result, Runtime, Value};

/// When two keys are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sameness {
    Equal,
    Eqv,
    Eq,
}

/// All that two tables must share to be `equal?`, their entries aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableKind {
    pub is_set: bool,
    pub mutable: bool,
    pub sameness: Sameness,
}

impl TableKind {
    pub const fn immutable(sameness: Sameness) -> TableKind {
        TableKind { is_set: false, mutable: false, sameness }
    }

    pub const fn mutable(sameness: Sameness) -> TableKind {
        TableKind { is_set: false, mutable: true, sameness }
    }

    pub const fn of_set(self) -> TableKind {
        TableKind { is_set: true, ..self }
    }
}

/// As in Racket, there is just one empty immutable hash table of each [`Sameness`].
#[derive(Default)]
pub(crate) struct EmptyTables([Option<StaticSlot>; 3]);

/// A hash table or a set.
#[derive(Clone, Copy, Debug)]
pub struct Table {
    record: Record,
    pub kind: TableKind,
}

/// The prelude reads the first three fields of a table, and of an entry.
impl Table {
    const SIZE: usize = 0;
    const MUTABLE: usize = 1;
    const SAMENESS: usize = 2;
    /// The vector of buckets, or the root of the trie.
    const STORE: usize = 3;
    /// A sum over the keys, so that hashing a set takes constant time.
    const DIGEST: usize = 4;
    /// The buckets before this one are empty. It spares a worklist from searching them each time.
    const FIRST_USED: usize = 5;

    #[inline]
    pub fn size(self, heap: &Heap) -> usize {
        heap.field(self.record, Table::SIZE).as_count().unwrap_or(0)
    }

    #[inline]
    fn store(self, heap: &Heap) -> Value {
        heap.field(self.record, Table::STORE)
    }

    fn digest(self, heap: &Heap) -> KeyHash {
        KeyHash::stored(heap.field(self.record, Table::DIGEST))
    }

    fn new(
        heap: &mut Heap,
        kind: TableKind,
        size: usize,
        store: Value,
        digest: KeyHash,
    ) -> Result<Table> {
        let builtin = if kind.is_set { Builtin::Set } else { Builtin::Hash };
        let sameness = Value::count(kind.sameness as usize);
        let fields =
            [Value::count(size), kind.mutable.into(), sameness, store, digest.into(), Value::ZERO];
        Ok(Table { record: heap.record(builtin.into(), &fields)?, kind })
    }

    /// The entries, in the order that a `for` loop meets them.
    pub fn entries(self, heap: &Heap) -> Vec<Entry> {
        let mut entries = Vec::with_capacity(self.size(heap));
        if self.kind.mutable {
            entries.extend(buckets::entries(heap, self));
        } else {
            trie::visit(heap, self.store(heap), trie::Order::KeysFirst, &mut entries);
        }
        entries
    }

    /// The entries, in the order that `hash-map` meets them.
    pub(crate) fn entries_to_map(self, heap: &Heap) -> Vec<Entry> {
        if self.kind.mutable {
            return self.entries(heap);
        }
        let mut entries = Vec::with_capacity(self.size(heap));
        trie::visit(heap, self.store(heap), trie::Order::BranchesFirst, &mut entries);
        entries
    }

    pub(crate) fn first_entry(self, heap: &mut Heap) -> Option<Entry> {
        if self.kind.mutable {
            buckets::skip_empty(heap, self);
            buckets::entries(heap, self).next()
        } else {
            trie::first(heap, self.store(heap))
        }
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Value {
        table.record.into()
    }
}

/// A key with its value and its hash, and the next entry in its chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry(Record);

impl Entry {
    const KEY: usize = 0;
    const VALUE: usize = 1;
    /// `#f` once the entry has left a mutable table.
    const HASH: usize = 2;
    const NEXT: usize = 3;

    #[inline]
    fn new(heap: &mut Heap, key: Key, value: Value, next: Value) -> Result<Entry> {
        heap.record(Builtin::Entry.into(), &[key.value, value, key.hash.into(), next]).map(Entry)
    }

    /// An entry of no table, for a loop over a list that serves as a set.
    pub(crate) fn loose(heap: &mut Heap, key: Value) -> Result<Entry> {
        Entry::new(heap, Key { value: key, hash: KeyHash::ZERO }, Value::TRUE, Value::FALSE)
    }

    /// The entry in a link of a chain, unless the chain ends there.
    #[inline]
    fn at(link: Value) -> Option<Entry> {
        link.as_record().map(Entry)
    }

    #[inline]
    fn chain(heap: &Heap, link: Value) -> impl Iterator<Item = Entry> {
        std::iter::successors(Entry::at(link), |entry| Entry::at(entry.next(heap)))
    }

    #[inline]
    pub fn key(self, heap: &Heap) -> Value {
        heap.field(self.0, Entry::KEY)
    }

    #[inline]
    pub fn value(self, heap: &Heap) -> Value {
        heap.field(self.0, Entry::VALUE)
    }

    #[inline]
    fn hashed_key(self, heap: &Heap) -> Key {
        Key { value: self.key(heap), hash: KeyHash::stored(heap.field(self.0, Entry::HASH)) }
    }

    fn is_live(self, heap: &Heap) -> bool {
        heap.field(self.0, Entry::HASH).is_true()
    }

    #[inline]
    fn next(self, heap: &Heap) -> Value {
        heap.field(self.0, Entry::NEXT)
    }
}

impl From<Entry> for Value {
    fn from(entry: Entry) -> Value {
        entry.0.into()
    }
}

/// A key, hashed for some table.
#[derive(Clone, Copy, Debug)]
struct Key {
    value: Value,
    hash: KeyHash,
}

impl Runtime {
    #[inline(always)]
    pub fn as_table(&self, value: Value) -> Option<Table> {
        let record = value.as_record()?;
        let id = self.heap.record_type(record);
        let is_set = id == Builtin::Set.into();
        if !is_set && id != Builtin::Hash.into() {
            return None;
        }
        let sameness = match self.heap.field(record, Table::SAMENESS).as_count() {
            Some(0) => Sameness::Equal,
            Some(1) => Sameness::Eqv,
            _ => Sameness::Eq,
        };
        let mutable = self.heap.field(record, Table::MUTABLE).is_true();
        Some(Table { record, kind: TableKind { is_set, mutable, sameness } })
    }

    /// A new table. Of two entries with the same key, the later wins.
    pub fn table(
        &mut self,
        kind: TableKind,
        entries: impl IntoIterator<Item = (Value, Value)>,
    ) -> Result<Table> {
        if !kind.mutable {
            return self.immutable_table(kind, entries);
        }
        let store = buckets::empty(&mut self.heap)?;
        let table = Table::new(&mut self.heap, kind, 0, store, KeyHash::ZERO)?;
        for (key, value) in entries {
            self.check_stop()?;
            self.table_put(table, key, value)?;
        }
        Ok(table)
    }

    fn empty_immutable_table(&mut self, kind: TableKind) -> Result<Table> {
        let slot = &mut self.empty_tables.0[kind.sameness as usize];
        if let Some(record) = slot.and_then(|slot| self.heap.get_static(slot).as_record())
            && !kind.is_set
        {
            return Ok(Table { record, kind });
        }
        let table = Table::new(&mut self.heap, kind, 0, trie::EMPTY, KeyHash::ZERO)?;
        if !kind.is_set {
            *slot = Some(self.heap.new_static(table.into())?);
        }
        Ok(table)
    }

    /// Whether two tables of one kind and size have the same keys. `meet` is given the two values
    /// of each key, but for those in a part that the tables share.
    pub(crate) fn pair_values(
        &mut self,
        a: Table,
        b: Table,
        meet: &mut impl FnMut(Value, Value),
    ) -> Result<bool> {
        if !a.kind.mutable {
            return self.pair_nodes(a.kind, a.store(&self.heap), b.store(&self.heap), meet);
        }
        for entry in a.entries(&self.heap) {
            let Some(twin) = self.table_entry(b, entry.key(&self.heap))? else { return Ok(false) };
            meet(entry.value(&self.heap), twin.value(&self.heap));
        }
        Ok(true)
    }

    #[inline(always)]
    pub fn table_entry(&mut self, table: Table, key: Value) -> Result<Option<Entry>> {
        let key = self.hash_key(table.kind, key);
        let chain = if table.kind.mutable {
            buckets::chain(&self.heap, table, key.hash)
        } else {
            trie::chain(&self.heap, table.store(&self.heap), key.hash)
        };
        self.search(table.kind, chain, key)
    }

    /// The entry for `key` in the chain that starts at `link`.
    #[inline(always)]
    fn search(&mut self, kind: TableKind, mut link: Value, key: Key) -> Result<Option<Entry>> {
        while let Some(entry) = Entry::at(link) {
            let held = entry.hashed_key(&self.heap);
            if held.value == key.value
                || held.hash == key.hash && self.same_keys(kind.sameness, held.value, key.value)?
            {
                return Ok(Some(entry));
            }
            link = entry.next(&self.heap);
        }
        Ok(None)
    }

    #[inline(never)]
    fn same_keys(&mut self, sameness: Sameness, a: Value, b: Value) -> Result<bool> {
        match (sameness, self.heap.as_string(a), self.heap.as_string(b)) {
            (Sameness::Equal, Some(a), Some(b)) => Ok(self.heap.chars(a) == self.heap.chars(b)),
            (Sameness::Equal, ..) => {
                // Comparing tables looks keys up, so tables in keys nest on the stack.
                self.check_stack()?;
                self.equal(a, b)
            }
            (Sameness::Eqv, ..) => Ok(self.eqv(a, b)),
            (Sameness::Eq, ..) => Ok(false),
        }
    }
}
