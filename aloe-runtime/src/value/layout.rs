//! Every tag, mask and offset, named once. The backends generate code from these.
//!
//! | Low bits | Value | The other bits |
//! |---|---|---|
//! | `000` | fixnum | the integer |
//! | `001` | pair | address of `car, cdr` |
//! | `010` | float | the float itself, rotated (see [`FLOAT_BIAS`]) |
//! | `011` | procedure | address of `header, captures...` |
//! | `100` | vector | address of `header, items...` |
//! | `101` | record | address of `header, fields...` |
//! | `110` | immediate | five bits of kind, then a payload |
//! | `111` | other object | address of `header, contents...` |

#[cfg(not(all(target_pointer_width = "64", target_endian = "little")))]
compile_error!("Aloe's values need a 64-bit, little-endian host");

/// Bytes in a word.
pub const WORD: usize = 8;

pub const LOW_BITS: u32 = 3;
pub const LOW_MASK: u64 = 0b111;

pub const FIXNUM: u64 = 0b000;
pub const PAIR: u64 = 0b001;
pub const FLOAT: u64 = 0b010;
pub const PROCEDURE: u64 = 0b011;
pub const VECTOR: u64 = 0b100;
pub const RECORD: u64 = 0b101;
pub const IMMEDIATE: u64 = 0b110;
pub const OBJECT: u64 = 0b111;

/// Bit `n` is set if low bits `n` mark a pointer.
pub const POINTERS: u64 = 1 << PAIR | 1 << PROCEDURE | 1 << VECTOR | 1 << RECORD | 1 << OBJECT;

pub const FIXNUM_MAX: i64 = i64::MAX >> LOW_BITS;
pub const FIXNUM_MIN: i64 = i64::MIN >> LOW_BITS;

/// Floats tag themselves (Melançon, Feeley and Serrano). Adding this bias and rotating left by
/// [`FLOAT_ROTATION`] brings three exponent bits to the bottom, and they read [`FLOAT`] for zero,
/// infinities, NaN and magnitudes from about 1e-19 to 2e19. Any other float is boxed.
pub const FLOAT_BIAS: u64 = (1 + 2 * FLOAT) << 58;
pub const FLOAT_ROTATION: u32 = 5;

/// An immediate's kind is its low byte, and its payload is the rest.
pub const PAYLOAD_SHIFT: u32 = 8;

const fn immediate(kind: u8) -> u8 {
    kind << LOW_BITS | IMMEDIATE as u8
}

pub const BOOLEAN: u8 = immediate(0);
pub const NULL: u8 = immediate(1);
pub const VOID: u8 = immediate(2);
pub const EOF: u8 = immediate(3);
pub const CHAR: u8 = immediate(4);
pub const SYMBOL: u8 = immediate(5);
pub const KEYWORD: u8 = immediate(6);
pub const STRUCT_TYPE: u8 = immediate(7);
pub const VALUES: u8 = immediate(8);
pub const ABSENT: u8 = immediate(9);
pub const UNDEFINED: u8 = immediate(10);
pub const THROWN: u8 = immediate(11);
/// No value has this kind, so the collector can tell a header from a pair's `car`.
pub const HEADER: u8 = immediate(30);
/// The first word of an object that has been copied. The second is its new value.
pub const FORWARDED: u8 = immediate(31);

/// What a header heads. An immutable kind is its mutable twin with [`IMMUTABLE_BIT`] set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Kind {
    Vector = 0,
    ImmutableVector = 1,
    Box = 2,
    ImmutableBox = 3,
    Fraction = 4,
    Procedure = 6,
    Record = 7,
    String = 8,
    ImmutableString = 9,
    Float = 10,
    Bignum = 11,
    Bytes = 12,
    ImmutableBytes = 13,
}

pub const IMMUTABLE_BIT: u8 = 1;

/// An object's first word: [`HEADER`], a [`Kind`], a 16-bit `small` and a 32-bit `large` field.
///
/// | Kind | `small` | `large` | Contents |
/// |---|---|---|---|
/// | vector | | length | values |
/// | box, fraction | | 1, 2 | values |
/// | procedure | captures | procedure id | values |
/// | record | fields | struct type id | values |
/// | string | | length | 32-bit code points |
/// | byte string | | length | bytes |
/// | float | | 1 | its bits |
/// | bignum | 1 if negative | limbs | 64-bit limbs, least first |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Header(pub(crate) u64);

impl Header {
    /// Byte offsets of the fields, on a little-endian host.
    pub const KIND_OFFSET: usize = 1;
    pub const LARGE_OFFSET: usize = 4;

    pub const fn new(kind: Kind, small: u16, large: u32) -> Header {
        Header(HEADER as u64 | (kind as u64) << 8 | (small as u64) << 16 | (large as u64) << 32)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub const fn is(self, kind: Kind) -> bool {
        self.kind() == kind as u8
    }

    /// Whether this is `kind` or its immutable twin.
    #[inline]
    pub const fn is_either(self, kind: Kind) -> bool {
        self.kind() & !IMMUTABLE_BIT == kind as u8
    }

    #[inline]
    const fn kind(self) -> u8 {
        (self.0 >> 8) as u8
    }

    #[inline]
    pub const fn small(self) -> usize {
        (self.0 >> 16) as u16 as usize
    }

    #[inline]
    pub const fn large(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// Whether the contents are values, which the collector must follow.
    #[inline]
    pub const fn holds_values(self) -> bool {
        self.kind() < Kind::String as u8
    }

    /// How many words follow the header.
    #[inline]
    pub const fn contents(self) -> usize {
        if self.is_either(Kind::Procedure) {
            self.small()
        } else if self.is_either(Kind::String) {
            self.large().div_ceil(2)
        } else if self.is_either(Kind::Bytes) {
            self.large().div_ceil(WORD)
        } else {
            self.large()
        }
    }

    /// The whole object's size in words: at least two, to have room for a forwarding address.
    #[inline]
    pub const fn words(self) -> usize {
        if self.contents() == 0 { 2 } else { 1 + self.contents() }
    }
}
