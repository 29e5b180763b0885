//! The methods that a program gives its struct types, and how primitives come to use them.
//!
//! No primitive calls back into Aloe. One that meets such a struct notes a question, and goes on
//! with a guess at the answer. What it then gives is thrown away: the prelude's `#%consult` puts
//! the questions to the methods, and calls the primitive again with their answers.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::heap::StaticSlot;
use crate::value::{Record, StructTypeId};
use crate::{Builtin, Result, Runtime, Unwind, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Property {
    /// The method that gives an instance's text, for a mode.
    Text,
    /// Whether that text can stand in a quotation, as a symbol.
    Quotability,
    /// The method that compares two instances.
    Equality,
    /// The method that hashes an instance.
    Hash,
    /// How an instance is called.
    Procedure,
}

/// A method and its two arguments.
type Question = [Value; 3];

#[derive(Default)]
pub(crate) struct Methods {
    properties: FxHashMap<(StructTypeId, Property), StaticSlot>,
    /// While a primitive runs under `#%consult`. Nothing moves meanwhile.
    consultation: RefCell<Option<Consultation>>,
}

#[derive(Default)]
struct Consultation {
    /// The answers so far, and the guesses.
    known: FxHashMap<Question, Value>,
    unanswered: Vec<Question>,
    /// The guess at equality. A search mostly meets unequal items, and a comparison equal ones, so
    /// it is the last answer.
    likely_equal: bool,
}

impl Runtime {
    pub(crate) fn set_property(
        &mut self,
        id: StructTypeId,
        which: Property,
        value: Value,
    ) -> Result<()> {
        let slot = self.heap.new_static(value)?;
        self.methods.properties.insert((id, which), slot);
        Ok(())
    }

    /// A property of the record's type, or of its nearest ancestor that has it.
    #[inline]
    pub(crate) fn property(&self, record: Record, which: Property) -> Option<Value> {
        if self.methods.properties.is_empty() { None } else { self.inherited(record, which) }
    }

    #[cold]
    fn inherited(&self, record: Record, which: Property) -> Option<Value> {
        let mut ancestry = self.ancestry(self.heap.record_type(record));
        let slot = ancestry.find_map(|id| self.methods.properties.get(&(id, which)))?;
        Some(self.heap.get_static(*slot))
    }

    pub(crate) fn is_consulting(&self) -> bool {
        self.methods.consultation.borrow().is_some()
    }

    /// What a method gives for these arguments, or else `guess`. Outside `#%consult` it is unknown.
    pub(crate) fn ask(&self, question: Question, guess: Value) -> Option<Value> {
        let mut consultation = self.methods.consultation.borrow_mut();
        let Consultation { known, unanswered, .. } = consultation.as_mut()?;
        Some(*known.entry(question).or_insert_with(|| {
            unanswered.push(question);
            guess
        }))
    }

    /// Whether `a` and `b` are equal by `method`, which is `a`'s.
    #[cold]
    pub(crate) fn ask_if_equal(&mut self, method: Value, a: Record, b: Record) -> Result<bool> {
        if self.property(b, Property::Equality) != Some(method) {
            return Ok(false);
        }
        let likely = self.methods.consultation.get_mut().as_ref().is_some_and(|it| it.likely_equal);
        let answer = self.ask([method, a.into(), b.into()], likely.into());
        answer.map(Value::is_true).ok_or_else(|| {
            let problem = "code that was loaded before a struct type cannot use its equality";
            self.fail(Builtin::Unsupported, format!("equal?: {problem}"))
        })
    }

    /// Stops a primitive that has made a guess, before it changes anything.
    #[inline]
    pub(crate) fn stop_if_guessing(&mut self) -> Result<()> {
        match self.methods.consultation.get_mut() {
            Some(consultation) if !consultation.unanswered.is_empty() => Err(Unwind::Thrown),
            _ => Ok(()),
        }
    }

    /// What `work` gives, or a record of its questions. Those and the list of `answered` ones, the
    /// latest first, are vectors of a question and an answer.
    pub(crate) fn try_with_answers(
        &mut self,
        answered: Value,
        work: impl FnOnce(&mut Runtime) -> Result,
    ) -> Result {
        let (mut known, mut latest_truth) = (FxHashMap::default(), None);
        for entry in self.heap.cars(answered).filter_map(Value::as_vector) {
            if let &[method, a, b, answer] = self.heap.items(entry) {
                known.insert([method, a, b], answer);
                let is_truth = answer == Value::TRUE || answer == Value::FALSE;
                latest_truth = latest_truth.or(is_truth.then_some(answer.is_true()));
            }
        }
        let likely_equal = latest_truth.unwrap_or(true);
        self.methods.consultation.replace(Some(Consultation {
            known,
            likely_equal,
            unanswered: Vec::new(),
        }));
        let outcome = work(self);
        let Consultation { known, unanswered, .. } =
            self.methods.consultation.take().unwrap_or_default();
        if unanswered.is_empty() || !matches!(outcome, Ok(_) | Err(Unwind::Thrown)) {
            return outcome;
        }
        let questions =
            unanswered.iter().try_rfold(Value::NULL, |rest, question @ &[method, a, b]| {
                let entry = self.heap.vector(&[method, a, b, known[question]])?;
                self.heap.cons(entry.into(), rest)
            })?;
        Ok(self.heap.record(Builtin::Questions.into(), &[questions])?.into())
    }
}
