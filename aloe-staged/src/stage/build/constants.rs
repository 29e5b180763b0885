//! Values that stage one has in its hands, which the code refers to and does not compute. This is
//! cross-stage persistence.

use std::collections::hash_map::Entry;

use aloe_runtime::{Result, Runtime, Value};
use aloe_syntax::core::{ConstantId, PrimId};

use super::{Builder, Pool, Sdom};
use crate::code::Atom;

impl Pool {
    /// A value of the running program, as a constant. Each object gets one slot, so constants
    /// are `eq?` just when their atoms are equal.
    pub fn constant(&mut self, rt: &mut Runtime, value: Value) -> Result<Atom> {
        if !value.is_pointer() {
            rt.heap.pin_symbol(value);
            return Ok(Atom::Immediate(value));
        }
        Ok(Atom::Object(match self.objects.entry(rt.heap.identity_hash(value)) {
            Entry::Occupied(slot) => *slot.get(),
            Entry::Vacant(room) => *room.insert(rt.heap.new_static(value)?),
        }))
    }
}

impl Builder<'_> {
    pub fn known(&self, value: &Sdom) -> Option<Value> {
        self.constant(value.atom()?)
    }

    pub fn constant(&self, atom: Atom) -> Option<Value> {
        atom.constant(self.rt)
    }

    pub fn now(&mut self, value: Value) -> Sdom {
        let constant = self.pool.constant(self.rt, value);
        self.or_fail_later(constant).map_or(Value::VOID.into(), Sdom::Now)
    }

    pub fn literal(&mut self, constant: ConstantId) -> Sdom {
        let value = self.now(self.rt.constant(constant));
        self.limit(value)
    }

    pub fn primitive_value(&mut self, prim: PrimId) -> Sdom {
        let slot = self.rt.primitive_slot(prim);
        let procedure =
            self.or_fail_later(slot).map_or(Value::VOID, |slot| self.rt.heap.get_static(slot));
        self.now(procedure)
    }

    /// A list of literals, last first, which is built now and so takes no code.
    pub fn literal_list(&mut self, literals: &[ConstantId]) -> Sdom {
        let cons = |list, &literal| self.rt.heap.cons(self.rt.constant(literal), list);
        let list = literals.iter().try_fold(Value::NULL, cons);
        self.or_fail_later(list).map_or(Value::NULL.into(), |list| self.now(list))
    }
}
