//! Samples: what each variable is likely to hold when the function first runs.
//!
//! A function is staged at its first call, so its arguments, and all that they point to, are there
//! to be looked at. The optimiser makes its guesses from them. Nothing relies on a sample.

use aloe_runtime::heap::View;
use aloe_runtime::primitives::{Effect, Primitive};
use aloe_runtime::{Tag, Tags, Value};
use aloe_syntax::core::PrimId;

use super::draft::Draft;
use super::{Builder, Sdom};
use crate::code::{Atom, Field, Rep, Var};

/// The largest sample to compute with, in limbs: squaring a number over and over is for stage two.
const LARGEST_SAMPLE: usize = 1 << 8;

impl Builder<'_> {
    pub fn set_sample(&mut self, var: Var, sample: Option<Value>) {
        self.draft.var_mut(var).sample = sample;
    }

    pub(super) fn take_samples(&mut self, args: &[Value]) {
        for (param, &arg) in self.draft.blocks[Draft::entry()].params.clone().into_iter().zip(args)
        {
            self.set_sample(param, (self.draft.var(param).rep == Rep::Word).then_some(arg));
        }
    }

    pub(super) fn sample_result(&mut self, prim: PrimId, args: &[Sdom]) -> Option<Value> {
        let row = Primitive::of(prim);
        if !self.is_full() || row.effect != Effect::Pure || !row.result.within(Tags::NUMBER) {
            return None;
        }
        let mut samples = Vec::new();
        for arg in args {
            let sample = self.sample(arg)?;
            match self.rt.heap.view(sample) {
                View::Fraction(_) => return Some(sample),
                View::Bignum(n) if self.rt.heap.limbs(n).len() > LARGEST_SAMPLE => {
                    return Some(sample);
                }
                _ => samples.push(sample),
            }
        }
        self.rt.try_primitive(prim, &samples)
    }

    pub fn sampled_tag(&self, value: &Sdom) -> Option<Tag> {
        self.sample(value).map(|sample| self.rt.heap.tag(sample))
    }

    pub fn sample(&self, value: &Sdom) -> Option<Value> {
        match value {
            Sdom::Float(_) => Value::immediate_float(1.0),
            _ => self.sample_of(value.atom()?),
        }
    }

    /// A sample that the facts here rule out belongs to another path.
    pub fn sample_of(&self, atom: Atom) -> Option<Value> {
        let sample = self.constant(atom).or_else(|| self.draft.var(atom.var()?).sample)?;
        self.fact_of(atom).tags.contains(self.rt.heap.tag(sample)).then_some(sample)
    }

    pub(super) fn sample_field(&self, object: Atom, field: Field) -> Option<Value> {
        let (heap, object) = (&self.rt.heap, self.sample_of(object)?);
        match field {
            Field::Car => Some(heap.car(object.as_pair()?)),
            Field::Cdr => Some(heap.cdr(object.as_pair()?)),
            Field::Contents => Some(heap.unbox(heap.as_cell(object)?)),
            Field::Record(index) => {
                heap.fields(object.as_record()?).get(usize::from(index)).copied()
            }
            Field::Capture(index) => {
                heap.captures(object.as_procedure()?).get(usize::from(index)).copied()
            }
            Field::Item(index) => {
                let items = heap.items(object.as_vector()?);
                let index = self.sample_of(index).and_then(Value::as_count);
                index.and_then(|index| items.get(index)).or(items.first()).copied()
            }
        }
    }
}
