//! The tables through which generated code calls: they hold the stub until there is code.

use aloe_runtime::value::ProcedureId;
use aloe_syntax::Id;
use rustc_hash::FxHashMap;

use super::abi::ENTRIES_PER_PROCEDURE;
use super::compiler::CodeAddress;
use crate::code::FunctionId;

pub struct Directory {
    stub: CodeAddress,
    pub functions: Vec<CodeAddress>,
    pub entries: Vec<CodeAddress>,
    /// Where in `entries` a function stands.
    listed: FxHashMap<FunctionId, usize>,
}

impl Directory {
    pub fn new(stub: CodeAddress) -> Directory {
        Directory { stub, functions: Vec::new(), entries: Vec::new(), listed: FxHashMap::default() }
    }

    pub fn admit_procedures(&mut self, count: usize) {
        self.entries.resize(self.entries.len().max(count * ENTRIES_PER_PROCEDURE), self.stub);
    }

    pub fn admit_function(&mut self, function: FunctionId) {
        self.functions.resize(self.functions.len().max(function.index() + 1), self.stub);
    }

    pub fn code(&self, function: FunctionId) -> Option<CodeAddress> {
        self.functions.get(function.index()).copied().filter(|&code| code != self.stub)
    }

    pub fn set(&mut self, function: FunctionId, code: CodeAddress) {
        self.admit_function(function);
        self.functions[function.index()] = code;
    }

    pub fn set_entry(
        &mut self,
        function: FunctionId,
        procedure: ProcedureId,
        count: usize,
        code: CodeAddress,
    ) {
        let index = procedure.index() * ENTRIES_PER_PROCEDURE + count;
        self.entries[index] = code;
        self.listed.insert(function, index);
    }

    /// Sends the function's next call to the stub. Its old code stays, for it may be running.
    pub fn withdraw(&mut self, function: FunctionId) {
        self.set(function, self.stub);
        if let Some(&index) = self.listed.get(&function) {
            self.entries[index] = self.stub;
        }
    }
}
