//! The staged interpreter. Start reading at `interpreter.rs`, beside the CPS interpreter.
//!
//! This layer alone knows the forms of Core, environments and continuations. It emits through the
//! [`Builder`], leaves calls to primitives to their own layer, and asks the [`Optimiser`] what
//! would be faster. Only `--tags full` reaches `inline.rs` and `suspend.rs`.

mod call;
mod cont;
mod env;
mod functions;
mod inline;
mod interpreter;
mod join;
mod journal;
mod large;
mod operands;
mod suspend;

use std::collections::BTreeMap;

use aloe_runtime::{Callee, Result, Value};
use aloe_syntax::core::Program;

use functions::Recipe;
pub use functions::{FunctionTable, Purpose, Version};
use join::{JoinKey, JoinPoint};
pub use journal::{Journal, Snapshot};

use crate::code::{Function, FunctionId};
use crate::stage::build::{At, Branching, Builder, KnownCall, Shape};
use crate::stage::optimise::Optimiser;

/// One pass over one function.
pub struct Staging<'a> {
    program: &'a Program,
    build: Builder<'a>,
    optimiser: Optimiser<'a>,
    functions: &'a mut FunctionTable,
    journal: Option<&'a mut Journal>,
    function: FunctionId,
    /// The join points that some path has reached, and that are yet to be staged.
    joins: BTreeMap<JoinKey, JoinPoint>,
}

impl<'a> Staging<'a> {
    pub fn new(
        build: Builder<'a>,
        optimiser: Optimiser<'a>,
        functions: &'a mut FunctionTable,
        journal: Option<&'a mut Journal>,
        function: FunctionId,
    ) -> Staging<'a> {
        let (program, joins) = (build.program(), BTreeMap::new());
        Staging { program, build, optimiser, functions, journal, function, joins }
    }

    /// Stages the function, which is about to be called with `samples`. Gives nothing if this pass
    /// has revised an assumption.
    pub fn run(mut self, samples: &[Value]) -> Result<Option<Function>> {
        let first_new = self.functions.next_id();
        self.journal.iter_mut().for_each(|journal| journal.begin_pass());
        self.begin(samples);
        self.stage_joins();
        let code = self.build.finish(match self.functions.callee(self.function) {
            Callee::Lambda(lambda) => Some(lambda),
            Callee::Primitive(_) => None,
        })?;
        match code {
            Some(_) => self.functions.note_work(self.function, self.optimiser.work()),
            None => self.functions.discard_from(first_new),
        }
        Ok(code)
    }

    fn begin(&mut self, samples: &[Value]) {
        let k = self.returning();
        match self.functions.recipe(self.function) {
            Recipe::Entry(id, count) => {
                let shapes = [vec![Shape::procedure(id.into())], vec![Shape::ANY; count]].concat();
                let mut args = self.build.parameters(&shapes, samples);
                self.apply(At::Entry(id), args.remove(0), args, k)
            }
            Recipe::Version(lambda, shapes) => {
                let mut args = self.build.parameters(&shapes, samples);
                let (at, procedure) = (At::Entry(Callee::Lambda(lambda).into()), args.remove(0));
                self.enter(KnownCall { at, lambda, procedure, args, context: k.context.clone() }, k)
            }
            Recipe::Piece(piece, _) => self.begin_piece(piece, samples, k),
            Recipe::Rest(suspension) => self.go_on_from(&suspension, samples),
        }
    }
}

impl<'a> Branching<'a> for Staging<'a> {
    fn builder(&mut self) -> &mut Builder<'a> {
        &mut self.build
    }
}
