//! The kinds of value, as the stager and the table of primitives speak of them.

use std::fmt;
use std::ops::{BitAnd, BitOr, Not, Sub};

macro_rules! tags {
    ($($(#[$doc:meta])* $tag:ident $set:ident $name:literal,)*) => {
        /// Every value has exactly one tag.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Tag {
            $($(#[$doc])* $tag,)*
        }

        impl Tag {
            pub const ALL: &[Tag] = &[$(Tag::$tag),*];

            pub const fn name(self) -> &'static str {
                match self {
                    $(Tag::$tag => $name,)*
                }
            }
        }

        impl Tags {
            $(pub const $set: Tags = Tags::only(Tag::$tag);)*
        }
    };
}

tags! {
    /// An integer of 61 bits.
    Fixnum FIXNUM "fixnum",
    Bignum BIGNUM "bignum",
    Fraction FRACTION "fraction",
    Float FLOAT "float",
    False FALSE "false",
    True TRUE "true",
    Null NULL "null",
    Void VOID "void",
    Eof EOF "eof",
    Char CHAR "char",
    Symbol SYMBOL "symbol",
    Keyword KEYWORD "keyword",
    Pair PAIR "pair",
    Vector VECTOR "vector",
    String STRING "string",
    Bytes BYTES "bytes",
    Box BOX "box",
    Procedure PROCEDURE "procedure",
    /// An instance of a struct type: the user's, or the library's (hash tables, ports...).
    Record RECORD "record",
    StructType STRUCT_TYPE "struct-type",
    /// Stands for results other than one, which wait in the runtime.
    Values VALUES "values",
    Absent ABSENT "absent",
    Undefined UNDEFINED "undefined",
    Thrown THROWN "thrown",
}

/// A set of tags: what a value may turn out to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tags(u32);

impl Tags {
    pub const NONE: Tags = Tags(0);
    pub const ANY: Tags = Tags((1 << Tag::ALL.len()) - 1);
    pub const BOOLEAN: Tags = Tags::FALSE.or(Tags::TRUE);
    pub const EXACT_INTEGER: Tags = Tags::FIXNUM.or(Tags::BIGNUM);
    pub const EXACT: Tags = Tags::EXACT_INTEGER.or(Tags::FRACTION);
    pub const NUMBER: Tags = Tags::EXACT.or(Tags::FLOAT);
    pub const LIST: Tags = Tags::PAIR.or(Tags::NULL);
    /// The values that may point into the heap, and so may move.
    pub const MOVABLE: Tags = Tags::NUMBER
        .without(Tags::FIXNUM)
        .or(Tags::PAIR)
        .or(Tags::VECTOR)
        .or(Tags::STRING)
        .or(Tags::BYTES)
        .or(Tags::BOX)
        .or(Tags::PROCEDURE)
        .or(Tags::RECORD);

    /// The values that the collector must be shown, since it moves them or frees them.
    pub const TRACED: Tags = Tags::MOVABLE.or(Tags::SYMBOL).or(Tags::KEYWORD);

    /// The values that can be `eqv?` without being `eq?`.
    pub const DEEP_EQV: Tags = Tags::NUMBER.without(Tags::FIXNUM);
    /// The values that can be `equal?` without being `eq?`.
    pub const DEEP_EQUAL: Tags = Tags::MOVABLE.without(Tags::PROCEDURE);

    pub const fn only(tag: Tag) -> Tags {
        Tags(1 << tag as u32)
    }

    pub const fn or(self, other: Tags) -> Tags {
        Tags(self.0 | other.0)
    }

    pub const fn without(self, other: Tags) -> Tags {
        Tags(self.0 & !other.0)
    }

    pub const fn contains(self, tag: Tag) -> bool {
        self.overlaps(Tags::only(tag))
    }

    pub const fn overlaps(self, other: Tags) -> bool {
        self.0 & other.0 != 0
    }

    pub const fn within(self, other: Tags) -> bool {
        self.0 & !other.0 == 0
    }

    /// The tag, if there is just one.
    pub fn single(self) -> Option<Tag> {
        self.0.is_power_of_two().then(|| Tag::ALL[self.0.trailing_zeros() as usize])
    }

    pub fn iter(self) -> impl Iterator<Item = Tag> {
        Tag::ALL.iter().copied().filter(move |&tag| self.contains(tag))
    }
}

impl From<Tag> for Tags {
    fn from(tag: Tag) -> Tags {
        Tags::only(tag)
    }
}

impl BitOr for Tags {
    type Output = Tags;

    fn bitor(self, other: Tags) -> Tags {
        self.or(other)
    }
}

impl BitAnd for Tags {
    type Output = Tags;

    fn bitand(self, other: Tags) -> Tags {
        Tags(self.0 & other.0)
    }
}

impl Sub for Tags {
    type Output = Tags;

    fn sub(self, other: Tags) -> Tags {
        self.without(other)
    }
}

impl Not for Tags {
    type Output = Tags;

    fn not(self) -> Tags {
        Tags::ANY.without(self)
    }
}

impl fmt::Display for Tags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |tags: Tags| tags.iter().map(Tag::name).collect::<Vec<_>>().join("|");
        match *self {
            Tags::ANY => f.write_str("any"),
            Tags::NONE => f.write_str("nothing"),
            Tags::BOOLEAN => f.write_str("boolean"),
            Tags::NUMBER => f.write_str("number"),
            Tags::EXACT_INTEGER => f.write_str("integer"),
            tags if tags.iter().count() > Tag::ALL.len() / 2 => write!(f, "not-{}", names(!tags)),
            tags => f.write_str(&names(tags)),
        }
    }
}

impl fmt::Debug for Tags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
