//! A large stack of our own, on which programs are expanded and run.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::io;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::thread;

use super::Memory;

/// Room below the limit for what runs between two checks: a primitive, the stager, Cranelift.
const HEADROOM: usize = 32 << 20;
/// The top of the stack keeps small pages, so that a short program stays small.
const SHALLOW: usize = 2 << 20;
/// The lowest bytes are inaccessible, so that overrunning the headroom cannot reach other memory.
const GUARD: usize = 64 << 10;

/// Clones are the same stack.
#[derive(Clone, Debug)]
pub struct Stack {
    /// Borrowed for as long as anything runs on it.
    memory: Rc<RefCell<Memory>>,
    bottom: usize,
    top: usize,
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
        let (bottom, top) = (memory.start(), memory.end());
        Ok(Stack { memory: Rc::new(RefCell::new(memory)), bottom, top })
    }

    /// The lowest address that a program's frames may reach.
    pub fn limit(&self) -> usize {
        self.bottom + HEADROOM
    }

    pub fn top(&self) -> usize {
        self.top
    }

    pub fn is_in_use(&self) -> bool {
        self.memory.try_borrow().is_err()
    }

    /// Does `work` on this stack. If the stack is in use, the caller is already on it.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let Ok(mut memory) = self.memory.try_borrow_mut() else { return work() };
        switch(&mut memory, work).unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Hands back the pages that a deep recursion touched, unless the stack is in use.
    pub fn trim(&self) {
        if let Ok(mut memory) = self.memory.try_borrow_mut() {
            memory.release(self.bottom + GUARD..self.top - SHALLOW);
        }
    }

    pub fn deep<T>(&self, value: T) -> Deep<T> {
        Deep { value: ManuallyDrop::new(value), stack: self.clone() }
    }
}

#[cfg(not(windows))]
fn switch<T>(memory: &mut Memory, work: impl FnOnce() -> T) -> thread::Result<T> {
    let bottom = std::ptr::with_exposed_provenance_mut(memory.start() + GUARD);
    let size = memory.end() - memory.start() - GUARD;
    // SAFETY: the memory is page-aligned and exclusively ours, and no panic leaves the closure.
    unsafe { psm::on_stack(bottom, size, || catch_unwind(AssertUnwindSafe(work))) }
}

/// With this, the error in `hosts.rs` is the only one.
#[cfg(windows)]
fn switch<T>(_: &mut Memory, work: impl FnOnce() -> T) -> thread::Result<T> {
    catch_unwind(AssertUnwindSafe(work))
}

/// A value that a program can nest as deeply as it likes, such as a macro's template.
///
/// Rust's destructors recurse, and the host's stack may be small. So this is dropped on Aloe's own
/// stack, which had room to build it.
pub struct Deep<T> {
    value: ManuallyDrop<T>,
    stack: Stack,
}

impl<T> Deref for Deep<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Deep<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        // SAFETY: this is the last use of the value.
        self.stack.run(|| unsafe { ManuallyDrop::drop(&mut self.value) })
    }
}

/// An address near the top of the running stack.
#[inline(always)]
pub fn stack_pointer() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
