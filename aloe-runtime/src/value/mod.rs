//! A value is one tagged word. This module holds all that needs no look into the heap.

pub mod layout;

use std::fmt;

use aloe_syntax::{Id, define_id};
use bytemuck::{Pod, Zeroable};

use layout::{LOW_BITS, LOW_MASK, PAYLOAD_SHIFT};

define_id! {
    /// A symbol or keyword in the runtime's table.
    pub Symbol
}
define_id! {
    /// A struct type in the runtime's table.
    pub StructTypeId
}
define_id! {
    /// The code behind a procedure: the primitives first, then the program's lambdas.
    pub ProcedureId
}

/// An Aloe value; `==` is `eq?`.
///
/// A collection moves objects, and updates only the roots that it is given. Any other copy of a
/// value is stale afterwards: using it is a bug, which the heap's bounds checks keep inside the heap.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Value(u64);

impl Value {
    pub const FALSE: Value = Value::immediate(layout::BOOLEAN, 0);
    pub const TRUE: Value = Value::immediate(layout::BOOLEAN, 1);
    pub const NULL: Value = Value::immediate(layout::NULL, 0);
    pub const VOID: Value = Value::immediate(layout::VOID, 0);
    pub const EOF: Value = Value::immediate(layout::EOF, 0);
    /// An optional parameter whose argument was left out.
    pub const ABSENT: Value = Value::immediate(layout::ABSENT, 0);
    /// A variable before its definition.
    pub const UNDEFINED: Value = Value::immediate(layout::UNDEFINED, 0);
    /// What `Catch` gives when its procedure throws.
    pub const THROWN: Value = Value::immediate(layout::THROWN, 0);
    pub const ZERO: Value = Value(0);

    #[inline]
    pub const fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub const fn low_bits(self) -> u64 {
        self.0 & LOW_MASK
    }

    #[inline]
    pub const fn is_pointer(self) -> bool {
        layout::POINTERS >> self.low_bits() & 1 == 1
    }

    /// Anything but `#f` is true.
    #[inline]
    pub const fn is_true(self) -> bool {
        self.0 != Value::FALSE.0
    }

    /// The fixnum `n`, if `n` fits in one.
    #[inline]
    pub const fn fixnum(n: i64) -> Option<Value> {
        if layout::FIXNUM_MIN <= n && n <= layout::FIXNUM_MAX {
            Some(Value((n << LOW_BITS) as u64))
        } else {
            None
        }
    }

    /// A length or an index. Memory is too small for one that is no fixnum.
    #[inline]
    pub const fn count(n: usize) -> Value {
        Value((n as u64) << LOW_BITS)
    }

    #[inline]
    pub const fn as_fixnum(self) -> Option<i64> {
        if self.low_bits() == layout::FIXNUM { Some(self.0 as i64 >> LOW_BITS) } else { None }
    }

    /// The value of a fixnum that is not negative.
    #[inline]
    pub fn as_count(self) -> Option<usize> {
        usize::try_from(self.as_fixnum()?).ok()
    }

    #[inline]
    pub const fn byte(byte: u8) -> Value {
        Value::count(byte as usize)
    }

    #[inline]
    pub fn as_byte(self) -> Option<u8> {
        u8::try_from(self.as_fixnum()?).ok()
    }

    /// The float `x`, if it needs no box.
    #[inline]
    pub const fn immediate_float(x: f64) -> Option<Value> {
        let bits = x.to_bits().wrapping_add(layout::FLOAT_BIAS).rotate_left(layout::FLOAT_ROTATION);
        if bits & LOW_MASK == layout::FLOAT { Some(Value(bits)) } else { None }
    }

    #[inline]
    pub(crate) const fn as_immediate_float(self) -> Option<f64> {
        let bits = self.0.rotate_right(layout::FLOAT_ROTATION).wrapping_sub(layout::FLOAT_BIAS);
        if self.low_bits() == layout::FLOAT { Some(f64::from_bits(bits)) } else { None }
    }

    #[inline]
    pub fn as_char(self) -> Option<char> {
        char::from_u32(self.payload(layout::CHAR)? as u32)
    }

    #[inline]
    pub fn as_symbol(self) -> Option<Symbol> {
        self.payload(layout::SYMBOL).map(Symbol::from_index)
    }

    pub fn keyword(name: Symbol) -> Value {
        Value::immediate(layout::KEYWORD, name.index())
    }

    pub fn as_keyword(self) -> Option<Symbol> {
        self.payload(layout::KEYWORD).map(Symbol::from_index)
    }

    #[inline]
    pub fn as_struct_type(self) -> Option<StructTypeId> {
        self.payload(layout::STRUCT_TYPE).map(StructTypeId::from_index)
    }

    /// The marker for `count` results, where `count` is not one.
    pub const fn values(count: usize) -> Value {
        Value::immediate(layout::VALUES, count)
    }

    #[inline]
    pub const fn as_values(self) -> Option<usize> {
        self.payload(layout::VALUES)
    }

    #[inline]
    const fn immediate(kind: u8, payload: usize) -> Value {
        Value((payload as u64) << PAYLOAD_SHIFT | kind as u64)
    }

    #[inline]
    const fn payload(self, kind: u8) -> Option<usize> {
        if self.0 as u8 == kind { Some((self.0 >> PAYLOAD_SHIFT) as usize) } else { None }
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Value {
        Value::immediate(layout::BOOLEAN, truth as usize)
    }
}

impl From<i32> for Value {
    #[inline]
    fn from(n: i32) -> Value {
        Value((i64::from(n) << LOW_BITS) as u64)
    }
}

impl From<char> for Value {
    #[inline]
    fn from(c: char) -> Value {
        Value::immediate(layout::CHAR, c as usize)
    }
}

impl From<Symbol> for Value {
    #[inline]
    fn from(symbol: Symbol) -> Value {
        Value::immediate(layout::SYMBOL, symbol.index())
    }
}

impl From<StructTypeId> for Value {
    #[inline]
    fn from(id: StructTypeId) -> Value {
        Value::immediate(layout::STRUCT_TYPE, id.index())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_fixnum() {
            Some(n) => write!(f, "Value({n})"),
            None => write!(f, "Value({:#x})", self.0),
        }
    }
}

macro_rules! references {
    ($($(#[$doc:meta])* $name:ident $(= $low_bits:ident $cast:ident)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub(crate) Value);

        impl From<$name> for Value {
            #[inline]
            fn from(reference: $name) -> Value {
                reference.0
            }
        }

        $(impl Value {
            #[inline]
            pub const fn $cast(self) -> Option<$name> {
                if self.low_bits() == layout::$low_bits { Some($name(self)) } else { None }
            }
        })?
    )*};
}

references! {
    Pair = PAIR as_pair;
    Vector = VECTOR as_vector;
    Record = RECORD as_record;
    /// A closure, or a primitive as a value.
    Procedure = PROCEDURE as_procedure;
    /// A string.
    Text;
    /// A byte string.
    Bytes;
    /// A box: the user's, or the home of an assigned variable.
    Cell;
    Bignum;
    Fraction;
}

/// A character as strings hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct CodePoint(u32);

impl From<char> for CodePoint {
    #[inline]
    fn from(c: char) -> CodePoint {
        CodePoint(c as u32)
    }
}

impl From<CodePoint> for u32 {
    #[inline]
    fn from(point: CodePoint) -> u32 {
        point.0
    }
}

impl From<CodePoint> for char {
    #[inline]
    fn from(point: CodePoint) -> char {
        char::from_u32(point.0).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}
