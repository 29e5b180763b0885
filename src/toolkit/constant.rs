//! The values that can cross from the generator into its code.

use super::Function;
use crate::Symbol;

/// What [`Body::lift`](super::Body::lift) takes: `()` for void, a `bool`, `i32`, `i64`, `f64`,
/// `char`, `&str` or [`Symbol`], or a [`Function`] as a procedure.
#[derive(Clone, Debug)]
pub struct Constant(pub(super) Literal);

#[derive(Clone, Debug)]
pub(super) enum Literal {
    Void,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Char(char),
    String(String),
    Symbol(String),
    Function(Function),
}

macro_rules! constants {
    ($($type:ty: |$value:pat_param| $literal:expr;)*) => {$(
        impl From<$type> for Constant {
            fn from($value: $type) -> Constant {
                Constant($literal)
            }
        }
    )*};
}

constants! {
    (): |()| Literal::Void;
    bool: |truth| Literal::Boolean(truth);
    i32: |n| Literal::Integer(n.into());
    i64: |n| Literal::Integer(n);
    f64: |x| Literal::Float(x);
    char: |c| Literal::Char(c);
    &str: |text| Literal::String(text.into());
    Symbol: |Symbol(name)| Literal::Symbol(name);
    Function: |function| Literal::Function(function);
}
