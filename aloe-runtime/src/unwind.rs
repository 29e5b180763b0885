//! The ways in which evaluation stops early.

pub type Result<T = crate::Value> = std::result::Result<T, Unwind>;

/// Why evaluation is being abandoned. `Catch` stops only [`Unwind::Thrown`].
///
/// It is one word, so that a [`Result`] is returned in two registers and not through memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unwind {
    /// An error, a `raise` or an escape. What was thrown waits in the runtime.
    Thrown,
    /// The program called `exit`. Its status waits in the runtime.
    Exit,
    Limit(Limit),
    /// The host asked for the program to stop.
    Interrupted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Limit {
    Heap,
    Stack,
    Time,
    /// The memory for machine code.
    Code,
}
