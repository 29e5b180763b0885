//! Functions of the program that embeds Aloe.

use std::mem;

use super::row::tags::*;
use super::row::{Primitive, writes};
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[writes("#%call-host", &[FIXNUM, ANY], ANY, call_host).rest()];

/// Like a primitive, it neither calls back into Aloe nor collects garbage. It must not panic.
pub type HostFunction = Box<dyn FnMut(&mut Runtime, &[Value]) -> Result>;

impl Runtime {
    /// Gives the number by which `(#%call-host number argument ...)` calls `function`.
    pub fn add_host_function(&mut self, function: HostFunction) -> usize {
        self.host_functions.push(function);
        self.host_functions.len() - 1
    }
}

fn call_host(rt: &mut Runtime, args: &[Value]) -> Result {
    let mut functions = mem::take(&mut rt.host_functions);
    let result = match args[0].as_count().and_then(|number| functions.get_mut(number)) {
        Some(function) => function(rt, &args[1..]),
        None => Err(rt.wrong_type("#%call-host", "the number of a host function", args[0])),
    };
    rt.host_functions = functions;
    result
}
