//! Guessing what a value will be, behind a guard: speculative optimisation.
//!
//! Nothing in the text says that an item of a list is a fixnum, but the function's first call
//! shows that it is. So the code checks, and goes on as if it always were:
//!
//! ```text
//! (+ (car p) 1)   =>   check that (car p) is a fixnum, or else deoptimise; add
//! ```
//!
//! A guess that fails is recorded and is not made again, so each place costs at most two failures,
//! and nothing thrashes.

use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Callee, Tag, Tags, Value};
use aloe_syntax::core::LambdaId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Optimiser, Property};
use crate::code::Test;
use crate::profile::{Profile, Seen};
use crate::stage::budget;
use crate::stage::build::{At, Branching, Builder, KnownProcedure, Sdom, Truth};

/// What a guess is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// The tag of a primitive's operand.
    Operand(At, usize),
    /// That a recursive call passes the kind of number that its caller was given.
    Argument(At, usize),
    /// That a primitive meets no rare case, such as overflow.
    Ordinary(At),
    /// The procedure that a call reaches.
    Callee(At),
    /// That a loop's checks can be made before it starts.
    LoopEntry(LambdaId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Basis {
    Evidence,
    /// There was none, so a failure shows only that the guess should have been another.
    Habit,
}

#[derive(Clone, Copy, Debug)]
pub struct Guess {
    subject: Subject,
    basis: Basis,
}

/// What the program has been seen to do.
#[derive(Default)]
pub struct Experience {
    /// Empty unless the program started in the first tier.
    pub profile: Profile,
    seen: FxHashMap<Subject, Tags>,
    failures: FxHashMap<Subject, Basis>,
    wrong_callees: usize,
    forms: FxHashSet<LambdaId>,
}

impl Experience {
    pub fn record_failure(&mut self, Guess { subject, basis }: Guess) {
        self.failures.entry(subject).and_modify(|it| *it = Basis::Evidence).or_insert(basis);
        self.wrong_callees += usize::from(matches!(subject, Subject::Callee(_)));
    }

    pub fn note_form(&mut self, form: LambdaId) {
        self.forms.insert(form);
    }

    pub(super) fn is_form(&self, callee: Callee) -> bool {
        matches!(callee, Callee::Lambda(lambda) if self.forms.contains(&lambda))
    }
}

/// The numbers whose arithmetic is inline.
const QUICK: Tags = Tags::FIXNUM.or(Tags::FLOAT);

impl Optimiser<'_> {
    /// A guess from evidence, unless one about the same thing has failed.
    pub(super) fn guess_about(&self, subject: Subject) -> Option<Guess> {
        (self.may_guess && self.experience.failures.get(&subject) != Some(&Basis::Evidence))
            .then_some(Guess { subject, basis: Basis::Evidence })
    }

    pub(super) fn seen(&self, at: At) -> Seen {
        at.expr().map(|expr| self.experience.profile.of(expr)).unwrap_or_default()
    }

    /// Goes on where `truth` holds.
    pub(super) fn guard(&mut self, build: &mut Builder, truth: Truth, guess: Guess) -> Option<()> {
        build.check(truth, |build| self.failed_guards.push((build.leave_open(), guess)))
    }

    /// A float is untagged at once, so that a backend can do that and the check together.
    pub(super) fn guard_tags(
        &mut self,
        build: &mut Builder,
        value: &Sdom,
        tags: Tags,
        guess: Guess,
    ) -> Option<()> {
        let truth = build.has_tag(value, tags);
        self.guard(build, truth, guess)?;
        if tags == Tags::FLOAT {
            build.bare_float(value);
        }
        Some(())
    }

    pub(super) fn guard_number(
        &mut self,
        build: &mut Builder,
        subject: Subject,
        value: &Sdom,
        habit: Tag,
        quick: Tags,
    ) -> Option<Tags> {
        let known = build.tags(value);
        if known.single().is_some() || !known.overlaps(QUICK) {
            return Some(known);
        }
        let sampled = build.sampled_tag(value).map_or(Tags::NONE, Tags::only) & Tags::NUMBER;
        let profiled = match subject {
            Subject::Operand(at, index)
                if let Seen::Numbers { first, others, .. } = self.seen(at) =>
            {
                known & Tags::NUMBER & if index == 0 { first } else { others }
            }
            _ => Tags::NONE,
        };
        let seen = self.experience.seen.entry(subject).or_insert(Tags::NONE);
        *seen = *seen | sampled | profiled;
        let seen = *seen & known;
        let (likely, basis) = match (sampled, seen) {
            (Tags::NONE, Tags::NONE) => (known & habit.into(), Basis::Habit),
            (Tags::NONE, seen) => (seen, Basis::Evidence),
            // The first tier has seen that the tag changes, which one sample cannot show.
            (_, seen) if profiled.iter().count() > 1 => (seen, Basis::Evidence),
            (sampled, _) => (sampled, Basis::Evidence),
        };
        if !matches!(likely, Tags::FIXNUM | Tags::FLOAT) || self.guess_about(subject).is_none() {
            return Some(if seen == Tags::NONE { known } else { known & (seen | Tags::FIXNUM) });
        }
        if basis == Basis::Evidence {
            self.experience.seen.insert(subject, seen | likely);
        }
        if !likely.within(quick) {
            return Some(known);
        }
        self.note_check(build, value, Property::Tag(likely));
        self.guard_tags(build, value, likely, Guess { subject, basis }).map(|()| likely)
    }

    /// The procedure that a call is likely to reach, if knowing it would let the call be opened up.
    pub(super) fn likely_callee(
        &self,
        build: &mut Builder,
        at: At,
        procedure: &Sdom,
        count: usize,
    ) -> Option<Callee> {
        let may_try = self.may_grow() && !self.runs_once(build);
        self.guess_about(Subject::Callee(at)).filter(|_| may_try)?;
        let sample = build.sample(procedure).and_then(Value::as_procedure);
        let sample = sample.map(|it| build.rt().heap.procedure_id(it));
        let callee = Callee::from(match self.seen(at) {
            Seen::Call { callee, count } if self.experience.profile.is_enough(count) => {
                sample.unwrap_or(callee?)
            }
            // A program that is built from closures would pay for a wrong guess at nearly every call.
            _ => sample.filter(|_| self.experience.wrong_callees < budget::WRONG_CALLEES)?,
        });
        let is_worth_it = match callee {
            Callee::Primitive(prim) => Primitive::of(prim).intrinsic.is_some(),
            Callee::Lambda(lambda) => build.survey().outline(lambda).size <= budget::SMALL,
        };
        (is_worth_it && callee.signature(build.program()).accepts(count)).then_some(callee)
    }

    pub(super) fn guard_callee(
        &mut self,
        build: &mut Builder,
        at: At,
        procedure: &Sdom,
        callee: Callee,
    ) -> Option<Sdom> {
        let word = build.lift(procedure);
        let guess = Guess { subject: Subject::Callee(at), basis: Basis::Evidence };
        self.guard(build, build.ask(Test::ProcedureIs(word, callee.into()), true), guess)?;
        Some(
            word.var()
                .map_or(Sdom::Now(word), |it| Sdom::Procedure(it, KnownProcedure::of(callee))),
        )
    }
}
