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
    deepest: usize,
    stack_start: usize,
    stack: usize,
}

impl Allowance {
    pub fn for_text(length: usize) -> Allowance {
        let work_left = WORK_LIMIT.saturating_add(length.saturating_mul(WORK_PER_BYTE));
        Allowance { work_left, deepest: DEPTH_LIMIT, ..Allowance::for_stack(STACK_LIMIT) }
    }

    /// For code that is already expanded, and may nest as deep as `stack` bytes allow.
    pub fn for_stack(stack: usize) -> Allowance {
        Allowance {
            work_left: 0,
            depth: 0,
            deepest: usize::MAX,
            stack_start: stack_address(),
            stack,
        }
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
        if used < self.unit.allowance.stack { Ok(()) } else { Err(too_deep(span)) }
    }

    /// Fails if nothing may go inside code that is `depth` levels deep.
    pub(super) fn check_nesting(&self, depth: usize, span: Span) -> Result<()> {
        if depth < self.unit.allowance.deepest { Ok(()) } else { Err(too_deep(span)) }
    }

    /// Runs `expand` one level deeper.
    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.check_nesting(self.unit.allowance.depth, span)?;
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
