//! The layer that stages one call to a primitive: it is folded now, opened up into a few
//! operations, or left to the primitive's function.
//!
//! ```text
//! (car x)   =>   check that x is a pair, or else fail; load
//! ```
//!
//! Only the common cases are opened up. Every other path goes to the function, so each error and
//! each rare case is written once, and every engine has the same ones.
//!
//! This layer emits through the [`Builder`], and asks the [`Optimiser`] what to guess. It sees no
//! continuation: it gives the interpreter the paths that have a result.

mod arithmetic;
mod data;
mod fixnum;
mod lists;
mod strings;

use std::rc::Rc;

use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Tags, Value};
use aloe_syntax::core::PrimId;

use crate::code::{End, Failure, Site};
use crate::stage::build::{Arrival, At, Branching, Builder, Sdom, Truth};
use crate::stage::optimise::{Optimiser, Property};

/// A call that is being opened up. Its methods give nothing where no path is left open.
struct Opening<'o, 'a> {
    build: &'o mut Builder<'a>,
    optimiser: &'o mut Optimiser<'a>,
    at: At,
    site: Site,
    prim: PrimId,
    args: Rc<[Sdom]>,
    /// The paths that have a result.
    finished: Vec<Arrival>,
    /// The paths that the code so far cannot deal with.
    remaining: Vec<Arrival>,
}

/// Stages a call, and gives each path on which it has a result.
pub fn open_call<'a>(
    build: &mut Builder<'a>,
    optimiser: &mut Optimiser<'a>,
    (at, site): (At, Site),
    prim: PrimId,
    args: Rc<[Sdom]>,
) -> Vec<Arrival> {
    if let Some(value) = build.fold(prim, &args) {
        return vec![Arrival { path: build.leave_open(), value }];
    }
    let (finished, remaining) = Default::default();
    let mut call = Opening { build, optimiser, at, site, prim, args, finished, remaining };
    match Primitive::of(prim).intrinsic {
        Some(intrinsic) => call.attempt(|call| call.open(intrinsic)),
        None => call.give_up(),
    }
    if call.take_up_remaining() {
        call.attempt(Opening::leave_to_function);
    }
    call.finished
}

impl<'a> Branching<'a> for Opening<'_, 'a> {
    fn builder(&mut self) -> &mut Builder<'a> {
        self.build
    }
}

impl Opening<'_, '_> {
    fn attempt(&mut self, open: impl FnOnce(&mut Self) -> Option<Sdom>) {
        if let Some(result) = open(self) {
            self.finish(result);
        }
    }

    fn finish(&mut self, result: Sdom) {
        let value = self.build.limit(result);
        self.finished.push(Arrival { path: self.build.leave_open(), value });
    }

    /// Leaves this path to a later attempt, or else to the primitive's function.
    fn give_up(&mut self) {
        self.remaining.push(Arrival { path: self.build.leave_open(), value: Value::VOID.into() });
    }

    fn decline<T>(&mut self) -> Option<T> {
        self.give_up();
        None
    }

    /// Goes on from the paths that were given up, if there are any.
    fn take_up_remaining(&mut self) -> bool {
        let remaining = Some(std::mem::take(&mut self.remaining)).filter(|it| !it.is_empty());
        remaining.map(|remaining| self.build.merge(remaining)).is_some()
    }

    fn leave_to_function(&mut self) -> Option<Sdom> {
        if Primitive::of(self.prim).result == Tags::NONE {
            self.fail();
            return None;
        }
        Some(self.build.call_function(self.prim, &self.args, self.site.clone()))
    }

    /// Ends the path with the primitive's own error.
    fn fail(&mut self) {
        let failure = Failure::Primitive(self.prim, self.build.lift_for_failure(&self.args));
        self.build.end(End::Fail(failure, self.site.clone()))
    }

    /// Checks something without which the call is an error.
    fn require(&mut self, truth: Truth) -> Option<()> {
        self.check(truth, Self::fail)
    }

    fn require_tag(&mut self, value: &Sdom, tags: Tags) -> Option<()> {
        let truth = self.build.has_tag(value, tags);
        if let (Truth::Later(..), false) = (&truth, tags == Tags::PAIR) {
            self.optimiser.note_check(self.build, value, Property::Tag(tags));
        }
        self.require(truth)
    }

    /// Checks something without which this attempt does not apply.
    fn provided(&mut self, truth: Truth) -> Option<()> {
        self.check(truth, Self::give_up)
    }

    fn provided_tag(&mut self, value: &Sdom, tags: Tags) -> Option<()> {
        let truth = self.build.has_tag(value, tags);
        self.provided(truth)
    }

    fn known_count(&self, value: &Sdom) -> Option<usize> {
        self.build.known(value)?.as_count()
    }

    /// Checks for a rare case, such as overflow.
    fn ordinarily(&mut self, truth: Truth) -> Option<()> {
        match truth {
            Truth::Now(_) => self.provided(truth),
            Truth::Later(..) => self.check(truth, Self::rare_case),
        }
    }

    fn rare_case(&mut self) {
        if !self.optimiser.guess_ordinary(self.build, self.at) {
            self.give_up()
        }
    }
}
