//! What was measured, and the ratios drawn from it. `--json` prints these types, so they are an interface.

use serde::Serialize;

use super::statistics::Ratios;

/// The least time of Aloe's that a ratio is taken of, in milliseconds. Entering a program and
/// leaving it take about as long.
pub const RESOLUTION: f64 = 0.05;

/// Milliseconds, for the phases that a row has.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Phases {
    pub start: Option<f64>,
    pub read: Option<f64>,
    pub parse: Option<f64>,
    pub stage: Option<f64>,
    pub compile: Option<f64>,
    pub run: f64,
    pub total: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Row {
    pub name: String,
    /// Whether it is another implementation than Aloe.
    pub peer: bool,
    pub ms: Phases,
    /// The CPU time of the whole process that ran the program.
    pub cpu_ms: f64,
    pub peak_bytes: u64,
    /// The least time that can be told from none.
    #[serde(skip)]
    pub resolution: f64,
}

impl Row {
    fn measurable(&self, time: f64) -> Option<f64> {
        (time >= self.resolution).then_some(time)
    }

    /// The time of the run alone, if that was long enough to measure.
    pub fn run_time(&self) -> Option<f64> {
        self.measurable(self.ms.run)
    }

    /// How many times as fast as `baseline` it is, in total.
    pub fn total_speed_up(&self, baseline: &Row) -> Option<f64> {
        Some(baseline.measurable(baseline.ms.total)? / self.measurable(self.ms.total)?)
    }

    /// The same, for the run alone.
    pub fn run_speed_up(&self, baseline: &Row) -> Option<f64> {
        Some(baseline.run_time()? / self.run_time()?)
    }
}

/// One program's rows. The first is the baseline.
#[derive(Debug, Serialize)]
pub struct Timings {
    pub path: String,
    pub rows: Vec<Row>,
    /// What a reader of the rows should know.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Timings {
    /// The time of a whole process of Aloe's, over that of the fastest peer's run alone.
    pub fn against_peers(&self, row: &Row) -> Option<f64> {
        let peers = self.rows.iter().filter(|each| each.peer);
        let fastest = peers.min_by(|a, b| a.ms.run.total_cmp(&b.ms.run)).filter(|_| !row.peer)?;
        Some(row.measurable(row.cpu_ms)? / fastest.run_time()?)
    }
}

/// One row's ratios, over the programs for which it has them.
#[derive(Debug, Serialize)]
pub struct Summary {
    pub name: String,
    pub total_speed_up: Option<Ratios>,
    pub run_speed_up: Option<Ratios>,
    pub time_against_peers: Option<Ratios>,
}

#[derive(Debug, Serialize)]
pub struct Results {
    pub baseline: String,
    pub programs: Vec<Timings>,
    pub summary: Vec<Summary>,
}

impl Results {
    pub fn new(programs: Vec<Timings>) -> Option<Results> {
        let baseline = programs.first()?.rows.first()?.name.clone();
        let mut summary: Vec<Summary> = Vec::new();
        for Row { name, .. } in programs.iter().flat_map(|program| &program.rows) {
            if summary.iter().any(|done| done.name == *name) {
                continue;
            }
            let rows = programs.iter().filter_map(|program| {
                Some((program, program.rows.iter().find(|row| row.name == *name)?))
            });
            let speed_ups = |of: fn(&Row, &Row) -> Option<f64>| {
                Ratios::of(rows.clone().filter_map(|(program, row)| of(row, &program.rows[0])))
            };
            summary.push(Summary {
                name: name.clone(),
                total_speed_up: speed_ups(Row::total_speed_up),
                run_speed_up: speed_ups(Row::run_speed_up),
                time_against_peers: Ratios::of(
                    rows.filter_map(|(program, row)| program.against_peers(row)),
                ),
            });
        }
        Some(Results { baseline, programs, summary })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aloe_is_set_against_the_fastest_peer_only_if_that_could_be_timed() {
        let against = |peers: [f64; 2]| {
            let row = |peer, time| Row {
                name: String::new(),
                peer,
                ms: Phases { run: time, total: time, ..Phases::default() },
                cpu_ms: time,
                peak_bytes: 0,
                resolution: 1.0,
            };
            let rows = vec![row(false, 10.0), row(true, peers[0]), row(true, peers[1])];
            let timings = Timings { path: String::new(), rows, warnings: Vec::new() };
            timings.against_peers(&timings.rows[0])
        };
        assert_eq!(against([80.0, 20.0]), Some(0.5));
        assert_eq!(against([80.0, 0.5]), None);
    }
}
