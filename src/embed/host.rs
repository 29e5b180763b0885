//! Calls in both directions: Rust's arguments for an Aloe procedure, and Rust closures as procedures.

use std::any::Any;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use aloe_runtime::{Builtin, Limit, Runtime, Unwind, Value as Raw};

use super::convert::{Context, FromAloe, Given, IntoAloe, Refusal};

/// The arguments of a call: a tuple of up to six [`IntoAloe`] values, such as `()` or `(1,)`.
pub trait Arguments {
    #[doc(hidden)]
    fn into_arguments(self, context: &mut Context) -> Given<Vec<Raw>>;
}

/// What a [`HostFunction`] returns: an [`IntoAloe`] value, or a `Result` of one. An `Err` is raised
/// in Aloe as an `exn:fail`.
pub trait HostResult {
    #[doc(hidden)]
    fn into_result(self, name: &str, context: &mut Context) -> Given;
}

impl<T: IntoAloe> HostResult for T {
    fn into_result(self, _: &str, context: &mut Context) -> Given {
        self.into_aloe(context)
    }
}

impl<T: IntoAloe, E: Display> HostResult for Result<T, E> {
    fn into_result(self, name: &str, context: &mut Context) -> Given {
        match self {
            Ok(value) => value.into_aloe(context),
            Err(error) => Err(context.rt.fail(Builtin::Fail, format!("{name}: {error}")).into()),
        }
    }
}

/// A Rust closure that Aloe can call: it takes up to six [`FromAloe`] values, and returns a
/// [`HostResult`].
pub trait HostFunction<Parameters>: 'static {
    #[doc(hidden)]
    const ARITY: usize;

    /// `args` has `ARITY` values.
    #[doc(hidden)]
    fn invoke(&mut self, name: &str, args: &[Raw], context: &mut Context) -> Given;
}

macro_rules! arities {
    ($($arity:literal: $($type:ident $index:tt),*;)*) => {$(
        #[allow(unused_variables, reason = "the empty tuple uses no arguments")]
        impl<$($type: IntoAloe),*> Arguments for ($($type,)*) {
            fn into_arguments(self, context: &mut Context) -> Given<Vec<Raw>> {
                Ok(vec![$(self.$index.into_aloe(context)?),*])
            }
        }

        #[allow(unused_variables, reason = "the empty tuple uses no arguments")]
        impl<Function, Output, $($type: FromAloe),*> HostFunction<($($type,)*)> for Function
        where
            Function: FnMut($($type),*) -> Output + 'static,
            Output: HostResult,
        {
            const ARITY: usize = $arity;

            fn invoke(&mut self, name: &str, args: &[Raw], context: &mut Context) -> Given {
                self($(argument::<$type>(name, args[$index], context)?),*).into_result(name, context)
            }
        }
    )*};
}

arities! {
    0: ;
    1: A 0;
    2: A 0, B 1;
    3: A 0, B 1, C 2;
    4: A 0, B 1, C 2, D 3;
    5: A 0, B 1, C 2, D 3, E 4;
    6: A 0, B 1, C 2, D 3, E 4, F 5;
}

fn argument<T: FromAloe>(name: &str, value: Raw, context: &mut Context) -> Given<T> {
    T::from_aloe(value, context).ok_or_else(|| match context.copied_too_much() {
        true => Unwind::Limit(Limit::Heap).into(),
        false => context.rt.wrong_type(name, &T::contract(), value).into(),
    })
}

/// Wraps `function` for the runtime. A panic ends here, since it cannot unwind through generated code.
pub fn guarded<Parameters>(
    name: String,
    mut function: impl HostFunction<Parameters>,
) -> aloe_runtime::primitives::HostFunction {
    Box::new(move |rt: &mut Runtime, args: &[Raw]| {
        let invoke = AssertUnwindSafe(|| function.invoke(&name, args, &mut Context::new(rt)));
        let problem = match catch_unwind(invoke) {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(Refusal::Unwind(unwind))) => return Err(unwind),
            Ok(Err(Refusal::Foreign)) => Refusal::FOREIGN.to_owned(),
            Err(panic) => format!("the host function panicked: {}", panic_message(&*panic)),
        };
        Err(rt.fail(Builtin::Fail, format!("{name}: {problem}")))
    })
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("(no message)")
}
