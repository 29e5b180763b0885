//! Finding all that Aloe lacks for a program, by expanding it and carrying on after each fault.

use super::module::{Unit, World};
use super::scope::ModuleId;
use super::tree::{self, Node};
use super::{Expander, Result, Results, read_error};
use crate::{Diagnostic, ReadError, SourceId};

/// Each piece of notation that is passed over has its text read again, so there is a limit.
const MOST_REFUSED_NOTATION: usize = 1000;

impl Expander {
    /// Each different refusal in a program, in the order of their places. The expander is of no
    /// further use, but for its [`program`](Self::program), which has the sources.
    pub fn survey(&mut self, path: &str, text: String) -> Vec<Diagnostic> {
        self.unit = Unit::new(World::Closed, text.len());
        self.unit.refusals = Some(Vec::new());
        let outcome = self.read(path, text).map_err(Box::new).and_then(|module| {
            self.note_file(module.source, ModuleId::MAIN);
            self.declare_text(ModuleId::MAIN, module, Results::Print)
        });
        let _ = self.survive(outcome);
        let mut refusals = self.unit.refusals.take().unwrap_or_default();
        refusals.sort_by_key(|refusal| refusal.span.map(|span| (span.source, span.start)));
        let mut seen = rustc_hash::FxHashSet::default();
        refusals.retain(|refusal| seen.insert(refusal.message.clone()));
        refusals
    }

    pub(super) fn is_surveying(&self) -> bool {
        self.unit.refusals.is_some()
    }

    /// In a survey a refusal is noted, and any other fault is dropped: it may follow from one.
    pub(super) fn survive<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match (outcome, &mut self.unit.refusals) {
            (Err(fault), Some(refusals)) => {
                refusals.extend(fault.is_refusal().then_some(*fault));
                Ok(None)
            }
            (outcome, _) => outcome.map(Some),
        }
    }

    /// What `expand` gives, or in a survey a stand-in if it fails.
    pub(super) fn surviving(
        &mut self,
        expand: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        if !self.is_surveying() {
            return expand(self);
        }
        let outcome = self.undisturbed(expand);
        Ok(self.survive(outcome)?.unwrap_or_else(tree::void))
    }

    /// In a survey, notes refused notation and gives the text with a harmless datum in its place.
    pub(super) fn pass_over(
        &mut self,
        fault: &ReadError,
        source: SourceId,
        patched: Option<String>,
    ) -> Option<String> {
        let refusal = read_error(fault.clone(), source);
        let refusals = self.unit.refusals.as_mut().filter(|_| refusal.is_refusal())?;
        (refusals.len() < MOST_REFUSED_NOTATION && fault.start < fault.end).then_some(())?;
        refusals.push(refusal);
        let mut text = patched.unwrap_or_else(|| self.program.sources[source].text.to_string());
        let place = fault.start..fault.end;
        text.replace_range(place.clone(), &format!("0{}", " ".repeat(place.len() - 1)));
        Some(text)
    }
}
