//! Times one program on every row. The rows take turns, so a busy moment hurts them alike.

use std::num::NonZero;
use std::time::Duration;

use anyhow::{Context, Result};

use super::doubts;
use super::peers::{Compiled, Peer};
use super::results::{Phases, RESOLUTION, Row, Timings};
use crate::differential::{Runner, Verdict};
use crate::harness::process::{self, Outcome, Run};
use crate::harness::selection::Subject;
use crate::harness::{Progress, ShowProgress, Source};

/// A peer's run is the difference of two times, each of which varies by this many milliseconds at least.
const PEER_RESOLUTION: f64 = 1.0;

pub struct Bench {
    subjects: Vec<Subject>,
    peers: Vec<Peer>,
    runs: usize,
    limit: Duration,
    progress: Progress,
}

/// A program's timings, or why it has none.
type Measured = Result<Timings, String>;

impl Bench {
    pub fn new(
        subjects: Vec<Subject>,
        peers: Vec<Peer>,
        runs: NonZero<usize>,
        limit: Duration,
        programs: usize,
        show: ShowProgress,
    ) -> Bench {
        let progress = Progress::new(programs * runs.get() * (subjects.len() + peers.len()), show);
        Bench { subjects, peers, runs: runs.get(), limit, progress }
    }

    pub fn measure(&self, source: &Source) -> Result<Measured> {
        let mut compiled: Vec<_> = self.peers.iter().map(|peer| peer.compile(source)).collect();
        let mut rows: Vec<(Row, Vec<Row>)> = Vec::new();
        for _ in 0..self.runs {
            let mut verdict = Verdict::default();
            for (index, subject) in self.subjects.iter().enumerate() {
                self.progress.step(format_args!("{} on {subject}", source.path.display()));
                let run =
                    process::run(&mut subject.command(&["--time"], &source.path), self.limit)?;
                if run.outcome.succeeded() {
                    let phases = phases(&run.stderr).context("`aloe run --time` gave no times")?;
                    keep_best(&mut rows, row(subject.to_string(), false, phases, &run));
                }
                verdict.record(Runner::Aloe(index), subject.to_string(), run.outcome);
            }
            let answer = verdict.expected().map(|camp| camp.outcome.clone());
            let Some(answer) = answer.filter(|answer| answer.succeeded() && verdict.passes())
            else {
                return Ok(Err(verdict.to_string()));
            };
            for (peer, slot) in self.peers.iter().zip(&mut compiled) {
                self.progress.step(format_args!("{} on {}", source.path.display(), peer.name));
                let Ok(program) = slot else { continue };
                let (row, outcome) = self.time_peer(peer, program)?;
                if outcome == answer {
                    keep_best(&mut rows, row);
                } else if peer.is_racket() {
                    verdict.record(Runner::Racket(0), peer.name.clone(), outcome);
                    return Ok(Err(verdict.to_string()));
                } else {
                    *slot = Err(anyhow::anyhow!("its output differs ({})", outcome.summary()));
                }
            }
        }
        let path = source.path.display().to_string();
        let mut warnings = Vec::new();
        for (peer, slot) in self.peers.iter().zip(compiled) {
            if let Err(reason) = slot {
                rows.retain(|(row, _)| row.name != peer.name);
                warnings.push(format!("{} is left out of {path}: {reason}", peer.name));
            }
        }
        warnings.extend(doubts::warnings(&path, &rows));
        let rows = rows.into_iter().map(|(best, _)| best).collect();
        Ok(Ok(Timings { path, rows, warnings }))
    }

    fn time_peer(&self, peer: &Peer, program: &mut Compiled) -> Result<(Row, Outcome)> {
        let run = process::run(&mut program.command, self.limit)?;
        let (start, compile) =
            (milliseconds(program.start_up.quickest), milliseconds(program.compile_time));
        let alone = (milliseconds(run.cpu_time) - start).max(0.0);
        let phases = Phases {
            start: Some(start),
            compile: Some(compile),
            run: alone,
            total: start + compile + alone,
            ..Phases::default()
        };
        let resolution = PEER_RESOLUTION.max(2.0 * milliseconds(program.start_up.spread));
        Ok((Row { resolution, ..row(peer.name.clone(), true, phases, &run) }, run.outcome))
    }
}

fn row(name: String, peer: bool, ms: Phases, run: &Run) -> Row {
    Row {
        name,
        peer,
        ms,
        cpu_ms: milliseconds(run.cpu_time),
        peak_bytes: run.peak_bytes,
        resolution: RESOLUTION,
    }
}

/// Adds a run to its row's. The row keeps the phases of the quickest, the least CPU time and the
/// most memory.
fn keep_best(rows: &mut Vec<(Row, Vec<Row>)>, new: Row) {
    let Some((best, runs)) = rows.iter_mut().find(|(row, _)| row.name == new.name) else {
        return rows.push((new.clone(), vec![new]));
    };
    if new.ms.total < best.ms.total {
        best.ms = new.ms;
    }
    best.cpu_ms = best.cpu_ms.min(new.cpu_ms);
    best.peak_bytes = best.peak_bytes.max(new.peak_bytes);
    runs.push(new);
}

fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

/// Reads the report of `--time`, which follows whatever the program wrote to stderr.
fn phases(stderr: &str) -> Option<Phases> {
    let phase = |name: &str| {
        let (_, after) = stderr.rsplit_once(&format!("{name}: "))?;
        after.split_once(" ms")?.0.trim().parse().ok()
    };
    Some(Phases {
        start: None,
        read: phase("read"),
        parse: phase("parse"),
        stage: phase("stage"),
        compile: phase("compile"),
        run: phase("run")?,
        total: phase("total")?,
    })
}
