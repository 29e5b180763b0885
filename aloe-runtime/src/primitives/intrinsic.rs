//! The primitives that the stager can open up into a few operations.
//!
//! An intrinsic covers only the common case. Whenever its checks fail, generated code calls the
//! primitive's own function, so every error and every rare case is written once.

use crate::Tags;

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
    /// Gives a float for a float, and a fixnum itself: `floor`, `round`.
    Rounding,
    /// Gives a float for a float: `sin`, `exp`, `atan` of one argument.
    Transcendental,

    Cons,
    List,
    /// `car`, `cdr` and their compositions.
    Access(Path),
    SetPair(Side),
    Walk(Walk),

    Vector,
    VectorLength,
    VectorRef,
    VectorSet,

    Box,
    Unbox,
    SetBox,

    StringLength,
    StringRef,
    CompareChars(Comparison),
    CharToInteger,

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
}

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
