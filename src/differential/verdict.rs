//! Who agrees with whom about a program, and how the rest differ.

use std::fmt;
use std::time::Duration;

use similar::TextDiff;

use super::judge::Runner;
use crate::harness::process::Outcome;

/// The most of a diff that is shown.
const SHOWN_LINES: usize = 30;
const SHOWN_COLUMNS: usize = 200;

/// The runners that gave one outcome, in the order that they ran.
pub struct Camp {
    pub outcome: Outcome,
    pub runners: Vec<Runner>,
    names: Vec<String>,
}

impl Camp {
    fn has_aloe(&self) -> bool {
        self.runners.iter().any(|runner| matches!(runner, Runner::Aloe(_)))
    }

    fn has_racket(&self) -> bool {
        self.runners.iter().any(|runner| matches!(runner, Runner::Racket(_)))
    }
}

#[derive(Default)]
pub struct Verdict {
    camps: Vec<Camp>,
}

impl Verdict {
    pub fn record(&mut self, runner: Runner, name: String, outcome: Outcome) {
        match self.camps.iter_mut().find(|camp| camp.outcome.agrees_with(&outcome)) {
            Some(camp) => {
                camp.runners.push(runner);
                camp.names.push(name);
            }
            None => self.camps.push(Camp { outcome, runners: vec![runner], names: vec![name] }),
        }
    }

    pub fn is_unanimous(&self) -> bool {
        self.camps.len() == 1
    }

    /// The answer to go by: Racket's, or without Racket that of the simplest engine. Of two answers
    /// from Racket, it is the one that some engine shares.
    pub fn expected(&self) -> Option<&Camp> {
        let answers = self.camps.iter().filter(|camp| camp.outcome.is_answer());
        answers.min_by_key(|camp| (!camp.has_racket(), !camp.has_aloe()))
    }

    /// The camps of Aloe that crashed, hung or gave another answer.
    pub fn culprits(&self) -> impl Iterator<Item = &Camp> {
        let expected = self.expected().map(|camp| &camp.outcome);
        self.camps.iter().filter(move |camp| camp.has_aloe() && Some(&camp.outcome) != expected)
    }

    /// Whether all of Aloe gave the expected answer, and Racket, if it was asked, gave it too.
    pub fn passes(&self) -> bool {
        let confirmed = self.expected().is_some_and(Camp::has_racket) || self.racket_camps() == 0;
        confirmed && self.culprits().next().is_none()
    }

    fn racket_camps(&self) -> usize {
        self.camps.iter().filter(|camp| camp.has_racket()).count()
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.racket_camps() > 1 {
            writeln!(
                f,
                "  Racket disagrees with itself: its compiler and its interpreter differ."
            )?;
        }
        let expected = self.expected();
        if let Some(camp) = expected {
            writeln!(f, "  expected, from {}: {}", camp.names.join(", "), camp.outcome.summary())?;
        }
        let expected = expected.map(|camp| &camp.outcome);
        for camp in self.camps.iter().filter(|camp| Some(&camp.outcome) != expected) {
            writeln!(f, "  but {}: {}", camp.names.join(", "), camp.outcome.summary())?;
            if let Some(expected) = expected.filter(|_| camp.outcome.is_answer()) {
                write_diff(f, &expected.stdout, &camp.outcome.stdout)?;
                if let (Some(ours), Some(theirs)) = (&expected.report, &camp.outcome.report)
                    && expected.error == camp.outcome.error
                {
                    write_diff(f, ours, theirs)?;
                }
            }
        }
        Ok(())
    }
}

fn write_diff(f: &mut fmt::Formatter<'_>, expected: &str, actual: &str) -> fmt::Result {
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(expected, actual);
    let diff = diff.unified_diff().context_radius(2).to_string();
    let mut lines = diff.lines();
    for line in lines.by_ref().take(SHOWN_LINES) {
        match line.char_indices().nth(SHOWN_COLUMNS) {
            None => writeln!(f, "    {line}")?,
            Some((end, _)) => writeln!(f, "    {}...", &line[..end])?,
        }
    }
    match lines.count() {
        0 => Ok(()),
        more => writeln!(f, "    ... and {more} more lines"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::process::Ending;

    /// The verdict when each runner prints the text, or hangs for `None`.
    fn verdict(aloe: &[Option<&str>], racket: &[Option<&str>]) -> Verdict {
        let mut verdict = Verdict::default();
        let runners = (0..aloe.len()).map(Runner::Aloe).chain((0..).map(Runner::Racket));
        for (runner, text) in runners.zip(aloe.iter().chain(racket)) {
            let ending = text.map_or(Ending::TimedOut, |_| Ending::Exited(0));
            let outcome = Outcome::new(ending, text.unwrap_or("").as_bytes(), b"");
            verdict.record(runner, format!("{runner:?}"), outcome);
        }
        verdict
    }

    #[test]
    fn engines_that_agree_with_each_other_must_also_agree_with_racket() {
        assert!(verdict(&[Some("1"), Some("1")], &[Some("1")]).passes());
        assert!(!verdict(&[Some("1"), Some("1")], &[Some("2"), Some("2")]).passes());
        assert!(!verdict(&[Some("1"), Some("1")], &[None, None]).passes());
    }

    #[test]
    fn either_of_rackets_answers_will_do_but_only_one() {
        let racket = [Some("1"), Some("2")];
        let lenient = verdict(&[Some("2"), Some("2")], &racket);
        assert!(lenient.passes() && lenient.to_string().contains("disagrees with itself"));
        assert!(!verdict(&[Some("1"), Some("2")], &racket).passes());
    }

    #[test]
    fn hanging_together_is_no_agreement() {
        assert!(!verdict(&[None, None], &[]).passes());
        assert!(!verdict(&[None, None], &[None]).passes());
    }
}
