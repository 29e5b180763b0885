//! Run-time specialisation: guessing what a value will be, behind a guard.
//!
//! A function is staged when it is first called, so its arguments, and all that they lead to, are
//! there to be looked at. These samples suggest the guesses. A guess that fails is recorded and is
//! not made again, so each place costs at most two failures, and nothing thrashes.

use aloe_runtime::primitives::Primitive;
use aloe_runtime::value::ProcedureId;
use aloe_runtime::{Callee, Tag, Tags, Value};
use aloe_syntax::Span;
use aloe_syntax::core::{ExprId, LambdaId, Program};
use rustc_hash::FxHashMap;

use super::sdom::Sdom;
use super::{Staging, budget};
use crate::code::{Atom, Field};

/// What is being staged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Expr(ExprId),
    /// The call that enters a procedure, wherever that is made.
    Entry(ProcedureId),
}

impl Origin {
    pub fn span(self, program: &Program) -> Option<Span> {
        match self {
            Origin::Expr(expr) => Some(program.spans[expr]),
            Origin::Entry(_) => None,
        }
    }
}

/// What a guess is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// The tag of a primitive's operand.
    Operand(Origin, usize),
    /// That a recursive call passes the kind of number that its caller was given.
    Argument(Origin, usize),
    /// That a primitive meets no rare case, such as overflow.
    Ordinary(Origin),
    /// The procedure that a call reaches.
    Callee(Origin),
    /// That a loop's checks can be made before it starts.
    LoopEntry(LambdaId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Evidence,
    /// There was none, so a failure shows only that the guess should have been another.
    Habit,
}

#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub subject: Subject,
    pub basis: Basis,
}

/// What the program has been seen to do.
#[derive(Default)]
pub struct Experience {
    seen: FxHashMap<Subject, Tags>,
    failures: FxHashMap<Subject, Basis>,
    wrong_callees: usize,
}

impl Experience {
    pub fn record_failure(&mut self, guess: Guess) {
        self.failures
            .entry(guess.subject)
            .and_modify(|basis| *basis = Basis::Evidence)
            .or_insert(guess.basis);
        self.wrong_callees += usize::from(matches!(guess.subject, Subject::Callee(_)));
    }
}

/// How to treat an operand of arithmetic.
#[derive(Clone, Copy)]
pub enum Expectation {
    /// It will have this tag.
    Only(Tag, Guess),
    /// Try it as these, and leave the rest to the primitive's function.
    Among(Tags),
}

const QUICK: Tags = Tags::FIXNUM.or(Tags::FLOAT);

impl Staging<'_> {
    pub(super) fn is_trusted(&self, subject: Subject) -> bool {
        self.may_guess() && self.stager.experience.failures.get(&subject) != Some(&Basis::Evidence)
    }

    /// `habit` is the tag to guess for want of evidence.
    pub(super) fn expect_number(
        &mut self,
        subject: Subject,
        value: &Sdom,
        habit: Tag,
    ) -> Expectation {
        let known = self.tags(value);
        if !self.is_full() || known.single().is_some() || !known.overlaps(QUICK) {
            return Expectation::Among(known & QUICK);
        }
        let sampled = self.sampled_tag(value).map_or(Tags::NONE, Tags::only) & Tags::NUMBER;
        let seen = self.stager.experience.seen.entry(subject).or_insert(Tags::NONE);
        *seen = *seen | sampled;
        let seen = *seen & known;
        let (likely, basis) = match (sampled, seen) {
            (Tags::NONE, Tags::NONE) => (known & habit.into(), Basis::Habit),
            (Tags::NONE, seen) => (seen, Basis::Evidence),
            (sampled, _) => (sampled, Basis::Evidence),
        };
        match likely.single() {
            Some(tag) if likely.within(QUICK) && self.is_trusted(subject) => {
                if basis == Basis::Evidence {
                    self.stager.experience.seen.insert(subject, seen | likely);
                }
                Expectation::Only(tag, Guess { subject, basis })
            }
            _ if seen == Tags::NONE => Expectation::Among(known & QUICK),
            _ => Expectation::Among(known & QUICK & (seen | Tags::FIXNUM)),
        }
    }

    /// The procedure that a call is likely to reach, if knowing it would let the call be opened up.
    pub(super) fn guess_callee(
        &mut self,
        at: Origin,
        procedure: Atom,
        count: usize,
    ) -> Option<(Guess, Callee)> {
        let subject = Subject::Callee(at);
        // A program that is built from closures would pay for a wrong guess at nearly every call.
        let is_hopeless = self.stager.experience.wrong_callees >= budget::WRONG_CALLEES;
        if is_hopeless || !self.is_trusted(subject) || !self.may_grow() || self.runs_once() {
            return None;
        }
        let callee =
            Callee::from(self.rt.heap.procedure_id(self.sample_of(procedure)?.as_procedure()?));
        let is_worth_it = match callee {
            Callee::Primitive(prim) => Primitive::of(prim).intrinsic.is_some(),
            Callee::Lambda(lambda) => self.outline(lambda).size <= budget::SMALL,
        };
        let guess = Guess { subject, basis: Basis::Evidence };
        (is_worth_it && callee.signature(self.program).accepts(count)).then_some((guess, callee))
    }

    pub(super) fn sampled_tag(&self, value: &Sdom) -> Option<Tag> {
        self.sample(value).map(|sample| self.rt.heap.tag(sample))
    }

    pub(super) fn sample(&self, value: &Sdom) -> Option<Value> {
        match value {
            Sdom::Float(_) => Value::immediate_float(1.0),
            _ => self.sample_of(value.atom()?),
        }
    }

    /// A sample that the facts here rule out belongs to another path.
    pub(super) fn sample_of(&self, atom: Atom) -> Option<Value> {
        let sample = self.constant(atom).or_else(|| self.unit.var(atom.var()?).sample)?;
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
