//! The closure backend: runs `Code` without generating machine code.
//!
//! Each operation becomes a Rust closure, a *step*, that has captured its operands and ends by
//! calling the step after it. Rust compiles that call as a jump, so a function runs as a chain of
//! jumps with its [state](state::State) in registers. Aloe's frames are on a [stack] of our own, so
//! a call or a return is a jump too. For anything rare, a step pauses and asks the [driver].
//!
//! The cheapest operations are not worth a jump, and are fused into the step after them: see
//! [`parts`].
//!
//! Rust does not promise those jumps. So calls, returns and loops burn fuel, and pause when it runs
//! out: that empties Rust's stack, whatever the compiler did, and serves as the poll.
//!
//! Steps trust their `Code`, as machine code would. All that rests on this trust is in [`state`]
//! and [`tape`].

mod build;
mod directory;
mod driver;
mod operands;
mod parts;
mod slots;
mod stack;
mod state;
mod tags;
mod tape;

use aloe_runtime::{Result, Runtime, Value};

use super::{Functions, Invoke, Runner, Tally};
use directory::Directory;
use driver::Driver;

pub struct Closures {
    directory: Directory,
    count_tag_checks: bool,
    tally: Tally,
}

impl Closures {
    pub fn new(count_tag_checks: bool) -> Closures {
        Closures { directory: Directory::new(), count_tag_checks, tally: Tally::default() }
    }
}

impl Runner for Closures {
    fn call(
        &mut self,
        rt: &mut Runtime,
        functions: &mut dyn Functions,
        callee: Value,
        args: &[Value],
    ) -> Result {
        Driver::new(self, rt, functions).call(callee, args)
    }

    fn invoke(&mut self, rt: &mut Runtime, functions: &mut dyn Functions, call: &Invoke) -> Result {
        Driver::new(self, rt, functions).invoke(call)
    }

    fn tally(&self) -> Tally {
        self.tally
    }
}
