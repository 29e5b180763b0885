//! The choices of language, and of what runs a program.

use std::fmt;

use clap::ValueEnum;

/// What runs a program. All give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// The reference interpreter, in direct style.
    Interp,
    /// The interpreter in continuation-passing style, with closures as continuations.
    Cps,
    /// The abstract machine, with continuations as data.
    Machine,
    /// The staged interpreter, which generates code and runs it.
    #[default]
    Staged,
}

/// What runs the code that the staged engine generates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
#[non_exhaustive]
pub enum Backend {
    /// Machine code, made by Cranelift.
    Jit,
    /// A chain of Rust closures, which needs no executable memory.
    Closure,
}

/// How much the staged engine knows of the tags of values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, ValueEnum)]
#[non_exhaustive]
pub enum TagLevel {
    /// Nothing: every operation checks its operands.
    None,
    /// Tags within the body of a function.
    Local,
    /// Also constants, known procedures, and tags across calls, loops and returns.
    #[default]
    Full,
}

/// The language in which a program is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, ValueEnum)]
#[non_exhaustive]
pub enum Dialect {
    /// A subset of Racket, with mutable pairs and the one-armed `if`.
    #[default]
    Racket,
    /// The small language of section 3 of Taha's paper.
    Paper,
}

/// Shows each choice as the command line spells it.
macro_rules! display_as_on_the_command_line {
    ($($choice:ty),*) => {$(
        impl fmt::Display for $choice {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
            }
        }
    )*};
}

display_as_on_the_command_line!(Engine, Backend, TagLevel, Dialect);
