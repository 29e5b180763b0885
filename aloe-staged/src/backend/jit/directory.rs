//! The tables through which generated code calls: they hold the stub until there is code.

use aloe_runtime::value::ProcedureId;
use aloe_syntax::Id;
use rustc_hash::FxHashMap;

use super::compiler::CodeAddress;
use crate::code::FunctionId;

pub struct Directory {
    pub stub: CodeAddress,
    pub functions: Vec<CodeAddress>,
    /// For each number of arguments, the code of each procedure.
    pub entries: Vec<Vec<CodeAddress>>,
    /// Where in `entries` a function stands.
    listed: FxHashMap<FunctionId, (ProcedureId, usize)>,
}

impl Directory {
    pub fn new(stub: CodeAddress) -> Directory {
        Directory { stub, functions: Vec::new(), entries: Vec::new(), listed: FxHashMap::default() }
    }

    /// Makes room for `count` procedures, called with up to `widest` arguments.
    pub fn admit_procedures(&mut self, count: usize, widest: usize) {
        self.entries.resize(widest + 1, Vec::new());
        self.entries.iter_mut().for_each(|table| table.resize(table.len().max(count), self.stub));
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
        self.entries[count][procedure.index()] = code;
        self.listed.insert(function, (procedure, count));
    }

    /// Sends the function's next call to the stub. Its old code stays, for it may be running.
    pub fn withdraw(&mut self, function: FunctionId) {
        self.set(function, self.stub);
        if let Some(&(procedure, count)) = self.listed.get(&function) {
            self.entries[count][procedure.index()] = self.stub;
        }
    }
}
