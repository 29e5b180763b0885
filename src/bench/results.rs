//! What was measured, and the ratios drawn from it. `--json` prints these types, so they are an interface.

use serde::Serialize;

use super::statistics::Ratios;

/// The least time that a ratio is taken of, in milliseconds: the finest that `--time` prints.
const RESOLUTION: f64 = 0.001;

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
}

impl Row {
    /// How many times as fast as `baseline` it is: in total, and for the run alone.
    pub fn speed_up(&self, baseline: &Row) -> (f64, f64) {
        (ratio(baseline.ms.total, self.ms.total), ratio(baseline.ms.run, self.ms.run))
    }
}

fn ratio(time: f64, other: f64) -> f64 {
    time.max(RESOLUTION) / other.max(RESOLUTION)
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
        let fastest = peers.map(|peer| peer.ms.run).min_by(f64::total_cmp)?;
        (!row.peer).then(|| ratio(row.cpu_ms, fastest))
    }
}

/// One row's ratios, over the programs that it ran.
#[derive(Debug, Serialize)]
pub struct Summary {
    pub name: String,
    pub total_speed_up: Ratios,
    pub run_speed_up: Ratios,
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
            let speed_ups = rows.clone().map(|(program, row)| row.speed_up(&program.rows[0]));
            summary.push(Summary {
                name: name.clone(),
                total_speed_up: Ratios::of(speed_ups.clone().map(|(total, _)| total))?,
                run_speed_up: Ratios::of(speed_ups.map(|(_, run)| run))?,
                time_against_peers: Ratios::of(
                    rows.filter_map(|(program, row)| program.against_peers(row)),
                ),
            });
        }
        Some(Results { baseline, programs, summary })
    }
}
