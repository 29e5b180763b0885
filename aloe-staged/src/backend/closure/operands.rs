//! Where steps find their operands.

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

impl Operand for i64 {
    #[inline(always)]
    fn word(self, _: &State) -> u64 {
        self as u64
    }
}

/// A slot, or the fixed address of a constant or a global. They are told apart without a branch, so
/// one closure serves for every mix of them.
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

/// The last float computed, which is still in its register.
#[derive(Clone, Copy, Debug)]
pub struct LastFloat;

impl Operand for LastFloat {
    #[inline(always)]
    fn word(self, state: &State) -> u64 {
        state.registers.float.to_bits()
    }
}

/// Compiles `$body` for each way to get the floats that it names: from a `Place` if there is one,
/// and otherwise from the register.
macro_rules! with_floats {
    ([] $body:expr) => { $body };
    ([$name:ident $($names:ident)*] $body:expr) => {
        match $name {
            Some($name) => with_floats!([$($names)*] $body),
            None => {
                let $name = $crate::backend::closure::operands::LastFloat;
                with_floats!([$($names)*] $body)
            }
        }
    };
}
pub(super) use with_floats;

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

impl<const N: usize> Operands for [Place; N] {
    #[inline(always)]
    fn count(self) -> usize {
        N
    }

    #[inline(always)]
    fn copy(self, state: &State, address: impl Fn(usize) -> usize) {
        let mut words = [0; N];
        for n in 0..N {
            words[n] = self[n].word(state);
        }
        for (n, &word) in words.iter().enumerate() {
            poke(address(n), word);
        }
    }
}

/// An array of `items`, made up to its length with copies of the first. To copy an operand twice
/// costs little, and lets one closure serve for several lengths.
pub fn padded<T: Copy, const N: usize>(items: &[T]) -> [T; N] {
    std::array::from_fn(|n| *items.get(n).unwrap_or(&items[0]))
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
        for (n, place) in self.places.iter().enumerate() {
            poke(spare(n), place.word(state));
        }
        for n in 0..self.count() {
            poke(address(n), peek(spare(n)));
        }
    }
}
