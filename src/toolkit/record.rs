//! What a [`Body`](super::Body) records: each step that was asked for, in order.

use aloe_syntax::{Table, define_id};

use super::Place;
use super::constant::Literal;

define_id! {
    /// What a `Code` stands for. It is bound once.
    pub Var
}
define_id! {
    /// What a `Local` stands for.
    pub Slot
}

/// A function of a module, with all the functions nested in it.
#[derive(Debug)]
pub struct Definition {
    pub vars: Table<Var, Meaning>,
    pub slots: Table<Slot, SlotUse>,
    pub procedure: Procedure,
}

#[derive(Debug)]
pub enum Meaning {
    /// The variable is bound at run time. It may have a name to show.
    Computed(Option<String>),
    Constant(Literal),
    /// [Renaming](super::rename) found that it always has another's value.
    SameAs(Var),
}

#[derive(Debug)]
pub struct SlotUse {
    pub name: String,
    /// How many nested functions stand around its declaration.
    pub nesting: usize,
    pub assigned: bool,
    /// Whether a function nested in its own uses it.
    pub captured: bool,
}

impl SlotUse {
    /// Whether one function must see what another stores, for which it needs a box.
    pub fn is_shared(&self) -> bool {
        self.assigned && self.captured
    }
}

#[derive(Debug)]
pub struct Procedure {
    pub params: Vec<Var>,
    pub body: Block,
}

#[derive(Debug, Default)]
pub struct Block {
    pub steps: Vec<Step>,
    /// What the block hands on to the form that it is a part of: its value, and after renaming
    /// the locals that it may have assigned...
    pub results: Vec<Var>,
    /// ...unless it leaves the function with this result.
    pub returned: Option<Var>,
}

impl Block {
    /// What it gives, to the form that it is a part of or to the function's caller.
    pub fn outcome(&self) -> Var {
        self.returned.unwrap_or(self.results[0])
    }
}

#[derive(Debug)]
pub enum Step {
    Call(Var, Callee, Vec<Var>),
    Lambda(Var, Box<Lambda>),
    Declare(Slot, Var),
    Get(Var, Slot),
    Set(Slot, Var),
    If(Box<If>),
    While(Box<While>),
}

#[derive(Debug)]
pub enum Callee {
    Named(String, Place),
    Value(Var),
}

#[derive(Debug)]
pub struct Lambda {
    /// If it has a name, its body may use the variable that the step binds.
    pub name: Option<String>,
    pub procedure: Procedure,
}

#[derive(Debug)]
pub struct If {
    pub test: Var,
    pub arms: [Block; 2],
    /// Bound to an arm's results: its value, and after renaming the locals that either arm assigns.
    pub merged: Vec<Var>,
    /// Whether there is a `return` anywhere inside.
    pub may_return: bool,
}

#[derive(Debug)]
pub struct While {
    pub test: Block,
    pub body: Block,
    /// After renaming, the locals that the loop assigns: bound first to `initial`, and then to the
    /// body's further results.
    pub params: Vec<Var>,
    pub initial: Vec<Var>,
}
