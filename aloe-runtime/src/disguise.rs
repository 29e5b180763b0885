//! Procedures whose name and arity are settled at run time, as by `procedure-rename`.
//!
//! The prelude's `#%disguised` makes a procedure with keywords that takes any arguments. Its only
//! capture is its core, whose only capture is a record that says what it claims to be.

use aloe_syntax::core::Convention;

use crate::value::{Procedure, Record};
use crate::{Builtin, Runtime, Value};

/// The fields are the name, the arity's mask, the required keywords, and two for the prelude.
#[derive(Clone, Copy)]
pub(crate) struct Disguise(Record);

impl Runtime {
    pub(crate) fn disguise_of(&self, procedure: Procedure) -> Option<Disguise> {
        let Convention::Keywords { .. } = self.convention_of(procedure) else { return None };
        let core = self.heap.captures(procedure).first()?.as_procedure()?;
        self.as_builtin(*self.heap.captures(core).first()?, Builtin::Disguise).map(Disguise)
    }
}

impl Disguise {
    pub(crate) fn name(self, rt: &Runtime) -> Option<&str> {
        rt.heap.field(self.0, 0).as_symbol().map(|name| rt.symbol_text(name))
    }

    /// An exact integer, whose bit `n` says whether `n` arguments will do.
    pub(crate) fn arity_mask(self, rt: &Runtime) -> Value {
        rt.heap.field(self.0, 1)
    }

    pub(crate) fn requires_keywords(self, rt: &Runtime) -> bool {
        rt.heap.field(self.0, 2) != Value::NULL
    }
}

impl From<Disguise> for Value {
    fn from(disguise: Disguise) -> Value {
        disguise.0.into()
    }
}
