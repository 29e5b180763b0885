//! The primitives that walk a list, as loops in the code.
//!
//! Most lists are so short that a call would cost more than the walk. A loop here counts its steps,
//! and leaves a list that is very long, circular or improper to the primitive's function, which
//! starts again.

use aloe_runtime::primitives::{Arithmetic, Comparison, Walk};
use aloe_runtime::{Tags, Value};

use super::Opening;
use super::fixnum::fixnum;
use crate::code::{Atom, End, Field, Object, Op, Test};
use crate::stage::budget;
use crate::stage::build::{Branching, Change, Fact, Sdom};

/// What a walk starts with if it carries nothing along, or a list.
const NOTHING: Sdom = Sdom::Now(Atom::Immediate(Value::NULL));

/// One round of a walk.
struct Round {
    /// What is left of the list.
    rest: Sdom,
    /// How many pairs have been passed.
    count: Atom,
    /// What the walk carries along.
    carried: Sdom,
}

impl Opening<'_, '_> {
    pub(super) fn open_walk(&mut self, walk: Walk) -> Option<Sdom> {
        if !self.optimiser.may_open_walk(self.build) {
            return self.decline();
        }
        let args = self.args.clone();
        match (walk, &args[..]) {
            (Walk::Length, [list]) => self.walk_to_end(list, budget::LONG_WALK).map(Sdom::of_atom),
            (Walk::IsList, [list]) => {
                self.walk_to_end(list, budget::LONG_WALK).map(|_| Value::TRUE.into())
            }
            (Walk::SameLength, [a, b]) => {
                let a = self.walk_to_end(a, budget::LONG_WALK)?;
                let b = self.walk_to_end(b, budget::LONG_WALK)?;
                Some(self.build.ask(Test::Words(Comparison::Equal, a, b), true).into())
            }
            (Walk::IsKnownList, [list]) => {
                self.walk_to_end(list, budget::SHORT_WALK).map(|_| Value::TRUE.into())
            }
            (Walk::Part(path), [list]) => {
                self.walk_to_end(list, budget::SHORT_WALK)?;
                path.iter().try_fold(list.clone(), |pair, &side| self.take(&pair, side.into()))
            }
            (Walk::Reverse, [list]) => {
                let end = self.walk(list, NOTHING, Change::Nothing, |this, round| {
                    this.provided_below(round.count, budget::LONG_WALK)?;
                    let item = this.build.load(&round.rest, Field::Car);
                    Some(this.build.allocate(Object::Pair, &[item, round.carried.clone()]))
                })?;
                self.provided_tag(&end.rest, Tags::NULL).map(|()| end.carried)
            }
            (Walk::Append, [front, back]) => self.append(front, back),
            (Walk::Tail, [list, index]) => self.at_index(list, index, |_, rest| Some(rest.clone())),
            (Walk::Item, [list, index]) => {
                self.at_index(list, index, |this, rest| this.take(rest, Field::Car))
            }
            (Walk::Member { deep }, [key, list]) => self.search(key, list, deep, |this, rest| {
                Some((this.build.load(rest, Field::Car), rest.clone()))
            }),
            (Walk::Entry { deep }, [key, list]) => self.search(key, list, deep, |this, rest| {
                let entry = this.build.load(rest, Field::Car);
                Some((this.take(&entry, Field::Car)?, entry))
            }),
            _ => self.decline(),
        }
    }

    /// Stages a loop whose body is `each`, which gives what to carry on. Goes on after the last
    /// pair. `each` must check the count against a limit, or the loop will have to poll.
    fn walk(
        &mut self,
        list: &Sdom,
        first: Sdom,
        change: Change,
        each: impl FnOnce(&mut Self, &Round) -> Option<Sdom>,
    ) -> Option<Round> {
        let entering = [
            (self.build.lift(list), Tags::ANY.into()),
            (fixnum(0), Fact::fixnum(0, budget::LONG_WALK.into())),
            (self.build.lift(&first), Fact::from(self.build.tags(&first) | Tags::PAIR)),
        ];
        let header = self.build.new_loop();
        self.build.enter_loop(header, entering.map(|(first, _)| first).into(), change);
        let [rest, count, carried] = entering.map(|(_, fact)| self.build.parameter(header, fact));
        self.build.set_sample(rest, self.build.sample(list));
        let [rest, carried] = [rest, carried].map(Sdom::Later);
        let round = Round { rest, count: Atom::Var(count), carried };
        let at_end = self.build.has_tag(&round.rest, Tags::PAIR).opposite();
        self.unless(at_end, |this| {
            if let Some(carried) = each(this, &round) {
                let rest = this.build.load(&round.rest, Field::Cdr);
                let count = this.fixnum_op(Arithmetic::Add, round.count, fixnum(1));
                let next = vec![this.build.lift(&rest), count, this.build.lift(&carried)];
                this.build.end(End::Jump(header, next))
            }
        })?;
        Some(round)
    }

    fn provided_below(&mut self, count: Atom, limit: i32) -> Option<()> {
        self.provided(self.build.ask(Test::Below(count, fixnum(limit)), true))
    }

    fn take(&mut self, pair: &Sdom, field: Field) -> Option<Sdom> {
        self.provided_tag(pair, Tags::PAIR).map(|()| self.build.load(pair, field))
    }

    /// Gives the length of a proper list.
    fn walk_to_end(&mut self, list: &Sdom, limit: i32) -> Option<Atom> {
        if let Some(length) = self.length_of_fresh(list) {
            return Some(fixnum(length));
        }
        let end = self.walk(list, NOTHING, Change::Nothing, |this, round| {
            this.provided_below(round.count, limit).map(|()| round.carried.clone())
        })?;
        self.provided_tag(&end.rest, Tags::NULL).map(|()| end.count)
    }

    /// The length of a list that has just been built, such as a rest argument.
    fn length_of_fresh(&self, list: &Sdom) -> Option<i32> {
        let next = |pair: &Sdom| self.build.recall(&Op::Load(pair.atom()?, Field::Cdr));
        let mut tails =
            (0..budget::SHORT_WALK).zip(std::iter::successors(Some(list.clone()), next));
        tails.find(|(_, tail)| self.build.tags(tail) == Tags::NULL).map(|(length, _)| length)
    }

    /// The copy hangs from a spare pair.
    fn append(&mut self, front: &Sdom, back: &Sdom) -> Option<Sdom> {
        let has_items = self.build.has_tag(front, Tags::NULL).opposite();
        self.unless(has_items, |this| this.finish(back.clone()))?;
        let head = self.build.allocate(Object::Pair, &[Value::VOID.into(), back.clone()]);
        let end = self.walk(front, head.clone(), Change::Field(Field::Cdr), |this, round| {
            this.provided_below(round.count, budget::LONG_WALK)?;
            let item = this.build.load(&round.rest, Field::Car);
            let copy = this.build.allocate(Object::Pair, &[item, back.clone()]);
            this.build.store(&round.carried, Field::Cdr, &copy);
            Some(copy)
        })?;
        self.provided_tag(&end.rest, Tags::NULL).map(|()| self.build.load(&head, Field::Cdr))
    }

    /// Gives `result` of what follows the first `index` pairs.
    fn at_index(
        &mut self,
        list: &Sdom,
        index: &Sdom,
        result: impl Fn(&mut Self, &Sdom) -> Option<Sdom>,
    ) -> Option<Sdom> {
        if let Some(steps @ ..budget::UNROLLED_WALK) = self.known_count(index) {
            let rest = (0..steps).try_fold(list.clone(), |it, _| self.take(&it, Field::Cdr))?;
            return result(self, &rest);
        }
        self.provided_tag(index, Tags::FIXNUM)?;
        let index = self.build.lift(index);
        self.provided_below(index, budget::LONG_WALK)?;
        let end = self.walk(list, NOTHING, Change::Nothing, |this, round| {
            this.unless(this.build.ask(Test::Below(round.count, index), true), |this| {
                this.attempt(|this| result(this, &round.rest))
            })?;
            Some(round.carried.clone())
        })?;
        self.provided(self.build.ask(Test::Words(Comparison::Equal, end.count, index), true))?;
        result(self, &end.rest)
    }

    /// `candidate` gives what to compare with the key, and the result if they are the same.
    fn search(
        &mut self,
        key: &Sdom,
        list: &Sdom,
        deep: Tags,
        candidate: impl FnOnce(&mut Self, &Sdom) -> Option<(Sdom, Sdom)>,
    ) -> Option<Sdom> {
        if self.build.sampled_tag(key).is_some_and(|tag| deep.contains(tag)) {
            return self.decline();
        }
        self.provided_tag(key, !deep)?;
        let key = Sdom::of_atom(self.build.lift(key));
        let end = self.walk(list, NOTHING, Change::Nothing, |this, round| {
            this.provided_below(round.count, budget::LONG_WALK)?;
            let (compared, found) = candidate(this, &round.rest)?;
            let differs = this.build.are_same(&key, &compared).opposite();
            this.unless(differs, |this| this.finish(found)).map(|()| round.carried.clone())
        })?;
        self.provided_tag(&end.rest, Tags::NULL).map(|()| Value::FALSE.into())
    }
}
