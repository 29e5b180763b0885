//! Brings a program's globals and constants into the runtime.

use aloe_syntax::core::Program;

use crate::{Result, Runtime, Value};

impl Runtime {
    /// Takes in whatever the program has gained since it was last loaded.
    pub fn load(&mut self, program: &Program) -> Result<()> {
        while self.globals.len() < program.globals.len() {
            self.globals.push(self.heap.new_static(Value::UNDEFINED)?);
        }
        Ok(())
    }
}
