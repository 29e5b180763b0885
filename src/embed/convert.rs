//! Values on their way between Rust and Aloe.

use std::cell::Cell;
use std::fmt;
use std::sync::{Arc, Weak};

use aloe_runtime::heap::{Permanent, Registers, Rooted, View};
use aloe_runtime::value::layout::WORD;
use aloe_runtime::{Runtime, Unwind, Value as Raw};

/// An Aloe value of any kind, held by the host. It stays alive for as long as it is held.
///
/// It belongs to the instance that made it, and any other refuses it.
#[derive(Clone)]
pub struct Value {
    root: Rooted,
    owner: Arc<Registers>,
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Value").finish_non_exhaustive()
    }
}

/// A [`Value`] that lives as long as its instance. It is only a number, so unlike a `Value` it may
/// cross threads, as the toolkit's modules can.
#[derive(Clone, Debug)]
pub(crate) struct Persisted {
    root: Permanent,
    owner: Weak<Registers>,
}

impl Value {
    pub(crate) fn persist(&self) -> Persisted {
        Persisted { root: self.root.permanent(), owner: Arc::downgrade(&self.owner) }
    }
}

impl Persisted {
    pub(crate) fn get(&self, context: &Context) -> Given {
        let heap = &context.rt.heap;
        match self.owner.as_ptr() == Arc::as_ptr(heap.registers()) {
            true => Ok(heap.permanent(self.root)),
            false => Err(Refusal::Foreign),
        }
    }
}

/// An Aloe symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub String);

/// The heap, while no collection can happen. No other crate can name this type, which seals the
/// traits that mention it and keeps raw values out of the API.
pub struct Context<'r> {
    pub(crate) rt: &'r mut Runtime,
    /// The bytes of text and of items that have been taken out of the heap.
    copied: Cell<usize>,
}

impl Context<'_> {
    pub(crate) fn new(rt: &mut Runtime) -> Context<'_> {
        Context { rt, copied: Cell::new(0) }
    }

    /// A small list can hold one large string many times, and Rust gets a copy of each. So the
    /// copies count against the heap limit.
    fn count_copy(&self, bytes: usize) -> Option<()> {
        self.copied.set(self.copied.get().saturating_add(bytes));
        (!self.copied_too_much()).then_some(())
    }

    fn copy_text(&self, text: String) -> Option<String> {
        self.count_copy(text.len()).map(|()| text)
    }

    /// Whether that, and not a wrong type, is why a value could not be taken.
    pub(super) fn copied_too_much(&self) -> bool {
        self.copied.get() > self.rt.limits().max_heap
    }
}

/// Why a value could not be given to Aloe.
pub enum Refusal {
    Foreign,
    Unwind(Unwind),
}

impl Refusal {
    pub(super) const FOREIGN: &str = "the value belongs to another Aloe instance";
}

impl From<Unwind> for Refusal {
    fn from(unwind: Unwind) -> Refusal {
        Refusal::Unwind(unwind)
    }
}

pub type Given<T = Raw> = Result<T, Refusal>;

/// A Rust type that can become an Aloe value.
///
/// | Rust | Aloe |
/// |---|---|
/// | `()` | void |
/// | `bool`, `char`, `f64` | a boolean, a character, a float |
/// | `i32`, `i64`, `u32`, `u64`, `usize` | an exact integer |
/// | `String`, `&str`, [`Symbol`] | a string, a symbol |
/// | `Vec<T>` | a list |
/// | `(A, B)` | a pair |
/// | `Option<T>` | `#f` for `None` |
/// | [`Value`], `&Value` | itself |
pub trait IntoAloe {
    #[doc(hidden)]
    fn into_aloe(self, context: &mut Context) -> Given;
}

/// A Rust type that an Aloe value can become: the owned types of [`IntoAloe`].
///
/// `()` also takes any value and ignores it, `f64` a small exact integer, and `Vec<T>` a vector.
pub trait FromAloe: Sized {
    /// What the value must be, as a Racket contract.
    #[doc(hidden)]
    fn contract() -> String;

    #[doc(hidden)]
    fn from_aloe(value: Raw, context: &Context) -> Option<Self>;
}

/// Implements both traits for a type, given its contract and each direction as a closure would be.
macro_rules! convertible {
    ($(
        [$($parameter:ident),*] $type:ty: $contract:expr,
            |$this:pat_param, $giver:pat_param| $give:expr,
            |$value:pat_param, $taker:pat_param| $take:expr;
    )*) => {$(
        impl<$($parameter: IntoAloe),*> IntoAloe for $type {
            fn into_aloe(self, $giver: &mut Context) -> Given {
                let $this = self;
                Ok($give)
            }
        }

        impl<$($parameter: FromAloe),*> FromAloe for $type {
            fn contract() -> String {
                $contract.into()
            }

            fn from_aloe($value: Raw, $taker: &Context) -> Option<Self> {
                $take
            }
        }
    )*};
}

convertible! {
    [] (): "any", |(), _| Raw::VOID, |_, _| Some(());
    [] bool: "boolean?",
        |truth, _| truth.into(),
        |value, _| [Raw::TRUE, Raw::FALSE].contains(&value).then(|| value.is_true());
    [] char: "char?", |c, _| c.into(), |value, _| value.as_char();
    [] f64: "(or/c flonum? fixnum?)",
        |x, Context { rt, .. }| rt.heap.float(x)?,
        |value, Context { rt, .. }| rt.heap.as_float(value).or(value.as_fixnum().map(|n| n as f64));
    [] String: "string?",
        |text, context| text.as_str().into_aloe(context)?,
        |value, context| context.copy_text(context.rt.heap.text(context.rt.heap.as_string(value)?));
    [] Symbol: "symbol?",
        |Symbol(name), Context { rt, .. }| rt.intern(&name)?.into(),
        |value, context| {
            context.copy_text(context.rt.symbol_text(value.as_symbol()?).into()).map(Symbol)
        };
    [] Value: "any/c",
        |held, context| (&held).into_aloe(context)?,
        |value, Context { rt, .. }| value.as_values().is_none().then(|| Value {
            root: rt.heap.root(value),
            owner: Arc::clone(rt.heap.registers()),
        });
    [T] Option<T>: format!("(or/c #f {})", T::contract()),
        |option, context| option.map_or(Ok(Raw::FALSE), |some| some.into_aloe(context))?,
        |value, context| match value.is_true() {
            true => T::from_aloe(value, context).map(Some),
            false => Some(None),
        };
    [A, B] (A, B): format!("(cons/c {} {})", A::contract(), B::contract()),
        |(car, cdr), context| {
            let (car, cdr) = (car.into_aloe(context)?, cdr.into_aloe(context)?);
            context.rt.heap.cons(car, cdr)?
        },
        |value, context| {
            let (heap, pair) = (&context.rt.heap, value.as_pair()?);
            Some((A::from_aloe(heap.car(pair), context)?, B::from_aloe(heap.cdr(pair), context)?))
        };
    [T] Vec<T>: format!("(listof {})", T::contract()),
        |items, context| {
            let items = items.into_iter().map(|item| item.into_aloe(context));
            let items = items.collect::<Given<Vec<Raw>>>()?;
            context.rt.heap.list(&items)?
        },
        |value, context| {
            let rt = &context.rt;
            let take = |item| context.count_copy(WORD).and_then(|()| T::from_aloe(item, context));
            match value.as_vector() {
                Some(vector) => rt.heap.items(vector).iter().copied().map(take).collect(),
                None => rt.list_length(value).and_then(|_| rt.heap.cars(value).map(take).collect()),
            }
        };
}

macro_rules! convertible_integers {
    ($($type:ty),*) => {
        convertible! {$(
            [] $type: format!("(integer-in {} {})", <$type>::MIN, <$type>::MAX),
                |n, Context { rt, .. }| rt.integer(n as i128)?,
                |value, Context { rt, .. }| take_integer(rt, value)?.try_into().ok();
        )*}
    };
}

convertible_integers!(i32, i64, u32, u64, usize);

fn take_integer(rt: &Runtime, value: Raw) -> Option<i128> {
    match rt.heap.view(value) {
        View::Fixnum(n) => Some(n.into()),
        View::Bignum(n) => match *rt.heap.limbs(n) {
            [magnitude] if rt.heap.is_negative(n) => Some(-i128::from(magnitude)),
            [magnitude] => Some(magnitude.into()),
            _ => None,
        },
        _ => None,
    }
}

impl IntoAloe for &str {
    fn into_aloe(self, context: &mut Context) -> Given {
        Ok(context.rt.heap.string(self)?.into())
    }
}

impl IntoAloe for &Value {
    fn into_aloe(self, context: &mut Context) -> Given {
        match Arc::ptr_eq(&self.owner, context.rt.heap.registers()) {
            true => Ok(self.root.get()),
            false => Err(Refusal::Foreign),
        }
    }
}
