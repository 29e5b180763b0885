//! Builds and runs code, to stage an interpreter for a language of your own.
//!
//! Where your interpreter has a value, its staged twin has a [`Code`]: a value that is computed
//! later. Where the first does something, the second asks a [`Body`] to do it later. All else, such
//! as walking the syntax tree and looking up names, happens once and leaves no trace.
//!
//! ```
//! use aloe::Aloe;
//! use aloe::toolkit::{Body, Code, Module};
//!
//! // `n` is known now, and `x` later.
//! fn power(body: &mut Body, n: u32, x: Code) -> Code {
//!     if n == 0 {
//!         return body.lift(1);
//!     }
//!     let rest = power(body, n - 1, x);
//!     body.primitive("*", &[x, rest])
//! }
//!
//! let mut module = Module::new();
//! let cube = module.declare("cube", &["x"]);
//! module.define(cube, |body, args| power(body, 3, args[0]));
//!
//! let mut aloe = Aloe::new()?;
//! let cube = aloe.load(&module, cube)?;
//! assert_eq!(aloe.call::<i64>(&cube, (5,))?, 125);
//! assert_eq!(aloe.call::<f64>(&cube, (0.5,))?, 0.125);
//! # Ok::<(), aloe::Error>(())
//! ```
//!
//! Every operation keeps Aloe's checks, and the stager drops those that the tags it knows make
//! needless. Building never fails: [`Aloe::load`](crate::Aloe::load) reports the first fault.

mod body;
mod constant;
mod lower;
mod print;
mod record;
mod rename;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};

use aloe_syntax::{Table, define_id};

pub use body::{Body, Code, Local};
pub use constant::Constant;
pub(crate) use lower::Objects;
use record::Definition;

use crate::{Error, ErrorKind};

/// Functions that may call each other. It can be [loaded](crate::Aloe::load) any number of times,
/// and it displays as the program that was built.
#[derive(Debug)]
pub struct Module {
    identity: Identity,
    functions: Table<FunctionId, Declaration>,
    fault: Option<Error>,
}

/// A function of a [`Module`].
#[derive(Clone, Copy, Debug)]
pub struct Function {
    module: Identity,
    id: FunctionId,
}

define_id!(FunctionId);

#[derive(Debug)]
struct Declaration {
    name: String,
    params: Vec<String>,
    place: Place,
    definition: Option<Definition>,
}

/// Tells a module or a scope from every other in the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Identity(u64);

impl Identity {
    /// Greater than all that this thread has made before.
    fn new() -> Identity {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Identity(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Where in the generator's own source something was asked for.
type Place = &'static Location<'static>;

fn ill_formed(problem: impl Display, place: Place) -> Error {
    Error::new(ErrorKind::Syntax, problem.to_string())
        .with_report(&format!("{problem}\n  built at {place}"))
}

const FOREIGN_FUNCTION: &str = "the function belongs to another module";

impl Module {
    /// A module with no functions.
    pub fn new() -> Module {
        Module { identity: Identity::new(), functions: Table::default(), fault: None }
    }

    /// Adds a function, which can be called before it is [defined](Module::define). The names
    /// serve only to be shown, so any will do.
    #[track_caller]
    pub fn declare(&mut self, name: &str, params: &[&str]) -> Function {
        let (name, params) = (name.into(), params.iter().map(|&param| param.into()).collect());
        let declaration = Declaration { name, params, place: Location::caller(), definition: None };
        Function { module: self.identity, id: self.functions.push(declaration) }
    }

    /// Gives a function its body. `build` gets one argument for each parameter, and gives the result.
    #[track_caller]
    pub fn define(&mut self, function: Function, build: impl FnOnce(&mut Body, &[Code]) -> Code) {
        let Some(id) = self.own(function) else { return };
        let mut definition = Body::record(self, id, build);
        rename::rename(&mut definition);
        if self.functions[id].definition.replace(definition).is_some() {
            self.refuse(format!("{}: the function is defined twice", self.functions[id].name));
        }
    }

    #[track_caller]
    fn own(&mut self, function: Function) -> Option<FunctionId> {
        if function.module != self.identity {
            self.refuse(FOREIGN_FUNCTION);
        }
        (function.module == self.identity).then_some(function.id)
    }

    #[track_caller]
    fn refuse(&mut self, problem: impl Display) {
        let place = Location::caller();
        self.fault.get_or_insert_with(|| ill_formed(problem, place));
    }
}

impl Default for Module {
    fn default() -> Module {
        Module::new()
    }
}
