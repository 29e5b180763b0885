//! Immutable tables: Bagwell's hash array mapped trie, which an update copies along one path.
//!
//! A node is [`EMPTY`], a chain of entries that share one hash, or a branch: a vector of a bitmap
//! and a node for each bit in it. Each level uses up four bits of the hash, which bounds the
//! recursion. A branch never holds just a chain, so a trie's shape depends on its keys alone.

use super::{Entry, Key, KeyHash, Table, TableKind};
use crate::heap::Heap;
use crate::value::Vector;
use crate::{Result, Runtime, Value};

pub(super) const EMPTY: Value = Value::FALSE;

const LEVEL_BITS: u32 = 4;
const WIDTH: usize = 1 << LEVEL_BITS;

/// The bit for `hash` in a bitmap at this depth.
#[inline]
fn bit(hash: KeyHash, depth: u32) -> usize {
    1 << ((hash.bits() >> (depth * LEVEL_BITS)) as usize % WIDTH)
}

/// A branch's bitmap, and its nodes.
#[inline]
pub(super) fn parts(heap: &Heap, branch: Vector) -> (usize, &[Value]) {
    let items = heap.items(branch);
    (items[0].as_count().unwrap_or(0), &items[1..])
}

/// Where the node for `bit` stands among a branch's nodes.
#[inline]
fn rank(bitmap: usize, bit: usize) -> usize {
    (bitmap & (bit - 1)).count_ones() as usize
}

#[inline]
fn child(heap: &Heap, branch: Vector, bit: usize) -> Value {
    let (bitmap, nodes) = parts(heap, branch);
    if bitmap & bit == 0 { EMPTY } else { nodes[rank(bitmap, bit)] }
}

/// The only chain that might hold a key with this hash.
#[inline]
pub(super) fn chain(heap: &Heap, mut node: Value, hash: KeyHash) -> Value {
    let mut depth = 0;
    while let Some(branch) = node.as_vector() {
        node = child(heap, branch, bit(hash, depth));
        depth += 1;
    }
    node
}

/// `node`, with `new` as its chain for `hash`.
fn replace(heap: &mut Heap, node: Value, depth: u32, hash: KeyHash, new: Value) -> Result {
    let bit = bit(hash, depth.min(KeyHash::BITS / LEVEL_BITS));
    let branch = match (node.as_vector(), Entry::at(node).map(|e| e.hashed_key(heap).hash)) {
        (Some(branch), _) => branch,
        (_, Some(other)) if other != hash => {
            heap.vector(&[Value::count(self::bit(other, depth)), node])?
        }
        _ => return Ok(new),
    };
    let below = replace(heap, child(heap, branch, bit), depth + 1, hash, new)?;

    let (bitmap, nodes) = parts(heap, branch);
    let rank = rank(bitmap, bit);
    if bitmap & bit != 0 && below.as_vector().is_some() {
        // The commonest case, on the way back up: the branch keeps its shape.
        let copy = heap.vector_copy(branch)?;
        heap.set_item(copy, 1 + rank, below);
        return Ok(copy.into());
    }
    let after = &nodes[rank + usize::from(bitmap & bit != 0)..];
    let mut items = [EMPTY; WIDTH + 1];
    items[0] = Value::count(if below == EMPTY { bitmap & !bit } else { bitmap | bit });
    items[1..=rank].copy_from_slice(&nodes[..rank]);
    items[rank + 1] = below;
    let filled = 1 + rank + usize::from(below != EMPTY);
    items[filled..][..after.len()].copy_from_slice(after);
    match items[..filled + after.len()] {
        [_, only] if only.as_vector().is_none() => Ok(only),
        ref items => Ok(heap.vector(items)?.into()),
    }
}

/// A copy of a chain, less one of its entries.
fn without(heap: &mut Heap, chain: Value, unwanted: Entry) -> Result {
    let (mut rest, mut link) = (unwanted.next(heap), chain);
    while let Some(entry) = Entry::at(link).filter(|&entry| entry != unwanted) {
        rest = Entry::new(heap, entry.hashed_key(heap), entry.value(heap), rest)?.into();
        link = entry.next(heap);
    }
    Ok(rest)
}

/// The trie of some chains, which are in an order that keeps each branch's together.
fn build(heap: &mut Heap, chains: &[(KeyHash, Value)], depth: u32) -> Result {
    match *chains {
        [] => return Ok(EMPTY),
        [(_, chain)] => return Ok(chain),
        _ => {}
    }
    let groups = || chains.chunk_by(|a, b| bit(a.0, depth) == bit(b.0, depth));
    let bitmap = groups().map(|group| bit(group[0].0, depth)).sum();
    let mut items = [Value::count(bitmap); WIDTH + 1];
    for group in groups() {
        items[1 + rank(bitmap, bit(group[0].0, depth))] = build(heap, group, depth + 1)?;
    }
    Ok(heap.vector(&items[..=bitmap.count_ones() as usize])?.into())
}

impl Runtime {
    /// Builds each branch once. Nothing can collect the garbage of adding the entries one by one.
    pub(super) fn immutable_table(
        &mut self,
        kind: TableKind,
        entries: impl IntoIterator<Item = (Value, Value)>,
    ) -> Result<Table> {
        let hashed = entries.into_iter().map(|(key, value)| (self.hash_key(kind, key), value));
        let mut entries: Vec<(Key, Value)> = hashed.collect();
        entries.sort_by_key(|(key, _)| key.hash.bits().reverse_bits());
        let (mut chains, mut size, mut digest) = (Vec::new(), 0, KeyHash::ZERO);
        for peers in entries.chunk_by(|a, b| a.0.hash == b.0.hash) {
            let mut chain = EMPTY;
            for &(key, value) in peers.iter().rev() {
                self.check_stop()?;
                if self.search(kind, chain, key)?.is_none() {
                    chain = Entry::new(&mut self.heap, key, value, chain)?.into();
                    (size, digest) = (size + 1, digest.with(key.hash));
                }
            }
            chains.push((peers[0].0.hash, chain));
        }
        if size == 0 {
            return self.empty_immutable_table(kind);
        }
        let root = build(&mut self.heap, &chains, 0)?;
        Table::new(&mut self.heap, kind, size, root, digest)
    }

    /// As [`pair_values`](Runtime::pair_values). Tries of the same keys have the same shape.
    pub(super) fn pair_nodes(
        &mut self,
        kind: TableKind,
        a: Value,
        b: Value,
        meet: &mut impl FnMut(Value, Value),
    ) -> Result<bool> {
        match (a.as_vector(), b.as_vector()) {
            _ if a == b => {}
            (Some(a), Some(b)) if parts(&self.heap, a).0 == parts(&self.heap, b).0 => {
                for index in 0..parts(&self.heap, a).1.len() {
                    let [a, b] = [a, b].map(|branch| parts(&self.heap, branch).1[index]);
                    if !self.pair_nodes(kind, a, b, meet)? {
                        return Ok(false);
                    }
                }
            }
            (None, None) => {
                let mut link = a;
                while let Some(entry) = Entry::at(link) {
                    let twin = self.search(kind, b, entry.hashed_key(&self.heap))?;
                    let Some(twin) = twin else { return Ok(false) };
                    meet(entry.value(&self.heap), twin.value(&self.heap));
                    link = entry.next(&self.heap);
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The chain of the keys that have this one's hash, and the key's own entry in it.
    fn peers(&mut self, table: Table, key: Key) -> Result<(Value, Option<Entry>)> {
        let chain = chain(&self.heap, table.store(&self.heap), key.hash);
        match Entry::at(chain) {
            Some(first) if first.hashed_key(&self.heap).hash == key.hash => {
                Ok((chain, self.search(table.kind, chain, key)?))
            }
            _ => Ok((EMPTY, None)),
        }
    }

    /// An immutable table with one entry added or changed.
    pub fn table_with(&mut self, table: Table, key: Value, value: Value) -> Result<Table> {
        let key = self.hash_key(table.kind, key);
        let (chain, found) = self.peers(table, key)?;
        let heap = &mut self.heap;
        let (size, digest) = (table.size(heap), table.digest(heap));
        let (others, size, digest) = match found {
            Some(entry) if entry.value(heap) == value => return Ok(table),
            Some(entry) => (without(heap, chain, entry)?, size, digest),
            None => (chain, size + 1, digest.with(key.hash)),
        };
        let chain = Entry::new(heap, key, value, others)?.into();
        let root = replace(heap, table.store(heap), 0, key.hash, chain)?;
        Table::new(heap, table.kind, size, root, digest)
    }

    pub(crate) fn table_without(&mut self, table: Table, key: Value) -> Result<Table> {
        let key = self.hash_key(table.kind, key);
        let (chain, Some(entry)) = self.peers(table, key)? else { return Ok(table) };
        if table.size(&self.heap) == 1 {
            return self.empty_immutable_table(table.kind);
        }
        let heap = &mut self.heap;
        let others = without(heap, chain, entry)?;
        let root = replace(heap, table.store(heap), 0, key.hash, others)?;
        let digest = table.digest(heap).without(key.hash);
        Table::new(heap, table.kind, table.size(heap) - 1, root, digest)
    }
}

/// Which of a branch's nodes come first: its chains, or its own branches. Racket has both orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    KeysFirst,
    BranchesFirst,
}

pub(super) fn visit(heap: &Heap, node: Value, order: Order, entries: &mut Vec<Entry>) {
    let Some(branch) = node.as_vector() else { return entries.extend(Entry::chain(heap, node)) };
    for branches in [order == Order::BranchesFirst, order == Order::KeysFirst] {
        let nodes = parts(heap, branch).1.iter();
        nodes
            .filter(|node| node.as_vector().is_some() == branches)
            .for_each(|&node| visit(heap, node, order, entries));
    }
}

/// The first entry in [`Order::KeysFirst`].
pub(super) fn first(heap: &Heap, mut node: Value) -> Option<Entry> {
    while let Some(branch) = node.as_vector() {
        let nodes = parts(heap, branch).1;
        node = *nodes.iter().find(|node| node.as_vector().is_none()).unwrap_or(&nodes[0]);
    }
    Entry::at(node)
}
