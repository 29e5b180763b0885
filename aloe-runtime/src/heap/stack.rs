//! A large stack of our own, on which programs are expanded and run.

#![allow(unsafe_code)]

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::Memory;

/// Room below the limit for what runs between two checks: a primitive, the stager, Cranelift.
const HEADROOM: usize = 32 << 20;
/// The top of the stack keeps small pages, so that a short program stays small.
const SHALLOW: usize = 2 << 20;
/// The lowest bytes are inaccessible, so that overrunning the headroom cannot reach other memory.
const GUARD: usize = 64 << 10;

#[derive(Debug)]
pub struct Stack {
    memory: Memory,
}

impl Stack {
    pub fn new(size: usize) -> io::Result<Stack> {
        let memory = Memory::reserve(size.saturating_add(HEADROOM))?;
        memory.prefer_huge_pages(memory.start()..memory.end() - SHALLOW);
        #[cfg(unix)]
        // SAFETY: these pages belong to `memory`, which is only ever used as a stack.
        unsafe {
            let bottom = std::ptr::with_exposed_provenance_mut(memory.start());
            rustix::mm::mprotect(bottom, GUARD, rustix::mm::MprotectFlags::empty())?;
        }
        Ok(Stack { memory })
    }

    /// The lowest address that a program's frames may reach.
    pub fn limit(&self) -> usize {
        self.memory.start() + HEADROOM
    }

    pub fn top(&self) -> usize {
        self.memory.end()
    }

    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let bottom = std::ptr::with_exposed_provenance_mut(self.memory.start() + GUARD);
        let size = self.memory.end() - self.memory.start() - GUARD;
        // SAFETY: the memory is page-aligned and exclusively ours, and no panic leaves the closure.
        let outcome =
            unsafe { psm::on_stack(bottom, size, || catch_unwind(AssertUnwindSafe(work))) };
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Hands back the pages that a deep recursion touched.
    pub fn trim(&mut self) {
        self.memory.release(self.memory.start() + GUARD..self.memory.end() - SHALLOW);
    }
}

/// An address near the top of the running stack.
#[inline(always)]
pub fn stack_pointer() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
