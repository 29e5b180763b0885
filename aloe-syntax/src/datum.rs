//! What the reader makes of text: s-expressions that know where they stand.

use num_bigint::BigInt;
use num_rational::BigRational;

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
    Symbol(Name),
    Keyword(Name),
    /// Items, and what follows the dot of an improper list.
    List(Vec<Datum>, Option<Box<Datum>>),
    Vector(Vec<Datum>),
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
