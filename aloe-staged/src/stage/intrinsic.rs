//! The common cases of the primitives on data. Numbers are in `arithmetic.rs`, text in `text.rs`.

use aloe_runtime::primitives::{Comparison, Intrinsic, Side};
use aloe_runtime::value::StructTypeId;
use aloe_runtime::{Callee, Runtime, Tags, Value};
use aloe_syntax::core::Convention;

use super::loops::Property;
use super::primitive::Opening;
use super::sdom::{Sdom, Truth};
use super::{Staging, budget};
use crate::code::{Atom, Field, Object, Sequence, Test};

impl From<Side> for Field {
    fn from(side: Side) -> Field {
        match side {
            Side::Car => Field::Car,
            Side::Cdr => Field::Cdr,
        }
    }
}

impl Staging<'_> {
    pub(super) fn open(&mut self, intrinsic: Intrinsic, call: &mut Opening) -> Option<Sdom> {
        let args = call.args.clone();
        match (intrinsic, &args[..]) {
            (Intrinsic::HasTag(tags), [value]) => Some(self.has_tag(value, tags).into()),
            (Intrinsic::Bounded { surely, possibly }, [value]) => {
                self.bounded(call, value, surely, possibly)
            }
            (Intrinsic::Eq, [a, b]) => Some(self.are_same(a, b).into()),
            (Intrinsic::Eqv, [a, b]) => self.equivalent(call, a, b, Tags::DEEP_EQV),
            (Intrinsic::Equal, [a, b]) => self.equivalent(call, a, b, Tags::DEEP_EQUAL),
            (Intrinsic::Accepts, [procedure, count]) => self.accepts(call, procedure, count),
            (Intrinsic::Void, _) => Some(Value::VOID.into()),

            (Intrinsic::Cons, fields) => Some(self.allocate(Object::Pair, fields)),
            (Intrinsic::List, items) => Some(self.list(items)),
            (Intrinsic::Access(path), [list]) => {
                path.iter().try_fold(list.clone(), |pair, &side| {
                    self.require_tag(call, &pair, Tags::PAIR)?;
                    Some(self.load(&pair, side.into()))
                })
            }
            (Intrinsic::Walk(walk), _) => self.open_walk(walk, call),
            (Intrinsic::SetPair(side), [pair, value]) => {
                self.require_tag(call, pair, Tags::PAIR)?;
                self.assign(pair, side.into(), value)
            }

            (Intrinsic::Vector, items @ [_, ..]) => Some(self.allocate(Object::Vector, items)),
            (Intrinsic::MakeVector, [length, fill @ ..]) => {
                match self.known(length).and_then(Value::as_count) {
                    Some(length @ 1..=budget::SMALL_VECTOR) => {
                        let fill = fill.first().cloned().unwrap_or(Value::ZERO.into());
                        Some(self.allocate(Object::Vector, &vec![fill; length]))
                    }
                    _ => self.decline(call),
                }
            }
            (Intrinsic::VectorLength, [vector]) => self.measure(call, Sequence::Vector, vector),
            (Intrinsic::VectorRef, [vector, index]) => {
                let index = self.index(call, Sequence::Vector, vector, index)?;
                Some(self.load(vector, Field::Item(index)))
            }
            (Intrinsic::VectorSet, [vector, index, value]) => {
                let index = self.index(call, Sequence::Vector, vector, index)?;
                let word = self.lift(vector);
                let mutable = self.ask(Test::MutableVector(word), true);
                if let Truth::Later(..) = mutable {
                    self.consider_hoisting(vector, Property::MutableVector);
                }
                self.require(call, mutable)?;
                self.assign(vector, Field::Item(index), value)
            }

            (Intrinsic::Box, contents) => Some(self.allocate(Object::Box, contents)),
            (Intrinsic::Unbox, [cell]) => {
                self.require_tag(call, cell, Tags::BOX)?;
                Some(self.load(cell, Field::Contents))
            }
            (Intrinsic::SetBox, [cell, value]) => {
                self.require_tag(call, cell, Tags::BOX)?;
                let word = self.lift(cell);
                self.require(call, self.ask(Test::MutableBox(word), true))?;
                self.assign(cell, Field::Contents, value)
            }

            (Intrinsic::StringLength, [string]) => self.measure(call, Sequence::String, string),
            (Intrinsic::StringRef, [string, index]) => self.string_ref(call, string, index),
            (Intrinsic::StringSet, [string, index, c]) => self.string_set(call, string, index, c),
            (Intrinsic::CompareChars(order), chars @ [_, _, ..]) => {
                self.compare_chars(call, order, chars)
            }
            (Intrinsic::CharToInteger, [c]) => self.code_of(call, c).map(Sdom::of_atom),
            (Intrinsic::IntegerToChar, [code]) => self.integer_to_char(call, code),
            (Intrinsic::CharClass(ranges), [c]) => self.classify(call, ranges, c),
            (Intrinsic::ChangeCase(from, to), [c]) => self.change_case(call, from, to, c),

            (Intrinsic::Record, [of, fields @ ..]) => {
                match self.known(of).and_then(Value::as_struct_type) {
                    Some(id) => Some(self.allocate(Object::Record(id), fields)),
                    None => self.decline(call),
                }
            }
            (Intrinsic::Exactly, [value, of]) => {
                let (record, id) = self.record_and_type(call, value, of)?;
                Some(self.ask(Test::RecordIs(record, id), true).into())
            }
            (Intrinsic::Instance, [value, of]) => self.is_instance(call, value, of),
            (Intrinsic::Field, [record, index]) => {
                let field = self.field(call, record, index)?;
                Some(self.load(record, field))
            }
            (Intrinsic::SetField, [record, index, value]) => {
                let field = self.field(call, record, index)?;
                self.assign(record, field, value)
            }

            (Intrinsic::Values, [only]) => Some(only.clone()),
            (Intrinsic::Values, many) if many.len() <= Runtime::VALUE_SLOTS => {
                Some(Sdom::Values(many.into()))
            }
            (Intrinsic::ExpectValues, [results, count]) => self.expect_values(call, results, count),
            (Intrinsic::ValueRef, [results, index]) => self.value_ref(call, results, index),
            (Intrinsic::ValuesToList, [Sdom::Values(values)]) => Some(self.list(values)),
            (Intrinsic::ValuesToList, only @ [result]) => {
                let is_single = self.has_tag(result, !Tags::VALUES);
                self.provided(call, is_single).map(|()| self.list(only))
            }
            (Intrinsic::Defined, [value, ..]) => {
                let defined = self.has_tag(value, !Tags::UNDEFINED);
                self.require(call, defined).map(|()| value.clone())
            }

            _ => self.open_numeric(intrinsic, call),
        }
    }

    fn assign(&mut self, object: &Sdom, field: Field, value: &Sdom) -> Option<Sdom> {
        self.store(object, field, value);
        Some(Value::VOID.into())
    }

    /// Goes on where `truth` holds. Where it does not, the result is `otherwise`.
    pub(super) fn or_answer(
        &mut self,
        call: &mut Opening,
        truth: Truth,
        otherwise: bool,
    ) -> Option<()> {
        self.unless(truth, |this| this.finish(call, Value::from(otherwise).into()))
    }

    pub(super) fn all_hold(&mut self, call: &mut Opening, tests: &[Test]) -> Option<Sdom> {
        let (&last, others) = tests.split_last()?;
        others.iter().try_for_each(|&test| self.or_answer(call, self.ask(test, true), false))?;
        Some(self.ask(last, true).into())
    }

    fn bounded(
        &mut self,
        call: &mut Opening,
        value: &Sdom,
        surely: Tags,
        possibly: Tags,
    ) -> Option<Sdom> {
        let unsure = self.has_tag(value, !surely);
        self.or_answer(call, unsure, true)?;
        let possible = self.has_tag(value, possibly);
        self.or_answer(call, possible, false)?;
        self.decline(call)
    }

    /// An equivalence that is `eq?` but for values with the tags `deep`.
    fn equivalent(&mut self, call: &mut Opening, a: &Sdom, b: &Sdom, deep: Tags) -> Option<Sdom> {
        if !(self.tags(a) & self.tags(b)).overlaps(deep) {
            return Some(self.are_same(a, b).into());
        }
        let shallow = self.has_tag(a, !deep);
        self.unless(shallow, |this| this.give_up(call))?;
        Some(self.are_same(a, b).into())
    }

    fn accepts(&mut self, call: &mut Opening, procedure: &Sdom, count: &Sdom) -> Option<Sdom> {
        let is_plain = |callee: &Callee| match *callee {
            Callee::Primitive(_) => true,
            Callee::Lambda(lambda) => self.program[lambda].convention == Convention::Plain,
        };
        match (self.callee(procedure).filter(is_plain), self.known(count).and_then(Value::as_count))
        {
            (Some(callee), Some(count)) => {
                Some(Value::from(callee.signature(self.program).accepts(count)).into())
            }
            _ => self.decline(call),
        }
    }

    fn measure(&mut self, call: &Opening, sequence: Sequence, object: &Sdom) -> Option<Sdom> {
        self.require_tag(
            call,
            object,
            if sequence == Sequence::Vector { Tags::VECTOR } else { Tags::STRING },
        )?;
        Some(self.length(sequence, object))
    }

    pub(super) fn index(
        &mut self,
        call: &Opening,
        sequence: Sequence,
        object: &Sdom,
        index: &Sdom,
    ) -> Option<Atom> {
        let length = self.measure(call, sequence, object)?;
        self.require_tag(call, index, Tags::FIXNUM)?;
        let (index, length) = (self.lift(index), self.lift(&length));
        self.require(call, self.ask(Test::Below(index, length), true))?;
        Some(index)
    }

    /// Goes on where `value` is a record. Any other is of no struct type.
    fn record_and_type(
        &mut self,
        call: &mut Opening,
        value: &Sdom,
        of: &Sdom,
    ) -> Option<(Atom, StructTypeId)> {
        let Some(id) = self.known(of).and_then(Value::as_struct_type) else {
            return self.decline(call);
        };
        let is_record = self.has_tag(value, Tags::RECORD);
        self.or_answer(call, is_record, false)?;
        Some((self.lift(value), id))
    }

    /// Tries the type and its first few descendants. More may be made later, so only the function
    /// can say that a record is of none.
    fn is_instance(&mut self, call: &mut Opening, value: &Sdom, of: &Sdom) -> Option<Sdom> {
        let (record, id) = self.record_and_type(call, value, of)?;
        for id in self.rt.family(id).take(budget::SUBTYPES).collect::<Vec<_>>() {
            self.or_answer(call, self.ask(Test::RecordIs(record, id), false), true)?;
        }
        self.decline(call)
    }

    fn field(&mut self, call: &mut Opening, record: &Sdom, index: &Sdom) -> Option<Field> {
        let index =
            self.known(index).and_then(Value::as_count).and_then(|index| u16::try_from(index).ok());
        let Some(index) = index else { return self.decline(call) };
        let is_record = self.has_tag(record, Tags::RECORD);
        self.require(call, is_record).map(|()| Field::Record(index))
    }

    fn expect_values(&mut self, call: &mut Opening, results: &Sdom, count: &Sdom) -> Option<Sdom> {
        let Some(count) = self.known(count).and_then(Value::as_count) else {
            return self.decline(call);
        };
        let as_expected = match (results, count) {
            (Sdom::Values(values), _) => Truth::Now(values.len() == count),
            (_, 1) => self.has_tag(results, !Tags::VALUES),
            _ => {
                let test = Test::Words(
                    Comparison::Equal,
                    self.lift(results),
                    Atom::Immediate(Value::values(count)),
                );
                self.ask(test, true)
            }
        };
        self.require(call, as_expected).map(|()| results.clone())
    }

    fn value_ref(&mut self, call: &mut Opening, results: &Sdom, index: &Sdom) -> Option<Sdom> {
        match (results, self.known(index).and_then(Value::as_count)) {
            (Sdom::Values(values), Some(index)) if index < values.len() => {
                Some(values[index].clone())
            }
            (_, Some(index)) if index < Runtime::VALUE_SLOTS => {
                Some(self.load_static(self.rt.value_slots()[index]))
            }
            _ => self.decline(call),
        }
    }
}
