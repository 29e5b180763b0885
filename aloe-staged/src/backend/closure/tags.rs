//! Sets of tags, in the forms in which steps test for them.

use aloe_runtime::value::layout::{self, Header, Kind, LOW_BITS, LOW_MASK};
use aloe_runtime::{Tag, Tags, Value};

use super::state::header;

/// The tags that can be told from some of a word's low bits, without a look into the heap.
#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    pub mask: u64,
    pub bits: u64,
}

impl Pattern {
    pub fn of(tags: Tags) -> Option<Pattern> {
        if tags == Tags::BOOLEAN {
            return Some(Pattern::immediate(layout::BOOLEAN));
        }
        match encoding(tags.single()?) {
            (Some(pattern), []) => Some(pattern),
            _ => None,
        }
    }

    fn low_bits(bits: u64) -> Pattern {
        Pattern { mask: LOW_MASK, bits }
    }

    fn immediate(kind: u8) -> Pattern {
        Pattern { mask: u8::MAX.into(), bits: kind.into() }
    }

    fn boolean(value: Value) -> Pattern {
        Pattern { mask: u64::MAX, bits: value.bits() }
    }
}

/// How values with a tag look: as words, and as the kinds of object with the low bits `OBJECT`.
fn encoding(tag: Tag) -> (Option<Pattern>, &'static [Kind]) {
    let pattern = match tag {
        Tag::Bignum => return (None, &[Kind::Bignum]),
        Tag::Fraction => return (None, &[Kind::Fraction]),
        Tag::String => return (None, &[Kind::String, Kind::ImmutableString]),
        Tag::Bytes => return (None, &[Kind::Bytes, Kind::ImmutableBytes]),
        Tag::Box => return (None, &[Kind::Box, Kind::ImmutableBox]),
        Tag::Float => return (Some(Pattern::low_bits(layout::FLOAT)), &[Kind::Float]),
        Tag::Fixnum => Pattern::low_bits(layout::FIXNUM),
        Tag::Pair => Pattern::low_bits(layout::PAIR),
        Tag::Vector => Pattern::low_bits(layout::VECTOR),
        Tag::Procedure => Pattern::low_bits(layout::PROCEDURE),
        Tag::Record => Pattern::low_bits(layout::RECORD),
        Tag::False => Pattern::boolean(Value::FALSE),
        Tag::True => Pattern::boolean(Value::TRUE),
        Tag::Null => Pattern::immediate(layout::NULL),
        Tag::Void => Pattern::immediate(layout::VOID),
        Tag::Eof => Pattern::immediate(layout::EOF),
        Tag::Char => Pattern::immediate(layout::CHAR),
        Tag::Symbol => Pattern::immediate(layout::SYMBOL),
        Tag::Keyword => Pattern::immediate(layout::KEYWORD),
        Tag::StructType => Pattern::immediate(layout::STRUCT_TYPE),
        Tag::Values => Pattern::immediate(layout::VALUES),
        Tag::Absent => Pattern::immediate(layout::ABSENT),
        Tag::Undefined => Pattern::immediate(layout::UNDEFINED),
        Tag::Thrown => Pattern::immediate(layout::THROWN),
    };
    (Some(pattern), &[])
}

/// Any set of tags, as three sets of bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct TagSet {
    /// By a word's low bits.
    low_bits: u32,
    /// By an object's kind.
    kinds: u32,
    /// By an immediate's kind and the first bit of its payload, which tells `#t` from `#f`.
    immediates: u64,
}

impl TagSet {
    pub fn of(tags: Tags) -> TagSet {
        let mut set = TagSet::default();
        for (pattern, kinds) in tags.iter().map(encoding) {
            kinds.iter().for_each(|&kind| set.kinds |= 1 << kind as u8);
            let Some(pattern) = pattern else { continue };
            if pattern.mask == LOW_MASK {
                set.low_bits |= 1 << pattern.bits;
            } else {
                let bits = pattern.bits;
                let words = [bits, bits | 1 << layout::PAYLOAD_SHIFT].into_iter();
                let matching = words.filter(|&word| word & pattern.mask == bits);
                matching.for_each(|word| set.immediates |= 1 << (word >> LOW_BITS));
            }
        }
        set
    }

    #[inline(always)]
    pub fn contains(self, word: u64) -> bool {
        self.low_bits >> (word & LOW_MASK) & 1 == 1
            || match word & LOW_MASK {
                layout::IMMEDIATE => self.immediates.wrapping_shr(word as u32 >> LOW_BITS) & 1 == 1,
                layout::OBJECT => self.kinds >> kind(header(word)) & 1 == 1,
                _ => false,
            }
    }
}

#[inline(always)]
pub fn kind(header: u64) -> u8 {
    (header >> (8 * Header::KIND_OFFSET)) as u8
}

/// A header's length or id.
#[inline(always)]
pub fn large(header: u64) -> u32 {
    (header >> (8 * Header::LARGE_OFFSET)) as u32
}
