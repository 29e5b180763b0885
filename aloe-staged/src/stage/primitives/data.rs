//! The common cases of the primitives on data. Numbers are in `arithmetic.rs`, text in `strings.rs`.

use aloe_runtime::primitives::{Comparison, Intrinsic, Primitive, Side};
use aloe_runtime::value::StructTypeId;
use aloe_runtime::{Builtin, Callee, Runtime, Tags, Value};
use aloe_syntax::core::Convention;

use super::Opening;
use crate::code::{Atom, Field, Object, Sequence, Test};
use crate::stage::budget;
use crate::stage::build::{Branching, Sdom, Truth};
use crate::stage::optimise::Property;

impl From<Side> for Field {
    fn from(side: Side) -> Field {
        match side {
            Side::Car => Field::Car,
            Side::Cdr => Field::Cdr,
        }
    }
}

impl Opening<'_, '_> {
    pub(super) fn open(&mut self, intrinsic: Intrinsic) -> Option<Sdom> {
        let args = self.args.clone();
        match (intrinsic, &args[..]) {
            (Intrinsic::HasTag(tags), [value]) => Some(self.build.has_tag(value, tags).into()),
            (Intrinsic::Bounded { surely, possibly }, [value]) => {
                self.bounded(value, surely, possibly)
            }
            (Intrinsic::Eq, [a, b]) => Some(self.build.are_same(a, b).into()),
            (Intrinsic::Eqv, [a, b]) => self.equivalent(a, b, Tags::DEEP_EQV),
            (Intrinsic::Equal, [a, b]) => self.equivalent(a, b, Tags::DEEP_EQUAL),
            (Intrinsic::Accepts, [procedure, count]) => self.accepts(procedure, count),
            (Intrinsic::Void, _) => Some(Value::VOID.into()),

            (Intrinsic::Cons, fields) => Some(self.build.allocate(Object::Pair, fields)),
            (Intrinsic::List, items) => Some(self.build.list(items)),
            (Intrinsic::Access(path), [list]) => {
                path.iter().try_fold(list.clone(), |pair, &side| {
                    self.require_tag(&pair, Tags::PAIR)?;
                    Some(self.build.load(&pair, side.into()))
                })
            }
            (Intrinsic::Walk(walk), _) => self.open_walk(walk),
            (Intrinsic::SetPair(side), [pair, value]) => {
                self.require_tag(pair, Tags::PAIR)?;
                self.assign(pair, side.into(), value)
            }

            (Intrinsic::Vector, items @ [_, ..]) => {
                Some(self.build.allocate(Object::Vector, items))
            }
            (Intrinsic::MakeVector, [length, fill @ ..]) => match self.known_count(length) {
                Some(length @ 1..=budget::SMALL_VECTOR) => {
                    let fill = fill.first().cloned().unwrap_or(Value::ZERO.into());
                    Some(self.build.allocate(Object::Vector, &vec![fill; length]))
                }
                _ => self.decline(),
            },
            (Intrinsic::VectorLength, [vector]) => self.measure(Sequence::Vector, vector),
            (Intrinsic::VectorRef, [vector, index]) => {
                let index = self.index(Sequence::Vector, vector, index)?;
                Some(self.build.load(vector, Field::Item(index)))
            }
            (Intrinsic::VectorSet, [vector, index, value]) => {
                let index = self.index(Sequence::Vector, vector, index)?;
                let word = self.build.lift(vector);
                let mutable = self.build.ask(Test::MutableVector(word), true);
                if let Truth::Later(..) = mutable {
                    self.optimiser.note_check(self.build, vector, Property::MutableVector);
                }
                self.require(mutable)?;
                self.assign(vector, Field::Item(index), value)
            }

            (Intrinsic::NumberVector(kind), [record, rest @ ..]) => {
                self.number_vector(kind, record, rest)
            }

            (Intrinsic::Box, contents) => Some(self.build.allocate(Object::Box, contents)),
            (Intrinsic::Unbox, [cell]) => {
                self.require_tag(cell, Tags::BOX)?;
                Some(self.build.load(cell, Field::Contents))
            }
            (Intrinsic::SetBox, [cell, value]) => {
                self.require_tag(cell, Tags::BOX)?;
                let word = self.build.lift(cell);
                self.require(self.build.ask(Test::MutableBox(word), true))?;
                self.assign(cell, Field::Contents, value)
            }

            (Intrinsic::StringLength, [string]) => self.measure(Sequence::String, string),
            (Intrinsic::StringRef, [string, index]) => self.string_ref(string, index),
            (Intrinsic::StringSet, [string, index, c]) => self.string_set(string, index, c),
            (Intrinsic::BytesLength, [bytes]) => self.measure(Sequence::Bytes, bytes),
            (Intrinsic::BytesRef, [bytes, index]) => self.bytes_ref(bytes, index),
            (Intrinsic::BytesSet, [bytes, index, byte]) => self.bytes_set(bytes, index, byte),
            (Intrinsic::CompareChars(order), chars @ [_, _, ..]) => {
                self.compare_chars(order, chars)
            }
            (Intrinsic::CharToInteger, [c]) => self.code_of(c).map(Sdom::of_atom),
            (Intrinsic::IntegerToChar, [code]) => self.integer_to_char(code),
            (Intrinsic::CharClass(ranges), [c]) => self.classify(ranges, c),
            (Intrinsic::ChangeCase(from, to), [c]) => self.change_case(from, to, c),

            (Intrinsic::Record, [of, fields @ ..]) => {
                match self.build.known(of).and_then(Value::as_struct_type) {
                    Some(id) => Some(self.build.allocate(Object::Record(id), fields)),
                    None => self.decline(),
                }
            }
            (Intrinsic::Exactly, [value, of]) => {
                let (record, id) = self.record_and_type(value, of)?;
                Some(self.build.ask(Test::RecordIs(record, id), true).into())
            }
            (Intrinsic::Instance, [value, of]) => self.is_instance(value, of),
            (Intrinsic::Field, [record, index]) => {
                let field = self.field(record, index)?;
                Some(self.build.load(record, field))
            }
            (Intrinsic::SetField, [record, index, value]) => {
                let field = self.field(record, index)?;
                self.assign(record, field, value)
            }

            (Intrinsic::Values, [only]) => Some(only.clone()),
            (Intrinsic::Values, many) if many.len() <= Runtime::VALUE_SLOTS => {
                Some(Sdom::Values(many.into()))
            }
            (Intrinsic::ExpectValues, [results, count]) => self.expect_values(results, count),
            (Intrinsic::ValueRef, [results, index]) => self.value_ref(results, index),
            (Intrinsic::ValuesToList, [Sdom::Values(values)]) => Some(self.build.list(values)),
            (Intrinsic::ValuesToList, only @ [result]) => {
                self.provided_tag(result, !Tags::VALUES).map(|()| self.build.list(only))
            }
            (Intrinsic::Defined, [value, ..]) => {
                let defined = self.build.has_tag(value, !Tags::UNDEFINED);
                self.require(defined).map(|()| value.clone())
            }

            (Intrinsic::Narrowed(&generic), _) => {
                for (index, arg) in args.iter().enumerate() {
                    self.require_tag(arg, Primitive::of(self.prim).argument(index))?;
                }
                self.open_numeric(generic)
            }
            _ => self.open_numeric(intrinsic),
        }
    }

    fn assign(&mut self, object: &Sdom, field: Field, value: &Sdom) -> Option<Sdom> {
        self.build.store(object, field, value);
        Some(Value::VOID.into())
    }

    /// Goes on where `truth` holds. Where it does not, the result is `otherwise`.
    pub(super) fn or_answer(&mut self, truth: Truth, otherwise: bool) -> Option<()> {
        self.unless(truth, |this| this.finish(Value::from(otherwise).into()))
    }

    pub(super) fn all_hold(&mut self, tests: &[Test]) -> Option<Sdom> {
        let (&last, others) = tests.split_last()?;
        others.iter().try_for_each(|&test| self.or_answer(self.build.ask(test, true), false))?;
        Some(self.build.ask(last, true).into())
    }

    fn bounded(&mut self, value: &Sdom, surely: Tags, possibly: Tags) -> Option<Sdom> {
        let holds = self.build.has_tag(value, !surely);
        self.or_answer(holds, true)?;
        let holds = self.build.has_tag(value, possibly);
        self.or_answer(holds, false)?;
        self.decline()
    }

    /// An equivalence that is `eq?` but for values with the tags `deep`.
    fn equivalent(&mut self, a: &Sdom, b: &Sdom, deep: Tags) -> Option<Sdom> {
        if !(self.build.tags(a) & self.build.tags(b)).overlaps(deep) {
            return Some(self.build.are_same(a, b).into());
        }
        let shallow = self.build.has_tag(a, !deep);
        self.unless(shallow, |this| this.give_up())?;
        Some(self.build.are_same(a, b).into())
    }

    fn accepts(&mut self, procedure: &Sdom, count: &Sdom) -> Option<Sdom> {
        let is_plain = |callee: &Callee| match *callee {
            Callee::Primitive(_) => true,
            Callee::Lambda(lambda) => self.build.program()[lambda].convention == Convention::Plain,
        };
        match (self.build.callee(procedure).filter(is_plain), self.known_count(count)) {
            (Some(callee), Some(count)) => {
                Some(Value::from(callee.signature(self.build.program()).accepts(count)).into())
            }
            _ => self.decline(),
        }
    }

    fn number_vector(&mut self, kind: Builtin, record: &Sdom, rest: &[Sdom]) -> Option<Sdom> {
        self.require_tag(record, Tags::RECORD)?;
        let (row, word) = (Primitive::of(self.prim), self.build.lift(record));
        self.require(self.build.ask(Test::RecordIs(word, kind.into()), true))?;
        let items = self.load_known(record, Field::Record(0), Tags::VECTOR);
        let [index, stored @ ..] = rest else { return self.measure(Sequence::Vector, &items) };
        let item = Field::Item(self.index(Sequence::Vector, &items, index)?);
        let [value] = stored else { return Some(self.load_known(&items, item, row.result)) };
        self.require_tag(value, row.argument(2))?;
        self.assign(&items, item, value)
    }

    /// Loads a field that can only hold values with these tags.
    fn load_known(&mut self, object: &Sdom, field: Field, tags: Tags) -> Sdom {
        let value = self.build.load(object, field);
        if let Sdom::Later(var) = value {
            self.build.learn(Atom::Var(var), tags.into());
        }
        value
    }

    fn measure(&mut self, sequence: Sequence, object: &Sdom) -> Option<Sdom> {
        let tags = match sequence {
            Sequence::Vector => Tags::VECTOR,
            Sequence::String => Tags::STRING,
            Sequence::Bytes => Tags::BYTES,
        };
        self.require_tag(object, tags)?;
        Some(self.build.length(sequence, object))
    }

    pub(super) fn index(
        &mut self,
        sequence: Sequence,
        object: &Sdom,
        index: &Sdom,
    ) -> Option<Atom> {
        let length = self.measure(sequence, object)?;
        self.require_tag(index, Tags::FIXNUM)?;
        let (index, length) = (self.build.lift(index), self.build.lift(&length));
        self.require(self.build.ask(Test::Below(index, length), true))?;
        Some(index)
    }

    /// Goes on where `value` is a record. Any other is of no struct type.
    fn record_and_type(&mut self, value: &Sdom, of: &Sdom) -> Option<(Atom, StructTypeId)> {
        let Some(id) = self.build.known(of).and_then(Value::as_struct_type) else {
            return self.decline();
        };
        let holds = self.build.has_tag(value, Tags::RECORD);
        self.or_answer(holds, false)?;
        Some((self.build.lift(value), id))
    }

    /// Tries the type and its first few descendants. More may be made later, so only the function
    /// can say that a record is of none.
    fn is_instance(&mut self, value: &Sdom, of: &Sdom) -> Option<Sdom> {
        let (record, id) = self.record_and_type(value, of)?;
        for id in self.build.rt().family(id).take(budget::SUBTYPES).collect::<Vec<_>>() {
            self.or_answer(self.build.ask(Test::RecordIs(record, id), false), true)?;
        }
        self.decline()
    }

    fn field(&mut self, record: &Sdom, index: &Sdom) -> Option<Field> {
        let index = self.known_count(index).and_then(|index| u16::try_from(index).ok());
        let Some(index) = index else { return self.decline() };
        let is_record = self.build.has_tag(record, Tags::RECORD);
        self.require(is_record).map(|()| Field::Record(index))
    }

    fn expect_values(&mut self, results: &Sdom, count: &Sdom) -> Option<Sdom> {
        let Some(count) = self.known_count(count) else {
            return self.decline();
        };
        let as_expected = match (results, count) {
            (Sdom::Values(values), _) => Truth::Now(values.len() == count),
            (_, 1) => self.build.has_tag(results, !Tags::VALUES),
            _ => {
                let (results, marker) = (self.build.lift(results), Value::values(count));
                self.build
                    .ask(Test::Words(Comparison::Equal, results, Atom::Immediate(marker)), true)
            }
        };
        self.require(as_expected).map(|()| results.clone())
    }

    fn value_ref(&mut self, results: &Sdom, index: &Sdom) -> Option<Sdom> {
        match (results, self.known_count(index)) {
            (Sdom::Values(values), Some(index)) if index < values.len() => {
                Some(values[index].clone())
            }
            (_, Some(index)) if index < Runtime::VALUE_SLOTS => {
                Some(self.build.load_static(self.build.rt().value_slots()[index]))
            }
            _ => self.decline(),
        }
    }
}
