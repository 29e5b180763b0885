//! Steps that go from block to block.
//!
//! A poll at either end of a jump is made by the jump's own step.

use std::ops::Range;

use super::Builder;
use crate::backend::closure::operands::{List, Operands, Slot, specialise};
use crate::backend::closure::stack::Roots;
use crate::backend::closure::state::{Request, State};
use crate::backend::closure::tape::{Kept, Label, Tape};
use crate::code::{Atom, BlockId, End, Statement, Step, Test};

fn is_poll(statement: Option<&Statement>) -> bool {
    matches!(statement, Some(Statement { step: Step::Poll, .. }))
}

impl Builder<'_> {
    /// All of a block's statements but the polls that a call or a jump makes for it.
    pub(super) fn statements_to_build(&self, id: BlockId) -> Range<usize> {
        let block = &self.function.blocks[id];
        let polled_before = !self.is_arm[id] && is_poll(block.statements.first());
        let polled_after = matches!(block.end, End::Jump(..)) && is_poll(block.statements.last());
        usize::from(polled_before)..block.statements.len() - usize::from(polled_after)
    }

    /// The label of an arm or an exit, which finds the registers as they are now.
    pub(super) fn arm(&mut self, block: BlockId) -> Label {
        self.last_on_entry[block] = self.last;
        self.is_arm[block] = true;
        self.labels[block]
    }

    pub(super) fn leave_if(&mut self, test: Test, answer: bool, exit: BlockId) {
        let exit = self.arm(exit);
        self.branch_if(test, answer, exit);
    }

    pub(super) fn fork(
        &mut self,
        test: Test,
        then: BlockId,
        otherwise: BlockId,
        next: Option<BlockId>,
    ) {
        let (near, far) = if next == Some(then) { (then, otherwise) } else { (otherwise, then) };
        self.arm(near);
        self.leave_if(test, far == then, far);
    }

    pub(super) fn jump(
        &mut self,
        from: BlockId,
        to: BlockId,
        args: &[Atom],
        next: Option<BlockId>,
    ) {
        let (origin, target) = (&self.function.blocks[from], &self.function.blocks[to]);
        let (moved, slots): (Vec<Atom>, Vec<Slot>) = (args.iter().zip(&target.params))
            .map(|(&arg, &param)| (arg, self.slots.of(param)))
            .filter(|&(arg, slot)| arg.var().is_none_or(|var| self.slots.of(var) != slot))
            .unzip();
        let polls = is_poll(origin.statements.last()) || is_poll(target.statements.first());
        if !polls && moved.is_empty() && next == Some(to) {
            return;
        }
        let live = self.liveness.on_entry(to).iter().chain(target.params.iter().copied());
        let poll = polls.then(|| self.keep(self.roots(live)));
        let (label, moved) = (self.labels[to], self.list(&moved));
        if let List::Many(moved) = moved {
            let slots = self.keep(slots);
            return jump(&mut self.tape, label, poll, moved, move |n| slots[n]);
        }
        let slots: [Slot; List::LONGEST] =
            std::array::from_fn(|n| slots.get(n).copied().unwrap_or(Slot::at(0)));
        specialise!([moved: List] jump(&mut self.tape, label, poll, moved, move |n| slots[n]));
    }
}

/// A jump that puts operand `n` in `slot(n)`.
fn jump(
    tape: &mut Tape,
    target: Label,
    poll: Option<Kept<Roots>>,
    moved: impl Operands,
    slot: impl Fn(usize) -> Slot + Copy + 'static,
) {
    match poll {
        None => tape.step_to(target, move |state: State| {
            moved.copy(&state, |n| state.address(slot(n)));
            state.branch()
        }),
        Some(roots) => tape.step_to(target, move |mut state: State| {
            moved.copy(&state, |n| state.address(slot(n)));
            let target = state.pc.target();
            if state.burn() { state.pause(target, Request::Poll(roots)) } else { state.go(target) }
        }),
    }
}
