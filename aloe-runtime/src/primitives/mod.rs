//! The one table of primitives, which feeds every engine, the stager and the reference page.
//!
//! No primitive calls back into Aloe, and none collects garbage.

mod intrinsic;

use aloe_syntax::Id;
use aloe_syntax::core::{PrimId, Signature};

pub use intrinsic::{Arithmetic, Comparison, Intrinsic, Path, Side};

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

pub const COUNT: usize = 0;
static TABLE: [Primitive; COUNT] = [];

impl Primitive {
    #[inline]
    pub fn of(id: PrimId) -> &'static Primitive {
        &TABLE[id.index()]
    }

    pub fn all() -> impl Iterator<Item = (PrimId, &'static Primitive)> {
        TABLE.iter().enumerate().map(|(index, row)| (PrimId::from_index(index), row))
    }

    /// What argument `index` is known to be once a call has returned.
    pub fn argument(&self, index: usize) -> Tags {
        self.arguments.get(index).or(self.arguments.last()).copied().unwrap_or(Tags::ANY)
    }
}
