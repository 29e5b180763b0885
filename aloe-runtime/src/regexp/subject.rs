//! What is searched. A position is an index, and a unit is a character or a byte.

use crate::utf8;
use crate::value::CodePoint;

pub trait Subject: Copy {
    type Element: Copy + Into<u32>;

    fn elements(&self) -> &[Self::Element];

    /// The unit at a position, and the position after it.
    #[inline(always)]
    fn unit(&self, at: usize) -> Option<(u32, usize)> {
        Some(((*self.elements().get(at)?).into(), at + 1))
    }

    /// The position before a unit that has been matched.
    #[inline(always)]
    fn before(&self, at: usize) -> usize {
        at - 1
    }

    /// The position that is so many bytes of UTF-8 earlier, if there is one.
    fn bytes_back(&self, at: usize, bytes: usize) -> Option<usize> {
        at.checked_sub(bytes)
    }

    /// As `unit`, for a Unicode category, which matches a whole character in any pattern.
    fn character(&self, at: usize) -> Option<(char, usize)>;
}

/// A string, for a pattern of characters.
#[derive(Clone, Copy)]
pub struct Chars<'a>(pub &'a [CodePoint]);

/// Bytes, for a pattern of bytes.
#[derive(Clone, Copy)]
pub struct Raw<'a>(pub &'a [u8]);

/// Bytes, for a pattern of characters. No unit starts where they are not valid UTF-8.
#[derive(Clone, Copy)]
pub struct Encoded<'a>(pub &'a [u8]);

impl Subject for Chars<'_> {
    type Element = CodePoint;

    #[inline(always)]
    fn elements(&self) -> &[CodePoint] {
        self.0
    }

    fn bytes_back(&self, mut at: usize, mut bytes: usize) -> Option<usize> {
        while bytes > 0 {
            at = at.checked_sub(1)?;
            bytes = bytes.checked_sub(char::from(self.0[at]).len_utf8())?;
        }
        Some(at)
    }

    fn character(&self, at: usize) -> Option<(char, usize)> {
        Some(((*self.0.get(at)?).into(), at + 1))
    }
}

impl Subject for Raw<'_> {
    type Element = u8;

    #[inline(always)]
    fn elements(&self) -> &[u8] {
        self.0
    }

    fn character(&self, at: usize) -> Option<(char, usize)> {
        Encoded(self.0).character(at)
    }
}

impl Subject for Encoded<'_> {
    type Element = u8;

    #[inline(always)]
    fn elements(&self) -> &[u8] {
        self.0
    }

    #[inline(always)]
    fn unit(&self, at: usize) -> Option<(u32, usize)> {
        self.character(at).map(|(c, next)| (c.into(), next))
    }

    fn before(&self, at: usize) -> usize {
        let continues = |byte: &u8| byte.leading_ones() == 1;
        self.0[..at].iter().rposition(|byte| !continues(byte)).unwrap_or(0)
    }

    #[inline(always)]
    fn character(&self, at: usize) -> Option<(char, usize)> {
        utf8::first_char(self.0.get(at..)?).map(|c| (c, at + c.len_utf8()))
    }
}
