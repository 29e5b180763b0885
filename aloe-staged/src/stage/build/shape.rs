//! Shapes: the part of what is known of a value that can cross a call.

use std::rc::Rc;

use aloe_runtime::{Callee, Tags, Value};

use super::draft::Draft;
use super::{Builder, Sdom};
use crate::code::{Atom, Rep};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Nothing needs to be passed.
    Constant(Atom),
    /// Passed as a word, or bare if it is a float.
    Word(Tags),
    Procedure(Rc<KnownProcedure>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct KnownProcedure {
    pub callee: Callee,
    /// Empty if nothing is known of them.
    pub captures: Vec<Shape>,
}

impl KnownProcedure {
    pub fn of(callee: Callee) -> Rc<KnownProcedure> {
        Rc::new(KnownProcedure { callee, captures: Vec::new() })
    }
}

impl Shape {
    pub const ANY: Shape = Shape::Word(Tags::ANY);

    /// Lists and booleans earn no shape of their own: they change from call to call.
    pub fn of_tags(tags: Tags) -> Shape {
        match tags {
            Tags::FIXNUM | Tags::FLOAT | Tags::VECTOR | Tags::STRING | Tags::BYTES | Tags::CHAR => {
                Shape::Word(tags)
            }
            _ => Shape::ANY,
        }
    }

    pub fn procedure(callee: Callee) -> Shape {
        Shape::Procedure(KnownProcedure::of(callee))
    }

    pub(super) fn tags(&self) -> Tags {
        match self {
            Shape::Constant(_) => Tags::ANY,
            Shape::Word(tags) => *tags,
            Shape::Procedure(_) => Tags::PROCEDURE,
        }
    }

    /// Adds to a variable what its tags cannot say.
    pub(super) fn applied_to(&self, value: Sdom) -> Sdom {
        match (self, value) {
            (Shape::Procedure(known), Sdom::Later(var)) => Sdom::Procedure(var, known.clone()),
            (_, value) => value,
        }
    }

    pub fn rep(&self) -> Option<Rep> {
        match self {
            Shape::Constant(_) => None,
            Shape::Word(Tags::FLOAT) => Some(Rep::Float),
            Shape::Word(_) | Shape::Procedure(_) => Some(Rep::Word),
        }
    }

    /// Whether a function that was staged for `other` can take a value of this shape.
    pub fn within(&self, other: &Shape) -> bool {
        match (self, other) {
            (Shape::Procedure(a), Shape::Procedure(b)) => {
                a == b || (a.callee == b.callee && b.captures.is_empty())
            }
            _ => self == other || *other == Shape::ANY,
        }
    }
}

impl Builder<'_> {
    /// Gives the function its parameters. `samples` are the arguments of its first call.
    pub fn parameters(&mut self, shapes: &[Shape], samples: &[Value]) -> Vec<Sdom> {
        let values = shapes.iter().map(|shape| match shape {
            Shape::Constant(constant) => Sdom::Now(*constant),
            _ => {
                let var = self.parameter(Draft::entry(), shape.tags().into());
                shape.applied_to(self.variable(var))
            }
        });
        let values = values.collect();
        self.take_samples(samples);
        values
    }
}
