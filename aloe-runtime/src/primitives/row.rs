//! A row of the table, and the words in which rows are written.
//!
//! ```text
//! pure("abs", &[NUMBER], NUMBER, abs).opens(Intrinsic::Abs)
//! reads("substring", &[STRING, FIXNUM, FIXNUM], STRING, substring).optional(1)
//! reads("string-append", &[STRING], STRING, append).rest()
//! ```

use aloe_syntax::core::Signature;

use super::Intrinsic;
use crate::{Result, Runtime, Tags, Value};

pub type Function = fn(&mut Runtime, &[Value]) -> Result;

/// What a call may do besides giving a result or failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing, and on immediate arguments the result is always the same: the stager may call it.
    Pure,
    /// It reads mutable state, or its result is a fresh object.
    Reads,
    /// It may change an object that already exists, or the world.
    Writes,
}

#[derive(Clone, Copy, Debug)]
pub struct Primitive {
    pub name: &'static str,
    pub signature: Signature,
    /// What each argument must be for the call to return. The last entry stands for all the rest.
    pub arguments: &'static [Tags],
    /// What the result can be. [`Tags::NONE`] says that the call never returns.
    pub result: Tags,
    pub effect: Effect,
    /// How the stager may open the call up. The function stays the definition.
    pub intrinsic: Option<Intrinsic>,
    pub function: Function,
}

/// A row with [`Effect::Pure`], and a required parameter for each of `arguments`.
pub(crate) const fn pure(
    name: &'static str,
    arguments: &'static [Tags],
    result: Tags,
    function: Function,
) -> Primitive {
    let signature = Signature { required: arguments.len() as u32, optional: 0, rest: false };
    Primitive {
        name,
        signature,
        arguments,
        result,
        effect: Effect::Pure,
        intrinsic: None,
        function,
    }
}

/// As [`pure`], with [`Effect::Reads`].
pub(crate) const fn reads(
    name: &'static str,
    arguments: &'static [Tags],
    result: Tags,
    function: Function,
) -> Primitive {
    Primitive { effect: Effect::Reads, ..pure(name, arguments, result, function) }
}

/// As [`pure`], with [`Effect::Writes`].
pub(crate) const fn writes(
    name: &'static str,
    arguments: &'static [Tags],
    result: Tags,
    function: Function,
) -> Primitive {
    Primitive { effect: Effect::Writes, ..pure(name, arguments, result, function) }
}

/// The row of a predicate that holds for just these tags.
macro_rules! has_tag {
    ($name:literal, $tags:expr) => {
        $crate::primitives::row::pure(
            $name,
            &[$crate::Tags::ANY],
            $crate::Tags::BOOLEAN,
            |rt, args| Ok($tags.contains(rt.heap.tag(args[0])).into()),
        )
        .opens($crate::primitives::Intrinsic::HasTag($tags))
    };
}
pub(crate) use has_tag;

impl Primitive {
    /// Whether an ordinary call may build something large, so that a poll should soon follow. Most
    /// intrinsics allocate little.
    pub fn builds_in_bulk(&self) -> bool {
        self.result.overlaps(Tags::MOVABLE)
            && matches!(self.intrinsic, None | Some(Intrinsic::Walk(_) | Intrinsic::MakeVector))
    }

    /// Makes the last `count` required parameters optional. The function gets a shorter slice.
    pub(crate) const fn optional(mut self, count: u32) -> Primitive {
        self.signature.required -= count;
        self.signature.optional += count;
        self
    }

    /// Makes the last required parameter stand for any number of arguments, or none.
    pub(crate) const fn rest(mut self) -> Primitive {
        self.signature.required -= 1;
        self.signature.rest = true;
        self
    }

    pub(crate) const fn opens(mut self, intrinsic: Intrinsic) -> Primitive {
        self.intrinsic = Some(intrinsic);
        self
    }

    pub(crate) const fn walks(self, walk: super::Walk) -> Primitive {
        self.opens(Intrinsic::Walk(walk))
    }

    /// What argument `index` is known to be once a call has returned.
    pub fn argument(&self, index: usize) -> Tags {
        self.arguments.get(index).or(self.arguments.last()).copied().unwrap_or(Tags::ANY)
    }
}

/// Short names for the sets of tags that rows use.
pub(crate) mod tags {
    use crate::Tags;

    macro_rules! aliases {
        ($($name:ident)*) => { $(pub const $name: Tags = Tags::$name;)* };
    }

    aliases! {
        NONE ANY BOOLEAN FALSE VOID EOF FIXNUM FLOAT EXACT_INTEGER EXACT NUMBER
        CHAR SYMBOL KEYWORD STRING BYTES NULL PAIR LIST VECTOR BOX PROCEDURE RECORD STRUCT_TYPE
    }
}
