//! The primitives that the stager can open up into a few operations.
//!
//! An intrinsic covers only the common case. Whenever its checks fail, generated code calls the
//! primitive's own function, so every error and every rare case is written once.

use crate::{Builtin, Tags};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    /// True if the one argument has one of these tags: `pair?`, `not`, `#%absent?`.
    HasTag(Tags),
    /// True for the first tags, false outside the second, and in between up to the function:
    /// `integer?`, `exact-nonnegative-integer?`.
    Bounded {
        surely: Tags,
        possibly: Tags,
    },
    Eq,
    Eqv,
    Equal,
    /// `(#%accepts? value count)`: a procedure that takes `count` arguments.
    Accepts,
    /// Gives void.
    Void,

    /// Folds its arguments from the left.
    Arithmetic(Arithmetic),
    Compare(Comparison),
    /// Compares its argument with zero: `zero?`, `positive?`, `negative?`.
    Sign(Comparison),
    /// Adds this to its argument: `add1`, `sub1`.
    Increment(i32),
    Even,
    Odd,
    Abs,
    Square,
    Sqrt,
    BitwiseNot,
    Shift,
    ToInexact,
    /// `inexact->exact`, after this rounding if there is one: `exact-round`.
    ToExact(Option<Rounding>),
    Round(Rounding),
    Transcendental(Transcendental),
    /// This one, for arguments that have the row's tags. Any others are an error: `fl+`, `fx<`.
    Narrowed(&'static Intrinsic),

    Cons,
    List,
    /// `car`, `cdr` and their compositions.
    Access(Path),
    SetPair(Side),
    Walk(Walk),

    Vector,
    MakeVector,
    VectorLength,
    VectorRef,
    VectorSet,
    /// The length, an item or a store, by the number of arguments, for the vector that is the only
    /// field of a record of this type. Its items all have the tag that the row gives for them.
    NumberVector(Builtin),

    Box,
    Unbox,
    SetBox,

    StringLength,
    StringRef,
    StringSet,
    BytesLength,
    BytesRef,
    BytesSet,
    CompareChars(Comparison),
    CharToInteger,
    IntegerToChar,
    /// Within ASCII, true of the characters in these ranges: `char-numeric?`.
    CharClass(&'static [Characters]),
    /// Within ASCII, moves this range to start at that character: `char-upcase`.
    ChangeCase(Characters, u8),

    /// `(#%record type field ...)`.
    Record,
    /// `(#%exactly? value type)`: a record of just this type.
    Exactly,
    /// `(#%instance? value type)`: a record of this type or of a descendant.
    Instance,
    /// `(#%field record index)`. The function checks both; generated code tests the tag alone,
    /// and trusts that a test of the record's type has vouched for the index.
    Field,
    /// `(#%set-field! record index value)`, checked as `Field` is.
    SetField,

    /// `values`: one argument is itself; otherwise the first few go to the runtime's value slots.
    Values,
    /// `(#%expect-values results count)`: gives `results`, or fails if they are not `count` many.
    ExpectValues,
    /// `(#%value-ref results index)`, straight after `#%expect-values` with a count above one.
    ValueRef,
    /// `(#%values->list results)`.
    ValuesToList,
    /// `(#%defined value name ...)`: gives `value`, or fails if it is the undefined marker.
    Defined,
}

/// The primitives that walk a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Walk {
    Length,
    IsList,
    /// Whether two values are lists of one length.
    SameLength,
    /// As `IsList`, where the function remembers long lists and so should be left them.
    IsKnownList,
    /// A part of a proper list, with the same memory: `first`, `rest`, `second`.
    Part(Path),
    Reverse,
    Append,
    /// `list-tail`.
    Tail,
    /// `list-ref`.
    Item,
    /// `memq` and its kin. They compare with `eq?` unless the key has one of the tags `deep`.
    Member {
        deep: Tags,
    },
    /// `assq` and its kin.
    Entry {
        deep: Tags,
    },
}

impl Intrinsic {
    /// Whether a call is quick whatever lists or trees it is given.
    pub fn takes_constant_time(self) -> bool {
        !matches!(self, Intrinsic::Equal | Intrinsic::Walk(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    Modulo,
    Min,
    Max,
    And,
    Or,
    Xor,
    /// The two halves of [`Intrinsic::Shift`], by a count that is not negative.
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Floor,
    Ceiling,
    Truncate,
    /// To the nearest integer, and to the even one of two.
    Nearest,
}

impl Rounding {
    #[inline]
    pub fn of_float(self, x: f64) -> f64 {
        match self {
            Rounding::Floor => x.floor(),
            Rounding::Ceiling => x.ceil(),
            Rounding::Truncate => x.trunc(),
            Rounding::Nearest => x.round_ties_even(),
        }
    }
}

/// The functions that give a float for any float, or in the case of `Log` for any positive one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transcendental {
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Atan,
}

impl Transcendental {
    /// It has C's convention, so that machine code can call it with a bare float.
    pub fn function(self) -> extern "C" fn(f64) -> f64 {
        macro_rules! wrapped {
            ($method:ident) => {{
                extern "C" fn $method(x: f64) -> f64 {
                    x.$method()
                }
                $method
            }};
        }
        match self {
            Transcendental::Exp => wrapped!(exp),
            Transcendental::Log => wrapped!(ln),
            Transcendental::Sin => wrapped!(sin),
            Transcendental::Cos => wrapped!(cos),
            Transcendental::Tan => wrapped!(tan),
            Transcendental::Atan => wrapped!(atan),
        }
    }
}

/// The ASCII characters from the first to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Characters(pub u8, pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    #[inline]
    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self {
            Comparison::Equal => a == b,
            Comparison::Less => a < b,
            Comparison::LessOrEqual => a <= b,
            Comparison::Greater => a > b,
            Comparison::GreaterOrEqual => a >= b,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Car,
    Cdr,
}

/// The fields to follow, in the order that they are followed: `cadr` is `[Cdr, Car]`.
pub type Path = &'static [Side];
