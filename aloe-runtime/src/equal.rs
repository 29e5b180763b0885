//! `eqv?` and `equal?`.
//!
//! `equal?` keeps its own stack, and ends on cycles by the method of Adams and Dybvig: now and
//! then it records that two objects are taken to be equal, and it skips those that it meets again.

use std::mem;

use rustc_hash::FxHashMap;

use crate::heap::View;
use crate::methods::Property;
use crate::tables::Table;
use crate::value::Record;
use crate::{Builtin, Result, Runtime, Value};

/// How many objects are compared without a record, and then how many with one.
const UNRECORDED: isize = 2000;
const RECORDED: isize = 40;

/// The classes of objects that are taken to be equal.
struct Assumptions {
    parents: FxHashMap<Value, Value>,
    /// Steps are recorded while this is negative.
    countdown: isize,
}

impl Assumptions {
    fn representative(&mut self, mut object: Value) -> Value {
        while let Some(&parent) = self.parents.get(&object) {
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(object, grandparent);
            object = grandparent;
        }
        object
    }

    /// Whether `a` and `b` are already taken to be equal. From now on they are.
    #[cold]
    fn record(&mut self, a: Value, b: Value) -> bool {
        let (a, b) = (self.representative(a), self.representative(b));
        if a == b {
            self.countdown = 0;
            return true;
        }
        self.parents.insert(a, b);
        if self.countdown <= -RECORDED {
            self.countdown = UNRECORDED;
        }
        false
    }
}

type Pending = Vec<(Value, Value)>;

/// Queues the parts that may differ, and says whether there are equally many.
fn queue(pending: &mut Pending, a: &[Value], b: &[Value]) -> bool {
    if a.len() == b.len() {
        pending.extend(a.iter().copied().zip(b.iter().copied()).filter(|(a, b)| a != b).rev());
    }
    a.len() == b.len()
}

impl Runtime {
    #[inline]
    pub fn eqv(&self, a: Value, b: Value) -> bool {
        a == b || a.low_bits() == b.low_bits() && self.is_same_number(a, b)
    }

    #[inline]
    fn is_same_number(&self, a: Value, b: Value) -> bool {
        use crate::value::layout::{FLOAT, OBJECT};
        matches!(a.low_bits(), FLOAT | OBJECT) && self.is_same_large_number(a, b)
    }

    fn is_same_large_number(&self, a: Value, b: Value) -> bool {
        let heap = &self.heap;
        match (heap.view(a), heap.view(b)) {
            (View::Float(x), View::Float(y)) => {
                x.to_bits() == y.to_bits() || x.is_nan() && y.is_nan()
            }
            (View::Bignum(a), View::Bignum(b)) => {
                heap.is_negative(a) == heap.is_negative(b) && heap.limbs(a) == heap.limbs(b)
            }
            (View::Fraction(a), View::Fraction(b)) => {
                let (a, b) = (heap.terms(a), heap.terms(b));
                self.eqv(a.0, b.0) && self.eqv(a.1, b.1)
            }
            _ => false,
        }
    }

    #[inline]
    pub fn equal(&mut self, a: Value, b: Value) -> Result<bool> {
        if a == b || a.low_bits() != b.low_bits() || !a.is_pointer() {
            return Ok(self.eqv(a, b));
        }
        if let (Some(a), Some(b)) = (self.heap.as_string(a), self.heap.as_string(b)) {
            return Ok(self.same_text(a, b));
        }
        let mut pending = mem::take(&mut self.scratch.comparisons);
        let equal = self.objects_match(&mut pending, a, b);
        pending.clear();
        self.scratch.comparisons = pending;
        equal
    }

    fn objects_match(&mut self, pending: &mut Pending, mut a: Value, mut b: Value) -> Result<bool> {
        let mut assumed = Assumptions { parents: FxHashMap::default(), countdown: UNRECORDED };
        loop {
            assumed.countdown -= isize::from(a != b && a.is_pointer());
            let settled = a == b || assumed.countdown < 0 && a.is_pointer() && assumed.record(a, b);
            if settled {
                // Nothing is left to compare here.
            } else if let (Some(x), Some(y)) = (a.as_pair(), b.as_pair()) {
                let cars = (self.heap.car(x), self.heap.car(y));
                (a, b) = (self.heap.cdr(x), self.heap.cdr(y));
                if cars.0 != cars.1 {
                    pending.extend((a != b).then_some((a, b)));
                    (a, b) = cars;
                }
                continue;
            } else if !self.others_match(pending, a, b)? {
                return Ok(false);
            }
            let Some(next) = pending.pop() else { return Ok(true) };
            (a, b) = next;
        }
    }

    /// Whether two values, which are not both pairs, are equal if all that this queues is.
    fn others_match(&mut self, pending: &mut Pending, a: Value, b: Value) -> Result<bool> {
        if a.low_bits() != b.low_bits() {
            return Ok(false);
        }
        self.check_stop()?;
        self.heap.check_room(size_of_val(pending.as_slice()))?;
        let heap = &self.heap;
        Ok(match (heap.view(a), heap.view(b)) {
            (View::String(a), View::String(b)) => self.same_text(a, b),
            (View::Bytes(a), View::Bytes(b)) => heap.bytes(a) == heap.bytes(b),
            (View::Vector(a), View::Vector(b)) => queue(pending, heap.items(a), heap.items(b)),
            (View::Box(a), View::Box(b)) => queue(pending, &[heap.unbox(a)], &[heap.unbox(b)]),
            (View::Record(a), View::Record(b)) => self.records_match(pending, a, b)?,
            _ => self.eqv(a, b),
        })
    }

    fn tables_match(&mut self, pending: &mut Pending, a: Table, b: Table) -> Result<bool> {
        if a.kind != b.kind || a.size(&self.heap) != b.size(&self.heap) {
            return Ok(false);
        }
        self.pair_values(a, b, &mut |a, b| pending.extend((a != b).then_some((a, b))))
    }

    fn records_match(&mut self, pending: &mut Pending, a: Record, b: Record) -> Result<bool> {
        if let (Some(a), Some(b)) = (self.as_table(a.into()), self.as_table(b.into())) {
            return self.tables_match(pending, a, b);
        }
        if let (Some(a), Some(b)) = (self.as_regexp(a.into()), self.as_regexp(b.into())) {
            pending.push((self.regexp_source(a), self.regexp_source(b)));
            return Ok(self.regexp_notation(a) == self.regexp_notation(b));
        }
        if let Some(method) = self.property(a, Property::Equality) {
            return self.ask_if_equal(method, a, b);
        }
        let id = self.heap.record_type(a);
        let by_fields = match Builtin::of(id) {
            Some(Builtin::MutablePair | Builtin::Flvector | Builtin::Fxvector | Builtin::Path) => {
                true
            }
            _ => self.ancestry(id).all(|id| self.struct_type(id).transparent),
        };
        let same_type = id == self.heap.record_type(b);
        Ok(by_fields && same_type && queue(pending, self.heap.fields(a), self.heap.fields(b)))
    }
}
