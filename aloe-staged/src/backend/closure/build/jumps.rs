//! Steps that go from block to block.
//!
//! A poll at either end of a jump is made by the jump's own step. Every jump that goes back burns
//! fuel, whether it polls or not.

use std::ops::Range;

use aloe_runtime::Value;

use super::{Arrival, Builder};
use crate::backend::closure::operands::{Operands, Place, Slot, padded};
use crate::backend::closure::parts::{AfterTwo, Alone, Depth};
use crate::backend::closure::state::Request;
use crate::backend::closure::tape::{Label, action};
use crate::code::{Atom, BlockId, End, Statement, Step, Test};

fn is_poll(statement: Option<&Statement>) -> bool {
    matches!(statement, Some(Statement { step: Step::Poll, .. }))
}

/// Where a jump goes and, if it burns fuel, what it asks for when that runs out.
#[derive(Clone, Copy)]
struct Edge(Label, Option<Request>);

impl Builder<'_> {
    pub(super) fn arrive(&mut self, block: BlockId) {
        self.last_float = match self.arrivals[block] {
            Arrival::FallThrough => return,
            Arrival::Branch(last_float) => last_float,
            Arrival::Transfer => None,
        };
        self.fuser.place(self.labels[block]);
    }

    /// All of a block's statements but the polls that a call, a return or a jump makes for it.
    pub(super) fn statements_to_build(&self, id: BlockId) -> Range<usize> {
        let block = &self.function.blocks[id];
        let before = self.arrivals[id] == Arrival::Transfer && is_poll(block.statements.first());
        let after = matches!(block.end, End::Jump(..) | End::Return(_) | End::TailCall(..))
            && is_poll(block.statements.last());
        usize::from(before)..block.statements.len() - usize::from(after)
    }

    /// The label of an arm or an exit.
    pub(super) fn branch_to(&mut self, block: BlockId) -> Label {
        self.arrivals[block] = Arrival::Branch(self.last_float);
        self.label(block)
    }

    /// The label of a block, or of where it leads if it does nothing but jump.
    fn label(&self, mut id: BlockId) -> Label {
        while let block = &self.function.blocks[id]
            && let End::Jump(target, ref args) = block.end
            && block.statements.is_empty()
            && target != id
            && !self.polls(id, target)
            && !self.goes_back(target)
            && self.moves(target, args).next().is_none()
        {
            id = target;
        }
        self.labels[id]
    }

    pub(super) fn fork(
        &mut self,
        test: Test,
        then: BlockId,
        otherwise: BlockId,
        next: Option<BlockId>,
    ) {
        let (near, far) = if next == Some(then) { (then, otherwise) } else { (otherwise, then) };
        self.arrivals[near] = Arrival::FallThrough;
        let far = self.branch_to(far);
        self.require(test, near == then, far);
    }

    pub(super) fn truth(&mut self, result: Slot, test: Test, expected: bool) {
        let [no, done] = [self.fuser.tape.label(), self.fuser.tape.label()];
        let [yes_value, no_value] =
            [true, false].map(|b| self.place(Atom::Immediate(Value::from(b))));
        self.require(test, expected, no);
        self.move_and_go(Edge(done, None), vec![yes_value], vec![result]);
        self.fuser.place(no);
        self.copy(result, no_value);
        self.fuser.place(done);
    }

    fn polls(&self, from: BlockId, to: BlockId) -> bool {
        let blocks = &self.function.blocks;
        is_poll(blocks[from].statements.last()) || is_poll(blocks[to].statements.first())
    }

    fn goes_back(&self, to: BlockId) -> bool {
        self.fuser.tape.is_placed(self.labels[to])
    }

    /// The arguments of a jump that are not yet in their parameters' slots, and those slots.
    fn moves(&self, to: BlockId, args: &[Atom]) -> impl Iterator<Item = (Atom, Slot)> {
        (args.iter().zip(&self.function.blocks[to].params))
            .map(|(&arg, &param)| (arg, self.slots.of(param)))
            .filter(|&(arg, slot)| arg.var().is_none_or(|var| self.slots.of(var) != slot))
    }

    pub(super) fn jump(
        &mut self,
        from: BlockId,
        to: BlockId,
        args: &[Atom],
        next: Option<BlockId>,
    ) {
        let (moved, slots): (Vec<Atom>, Vec<Slot>) = self.moves(to, args).unzip();
        let polls = self.polls(from, to);
        if !polls && moved.is_empty() && next == Some(to) && self.label(to) == self.labels[to] {
            return;
        }
        let params = self.function.blocks[to].params.iter().copied();
        let live = self.liveness.on_entry(to).iter().chain(params);
        let poll = polls.then(|| Request::Poll(self.keep(self.roots(live))));
        let edge = Edge(self.label(to), poll.or(self.goes_back(to).then_some(Request::Refuel)));
        let moved = self.places(&moved);
        self.move_and_go(edge, moved, slots);
    }

    fn move_and_go(&mut self, edge: Edge, moved: Vec<Place>, slots: Vec<Slot>) {
        match moved.len() {
            0 => self.move_few::<AfterTwo, 0>(edge, &moved, &slots),
            1 => self.move_few::<AfterTwo, 1>(edge, &moved, &slots),
            2..=3 => self.move_few::<AfterTwo, 3>(edge, &moved, &slots),
            4..=6 => self.move_few::<Alone, 6>(edge, &moved, &slots),
            _ => {
                let (moved, slots) = (self.many(moved), self.keep(slots));
                self.move_to::<Alone>(edge, moved, move |n| slots[n])
            }
        }
    }

    fn move_few<D: Depth, const N: usize>(&mut self, edge: Edge, moved: &[Place], slots: &[Slot]) {
        let slots: [Slot; N] = padded(slots);
        self.move_to::<D>(edge, padded::<_, N>(moved), move |n| slots[n])
    }

    /// A jump that puts operand `n` in `slot(n)`.
    fn move_to<D: Depth>(
        &mut self,
        Edge(target, poll): Edge,
        moved: impl Operands,
        slot: impl Fn(usize) -> Slot + Copy + 'static,
    ) {
        self.fuser.action::<D>(
            Some(target),
            action!(|state| {
                moved.copy(&state, |n| state.address(slot(n)));
                let target = state.pc.target(0);
                match poll {
                    Some(request) => state.poll_and_go(target, request),
                    None => state.go(target),
                }
            }),
        )
    }
}
