//! Loads, stores and allocation. A load is left out where its result is still known.

use aloe_runtime::heap::StaticSlot;
use aloe_runtime::{Tags, Value};

use super::{Builder, Change, Fact, Sdom};
use crate::code::{Atom, Barrier, Field, Object, Op, Sequence, Step, Test};

impl Object {
    fn field(self, index: u16) -> Field {
        match self {
            Object::Pair if index == 0 => Field::Car,
            Object::Pair => Field::Cdr,
            Object::Box => Field::Contents,
            Object::Vector => Field::Item(Atom::Immediate(Value::count(index.into()))),
            Object::Record(_) => Field::Record(index),
            Object::Procedure(_) => Field::Capture(index),
        }
    }

    fn tags(self) -> Tags {
        match self {
            Object::Pair => Tags::PAIR,
            Object::Box => Tags::BOX,
            Object::Vector => Tags::VECTOR,
            Object::Record(_) => Tags::RECORD,
            Object::Procedure(_) => Tags::PROCEDURE,
        }
    }
}

impl Builder<'_> {
    pub fn allocate(&mut self, object: Object, fields: &[Sdom]) -> Sdom {
        let words = self.lift_all(fields);
        let var = self.emit(Op::Allocate(object, words), object.tags().into());
        let new = Atom::Var(var);
        match object {
            Object::Pair => {}
            Object::Box => self.assume(Test::MutableBox(new), true),
            Object::Record(id) => self.assume(Test::RecordIs(new, id), true),
            Object::Vector => {
                self.assume(Test::MutableVector(new), true);
                self.remember(Op::Length(Sequence::Vector, new), Value::count(fields.len()).into());
            }
            Object::Procedure(_) => return Sdom::Later(var),
        }
        for (index, value) in (0..).zip(fields) {
            self.remember(Op::Load(new, object.field(index)), value.clone());
        }
        Sdom::Later(var)
    }

    pub fn list(&mut self, items: &[Sdom]) -> Sdom {
        items.iter().rfold(Value::NULL.into(), |rest, item| {
            self.allocate(Object::Pair, &[item.clone(), rest])
        })
    }

    /// A mutable location can hold anything: this is where tags are lost.
    pub fn load(&mut self, object: &Sdom, field: Field) -> Sdom {
        let object = self.lift(object);
        self.read(Op::Load(object, field), Tags::ANY.into(), self.sample_field(object, field))
    }

    pub fn load_static(&mut self, slot: StaticSlot) -> Sdom {
        self.read(Op::LoadStatic(slot), Tags::ANY.into(), Some(self.rt.heap.get_static(slot)))
    }

    pub(super) fn read(&mut self, op: Op, fact: Fact, sample: Option<Value>) -> Sdom {
        self.recall(&op).unwrap_or_else(|| {
            let var = self.emit_shared(op, fact);
            self.set_sample(var, sample);
            Sdom::Later(var)
        })
    }

    pub fn length(&mut self, sequence: Sequence, object: &Sdom) -> Sdom {
        let object = self.lift(object);
        let heap = &self.rt.heap;
        let measure = |value: Value| match sequence {
            Sequence::Vector => {
                value.as_vector().map(|vector| Value::count(heap.items(vector).len()))
            }
            Sequence::Bytes => {
                heap.as_bytes(value).map(|bytes| Value::count(heap.bytes(bytes).len()))
            }
            Sequence::String => {
                heap.as_string(value).map(|string| Value::count(heap.chars(string).len()))
            }
        };
        if let Some(length) = self.constant(object).and_then(measure) {
            return length.into();
        }
        let sample = self.sample_of(object).and_then(measure);
        self.read(Op::Length(sequence, object), Fact::fixnum(0, u32::MAX.into()), sample)
    }

    pub fn store(&mut self, object: &Sdom, field: Field, value: &Sdom) {
        let may_move = self.tags(value).overlaps(Tags::MOVABLE);
        let barrier = if may_move { Barrier::Needed } else { Barrier::Needless };
        let (object, word) = (self.lift(object), self.lift(value));
        self.step(Step::Store { object, field, value: word, barrier });
        self.forget(Change::Field(field));
        self.remember(Op::Load(object, field), value.clone());
    }

    pub fn store_static(&mut self, slot: StaticSlot, value: &Sdom) {
        let word = self.lift(value);
        self.step(Step::StoreStatic(slot, word));
        self.forget(Change::Static(slot));
        self.remember(Op::LoadStatic(slot), value.clone());
    }
}
