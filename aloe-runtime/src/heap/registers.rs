//! The few words that generated code, the runtime and an interrupting thread all share.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};

/// An address that generated code reads and writes in place.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Register(AtomicUsize);

impl Register {
    #[inline]
    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    #[inline]
    pub fn set(&self, address: usize) {
        self.0.store(address, Relaxed);
    }
}

/// Why another thread wants the program to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Stop {
    Interrupt = 1,
    Timeout = 2,
}

#[derive(Debug)]
#[repr(C)]
pub struct Registers {
    /// Where the next object goes.
    pub cursor: Register,
    /// Allocation past this address must ask [`Heap::make_room`](super::Heap::make_room) first.
    pub allocation_limit: Register,
    /// An engine polls when its stack pointer is below this. Raising it to the top of memory
    /// turns the stack check into a request for a collection or a stop.
    pub stack_limit: Register,
    /// An address `a` is in the nursery if `a - nursery_start < nursery_size`, without sign.
    pub nursery_start: Register,
    pub nursery_size: Register,
    /// Where the write barrier logs its next slot.
    pub log_cursor: Register,
    /// A barrier that reaches this must call [`Heap::drain_log`](super::Heap::drain_log).
    pub log_end: Register,
    /// Words for a backend's own use.
    pub scratch: [AtomicU64; Registers::SCRATCH_WORDS],
    stop: AtomicU8,
}

impl Registers {
    pub const SCRATCH_WORDS: usize = 512;

    pub(super) fn new() -> Registers {
        Registers {
            cursor: Register::default(),
            allocation_limit: Register::default(),
            stack_limit: Register::default(),
            nursery_start: Register::default(),
            nursery_size: Register::default(),
            log_cursor: Register::default(),
            log_end: Register::default(),
            scratch: [const { AtomicU64::new(0) }; Registers::SCRATCH_WORDS],
            stop: AtomicU8::new(0),
        }
    }

    /// Stops the program at its next poll. Any thread, and a signal handler, may call this.
    pub fn request_stop(&self, why: Stop) {
        self.stop.store(why as u8, SeqCst);
        self.request_poll();
    }

    /// Withdraws a request to stop, so that the next program can run.
    pub fn clear_stop(&self) {
        self.stop.store(0, SeqCst);
    }

    #[inline]
    pub fn stop_requested(&self) -> Option<Stop> {
        let why = self.stop.load(SeqCst);
        [Stop::Interrupt, Stop::Timeout].into_iter().find(|&stop| stop as u8 == why)
    }

    pub(crate) fn request_poll(&self) {
        self.stack_limit.0.store(usize::MAX, SeqCst);
    }

    /// Makes the stack check a stack check again, unless a stop has been asked for meanwhile.
    pub(crate) fn restore_stack_limit(&self, limit: usize) {
        self.stack_limit.0.store(limit, SeqCst);
        if self.stop_requested().is_some() {
            self.request_poll();
        }
    }
}
