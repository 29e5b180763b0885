//! Steps that make, read and change objects.

use aloe_runtime::Value;
use aloe_runtime::value::layout::{self, Header, Kind, LOW_BITS, PAYLOAD_SHIFT, WORD};
use aloe_syntax::Id;

use super::Builder;
use crate::backend::closure::operands::{Operand, Operands, Slot, specialise};
use crate::backend::closure::state::{Request, State, header, peek, peek_char, poke};
use crate::backend::closure::tags::large;
use crate::code::{Atom, Barrier, Field, Object};

/// How far a field is from a tagged pointer to its object. A vector's index, being a fixnum, is
/// already in bytes, and is still to be added.
fn offset(field: Field) -> i32 {
    let (low_bits, word) = match field {
        Field::Car => (layout::PAIR, 0),
        Field::Cdr => (layout::PAIR, 1),
        Field::Contents => (layout::OBJECT, 1),
        Field::Record(index) => (layout::RECORD, 1 + usize::from(index)),
        Field::Capture(index) => (layout::PROCEDURE, 1 + usize::from(index)),
        Field::Item(_) => (layout::VECTOR, 1),
    };
    (word * WORD) as i32 - low_bits as i32
}

#[inline(always)]
fn address(object: u64, offset: i32) -> usize {
    (object as usize).wrapping_add_signed(offset as isize)
}

impl Builder<'_> {
    pub(super) fn load(&mut self, result: Slot, object: Atom, field: Field) {
        let offset = offset(field);
        if let Field::Item(index) = field {
            let (vector, index) = self.operands(object, index);
            return specialise!([vector: Variable, index: Source] self.tape.step(move |state: State| {
                let item = peek(address(vector.word(&state) + index.word(&state), offset));
                state.give(result, item)
            }));
        }
        let object = self.variable(object, 0);
        specialise!([object: Variable] self.tape.step(move |state: State| {
            let word = peek(address(object.word(&state), offset));
            state.give(result, word)
        }))
    }

    pub(super) fn length(&mut self, result: Slot, sequence: Atom) {
        let sequence = self.variable(sequence, 0);
        specialise!([sequence: Variable] self.tape.step(move |state: State| {
            let length = large(header(sequence.word(&state)));
            state.give(result, Value::count(length as usize).bits())
        }))
    }

    pub(super) fn char_at(&mut self, result: Slot, string: Atom, index: Atom) {
        let (string, index) = self.operands(string, index);
        specialise!([string: Variable, index: Source] self.tape.step(move |state: State| {
            let chars = (string.word(&state) - layout::OBJECT) as usize + WORD;
            let index = (index.word(&state) >> LOW_BITS) as usize;
            let code = u64::from(peek_char(chars + index * size_of::<char>()));
            state.give(result, code << PAYLOAD_SHIFT | u64::from(layout::CHAR))
        }))
    }

    pub(super) fn store(&mut self, object: Atom, field: Field, value: Atom, barrier: Barrier) {
        let (offset, object, value) =
            (offset(field), self.variable(object, 0), self.source(value, 1));
        specialise!([object: Variable, value: Source] if let Field::Item(index) = field {
            let index = self.source(index, 2);
            specialise!([index: Source] self.store_at(barrier, value, move |state| {
                address(object.word(state) + index.word(state), offset)
            }))
        } else {
            self.store_at(barrier, value, move |state| address(object.word(state), offset))
        })
    }

    fn store_at(
        &mut self,
        barrier: Barrier,
        value: impl Operand,
        address: impl Fn(&State) -> usize + Copy + 'static,
    ) {
        match barrier {
            Barrier::Needless => self.tape.step(move |state: State| {
                poke(address(&state), value.word(&state));
                state.next()
            }),
            Barrier::Needed => self.tape.step(move |state: State| {
                let (address, value) = (address(&state), value.word(&state));
                store_through_barrier(state, address, value)
            }),
        }
    }

    pub(super) fn allocate(&mut self, result: Slot, object: Object, fields: &[Atom]) {
        let count = fields.len() as u16;
        let (low_bits, header) = match object {
            Object::Pair => return self.cons(result, fields[0], fields[1]),
            Object::Box => (layout::OBJECT, Header::new(Kind::Box, 0, 1)),
            Object::Vector => (layout::VECTOR, Header::new(Kind::Vector, 0, count.into())),
            Object::Record(id) => {
                (layout::RECORD, Header::new(Kind::Record, count, id.index() as u32))
            }
            Object::Procedure(id) => {
                (layout::PROCEDURE, Header::new(Kind::Procedure, count, id.index() as u32))
            }
        };
        // An object has at least two words.
        let fields = self.list(if count == 0 { &[Atom::Immediate(Value::ZERO)] } else { fields });
        specialise!([fields: List] self.tape.step(move |state: State| {
            let words = 1 + fields.count();
            let Some(start) = state.allocate(words) else {
                return state.ask(Request::MakeRoom(words * WORD));
            };
            fields.copy_to(&state, start + WORD);
            poke(start, header.bits());
            state.give(result, start as u64 | low_bits)
        }))
    }

    fn cons(&mut self, result: Slot, car: Atom, cdr: Atom) {
        let (car, cdr) = (self.source(car, 0), self.source(cdr, 1));
        specialise!([car: Source, cdr: Source] self.tape.step(move |state: State| {
            let Some(start) = state.allocate(2) else { return state.ask(Request::MakeRoom(2 * WORD)) };
            poke(start, car.word(&state));
            poke(start + WORD, cdr.word(&state));
            state.give(result, start as u64 | layout::PAIR)
        }))
    }
}

/// Stores, and logs the slot if it is old and now points into the nursery.
#[inline(always)]
fn store_through_barrier(state: State, slot: usize, value: u64) {
    poke(slot, value);
    let heap = state.context.heap;
    let (start, size) = (heap.nursery_start.get(), heap.nursery_size.get());
    let is_young = |address: usize| address.wrapping_sub(start) < size;
    if is_young(value as usize) && !is_young(slot) {
        let cursor = heap.log_cursor.get();
        poke(cursor, slot as u64);
        heap.log_cursor.set(cursor + WORD);
        if cursor + WORD == heap.log_end.get() {
            let following = state.following;
            return state.pause(following, Request::DrainLog);
        }
    }
    state.next()
}
