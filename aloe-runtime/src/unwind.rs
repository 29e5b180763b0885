//! The ways in which evaluation stops early.

pub type Result<T = crate::Value> = std::result::Result<T, Unwind>;

/// Why evaluation is being abandoned. `Catch` stops only [`Unwind::Thrown`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unwind {
    /// An error, a `raise` or an escape. What was thrown waits in the runtime.
    Thrown,
    /// The program called `exit` with this status.
    Exit(u8),
    Limit(Limit),
    /// The host asked for the program to stop.
    Interrupted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Heap,
    Stack,
    Time,
}
