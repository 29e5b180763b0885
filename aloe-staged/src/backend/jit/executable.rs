//! Memory for machine code, never writable and executable at once.
//!
//! Cranelift's own providers close a page each time that they finalise, and we finalise after every
//! function. This one packs functions together, and reopens the last page for the next. That is safe
//! because the one thread that runs the code is, at that moment, compiling.

use std::io;

use aloe_runtime::heap::Memory;
use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::{ModuleError, ModuleResult};
use region::Protection;

/// Functions start on a cache line, so that their speed does not depend on their neighbours.
const ALIGNMENT: usize = 64;

pub struct CodeMemory {
    memory: Memory,
    /// The code below this address has been finalised.
    closed: usize,
    top: usize,
}

impl CodeMemory {
    pub fn new(bytes: usize) -> io::Result<CodeMemory> {
        let memory = Memory::reserve(bytes)?;
        Ok(CodeMemory { closed: memory.start(), top: memory.start(), memory })
    }

    fn protect_open_part(&self, protection: Protection) -> io::Result<()> {
        let start = std::ptr::with_exposed_provenance::<u8>(self.closed);
        // SAFETY: the range lies in our own mapping, and no code is running in it.
        unsafe { region::protect(start, self.top - self.closed, protection) }
            .map_err(io::Error::other)
    }
}

impl JITMemoryProvider for CodeMemory {
    fn allocate(&mut self, size: usize, align: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        let start = self.top.next_multiple_of(ALIGNMENT.max(align as usize));
        if start + size > self.memory.end() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.top = start + size;
        self.protect_open_part(Protection::READ_WRITE)?;
        Ok(std::ptr::with_exposed_provenance_mut(start))
    }

    /// Dropping the provider unmaps its memory.
    unsafe fn free_memory(&mut self) {}

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        flush_instruction_cache(self.closed, self.top);
        self.protect_open_part(Protection::READ_EXECUTE)
            .map_err(|err| ModuleError::Allocation { err })?;
        self.closed = self.top;
        Ok(())
    }
}

#[cfg(target_arch = "aarch64")]
fn flush_instruction_cache(start: usize, end: usize) {
    unsafe extern "C" {
        fn __clear_cache(start: usize, end: usize);
    }
    // SAFETY: the range is mapped and readable.
    unsafe { __clear_cache(start, end) }
}

/// x86-64 keeps its instruction cache coherent by itself.
#[cfg(not(target_arch = "aarch64"))]
fn flush_instruction_cache(_: usize, _: usize) {}
