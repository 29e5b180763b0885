//! Staging procedures that have not been called, so that their code can be seen without a run.

use aloe_runtime::{Callee, Result, Runtime, Value};
use aloe_syntax::core::{LambdaId, Program};
use rustc_hash::FxHashSet;

use crate::backend::{Functions, MOST_ENTRY_ARGUMENTS};
use crate::stage::Purpose;
use crate::stage::Stager;

impl Stager {
    /// Stages a procedure for arguments of which nothing is known, and then the functions that it
    /// names. `closure` is the procedure itself, if it exists yet.
    pub fn stage_ahead(
        &mut self,
        rt: &mut Runtime,
        program: &Program,
        lambda: LambdaId,
        closure: Option<Value>,
    ) -> Result<()> {
        let signature = program[lambda].signature;
        let count = signature.positional();
        let has_entry = signature.optional == 0 && !signature.rest && count <= MOST_ENTRY_ARGUMENTS;
        let first = match has_entry {
            true => self.entry(Callee::Lambda(lambda).into(), count),
            false => self.general_entry(program, lambda),
        };
        let (mut waiting, mut seen) = (vec![(first, closure)], FxHashSet::from_iter([first]));
        while let Some((function, sample)) = waiting.pop() {
            // To stage what follows a guard is to say that the guard has failed.
            if !matches!(self.purpose(function), Purpose::AfterGuard(_)) {
                let code = self.stage(rt, program, function, sample.as_slice())?;
                let callees = code.callees().filter(|&callee| seen.insert(callee));
                waiting.extend(callees.map(|callee| (callee, None)));
            }
        }
        Ok(())
    }
}
