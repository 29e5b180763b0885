//! Procedures as values, and the matching of arguments to parameters.

use aloe_syntax::Id;
use aloe_syntax::core::{LambdaId, PrimId, Program, Signature};

use crate::heap::StaticSlot;
use crate::primitives::{self, Primitive};
use crate::value::{Procedure, ProcedureId};
use crate::{Result, Runtime, Value};

/// What a procedure runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Primitive(PrimId),
    Lambda(LambdaId),
}

impl Callee {
    pub fn signature(self, program: &Program) -> Signature {
        match self {
            Callee::Primitive(prim) => Primitive::of(prim).signature,
            Callee::Lambda(lambda) => program[lambda].signature,
        }
    }
}

impl From<ProcedureId> for Callee {
    #[inline]
    fn from(id: ProcedureId) -> Callee {
        match id.index().checked_sub(primitives::COUNT) {
            Some(lambda) => Callee::Lambda(LambdaId::from_index(lambda)),
            None => Callee::Primitive(PrimId::from_index(id.index())),
        }
    }
}

impl From<Callee> for ProcedureId {
    #[inline]
    fn from(callee: Callee) -> ProcedureId {
        ProcedureId::from_index(match callee {
            Callee::Primitive(prim) => prim.index(),
            Callee::Lambda(lambda) => primitives::COUNT + lambda.index(),
        })
    }
}

impl Runtime {
    #[inline]
    pub fn closure(&mut self, lambda: LambdaId, captures: &[Value]) -> Result<Procedure> {
        self.heap.procedure(Callee::Lambda(lambda).into(), captures)
    }

    /// The one procedure object for a primitive.
    pub fn primitive_slot(&mut self, prim: PrimId) -> Result<StaticSlot> {
        if let Some(&slot) = self.primitive_slots.get(&prim) {
            return Ok(slot);
        }
        let procedure = self.heap.procedure(Callee::Primitive(prim).into(), &[])?;
        let slot = self.heap.new_static(procedure.into())?;
        self.primitive_slots.insert(prim, slot);
        Ok(slot)
    }

    /// What `callee` runs, if it is a procedure that takes these arguments.
    #[inline]
    pub fn check_call(&mut self, callee: Value, args: &[Value]) -> Result<Callee> {
        let target = callee.as_procedure().map(|p| Callee::from(self.heap.procedure_id(p)));
        match target {
            Some(target) if target.signature(self.program()).accepts(args.len()) => Ok(target),
            _ => Err(self.bad_call(callee, args)),
        }
    }

    /// Turns the arguments `stack[first..]` into one value for each parameter.
    #[inline]
    pub fn spread(
        &mut self,
        signature: Signature,
        stack: &mut Vec<Value>,
        first: usize,
    ) -> Result<()> {
        let positional_end = first + signature.positional();
        if signature.rest {
            let rest = self.heap.list(stack.get(positional_end..).unwrap_or_default())?;
            stack.resize(positional_end, Value::ABSENT);
            stack.push(rest);
        } else {
            stack.resize(positional_end, Value::ABSENT);
        }
        Ok(())
    }

    /// The result of a pure primitive, if it has one. An error leaves no trace in the runtime.
    pub fn try_primitive(&mut self, prim: PrimId, args: &[Value]) -> Option<Value> {
        let (thrown, chain) = (self.thrown(), std::mem::take(&mut self.call_chain));
        let result = self.call_primitive(prim, args);
        self.heap.set_static(self.thrown, thrown);
        self.call_chain = chain;
        result.ok()
    }

    /// Calls a primitive with a number of arguments that it accepts.
    #[inline]
    pub fn call_primitive(&mut self, prim: PrimId, args: &[Value]) -> Result {
        (Primitive::of(prim).function)(self, args)
    }
}
