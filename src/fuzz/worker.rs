//! Has generated programs judged, and decides whether a shrunk one still fails as the original did.

use std::fs;
use std::mem::discriminant;
use std::time::{Duration, Instant};

use anyhow::Result;
use tempfile::TempDir;

use super::erase::{erased, is_staged};
use super::sexp::Sexp;
use super::shrink;
use crate::differential::{Judge, Panel, Runner, Verdict};
use crate::harness::Source;
use crate::harness::process::{Ending, Outcome};
use crate::harness::racket::{Evaluator, Frame};

/// How long one failure may take to shrink.
const PATIENCE: Duration = Duration::from_secs(180);
/// While shrinking, a run that takes this much longer than the original did is taken to hang.
const HANG_MARGIN: Duration = Duration::from_millis(500);

/// One thread's judge, and the folder for its program.
pub struct Worker<'p> {
    judge: Judge<'p>,
    folder: TempDir,
}

impl<'p> Worker<'p> {
    pub fn new(panel: &'p Panel) -> Result<Worker<'p>> {
        let ways = [(Evaluator::Interpreter, Frame::Body), (Evaluator::Compiler, Frame::Module)];
        Ok(Worker { judge: panel.judge(ways), folder: TempDir::with_prefix("aloe-fuzz-")? })
    }

    fn write(&self, program: &Sexp) -> Result<Source> {
        let path = self.folder.path().join("program.aloe");
        let source = Source { path, text: program.to_program() };
        fs::write(&source.path, &source.text)?;
        Ok(source)
    }

    pub fn verdict(&mut self, program: &Sexp) -> Result<Verdict> {
        let source = self.write(program)?;
        let mut verdict = self.judge.verdict(&source)?;
        if is_staged(program) && verdict.passes() {
            let plain = self.write(&erased(program))?;
            self.judge.add_twin(&mut verdict, &plain, "annotations erased")?;
        }
        Ok(verdict)
    }

    /// Shrinks while one runner that was wrong still differs from one that was
    /// right. Then everyone is asked again.
    pub fn shrink(&mut self, program: &Sexp, verdict: Verdict) -> Result<(Sexp, Verdict)> {
        let (Some(right), Some(wrong)) = (verdict.expected(), verdict.culprits().next()) else {
            return Ok((program.clone(), verdict));
        };
        let (witness, culprit) = (right.runners[0], wrong.runners[0]);
        if witness == culprit {
            // Only the erased program differs, and edits would not keep it a fair twin.
            return Ok((program.clone(), verdict));
        }
        let source = self.write(program)?;
        let started = Instant::now();
        self.judge.run(witness, &source, PATIENCE)?;
        if wrong.outcome.ending != Ending::TimedOut {
            self.judge.run(culprit, &source, PATIENCE)?;
        }
        let limit = started.elapsed() * 4 + HANG_MARGIN;

        let mut still_fails = |candidate: &Sexp| -> Result<bool> {
            let source = self.write(candidate)?;
            let expected = self.judge.run(witness, &source, limit)?;
            if !ends_like(&expected, &right.outcome) {
                return Ok(false);
            }
            let actual = self.judge.run(culprit, &source, limit)?;
            // Two engines may differ in no way at all, and a damaged heap fails in many. But
            // Racket's quick frame is blind to some of the errors that shrinking makes.
            let is_any_way =
                matches!(witness, Runner::Aloe(_)) && actual.ending != Ending::TimedOut;
            Ok(!actual.agrees_with(&expected) && (is_any_way || ends_like(&actual, &wrong.outcome)))
        };
        let shrunk = shrink::shrink(program.clone(), PATIENCE, |candidate| {
            still_fails(candidate).unwrap_or(false)
        });
        let second = self.verdict(&shrunk)?;
        Ok(if second.passes() { (program.clone(), verdict) } else { (shrunk, second) })
    }
}

/// Whether a shrunk program ends as the original did, or better. A new error is most likely the
/// shrinker's own doing.
fn ends_like(new: &Outcome, original: &Outcome) -> bool {
    discriminant(&new.ending) == discriminant(&original.ending)
        && (new.error.is_none() || new.error == original.error)
}
