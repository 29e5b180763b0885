//! The code of one procedure, without a run.

use aloe_runtime::{Callee, Value};
use aloe_staged::inspect::{Detail, Inspection};

use super::Session;
use crate::{Error, ErrorKind, Result};

impl Session {
    /// What stage one makes of a procedure and of those that it calls. Errors call it `text`.
    pub fn listing(&mut self, value: Value, text: &str) -> Result<String> {
        let callee = value.as_procedure().map(|it| Callee::from(self.rt.heap.procedure_id(it)));
        let Some(Callee::Lambda(lambda)) = callee else {
            let what = if callee.is_some() { "a primitive" } else { "not a procedure" };
            return Err(Error::new(
                ErrorKind::Conversion,
                format!("{text} is {what}, so it has no code"),
            ));
        };
        let mut stager = self.new_stager();
        // Printing recurses as deeply as the code nests, so it too needs the runtime's stack.
        self.execute(|_, rt| {
            rt.lend_program(|rt, program| stager.stage_ahead(rt, program, lambda, Some(value)))?;
            let inspection = Inspection::new(&stager, rt.program(), rt);
            let printer = inspection.printer(Detail::Whole);
            let wanted =
                inspection.versions().filter(|it| it.lambda() == Some(lambda) || !it.is_library());
            let sections =
                wanted.map(|it| format!(";; {}\n{}", it.description(), it.code(&printer)));
            Ok(sections.collect::<Vec<_>>().join("\n"))
        })
    }
}
