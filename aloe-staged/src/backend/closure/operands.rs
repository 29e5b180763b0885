//! Where steps find their operands.
//!
//! Each kind of operand is a type, so a closure that captures one is compiled for just that kind:
//! `(+ x 1)` becomes one step that loads a slot and adds a constant.

use aloe_runtime::value::layout::WORD;

use super::state::{State, peek, poke};
use super::tape::Kept;

/// A source of a word, or of a bare float.
pub trait Operand: Copy + 'static {
    fn word(self, state: &State) -> u64;

    #[inline(always)]
    fn signed(self, state: &State) -> i64 {
        self.word(state) as i64
    }

    #[inline(always)]
    fn float(self, state: &State) -> f64 {
        f64::from_bits(self.word(state))
    }
}

/// A word in the frame, by its offset in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(u32);

impl Slot {
    pub const fn at(index: usize) -> Slot {
        Slot((index * WORD) as u32)
    }

    pub const fn index(self) -> usize {
        self.offset() / WORD
    }

    #[inline(always)]
    pub const fn offset(self) -> usize {
        self.0 as usize
    }
}

impl Operand for Slot {
    #[inline(always)]
    fn word(self, state: &State) -> u64 {
        peek(state.address(self))
    }
}

/// It is packed, so that it leaves no gap in a closure.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
pub struct Constant(pub u64);

impl Operand for Constant {
    #[inline(always)]
    fn word(self, _: &State) -> u64 {
        self.0
    }
}

/// The last word or float computed, which is still in its register.
#[derive(Clone, Copy, Debug)]
pub struct Last;

impl Operand for Last {
    #[inline(always)]
    fn word(self, state: &State) -> u64 {
        state.registers.word
    }

    #[inline(always)]
    fn float(self, state: &State) -> f64 {
        state.registers.float
    }
}

/// A slot or a fixed address, told apart without a branch. It is for steps that have too many
/// operands to be compiled for each mix of kinds.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    offset: usize,
    /// All ones if the offset is from the frame, and else zero.
    frame_mask: usize,
}

impl Place {
    pub fn fixed(address: usize) -> Place {
        Place { offset: address, frame_mask: 0 }
    }

    #[inline(always)]
    pub fn read(self, frame: usize) -> u64 {
        peek((frame & self.frame_mask) + self.offset)
    }
}

impl From<Slot> for Place {
    fn from(slot: Slot) -> Place {
        Place { offset: slot.offset(), frame_mask: usize::MAX }
    }
}

impl Operand for Place {
    #[inline(always)]
    fn word(self, state: &State) -> u64 {
        self.read(state.registers.frame)
    }
}

/// The operands of a call, a jump or an allocation.
pub trait Operands: Copy + 'static {
    fn count(self) -> usize;

    /// Writes operand `n` at `address(n)`. All are read before any is written.
    fn copy(self, state: &State, address: impl Fn(usize) -> usize);

    #[inline(always)]
    fn copy_to(self, state: &State, start: usize) {
        self.copy(state, |n| start + n * WORD)
    }
}

impl<A: Operand, const N: usize> Operands for [A; N] {
    #[inline(always)]
    fn count(self) -> usize {
        N
    }

    #[inline(always)]
    fn copy(self, state: &State, address: impl Fn(usize) -> usize) {
        let mut words = [0; N];
        (0..N).for_each(|n| words[n] = self[n].word(state));
        (0..N).for_each(|n| poke(address(n), words[n]));
    }
}

/// More operands than fit in registers. They are copied by way of free slots from `spare` on.
#[derive(Clone, Copy, Debug)]
pub struct Many {
    pub places: Kept<Vec<Place>>,
    pub spare: Slot,
}

impl Operands for Many {
    #[inline(always)]
    fn count(self) -> usize {
        self.places.len()
    }

    #[inline(always)]
    fn copy(self, state: &State, address: impl Fn(usize) -> usize) {
        let spare = |n| state.address(self.spare) + n * WORD;
        self.places.iter().enumerate().for_each(|(n, place)| poke(spare(n), place.word(state)));
        (0..self.count()).for_each(|n| poke(address(n), peek(spare(n))));
    }
}

/// An operand whose kind is known only while building.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    Variable(Variable),
    Constant(Constant),
}

#[derive(Clone, Copy, Debug)]
pub enum Variable {
    Slot(Slot),
    Last,
}

/// Compiles `$body` once for each kind that the operands may have, and runs the right one.
macro_rules! specialise {
    ([] $body:expr) => { $body };
    ([$name:ident: Variable $(, $names:ident: $kinds:ident)*] $body:expr) => {{
        use $crate::backend::closure::operands::{Last, Variable};
        match $name {
            Variable::Slot($name) => specialise!([$($names: $kinds),*] $body),
            Variable::Last => {
                let $name = Last;
                specialise!([$($names: $kinds),*] $body)
            }
        }
    }};
    ([$name:ident: Source $(, $names:ident: $kinds:ident)*] $body:expr) => {{
        use $crate::backend::closure::operands::Source;
        match $name {
            Source::Variable($name) => specialise!([$name: Variable $(, $names: $kinds)*] $body),
            Source::Constant($name) => specialise!([$($names: $kinds),*] $body),
        }
    }};
    ([$name:ident: List] $body:expr) => {{
        use $crate::backend::closure::operands::List;
        match $name {
            List::Slots($name) => specialise!(@arrays $name, $body, [0 1 2 3 4 5 6]),
            List::Places($name) => specialise!(@arrays $name, $body, [1 2 3 4 5 6]),
            List::Many($name) => $body,
        }
    }};
    (@arrays $name:ident, $body:expr, [$($count:literal)*]) => {
        match $name.len() {
            $($count => {
                let $name: [_; $count] = std::array::from_fn(|n| $name[n]);
                $body
            })*
            _ => unreachable!("a longer list is `Many`"),
        }
    };
}
pub(super) use specialise;

/// Operands whose number and kinds are known only while building.
pub enum List {
    Slots(Vec<Slot>),
    Places(Vec<Place>),
    Many(Many),
}

impl List {
    /// The most operands that a step holds itself.
    pub const LONGEST: usize = 6;
}
