//! What views need of a session: code without a run, and forms without their results.

use aloe_runtime::{Callee, Value};
use aloe_staged::inspect::{Detail, Inspection};
use aloe_syntax::Origin;
use aloe_syntax::core::LambdaId;

use super::runner::Runner;
use super::{Session, Settings};
use crate::{Error, ErrorKind, Result, TagLevel};

/// The listings of a procedure and of those that it calls.
#[derive(Default)]
pub struct Listings {
    pub text: String,
    pub is_folded: bool,
}

impl Session {
    /// All that stage one makes of a procedure and of those that it calls. Errors call it `text`.
    pub fn listing(&mut self, value: Value, text: &str) -> Result<String> {
        let lambda = self.lambda_of(value, text)?;
        Ok(self.code_of(lambda, Some(value), Detail::Whole)?.text)
    }

    /// The source of a procedure. Errors call it `text`.
    pub fn lambda_of(&self, value: Value, text: &str) -> Result<LambdaId> {
        let what = match value.as_procedure().map(|it| self.rt.heap.procedure_id(it).into()) {
            Some(Callee::Lambda(lambda)) => return Ok(lambda),
            Some(Callee::Primitive(_)) => "a primitive",
            None => "not a procedure",
        };
        Err(Error::new(ErrorKind::Conversion, format!("{text} is {what}, so it has no code")))
    }

    /// `closure` is the procedure itself, if it is at hand.
    pub fn code_of(
        &mut self,
        lambda: LambdaId,
        closure: Option<Value>,
        detail: Detail,
    ) -> Result<Listings> {
        let mut stager = self.new_stager();
        // Printing recurses as deeply as the code nests, so it too needs the runtime's stack.
        self.execute(|_, rt| {
            rt.lend_program(|rt, program| stager.stage_ahead(rt, program, lambda, closure))?;
            let inspection = Inspection::new(&stager, rt.program(), rt);
            let (printer, mut listings) = (inspection.printer(detail), Listings::default());
            for version in inspection.versions() {
                if version.lambda() == Some(lambda) || !version.is_library() {
                    let code = version.code(&printer);
                    let gap = if listings.text.is_empty() { "" } else { "\n" };
                    listings.text += &format!("{gap};; {}\n{code}", version.description());
                    listings.is_folded |= code.is_folded;
                }
            }
            Ok(listings)
        })
    }

    /// Gives the user's waiting forms, which then wait no more, and runs the library's.
    pub fn take_user_forms(&mut self) -> Result<Vec<LambdaId>> {
        let program = self.program();
        let is_users = |&form: &LambdaId| program.origin(program[form].span) != Origin::Library;
        let forms = self.waiting.iter().copied().filter(is_users).collect();
        self.abandon_user_forms();
        self.run().map(|_| forms)
    }

    pub fn tags(&self) -> TagLevel {
        self.settings.tags
    }

    /// Starts the engine afresh at another level. Definitions stay, since closures hold no code.
    pub fn set_tags(&mut self, tags: TagLevel) -> Result<()> {
        let settings = Settings { tags, ..self.settings };
        (self.runner, self.settings) = (self.rt.deep(Runner::new(&settings)?), settings);
        Ok(())
    }
}
