//! The values that can cross from the generator into its code.

use aloe_runtime::Value as Raw;
use aloe_syntax::Table;
use aloe_syntax::core::GlobalId;

use super::{Function, FunctionId};
use crate::embed::{Context, Given, Persisted, Refusal};
use crate::{IntoAloe, Symbol, Value};

/// What [`Body::lift`](super::Body::lift) takes.
///
/// | Rust | The code gets |
/// |---|---|
/// | `()` | void |
/// | `bool`, `i32`, `i64`, `f64`, `char` | a boolean, a number, a character |
/// | `&str`, `String`, [`Symbol`] | a string, a symbol |
/// | [`Function`] | a procedure |
/// | `Vec<T>`, `(A, B)` | a list, a pair, made once when the module is loaded |
/// | [`Value`], `&Value` | that very object, which lives from then on as long as its instance |
#[derive(Clone, Debug)]
pub struct Constant(pub(super) Literal);

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Void,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Char(char),
    String(String),
    Symbol(String),
    Function(Function),
    List(Vec<Literal>),
    Pair(Box<[Literal; 2]>),
    Value(Persisted),
}

macro_rules! constants {
    ($($([$($item:ident),*])? for $type:ty: |$value:pat_param| $literal:expr;)*) => {$(
        impl$(<$($item: Into<Constant>),*>)? From<$type> for Constant {
            fn from($value: $type) -> Constant {
                Constant($literal)
            }
        }
    )*};
}

constants! {
    for (): |()| Literal::Void;
    for bool: |truth| Literal::Boolean(truth);
    for i32: |n| Literal::Integer(n.into());
    for i64: |n| Literal::Integer(n);
    for f64: |x| Literal::Float(x);
    for char: |c| Literal::Char(c);
    for &str: |text| Literal::String(text.into());
    for String: |text| Literal::String(text);
    for Symbol: |Symbol(name)| Literal::Symbol(name);
    for Function: |function| Literal::Function(function);
    [T] for Vec<T>: |items| Literal::List(items.into_iter().map(|item| item.into().0).collect());
    [A, B] for (A, B): |(car, cdr)| Literal::Pair(Box::new([car.into().0, cdr.into().0]));
    for Value: |value| Literal::Value(value.persist());
    for &Value: |value| Literal::Value(value.persist());
}

impl Literal {
    fn parts(&self) -> &[Literal] {
        match self {
            Literal::List(items) => items,
            Literal::Pair(both) => &**both,
            _ => &[],
        }
    }

    /// Whether it, or anything in it, passes the test.
    pub(super) fn contains(&self, test: &impl Fn(&Literal) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.contains(test))
    }

    /// Whether a quotation can write it.
    pub(super) fn is_datum(&self) -> bool {
        !self.contains(&|it| matches!(it, Literal::Void | Literal::Function(_) | Literal::Value(_)))
    }

    /// Makes it in an instance's heap. `functions` are where the module's functions are defined.
    pub(super) fn to_value(
        &self,
        context: &mut Context,
        functions: &Table<FunctionId, GlobalId>,
    ) -> Given {
        let parts = self.parts().iter().map(|part| part.to_value(context, functions));
        let parts = parts.collect::<Given<Vec<Raw>>>()?;
        match self {
            Literal::Void => ().into_aloe(context),
            Literal::Boolean(truth) => truth.into_aloe(context),
            Literal::Integer(n) => n.into_aloe(context),
            Literal::Float(x) => x.into_aloe(context),
            Literal::Char(c) => c.into_aloe(context),
            Literal::String(text) => {
                let string = context.rt.heap.string(text)?;
                context.rt.heap.freeze(string);
                Ok(string.into())
            }
            Literal::Symbol(name) => Ok(context.rt.intern(name)?.into()),
            Literal::Function(function) => {
                Ok(context.rt.global(*functions.get(function.id).ok_or(Refusal::Foreign)?)?)
            }
            Literal::List(_) => Ok(context.rt.heap.list(&parts)?),
            Literal::Pair(_) => Ok(context.rt.heap.cons(parts[0], parts[1])?),
            Literal::Value(value) => value.get(context),
        }
    }
}
