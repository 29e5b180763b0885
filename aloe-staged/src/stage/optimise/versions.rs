//! Versions: a procedure that is called and not inlined is staged once for each list of shapes.
//!
//! ```text
//! (area 2.5) ... (area 3)   =>   a version that takes a bare float, and one that takes a fixnum
//! ```

use std::rc::Rc;

use aloe_runtime::{Callee, Tags};

use crate::stage::build::{Builder, KnownProcedure, Sdom, Shape};

/// The constants that earn a version.
const DECISIVE: Tags = Tags::PROCEDURE.or(Tags::ABSENT).or(Tags::STRUCT_TYPE);

pub fn shape(build: &Builder, value: &Sdom) -> Shape {
    match value {
        Sdom::Closure(closure) if closure.constant().is_none() => {
            let shape =
                |held: Option<&Sdom>| held.map_or(Shape::ANY, |held| flat_shape(build, held));
            let captures = closure.outside_captures().map(shape).collect();
            let callee = Callee::Lambda(closure.lambda());
            Shape::Procedure(Rc::new(KnownProcedure { callee, captures }))
        }
        Sdom::Procedure(_, known) => Shape::Procedure(known.clone()),
        _ => flat_shape(build, value),
    }
}

/// Says nothing of what a closure holds, or closures that hold closures would have no end of shapes.
fn flat_shape(build: &Builder, value: &Sdom) -> Shape {
    let tags = build.tags(value);
    let constant = match value {
        Sdom::Now(atom) => Some(*atom),
        Sdom::Closure(closure) => closure.constant(),
        _ => None,
    };
    match (constant, build.callee(value)) {
        (Some(constant), _) if tags.within(DECISIVE) => Shape::Constant(constant),
        (_, Some(callee)) => Shape::procedure(callee),
        _ => Shape::of_tags(tags),
    }
}
