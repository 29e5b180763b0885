//! Byte strings.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Heap;
use super::objects::{address, fit};
use crate::value::layout::{self, Header, Kind, WORD};
use crate::value::{Bytes, CodePoint, Text};
use crate::{Result, Value};

impl Heap {
    /// A byte string of `length` bytes, which the caller must fill.
    #[inline]
    pub fn blank_bytes(&mut self, length: usize) -> Result<Bytes> {
        let (bytes, _) = self.object(layout::OBJECT, Header::new(Kind::Bytes, 0, fit(length)?))?;
        Ok(Bytes(bytes))
    }

    pub fn byte_string(&mut self, contents: &[u8]) -> Result<Bytes> {
        let bytes = self.blank_bytes(contents.len())?;
        self.bytes_mut(bytes).copy_from_slice(contents);
        Ok(bytes)
    }

    #[inline]
    pub fn as_bytes(&self, value: Value) -> Option<Bytes> {
        self.object_header(value)?.is_either(Kind::Bytes).then_some(Bytes(value))
    }

    #[inline]
    pub fn bytes(&self, bytes: Bytes) -> &[u8] {
        let length = self.header(bytes).large();
        &cast_slice(self.memory.words(address(bytes) + WORD, length.div_ceil(WORD)))[..length]
    }

    #[inline]
    pub fn bytes_mut(&mut self, bytes: Bytes) -> &mut [u8] {
        let length = self.header(bytes).large();
        let words = self.memory.words_mut(address(bytes) + WORD, length.div_ceil(WORD));
        &mut cast_slice_mut(words)[..length]
    }

    /// Copies the bytes in `range` to index `at`. The two byte strings may be the same.
    #[inline]
    pub fn copy_bytes(&mut self, from: Bytes, range: Range<usize>, to: Bytes, at: usize) {
        let count = self.bytes(from)[range.clone()].len();
        assert!(at + count <= self.bytes(to).len(), "copy outside a byte string");
        self.memory.copy_bytes(address(from) + WORD + range.start, address(to) + WORD + at, count);
    }

    #[inline]
    pub fn subbytes(&mut self, bytes: Bytes, range: Range<usize>) -> Result<Bytes> {
        let copy = self.blank_bytes(range.len())?;
        self.copy_bytes(bytes, range, copy, 0);
        Ok(copy)
    }

    /// The contents of two objects at once, to encode or decode one into the other.
    #[inline]
    pub fn bytes_and_chars(&mut self, bytes: Bytes, string: Text) -> (&mut [u8], &mut [CodePoint]) {
        let objects = [Value::from(bytes), string.into()];
        let headers = objects.map(|object| self.header(object));
        let start = address(bytes).min(address(string));
        let ranges = [0, 1].map(|which| {
            let first = (address(objects[which]) - start) / WORD + 1;
            first..first + headers[which].contents()
        });
        let words = self.memory.words_mut(start, ranges[0].end.max(ranges[1].end));
        let [bytes, chars] = words.get_disjoint_mut(ranges).expect("objects do not overlap");
        (
            &mut cast_slice_mut(bytes)[..headers[0].large()],
            &mut cast_slice_mut(chars)[..headers[1].large()],
        )
    }
}
