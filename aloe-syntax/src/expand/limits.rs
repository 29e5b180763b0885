//! What keeps expansion from running for ever, or off the end of its stack.

use super::{Expander, Result, error};
use crate::{Diagnostic, Span};

/// How deep code may nest once macros are expanded. A form may count for several levels.
pub const DEPTH_LIMIT: usize = 60_000;
/// How many pieces of syntax expansion may handle, which bounds its time and its memory.
const WORK_LIMIT: usize = 10_000_000;
/// The allowance on top for each byte of source, so that mere length never reaches the limit.
const WORK_PER_BYTE: usize = 16;
/// The rest of the stack is for the callers, and for dropping syntax.
const STACK_LIMIT: usize = Expander::STACK_SIZE / 4 * 3;

#[derive(Default)]
pub struct Allowance {
    work_left: usize,
    depth: usize,
    stack_start: usize,
}

impl Allowance {
    pub fn for_text(length: usize) -> Allowance {
        let work_left = WORK_LIMIT.saturating_add(length.saturating_mul(WORK_PER_BYTE));
        Allowance { work_left, depth: 0, stack_start: stack_address() }
    }

    /// Allows for a further text of `length` bytes.
    pub fn add_text(&mut self, length: usize) {
        self.work_left = self.work_left.saturating_add(length.saturating_mul(WORK_PER_BYTE));
    }
}

fn stack_address() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl Expander {
    /// Counts `work` against the limit. Each recursion over syntax does so at every step.
    pub(super) fn spend(&mut self, work: usize, span: Span) -> Result<()> {
        let left = &mut self.unit.allowance.work_left;
        let message = "expand: macro expansion went past its limit; does a macro expand for ever?";
        *left = left.checked_sub(work).ok_or_else(|| error(message, span))?;
        self.check_stack(span)
    }

    /// A count of levels cannot vouch for the stack: frames differ by form and by build.
    pub(super) fn check_stack(&self, span: Span) -> Result<()> {
        let used = stack_address().abs_diff(self.unit.allowance.stack_start);
        if used < STACK_LIMIT { Ok(()) } else { Err(too_deep(span)) }
    }

    /// Runs `expand` one level deeper.
    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.unit.allowance.depth == DEPTH_LIMIT {
            return Err(too_deep(span));
        }
        self.check_stack(span)?;
        self.unit.allowance.depth += 1;
        let result = expand(self);
        self.unit.allowance.depth -= 1;
        result
    }
}

pub fn too_deep(span: Span) -> Box<Diagnostic> {
    error("expand: the expanded code nests past its limit; does a macro expand for ever?", span)
}
