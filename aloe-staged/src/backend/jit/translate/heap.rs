//! Objects: allocation, fields and the write barrier.

use std::mem::offset_of;

use aloe_runtime::heap::Registers;
use aloe_runtime::value::layout::{self, Header, Kind, LOW_BITS, PAYLOAD_SHIFT, WORD};
use aloe_syntax::Id;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Type};
use cranelift_codegen::isa::CallConv;

use super::Translator;
use crate::backend::jit::trampolines::Trampoline;
use crate::code::{Atom, Barrier, Field, Object, Op, Sequence, Statement, Step};

/// An object's low bits, and its header if it has one.
fn layout_of(object: Object, fields: usize) -> (u64, Option<Header>) {
    let counted = |kind| Some(Header::new(kind, 0, fields as u32));
    let identified = |kind, id: usize| Some(Header::new(kind, fields as u16, id as u32));
    match object {
        Object::Pair => (layout::PAIR, None),
        Object::Box => (layout::OBJECT, counted(Kind::Box)),
        Object::Vector => (layout::VECTOR, counted(Kind::Vector)),
        Object::Record(id) => (layout::RECORD, identified(Kind::Record, id.index())),
        Object::Procedure(id) => (layout::PROCEDURE, identified(Kind::Procedure, id.index())),
    }
}

fn bytes_of(object: Object, fields: usize) -> usize {
    layout_of(object, fields).1.map_or(fields, Header::words) * WORD
}

/// The distance from a value with these low bits to its object's word at `index`.
fn offset(low_bits: u64, index: usize) -> i32 {
    (index * WORD) as i32 - low_bits as i32
}

impl Translator<'_, '_> {
    /// `statements` begins with this allocation. The first of several makes room for them all.
    pub(super) fn allocate(
        &mut self,
        object: Object,
        fields: &[Atom],
        statements: &[Statement],
    ) -> ir::Value {
        let (start, used, total) = self.reserved.take().unwrap_or_else(|| {
            let together = statements.iter().take_while(|statement| !statement.step.may_collect());
            let sizes = together.map(|statement| match &statement.step {
                Step::Let(_, Op::Allocate(object, fields)) => bytes_of(*object, fields.len()),
                _ => 0,
            });
            let total = sizes.sum();
            (self.e.allocate(total), 0, total)
        });
        let next = used + bytes_of(object, fields.len());
        self.reserved = (next < total).then_some((start, next, total));
        let (low_bits, header) = layout_of(object, fields.len());
        let mut words: Vec<_> =
            header.map(|header| self.e.word(header.bits())).into_iter().collect();
        words.extend(self.atoms(fields));
        words.resize_with((next - used) / WORD, || self.e.word(0));
        for (index, word) in words.into_iter().enumerate() {
            self.e.write(word, start, (used + index * WORD) as i32);
        }
        self.e.ins().iadd_imm_s(start, used as i64 + low_bits as i64)
    }

    /// A base and an offset. A fixnum's tag has already multiplied an index by the size of a word.
    fn address(&mut self, object: Atom, field: Field) -> (ir::Value, i32) {
        let object = self.atom(object);
        match field {
            Field::Car => (object, offset(layout::PAIR, 0)),
            Field::Cdr => (object, offset(layout::PAIR, 1)),
            Field::Contents => (object, offset(layout::OBJECT, 1)),
            Field::Record(index) => (object, offset(layout::RECORD, 1 + usize::from(index))),
            Field::Capture(index) => (object, offset(layout::PROCEDURE, 1 + usize::from(index))),
            Field::Item(Atom::Immediate(index))
                if index.as_count().is_some_and(|index| index <= u16::MAX.into()) =>
            {
                (object, offset(layout::VECTOR, 1) + index.bits() as i32)
            }
            Field::Item(index) => {
                let index = self.atom(index);
                (self.e.ins().iadd(object, index), offset(layout::VECTOR, 1))
            }
        }
    }

    pub(super) fn load(&mut self, object: Atom, field: Field) -> ir::Value {
        let (base, offset) = self.address(object, field);
        self.e.read(I64, base, offset)
    }

    pub(super) fn store(&mut self, object: Atom, field: Field, value: Atom, barrier: Barrier) {
        let ((base, offset), value) = (self.address(object, field), self.atom(value));
        self.e.write(value, base, offset);
        if barrier == Barrier::Needless {
            return;
        }
        let (done, log) = (self.e.block_like_current(), self.e.cold_block());
        let is_young = self.is_young(value);
        self.e.leave_unless(is_young, done);
        let is_young = self.is_young(base);
        self.e.ins().brif(is_young, done, &[], log, &[]);
        self.e.switch_to_block(log);
        let (code, slot) =
            (self.trampoline(Trampoline::Log), self.e.ins().iadd_imm_s(base, i64::from(offset)));
        self.e.call_code(CallConv::PreserveAll, code, &[slot]);
        self.e.ins().jump(done, &[]);
        self.e.switch_to_block(done);
    }

    fn is_young(&mut self, word: ir::Value) -> ir::Value {
        let start = self.e.register(offset_of!(Registers, nursery_start));
        let distance = self.e.ins().isub(word, start);
        let size = self.e.register(offset_of!(Registers, nursery_size));
        self.e.ins().icmp(IntCC::UnsignedLessThan, distance, size)
    }

    pub(super) fn header_field(
        &mut self,
        object: ir::Value,
        low_bits: u64,
        field: usize,
        ty: Type,
    ) -> ir::Value {
        self.e.read(ty, object, field as i32 - low_bits as i32)
    }

    pub(super) fn large_field(&mut self, object: ir::Value, low_bits: u64) -> ir::Value {
        self.e.ins().uload32(
            MemFlagsData::trusted(),
            object,
            Header::LARGE_OFFSET as i32 - low_bits as i32,
        )
    }

    pub(super) fn length(&mut self, sequence: Sequence, object: Atom) -> ir::Value {
        let low_bits = if sequence == Sequence::Vector { layout::VECTOR } else { layout::OBJECT };
        let object = self.atom(object);
        let length = self.large_field(object, low_bits);
        self.e.ins().ishl_imm_s(length, i64::from(LOW_BITS))
    }

    /// Where a byte is, but for the byte string's tag and header.
    fn byte_address(&mut self, bytes: Atom, index: Atom) -> ir::Value {
        let (bytes, index) = (self.atom(bytes), self.atom(index));
        let distance = self.e.ins().ushr_imm_s(index, i64::from(LOW_BITS));
        self.e.ins().iadd(bytes, distance)
    }

    pub(super) fn byte_at(&mut self, bytes: Atom, index: Atom) -> ir::Value {
        let address = self.byte_address(bytes, index);
        let byte =
            self.e.ins().uload8(I64, MemFlagsData::trusted(), address, offset(layout::OBJECT, 1));
        self.e.ins().ishl_imm_s(byte, i64::from(LOW_BITS))
    }

    pub(super) fn store_byte(&mut self, bytes: Atom, index: Atom, value: Atom) {
        let (address, value) = (self.byte_address(bytes, index), self.atom(value));
        let byte = self.e.ins().ushr_imm_s(value, i64::from(LOW_BITS));
        self.e.ins().istore8(MemFlagsData::trusted(), byte, address, offset(layout::OBJECT, 1));
    }

    /// Where a character is, but for the string's tag and header.
    fn char_address(&mut self, string: Atom, index: Atom) -> ir::Value {
        let (string, index) = (self.atom(string), self.atom(index));
        let bytes = self.e.ins().ushr_imm_s(index, i64::from(LOW_BITS - size_of::<char>().ilog2()));
        self.e.ins().iadd(string, bytes)
    }

    pub(super) fn char_at(&mut self, string: Atom, index: Atom) -> ir::Value {
        let address = self.char_address(string, index);
        let point =
            self.e.ins().uload32(MemFlagsData::trusted(), address, offset(layout::OBJECT, 1));
        let payload = self.e.ins().ishl_imm_s(point, i64::from(PAYLOAD_SHIFT));
        self.e.ins().bor_imm_s(payload, i64::from(layout::CHAR))
    }

    pub(super) fn store_char(&mut self, string: Atom, index: Atom, value: Atom) {
        let (address, value) = (self.char_address(string, index), self.atom(value));
        let point = self.e.ins().ushr_imm_s(value, i64::from(PAYLOAD_SHIFT));
        self.e.ins().istore32(MemFlagsData::trusted(), point, address, offset(layout::OBJECT, 1));
    }
}
