//! Draws conclusions from what is known on the path, and adds to that what a test has shown.
//!
//! ```text
//! (if (pair? x) (car x) 0)   =>   one test, since `car` asks what the `if` has answered
//! ```
//!
//! Below `full` nothing is learned, so only the tags that a value was made with settle a test.

use aloe_runtime::primitives::Comparison;
use aloe_runtime::value::layout::{FIXNUM_MAX, FIXNUM_MIN};
use aloe_runtime::{Tags, Value};

use super::{Builder, Fact, Sdom, Truth};
use crate::code::{Atom, Op, Test, Var};

impl Builder<'_> {
    pub fn fact_of(&self, atom: Atom) -> Fact {
        match (atom, self.constant(atom)) {
            (Atom::Var(var), _) => {
                self.path.knowledge.fact(var).unwrap_or(self.draft.var(var).fact)
            }
            (_, Some(value)) => match value.as_fixnum() {
                Some(n) => Fact::fixnum(n, n),
                None => Tags::only(self.rt.heap.tag(value)).into(),
            },
            (_, None) => Tags::FLOAT.into(),
        }
    }

    /// Whether a test gives the expected answer, settled now if the facts allow.
    pub fn ask(&self, test: Test, expected: bool) -> Truth {
        self.answer(test)
            .map_or(Truth::Later(test, expected), |answer| Truth::Now(answer == expected))
    }

    fn answer(&self, test: Test) -> Option<bool> {
        let knowledge = &self.path.knowledge;
        if let Some(answer) = knowledge.answer(test) {
            return Some(answer);
        }
        let heap = &self.rt.heap;
        let either = |yes: bool, no: bool| (yes || no).then_some(yes);
        match test {
            Test::Tag(value, tags) => {
                let known = self.fact_of(value).tags;
                either(known.within(tags), !known.overlaps(tags))
            }
            Test::Words(comparison, a, b) => self.compare_words(comparison, a, b),
            Test::Floats(comparison, Atom::Float(a), Atom::Float(b)) => {
                Some(comparison.holds(f64::from_bits(a), f64::from_bits(b)))
            }
            Test::Floats(..) => None,
            Test::Below(index, length) => {
                let (index, length) = (self.fact_of(index), self.fact_of(length));
                either(
                    index.least >= 0 && index.most < length.least,
                    index.most < 0 || index.least >= length.most,
                )
            }
            Test::MutableVector(object)
            | Test::MutableBox(object)
            | Test::MutableString(object)
            | Test::MutableBytes(object) => {
                self.constant(object).map(|object| !heap.is_immutable(object))
            }
            Test::RecordIs(record, id) => match self.constant(record).and_then(Value::as_record) {
                Some(record) => Some(heap.record_type(record) == id),
                None => knowledge.has_record_type(record).then_some(false),
            },
            Test::ProcedureIs(..) => None,
        }
    }

    fn compare_words(&self, comparison: Comparison, a: Atom, b: Atom) -> Option<bool> {
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b)) {
            return Some(comparison.holds(a.bits() as i64, b.bits() as i64));
        }
        if a == b {
            return Some(comparison.holds(0, 0));
        }
        let (a, b) = (self.fact_of(a), self.fact_of(b));
        if a.tags != Tags::FIXNUM || b.tags != Tags::FIXNUM {
            return None;
        }
        let at_extremes = (comparison.holds(a.least, b.most), comparison.holds(a.most, b.least));
        match comparison {
            Comparison::Equal => (a.most < b.least || b.most < a.least).then_some(false),
            _ => (at_extremes.0 == at_extremes.1).then_some(at_extremes.0),
        }
    }

    /// Takes it as given, from here on, that `test` gives `answer`.
    pub(super) fn assume(&mut self, test: Test, answer: bool) {
        if !self.is_full() {
            return;
        }
        match (test, answer) {
            (Test::Tag(value, tags), _) => {
                return self.learn(value, if answer { tags } else { !tags }.into());
            }
            (Test::Words(comparison, a, b), _) => self.assume_comparison(comparison, a, b, answer),
            (Test::Below(index, length), true) => {
                self.learn(index, Fact::fixnum(0, self.fact_of(length).most - 1))
            }
            _ => {}
        }
        self.path.knowledge.note_answer(test, answer);
    }

    fn assume_comparison(&mut self, comparison: Comparison, a: Atom, b: Atom, answer: bool) {
        let (x, y) = (self.fact_of(a), self.fact_of(b));
        let (low, high, gap) = match (comparison, answer) {
            (Comparison::Equal, true) => {
                return [a, b].into_iter().for_each(|same| self.learn(same, x.and(y)));
            }
            _ if x.tags != Tags::FIXNUM || y.tags != Tags::FIXNUM => return,
            (Comparison::Equal, false) => {
                self.exclude(a, y);
                return self.exclude(b, x);
            }
            (Comparison::Less, true) | (Comparison::GreaterOrEqual, false) => (a, b, 1),
            (Comparison::LessOrEqual, true) | (Comparison::Greater, false) => (a, b, 0),
            (Comparison::Greater, true) | (Comparison::LessOrEqual, false) => (b, a, 1),
            (Comparison::GreaterOrEqual, true) | (Comparison::Less, false) => (b, a, 0),
        };
        self.learn(low, Fact::fixnum(FIXNUM_MIN, self.fact_of(high).most - gap));
        self.learn(high, Fact::fixnum(self.fact_of(low).least + gap, FIXNUM_MAX));
    }

    /// Narrows a fixnum's bounds if it differs from a number that is one of them.
    fn exclude(&mut self, value: Atom, other: Fact) {
        let Fact { least, most, .. } = self.fact_of(value);
        if other.least == other.most {
            let step = |bound: i64| i64::from(bound == other.least);
            self.learn(value, Fact::fixnum(least + step(least), most - step(most)));
        }
    }

    pub fn learn(&mut self, value: Atom, fact: Fact) {
        let known = self.fact_of(value);
        if let Some(var) = value.var().filter(|_| self.is_full() && !known.within(fact)) {
            self.path.knowledge.learn(var, known.and(fact));
        }
    }

    /// Whether a test on this path has ruled out some tag that the variable could have had.
    pub fn was_tested(&self, var: Var) -> bool {
        self.fact_of(Atom::Var(var)).tags != self.draft.var(var).fact.tags
    }

    pub fn remember(&mut self, op: Op, result: Sdom) {
        if self.is_full() {
            self.path.knowledge.note_result(op, result);
        }
    }

    /// The result of an operation, if this path has done it already and the result still holds.
    pub fn recall(&self, op: &Op) -> Option<Sdom> {
        self.path.knowledge.result(op).cloned()
    }
}
