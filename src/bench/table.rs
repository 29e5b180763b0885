//! The results, for a terminal.

use comfy_table::{CellAlignment, Table, presets};

use super::results::{Results, Timings};
use super::statistics::Ratios;

const SPEED_UPS: &str = "speed-up, run alone: higher is better";
const AGAINST_PEERS: &str =
    "against peers: lower is better (CPU time of the whole process, over the fastest peer's run)";

/// Which way each ratio is better.
pub fn legend(results: &Results) -> String {
    match results.summary.iter().any(|row| row.time_against_peers.is_some()) {
        true => format!("{SPEED_UPS}\n{AGAINST_PEERS}"),
        false => SPEED_UPS.to_owned(),
    }
}

pub fn program(timings: &Timings) -> String {
    let header = [
        "",
        "start",
        "read",
        "parse",
        "stage",
        "compile",
        "run",
        "total",
        "CPU",
        "MB",
        "speed-up",
        "run alone",
        "against peers",
    ];
    let baseline = &timings.rows[0];
    let rows = timings.rows.iter().map(|row| {
        let ms = row.ms;
        let ratios =
            [row.total_speed_up(baseline), row.run_speed_up(baseline), timings.against_peers(row)];
        let phases = [ms.start, ms.read, ms.parse, ms.stage, ms.compile].into_iter();
        let times = phases.chain([ms.run, ms.total, row.cpu_ms].map(Some));
        let mut cells = vec![Some(row.name.clone())];
        cells.extend(times.map(|time| time.map(figure)));
        cells.push(Some(format!("{:.0}", row.peak_bytes as f64 / 1e6)));
        cells.extend(ratios.map(|ratio| ratio.map(times_as)));
        cells
    });
    let table = lay_out(&header, rows.collect());
    format!("{} (times in ms, speed-ups over {})\n{table}\n", timings.path, baseline.name)
}

pub fn summary(results: &Results) -> String {
    let header = [
        "",
        "programs",
        "speed-up",
        "GSD",
        "p",
        "run alone",
        "GSD",
        "p",
        "against peers",
        "GSD",
        "p",
        "worst",
    ];
    let rows = results.summary.iter().map(|row| {
        let peers = row.time_against_peers;
        let programs = row.total_speed_up.map_or(0, |ratios| ratios.count);
        let mean = |ratios: Ratios| match times_as(ratios.geometric_mean) {
            mean if ratios.count == programs => mean,
            mean => format!("{mean} ({} of {programs})", ratios.count),
        };
        let mut cells = vec![Some(row.name.clone()), Some(programs.to_string())];
        for ratios in [row.total_speed_up, row.run_speed_up, peers] {
            cells.push(ratios.map(mean));
            cells.push(ratios.and_then(|ratios| ratios.geometric_sd).map(figure));
            cells.push(ratios.and_then(p_value));
        }
        cells.push(peers.map(|ratios| times_as(ratios.largest)));
        cells
    });
    format!(
        "Geometric means (speed-ups over {})\n{}\n\n\
         GSD: geometric standard deviation\n\
         p: of a paired t-test on the logarithms; * marks a significant difference (p < 0.05)",
        results.baseline,
        lay_out(&header, rows.collect())
    )
}

fn p_value(ratios: Ratios) -> Option<String> {
    let mark = if ratios.is_significant() { '*' } else { ' ' };
    ratios
        .p_value
        .map(|p| if p < 0.001 { format!("<0.001{mark}") } else { format!("{p:.3}{mark}") })
}

/// About three significant digits.
fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|&&bound| value < bound).count();
    format!("{value:.decimals$}")
}

pub fn times_as(ratio: f64) -> String {
    format!("{}×", figure(ratio))
}

/// Leaves out the columns in which no row has anything.
fn lay_out(header: &[&str], rows: Vec<Vec<Option<String>>>) -> String {
    let is_used = |&column: &usize| rows.iter().any(|row| row[column].is_some());
    let columns: Vec<usize> = (0..header.len()).filter(is_used).collect();
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(columns.iter().map(|&column| header[column]));
    for row in &rows {
        table.add_row(columns.iter().map(|&column| row[column].as_deref().unwrap_or("-")));
    }
    for column in table.column_iter_mut().skip(1) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.trim_fmt()
}
