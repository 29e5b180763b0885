//! Putting entries in the order of their keys, where the keys have one.

use std::mem::discriminant;

use num_rational::BigRational;

use super::{Entry, Table};
use crate::heap::View;
use crate::{Runtime, Value};

/// Where a key stands in Racket's order for the keys of a table.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Boolean(bool),
    Char(char),
    Number(Real),
    Symbol(String),
    Keyword(String),
    String(String),
    Null,
    Void,
    Eof,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Real {
    NegativeInfinity,
    Finite(BigRational),
    InfinityOrNan,
}

impl Runtime {
    fn rank(&self, key: Value) -> Option<Rank> {
        Some(match self.heap.view(key) {
            View::Boolean(truth) => Rank::Boolean(truth),
            View::Char(c) => Rank::Char(c),
            View::Float(f64::NEG_INFINITY) => Rank::Number(Real::NegativeInfinity),
            View::Float(x) => {
                Rank::Number(BigRational::from_float(x).map_or(Real::InfinityOrNan, Real::Finite))
            }
            View::Fixnum(_) | View::Bignum(_) => {
                Rank::Number(Real::Finite(self.to_big(key).into()))
            }
            View::Fraction(fraction) => {
                let (above, below) = self.heap.terms(fraction);
                let ratio = BigRational::new_raw(self.to_big(above), self.to_big(below));
                Rank::Number(Real::Finite(ratio))
            }
            View::Symbol(name) => Rank::Symbol(self.symbol_text(name).into()),
            View::Keyword(name) => Rank::Keyword(self.symbol_text(name).into()),
            View::String(string) => Rank::String(self.heap.text(string)),
            View::Null => Rank::Null,
            View::Void => Rank::Void,
            View::Eof => Rank::Eof,
            _ => return None,
        })
    }

    /// Sorts entries by key, if every key has a rank and `allowed` likes them.
    fn sort_ranked(&self, entries: &mut Vec<Entry>, allowed: impl Fn(&Rank, &Rank) -> bool) {
        let ranked = entries.iter().map(|&entry| Some((self.rank(entry.key(&self.heap))?, entry)));
        let Some(mut ranked) = ranked.collect::<Option<Vec<_>>>() else { return };
        if ranked.iter().all(|(rank, _)| allowed(&ranked[0].0, rank)) {
            ranked.sort_by(|a, b| a.0.cmp(&b.0));
            *entries = ranked.into_iter().map(|(_, entry)| entry).collect();
        }
    }

    /// What a true `try-order?` argument asks for.
    pub(crate) fn sort_if_possible(&self, entries: &mut Vec<Entry>) {
        self.sort_ranked(entries, |_, _| true);
    }

    /// The keys and values as Racket prints them, in a call of a constructor or else in a literal.
    /// A literal is sorted only if its keys are all numbers, all symbols, all strings or all keywords.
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
