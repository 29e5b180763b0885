//! Putting entries in the order of their keys, where the keys have one.

use std::cmp::Ordering;
use std::mem::discriminant;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Entry, Table};
use crate::heap::View;
use crate::value::CodePoint;
use crate::{Runtime, Value};

/// Where a key stands in Racket's order for the keys of a table. It copies nothing from the heap,
/// where many keys may share one large part.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'rt> {
    Boolean(bool),
    Char(char),
    Number(Real),
    Symbol(&'rt str),
    Keyword(&'rt str),
    String(&'rt [CodePoint]),
    Bytes(&'rt [u8]),
    Null,
    Void,
    Eof,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Real {
    NegativeInfinity,
    Finite,
    InfinityOrNan,
}

impl Runtime {
    fn rank(&self, key: Value) -> Option<Rank<'_>> {
        Some(match self.heap.view(key) {
            View::Boolean(truth) => Rank::Boolean(truth),
            View::Char(c) => Rank::Char(c),
            View::Float(f64::NEG_INFINITY) => Rank::Number(Real::NegativeInfinity),
            View::Float(x) if !x.is_finite() => Rank::Number(Real::InfinityOrNan),
            View::Float(_) | View::Fixnum(_) | View::Bignum(_) | View::Fraction(_) => {
                Rank::Number(Real::Finite)
            }
            View::Symbol(name) => Rank::Symbol(self.symbol_text(name)),
            View::Keyword(name) => Rank::Keyword(self.symbol_text(name)),
            View::String(string) => Rank::String(self.heap.chars(string)),
            View::Bytes(bytes) => Rank::Bytes(self.heap.bytes(bytes)),
            View::Null => Rank::Null,
            View::Void => Rank::Void,
            View::Eof => Rank::Eof,
            _ => return None,
        })
    }

    /// Compares by cross-multiplying, off the heap, since printing may not allocate there.
    fn compare_finite(&self, a: Value, b: Value) -> Ordering {
        if let (Some(a), Some(b)) = (a.as_fixnum(), b.as_fixnum()) {
            return a.cmp(&b);
        }
        if let (Some(x), Some(y)) = (self.heap.as_float(a), self.heap.as_float(b)) {
            return x.partial_cmp(&y).unwrap_or(Ordering::Equal);
        }
        let big_terms = |number: Value| -> (BigInt, BigInt) {
            let (above, below) = self.terms(number);
            match self.heap.as_float(number).and_then(BigRational::from_float) {
                Some(ratio) => ratio.into_raw(),
                None => (self.to_big(above), self.to_big(below)),
            }
        };
        let ((a_above, a_below), (b_above, b_below)) = (big_terms(a), big_terms(b));
        (a_above * b_below).cmp(&(b_above * a_below))
    }

    /// Sorts entries by key, if every key has a rank and `allowed` likes them.
    fn sort_ranked(&self, entries: &mut Vec<Entry>, allowed: impl Fn(&Rank, &Rank) -> bool) {
        let ranked = entries.iter().map(|&entry| Some((self.rank(entry.key(&self.heap))?, entry)));
        let Some(mut ranked) = ranked.collect::<Option<Vec<_>>>() else { return };
        if ranked.iter().all(|(rank, _)| allowed(&ranked[0].0, rank)) {
            ranked.sort_by(|a, b| match (&a.0, &b.0) {
                (Rank::Number(Real::Finite), Rank::Number(Real::Finite)) => {
                    self.compare_finite(a.1.key(&self.heap), b.1.key(&self.heap))
                }
                (a, b) => a.cmp(b),
            });
            *entries = ranked.into_iter().map(|(_, entry)| entry).collect();
        }
    }

    /// What a true `try-order?` argument asks for.
    pub(crate) fn sort_if_possible(&self, entries: &mut Vec<Entry>) {
        self.sort_ranked(entries, |_, _| true);
    }

    /// The keys and values as Racket prints them, in a call of a constructor or else in a literal.
    /// A literal is sorted only if its keys are of one kind, and not booleans or characters.
    pub(crate) fn entries_to_print(&self, table: Table, as_call: bool) -> Vec<(Value, Value)> {
        let heap = &self.heap;
        let mut entries = if as_call { table.entries_to_map(heap) } else { table.entries(heap) };
        self.sort_ranked(&mut entries, |first, rank| {
            let sortable = !matches!(rank, Rank::Boolean(_) | Rank::Char(_));
            as_call || sortable && discriminant(first) == discriminant(rank)
        });
        entries.iter().map(|entry| (entry.key(heap), entry.value(heap))).collect()
    }
}
