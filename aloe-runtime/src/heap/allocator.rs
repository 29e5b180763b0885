//! Rust's own heap, on which primitives, the expander and the stager do their work.
//!
//! When the system refuses it memory, as under `ulimit -v`, Rust aborts. An executable that
//! installs this allocator can end with an error, and keep its output.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;

type LastResort = Box<dyn FnOnce() + Send>;

static LAST_RESORT: Mutex<Option<LastResort>> = Mutex::new(None);

/// The system's allocator, with a [last resort](Allocator::on_refusal).
pub struct Allocator;

impl Allocator {
    /// `last_resort` is to end the process. It may allocate, and a second refusal then aborts.
    pub fn on_refusal(last_resort: impl FnOnce() + Send + 'static) {
        replace_last_resort(Some(Box::new(last_resort)));
    }
}

fn replace_last_resort(new: Option<LastResort>) -> Option<LastResort> {
    std::mem::replace(&mut *LAST_RESORT.lock().ok()?, new)
}

/// With C's convention, a panic in the last resort aborts, and cannot unwind from the allocator.
#[cold]
extern "C" fn refused() {
    replace_last_resort(None).into_iter().for_each(|last_resort| last_resort());
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        refused();
    }
    block
}

// SAFETY: each request goes to `System` as it came, its answer is passed back, and nothing unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}
