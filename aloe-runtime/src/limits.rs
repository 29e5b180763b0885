//! How much memory a program may use.

/// Sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The most live data.
    pub max_heap: usize,
    /// The most stack, or the most continuation in an engine that keeps its own.
    pub max_stack: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_heap: 2 << 30, max_stack: 1 << 30 }
    }
}

impl Limits {
    /// These limits, lowered where `ulimit -v` leaves no room for them.
    ///
    /// The heap reserves about four times its limit, so these shares leave a quarter for Rust.
    pub(crate) fn within_address_space(self) -> Limits {
        match address_space() {
            None => self,
            Some(bytes) => Limits {
                max_heap: self.max_heap.min(bytes / 8),
                max_stack: self.max_stack.min(bytes / 5),
            },
        }
    }
}

#[cfg(unix)]
fn address_space() -> Option<usize> {
    use rustix::process::{Resource, getrlimit};
    usize::try_from(getrlimit(Resource::As).current?).ok()
}

#[cfg(not(unix))]
fn address_space() -> Option<usize> {
    None
}
