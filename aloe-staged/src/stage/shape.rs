//! The knowledge that crosses a call. A procedure is staged once for each list of shapes.

use std::rc::Rc;

use aloe_runtime::{Callee, Tags};

use super::Staging;
use super::sdom::Sdom;
use crate::code::{Atom, Rep, Var};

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

/// The tags that earn a version. Lists and booleans do not: they change from call to call.
const STEADY: Tags = Tags::FIXNUM.or(Tags::FLOAT).or(Tags::VECTOR).or(Tags::STRING).or(Tags::CHAR);
/// The constants that earn a version.
const DECISIVE: Tags = Tags::PROCEDURE.or(Tags::ABSENT).or(Tags::STRUCT_TYPE);

impl Shape {
    pub const ANY: Shape = Shape::Word(Tags::ANY);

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

impl Staging<'_> {
    pub(super) fn shape(&self, value: &Sdom) -> Shape {
        match value {
            Sdom::Closure(closure) if closure.constant().is_none() => {
                let shape =
                    |held: Option<&Sdom>| held.map_or(Shape::ANY, |held| self.flat_shape(held));
                let captures = closure.outside_captures().map(shape).collect();
                Shape::Procedure(Rc::new(KnownProcedure {
                    callee: Callee::Lambda(closure.lambda()),
                    captures,
                }))
            }
            Sdom::Procedure(_, known) => Shape::Procedure(known.clone()),
            _ => self.flat_shape(value),
        }
    }

    /// Says nothing of what a closure holds, or closures that hold closures would have no end of shapes.
    fn flat_shape(&self, value: &Sdom) -> Shape {
        let tags = self.tags(value);
        let constant = match value {
            Sdom::Now(atom) => Some(*atom),
            Sdom::Closure(closure) => closure.constant(),
            _ => None,
        };
        match (constant, self.callee(value)) {
            (Some(constant), _) if tags.within(DECISIVE) => Shape::Constant(constant),
            (_, Some(callee)) => Shape::Procedure(KnownProcedure::of(callee)),
            _ if tags.single().is_some() && tags.within(STEADY) => Shape::Word(tags),
            _ => Shape::ANY,
        }
    }

    /// A variable that is known to have a shape.
    pub(super) fn with_shape(&mut self, var: Var, shape: &Shape) -> Sdom {
        let (tags, value) = match shape {
            Shape::Constant(constant) => return Sdom::Now(*constant),
            Shape::Word(tags) => (*tags, self.variable(var)),
            Shape::Procedure(known) => (Tags::PROCEDURE, Sdom::Procedure(var, known.clone())),
        };
        let binding = self.unit.var_mut(var);
        binding.fact = binding.fact.and(tags.into());
        value
    }
}
