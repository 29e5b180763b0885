//! Positions in a loop over a table.
//!
//! A position is a list of entries, which the prelude walks with no call. It holds only a batch,
//! so that a loop which stops early stays cheap. In place of `'()` it may end in a box that says
//! where the next batch is: in a list of a trie's nodes, or in a mutable table, which the box
//! holds in front of the entries that have been seen.

use super::{Entry, Table, buckets, trie};
use crate::heap::Heap;
use crate::{Result, Runtime, Value};

const BATCH: usize = 32;

fn position(heap: &mut Heap, entries: &[Entry], end: Value) -> Result {
    if entries.is_empty() {
        return Ok(Value::FALSE);
    }
    entries.iter().try_rfold(end, |rest, &entry| heap.cons(entry.into(), rest))
}

fn trie_batch(heap: &mut Heap, mut pending: Value) -> Result {
    let mut entries = Vec::with_capacity(2 * BATCH);
    while let Some(pair) = pending.as_pair().filter(|_| entries.len() < BATCH) {
        let node = heap.car(pair);
        pending = heap.cdr(pair);
        let Some(branch) = node.as_vector() else {
            entries.extend(Entry::chain(heap, node));
            continue;
        };
        let nodes = trie::parts(heap, branch).1;
        entries.extend(nodes.iter().flat_map(|&node| Entry::chain(heap, node)));
        for index in (0..nodes.len()).rev() {
            let node = trie::parts(heap, branch).1[index];
            if node.as_vector().is_some() {
                pending = heap.cons(node, pending)?;
            }
        }
    }
    let end = if pending == Value::NULL { pending } else { heap.cell(pending)?.into() };
    position(heap, &entries, end)
}

fn first_of_buckets(heap: &mut Heap, table: Table) -> Result {
    buckets::skip_empty(heap, table);
    let entries: Vec<Entry> = buckets::entries(heap, table).take(BATCH).collect();
    if entries.len() == table.size(heap) {
        return position(heap, &entries, Value::NULL);
    }
    let seen = position(heap, &entries, Value::NULL)?;
    let resume = heap.cons(table.into(), seen)?;
    let end = heap.cell(resume)?.into();
    position(heap, &entries, end)
}

/// The loop may have resized the table, so the entries that it has seen may be anywhere.
fn rest_of_buckets(heap: &mut Heap, table: Table, seen: Value) -> Result {
    let mut seen: Vec<Entry> =
        heap.cars(seen).filter_map(Entry::at).filter(|entry| entry.is_live(heap)).collect();
    let mut entries = table.entries(heap);
    entries.retain(|entry| {
        let index = seen.iter().position(|other| other == entry);
        index.map(|index| seen.remove(index)).is_none()
    });
    position(heap, &entries, Value::NULL)
}

impl Runtime {
    /// The position of a table's first entry, or `#f`.
    pub(crate) fn first_position(&mut self, table: Table) -> Result {
        let heap = &mut self.heap;
        if table.kind.mutable {
            return first_of_buckets(heap, table);
        }
        let root = heap.list(&[table.store(heap)])?;
        trie_batch(heap, root)
    }

    /// The position of the first entry that is still in its table, from the `cdr` of a position on.
    pub(crate) fn next_position(&mut self, mut rest: Value) -> Result {
        while let Some(pair) = rest.as_pair() {
            if Entry::at(self.heap.car(pair)).is_some_and(|entry| entry.is_live(&self.heap)) {
                return Ok(rest);
            }
            rest = self.heap.cdr(pair);
        }
        let resume = self.heap.as_cell(rest).and_then(|end| self.heap.unbox(end).as_pair());
        let Some(resume) = resume else { return Ok(Value::FALSE) };
        let seen = self.heap.cdr(resume);
        match self.as_table(self.heap.car(resume)) {
            Some(table) => rest_of_buckets(&mut self.heap, table, seen),
            None => trie_batch(&mut self.heap, resume.into()),
        }
    }
}
