//! What the reader makes of text: s-expressions that know where they stand.

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::core::ConstantId;
use crate::regexp::Regexp;
use crate::{Name, Span};

#[derive(Clone, Debug)]
pub struct Datum {
    pub kind: DatumKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DatumKind {
    Boolean(bool),
    Number(Number),
    Char(char),
    String(Box<str>),
    Bytes(Box<[u8]>),
    Regexp(Box<Regexp>),
    Symbol(Name),
    Keyword(Name),
    /// Items, and what follows the dot of an improper list.
    List(Vec<Datum>, Option<Box<Datum>>),
    Vector(Vec<Datum>),
    Box(Box<Datum>),
    /// Keys and their values, in turn.
    Hash(KeyComparison, Vec<Datum>),
    /// A value that `eval` was given, and that no text can stand for.
    Held(ConstantId),
}

/// Which of `#hash`, `#hasheqv` and `#hasheq` a table was written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyComparison {
    Equal,
    Eqv,
    Eq,
}

impl Datum {
    /// Takes the datum apart. Its `Drop` forbids moving out of the field.
    pub fn into_kind(mut self) -> DatumKind {
        self.take_kind()
    }

    fn take_kind(&mut self) -> DatumKind {
        std::mem::replace(&mut self.kind, DatumKind::Boolean(false))
    }

    pub(crate) fn has_parts(&self) -> bool {
        matches!(
            self.kind,
            DatumKind::List(..) | DatumKind::Vector(_) | DatumKind::Box(_) | DatumKind::Hash(..)
        )
    }
}

/// Keeps a stack of its own, so that deep data cannot overflow Rust's.
impl Drop for Datum {
    fn drop(&mut self) {
        let mut waiting = Vec::new();
        let mut next = Some(self.take_kind());
        while let Some(kind) = next {
            let (items, last) = match kind {
                DatumKind::List(items, tail) => (items, tail),
                DatumKind::Vector(items) | DatumKind::Hash(_, items) => (items, None),
                DatumKind::Box(item) => (Vec::new(), Some(item)),
                _ => (Vec::new(), None),
            };
            let parts = items.into_iter().chain(last.map(|last| *last));
            waiting.extend(parts.filter(Datum::has_parts).map(Datum::into_kind));
            next = waiting.pop();
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    /// An integer outside the range of `i64`.
    Big(Box<BigInt>),
    /// In lowest terms, with a denominator above one.
    Fraction(Box<BigRational>),
    Float(f64),
}
