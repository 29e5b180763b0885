//! What `--time` and `--stats` print.

use std::time::Duration;

use aloe_staged::{Staged, Stats};

use super::console::tell;
use crate::session::{Session, Times};

/// Prints the phases' times if there is a `total`, and the counts if `stats` is set.
pub fn print(session: &Session, total: Option<Duration>, stats: bool) {
    let staged = session.runner.staged().map(Staged::stats);
    if let Some(total) = total {
        let Stats { stage_time: stage, compile_time: compile, .. } = staged.unwrap_or_default();
        let Times { read, parse, run } = session.times;
        let phases = [
            ("read", read),
            ("parse", parse),
            ("stage", stage),
            ("compile", compile),
            ("run", run),
        ];
        let setup = total.saturating_sub(phases.iter().map(|&(_, time)| time).sum());
        for (phase, time) in phases.into_iter().chain([("setup", setup), ("total", total)]) {
            tell(format_args!("{phase}: {}", milliseconds(time)));
        }
    }
    if let Some(backend) = session.runner.backend().filter(|_| stats || total.is_some()) {
        tell(format_args!("backend: {backend}"));
    }
    if let Some(staged) = staged.filter(|_| stats) {
        tell(format_args!("tag checks: {}", staged.tag_checks));
        tell(format_args!("versions staged: {}", staged.versions_staged));
        tell(format_args!("guards failed: {}", staged.guards_failed));
    }
    if stats {
        let heap = session.rt.heap.stats();
        tell(format_args!("bytes allocated: {}", heap.bytes_allocated));
        tell(format_args!("collections: {}", heap.minor_collections + heap.major_collections));
        tell(format_args!("major collections: {}", heap.major_collections));
    }
}

pub fn milliseconds(time: Duration) -> String {
    format!("{:.3} ms", time.as_secs_f64() * 1e3)
}
