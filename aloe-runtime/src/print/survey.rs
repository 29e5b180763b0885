//! A look over a value before it is printed: for cycles, and for parts that cannot be quoted.
//!
//! As in Racket, a value with a cycle gets a label on every part that it holds twice, and the
//! labels are numbered in the order that the second sightings are made.

use rustc_hash::FxHashMap;

use super::Form;
use crate::heap::View;
use crate::{Result, Runtime, Value};

/// A value with fewer parts than this is first walked without any record of what was seen.
const QUICK_WALK: usize = 1 << 16;

pub(super) enum Label {
    First(u32),
    Again(u32),
}

#[derive(Default)]
struct Sighting {
    /// Whether the walk is still inside it.
    open: bool,
    needs_constructor: bool,
    label: Option<u32>,
    printed: bool,
}

#[derive(Default)]
pub(super) struct Survey {
    seen: FxHashMap<Value, Sighting>,
    cyclic: bool,
    /// The values whose labels have been printed, in order.
    printed: Vec<Value>,
}

/// Pushes the parts of `value` that have parts, the first last, and says if it needs a constructor.
fn push_parts(rt: &Runtime, value: Value, stack: &mut Vec<Value>) -> bool {
    let mut push =
        |parts: &[Value]| stack.extend(parts.iter().rev().filter(|&&part| rt.has_parts(part)));
    match rt.heap.view(value) {
        View::Pair(pair) => push(&[rt.heap.car(pair), rt.heap.cdr(pair)]),
        View::Vector(vector) => push(rt.heap.items(vector)),
        View::Box(cell) => push(&[rt.heap.unbox(cell)]),
        View::Record(record) => {
            let form = rt.printed_form(record);
            let needs_constructor = form.needs_constructor() || rt.codes().extent(value).is_some();
            push(&form.parts());
            return needs_constructor;
        }
        _ => {}
    }
    false
}

/// Whether `value` is a small tree that one quotation can hold.
fn is_plain(rt: &Runtime, value: Value) -> bool {
    let (mut stack, mut visited) = (vec![value], 0);
    while let Some(value) = stack.pop() {
        visited += 1;
        if push_parts(rt, value, &mut stack) || visited + stack.len() > QUICK_WALK {
            return false;
        }
    }
    true
}

impl Survey {
    pub(super) fn of(rt: &Runtime, root: Value) -> Result<Survey> {
        let mut survey = Survey::default();
        if is_plain(rt, root) {
            return Ok(survey);
        }
        // Each value that the walk is inside, with the height of `stack` below its parts.
        let mut path: Vec<(Value, usize)> = Vec::new();
        let (mut stack, mut labels) = (vec![root], 0..);
        loop {
            rt.check_stop()?;
            rt.heap.check_room(survey.seen.len() * size_of::<(Value, Sighting)>())?;
            let needs_constructor =
                if let Some((value, _)) = path.pop_if(|top| top.1 == stack.len()) {
                    let sighting = survey.seen.entry(value).or_default();
                    sighting.open = false;
                    sighting.needs_constructor
                } else if let Some(value) = stack.pop() {
                    let Some(sighting) = survey.seen.get_mut(&value) else {
                        path.push((value, stack.len()));
                        let needs_constructor = push_parts(rt, value, &mut stack);
                        survey.seen.insert(
                            value,
                            Sighting { open: true, needs_constructor, ..Sighting::default() },
                        );
                        continue;
                    };
                    survey.cyclic |= sighting.open;
                    let opaque = value.as_record().is_some_and(|r| {
                        matches!(rt.printed_form(r), Form::Opaque(_) | Form::Custom { .. })
                    });
                    if sighting.label.is_none() && !opaque {
                        sighting.label = labels.next();
                    }
                    // A way back to where the walk still is will be a label, which can be quoted.
                    sighting.needs_constructor && !sighting.open
                } else {
                    return Ok(survey);
                };
            if let Some(&(parent, _)) = path.last().filter(|_| needs_constructor) {
                survey.seen.entry(parent).or_default().needs_constructor = true;
            }
        }
    }

    pub(super) fn needs_constructor(&self, value: Value) -> bool {
        self.seen.get(&value).is_some_and(|sighting| sighting.needs_constructor)
    }

    pub(super) fn has_label(&self, value: Value) -> bool {
        self.cyclic && self.seen.get(&value).is_some_and(|sighting| sighting.label.is_some())
    }

    /// The label of a value that is about to be printed.
    pub(super) fn take_label(&mut self, value: Value) -> Option<Label> {
        let sighting = self.cyclic.then(|| self.seen.get_mut(&value))??;
        let again = std::mem::replace(&mut sighting.printed, true);
        self.printed.extend((!again).then_some(value));
        sighting.label.map(if again { Label::Again } else { Label::First })
    }

    pub(super) fn labels_printed(&self) -> usize {
        self.printed.len()
    }

    /// Takes back all but the first few labels, as their text has been thrown away.
    pub(super) fn unprint_labels(&mut self, kept: usize) {
        for value in self.printed.drain(kept..) {
            self.seen.entry(value).or_default().printed = false;
        }
    }
}
