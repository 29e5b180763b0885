//! What a [`Body`](super::Body) records. Each variable is bound once, and nothing is assigned: a
//! local is a different variable after each `set`, so its tag is never lost in a box.

use aloe_syntax::{Table, define_id};

use super::Place;
use super::constant::Literal;

define_id!(pub Var);

#[derive(Debug)]
pub struct Definition {
    pub vars: Table<Var, Meaning>,
    pub params: Vec<Var>,
    pub body: Block,
}

#[derive(Debug)]
pub enum Meaning {
    /// The variable is bound at run time. It may have a name to show.
    Computed(Option<String>),
    Constant(Literal),
    /// A loop's parameter that turned out never to change.
    SameAs(Var),
}

#[derive(Debug, Default)]
pub struct Block {
    pub steps: Vec<Step>,
    /// What the block hands on to the form that it is a part of...
    pub results: Vec<Var>,
    /// ...unless it leaves the function with this result.
    pub returned: Option<Var>,
}

#[derive(Debug)]
pub enum Step {
    Call(Var, Callee, Vec<Var>),
    If(Box<If>),
    While(Box<While>),
}

#[derive(Debug)]
pub enum Callee {
    Named(String, Place),
    Value(Var),
}

#[derive(Debug)]
pub struct If {
    pub test: Var,
    pub arms: [Block; 2],
    /// Bound to an arm's results: its value, and then the locals that either arm assigns.
    pub merged: Vec<Var>,
    /// Whether there is a `return` anywhere inside.
    pub may_return: bool,
}

#[derive(Debug)]
pub struct While {
    /// The locals that the loop assigns: bound first to `initial`, and then to the body's results.
    pub params: Vec<Var>,
    pub initial: Vec<Var>,
    pub test: Block,
    pub body: Block,
}
