//! `first`, `rest`, `second` and so on, which demand a proper list.
//!
//! Walking to the end at each call would make a loop over `rest` quadratic. So, as in Racket, the
//! pairs that were found to start a list are remembered, and `set-cdr!` does not unsay it.

use rustc_hash::FxHashSet;

use super::Side::{Car, Cdr};
use super::Walk;
use super::pairs::Stop;
use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    reads("first", &[PAIR], ANY, |rt, args| Ok(split(rt, "first", args[0])?.0))
        .walks(Walk::Part(&[Car])),
    reads("#%known-list?", &[ANY], BOOLEAN, |rt, args| Ok(rt.is_list_cached(args[0]).into()))
        .walks(Walk::IsKnownList),
    reads("rest", &[PAIR], ANY, |rt, args| Ok(split(rt, "rest", args[0])?.1))
        .walks(Walk::Part(&[Cdr])),
    reads("second", &[PAIR], ANY, |rt, args| item(rt, "second", 1, args[0]))
        .walks(Walk::Part(&[Cdr, Car])),
    reads("third", &[PAIR], ANY, |rt, args| item(rt, "third", 2, args[0]))
        .walks(Walk::Part(&[Cdr, Cdr, Car])),
    reads("fourth", &[PAIR], ANY, |rt, args| item(rt, "fourth", 3, args[0]))
        .walks(Walk::Part(&[Cdr, Cdr, Cdr, Car])),
    reads("fifth", &[PAIR], ANY, |rt, args| item(rt, "fifth", 4, args[0]))
        .walks(Walk::Part(&[Cdr, Cdr, Cdr, Cdr, Car])),
    reads("sixth", &[PAIR], ANY, |rt, args| item(rt, "sixth", 5, args[0])),
    reads("seventh", &[PAIR], ANY, |rt, args| item(rt, "seventh", 6, args[0])),
    reads("eighth", &[PAIR], ANY, |rt, args| item(rt, "eighth", 7, args[0])),
    reads("ninth", &[PAIR], ANY, |rt, args| item(rt, "ninth", 8, args[0])),
    reads("tenth", &[PAIR], ANY, |rt, args| item(rt, "tenth", 9, args[0])),
];

/// Some of the pairs that start a proper list, by address. A collection makes it forget them.
#[derive(Default)]
pub(crate) struct KnownLists {
    /// A cache of the lists that were last asked about.
    recent: Vec<Value>,
    /// The pairs in known lists whose address says that they are landmarks. However a program
    /// moves along a long list, a walk soon comes to one.
    landmarks: FxHashSet<Value>,
    /// One more than the number of collections when the pairs were noted.
    epoch: u64,
}

impl KnownLists {
    const RECENT_BITS: u32 = 10;
    /// One pair in two to this power is a landmark.
    const LANDMARK_BITS: u32 = 6;

    /// The top bits of Fibonacci hashing, which spreads evenly spaced addresses evenly.
    #[inline]
    fn hash(list: Value, bits: u32) -> usize {
        ((list.bits() >> 4).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - bits)) as usize
    }

    #[inline]
    fn is_recent(&self, list: Value) -> bool {
        self.recent[KnownLists::hash(list, KnownLists::RECENT_BITS)] == list
    }

    #[inline]
    fn note(&mut self, list: Value) {
        self.recent[KnownLists::hash(list, KnownLists::RECENT_BITS)] = list;
    }

    #[cold]
    fn forget(&mut self, epoch: u64) {
        self.recent.clear();
        self.recent.resize(1 << KnownLists::RECENT_BITS, Value::NULL);
        self.landmarks = FxHashSet::default();
        self.epoch = epoch;
    }
}

impl Runtime {
    #[inline]
    fn is_list_cached(&mut self, list: Value) -> bool {
        let stats = self.heap.stats();
        let epoch = 1 + stats.minor_collections + stats.major_collections;
        if self.known_lists.epoch != epoch {
            self.known_lists.forget(epoch);
        }
        self.known_lists.is_recent(list) || self.learn_list(list)
    }

    #[inline(never)]
    fn learn_list(&mut self, list: Value) -> bool {
        let (known, mut passed) = (&self.known_lists, Vec::new());
        let stop = self.walk(list, |pair| {
            let pair = pair.into();
            if KnownLists::hash(pair, KnownLists::LANDMARK_BITS) == 0 {
                if known.landmarks.contains(&pair) {
                    return true;
                }
                passed.push(pair);
            }
            known.is_recent(pair)
        });
        let proper = matches!(stop, Stop::Found(_) | Stop::End(Value::NULL));
        if proper {
            self.known_lists.landmarks.extend(passed);
            self.known_lists.note(list);
        }
        proper
    }
}

/// The first item and the rest, which is likely to be asked about next.
#[inline]
fn split(rt: &mut Runtime, who: &str, list: Value) -> Result<(Value, Value)> {
    let Some(pair) = list.as_pair().filter(|_| rt.is_list_cached(list)) else {
        return Err(rt.wrong_type(who, "(and/c list? (not/c empty?))", list));
    };
    rt.known_lists.note(rt.heap.cdr(pair));
    Ok((rt.heap.car(pair), rt.heap.cdr(pair)))
}

#[inline]
fn item(rt: &mut Runtime, who: &str, index: usize, list: Value) -> Result {
    if !rt.is_list_cached(list) {
        return Err(rt.wrong_type(who, "list?", list));
    }
    let item = rt.heap.cars(list).nth(index);
    item.ok_or_else(|| rt.contract_error(who, "list contains too few elements", &[("list", list)]))
}
