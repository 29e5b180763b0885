//! Making, reading and changing each kind of object.

use std::ops::Range;

use aloe_syntax::Id;
use bytemuck::{cast_slice, cast_slice_mut};

use super::Heap;
use crate::value::layout::{self, Header, Kind, LOW_MASK, WORD};
use crate::value::{
    Bignum, Bytes, Cell, CodePoint, Fraction, Pair, Procedure, ProcedureId, Record, StructTypeId,
    Symbol, Text, Vector,
};
use crate::{Limit, Result, Tag, Unwind, Value};

/// A value taken apart, for code that treats every kind.
#[derive(Clone, Copy, Debug)]
pub enum View {
    Fixnum(i64),
    Bignum(Bignum),
    Fraction(Fraction),
    Float(f64),
    Boolean(bool),
    Null,
    Void,
    Eof,
    Char(char),
    Symbol(Symbol),
    Keyword(Symbol),
    Pair(Pair),
    Vector(Vector),
    String(Text),
    Bytes(Bytes),
    Box(Cell),
    Procedure(Procedure),
    Record(Record),
    StructType(StructTypeId),
    /// One of the markers that programs never hold.
    Marker(Tag),
}

#[inline]
pub(super) fn address(object: impl Into<Value>) -> usize {
    (object.into().bits() & !LOW_MASK) as usize
}

/// Narrows a size to its field in a header.
#[inline]
pub(super) fn fit<Field: TryFrom<usize>>(size: usize) -> Result<Field> {
    Field::try_from(size).map_err(|_| Unwind::Limit(Limit::Heap))
}

impl Heap {
    #[inline]
    pub fn tag(&self, value: Value) -> Tag {
        match self.view(value) {
            View::Fixnum(_) => Tag::Fixnum,
            View::Bignum(_) => Tag::Bignum,
            View::Fraction(_) => Tag::Fraction,
            View::Float(_) => Tag::Float,
            View::Boolean(false) => Tag::False,
            View::Boolean(true) => Tag::True,
            View::Null => Tag::Null,
            View::Void => Tag::Void,
            View::Eof => Tag::Eof,
            View::Char(_) => Tag::Char,
            View::Symbol(_) => Tag::Symbol,
            View::Keyword(_) => Tag::Keyword,
            View::Pair(_) => Tag::Pair,
            View::Vector(_) => Tag::Vector,
            View::String(_) => Tag::String,
            View::Bytes(_) => Tag::Bytes,
            View::Box(_) => Tag::Box,
            View::Procedure(_) => Tag::Procedure,
            View::Record(_) => Tag::Record,
            View::StructType(_) => Tag::StructType,
            View::Marker(tag) => tag,
        }
    }

    #[inline]
    pub fn view(&self, value: Value) -> View {
        match value.low_bits() {
            layout::FIXNUM => View::Fixnum(value.bits() as i64 >> layout::LOW_BITS),
            layout::PAIR => View::Pair(Pair(value)),
            layout::PROCEDURE => View::Procedure(Procedure(value)),
            layout::VECTOR => View::Vector(Vector(value)),
            layout::RECORD => View::Record(Record(value)),
            layout::IMMEDIATE => view_immediate(value),
            _ => match self.as_float(value) {
                Some(x) => View::Float(x),
                None => match self.header(value) {
                    header if header.is_either(Kind::String) => View::String(Text(value)),
                    header if header.is(Kind::Bignum) => View::Bignum(Bignum(value)),
                    header if header.is(Kind::Fraction) => View::Fraction(Fraction(value)),
                    header if header.is_either(Kind::Bytes) => View::Bytes(Bytes(value)),
                    _ => View::Box(Cell(value)),
                },
            },
        }
    }

    #[inline]
    pub(super) fn header(&self, object: impl Into<Value>) -> Header {
        Header(self.memory.read(address(object)))
    }

    /// The header of a value with the low bits of "other object".
    #[inline]
    pub(super) fn object_header(&self, value: Value) -> Option<Header> {
        (value.low_bits() == layout::OBJECT).then(|| self.header(value))
    }

    /// Allocates an object whose contents the caller must fill.
    #[inline(always)]
    pub(super) fn object(&mut self, low_bits: u64, header: Header) -> Result<(Value, &mut [u64])> {
        let start = self.allocate(header.words())?;
        let words = self.memory.words_mut(start, header.words());
        words[words.len() - 1] = 0;
        words[0] = header.bits();
        Ok((Value::from_bits(start as u64 | low_bits), &mut words[1..=header.contents()]))
    }

    #[inline]
    fn object_of(&mut self, low_bits: u64, header: Header, values: &[Value]) -> Result {
        let (object, contents) = self.object(low_bits, header)?;
        contents.copy_from_slice(cast_slice(values));
        Ok(object)
    }

    #[inline]
    fn contents(&self, object: impl Into<Value> + Copy, count: usize) -> &[Value] {
        cast_slice(self.memory.words(address(object) + WORD, count))
    }

    #[inline]
    fn store_content(
        &mut self,
        object: impl Into<Value>,
        index: usize,
        count: usize,
        value: Value,
    ) {
        assert!(index < count, "store outside an object");
        self.store(address(object) + (1 + index) * WORD, value);
    }

    /// Whether a vector, string, byte string or box is a literal, or was otherwise made immutable.
    #[inline]
    pub fn is_immutable(&self, object: impl Into<Value>) -> bool {
        let header = self.header(object);
        [Kind::ImmutableVector, Kind::ImmutableString, Kind::ImmutableBytes, Kind::ImmutableBox]
            .iter()
            .any(|&kind| header.is(kind))
    }

    /// Makes a new vector, string, byte string or box immutable.
    pub fn freeze(&mut self, object: impl Into<Value> + Copy) {
        let frozen = self.header(object).bits() | u64::from(layout::IMMUTABLE_BIT) << 8;
        self.memory.write(address(object), frozen);
    }
}

fn view_immediate(value: Value) -> View {
    let payload = (value.bits() >> layout::PAYLOAD_SHIFT) as usize;
    match value.bits() as u8 {
        layout::BOOLEAN => View::Boolean(value.is_true()),
        layout::NULL => View::Null,
        layout::VOID => View::Void,
        layout::EOF => View::Eof,
        layout::CHAR => View::Char(value.as_char().unwrap_or(char::REPLACEMENT_CHARACTER)),
        layout::SYMBOL => View::Symbol(Symbol::from_index(payload)),
        layout::KEYWORD => View::Keyword(Symbol::from_index(payload)),
        layout::STRUCT_TYPE => View::StructType(StructTypeId::from_index(payload)),
        layout::VALUES => View::Marker(Tag::Values),
        layout::ABSENT => View::Marker(Tag::Absent),
        layout::THROWN => View::Marker(Tag::Thrown),
        _ => View::Marker(Tag::Undefined),
    }
}

/// Pairs.
impl Heap {
    #[inline]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Result {
        let start = self.allocate(2)?;
        self.memory.words_mut(start, 2).copy_from_slice(&[car.bits(), cdr.bits()]);
        Ok(Value::from_bits(start as u64 | layout::PAIR))
    }

    /// The list of `items`, ending in `tail`.
    pub fn list_onto(&mut self, items: &[Value], tail: Value) -> Result {
        self.list_with(items.len(), tail, |_, index| items[index])
    }

    /// A list of `length` items that ends in `tail`, in one allocation. `item` is asked for each in turn.
    #[inline]
    pub fn list_with(
        &mut self,
        length: usize,
        tail: Value,
        mut item: impl FnMut(&Heap, usize) -> Value,
    ) -> Result {
        if length == 0 {
            return Ok(tail);
        }
        let start = self.allocate(2 * length)?;
        let place = |index| start + index * 2 * WORD;
        for index in 0..length {
            let pair = [item(self, index).bits(), place(index + 1) as u64 | layout::PAIR];
            self.memory.words_mut(place(index), 2).copy_from_slice(&pair);
        }
        self.memory.write(place(length) - WORD, tail.bits());
        Ok(Value::from_bits(start as u64 | layout::PAIR))
    }

    /// A copy of the first `length` pairs of `list`, ending in `tail`.
    #[inline]
    pub fn copy_list(&mut self, mut list: Value, length: usize, tail: Value) -> Result {
        self.list_with(length, tail, |heap, _| heap.pop(&mut list))
    }

    /// The first item of a list that has one, which moves on to the rest.
    #[inline]
    fn pop(&self, list: &mut Value) -> Value {
        let pair = self.memory.words(address(*list), 2);
        *list = Value::from_bits(pair[1]);
        Value::from_bits(pair[0])
    }

    pub fn list(&mut self, items: &[Value]) -> Result {
        self.list_onto(items, Value::NULL)
    }

    #[inline]
    pub fn car(&self, pair: Pair) -> Value {
        Value::from_bits(self.memory.read(address(pair)))
    }

    #[inline]
    pub fn cdr(&self, pair: Pair) -> Value {
        Value::from_bits(self.memory.read(address(pair) + WORD))
    }

    #[inline]
    pub fn set_car(&mut self, pair: Pair, value: Value) {
        self.store(address(pair), value);
    }

    #[inline]
    pub fn set_cdr(&mut self, pair: Pair, value: Value) {
        self.store(address(pair) + WORD, value);
    }

    /// The `car`s of a chain of pairs. It never ends on a cycle.
    pub fn cars(&self, list: Value) -> impl Iterator<Item = Value> {
        std::iter::successors(list.as_pair(), |&pair| self.cdr(pair).as_pair())
            .map(|pair| self.car(pair))
    }
}

/// Vectors and boxes.
impl Heap {
    pub fn vector(&mut self, items: &[Value]) -> Result<Vector> {
        let header = Header::new(Kind::Vector, 0, fit(items.len())?);
        self.object_of(layout::VECTOR, header, items).map(Vector)
    }

    #[inline]
    pub fn filled_vector(&mut self, length: usize, fill: Value) -> Result<Vector> {
        let (vector, items) =
            self.object(layout::VECTOR, Header::new(Kind::Vector, 0, fit(length)?))?;
        items.fill(fill.bits());
        Ok(Vector(vector))
    }

    /// A vector of the first `length` items of `list`.
    pub fn vector_of_list(&mut self, mut list: Value, length: usize) -> Result<Vector> {
        let (vector, _) =
            self.object(layout::VECTOR, Header::new(Kind::Vector, 0, fit(length)?))?;
        for index in 1..=length {
            self.memory.write(address(vector) + index * WORD, self.pop(&mut list).bits());
        }
        Ok(Vector(vector))
    }

    #[inline]
    pub fn items(&self, vector: Vector) -> &[Value] {
        self.contents(vector, self.header(vector).large())
    }

    #[inline]
    pub fn set_item(&mut self, vector: Vector, index: usize, value: Value) {
        self.store_content(vector, index, self.header(vector).large(), value);
    }

    pub fn fill_vector(&mut self, vector: Vector, fill: Value) {
        let length = self.header(vector).large();
        if fill.is_pointer() {
            (0..length).for_each(|index| self.set_item(vector, index, fill));
        } else {
            self.memory.words_mut(address(vector) + WORD, length).fill(fill.bits());
        }
    }

    /// A mutable copy of a vector.
    #[inline]
    pub fn vector_copy(&mut self, vector: Vector) -> Result<Vector> {
        let length = self.header(vector).large();
        let (copy, _) = self.object(layout::VECTOR, Header::new(Kind::Vector, 0, fit(length)?))?;
        self.memory.copy(address(vector) + WORD, address(copy) + WORD, length);
        Ok(Vector(copy))
    }

    /// Copies some items of `from` into `to`, starting at `at`. The two may be one vector.
    pub fn copy_items(&mut self, to: Vector, at: usize, from: Vector, range: Range<usize>) {
        let count = self.items(from)[range.clone()].len();
        assert!(at + count <= self.items(to).len(), "store outside an object");
        let start = address(to) + (1 + at) * WORD;
        self.memory.copy(address(from) + (1 + range.start) * WORD, start, count);
        if !self.is_young(start) {
            for slot in (start..start + count * WORD).step_by(WORD) {
                self.store(slot, Value::from_bits(self.memory.read(slot)));
            }
        }
    }

    #[inline]
    pub fn cell(&mut self, value: Value) -> Result<Cell> {
        self.object_of(layout::OBJECT, Header::new(Kind::Box, 0, 1), &[value]).map(Cell)
    }

    #[inline]
    pub fn as_cell(&self, value: Value) -> Option<Cell> {
        self.object_header(value)?.is_either(Kind::Box).then_some(Cell(value))
    }

    #[inline]
    pub fn unbox(&self, cell: Cell) -> Value {
        self.contents(cell, 1)[0]
    }

    #[inline]
    pub fn set_box(&mut self, cell: Cell, value: Value) {
        self.store_content(cell, 0, 1, value);
    }
}

/// Procedures and records.
impl Heap {
    #[inline]
    pub fn procedure(&mut self, id: ProcedureId, captures: &[Value]) -> Result<Procedure> {
        let header = Header::new(Kind::Procedure, fit(captures.len())?, fit(id.index())?);
        self.object_of(layout::PROCEDURE, header, captures).map(Procedure)
    }

    #[inline]
    pub fn procedure_id(&self, procedure: Procedure) -> ProcedureId {
        ProcedureId::from_index(self.header(procedure).large())
    }

    #[inline]
    pub fn captures(&self, procedure: Procedure) -> &[Value] {
        self.contents(procedure, self.header(procedure).small())
    }

    /// Ties the knot in a group of recursive closures.
    #[inline]
    pub fn set_capture(&mut self, procedure: Procedure, index: usize, value: Value) {
        self.store_content(procedure, index, self.header(procedure).small(), value);
    }

    #[inline]
    pub fn record(&mut self, id: StructTypeId, fields: &[Value]) -> Result<Record> {
        let header = Header::new(Kind::Record, fit(fields.len())?, fit(id.index())?);
        self.object_of(layout::RECORD, header, fields).map(Record)
    }

    #[inline]
    pub fn record_type(&self, record: Record) -> StructTypeId {
        StructTypeId::from_index(self.header(record).large())
    }

    #[inline]
    pub fn fields(&self, record: Record) -> &[Value] {
        self.contents(record, self.header(record).small())
    }

    /// One field of a record whose type is known to have it.
    #[inline(always)]
    pub(crate) fn field(&self, record: Record, index: usize) -> Value {
        debug_assert!(index < self.fields(record).len());
        Value::from_bits(self.memory.read(address(record) + (1 + index) * WORD))
    }

    #[inline]
    pub fn set_field(&mut self, record: Record, index: usize, value: Value) {
        self.store_content(record, index, self.header(record).small(), value);
    }
}

/// Strings.
impl Heap {
    /// A string of `length` characters, which the caller must fill.
    #[inline]
    pub fn blank_string(&mut self, length: usize) -> Result<Text> {
        let (string, _) =
            self.object(layout::OBJECT, Header::new(Kind::String, 0, fit(length)?))?;
        Ok(Text(string))
    }

    pub fn string(&mut self, text: &str) -> Result<Text> {
        let string = self.blank_string(text.chars().count())?;
        for (place, c) in self.chars_mut(string).iter_mut().zip(text.chars()) {
            *place = c.into();
        }
        Ok(string)
    }

    #[inline]
    pub fn as_string(&self, value: Value) -> Option<Text> {
        self.object_header(value)?.is_either(Kind::String).then_some(Text(value))
    }

    #[inline]
    pub fn chars(&self, string: Text) -> &[CodePoint] {
        let length = self.header(string).large();
        &cast_slice(self.memory.words(address(string) + WORD, length.div_ceil(2)))[..length]
    }

    #[inline]
    pub fn chars_mut(&mut self, string: Text) -> &mut [CodePoint] {
        let length = self.header(string).large();
        &mut cast_slice_mut(self.memory.words_mut(address(string) + WORD, length.div_ceil(2)))
            [..length]
    }

    /// Copies the characters in `range` to index `at`. The two strings may be the same.
    #[inline]
    pub fn copy_chars(&mut self, from: Text, range: Range<usize>, to: Text, at: usize) {
        let bytes = size_of_val(&self.chars(from)[range.clone()]);
        assert!(at + range.len() <= self.chars(to).len(), "copy outside a string");
        let place = |string, index| address(string) + WORD + index * size_of::<CodePoint>();
        self.memory.copy_bytes(place(from, range.start), place(to, at), bytes);
    }

    pub fn text(&self, string: Text) -> String {
        self.chars(string).iter().map(|&point| char::from(point)).collect()
    }
}

/// Numbers.
impl Heap {
    #[inline]
    pub fn float(&mut self, x: f64) -> Result {
        match Value::immediate_float(x) {
            Some(value) => Ok(value),
            None => self.boxed_float(x),
        }
    }

    #[cold]
    fn boxed_float(&mut self, x: f64) -> Result {
        self.object_of(
            layout::OBJECT,
            Header::new(Kind::Float, 0, 1),
            &[Value::from_bits(x.to_bits())],
        )
    }

    #[inline]
    pub fn as_float(&self, value: Value) -> Option<f64> {
        value.as_immediate_float().or_else(|| {
            let boxed = self.object_header(value)?.is(Kind::Float);
            boxed.then(|| f64::from_bits(self.contents(value, 1)[0].bits()))
        })
    }

    /// An integer outside the fixnums, from its magnitude: least limb first, and the last not zero.
    #[inline]
    pub fn bignum(&mut self, negative: bool, limbs: impl ExactSizeIterator<Item = u64>) -> Result {
        let header = Header::new(Kind::Bignum, negative.into(), fit(limbs.len())?);
        let (bignum, contents) = self.object(layout::OBJECT, header)?;
        contents.iter_mut().zip(limbs).for_each(|(place, limb)| *place = limb);
        Ok(bignum)
    }

    #[inline]
    pub fn as_bignum(&self, value: Value) -> Option<Bignum> {
        self.object_header(value)?.is(Kind::Bignum).then_some(Bignum(value))
    }

    #[inline]
    pub fn is_negative(&self, bignum: Bignum) -> bool {
        self.header(bignum).small() == 1
    }

    #[inline]
    pub fn limbs(&self, bignum: Bignum) -> &[u64] {
        cast_slice(self.contents(bignum, self.header(bignum).large()))
    }

    /// A fraction in lowest terms, with a denominator above one.
    pub fn fraction(&mut self, numerator: Value, denominator: Value) -> Result {
        self.object_of(layout::OBJECT, Header::new(Kind::Fraction, 0, 2), &[numerator, denominator])
    }

    /// The numerator and the denominator.
    pub fn terms(&self, fraction: Fraction) -> (Value, Value) {
        let terms = self.contents(fraction, 2);
        (terms[0], terms[1])
    }
}
