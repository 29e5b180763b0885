//! Arguments as they cross between the interpreter and a version of a procedure.
//!
//! The interpreter has values. A version has been staged for a [`Shape`] of each: it takes a float
//! bare, and a constant not at all. In each list here the procedure itself comes first.

use std::rc::Rc;

use aloe_runtime::{Callee, Result, Runtime, Tags, Value};
use aloe_syntax::core::Signature;

use crate::code::{Atom, Rep};
use crate::stage::{KnownProcedure, Shape, Stager};

/// The shapes that generated code would give these values, if it knew all about them.
pub fn shapes(rt: &mut Runtime, stager: &mut Stager, values: &[Value]) -> Result<Rc<[Shape]>> {
    let own = match (shape(rt, values[0]), captures(rt, values[0])) {
        (Shape::Procedure(known), held @ [_, ..]) => {
            let captures = held.iter().map(|&value| shape(rt, value)).collect();
            Shape::Procedure(Rc::new(KnownProcedure { callee: known.callee, captures }))
        }
        _ => Shape::Constant(stager.constant(rt, values[0])?),
    };
    Ok([own].into_iter().chain(values[1..].iter().map(|&value| shape(rt, value))).collect())
}

fn shape(rt: &Runtime, value: Value) -> Shape {
    match callee(rt, value) {
        Some(callee) => Shape::procedure(callee),
        None if value == Value::ABSENT => Shape::Constant(Atom::Immediate(value)),
        None => Shape::of_tags(rt.heap.tag(value).into()),
    }
}

/// Shapes that take whatever either list does.
pub fn widen(ours: &[Shape], theirs: &[Shape]) -> Rc<[Shape]> {
    let both = |(a, b): (&Shape, &Shape)| if a == b { a.clone() } else { Shape::ANY };
    let own = match (&ours[0], &theirs[0]) {
        (Shape::Procedure(a), Shape::Procedure(b)) => {
            let captures = a.captures.iter().zip(&b.captures).map(both).collect();
            Shape::Procedure(Rc::new(KnownProcedure { callee: a.callee, captures }))
        }
        (own, _) => own.clone(),
    };
    [own].into_iter().chain(ours.iter().zip(theirs).skip(1).map(both)).collect()
}

/// Whether a version can take these values. A closure that holds nothing is as good as any other
/// of its `lambda`, since the body has no way to reach it.
pub fn fit(rt: &Runtime, values: &[Value], shapes: &[Shape]) -> bool {
    let first = usize::from(captures(rt, values[0]).is_empty());
    values.iter().zip(shapes).skip(first).all(|(&value, shape)| has_shape(rt, value, shape))
}

fn has_shape(rt: &Runtime, value: Value, shape: &Shape) -> bool {
    match shape {
        Shape::Constant(atom) => atom.constant(rt) == Some(value),
        Shape::Word(tags) => *tags == Tags::ANY || tags.contains(rt.heap.tag(value)),
        Shape::Procedure(known) => {
            let mut held = captures(rt, value).iter().zip(&known.captures);
            callee(rt, value) == Some(known.callee) && held.all(|it| has_shape(rt, *it.0, it.1))
        }
    }
}

/// The words that a version takes for values that [`fit`] it. A bare float is given by its bits.
pub fn pass(rt: &Runtime, values: &[Value], shapes: &[Shape]) -> Vec<Value> {
    let word = |(&value, shape): (&Value, &Shape)| match shape.rep()? {
        Rep::Word => Some(value),
        Rep::Float => Some(Value::from_bits(rt.heap.as_float(value)?.to_bits())),
    };
    values.iter().zip(shapes).filter_map(word).collect()
}

/// The reverse of [`pass`], with a rest list spread out again.
pub fn recover(
    rt: &mut Runtime,
    signature: Signature,
    words: &[Value],
    shapes: &[Shape],
) -> Result<Vec<Value>> {
    let mut words = words.iter().copied();
    let mut word = || words.next().expect("each shape but a constant has a word");
    let value = |shape: &Shape| match shape {
        Shape::Constant(atom) => Ok(atom.constant(rt).expect("a constant shape is a value")),
        Shape::Word(Tags::FLOAT) => rt.heap.float(f64::from_bits(word().bits())),
        Shape::Word(_) | Shape::Procedure(_) => Ok(word()),
    };
    let mut values = shapes.iter().map(value).collect::<Result<Vec<_>>>()?;
    if let Some(rest) = values.pop_if(|_| signature.rest) {
        values.extend(rt.heap.cars(rest));
    }
    Ok(values)
}

fn callee(rt: &Runtime, value: Value) -> Option<Callee> {
    Some(rt.heap.procedure_id(value.as_procedure()?).into())
}

fn captures(rt: &Runtime, value: Value) -> &[Value] {
    value.as_procedure().map_or(&[], |procedure| rt.heap.captures(procedure))
}
