//! UTF-8 as Racket decodes it: each byte that is no part of a character is a fault of its own.

use std::ops::Range;

use crate::value::{Bytes, CodePoint, Text};
use crate::{Result, Runtime};

/// The character that `bytes` start with, if they start with one.
#[inline]
pub fn first_char(bytes: &[u8]) -> Option<char> {
    match *bytes.first()? {
        ascii @ ..0x80 => Some(ascii.into()),
        first => str::from_utf8(bytes.get(..first.leading_ones() as usize)?).ok()?.chars().next(),
    }
}

/// Whether `bytes` are only the start of a character.
pub fn is_cut_short(bytes: &[u8]) -> bool {
    bytes.len() < char::MAX_LEN_UTF8
        && str::from_utf8(bytes)
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
}

/// How many bytes were decoded to give this character or fault.
#[inline]
pub fn width(decoded: Option<char>) -> usize {
    decoded.map_or(1, char::len_utf8)
}

/// Each character in turn, and `None` for each fault.
pub fn decode(mut bytes: &[u8]) -> impl Iterator<Item = Option<char>> {
    std::iter::from_fn(move || {
        let decoded = first_char(bytes);
        bytes = bytes.get(width(decoded)..)?;
        Some(decoded)
    })
}

#[inline]
pub fn encoded_length(chars: &[CodePoint]) -> usize {
    chars.iter().map(|&point| char::from(point).len_utf8()).sum()
}

impl Runtime {
    /// A new string of some of the bytes, with `substitute` for each fault.
    pub(crate) fn decoded(
        &mut self,
        bytes: Bytes,
        range: Range<usize>,
        substitute: char,
    ) -> Result<Text> {
        let source = &self.heap.bytes(bytes)[range.clone()];
        if source.is_ascii() {
            return self.widened(bytes, range);
        }
        let string = self.heap.blank_string(decode(source).count())?;
        let (source, target) = self.heap.bytes_and_chars(bytes, string);
        for (place, c) in target.iter_mut().zip(decode(&source[range])) {
            *place = c.unwrap_or(substitute).into();
        }
        Ok(string)
    }

    /// A new string with a character for each of some of the bytes, as in Latin-1.
    pub(crate) fn widened(&mut self, bytes: Bytes, range: Range<usize>) -> Result<Text> {
        let string = self.heap.blank_string(range.len())?;
        let (source, target) = self.heap.bytes_and_chars(bytes, string);
        for (place, &byte) in target.iter_mut().zip(&source[range]) {
            *place = char::from(byte).into();
        }
        Ok(string)
    }

    /// A new byte string of some of the characters.
    pub(crate) fn encoded(&mut self, string: Text, range: Range<usize>) -> Result<Bytes> {
        let length = encoded_length(&self.heap.chars(string)[range.clone()]);
        let bytes = self.heap.blank_bytes(length)?;
        let (target, source) = self.heap.bytes_and_chars(bytes, string);
        if length == range.len() {
            for (place, &point) in target.iter_mut().zip(&source[range]) {
                *place = u32::from(point) as u8;
            }
        } else {
            let put =
                |at: usize, &point| at + char::from(point).encode_utf8(&mut target[at..]).len();
            source[range].iter().fold(0, put);
        }
        Ok(bytes)
    }
}
