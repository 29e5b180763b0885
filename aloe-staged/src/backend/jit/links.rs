//! What translating a function leaves behind for run time.

use aloe_runtime::Value;
use aloe_syntax::Table;
use aloe_syntax::core::{GlobalId, PrimId};

use super::abi::RequestId;
use super::listing::Mark;
use super::trampolines::Trampoline;
use crate::code::Site;

/// A call or a failure in generated code.
#[derive(Debug)]
pub struct Request {
    pub kind: RequestKind,
    /// How many words it has in the buffer or in registers, the callee's included.
    pub words: usize,
    pub site: Site,
}

#[derive(Clone, Copy, Debug)]
pub enum RequestKind {
    Primitive(PrimId),
    /// The callee, then its arguments.
    Call,
    /// The callee, then a list.
    Apply,
    BadCall,
    Undefined(GlobalId),
    AssignedTooEarly(GlobalId),
}

#[derive(Debug, Default)]
pub struct Links {
    pub requests: Table<RequestId, Request>,
    /// The trampolines that translated code calls, and that may not exist yet.
    pub wanted: Vec<Trampoline>,
    /// The most arguments that translated code passes through the tables of entries.
    pub widest_call: usize,
    pub buffer: Vec<Value>,
    /// Kept only for a listing.
    pub marks: Option<Vec<Mark>>,
}

impl Links {
    pub fn reserve_buffer(&mut self, words: usize) {
        self.buffer.resize(self.buffer.len().max(words), Value::VOID);
    }
}
