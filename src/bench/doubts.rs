//! Why a program's times may not be worth believing.

use super::results::Row;

/// A run shorter than this, in milliseconds, is mostly cold caches and chance.
const SHORT_RUN: f64 = 10.0;
/// Two times are far apart if one is longer by this factor, and by `SLACK` milliseconds besides.
const FAR: f64 = 1.25;
const SLACK: f64 = 2.0;

/// The warnings for a program. Each row comes with all its runs.
pub fn warnings(path: &str, rows: &[(Row, Vec<Row>)]) -> Vec<String> {
    let names = |is_doubtful: &dyn Fn(&Row, &[Row]) -> bool| {
        let doubtful = rows.iter().filter(|(best, runs)| is_doubtful(best, runs));
        doubtful.map(|(best, _)| &best.name[..]).collect::<Vec<_>>().join(", ")
    };
    let doubts = [
        (
            names(&|best, _| best.run_time().is_none()),
            "the run is too short to measure, so it has no ratio",
            "Give the program more work",
        ),
        (
            names(&|best, _| {
                best.run_time().is_some_and(|time| time < SHORT_RUN.max(best.resolution * 10.0))
            }),
            "the run is too short to trust",
            "Give the program more work",
        ),
        (
            names(&|best, runs| has_waited(best) || is_unrepeated(runs)),
            "the machine seems too busy to tell",
            "Stop other work, or raise --runs",
        ),
    ];
    let doubts = doubts.into_iter().filter(|(names, ..)| !names.is_empty());
    doubts
        .map(|(names, doubt, cure)| format!("warning: {path}: {doubt} ({names}). {cure}."))
        .collect()
}

fn is_far_above(time: f64, other: f64) -> bool {
    time > other * FAR + SLACK
}

/// Whether even the quickest run spent a while off the processor. A peer has only CPU times.
fn has_waited(best: &Row) -> bool {
    !best.peer && is_far_above(best.ms.total, best.cpu_ms)
}

/// Whether no other run came near the quickest.
fn is_unrepeated(runs: &[Row]) -> bool {
    let mut totals: Vec<f64> = runs.iter().map(|run| run.ms.total).collect();
    totals.sort_by(f64::total_cmp);
    matches!(totals[..], [first, second, ..] if is_far_above(second, first))
}

#[cfg(test)]
mod tests {
    use super::super::results::{Phases, RESOLUTION};
    use super::*;

    /// The warnings when the runs take these times, the quickest first.
    fn doubts(cpu_ms: f64, times: &[f64]) -> String {
        let run = |&time: &f64| Row {
            name: "cps".into(),
            peer: false,
            ms: Phases { run: time, total: time, ..Phases::default() },
            cpu_ms,
            peak_bytes: 0,
            resolution: RESOLUTION,
        };
        warnings("a", &[(run(&times[0]), times.iter().map(run).collect())]).concat()
    }

    #[test]
    fn long_and_steady_runs_are_believed_despite_one_slow_one() {
        assert_eq!(doubts(101.0, &[100.0, 180.0, 104.0]), "");
        assert_eq!(doubts(101.0, &[100.0]), "");
    }

    #[test]
    fn each_doubt_is_named() {
        assert!(doubts(1.0, &[0.004]).contains("too short to measure"));
        assert!(doubts(4.0, &[3.0]).contains("too short to trust (cps)"));
        assert!(doubts(50.0, &[100.0, 100.0]).contains("too busy"));
        assert!(doubts(101.0, &[100.0, 180.0, 150.0]).contains("too busy"));
    }
}
