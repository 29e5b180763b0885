//! Calls to primitives: folded now, opened up into a few operations, or left to their functions.

use std::rc::Rc;

use aloe_runtime::heap::View;
use aloe_runtime::primitives::{Effect, Primitive};
use aloe_runtime::{Tags, Value};
use aloe_syntax::core::PrimId;

use super::Staging;
use super::cont::{Cont, Keep};
use super::emit::Path;
use super::guess::{Basis, Guess, Origin, Subject};
use super::join::Arrival;
use super::loops::Property;
use super::sdom::{Sdom, Truth};
use crate::code::{End, Failure, Op, Site};

/// The largest sample to compute with, in limbs: squaring a number over and over is for stage two.
const LARGEST_SAMPLE: usize = 1 << 8;

/// A call that is being opened up. Methods that take one give nothing where no path is left open.
pub struct Opening {
    pub at: Origin,
    prim: PrimId,
    pub args: Rc<[Sdom]>,
    k: Cont,
    /// The paths that have a result.
    finished: Vec<Arrival>,
    /// The paths that the code so far cannot deal with.
    remaining: Vec<Path>,
}

impl Opening {
    pub fn row(&self) -> &'static Primitive {
        Primitive::of(self.prim)
    }
}

impl Staging<'_> {
    pub(super) fn apply_primitive(&mut self, at: Origin, prim: PrimId, args: Vec<Sdom>, k: Cont) {
        self.stand_at(at);
        if let Some(result) = self.fold(prim, &args) {
            return self.resume(&k, result.into());
        }
        let mut call =
            Opening { at, prim, args: args.into(), k, finished: Vec::new(), remaining: Vec::new() };
        match call.row().intrinsic {
            Some(intrinsic) => self.attempt(&mut call, |this, call| this.open(intrinsic, call)),
            None => self.give_up(&mut call),
        }
        if self.take_up_remaining(&mut call) {
            self.attempt(&mut call, Self::leave_to_function);
        }
        let k = if call.finished.len() > 1 { self.join(call.k) } else { call.k };
        for Arrival { path, value } in call.finished {
            self.path = path;
            self.resume(&k, value);
        }
    }

    /// The result, if it can be worked out now. An error is left for run time.
    fn fold(&mut self, prim: PrimId, args: &[Sdom]) -> Option<Value> {
        let row = Primitive::of(prim);
        if !self.is_full() || row.effect != Effect::Pure {
            return None;
        }
        let immediate = |arg| self.known(arg).filter(|value| !value.is_pointer());
        let args: Vec<_> = args.iter().map(immediate).collect::<Option<_>>()?;
        self.rt.try_primitive(prim, &args).filter(|result| !result.is_pointer())
    }

    pub(super) fn attempt(
        &mut self,
        call: &mut Opening,
        open: impl FnOnce(&mut Self, &mut Opening) -> Option<Sdom>,
    ) {
        if let Some(result) = open(self, call) {
            self.finish(call, result);
        }
    }

    pub(super) fn finish(&mut self, call: &mut Opening, result: Sdom) {
        let value = self.limit(result);
        call.finished.push(Arrival { path: self.take_path(), value });
    }

    /// Leaves this path to a later attempt, or else to the primitive's function.
    pub(super) fn give_up(&mut self, call: &mut Opening) {
        call.remaining.push(self.take_path());
    }

    pub(super) fn decline<T>(&mut self, call: &mut Opening) -> Option<T> {
        self.give_up(call);
        None
    }

    /// Goes on from the paths that were given up, if there are any.
    pub(super) fn take_up_remaining(&mut self, call: &mut Opening) -> bool {
        let arrivals: Vec<_> = call
            .remaining
            .drain(..)
            .map(|path| Arrival { path, value: Value::VOID.into() })
            .collect();
        !arrivals.is_empty() && {
            self.merge(arrivals);
            true
        }
    }

    fn leave_to_function(&mut self, call: &mut Opening) -> Option<Sdom> {
        if call.row().result == Tags::NONE {
            self.fail(call);
            return None;
        }
        Some(self.call_function(call.prim, &call.args, self.site(call.at, &call.k)))
    }

    pub(super) fn call_function(&mut self, prim: PrimId, args: &[Sdom], site: Site) -> Sdom {
        let row = Primitive::of(prim);
        let sample = self.sample_result(prim, args);
        let words = self.lift_all(args);
        let result = self.emit(Op::Primitive(prim, words.clone(), site), row.result.into());
        self.unit.var_mut(result).sample = sample;
        if row.effect == Effect::Writes {
            self.forget_memory();
        }
        for (index, word) in words.into_iter().enumerate() {
            self.learn(word, row.argument(index).into());
        }
        Sdom::Later(result)
    }

    fn sample_result(&mut self, prim: PrimId, args: &[Sdom]) -> Option<Value> {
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

    /// Ends the path with the primitive's own error.
    fn fail(&mut self, call: &Opening) {
        let failure = Failure::Primitive(call.prim, self.lift_for_failure(&call.args));
        self.end(End::Fail(failure, self.site(call.at, &call.k)))
    }

    /// Checks something without which the call is an error.
    pub(super) fn require(&mut self, call: &Opening, truth: Truth) -> Option<()> {
        self.check(truth, |this| this.fail(call))
    }

    pub(super) fn require_tag(&mut self, call: &Opening, value: &Sdom, tags: Tags) -> Option<()> {
        let truth = self.has_tag(value, tags);
        if let (Truth::Later(..), false) = (&truth, tags == Tags::PAIR) {
            self.consider_hoisting(value, Property::Tag(tags));
        }
        self.require(call, truth)
    }

    /// Checks something without which this attempt does not apply.
    pub(super) fn provided(&mut self, call: &mut Opening, truth: Truth) -> Option<()> {
        self.check(truth, |this| this.give_up(call))
    }

    /// Checks for a rare case. Until that has happened, no code is staged for it.
    pub(super) fn ordinarily(&mut self, call: &mut Opening, truth: Truth) -> Option<()> {
        match truth {
            Truth::Now(_) => self.provided(call, truth),
            Truth::Later(..) => self.check(truth, |this| this.rare_case(call)),
        }
    }

    pub(super) fn rare_case(&mut self, call: &mut Opening) {
        let subject = Subject::Ordinary(call.at);
        if self.is_trusted(subject) {
            self.retry_later(call, Guess { subject, basis: Basis::Evidence })
        } else {
            self.give_up(call)
        }
    }

    /// Stages the whole call again, if this path is ever taken.
    pub(super) fn retry_later(&mut self, call: &Opening, guess: Guess) {
        let (at, prim, args) = (call.at, call.prim, call.args.clone());
        let keep = Keep::values(args.iter().cloned());
        self.suspend(guess, keep, &call.k, move |this, k| {
            this.apply_primitive(at, prim, args.to_vec(), k)
        })
    }
}
