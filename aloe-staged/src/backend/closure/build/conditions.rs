//! Steps and parts that test and branch.

use std::hint::cold_path;

use aloe_runtime::Tags;
use aloe_runtime::primitives::Comparison;
use aloe_runtime::value::layout::{Header, IMMUTABLE_BIT};
use aloe_syntax::Id;

use super::Builder;
use crate::backend::closure::operands::{Operand, Slot, with_floats};
use crate::backend::closure::parts::{AfterOne, AfterTwo, Alone, Compare, Depth, Guard, Part};
use crate::backend::closure::state::{State, header};
use crate::backend::closure::tags::{Pattern, TagSet};
use crate::backend::closure::tape::{Label, action};
use crate::code::{Atom, Test};

/// The answer on which a test goes on, and where it goes on the other.
#[derive(Clone, Copy)]
struct Demand {
    expected: bool,
    exit: Label,
}

impl Builder<'_> {
    /// Goes on if `test` gives `expected`, and otherwise leaves for `exit`.
    pub(super) fn require(&mut self, test: Test, expected: bool, exit: Label) {
        let demand = Demand { expected, exit };
        match test {
            Test::Tag(a, tags) => self.on_tag(demand, a, tags),
            Test::Words(order, Atom::Immediate(a), b) => {
                self.on_constant(demand, mirror(order), b, a.bits())
            }
            Test::Words(order, a, Atom::Immediate(b)) => {
                self.on_constant(demand, order, a, b.bits())
            }
            Test::Words(order, a, b) => self.on_words(demand, order, a, b),
            Test::Below(Atom::Immediate(a), b) if a.as_count().is_some() => {
                self.on_constant(demand, Comparison::Greater, b, a.bits())
            }
            Test::Below(a, Atom::Immediate(b)) if b.bits() > 0 => {
                self.guard(demand, a, u64::MAX, 0, b.bits() - 1)
            }
            Test::Below(a, b) => self.compare(demand, Compare::below, a, b),
            Test::Floats(order, a, b) => self.on_floats(demand, order, a, b),
            Test::MutableVector(a)
            | Test::MutableBox(a)
            | Test::MutableString(a)
            | Test::MutableBytes(a) => {
                self.on_header(demand, a, u64::from(IMMUTABLE_BIT) << (8 * Header::KIND_OFFSET), 0)
            }
            Test::RecordIs(a, id) => self.on_id(demand, a, id.index()),
            Test::ProcedureIs(a, id) => self.on_id(demand, a, id.index()),
        }
    }

    /// Asks whether the bits of `a` under `mask` are from `first` to `last`: some words, not all.
    fn guard(&mut self, demand: Demand, a: Atom, mask: u64, first: u64, last: u64) {
        let guard = Guard { slot: self.slot(a, 0), mask, first, span: last.wrapping_sub(first) };
        let guard = if demand.expected { guard } else { guard.negated() };
        self.fuser.part(Part::Guard(guard), Some(demand.exit));
    }

    fn on_constant(&mut self, demand: Demand, order: Comparison, a: Atom, b: u64) {
        // No fixnum or character is the greatest word, so each of these ranges can leave it out.
        let (least, greatest) = (i64::MIN as u64, i64::MAX as u64);
        let (demand, first, last) = match order {
            Comparison::Equal => (demand, b, b),
            Comparison::LessOrEqual => (demand, least, b),
            Comparison::Greater => (demand.negated(), least, b),
            Comparison::GreaterOrEqual => (demand, b, greatest - 1),
            Comparison::Less => (demand.negated(), b, greatest - 1),
        };
        self.guard(demand, a, u64::MAX, first, last)
    }

    fn on_words(&mut self, demand: Demand, order: Comparison, a: Atom, b: Atom) {
        match order {
            Comparison::Less => self.compare(demand, Compare::less, a, b),
            Comparison::Greater => self.compare(demand, Compare::less, b, a),
            Comparison::GreaterOrEqual => self.compare(demand.negated(), Compare::less, a, b),
            Comparison::LessOrEqual => self.compare(demand.negated(), Compare::less, b, a),
            Comparison::Equal => {
                let (a, b) = (self.place(a), self.place(b));
                self.on::<AfterTwo>(demand, move |state| a.word(state) == b.word(state))
            }
        }
    }

    fn compare(&mut self, demand: Demand, order: fn(Slot, Slot) -> Compare, a: Atom, b: Atom) {
        let compare = order(self.slot(a, 0), self.slot(b, 1));
        let compare = if demand.expected { compare } else { compare.negated() };
        self.fuser.part(Part::Compare(compare), Some(demand.exit));
    }

    fn on_tag(&mut self, demand: Demand, a: Atom, tags: Tags) {
        let possible = a.var().map_or(Tags::ANY, |var| self.function.vars[var].tags);
        let pattern =
            |demand, tags| Some((demand, Pattern::of(tags).or(Pattern::of(tags & possible))?));
        if let Some((demand, Pattern { mask, bits })) =
            pattern(demand, tags).or(pattern(demand.negated(), !tags))
        {
            return self.guard(demand, a, mask, bits, bits);
        }
        let (a, set) = (self.place(a), TagSet::of(tags));
        self.on::<AfterOne>(demand, move |state| set.contains(a.word(state)))
    }

    fn on_floats(&mut self, demand: Demand, order: Comparison, a: Atom, b: Atom) {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
        let (a, b) = if matches!(order, Greater | GreaterOrEqual) { (b, a) } else { (a, b) };
        let (a, b) = (self.float_place(a), self.float_place(b));
        with_floats!([a b] match order {
            Equal => self.on::<Alone>(demand, move |state| a.float(state) == b.float(state)),
            Less | Greater => self.on::<Alone>(demand, move |state| a.float(state) < b.float(state)),
            LessOrEqual | GreaterOrEqual => {
                self.on::<Alone>(demand, move |state| a.float(state) <= b.float(state))
            }
        })
    }

    fn on_id(&mut self, demand: Demand, object: Atom, id: usize) {
        let shift = 8 * Header::LARGE_OFFSET;
        self.on_header(demand, object, u64::MAX << shift, (id as u64) << shift)
    }

    fn on_header(&mut self, demand: Demand, object: Atom, mask: u64, bits: u64) {
        let object = self.place(object);
        self.on::<AfterTwo>(demand, move |state| header(object.word(state)) & mask == bits)
    }

    fn on<D: Depth>(&mut self, demand: Demand, test: impl Fn(&State) -> bool + Copy + 'static) {
        let Demand { expected, exit } = demand;
        let action = action!(|state| {
            if test(&state) == expected {
                return state.next();
            }
            // This also keeps the two jumps apart, so that each is predicted alone.
            cold_path();
            state.branch()
        });
        self.fuser.action::<D>(Some(exit), action)
    }
}

impl Demand {
    fn negated(self) -> Demand {
        Demand { expected: !self.expected, ..self }
    }
}

/// The comparison with its operands exchanged.
fn mirror(order: Comparison) -> Comparison {
    match order {
        Comparison::Equal => Comparison::Equal,
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
    }
}
