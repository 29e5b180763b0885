//! The commonest operations, and how they are fused.
//!
//! Going from step to step costs more than a test, a load or an addition does. So these few
//! operations are not steps but *parts*, and wait to be put in front of the next step's action.
//! Rust compiles a closure for each mix of parts and action, which is why there are so few kinds of
//! part, each as general as it can be without a branch.

use std::hint::cold_path;
use std::marker::PhantomData;

use super::operands::{Operand, Slot};
use super::state::{State, peek};
use super::tape::{Action, Label, Tape, action};

trait Run: Copy + 'static {
    /// Says whether the step goes on. If not, nothing has changed.
    fn run(self, state: &State) -> bool;
}

/// Any test of one slot that needs no look into the heap: for a tag, or against a constant. It
/// passes if the slot's bits under `mask` are in a range, which may wrap around.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    pub slot: Slot,
    pub mask: u64,
    pub first: u64,
    /// The last of the range, less the first.
    pub span: u64,
}

impl Guard {
    /// The guard that passes where this one does not. This one must be able to fail.
    pub fn negated(self) -> Guard {
        let first = self.first.wrapping_add(self.span).wrapping_add(1);
        Guard { first, span: u64::MAX - self.span - 1, ..self }
    }
}

impl Run for Guard {
    #[inline(always)]
    fn run(self, state: &State) -> bool {
        (self.slot.word(state) & self.mask).wrapping_sub(self.first) <= self.span
    }
}

/// Any test of the order of two fixnums, or of two characters. It passes if `a` is below `b`,
/// without sign, once each has had its bias added.
#[derive(Clone, Copy, Debug)]
pub struct Compare {
    a: Slot,
    b: Slot,
    biases: [u64; 2],
}

impl Compare {
    pub fn below(a: Slot, b: Slot) -> Compare {
        Compare { a, b, biases: [0; 2] }
    }

    /// Flipping the sign bits turns a signed comparison into an unsigned one.
    pub fn less(a: Slot, b: Slot) -> Compare {
        Compare { a, b, biases: [1 << 63; 2] }
    }

    /// `a >= b` is `b < a + 1`, and the tag's bits leave room for that one.
    pub fn negated(self) -> Compare {
        Compare { a: self.b, b: self.a, biases: [self.biases[1], self.biases[0] + 1] }
    }
}

impl Run for Compare {
    #[inline(always)]
    fn run(self, state: &State) -> bool {
        let [a, b] = self.biases;
        self.a.word(state).wrapping_add(a) < self.b.word(state).wrapping_add(b)
    }
}

/// Adds fixnums, and fails if that overflows.
#[derive(Clone, Copy, Debug)]
pub struct Add<B> {
    pub result: Slot,
    pub a: Slot,
    pub b: B,
}

impl<B: Operand> Run for Add<B> {
    #[inline(always)]
    fn run(self, state: &State) -> bool {
        let Some(sum) = self.a.signed(state).checked_add(self.b.signed(state)) else {
            return false;
        };
        state.set(self.result, sum as u64);
        true
    }
}

/// Loads the word at a fixed offset from a tagged pointer.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub result: Slot,
    pub object: Slot,
    pub offset: i64,
}

impl Run for Load {
    #[inline(always)]
    fn run(self, state: &State) -> bool {
        state.set(
            self.result,
            peek(self.object.word(state).wrapping_add_signed(self.offset) as usize),
        );
        true
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Part {
    Guard(Guard),
    Compare(Compare),
    AddConstant(Add<i64>),
    Add(Add<Slot>),
    Load(Load),
}

/// A part, and where to go if it fails.
type Waiting = (Part, Option<Label>);

/// How many parts an action takes in front of it. Each more multiplies its closures by five.
pub trait Depth {
    const PARTS: usize;

    fn fuse(tape: &mut Tape, parts: &[Waiting], action: impl Action);
}

pub struct Alone;
pub struct Deeper<D>(PhantomData<D>);
pub type AfterOne = Deeper<Alone>;
pub type AfterTwo = Deeper<AfterOne>;
type AfterThree = Deeper<AfterTwo>;

impl Depth for Alone {
    const PARTS: usize = 0;

    fn fuse(tape: &mut Tape, _: &[Waiting], action: impl Action) {
        tape.step(action)
    }
}

impl<D: Depth> Depth for Deeper<D> {
    const PARTS: usize = D::PARTS + 1;

    fn fuse(tape: &mut Tape, parts: &[Waiting], action: impl Action) {
        let Some((&(last, exit), others)) = parts.split_last() else { return tape.step(action) };
        tape.aim(Self::PARTS, exit);
        match last {
            Part::Guard(part) => D::fuse(tape, others, Self::join(part, action)),
            Part::Compare(part) => D::fuse(tape, others, Self::join(part, action)),
            Part::AddConstant(part) => D::fuse(tape, others, Self::join(part, action)),
            Part::Add(part) => D::fuse(tape, others, Self::join(part, action)),
            Part::Load(part) => D::fuse(tape, others, Self::join(part, action)),
        }
    }
}

impl<D: Depth> Deeper<D> {
    fn join(part: impl Run, rest: impl Action) -> impl Action {
        action!(|state| {
            if part.run(&state) {
                return rest(state);
            }
            cold_path();
            state.leave(Self::PARTS)
        })
    }
}

/// Writes parts and actions to a tape, in as few steps as it can.
#[derive(Default)]
pub struct Fuser {
    pub tape: Tape,
    waiting: Vec<Waiting>,
}

impl Fuser {
    pub fn part(&mut self, part: Part, exit: Option<Label>) {
        self.waiting.push((part, exit));
    }

    /// Appends an action, which may [branch](State::branch) to `target`.
    pub fn action<D: Depth>(&mut self, target: Option<Label>, action: impl Action) {
        self.flush_all_but(D::PARTS);
        self.tape.aim(0, target);
        D::fuse(&mut self.tape, &self.waiting, action);
        self.waiting.clear();
    }

    /// Says that `label` is what comes next, which must therefore start a step.
    pub fn place(&mut self, label: Label) {
        self.flush_all_but(0);
        self.tape.place(label);
    }

    fn flush_all_but(&mut self, kept: usize) {
        let count = self.waiting.len().saturating_sub(kept);
        for parts in self.waiting[..count].chunks(AfterThree::PARTS) {
            AfterThree::fuse(&mut self.tape, parts, action!(|state| state.next()));
        }
        self.waiting.drain(..count);
    }
}
