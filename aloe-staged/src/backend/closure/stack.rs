//! The one stack of frames, which grows upward.
//!
//! ```text
//! ... | the caller's live slots | return address | arguments, then other slots | ...
//!     ^ the caller's frame                       ^ frame
//! ```
//!
//! A return address is the place of a [`Link`], which stands between a call's step and the next.
//! No word on the stack points into it, so it may move when it grows.

use aloe_runtime::heap::Tracer;
use aloe_runtime::value::layout::WORD;
use aloe_runtime::{Limit, Result, Unwind, Value};

use super::operands::Slot;
use super::tape::{Kept, Pc};
use crate::code::Site;

/// The stack grows by at least this many words.
const GROWTH: usize = 2 << 10;

/// The slots of a frame that the collector must see. Any other may hold a bare float, or junk.
pub type Roots = Vec<Slot>;

/// How to return from a call.
#[derive(Clone, Copy)]
pub struct Link {
    /// The callee's frame, as a slot of the caller's.
    pub callee: Slot,
    pub result: Slot,
    /// The host's call has none.
    pub waiting: Option<Kept<Waiting>>,
}

/// A call that is waiting for its result.
pub struct Waiting {
    pub roots: Roots,
    pub site: Kept<Site>,
    /// Whether it is a `Catch`.
    pub catches: bool,
}

pub struct Stack {
    words: Vec<Value>,
    /// The index of the top frame's first slot.
    frame: usize,
    most_words: usize,
}

impl Stack {
    /// A stack with one frame, which returns to `host`.
    pub fn new(host: Pc, max_bytes: usize) -> Stack {
        let words = vec![Value::from_bits(host.to_bits())];
        Stack { words, frame: 1, most_words: max_bytes / WORD }
    }

    /// Makes sure that the top frame can have so many slots.
    pub fn reserve(&mut self, slots: usize) -> Result<()> {
        let (needed, full) = (self.frame + slots, Unwind::Limit(Limit::Stack));
        if needed > self.words.len() {
            if self.frame > self.most_words {
                return Err(full);
            }
            let length = needed + GROWTH.max(needed / 16).min(self.most_words - self.frame);
            self.words.try_reserve_exact(length - self.words.len()).map_err(|_| full)?;
            self.words.resize(length, Value::ZERO);
        }
        Ok(())
    }

    pub fn slots(&mut self) -> &mut [Value] {
        &mut self.words[self.frame..]
    }

    fn start(&mut self) -> usize {
        self.words.as_mut_ptr().expose_provenance()
    }

    pub fn frame_address(&mut self) -> usize {
        self.start() + self.frame * WORD
    }

    pub fn set_frame_address(&mut self, address: usize) {
        self.frame = (address - self.start()) / WORD;
    }

    /// The address of the highest frame that can have so many slots.
    pub fn last_frame(&mut self, slots: usize) -> usize {
        self.start() + (self.words.len() - slots) * WORD
    }

    fn return_address(&self, frame: usize) -> Pc {
        Pc::from_bits(self.words[frame - 1].bits())
    }

    /// The call that the top frame will return to, unless it is the host's.
    pub fn waiting(&self) -> Option<Kept<Waiting>> {
        self.return_address(self.frame).read::<Link>().waiting
    }

    /// Drops the top frame, and gives the link to its caller and the step after that.
    pub fn pop(&mut self) -> (Link, Pc) {
        let address = self.return_address(self.frame);
        let link: Link = address.read();
        self.frame -= link.callee.index();
        (link, address.after::<Link>())
    }

    /// Shows the collector `top`, in the top frame, and the roots of every waiting call.
    pub fn trace(&mut self, top: impl Iterator<Item = Slot>, tracer: &mut Tracer) {
        let mut frame = self.frame;
        tracer.walked(frame);
        top.for_each(|slot| tracer.trace(&mut self.words[frame + slot.index()]));
        while let Link { callee, waiting: Some(call), .. } = self.return_address(frame).read() {
            frame -= callee.index();
            call.roots.iter().for_each(|slot| tracer.trace(&mut self.words[frame + slot.index()]));
        }
    }
}
