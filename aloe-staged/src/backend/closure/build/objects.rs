//! Steps that make, read and change objects.

use aloe_runtime::Value;
use aloe_runtime::value::layout::{self, Header, Kind, LOW_BITS, PAYLOAD_SHIFT, WORD};
use aloe_syntax::Id;

use super::Builder;
use crate::backend::closure::operands::{Operand, Operands, Place, Slot, padded};
use crate::backend::closure::parts::{AfterOne, AfterTwo, Alone, Depth, Load, Part};
use crate::backend::closure::state::{
    Request, State, header, peek, peek_byte, peek_char, poke, poke_byte, poke_char,
};
use crate::backend::closure::tags::large;
use crate::backend::closure::tape::action;
use crate::code::{Atom, Barrier, Field, Object};

/// How far a field is from a tagged pointer to its object: a constant, and a fixnum index to add to
/// it, which its tag has already scaled to bytes.
fn distance(field: Field) -> (i64, Atom) {
    let none = Atom::Immediate(Value::ZERO);
    let (low_bits, word, index) = match field {
        Field::Car => (layout::PAIR, 0, none),
        Field::Cdr => (layout::PAIR, 1, none),
        Field::Contents => (layout::OBJECT, 1, none),
        Field::Record(index) => (layout::RECORD, 1 + usize::from(index), none),
        Field::Capture(index) => (layout::PROCEDURE, 1 + usize::from(index), none),
        Field::Item(index) => (layout::VECTOR, 1, index),
    };
    ((word * WORD) as i64 - low_bits as i64, index)
}

/// Any field of any object.
#[derive(Clone, Copy)]
struct Location {
    object: Place,
    index: Place,
    offset: i64,
}

impl Location {
    #[inline(always)]
    fn address(self, state: &State) -> usize {
        (self.object.word(state) + self.index.word(state)).wrapping_add_signed(self.offset) as usize
    }
}

impl Builder<'_> {
    fn location(&mut self, object: Atom, field: Field) -> Location {
        let (offset, index) = distance(field);
        Location { object: self.place(object), index: self.place(index), offset }
    }

    pub(super) fn load(&mut self, result: Slot, object: Atom, field: Field) {
        if let (Atom::Var(object), (offset, Atom::Immediate(index))) = (object, distance(field)) {
            let offset = offset.wrapping_add_unsigned(index.bits());
            let load = Load { result, object: self.slots.of(object), offset };
            return self.fuser.part(Part::Load(load), None);
        }
        let location = self.location(object, field);
        self.step::<AfterTwo>(action!(|state| {
            let word = peek(location.address(&state));
            state.give(result, word)
        }))
    }

    pub(super) fn length(&mut self, result: Slot, sequence: Atom) {
        let sequence = self.place(sequence);
        self.step::<AfterTwo>(action!(|state| {
            let word = Value::count(large(header(sequence.word(&state))) as usize).bits();
            state.give(result, word)
        }))
    }

    pub(super) fn char_at(&mut self, result: Slot, string: Atom, index: Atom) {
        let (string, index) = (self.place(string), self.place(index));
        self.step::<AfterOne>(action!(|state| {
            let code = u64::from(peek_char(char_address(&state, string, index)));
            state.give(result, code << PAYLOAD_SHIFT | u64::from(layout::CHAR))
        }))
    }

    pub(super) fn store_char(&mut self, string: Atom, index: Atom, value: Atom) {
        let (string, index, value) = (self.place(string), self.place(index), self.place(value));
        self.step::<Alone>(action!(|state| {
            let code = value.word(&state) >> PAYLOAD_SHIFT;
            poke_char(char_address(&state, string, index), code as u32);
            state.next()
        }))
    }

    pub(super) fn byte_at(&mut self, result: Slot, bytes: Atom, index: Atom) {
        let (bytes, index) = (self.place(bytes), self.place(index));
        self.step::<AfterOne>(action!(|state| {
            let byte = peek_byte(byte_address(&state, bytes, index));
            state.give(result, Value::byte(byte).bits())
        }))
    }

    pub(super) fn store_byte(&mut self, bytes: Atom, index: Atom, value: Atom) {
        let (bytes, index, value) = (self.place(bytes), self.place(index), self.place(value));
        self.step::<Alone>(action!(|state| {
            poke_byte(byte_address(&state, bytes, index), (value.word(&state) >> LOW_BITS) as u8);
            state.next()
        }))
    }

    pub(super) fn store(&mut self, object: Atom, field: Field, value: Atom, barrier: Barrier) {
        let (location, value) = (self.location(object, field), self.place(value));
        match barrier {
            Barrier::Needless => self.step::<AfterTwo>(action!(|state| {
                poke(location.address(&state), value.word(&state));
                state.next()
            })),
            Barrier::Needed => self.step::<AfterTwo>(action!(|state| {
                let (address, value) = (location.address(&state), value.word(&state));
                store_through_barrier(state, address, value)
            })),
        }
    }

    pub(super) fn allocate(&mut self, result: Slot, object: Object, fields: &[Atom]) {
        let count = fields.len() as u16;
        // An object has at least two words.
        let fields = self.places(if count == 0 { &[Atom::Immediate(Value::ZERO)] } else { fields });
        let (low_bits, header) = match object {
            Object::Pair => {
                return self.fill::<AfterTwo>(result, layout::PAIR, padded::<_, 2>(&fields));
            }
            Object::Box => (layout::OBJECT, Header::new(Kind::Box, 0, 1)),
            Object::Vector => (layout::VECTOR, Header::new(Kind::Vector, 0, count.into())),
            Object::Record(id) => {
                (layout::RECORD, Header::new(Kind::Record, count, id.index() as u32))
            }
            Object::Procedure(id) => {
                (layout::PROCEDURE, Header::new(Kind::Procedure, count, id.index() as u32))
            }
        };
        let words = [vec![self.directory.constant(header.bits())], fields].concat();
        match words.len() {
            2 => self.fill::<AfterTwo>(result, low_bits, padded::<_, 2>(&words)),
            3 => self.fill::<AfterOne>(result, low_bits, padded::<_, 3>(&words)),
            4 => self.fill::<AfterOne>(result, low_bits, padded::<_, 4>(&words)),
            5 => self.fill::<AfterOne>(result, low_bits, padded::<_, 5>(&words)),
            6 => self.fill::<Alone>(result, low_bits, padded::<_, 6>(&words)),
            _ => {
                let words = self.many(words);
                self.fill::<Alone>(result, low_bits, words)
            }
        }
    }

    /// Makes an object of just these words.
    fn fill<D: Depth>(&mut self, result: Slot, low_bits: u64, words: impl Operands) {
        self.step::<D>(action!(|state| {
            let Some(start) = state.allocate(words.count()) else { return state.stop() };
            words.copy_to(&state, start);
            state.give(result, start as u64 | low_bits)
        }))
    }
}

#[inline(always)]
fn char_address(state: &State, string: Place, index: Place) -> usize {
    let chars = (string.word(state) - layout::OBJECT) as usize + WORD;
    chars + (index.word(state) >> LOW_BITS) as usize * size_of::<char>()
}

#[inline(always)]
fn byte_address(state: &State, bytes: Place, index: Place) -> usize {
    (bytes.word(state) - layout::OBJECT) as usize + WORD + (index.word(state) >> LOW_BITS) as usize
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
