//! Walking and unwinding the frames of generated code.
//!
//! On both processors a frame pointer points at the caller's, with the return address above it and
//! the caller's stack pointer above that.

use std::cell::RefCell;
use std::rc::Rc;

use aloe_runtime::Value;
use aloe_runtime::heap::{Roots, Tracer};
use aloe_runtime::value::layout::WORD;
use rustc_hash::FxHashMap;

use super::abi::{Handler, RequestId};
use super::compiler::CodeAddress;

/// A call in generated code, known by its return address.
#[derive(Debug)]
pub struct CallSite {
    /// Where the caller's roots are, as offsets from its stack pointer.
    pub roots: Box<[u32]>,
    pub request: Option<RequestId>,
}

#[derive(Debug, Default)]
pub struct CallSites(FxHashMap<usize, CallSite>);

/// A live frame of generated code.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Frame(*mut usize);

impl Frame {
    /// This frame and its callers', up to but without `last`, each with its return address.
    ///
    /// # Safety
    /// `last` is the frame pointer of a live frame that this one was called from.
    unsafe fn up_to(self, last: usize) -> impl Iterator<Item = (Frame, usize)> {
        // SAFETY: each frame below `last` is live and was built with a frame pointer.
        let read = |frame: Frame, index| unsafe { frame.0.add(index).read() };
        let caller = move |&frame: &Frame| {
            (frame.0.addr() != last)
                .then(|| Frame(std::ptr::with_exposed_provenance_mut(read(frame, 0))))
        };
        let frames = std::iter::successors(Some(self), caller)
            .take_while(move |frame| frame.0.addr() != last);
        frames.map(move |frame| (frame, read(frame, 1)))
    }
}

impl CallSites {
    pub fn insert(&mut self, return_address: CodeAddress, site: CallSite) {
        self.0.insert(return_address.0, site);
    }

    /// The calls that are waiting between `innermost` and the handler.
    ///
    /// # Safety
    /// `innermost` is live, and runs under `handler`.
    pub unsafe fn waiting(
        &self,
        innermost: Frame,
        handler: &Handler,
    ) -> impl Iterator<Item = RequestId> {
        // SAFETY: the handler's frame is among the callers.
        unsafe { innermost.up_to(handler.frame_pointer) }
            .filter_map(|(_, to)| self.0.get(&to)?.request)
    }

    /// # Safety
    /// As for [`waiting`](Self::waiting), and every caller is stopped at a call that has a stack map
    /// if it has roots.
    pub unsafe fn trace(&self, innermost: Frame, outermost: &Handler, tracer: &mut Tracer) {
        tracer.walked((outermost.frame_pointer - innermost.0.addr()) / WORD);
        // Recursion returns to one place again and again.
        let mut latest: (usize, &[u32]) = (0, &[]);
        // SAFETY: the handler's frame is among the callers.
        for (frame, return_address) in unsafe { innermost.up_to(outermost.frame_pointer) } {
            if return_address != latest.0 {
                latest =
                    (return_address, self.0.get(&return_address).map_or(&[], |site| &site.roots));
            }
            for &offset in latest.1 {
                // SAFETY: the stack map says that the caller has a value at this offset.
                tracer.trace(unsafe {
                    &mut *frame.0.add(2).byte_add(offset as usize).cast::<Value>()
                });
            }
        }
    }
}

/// The frames of generated code that has called the interpreter, and waits.
#[derive(Debug)]
pub struct WaitingFrames {
    sites: Rc<RefCell<CallSites>>,
    innermost: Frame,
    outermost: &'static Handler,
}

impl WaitingFrames {
    /// # Safety
    /// What [`CallSites::trace`] requires holds for as long as this is traced.
    pub unsafe fn new(
        sites: Rc<RefCell<CallSites>>,
        innermost: Frame,
        outermost: &'static Handler,
    ) -> WaitingFrames {
        WaitingFrames { sites, innermost, outermost }
    }
}

impl Roots for WaitingFrames {
    fn trace(&mut self, tracer: &mut Tracer) {
        // SAFETY: as whoever made this has promised.
        unsafe { self.sites.borrow().trace(self.innermost, self.outermost, tracer) }
    }
}

/// Whether this processor and system have a [`jump_to`].
pub const CAN_UNWIND: bool = cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")));

/// Abandons every frame below the handler's, and goes on there.
///
/// # Safety
/// The handler is live, and no frame below it has anything to drop.
pub unsafe fn jump_to(handler: &Handler) -> ! {
    let Handler { stack_pointer, frame_pointer, catch_at, .. } = *handler;
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a handler expects its stack and frame pointers, and nothing else.
    unsafe {
        std::arch::asm!(
            "mov rsp, rcx", "mov rbp, rsi", "jmp rdi",
            in("rcx") stack_pointer, in("rsi") frame_pointer, in("rdi") catch_at,
            options(noreturn),
        )
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!(
            "mov sp, x2", "mov fp, x3", "br x4",
            in("x2") stack_pointer, in("x3") frame_pointer, in("x4") catch_at,
            options(noreturn),
        )
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    unreachable!("no code is generated here: {stack_pointer} {frame_pointer} {catch_at}")
}
