//! The primitives that walk a list, as loops in the code.
//!
//! Most lists are so short that a call would cost more than the walk. A loop here counts its steps,
//! and leaves a list that is very long, circular or improper to the primitive's function, which
//! starts again.

use aloe_runtime::primitives::{Comparison, Walk};
use aloe_runtime::{Tags, Value};

use super::facts::Fact;
use super::fixnum::fixnum;
use super::primitive::Opening;
use super::sdom::Sdom;
use super::{Staging, budget};
use crate::code::{Atom, End, Field, FixnumOp, Object, Op, Test};

/// One round of a walk.
struct Round {
    /// What is left of the list.
    rest: Sdom,
    /// How many pairs have been passed.
    count: Atom,
    /// What the walk carries along.
    carried: Sdom,
}

impl Staging<'_> {
    pub(super) fn open_walk(&mut self, walk: Walk, call: &mut Opening) -> Option<Sdom> {
        if !self.is_full() || self.runs_once() {
            return self.decline(call);
        }
        self.work += budget::WALK;
        let (args, nothing) = (call.args.clone(), Sdom::from(Value::NULL));
        match (walk, &args[..]) {
            (Walk::Length, [list]) => {
                self.walk_to_end(call, list, budget::LONG_WALK).map(Sdom::of_atom)
            }
            (Walk::IsList, [list]) => {
                self.walk_to_end(call, list, budget::LONG_WALK).map(|_| Value::TRUE.into())
            }
            (Walk::IsKnownList, [list]) => {
                self.walk_to_end(call, list, budget::SHORT_WALK).map(|_| Value::TRUE.into())
            }
            (Walk::Part(path), [list]) => {
                self.walk_to_end(call, list, budget::SHORT_WALK)?;
                path.iter()
                    .try_fold(list.clone(), |pair, &side| self.take(call, &pair, side.into()))
            }
            (Walk::Reverse, [list]) => {
                let end = self.walk(call, list, nothing, |this, call, round| {
                    this.provided_below(call, round.count, budget::LONG_WALK)?;
                    let item = this.load(&round.rest, Field::Car);
                    Some(this.allocate(Object::Pair, &[item, round.carried.clone()]))
                })?;
                self.provided_proper(call, &end).map(|()| end.carried)
            }
            (Walk::Append, [front, back]) => self.append(call, front, back),
            (Walk::Tail, [list, index]) => {
                self.at_index(call, list, index, |_, _, rest| Some(rest.clone()))
            }
            (Walk::Item, [list, index]) => self
                .at_index(call, list, index, |this, call, rest| this.take(call, rest, Field::Car)),
            (Walk::Member { deep }, [key, list]) => {
                self.search(call, key, list, deep, |this, _, rest| {
                    Some((this.load(rest, Field::Car), rest.clone()))
                })
            }
            (Walk::Entry { deep }, [key, list]) => {
                self.search(call, key, list, deep, |this, call, rest| {
                    let entry = this.load(rest, Field::Car);
                    Some((this.take(call, &entry, Field::Car)?, entry))
                })
            }
            _ => self.decline(call),
        }
    }

    /// Stages a loop whose body is `each`, which gives what to carry on. Goes on after the last
    /// pair. `each` must check the count against a limit, or the loop will have to poll.
    fn walk(
        &mut self,
        call: &mut Opening,
        list: &Sdom,
        first: Sdom,
        each: impl FnOnce(&mut Self, &mut Opening, &Round) -> Option<Sdom>,
    ) -> Option<Round> {
        let entering = [
            (self.lift(list), Tags::ANY.into()),
            (fixnum(0), Fact::fixnum(0, budget::LONG_WALK.into())),
            (self.lift(&first), Fact::from(self.tags(&first) | Tags::PAIR)),
        ];
        let header = self.unit.new_join([self.path.block].into_iter());
        self.end(End::Jump(header, entering.map(|(first, _)| first).into()));
        self.path.block = header;
        let [rest, count, carried] = entering.map(|(_, fact)| self.parameter(header, fact));
        self.unit.var_mut(rest).sample = self.sample(list);
        let round = Round {
            rest: Sdom::Later(rest),
            count: Atom::Var(count),
            carried: Sdom::Later(carried),
        };
        let at_end = self.has_tag(&round.rest, Tags::PAIR).opposite();
        self.unless(at_end, |this| {
            if let Some(carried) = each(this, call, &round) {
                let rest = this.load(&round.rest, Field::Cdr);
                let count = this.fixnum_op(FixnumOp::Add, round.count, fixnum(1));
                let next = vec![this.lift(&rest), count, this.lift(&carried)];
                this.end(End::Jump(header, next))
            }
        })?;
        Some(round)
    }

    fn provided_below(&mut self, call: &mut Opening, count: Atom, limit: i32) -> Option<()> {
        self.provided(call, self.ask(Test::Below(count, fixnum(limit)), true))
    }

    fn provided_proper(&mut self, call: &mut Opening, end: &Round) -> Option<()> {
        let is_empty = self.has_tag(&end.rest, Tags::NULL);
        self.provided(call, is_empty)
    }

    fn take(&mut self, call: &mut Opening, pair: &Sdom, field: Field) -> Option<Sdom> {
        let is_pair = self.has_tag(pair, Tags::PAIR);
        self.provided(call, is_pair).map(|()| self.load(pair, field))
    }

    /// Gives the length of a proper list.
    fn walk_to_end(&mut self, call: &mut Opening, list: &Sdom, limit: i32) -> Option<Atom> {
        if let Some(length) = self.length_of_fresh(list) {
            return Some(fixnum(length));
        }
        let end = self.walk(call, list, Value::NULL.into(), |this, call, round| {
            this.provided_below(call, round.count, limit).map(|()| round.carried.clone())
        })?;
        self.provided_proper(call, &end).map(|()| end.count)
    }

    /// The length of a list that has just been built, such as a rest argument.
    fn length_of_fresh(&self, list: &Sdom) -> Option<i32> {
        let next = |pair: &Sdom| self.recall(&Op::Load(pair.atom()?, Field::Cdr));
        let mut tails =
            (0..budget::SHORT_WALK).zip(std::iter::successors(Some(list.clone()), next));
        tails.find(|(_, tail)| self.tags(tail) == Tags::NULL).map(|(length, _)| length)
    }

    /// The copy hangs from a spare pair.
    fn append(&mut self, call: &mut Opening, front: &Sdom, back: &Sdom) -> Option<Sdom> {
        let has_items = self.has_tag(front, Tags::NULL).opposite();
        self.unless(has_items, |this| this.finish(call, back.clone()))?;
        let head = self.allocate(Object::Pair, &[Value::VOID.into(), back.clone()]);
        self.forget(|op| matches!(op, Op::Load(_, Field::Cdr)));
        let end = self.walk(call, front, head.clone(), |this, call, round| {
            this.provided_below(call, round.count, budget::LONG_WALK)?;
            let item = this.load(&round.rest, Field::Car);
            let copy = this.allocate(Object::Pair, &[item, back.clone()]);
            this.store(&round.carried, Field::Cdr, &copy);
            Some(copy)
        })?;
        self.provided_proper(call, &end).map(|()| self.load(&head, Field::Cdr))
    }

    /// Gives `result` of what follows the first `index` pairs.
    fn at_index(
        &mut self,
        call: &mut Opening,
        list: &Sdom,
        index: &Sdom,
        result: impl Fn(&mut Self, &mut Opening, &Sdom) -> Option<Sdom>,
    ) -> Option<Sdom> {
        if let Some(steps @ ..budget::UNROLLED_WALK) = self.known(index).and_then(Value::as_count) {
            let rest =
                (0..steps).try_fold(list.clone(), |it, _| self.take(call, &it, Field::Cdr))?;
            return result(self, call, &rest);
        }
        let is_fixnum = self.has_tag(index, Tags::FIXNUM);
        self.provided(call, is_fixnum)?;
        let index = self.lift(index);
        self.provided_below(call, index, budget::LONG_WALK)?;
        let end = self.walk(call, list, Value::NULL.into(), |this, call, round| {
            this.unless(this.ask(Test::Below(round.count, index), true), |this| {
                this.attempt(call, |this, call| result(this, call, &round.rest))
            })?;
            Some(round.carried.clone())
        })?;
        self.provided(call, self.ask(Test::Words(Comparison::Equal, end.count, index), true))?;
        result(self, call, &end.rest)
    }

    /// `candidate` gives what to compare with the key, and the result if they are the same.
    fn search(
        &mut self,
        call: &mut Opening,
        key: &Sdom,
        list: &Sdom,
        deep: Tags,
        candidate: impl FnOnce(&mut Self, &mut Opening, &Sdom) -> Option<(Sdom, Sdom)>,
    ) -> Option<Sdom> {
        if self.sampled_tag(key).is_some_and(|tag| deep.contains(tag)) {
            return self.decline(call);
        }
        let is_shallow = self.has_tag(key, !deep);
        self.provided(call, is_shallow)?;
        let key = Sdom::of_atom(self.lift(key));
        let end = self.walk(call, list, Value::NULL.into(), |this, call, round| {
            this.provided_below(call, round.count, budget::LONG_WALK)?;
            let (compared, found) = candidate(this, call, &round.rest)?;
            let differs = this.are_same(&key, &compared).opposite();
            this.unless(differs, |this| this.finish(call, found)).map(|()| round.carried.clone())
        })?;
        self.provided_proper(call, &end).map(|()| Value::FALSE.into())
    }
}
