//! The optimiser: every choice that makes code faster, and that Taha's paper does not have.
//!
//! The layers above ask it the questions in this file. Below `--tags full` it declines them all, so
//! a reader of the lower levels can stop here.
//!
//! It works through the [`Builder`] that it is given, and may emit guards and jumps. It never stages
//! an expression, and never sees a continuation: the paths on which its guards fail wait here for
//! the interpreter to [take](Optimiser::take_failed_guards) them.

mod guess;
mod inline;
mod loops;
mod versions;

use std::rc::Rc;

use aloe_runtime::{Callee, Tag, Tags};
use aloe_syntax::Table;
use rustc_hash::FxHashSet;

pub use guess::{Experience, Guess, Subject};
pub use inline::{CallPlan, LocalJoin};
use loops::Open;
pub use loops::{LoopPlans, Property};

use crate::TagLevel;
use crate::profile::Seen;
use crate::stage::budget;
use crate::stage::build::{Arrival, At, Builder, Context, KnownCall, OpenId, Path, Sdom, Shape};

/// What has become of a function so far, its rests included.
pub struct Past {
    pub callee: Callee,
    /// Whether the part to be staged now follows a failed guard.
    pub is_rest: bool,
    pub failed_guards: usize,
    pub work: usize,
}

/// One pass over one function.
pub struct Optimiser<'a> {
    is_on: bool,
    may_guess: bool,
    /// Whether the function is a top-level form, or the rest of one whose next call gets new code.
    is_unsettled: bool,
    experience: &'a mut Experience,
    loops: &'a mut LoopPlans,
    opened: Table<OpenId, Rc<Open>>,
    /// The local procedures that have been staged as join points.
    joined: FxHashSet<LocalJoin>,
    failed_guards: Vec<(Path, Guess)>,
    /// How many expressions have been staged.
    work: usize,
    /// How many join points have been staged twice.
    copies: usize,
}

/// The questions. Those that give an `Option` and may emit a guard give nothing if it must fail.
impl Optimiser<'_> {
    /// Is this call a jump, inlined or made? To decline is to make it.
    pub fn plan_call(&mut self, build: &mut Builder, call: &KnownCall) -> Option<CallPlan> {
        if self.is_on { self.choose_plan(build, call) } else { Some(CallPlan::Version) }
    }

    /// What should the version that this call goes to know of its procedure and arguments?
    pub fn plan_version(&self, build: &Builder, values: &[Sdom]) -> Rc<[Shape]> {
        let shape = |value| if self.is_on { versions::shape(build, value) } else { Shape::ANY };
        values.iter().map(shape).collect()
    }

    /// Is this body a loop, and what do its parameters stand for? To decline is to give the
    /// arguments. `body` is its context.
    pub fn plan_loop(
        &mut self,
        build: &mut Builder,
        call: &KnownCall,
        body: &Context,
    ) -> Option<Vec<Sdom>> {
        if self.is_on { self.open(build, call, body) } else { Some(call.args.clone()) }
    }

    /// Which procedure will this call reach? To decline is to give it back as unknown as it was.
    pub fn guess_callee(
        &mut self,
        build: &mut Builder,
        at: At,
        procedure: &Sdom,
        count: usize,
    ) -> Option<Sdom> {
        match self.likely_callee(build, at, procedure, count) {
            Some(callee) => self.guard_callee(build, at, procedure, callee),
            None => Some(procedure.clone()),
        }
    }

    /// Which procedures does this call reach so often that it should test for each, and inline it?
    /// To decline is to name none.
    pub fn plan_dispatch(
        &self,
        build: &mut Builder,
        at: At,
        count: usize,
        here: &Context,
    ) -> Vec<Callee> {
        let is_worth_it = self.may_grow() && !self.runs_once(build);
        is_worth_it
            .then(|| self.frequent_callees(build, at, count, here))
            .flatten()
            .unwrap_or_default()
    }

    /// As which of the tags `quick` should this operand be tried? `habit` is the tag to guess for
    /// want of evidence. To decline is to give all that it can have.
    pub fn guess_number(
        &mut self,
        build: &mut Builder,
        subject: Subject,
        value: &Sdom,
        habit: Tag,
        quick: Tags,
    ) -> Option<Tags> {
        match self.is_on {
            true => Some(self.guard_number(build, subject, value, habit, quick)? & quick),
            false => Some(build.tags(value) & quick),
        }
    }

    /// Can this path, a primitive's rare case, go unstaged until it is taken? If so it is left open.
    pub fn guess_ordinary(&mut self, build: &mut Builder, at: At) -> bool {
        let has_happened = matches!(self.seen(at), Seen::Numbers { result, .. } if result.overlaps(Tags::BIGNUM | Tags::FRACTION));
        let guess = self.guess_about(Subject::Ordinary(at)).filter(|_| !has_happened);
        guess.map(|guess| self.failed_guards.push((build.leave_open(), guess))).is_some()
    }

    /// Should the code after this join point be staged once, or twice? Floats are kept apart from
    /// other values while the budget lasts, so that they stay bare.
    pub fn split_join(&mut self, build: &mut Builder, mut all: Vec<Arrival>) -> Vec<Vec<Arrival>> {
        if !self.may_grow() || all.len() == 1 || self.copies >= budget::JOIN_COPIES {
            return vec![all];
        }
        let is_float =
            |it: &mut Arrival| build.on(&mut it.path, |on| on.tags(&it.value)) == Tags::FLOAT;
        let floats: Vec<_> = all.extract_if(.., is_float).collect();
        self.copies += usize::from(!floats.is_empty() && !all.is_empty());
        [floats, all].into_iter().filter(|version| !version.is_empty()).collect()
    }

    /// Should a primitive that walks a list become a loop here?
    pub fn may_open_walk(&mut self, build: &Builder) -> bool {
        let may = self.is_on && !self.runs_once(build);
        self.work += if may { budget::WALK } else { 0 };
        may
    }

    /// How many tests may `apply` spend on taking its list apart? To decline is not to try.
    pub fn tests_for_apply(&self, build: &Builder) -> Option<usize> {
        let is_worth_it = self.may_grow() && !self.runs_once(build);
        self.is_on.then_some(if is_worth_it { budget::UNROLLED_WALK } else { 0 })
    }
}

impl<'a> Optimiser<'a> {
    pub fn new(
        level: TagLevel,
        experience: &'a mut Experience,
        loops: &'a mut LoopPlans,
        past: Past,
    ) -> Optimiser<'a> {
        let is_on = level == TagLevel::Full;
        let may_guess = is_on
            && past.failed_guards < budget::FAILED_GUARDS
            && past.work < budget::RESTAGING_WORK;
        let is_unsettled = past.is_rest || experience.is_form(past.callee);
        let (opened, joined, failed_guards, work, copies) = Default::default();
        Optimiser {
            is_on,
            may_guess,
            is_unsettled,
            experience,
            loops,
            opened,
            joined,
            failed_guards,
            work,
            copies,
        }
    }

    pub fn note_expression(&mut self) {
        self.work += 1;
    }

    pub fn work(&self) -> usize {
        self.work
    }

    /// The paths on which the guards since the last call have failed.
    pub fn take_failed_guards(&mut self) -> Vec<(Path, Guess)> {
        std::mem::take(&mut self.failed_guards)
    }

    fn may_grow(&self) -> bool {
        self.is_on && self.work < budget::INLINING_WORK
    }

    fn runs_once(&self, build: &Builder) -> bool {
        self.is_unsettled && !self.is_in_loop(build)
    }
}
