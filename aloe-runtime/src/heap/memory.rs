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
    /// All but the last page.
    usable: usize,
}

impl Memory {
    pub fn reserve(bytes: usize) -> io::Result<Memory> {
        let usable = bytes.checked_next_multiple_of(PAGE).ok_or(io::ErrorKind::OutOfMemory)?;
        let map =
            MmapOptions::new().len(usable.saturating_add(PAGE)).no_reserve_swap().map_anon()?;
        Ok(Memory { map, usable })
    }

    #[inline]
    pub fn start(&self) -> usize {
        self.map.as_ptr().expose_provenance()
    }

    pub fn end(&self) -> usize {
        self.start() + self.usable
    }

    /// A pointer to `count` words of the mapping. It is made from the address itself, so that a walk
    /// down a list does not wait for the check.
    #[inline]
    fn pointer(&self, address: usize, count: usize) -> *mut u64 {
        let (offset, size) = (address.wrapping_sub(self.start()), self.map.len());
        // The mapping has a spare page at its end, so a few words need only their start checked.
        let fits = count <= PAGE / WORD || count <= size.saturating_sub(offset) / WORD;
        assert!(
            offset < self.usable && fits && address.is_multiple_of(WORD),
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
        let (from, to) = (self.pointer(from, count), self.pointer(to, count));
        // SAFETY: both ranges are aligned and in the mapping, which is borrowed exclusively.
        let copy = |count| unsafe { std::ptr::copy(from, to, count) };
        // Most objects are this small, and a constant size needs no call.
        match count {
            2 => copy(2),
            3 => copy(3),
            4 => copy(4),
            5 => copy(5),
            6 => copy(6),
            _ => copy(count),
        }
    }

    /// Starts to bring whatever is at `address` into the cache. Any address will do.
    #[inline]
    pub fn prefetch(address: usize) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has SSE, and a prefetch never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch(std::ptr::without_provenance(address), _MM_HINT_T0)
        }
        let _ = address;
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
