//! How much memory a program may use.

/// Sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The most live data.
    pub max_heap: usize,
    /// The most stack, or the most continuation in an engine that keeps its own.
    pub max_stack: usize,
    /// The most machine code.
    pub max_code: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_heap: 2 << 30, max_stack: 1 << 30, max_code: 128 << 20 }
    }
}

impl Limits {
    /// These limits, lowered where `ulimit -v` or `ulimit -d` leaves no room for them.
    ///
    /// The heap reserves about four times its limit, so these shares leave a quarter for Rust.
    pub(crate) fn within_address_space(self) -> Limits {
        match address_space() {
            None => self,
            Some(bytes) => Limits {
                max_heap: self.max_heap.min(bytes / 8),
                max_stack: self.max_stack.min(bytes / 5),
                ..self
            },
        }
    }
}

/// What Aloe reserves is private and writable, so it counts as data even before it is touched.
#[cfg(unix)]
fn address_space() -> Option<usize> {
    use rustix::process::{Resource, getrlimit};
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    usize::try_from(limits.into_iter().flatten().min()?).ok()
}

#[cfg(not(unix))]
fn address_space() -> Option<usize> {
    None
}
