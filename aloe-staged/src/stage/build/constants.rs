//! Values that stage one has in its hands, which the code refers to and does not compute. This is
//! cross-stage persistence.

use aloe_runtime::Value;
use aloe_syntax::core::{ConstantId, PrimId};

use super::{Builder, Sdom};
use crate::code::Atom;

impl Builder<'_> {
    pub fn known(&self, value: &Sdom) -> Option<Value> {
        self.constant(value.atom()?)
    }

    pub fn constant(&self, atom: Atom) -> Option<Value> {
        match atom {
            Atom::Immediate(value) => Some(value),
            Atom::Object(slot) => Some(self.rt.heap.get_static(slot)),
            Atom::Var(_) | Atom::Float(_) => None,
        }
    }

    /// A value of the running program, as a constant. Each object gets one slot, so constants
    /// are `eq?` just when their atoms are equal.
    pub fn now(&mut self, value: Value) -> Sdom {
        if !value.is_pointer() {
            self.rt.heap.pin_symbol(value);
            return value.into();
        }
        let identity = self.rt.heap.identity_hash(value);
        let slot = self.pool.objects.get(&identity).copied().or_else(|| {
            let slot = self.rt.heap.new_static(value);
            let slot = self.or_fail_later(slot)?;
            self.pool.objects.insert(identity, slot);
            Some(slot)
        });
        slot.map_or(Value::VOID.into(), |slot| Sdom::Now(Atom::Object(slot)))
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
