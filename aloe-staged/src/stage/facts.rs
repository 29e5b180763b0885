//! What is known at one point in the code: from where values were made, and from tests passed.

use std::rc::Rc;

use aloe_runtime::primitives::Comparison;
use aloe_runtime::value::layout::{FIXNUM_MAX, FIXNUM_MIN};
use aloe_runtime::{Tags, Value};

use super::loops::Header;
use super::sdom::{Sdom, Truth};
use super::{Staging, budget};
use crate::code::{Atom, Op, Test, Var};

/// What a value can be: its tags and, should it be a fixnum, its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    pub tags: Tags,
    pub least: i64,
    pub most: i64,
}

impl From<Tags> for Fact {
    fn from(tags: Tags) -> Fact {
        let (least, most) = if tags.overlaps(Tags::FIXNUM) {
            (FIXNUM_MIN, FIXNUM_MAX)
        } else {
            (FIXNUM_MAX, FIXNUM_MIN)
        };
        Fact { tags, least, most }
    }
}

impl Fact {
    pub fn fixnum(least: i64, most: i64) -> Fact {
        Fact { tags: Tags::FIXNUM, least: least.max(FIXNUM_MIN), most: most.min(FIXNUM_MAX) }
    }

    pub fn or(self, other: Fact) -> Fact {
        Fact {
            tags: self.tags | other.tags,
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    pub fn and(self, other: Fact) -> Fact {
        Fact {
            tags: self.tags & other.tags,
            least: self.least.max(other.least),
            most: self.most.min(other.most),
        }
    }

    pub fn within(self, other: Fact) -> bool {
        self.or(other) == other
    }

    pub fn may_be(self, n: i64) -> bool {
        self.least <= n && n <= self.most
    }

    /// The tags, and of the bounds only the sign: few enough facts for a loop's to settle quickly.
    pub fn coarse(self) -> Fact {
        let all = Fact::from(self.tags);
        if self.least >= 0 { Fact { least: all.least.max(0), ..all } } else { all }
    }
}

#[derive(Clone, Default)]
pub struct Facts {
    /// What has been learned of variables since they were bound, in order of variable.
    learned: Vec<(Var, Fact)>,
    /// The latest answers to tests that `learned` cannot express.
    answers: Vec<(Test, bool)>,
    /// The latest operations, with results that still hold.
    pub results: Vec<(Op, Sdom)>,
    /// The innermost procedure that a call from here could jump back to.
    pub header: Option<Rc<Header>>,
}

impl Facts {
    fn learned(&self, var: Var) -> Result<usize, usize> {
        self.learned.binary_search_by_key(&var, |&(var, _)| var)
    }

    /// Keeps only what also holds in `other`.
    pub fn meet(&mut self, other: &Facts) {
        self.learned.retain_mut(|(var, fact)| {
            other.learned(*var).inspect(|&index| *fact = fact.or(other.learned[index].1)).is_ok()
        });
        self.answers.retain(|answer| other.answers.contains(answer));
        self.results.retain_mut(|(op, value)| {
            let mut theirs = other.results.iter().filter(|theirs| theirs.0 == *op);
            theirs.find_map(|theirs| value.meet(&theirs.1)).map(|both| *value = both).is_some()
        });
        self.header = Header::common(self.header.take(), other.header.clone());
    }
}

fn push_bounded<T>(items: &mut Vec<T>, item: T) {
    items.push(item);
    items.drain(..items.len().saturating_sub(budget::REMEMBERED));
}

impl Staging<'_> {
    pub(super) fn fact_of(&self, atom: Atom) -> Fact {
        match (atom, self.constant(atom)) {
            (Atom::Var(var), _) => match self.path.facts.learned(var) {
                Ok(index) => self.path.facts.learned[index].1,
                Err(_) => self.unit.var(var).fact,
            },
            (_, Some(value)) => match value.as_fixnum() {
                Some(n) => Fact::fixnum(n, n),
                None => Tags::only(self.rt.heap.tag(value)).into(),
            },
            (_, None) => Tags::FLOAT.into(),
        }
    }

    /// Whether a test gives the expected answer, settled now if the facts allow.
    pub(super) fn ask(&self, test: Test, expected: bool) -> Truth {
        self.answer(test)
            .map_or(Truth::Later(test, expected), |answer| Truth::Now(answer == expected))
    }

    fn answer(&self, test: Test) -> Option<bool> {
        let answers = &self.path.facts.answers;
        if let Some(&(_, answer)) = answers.iter().find(|asked| asked.0 == test) {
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
            | Test::MutableString(object) => {
                self.constant(object).map(|object| !heap.is_immutable(object))
            }
            Test::RecordIs(record, id) => match self.constant(record).and_then(Value::as_record) {
                Some(record) => Some(heap.record_type(record) == id),
                None => {
                    let is_another = |asked: &(Test, bool)| matches!(*asked, (Test::RecordIs(r, _), true) if r == record);
                    answers.iter().any(is_another).then_some(false)
                }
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
        push_bounded(&mut self.path.facts.answers, (test, answer));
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

    pub(super) fn learn(&mut self, value: Atom, fact: Fact) {
        let known = self.fact_of(value);
        let (Some(var), true) = (value.var(), self.is_full() && !known.within(fact)) else {
            return;
        };
        let facts = &mut self.path.facts;
        match facts.learned(var) {
            Ok(index) => facts.learned[index].1 = known.and(fact),
            Err(index) => facts.learned.insert(index, (var, known.and(fact))),
        }
    }

    pub(super) fn remember(&mut self, op: Op, result: Sdom) {
        if self.is_full() {
            push_bounded(&mut self.path.facts.results, (op, result));
        }
    }

    pub(super) fn recall(&self, op: &Op) -> Option<Sdom> {
        self.path.facts.results.iter().rev().find(|done| done.0 == *op).map(|done| done.1.clone())
    }
}
