//! What stage one made of a program, for people to read.

#![forbid(unsafe_code)]

mod ahead;
mod names;
mod reason;

use aloe_runtime::Runtime;
use aloe_syntax::core::{LambdaId, Program};
use aloe_syntax::{Origin, Span};
use rustc_hash::FxHashSet;

pub use reason::Reason;

use crate::code::{End, Listing, Printer, Statement, Step, Var};
use crate::stage::Snapshot;
use crate::stage::Stager;
use names::Names;

/// The functions in a stager's [journal](Stager::keep_journal).
pub struct Inspection<'a> {
    stager: &'a Stager,
    program: &'a Program,
    rt: &'a Runtime,
    names: Names,
}

/// One function, as it was staged on one occasion.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    inspection: &'a Inspection<'a>,
    snapshot: &'a Snapshot,
    /// Whether it replaces an earlier one, whose guesses were wrong.
    is_restaged: bool,
}

/// How much of a function's code a listing shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The usual paths through the user's own code.
    Folded,
    /// Those through inlined library code too.
    WithLibrary,
    Whole,
}

/// The two forms in which Cranelift shows its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// The IR that it is given.
    Clif,
    Assembly,
}

#[cfg(feature = "jit")]
pub use crate::backend::jit::listing::Target;

/// A processor to compile for. This build has no Cranelift, so there is none.
#[cfg(not(feature = "jit"))]
pub enum Target {}

#[cfg(not(feature = "jit"))]
impl Target {
    pub fn new(_triple: Option<&str>) -> Result<Target, String> {
        Err("this build of Aloe leaves out the JIT, and Cranelift with it".into())
    }

    pub fn triple(&self) -> String {
        match *self {}
    }

    pub fn trampolines(&self, _: Notation) -> Result<Vec<(String, Listing)>, String> {
        match *self {}
    }

    pub(crate) fn function(
        &self,
        _: &Stager,
        _: &Snapshot,
        _: Notation,
    ) -> Result<Listing, String> {
        match *self {}
    }
}

impl<'a> Inspection<'a> {
    pub fn new(stager: &'a Stager, program: &'a Program, rt: &'a Runtime) -> Inspection<'a> {
        Inspection { stager, program, rt, names: Names::new(stager, program) }
    }

    /// In the order that they were staged.
    pub fn versions(&self) -> impl Iterator<Item = Version<'_>> {
        let mut seen = FxHashSet::default();
        self.stager.snapshots().iter().map(move |snapshot| Version {
            inspection: self,
            snapshot,
            is_restaged: !seen.insert(snapshot.id),
        })
    }

    /// Lays out `Code` with the names of this inspection.
    pub fn printer(&self, detail: Detail) -> Printer<'_> {
        let whole =
            Printer::new(self.program, self.rt).naming(|id| self.names.function(id).to_owned());
        match detail {
            Detail::Folded => whole.folding_library(),
            Detail::WithLibrary => whole.folding_rare_paths(),
            Detail::Whole => whole,
        }
    }
}

impl<'a> Version<'a> {
    /// What generated code calls it, such as `fib/2`.
    pub fn name(self) -> &'a str {
        self.inspection.names.function(self.snapshot.id)
    }

    /// Says what it is a version of, and what it was staged for.
    pub fn description(self) -> String {
        let again = if self.is_restaged { "; staged again after a guard failed" } else { "" };
        names::describe(self.inspection, self.snapshot.id, &self.snapshot.constants) + again
    }

    /// The procedure that it is a version or a part of. A primitive's entry has none.
    pub fn lambda(self) -> Option<LambdaId> {
        self.snapshot.code.lambda
    }

    /// Whether it holds the body of `lambda`, if only by inlining.
    pub fn includes(self, lambda: LambdaId) -> bool {
        self.snapshot.visited.binary_search(&self.inspection.program[lambda].body).is_ok()
    }

    /// The expressions of the user's that stage one met while it built this.
    pub fn visited(self) -> impl Iterator<Item = Span> + 'a {
        let program = self.inspection.program;
        let spans = self.snapshot.visited.iter().map(|&expr| program.spans[expr]);
        spans.filter(|&span| program.origin(span) == Origin::User)
    }

    /// The expressions of the user's that left an operation in it, or a choice.
    pub fn left_for_later(self) -> impl Iterator<Item = Span> + 'a {
        let (mut later, mut tests) = (FxHashSet::default(), FxHashSet::default());
        let code = &self.snapshot.code;
        for block in code.blocks_in_order().into_iter().map(|id| &code.blocks[id]) {
            for Statement { step, expr } in &block.statements {
                later.extend(expr.filter(|_| !matches!(step, Step::Poll)));
                tests.extend(expr.filter(|_| matches!(step, Step::Check { .. })));
            }
            // These two only hand on a value that something else computed.
            later.extend(
                block.end_expr.filter(|_| !matches!(block.end, End::Jump(..) | End::Return(_))),
            );
            tests.extend(block.end_expr.filter(|_| matches!(block.end, End::If(..))));
        }
        let undecided = self.snapshot.choices.iter().filter(|choice| tests.contains(&choice.test));
        later.extend(undecided.map(|choice| choice.conditional));
        later.into_iter().map(move |expr| self.inspection.program.spans[expr])
    }

    /// Whether none of it is the user's code.
    pub fn is_library(self) -> bool {
        let program = self.inspection.program;
        let is_users = |lambda: LambdaId| program.origin(program[lambda].span) != Origin::Library;
        !self.lambda().is_some_and(is_users) && self.visited().next().is_none()
    }

    pub fn code(self, printer: &Printer) -> Listing {
        printer.print(self.snapshot.id, &self.snapshot.code, &self.snapshot.constants)
    }

    /// What Cranelift is given for `target`, or what it makes of that.
    pub fn compiled(self, target: &Target, notation: Notation) -> Result<Listing, String> {
        target.function(self.inspection.stager, self.snapshot, notation)
    }

    /// For each variable, why stage one could not know its tag.
    pub fn reasons(self) -> impl Fn(Option<Var>) -> Reason {
        let stager = self.inspection.stager;
        reason::of_variables(&self.snapshot.code, stager.level(), stager.purpose(self.snapshot.id))
    }
}
