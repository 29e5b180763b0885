//! What is known on one path, and all the ways in which it is forgotten.
//!
//! **The invariant: what a path knows is true every time that the program gets there, by whatever
//! route.** Anything that a test, a guard or a store has shown belongs here, or in the [`Sdom`]s
//! that the path carries. A variable's own state holds only what was true when it was bound.
//!
//! | Where | What is kept | How |
//! |---|---|---|
//! | A join | What every arriving path knows | [`Knowledge::meet`], [`Sdom::meet`] |
//! | A store or a call | What it cannot have changed | [`Builder::forget`] |
//! | A loop | What no round can change, for the jumps back are staged later | The same, on entry |
//! | A failed guard | The facts of the live variables | [`Builder::state_to_hand_over`] |
//!
//! ```text
//! (if c (set! next f) (f))   ; One arm has guessed which procedure `f` is, and has checked.
//! (next)                     ; The other has not, so this is an unknown call.
//! ```

use aloe_runtime::heap::StaticSlot;
use aloe_syntax::define_id;
use smallvec::SmallVec;

use super::draft::VarState;
use super::{Builder, Fact, Sdom};
use crate::code::{Atom, Field, Op, Test, Var};
use crate::stage::budget;

define_id! {
    /// A procedure's body that has been started in this pass, and that a call might jump back to.
    pub OpenId
}

#[derive(Clone, Debug, Default)]
pub struct Knowledge {
    /// What has been learned of variables since they were bound, in order of variable.
    learned: Vec<(Var, Fact)>,
    /// The latest answers to tests that `learned` cannot express. No answer ever changes.
    answers: Vec<(Test, bool)>,
    /// The latest operations, with results that still hold.
    results: Vec<(Op, Sdom)>,
    /// The bodies whose start this path has come through, outermost first.
    opened: SmallVec<[OpenId; 8]>,
}

/// What some code may do to mutable locations.
#[derive(Clone, Copy)]
pub enum Change {
    Nothing,
    /// It stores into this field of some object.
    Field(Field),
    Static(StaticSlot),
    /// It may store anywhere.
    Memory,
    /// The same, and even what has not changed is cheaper to work out again than to keep.
    Call,
}

impl Change {
    fn spoils(self, op: &Op) -> bool {
        match (self, op) {
            (Change::Call, _) | (Change::Memory, Op::LoadStatic(_)) => true,
            (Change::Memory, Op::Load(_, field)) => !matches!(field, Field::Capture(_)),
            (Change::Field(Field::Item(a)), &Op::Load(_, Field::Item(b))) => {
                a == b || a.fixnum().is_none() || b.fixnum().is_none()
            }
            (Change::Field(stored), &Op::Load(_, loaded)) => stored == loaded,
            (Change::Static(stored), &Op::LoadStatic(loaded)) => stored == loaded,
            _ => false,
        }
    }
}

impl Knowledge {
    /// Keeps only what also holds in `other`.
    pub fn meet(&mut self, other: &Knowledge) {
        self.learned
            .retain_mut(|(var, ours)| other.fact(*var).map(|it| *ours = ours.or(it)).is_some());
        self.answers.retain(|answer| other.answers.contains(answer));
        self.results.retain_mut(|(op, ours)| {
            other.result(op).and_then(|it| ours.meet(it)).map(|both| *ours = both).is_some()
        });
        let shared = self.opened.iter().zip(&other.opened).take_while(|(a, b)| a == b).count();
        self.opened.truncate(shared);
    }

    fn find(&self, var: Var) -> Result<usize, usize> {
        self.learned.binary_search_by_key(&var, |&(var, _)| var)
    }

    pub fn fact(&self, var: Var) -> Option<Fact> {
        self.find(var).ok().map(|index| self.learned[index].1)
    }

    pub fn learn(&mut self, var: Var, fact: Fact) {
        match self.find(var) {
            Ok(index) => self.learned[index].1 = fact,
            Err(index) => self.learned.insert(index, (var, fact)),
        }
    }

    pub fn answer(&self, test: Test) -> Option<bool> {
        self.answers.iter().find(|asked| asked.0 == test).map(|asked| asked.1)
    }

    pub fn has_record_type(&self, record: Atom) -> bool {
        self.answers.iter().any(|it| matches!(*it, (Test::RecordIs(of, _), true) if of == record))
    }

    pub fn note_answer(&mut self, test: Test, answer: bool) {
        push_bounded(&mut self.answers, (test, answer));
    }

    pub fn result(&self, op: &Op) -> Option<&Sdom> {
        self.results.iter().rfind(|done| done.0 == *op).map(|done| &done.1)
    }

    pub fn note_result(&mut self, op: Op, result: Sdom) {
        push_bounded(&mut self.results, (op, result));
    }
}

fn push_bounded<T>(items: &mut Vec<T>, item: T) {
    items.push(item);
    items.drain(..items.len().saturating_sub(budget::REMEMBERED));
}

impl Sdom {
    /// What two paths both know of a value, if it is one value on both.
    pub(super) fn meet(&self, other: &Sdom) -> Option<Sdom> {
        self.is(other).then(|| match (self, other) {
            (Sdom::Procedure(_, ours), Sdom::Procedure(_, theirs)) if ours == theirs => {
                self.clone()
            }
            (Sdom::Procedure(var, _), _) => Sdom::Later(*var),
            _ => self.clone(),
        })
    }
}

impl Builder<'_> {
    pub(super) fn forget(&mut self, change: Change) {
        self.path.knowledge.results.retain(|(op, _)| !change.spoils(op));
    }

    /// The function that goes on after a guard is reached from this path alone. So there, what the
    /// path has learned of a variable holds from the start. All else is forgotten.
    pub(super) fn state_to_hand_over(&self, var: Var) -> VarState {
        VarState { fact: self.fact_of(Atom::Var(var)), sample: None, ..*self.draft.var(var) }
    }

    pub fn note_opened(&mut self, body: OpenId) {
        self.path.knowledge.opened.push(body);
    }

    /// The bodies that a call from here could jump back to, innermost first.
    pub fn opened(&self) -> impl Iterator<Item = OpenId> {
        self.path.knowledge.opened.iter().rev().copied()
    }
}

#[cfg(test)]
#[path = "tests.rs"]
mod tests;
