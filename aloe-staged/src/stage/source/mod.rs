//! The bottom layer: questions about the program's text, such as which variables an expression
//! uses and how large a procedure is.
//!
//! It reads Core, and the values of globals that can no longer change. It knows nothing of the code
//! that is being built, so each answer is worked out once and kept.

mod base_cases;
mod free;
mod outline;
mod pieces;
mod result;

use std::rc::Rc;

use aloe_runtime::{Callee, Runtime, Tags, Value};
use aloe_syntax::IdRange;
use aloe_syntax::core::{Expr, ExprId, GlobalId, LambdaId, Local, Mutability, Program, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use outline::Outline;

/// Some source: one expression, or a run of a call's operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Exprs {
    One(ExprId),
    Many(IdRange<ExprId>),
}

/// The answers so far.
#[derive(Default)]
pub struct Notes {
    free: FxHashMap<Exprs, Rc<[Local]>>,
    outlines: FxHashMap<LambdaId, Outline>,
    /// The tags that a procedure returns, given those of its arguments.
    results: FxHashMap<(LambdaId, Vec<Tags>), Tags>,
    cycles: FxHashMap<LambdaId, usize>,
    divided: FxHashSet<LambdaId>,
    wide: FxHashSet<LambdaId>,
    pieces: FxHashSet<ExprId>,
    /// The runs of operands that are pieces, by the first of each.
    operand_pieces: FxHashMap<ExprId, IdRange<ExprId>>,
}

pub struct Survey<'a> {
    program: &'a Program,
    rt: &'a Runtime,
    notes: &'a mut Notes,
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program, rt: &'a Runtime, notes: &'a mut Notes) -> Survey<'a> {
        Survey { program, rt, notes }
    }

    /// The value of a global that is defined, and never assigned.
    pub fn fixed_global(&self, global: GlobalId) -> Option<Value> {
        let value = self.rt.heap.get_static(self.rt.global_slot(global));
        (self.program[global].mutability == Mutability::Fixed && value != Value::UNDEFINED)
            .then_some(value)
    }

    /// The procedure that an expression names, if it always names the same one.
    fn fixed_procedure(&self, expr: ExprId) -> Option<LambdaId> {
        match self.program[expr] {
            Expr::Get(Variable::Local(local)) => self.program[local.var].lambda,
            Expr::Get(Variable::Global(global)) => {
                let procedure = self.fixed_global(global)?.as_procedure()?;
                match self.rt.heap.procedure_id(procedure).into() {
                    Callee::Lambda(lambda) => Some(lambda),
                    Callee::Primitive(_) => None,
                }
            }
            _ => None,
        }
    }
}
