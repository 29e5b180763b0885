//! `first`, `rest`, `second` and so on, which demand a proper list.
//!
//! Walking to the end at each call would make a loop over `rest` quadratic. So, as in Racket, the
//! pairs that were found to start a list are remembered, and `set-cdr!` does not unsay it.

use super::Side::{Car, Cdr};
use super::Walk;
use super::pairs::Stop;
use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::value::Pair;
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    reads("first", &[PAIR], ANY, |rt, args| head(rt, "first", args[0]).map(|p| rt.heap.car(p)))
        .walks(Walk::Part(&[Car])),
    reads("#%known-list?", &[ANY], BOOLEAN, |rt, args| Ok(rt.is_list_cached(args[0]).into()))
        .walks(Walk::IsKnownList),
    reads("rest", &[PAIR], ANY, rest).walks(Walk::Part(&[Cdr])),
    reads("second", &[PAIR], ANY, |rt, args| item(rt, "second", 1, args[0]))
        .walks(Walk::Part(&[Cdr, Car])),
    reads("third", &[PAIR], ANY, |rt, args| item(rt, "third", 2, args[0]))
        .walks(Walk::Part(&[Cdr, Cdr, Car])),
    reads("fourth", &[PAIR], ANY, |rt, args| item(rt, "fourth", 3, args[0]))
        .walks(Walk::Part(&[Cdr, Cdr, Cdr, Car])),
    reads("fifth", &[PAIR], ANY, |rt, args| item(rt, "fifth", 4, args[0]))
        .walks(Walk::Part(&[Cdr, Cdr, Cdr, Cdr, Car])),
];

/// Some of the pairs that start a proper list, by address. A collection makes it forget them.
#[derive(Default)]
pub(crate) struct KnownLists {
    pairs: Vec<Value>,
    /// One more than the number of collections when the pairs were noted.
    epoch: u64,
}

impl KnownLists {
    const SIZE: usize = 1024;

    #[inline]
    fn place(list: Value) -> usize {
        // The higher bits keep two lists that are walked in step from colliding all the way.
        (list.bits() >> 4 ^ list.bits() >> 14) as usize % KnownLists::SIZE
    }

    #[inline]
    fn has(&self, list: Value) -> bool {
        self.pairs[KnownLists::place(list)] == list
    }

    #[inline]
    fn note(&mut self, list: Value) {
        self.pairs[KnownLists::place(list)] = list;
    }
}

impl Runtime {
    #[inline]
    fn is_list_cached(&mut self, list: Value) -> bool {
        let stats = self.heap.stats();
        let epoch = 1 + stats.minor_collections + stats.major_collections;
        if self.known_lists.epoch != epoch {
            self.known_lists = KnownLists { pairs: vec![Value::NULL; KnownLists::SIZE], epoch };
        }
        self.known_lists.has(list) || self.learn_list(list)
    }

    #[inline(never)]
    fn learn_list(&mut self, list: Value) -> bool {
        let stop = self.walk(list, |pair| self.known_lists.has(pair.into()));
        let proper = matches!(stop, Stop::Found(_) | Stop::End(Value::NULL));
        if proper {
            self.known_lists.note(list);
        }
        proper
    }
}

#[inline]
fn head(rt: &mut Runtime, who: &str, list: Value) -> Result<Pair> {
    match list.as_pair() {
        Some(pair) if rt.is_list_cached(list) => Ok(pair),
        _ => Err(rt.wrong_type(who, "(and/c list? (not/c empty?))", list)),
    }
}

fn rest(rt: &mut Runtime, args: &[Value]) -> Result {
    let rest = head(rt, "rest", args[0]).map(|pair| rt.heap.cdr(pair))?;
    rt.known_lists.note(rest);
    Ok(rest)
}

#[inline]
fn item(rt: &mut Runtime, who: &str, index: usize, list: Value) -> Result {
    if !rt.is_list_cached(list) {
        return Err(rt.wrong_type(who, "list?", list));
    }
    let item = rt.heap.cars(list).nth(index);
    item.ok_or_else(|| rt.contract_error(who, "list contains too few elements", &[("list", list)]))
}
