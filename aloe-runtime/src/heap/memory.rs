//! Reserved address space, read and written as words by their addresses.
//!
//! Every access is checked against the reservation, so no address, however it was come by, reaches
//! memory outside it. The system backs a page only once it is touched.

#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};

use crate::value::layout::WORD;

const PAGE: usize = 64 << 10;

#[derive(Debug)]
pub struct Memory {
    map: MmapMut,
}

impl Memory {
    pub fn reserve(bytes: usize) -> io::Result<Memory> {
        let bytes = bytes.checked_next_multiple_of(PAGE).ok_or(io::ErrorKind::OutOfMemory)?;
        Ok(Memory { map: MmapOptions::new().len(bytes).no_reserve_swap().map_anon()? })
    }

    #[inline]
    pub fn start(&self) -> usize {
        self.map.as_ptr().expose_provenance()
    }

    pub fn end(&self) -> usize {
        self.start() + self.map.len()
    }

    /// A pointer to `count` words of the mapping. It is made from the address itself, so that a walk
    /// down a list does not wait for the check.
    #[inline]
    fn pointer(&self, address: usize, count: usize) -> *mut u64 {
        let (offset, bytes) = (address.wrapping_sub(self.start()), count.saturating_mul(WORD));
        let size = self.map.len();
        assert!(
            offset < size && bytes <= size - offset && address.is_multiple_of(WORD),
            "a stale value was used"
        );
        std::ptr::with_exposed_provenance_mut(address)
    }

    #[inline]
    pub fn read(&self, address: usize) -> u64 {
        self.words(address, 1)[0]
    }

    #[inline]
    pub fn write(&mut self, address: usize, word: u64) {
        self.words_mut(address, 1)[0] = word;
    }

    #[inline]
    pub fn words(&self, address: usize, count: usize) -> &[u64] {
        // SAFETY: the words are aligned and in the mapping, which the slice borrows.
        unsafe { std::slice::from_raw_parts(self.pointer(address, count), count) }
    }

    #[inline]
    pub fn words_mut(&mut self, address: usize, count: usize) -> &mut [u64] {
        // SAFETY: as in `words`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.pointer(address, count), count) }
    }

    #[inline]
    pub fn copy(&mut self, from: usize, to: usize, count: usize) {
        // SAFETY: both ranges are aligned and in the mapping, which is borrowed exclusively.
        unsafe { std::ptr::copy(self.pointer(from, count), self.pointer(to, count), count) }
    }

    pub fn copy_bytes(&mut self, from: usize, to: usize, count: usize) {
        let (from, to) = (from.wrapping_sub(self.start()), to.wrapping_sub(self.start()));
        self.map.copy_within(from..from + count, to);
    }

    /// The whole pages within `addresses`, as an offset and a length.
    #[cfg(unix)]
    fn pages(&self, addresses: Range<usize>) -> Option<(usize, usize)> {
        let first = addresses.start.checked_sub(self.start())?.next_multiple_of(PAGE);
        let last = addresses.end.min(self.end()).checked_sub(self.start())? / PAGE * PAGE;
        (first < last).then(|| (first, last - first))
    }

    /// Hands the pages within `addresses` back to the system. Their contents are lost.
    pub fn release(&mut self, addresses: Range<usize>) {
        #[cfg(unix)]
        if let Some((offset, length)) = self.pages(addresses) {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the range is inside the mapping, and `&mut self` shows that nothing borrows it.
            // A refusal only leaves the pages in place.
            let _ = unsafe { self.map.unchecked_advise_range(advice, offset, length) };
        }
    }

    /// Asks for huge pages, which spare a large heap or a deep stack most of its page faults.
    pub fn prefer_huge_pages(&self, addresses: Range<usize>) {
        #[cfg(target_os = "linux")]
        if let Some((offset, length)) = self.pages(addresses) {
            // A refusal only costs time.
            let _ = self.map.advise_range(memmap2::Advice::HugePage, offset, length);
        }
    }
}
