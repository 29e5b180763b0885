//! What `--time` and `--stats` print.

use std::time::Duration;

use super::console::tell;
use crate::session::Session;

/// Prints the phases' times if there is a `total`, and the counts if `stats` is set.
pub fn print(session: &Session, total: Option<Duration>, stats: bool) {
    if let Some(total) = total {
        let (stage, compile) = (Duration::ZERO, Duration::ZERO);
        for (phase, time) in [
            ("read", session.times.read),
            ("parse", session.times.parse),
            ("stage", stage),
            ("compile", compile),
            ("run", session.times.run.saturating_sub(stage + compile)),
            ("total", total),
        ] {
            tell(format_args!("{phase}: {}", milliseconds(time)));
        }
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
